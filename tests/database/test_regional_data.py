"""Regional shares in aggregation and in files, and other headers that have their names."""

import numpy as np
import pytest
import xarray as xr
from economies import regional_database, small_database

import orani_pyomo as orani
from orani_pyomo.database.core import Database, Strings
from orani_pyomo.database.regions import SHARES, has_regions
from orani_pyomo.models.conversions import one_product_each

FORMATS = ["db", "db.har", "db.xlsx"]
INDUSTRIES = {"IND": ["I1", "I2", "I3", "I4"]}
OTHERS = {
    "shapes": {"R001": xr.DataArray(np.ones((2, 3, 4))), "REG": xr.DataArray([1.0, 2.0])},
    "one number": {"REG": Strings(["a", "b"]), "R002": xr.DataArray(0.5)},
    "text": {"REG": Strings(["a", "a"]), "R003": Strings(["x"]), "LCOM": Strings(["y"])},
    "other sets": {"R001": xr.DataArray(np.eye(4, 2), INDUSTRIES | {"AGE": ["old", "new"]})},
    "no shares": {"REG": Strings([]), "LCOM": xr.DataArray(np.ones(4), INDUSTRIES)},
}


@pytest.mark.parametrize("weights", [{}, {"2BAS": 0, "4BAS": 0}])
def test_merged_shares_add_up(weights):
    db = regional_database().replace(weights)
    mapping = {
        "COM": {"C1": "A", "C2": "B", "C3": "B", "C4": "C", "C5": "A"},
        "IND": {"I1": "A", "I2": "A", "I3": "B", "I4": "B"},
        "REG": {"North": "Rest", "South": "South", "West": "Rest"},
    }
    merged = orani.aggregate(db, mapping)
    for header in SHARES:
        np.testing.assert_allclose(merged.array(header).sum(1), 1)
    old, new = (each.array("MAKE").sum(0) @ each.array("R001") for each in (db, merged))
    np.testing.assert_allclose(new, [old[0] + old[2], old[1]])
    output = db.array("MAKE").sum(1)
    assert list(merged.array("LCOM")) == [0, output[2] > output[1], 1]


def test_conversions_keep_the_regions():
    db = regional_database()
    split = one_product_each(db)
    old, new = (each.array("MAKE").sum(0) @ each.array("R001") for each in (db, split))
    assert has_regions(split) and new == pytest.approx(old)
    balanced, changes = orani.rebalance(db.replace({"1CAP": db["1CAP"] * 1.01}))
    assert len(changes) and all(balanced[name].equals(db[name]) for name in SHARES)


@pytest.mark.parametrize("name", FORMATS)
def test_regions_are_saved(name, tmp_path):
    orani.save_database(db := regional_database(), tmp_path / name)
    read = orani.load_database(tmp_path / name)
    assert read.sets == db.sets and has_regions(read)
    for header in (*SHARES, "LCOM"):
        np.testing.assert_allclose(read[header], db[header], rtol=1e-6)


@pytest.mark.parametrize("name", FORMATS)
@pytest.mark.parametrize("case", OTHERS)
def test_a_header_with_another_meaning_is_kept_as_it_came(case, name, tmp_path):
    db = Database({**small_database(), **OTHERS[case]})
    assert db.checksum() == small_database().checksum() and db == small_database()
    orani.save_database(db, tmp_path / name)
    read = orani.load_database(tmp_path / name)
    assert "REG" not in read.sets and not has_regions(one_product_each(read))
    for header, value in OTHERS[case].items():
        np.testing.assert_array_equal(read[header], value)


def test_shares_that_stop_fitting_are_not_dropped_in_silence():
    with pytest.warns(orani.OraniWarning, match="no regions, as header R002"):
        db = regional_database().replace({"R002": np.ones((2, 2))})
    result = orani.simulate(orani.build_model(db), "short-run", {"phi": 1}, "johansen")
    assert "no results by region, because header R002" in str(result.notes)


def test_tables_are_read_without_metadata_and_similar_names_are_no_slips(tmp_path):
    for name, db in (("regional", regional_database()), ("national", small_database())):
        orani.save_database(db, folder := tmp_path / name)
        (folder / "orani-database.json").unlink()
        for title in ("R007", "R01", "comments on R001"):
            (folder / f"{title}.csv").write_text("a,b\n1,2\n")
        assert orani.load_database(folder) == db


def test_a_path_carries_the_shares_from_year_to_year(tmp_path):
    orani.save_database(db := regional_database(), tmp_path / "db")
    text = 'model = "orani-f"\ndata = "db"\nclosure = "short-run"\n[path]\nyears = 2\n'
    (tmp_path / "s.toml").write_text(text + "[path.baseline.shocks.all]\nx3tot = 5")
    path = orani.run(tmp_path / "s.toml")
    moved = path.cumulative(["rgshr1"]).iloc[-1].to_numpy().reshape(4, 3)
    last = path.baseline[2].updated
    assert abs(moved).max() > 0.01
    np.testing.assert_allclose(last["R001"], db["R001"] * (1 + moved / 100), rtol=1e-7)
