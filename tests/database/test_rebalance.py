import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import minimize

from orani_pyomo.builders.synthetic import generate
from orani_pyomo.database import accounts
from orani_pyomo.database.checks import find_problems
from orani_pyomo.database.core import Database
from orani_pyomo.database.headers import FLOWS
from orani_pyomo.database.rebalance import rebalance
from orani_pyomo.errors import DataError
from orani_pyomo.storage.databases import load_database

SETS = {"COM": ["Food"], "IND": ["Farm"], "OCC": ["All"], "MAR": ["Food"]}


def tiny(flows):
    return Database(SETS | dict.fromkeys(FLOWS, 0) | flows)


def disturbed(db, seed):
    rng = np.random.default_rng(seed)
    names = [name for name in (*FLOWS, "3PUR") if name in db]
    return db.replace({n: db.array(n) * rng.uniform(0.99, 1.01, db[n].shape) for n in names})


def rates(db):
    ratio = accounts.ratio
    yield ratio(db.array("0TAR"), accounts.imports(db))
    yield accounts.production_tax(db) / accounts.costs(db)
    for user in accounts.USERS:
        basic = db.array(f"{user}BAS")
        yield ratio(db.array(f"{user}TAX"), basic)
        yield ratio(db.array(f"{user}MAR"), basic[..., None])
    if "3PUR" in db:
        yield ratio(db.array("3PUR"), db.array("3PUR").sum(axis=1, keepdims=True))


def assert_rebalances(db):
    new, _ = rebalance(db)
    assert accounts.costs(new) == pytest.approx(accounts.industry_output(new), rel=1e-12)
    assert accounts.sales(new) == pytest.approx(accounts.commodity_output(new), rel=1e-12)
    assert not [problem for problem in find_problems(new) if problem.is_error]
    assert list(new) == list(db)
    for name in FLOWS:
        assert np.array_equal(np.sign(new.array(name)), np.sign(db.array(name)))
        np.testing.assert_allclose(new.array(name), db.array(name), rtol=0.05)
    for before, after in zip(rates(db), rates(new), strict=True):
        np.testing.assert_allclose(after, before, rtol=1e-12)


@settings(max_examples=25)
@given(st.integers(1, 7), st.integers(1, 7), st.integers(1, 2), st.integers(0, 999))
def test_balance_is_exact_and_zeros_signs_and_rates_stay(commodities, industries, people, seed):
    db = generate(commodities, industries, min(2, commodities), 2, seed, households=people)
    assert_rebalances(disturbed(db, seed))


@pytest.mark.parametrize("file", ["brazil/database.har", "finland/basedata.har"])
def test_real_data(reference_data, file):
    db = load_database(reference_data / file)
    assert_rebalances(db)
    assert_rebalances(disturbed(db, 0))


def test_the_change_is_the_least_that_a_general_optimiser_finds():
    flows = {"1LAB": 61.0, "1CAP": 45.0, "1OCT": -3.0, "4BAS": 104.0, "6BAS": -6.0, "MAKE": 100.0}
    values = np.array(list(flows.values()))
    balance = np.array([[1, 1, 1, 0, 0, -1], [0, 0, 0, 1, 1, -1]]) * values
    best = minimize(
        lambda m: abs(values) @ (m * np.log(m) - m + 1),
        np.ones(6),
        bounds=[(0.5, 2)] * 6,
        constraints={"type": "eq", "fun": lambda m: balance @ m},
        tol=1e-13,
    )
    new, _ = rebalance(tiny(flows))
    assert [new.array(name).item() for name in flows] == pytest.approx(best.x * values, rel=1e-6)


def test_the_table_lists_every_change_largest_first():
    db = disturbed(generate(3, 2, 1, 2, 0), 0)
    new, table = rebalance(db)
    assert list(table) == ["header", "element", "before", "after", "percent"]
    assert len(table) == sum(np.count_nonzero(new.array(n) != db.array(n)) for n in FLOWS)
    assert (table.after - table.before).abs().is_monotonic_decreasing
    for row in table.itertuples():
        cell = tuple(row.element.split(":"))
        assert (row.before, row.after) == (db[row.header].loc[cell], new[row.header].loc[cell])
        assert row.percent == pytest.approx(100 * (row.after / row.before - 1))
    assert f"{len(table)} cells changed" in new.notes[-1]


def test_a_balanced_database_is_left_alone():
    db = generate(5, 4, 2, 2, 0, households=2)
    new, table = rebalance(db)
    assert new == db
    assert table.empty


def test_a_large_gap_is_refused_unless_the_limit_is_raised():
    db = tiny({"1LAB": 400, "4BAS": 100, "MAKE": 100})
    with pytest.raises(DataError, match=r"above 5% .* costs of Farm \(400 against 100, \+300%\)"):
        rebalance(db)
    new, _ = rebalance(db, limit=4)
    assert new.array("MAKE").item() == pytest.approx((400 * 100 * 100) ** (1 / 3))


def test_what_scaling_cannot_balance_is_refused():
    with pytest.raises(DataError, match="COM Food cannot be balanced"):
        rebalance(tiny({"1LAB": 100, "MAKE": 100}), limit=2)
    db = generate(2, 2, 1, 1, 0, density=1, households=2).replace({"3PUR": 0})
    with pytest.raises(DataError, match="3PUR.* on C1, C2 cannot be balanced"):
        rebalance(db, limit=2)


def test_bad_input_is_refused():
    db = generate(2, 2, 1, 1, 0)
    with pytest.raises(DataError, match="missing: MAKE"):
        rebalance(db.without("MAKE"))
    with pytest.raises(DataError, match="1CAP must hold finite numbers"):
        rebalance(db.replace({"1CAP": np.nan}))
    with pytest.raises(DataError, match="must be above zero"):
        rebalance(db, limit=0)
