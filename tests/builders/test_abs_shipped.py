"""The built-in Australian database and its assumptions. These tests need no workbook."""

import shutil

import numpy as np
import pytest

from orani_pyomo.builders.abs import build_abs
from orani_pyomo.builders.abs.assumptions import read_assumptions
from orani_pyomo.database import accounts
from orani_pyomo.database.aggregation import read_mapping
from orani_pyomo.database.checks import find_problems
from orani_pyomo.errors import InputError
from orani_pyomo.shipped_files import shipped
from orani_pyomo.storage.databases import load_database

ASSUMPTIONS = shipped("data") / "abs-assumptions"
COMMODITIES = """Cereals Broadacre Intensive MiningExport MiningOther FoodExport FoodOther TCF Wood
Chemicals Minerals Metals TransportEq Machinery OtherManuf Utilities Construction Trade Transport
Finance Dwellings PublicServ PrivateServ"""


@pytest.fixture(scope="module")
def db():
    return load_database(shipped("data") / "australia")


def where(db, set_name, chosen):
    return [name for name, yes in zip(db[set_name], chosen, strict=True) if yes]


def test_it_has_the_papers_classification(db):
    assert db["COM"] == COMMODITIES.split()
    assert db["IND"] == db["COM"][1:]
    assert db["MAR"] == ["Trade", "Transport"]
    assert db["OCC"] == ["skilled", "unskilled"]
    exporters = where(db, "COM", db.array("ITEX"))
    assert exporters == ["Cereals", "Broadacre", "MiningExport", "FoodExport"]
    assert where(db, "IND", db.array("1LND")) == db["IND"][:4]


def test_only_the_rural_industries_produce_jointly(db):
    expected = np.eye(23, 22, k=-1, dtype=bool)
    expected[:3, :2] = True
    assert ((db.array("MAKE") > 0) == expected).all()


def test_it_is_valid_and_has_the_published_gdp(db):
    assert find_problems(db) == []
    assert accounts.gdp_income(db) == pytest.approx(1_764_512, abs=0.5)
    assert accounts.gdp_expenditure(db) == pytest.approx(accounts.gdp_income(db), rel=1e-12)


def test_tariffs_are_highest_on_clothing_and_vehicles(db):
    rates = db.array("0TAR") / accounts.imports_cif(db)
    assert [db["COM"][place] for place in np.argsort(-rates)[:2]] == ["TCF", "TransportEq"]


def test_the_mapping_covers_the_assumptions():
    assumed, mapping = read_assumptions(ASSUMPTIONS), read_mapping(ASSUMPTIONS / "mapping.csv")
    assert set(mapping["COM"]) == set(assumed.commodities)
    assert set(mapping["IND"]) == set(assumed.groups["name"])


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("groups.csv", "Clothing,C,all,0.175", "Clothing,C,all,17.5", "group 1305: tariff"),
        ("groups.csv", "Clothing,C,", "Clothing,Z,", "'Z' is not a division"),
        ("groups.csv", "Clothing,C,all", "Clothing,C,machines", "Did you mean machinery"),
        ("groups.csv", "Clothing", "footwear", "Footwear is listed twice"),
        ("groups.csv", "Clothing", "Clothing and hats", "group 1305: name"),
        ("groups.csv", "armington", "armingtn", "armington"),
        ("economy.toml", "SLAB = 0.35", "", "'SLAB' is not given"),
        ("economy.toml", "growth = ", "grwth = ", "capital.growth"),
        ("economy.toml", "[1.3, 3]", "[3, 1.3]", "lower bound first"),
        ("economy.toml", "[0.7, 0.3, 0]", "[0.7, 0.4, 0]", "add up to 1 for user exports"),
        ("economy.toml", "exports = ", "export = ", "'export' is not a user"),
    ],
)
def test_a_mistake_in_the_assumptions_is_named(tmp_path, file, old, new, message):
    path = shutil.copytree(ASSUMPTIONS, tmp_path / "mine") / file
    path.write_text(path.read_text().replace(old, new))
    with pytest.raises(InputError, match=f"{file}.*{message}"):
        build_abs(tmp_path, assumptions=path.parent)


def test_a_folder_without_workbooks_is_refused(tmp_path):
    with pytest.raises(InputError, match="is not a folder"):
        build_abs(tmp_path / "nowhere")
    (tmp_path / "cut.xlsx").write_bytes(b"PK\x03\x04 and no more")
    with pytest.raises(InputError, match="Industry by industry flow.*Could not read cut.xlsx"):
        build_abs(tmp_path)


def test_a_mapping_is_not_silently_ignored(tmp_path):
    with pytest.raises(InputError, match="no use without aggregation"):
        build_abs(tmp_path, mapping="mine.csv", aggregate=False)
