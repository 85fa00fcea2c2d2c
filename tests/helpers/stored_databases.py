"""Databases that are hard to store, and a strict comparison."""

import numpy as np
import xarray as xr

from orani_pyomo.database.core import Database, Strings


def awkward():
    """Names that spreadsheets mangle, floats of 17 digits, and every kind of foreign header."""
    commodities = ["0101", "101", "NA", "=1+1", "'-x", 'Food, "raw"; Café', "1e5", "TRUE", "value"]
    size = len(commodities)
    chance = np.random.default_rng(0)
    flows = chance.normal(size=(size, 2, 2)) * 10.0 ** chance.integers(-300, 300, (size, 2, 2))
    flows[0] = [[0, 5e-324], [1.7976931348623157e308, 0.1 + 0.2]]
    regions = ["North", "@South"]
    headers = {
        "COM": Strings(commodities, "Our own goods"),
        "IND": ["I1", "-I2"],
        "1BAS": xr.DataArray(flows, attrs={"long_name": "Use, in € m", "coefficient": "V1BAS"}),
        "MAKE": np.zeros((size, 2)),
        "6BAS": flows[:, 0],
        "1ARM": np.full(size, 1.125),
        "P021": -1.234,
        "TRAD": xr.DataArray(
            [[1.5, 0], [0, 2.5]], {"REG": regions, "REG_2": regions}, attrs={"sets": ("REG", "REG")}
        ),
        "MINE": xr.DataArray(np.arange(size, dtype="f4") / 3, {"COM": commodities}),
        "INTS": xr.DataArray([[1, 0, 3], [4, 5, -6]]),
        "ints": xr.DataArray([2**62 + 1]),
        "HALF": xr.DataArray(np.eye(2), {"YEAR": [2020, 2021]}, ["YEAR", "dim_1"]),
        "TWIN": xr.DataArray([1.0, 2.0, 3.0], {"SET": ["a", "A", ""]}),
        "NONE": xr.DataArray(np.zeros((0, 2))),
        "GAPS": xr.DataArray([np.nan, np.inf]),
        "AUX": xr.DataArray(7.0),
        "A/B": Strings(["x", "x", "element", "+1"], "Repeats"),
        "XXHS": Strings(["  indented", "", "two\nlines"], "History"),
        "NULL": Strings(),
    }
    return Database(headers, notes=["Rebalanced: 2 × 3 cells", "=second"])


def assert_same(copy, original):
    assert list(copy) == list(original)
    assert copy.notes == original.notes
    for header, value in original.items():
        if isinstance(value, list):
            assert (copy[header], copy[header].long_name) == (value, value.long_name)
        else:
            xr.testing.assert_identical(copy[header].rename(header), value.rename(header))
            assert copy[header].dtype == value.dtype
