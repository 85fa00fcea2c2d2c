"""Oddities of real header-array files, and what GEMPACK's viewers expect of ours."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from cgelab import har as peer

import orani_pyomo as orani
from orani_pyomo.database.core import Database, Strings
from orani_pyomo.errors import DataError, OraniWarning
from orani_pyomo.storage.har import read_har, write_har
from orani_pyomo.storage.har_format import gempack_names

CTRL_Z = Path(__file__).parents[1] / "data" / "faults" / "gempack" / "trailing-ctrl-z.har"


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.har"


@pytest.mark.parametrize("more", [b"", b"\x1a" * 127, b"\r\n"])
def test_a_text_ending_is_ignored(path, more):
    path.write_bytes(CTRL_Z.read_bytes() + more)
    write_har(read_har(path), path)
    assert path.read_bytes() == CTRL_Z.read_bytes()[:-1]


@pytest.mark.parametrize("more", [b"\4", b"\0" * 40])
def test_other_endings_are_damage(path, more):
    path.write_bytes(CTRL_Z.read_bytes()[:-1] + more)
    with pytest.raises(DataError, match="damaged"):
        read_har(path)


@pytest.mark.parametrize("odd", [np.inf, -np.inf, np.nan])
def test_an_unused_header_carries_what_is_not_finite_to_the_updated_file(path, odd):
    write_har({**orani.load_database("germany"), "SPAR": np.array([1, 1234.567])}, path)
    path.write_bytes(path.read_bytes().replace(*(np.float32(x).tobytes() for x in (1234.567, odd))))
    model = orani.build_model(path, "orani-g")
    orani.save_database(orani.simulate(model, "short-run", {"phi": 1}, "johansen").updated, path)
    spare = read_har(path)["SPAR"]
    np.testing.assert_array_equal(spare, [1, odd])
    with pytest.raises(DataError, match=r"1e\+39"):
        write_har({"SPAR": spare.copy(data=[1e39, odd])}, path)


def test_sets_are_titled_for_viewhar_and_come_back_as_they_were(path):
    titles = {
        "COM": "Goods " * 11 + "sold",
        "IND": "Set AIND",
        "OCC": "Set OCC skills",
        "GAS": "Gas",
    }
    headers = {name: Strings(["a", "b"], title) for name, title in titles.items()}
    db = Database(headers | {"CO2": xr.DataArray([1.0, 2.0], {"GAS": ["a", "b"]})})
    orani.save_database(db, path)
    theirs, back = peer.read_har(path), orani.load_database(path)
    for name in [*titles, "SRC"]:
        assert theirs[name].description.startswith(f"Set {name} ")
        assert back[name].long_name == db[name].long_name == titles.get(name, db["SRC"].long_name)
    assert list(back) == list(db)


@pytest.mark.parametrize("name", ["Iron ore", "Non-metal", "Café", "0101"])
def test_a_name_that_gempack_refuses_is_kept_with_one_warning(path, name):
    with pytest.warns(OraniWarning, match=f"rename '{name}' to ") as caught:
        orani.save_database(Database({"COM": [name, "Coal"], "0TAR": [1.0, 2.0]}), path)
    assert len(caught) == 1
    assert orani.load_database(path).sets["COM"] == (name, "Coal")


def test_good_names_get_no_warning(path):
    db = orani.load_database("australia")
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", OraniWarning)
        orani.save_database(db, path)
    assert not [each for each in caught if each.category is OraniWarning]


def test_safe_spellings_are_distinct_and_leave_good_names_alone():
    names = ["a b", "A_b", "Manufacturing1", "Manufacturing2", "农", "业", "01", "Café"]
    spelt = ["a_b_2", "A_b", "Manufacturin", "Manufactur_2", "e_", "e__2", "e01", "Cafe"]
    assert list(gempack_names(names).values()) == spelt
