import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from orani_pyomo.builders.synthetic import generate
from orani_pyomo.database import accounts
from orani_pyomo.database.checks import find_problems
from orani_pyomo.errors import DataError


@settings(max_examples=60)
@given(
    commodities=st.integers(1, 12),
    industries=st.integers(1, 12),
    margins=st.integers(1, 3),
    occupations=st.integers(1, 3),
    seed=st.integers(0, 10**6),
    density=st.sampled_from([0.05, 0.3, 0.7, 1]),
    households=st.integers(1, 3),
)
def test_any_economy_is_balanced_and_plausible(commodities, margins, **rest):
    db = generate(commodities, margins=min(margins, commodities), **rest)
    assert find_problems(db) == []
    assert accounts.costs(db) == pytest.approx(accounts.industry_output(db), rel=1e-12)
    assert accounts.sales(db) == pytest.approx(accounts.commodity_output(db), rel=1e-12)
    assert accounts.commodity_output(db).min() > 0

    gdp = accounts.gdp_expenditure(db)
    assert 0.4 < accounts.consumption(db).sum() / gdp < 0.8
    assert 0.1 < accounts.investment(db).sum() / gdp < 0.35
    assert abs(accounts.purchases(db, 4).sum() - accounts.imports_cif(db).sum()) < 0.05 * gdp
    tariffs = accounts.ratio(db.array("0TAR"), accounts.imports_cif(db))
    assert 0 <= tariffs.min() <= tariffs.max() <= 0.2

    capital = accounts.investment(db) / db.array("YBYK")
    net = db.array("1CAP") - (1 - db.array("DPRC")) * capital
    assert db.array("P027") == pytest.approx(db.array("1CAP") / net)

    traditional = db.array("ITEX") > 0.5
    assert db.array("4BAS")[traditional].min() > 0
    assert db.array("4BAS")[~traditional].any() == (commodities > 1)


def test_it_has_the_headers_of_an_orani_f_database(check_folder):
    headers = {file.stem for file in (check_folder / "database").glob("*.csv")} | {"SRC"}
    assert set(generate(3, 2, 1, 1, 0)) == headers
    several = generate(3, 2, 1, 1, 0, households=4)
    assert set(several) == headers | {"HOU", "3PUR", "XPLH", "P21H"}
    assert several["HOU"] == ["H1", "H2", "H3", "H4"]


def test_the_seed_decides_the_numbers():
    assert generate(4, 3, 1, 2, 7) == generate(4, 3, 1, 2, 7) != generate(4, 3, 1, 2, 8)


@pytest.mark.parametrize("density", [0.2, 0.7, 1])
def test_density_is_the_share_of_intermediate_flows(density):
    db = generate(60, 50, 3, 2, 0, density=density)
    used = db.array("1BAS") > 0
    assert used.mean() == pytest.approx(density, abs=0.02)
    assert np.array_equal(accounts.margins(db, 1) > 0, used)


def test_it_has_the_awkward_features_of_real_data():
    db = generate(40, 40, 2, 2, 0)
    for name in ("1TAX", "6BAS"):
        assert 0 < np.mean(db.array(name) < 0) < 0.5
    for name in ("1LND", "3BAS", "4BAS", "0TAR"):
        assert 0 < np.mean(db.array(name) == 0) < 1
    assert np.count_nonzero(db.array("MAKE")) > 40


@pytest.mark.parametrize("sizes", [(0, 1, 1, 1), (1, 0, 1, 1), (2, 2, 3, 1), (2, 2, 1, 0)])
def test_impossible_sizes_are_refused(sizes):
    with pytest.raises(DataError, match="at least one"):
        generate(*sizes, 0)


def test_an_impossible_density_is_refused():
    with pytest.raises(DataError, match="density"):
        generate(2, 2, 1, 1, 0, density=0)
