from pathlib import Path

import numpy as np
import pytest
from stored_databases import assert_same

from orani_pyomo.database.core import Database
from orani_pyomo.errors import DataError
from orani_pyomo.storage import databases as storage
from orani_pyomo.storage.databases import load_database, locate_database, save_database
from orani_pyomo.storage.har import read_har, write_har

SMALL = Database({"COM": ["a", "b"], "4BAS": [1.5, 2]}, notes=["Merged", "x" * 200])


@pytest.fixture
def built_in(tmp_path, monkeypatch):
    monkeypatch.setattr(storage, "shipped", lambda folder: tmp_path / "shipped" / folder)
    save_database(SMALL, tmp_path / "shipped/data/australia")
    (tmp_path / "shipped/data/mappings").mkdir()
    monkeypatch.chdir(tmp_path)
    return tmp_path / "shipped/data/australia"


@pytest.mark.parametrize("name", ["db", "db-v1.2", "db.har", "db.UPD", "db.dat", "db.xlsx"])
def test_the_suffix_chooses_the_format(tmp_path, name):
    save_database(SMALL, tmp_path / name)
    copy = load_database(str(tmp_path / name))
    assert (copy, copy.notes, list(copy)) == (SMALL, SMALL.notes, list(SMALL))
    assert copy.source == str(tmp_path / name)
    assert (tmp_path / name).is_dir() == (name in ("db", "db-v1.2"))
    assert load_database(copy) is copy


@pytest.mark.parametrize(
    "name",
    ["brazil/database.har", "finland/basedata.har", "har-samples/test.har"],
)
def test_har_to_csv_to_excel_to_har(reference_data, tmp_path, name):
    db = original = load_database(reference_data / name)
    for step in ("csv", "db.xlsx", "db.har"):
        save_database(db, tmp_path / step)
        db = load_database(tmp_path / step)
        assert_same(db, original)
    before, after = read_har(reference_data / name), read_har(tmp_path / "db.har")
    for header, value in before.items():
        assert np.array_equal(after[header], value), header


def test_a_har_file_carries_its_version(tmp_path):
    save_database(SMALL, tmp_path / "db.har")
    headers = read_har(tmp_path / "db.har")
    assert headers["ORFV"] == ["1"]
    write_har(headers | {"ORFV": ["2"]}, tmp_path / "db.har")
    with pytest.raises(DataError, match="db.har is stored in format version 2"):
        load_database(tmp_path / "db.har")


def test_built_in_names(built_in):
    Path("australia").mkdir()
    assert locate_database(" Australia") == built_in
    assert load_database("australia") == SMALL
    with pytest.raises(DataError, match="Did you mean australia"):
        load_database("austrlia")
    with pytest.raises(DataError, match=r"The built-in databases are australia\."):
        load_database("mappings")


def test_a_users_database_with_a_built_in_name(built_in):
    own = SMALL.replace({"4BAS": 7})
    save_database(own, "australia")
    assert load_database("./australia") == load_database(locate_database("./australia")) == own
    with pytest.raises(DataError, match="both a built-in database and the folder"):
        load_database("australia")


def test_paths_are_found_from_a_folder(tmp_path):
    save_database(SMALL, tmp_path / "Data" / "Base.har")
    assert locate_database(r"data\BASE.HAR", tmp_path).samefile(tmp_path / "Data" / "Base.har")
    with pytest.raises(DataError, match="does not exist. Did you mean Base.har"):
        locate_database("Data/bse.har", tmp_path)


def test_what_is_no_database(tmp_path):
    with pytest.raises(DataError, match="holds no database"):
        load_database(tmp_path)
    with pytest.raises(DataError, match="is empty"):
        load_database("")
    save_database(SMALL, tmp_path)
    with pytest.raises(DataError, match="Give its folder"):
        load_database(tmp_path / "COM.csv")
    for name in ("db.csv", "db.xls"):
        with pytest.raises(DataError, match="a database is saved as"):
            save_database(SMALL, tmp_path / name)
