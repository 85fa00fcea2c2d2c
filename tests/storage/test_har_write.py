"""The writer: what comes back, and what it refuses."""

import numpy as np
import pytest
import xarray as xr

from orani_pyomo.database.core import Database, Strings
from orani_pyomo.errors import DataError
from orani_pyomo.storage import har_write
from orani_pyomo.storage.har import read_har, write_har


def over(values, attrs=None, **sets):
    return xr.DataArray(np.array(values, float), sets, list(sets), attrs=attrs)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.har"


@pytest.fixture
def again(path):
    def write_and_read(value):
        write_har({"Ab": value}, path)
        return read_har(path)["Ab"]

    return write_and_read


@pytest.mark.parametrize("kind", ["RE", "RL", "2R", "2I"])
@pytest.mark.parametrize("shape", [(), (0,), (3, 0), (1, 3), (9000,), (4100, 3), (70, 130)])
def test_types_and_shapes_come_back(again, kind, shape):
    values = np.arange(np.prod(shape), dtype=float).reshape(shape)
    got = again(xr.DataArray(values, attrs={"har_type": kind}))
    assert got.attrs["har_type"] == kind
    np.testing.assert_array_equal(got.values, values, strict=kind != "2I")


def test_a_type_that_no_longer_fits_gives_way(again):
    assert again(xr.DataArray([1.5, 2], attrs={"har_type": "2I"})).values.tolist() == [1.5, 2]
    assert again(over([1, 2], {"har_type": "2I"}, COM=["a", "b"])).sel(COM="b") == 2
    assert again(np.ones((2, 2, 2), int)).shape == (2, 2, 2)


def test_sets_follow_an_array_that_is_turned_or_summed(again):
    attrs = {"sets": ("COM", "SRC", "COM"), "coefficient": "V1", "long_name": "Flows"}
    given = over(np.arange(4).reshape(2, 1, 2), attrs, COM=["a", "b"], SRC=["d"], COM_3=["a", "b"])
    xr.testing.assert_identical(again(given), given.assign_attrs(har_type="RE").rename("Ab"))
    assert again(given.transpose("SRC", ...)).attrs["sets"] == ("SRC", "COM", "COM")
    assert again(given.sum("COM", keep_attrs=True)).attrs["sets"] == ("SRC", "COM")


def test_single_elements_and_sets_without_elements(again):
    attrs = {"sets": ("COM", "COM", "YEAR"), "single_elements": ("COM_2",)}
    coords = {"COM": ["a", "b"], "COM_2": ["b"]}
    given = xr.DataArray(np.ones((2, 1, 3)), coords, ["COM", "COM_2", "YEAR"], attrs=attrs)
    got = again(given)
    xr.testing.assert_equal(got, given)
    assert attrs.items() <= got.attrs.items()


@pytest.mark.parametrize("filled, storage", [(49, b"SPSE"), (50, b"FULL")])
def test_the_smaller_storage_is_chosen(again, path, filled, storage):
    values = (np.arange(100) < filled) * 0.1
    np.testing.assert_array_equal(again(values), values.astype("f4"))
    assert b"RE" + storage in path.read_bytes()


def test_what_the_reader_would_refuse_as_sparse_is_dense(path, monkeypatch):
    monkeypatch.setattr(har_write, "MAX_FILE_CELLS", 100)
    write_har({"A": np.zeros(60), "B": np.zeros(60)}, path)
    assert path.read_bytes().count(b"SPSE") == 1


@pytest.mark.parametrize("word", ["Construçãoéé", "Œuf–€", "Łódź", "农业", "Ã©", "a\x80"])
@pytest.mark.filterwarnings("ignore:.*GEMPACK and its viewers may not")
def test_accents_come_back(again, word):
    got = again(over([1], {"long_name": word}, COM=[word]))
    assert (got.COM.item(), got.long_name) == (word, word)


def test_text_is_whole_and_long_names_are_cut_between_letters(again):
    got = again(Strings(["x" * 40_000, "", " é"], "农" * 80))
    assert got == ["x" * 40_000, "", " é"]
    assert got.long_name == "农" * 23
    assert again([]) == []


def test_another_code_page_is_written_back_byte_for_byte(path):
    write_har({"COM": ["......"]}, path)
    original = path.read_bytes().replace(b"......", "Ѓорђеќ".encode("cp1251"))
    path.write_bytes(original)
    write_har(read_har(path), path)
    assert path.read_bytes() == original


REFUSED = {
    "name 'FIVES' is longer than the 4": {"FIVES": ["a"]},
    "' ' is not a name": {" ": ["a"]},
    "take it for header ok": {"OK": ["a"]},
    "set COM, element 'Manufacturing' is longer": {"A": over([1], COM=["Manufacturing"])},
    "12 bytes of UTF-8": {"A": over([1], COM=["农" * 5])},
    "set's name 'AllCommodities'": {"A": over([1], AllCommodities=["a"])},
    "coefficient's name": {"A": over(1, {"coefficient": "c" * 13})},
    r"1e\+39 at \(b\)": {"A": over([1, 1e39], COM=["a", "b"])},
    r"nan at \(2\)": {"A": np.array([1, np.nan])},
    "2147483648 is not a 4-byte integer": {"A": 2**31},
    "8 dimensions": {"A": np.ones((1,) * 8)},
    "neither an array": {"A": "text"},
    "not valid text": {"A": ["\ud800"]},
    "both set S": {"A": over([[1]], {"sets": ("S", "S")}, S=["a"], S_2=["b"])},
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_does_not_fit_is_refused_and_the_old_file_stays(path, cause):
    path.write_bytes(b"old")
    with pytest.raises(DataError, match=f"out.har: cannot write header .*{cause}"):
        write_har({"ok": ["a"], **REFUSED[cause]}, path)
    assert [each.read_bytes() for each in path.parent.iterdir()] == [b"old"]


def test_no_headers(path):
    with pytest.raises(DataError, match="no headers"):
        write_har({}, path)


@pytest.mark.parametrize(
    "name", ["brazil/database.har", "brazil/gempack-updated.har", "finland/basedata.har"]
)
def test_real_databases_come_back(reference_data, path, name):
    database = Database(read_har(reference_data / name))
    write_har(database, path)
    back = Database(read_har(path))
    assert back == database
    assert list(back) == list(database)
    for header, value in database.items():
        if isinstance(value, list):
            assert (back[header], back[header].long_name) == (value, value.long_name)
        else:
            xr.testing.assert_identical(back[header], value)


@pytest.mark.parametrize("name", ["gempack-updated.har", "gempack-solution.sl4"])
def test_headers_have_the_bytes_that_gempack_wrote(reference_data, path, name):
    original = reference_data / "brazil" / name
    data = original.read_bytes()
    for header, value in read_har(original).items():
        write_har({header: value}, path)
        assert path.read_bytes() in data, header
