import numpy as np
import pytest

from orani_pyomo.builders.synthetic import generate
from orani_pyomo.database import accounts, checks
from orani_pyomo.database.checks import find_problems, require_valid
from orani_pyomo.database.core import Database
from orani_pyomo.database.headers import FLOWS
from orani_pyomo.errors import DataError
from orani_pyomo.storage.databases import load_database

DB = generate(4, 3, 1, 2, 0, density=1, households=2)


def edited(db, header, index, value):
    numbers = db.array(header).copy()
    numbers[index] = value
    return db.replace({header: numbers})


def found(db, check):
    return [problem for problem in find_problems(db) if problem.check == f"check_{check}"]


def test_the_check_database_has_no_problems(check_folder):
    assert find_problems(load_database(check_folder / "database")) == []


@pytest.mark.parametrize(
    ("file", "warnings"),
    [
        ("brazil/database.har", {"check_purchases", "check_households"}),
        ("brazil/gempack-updated.har", {"check_purchases", "check_households"}),
        ("finland/basedata.har", set()),
    ],
)
def test_real_data_have_no_errors(reference_data, file, warnings):
    assert {each.check for each in require_valid(load_database(reference_data / file))} == warnings


@pytest.mark.parametrize(
    ("header", "index", "value", "check", "is_error", "words"),
    [
        ("1BAS", (1, 1, 2), np.nan, "finite", True, "C2:imp:I3 = nan"),
        ("EXNT", (), np.inf, "finite", True, "EXNT = inf"),
        ("1CAP", 1, -100, "signs", True, "I2 = -100"),
        ("1CAP", 1, -0.01, "signs", False, "I2 = -0.01"),
        ("1ARM", 2, -2, "parameter_ranges", True, "at least 0: C3 = -2"),
        ("DPRC", 0, 95, "parameter_ranges", True, "at most 1: I1 = 95"),
        ("P027", 0, 0, "rates_of_return", True, "I1 = 0"),
        ("P027", 0, 0.9, "rates_of_return", True, "I1 = 0.9"),
        ("P027", 0, -3, "rates_of_return", False, "negative net return"),
        ("P021", (), -0.5, "household_parameters", True, "P021 = -0.5"),
        ("P21H", 1, 0, "household_parameters", True, "H2 = 0"),
        ("P044", ..., 0.3, "household_parameters", True, "add up to 1.2 "),
        ("P044", ..., [0.97, 0.01, 0.01, 0.01], "households", False, "above 1 for C1 ="),
        ("XPLH", (0, 1), 50, "households", False, "above 1 for C1:H2 ="),
        ("3PUR", (2, 0), 1e4, "household_balance", True, "1 of 4 commodities: C3"),
        ("3PUR", (..., 1), 0, "empty_sectors", False, "mean nothing: H2"),
        ("MAKE", (..., 1), 0, "empty_sectors", False, "mean nothing: I2"),
        ("MAKE", ..., 0, "empty_sectors", True, "Nothing is produced"),
        ("3TAX", (0, 1), -1e4, "purchases", True, "is negative: C1:imp"),
        ("4BAS", 3, 0, "purchases", False, "where 4BAS is zero: C4"),
        ("0TAR", 1, 1e4, "tariffs", True, "C2 (tariff 10000, imports"),
    ],
)
def test_each_fault_is_named(header, index, value, check, is_error, words):
    (problem,) = found(edited(DB, header, index, value), check)
    assert problem.is_error is is_error
    assert words in problem.message


@pytest.mark.parametrize(
    ("header", "value"), [("1ARM", 0), ("P021", 1.8), ("P018", 4), ("P027", 1), ("DPRC", 1)]
)
def test_edge_values_are_legitimate(header, value):
    assert find_problems(DB.replace({header: value})) == []


def test_balance_is_within_a_thousandth_of_make():
    output = accounts.industry_output(DB)

    def with_gaps(gaps):
        return DB.replace({"1OCT": DB.array("1OCT") + output * gaps})

    assert find_problems(with_gaps([0.00099, -0.00099, 0])) == []
    (problem,) = find_problems(with_gaps([0.00101, 0, -0.02]))
    assert problem.check == "check_industry_balance"
    worst = f"2 of 3 industries: I3 ({0.98 * output[2]:.7g} against {output[2]:.7g}, -2%), I1 ("
    assert worst in problem.message
    assert "orani rebalance" in problem.message


def test_sales_of_what_nobody_makes_do_not_balance():
    (problem,) = found(edited(DB, "MAKE", 1, 0), "commodity_balance")
    assert "C2 (" in problem.message
    assert "against 0)" in problem.message


def test_a_commodity_with_no_domestic_supply_is_legitimate():
    sets = {"COM": ["Food", "Oil"], "IND": ["Farm"], "OCC": ["All"], "MAR": ["Food"]}
    flows = {"3BAS": [[8, 0], [0, 2]], "4BAS": [2, 0], "1LAB": [[10]], "MAKE": [[10], [0]]}
    db = Database(sets | dict.fromkeys(FLOWS, 0) | flows)
    assert find_problems(db) == []
    unsupplied = edited(db, "3BAS", (1, 1), 0)
    assert "neither produced nor imported" in str(*require_valid(unsupplied))
    for tariff in (1, -1):
        assert found(edited(unsupplied, "0TAR", 1, tariff), "tariffs")
    with pytest.raises(DataError, match="do not buy: Oil = 0.2"):
        require_valid(unsupplied.replace({"P044": [0.8, 0.2]}))


def test_a_subsidy_that_makes_a_good_free_is_an_error():
    untaxed = DB.array("5BAS") + accounts.margins(DB, 5)
    (problem,) = found(edited(DB, "5TAX", (1, 0), -untaxed[1, 0]), "purchases")
    assert problem.is_error
    assert "zero although its parts are not" in problem.message


def test_every_error_comes_at_once():
    db = edited(DB, "4BAS", 0, 9e3).replace({"SLAB": -1, "P027": -2}).without("BETR", "DGDP")
    with pytest.raises(DataError) as caught:
        require_valid(db, required=["BETR", "DGDP", "P028"])
    title, missing, elasticity, balance = str(caught.value).splitlines()
    assert title == f"The database from {DB.source} has 3 errors:"
    assert "BETR" in missing and "DGDP" in missing and "P028" not in missing
    assert "SLAB" in elasticity
    assert "C1" in balance


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("header", FLOWS)
def test_a_missing_or_infinite_flow_is_reported_as_that(header):
    assert [each.check for each in find_problems(DB.without(header))] == ["check_headers_present"]
    for value in (np.nan, np.inf, -np.inf):
        db = edited(DB, header, (0,) * DB[header].ndim, value)
        assert [each.check for each in find_problems(db) if each.is_error] == ["check_finite"]


def test_an_empty_database_lists_what_it_lacks():
    with pytest.raises(DataError, match="1BAS.*0TAR"):
        require_valid(Database({}))


def test_sizes_are_limited(monkeypatch):
    with pytest.raises(DataError, match="OCC has 2,001 elements; the limit is 2,000"):
        require_valid(generate(1, 1, 1, 2001, 0))
    with pytest.raises(DataError, match="IND has no elements"):
        require_valid(Database({"IND": []}))
    monkeypatch.setattr(checks, "MAX_CELLS", 23)
    with pytest.raises(DataError, match="1BAS has 24 cells; the limit is 23"):
        require_valid(DB)
