import numpy as np
import pytest

from orani_pyomo.builders.synthetic import generate
from orani_pyomo.database import accounts
from orani_pyomo.database.core import Database
from orani_pyomo.database.headers import FLOWS


@pytest.fixture
def db():
    """One industry that makes Food and Trade, small enough to add up on paper."""
    sets = {"COM": ["Food", "Trade"], "IND": ["All"], "OCC": ["A", "B"], "MAR": ["Trade"]}
    flows = {
        "1BAS": [[[10], [5]], [[2], [0]]],
        "1MAR": [[[[1]], [[2]]], [[[0]], [[0]]]],
        "1TAX": [[[3], [-1]], [[0], [0]]],
        "2BAS": [[[6], [4]], [[0], [0]]],
        "2MAR": [[[[3]], [[0]]], [[[0]], [[0]]]],
        "3BAS": [[40, 11], [7, 0]],
        "3MAR": [[[4], [1]], [[0], [0]]],
        "3TAX": [[5, 2], [1, 0]],
        "4BAS": [20, 1],
        "4MAR": [[6], [0]],
        "4TAX": [-2, 0],
        "5BAS": [[8, 0], [3, 0]],
        "6BAS": [-4, 0],
        "1LAB": [[30, 20]],
        "1CAP": [25],
        "1LND": [9],
        "1OCT": [4],
        "MAKE": [[80], [30]],
        "0TAR": [3, 0],
    }
    return Database(sets | dict.fromkeys(FLOWS, 0) | flows)


def test_totals_match_sums_on_paper(db):
    assert accounts.purchases(db, 1)[:, :, 0].tolist() == [[14, 6], [2, 0]]
    assert accounts.purchases(db, 4).tolist() == [24, 1]
    assert accounts.consumption(db).tolist() == [63, 8]
    assert accounts.investment(db).tolist() == [13]
    assert accounts.costs(db).tolist() == [110]
    assert accounts.margin_sales(db).tolist() == [0, 17]
    assert accounts.sales(db).tolist() == [80, 30]
    assert accounts.imports(db).tolist() == [20, 0]
    assert accounts.imports_cif(db).tolist() == [17, 0]
    assert accounts.indirect_taxes(db) == 11
    assert accounts.gdp_income(db) == accounts.gdp_expenditure(db) == 99


def test_orani_g_adds_a_production_tax_and_imported_inventories(db):
    db = db.replace({"1PTX": [6], "1CAP": [19], "6BAS": [[-4, 2], [0, 0]]})
    assert accounts.costs(db).tolist() == [110]
    assert accounts.sales(db).tolist() == [80, 30]
    assert accounts.imports(db).tolist() == [22, 0]
    assert accounts.indirect_taxes(db) == 17
    assert accounts.gdp_income(db) == accounts.gdp_expenditure(db) == 99


def test_margins_may_be_in_another_order_than_commodities():
    db = generate(4, 3, 3, 1, 0)
    reordered = db.replace({"MAR": ["C4", "C2", "C3"]})
    assert not np.array_equal(reordered.array("4MAR"), db.array("4MAR"))
    assert accounts.sales(reordered) == pytest.approx(accounts.sales(db))
