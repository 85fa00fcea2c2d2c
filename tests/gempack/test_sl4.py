import random

import numpy as np
import pytest

from orani_pyomo.errors import DataError
from orani_pyomo.gempack.sl4 import read_sl4
from orani_pyomo.storage.har import read_har, write_har

# x(COM,COM) has two results, a shocked component and an unshocked one. t(COM) is exogenous, with
# one shock. delB is shocked. y(YEAR) is endogenous, but only its last result was kept.
SOLUTION = {
    "VARS": ["x", "t", "delB", "y"],
    "VCLB": [" Flows", " Taxes", " Balance", " Output"],
    "VCTP": ["p", "p", "c", "p"],
    "VNCP": [4, 2, 1, 3],
    "VCNA": [2, 1, 0, 1],
    "VCAR": [2, 2, 2, 1],
    "STNM": ["YEAR", "COM"],
    "SSZ": [3, 2],
    "ELST": ["u", "k"],
    "ELAD": [0, 1],
    "STEL": ["Wool", "Coal"],
    "OREX": [2, 2, 1, 0],
    "OREL": [3, 4],
    "SHCK": [1, 1, 1, 0],
    "SHCL": [3, 2],
    "PSHK": [1, 2, 3, 0],
    "SHOC": [10.0, 20.0, 30.0],
    "CMND": [2, 0, 0, 1],
    "CMNL": [1, 2, 3],
    "PCUM": [1, 0, 0, 3],
    "CUMS": [1.5, 2.5, 3.5],
}


@pytest.fixture
def read(tmp_path):
    def read_changed(**changes):
        headers = {name: value for name, value in (SOLUTION | changes).items() if value is not None}
        write_har(headers, tmp_path / "run.sl4")
        return read_sl4(tmp_path / "run.sl4")

    return read_changed


@pytest.fixture(scope="module")
def brazil(reference_data):
    return read_sl4(reference_data / "brazil" / "gempack-solution.sl4")


def test_results_shocks_and_gaps(read):
    got = read()
    assert got["x"].values.tolist() == [[1.5, 10], [2.5, 0]]
    assert got["x"].sel(COM="Wool", COM_2="Coal") == 10
    assert got["x"].exogenous.tolist() == [[False, True], [False, True]]
    assert got["t"].to_series().to_dict() == {"Wool": 0, "Coal": 20}
    assert got["delB"].values.tolist() == 30
    np.testing.assert_array_equal(got["y"], [np.nan, np.nan, 3.5])
    assert [each.change for each in got.values()] == [False, False, True, False]
    assert got["t"].long_name == "Taxes"


def test_a_run_without_shocks(read):
    got = read(SHCK=[0] * 4, PSHK=[0] * 4, SHCL=None, SHOC=None)
    assert got["t"].values.tolist() == [0, 0]


@pytest.mark.parametrize(
    "changes, cause",
    [
        ({"VARS": None}, "not a GEMPACK solution file"),
        ({"VARS": ["x"] * 4}, "VARS names a variable twice"),
        ({"CUMS": None}, "CUMS is missing"),
        ({"CUMS": [1.0]}, "CUMS has 1 entries where 3"),
        ({"CUMS": ["a"] * 3}, "CUMS is of the wrong type"),
        ({"VCTP": ["?"] * 4}, "VCTP should mark"),
        ({"VNCP": [4, 2, 1, 2**31 - 1]}, "VNCP claims"),
        ({"VNCP": [5, 2, 1, 3]}, "VNCP gives x 5 components"),
        ({"VCAR": [2, 2, 0, 1]}, "VCAR refers to a set"),
        ({"ELAD": [0, 2]}, "STEL lacks the 2 elements of set COM"),
        ({"CMNL": [1, 1, 3]}, "CMNL does not list 2 distinct components of x"),
        ({"CMNL": [1, 3, 3]}, "result for an exogenous component of x"),
        ({"SHCL": [1, 2]}, "component of x that is not exogenous"),
        ({"PCUM": [1, 0, 0, 2]}, "PCUM misplaces the values of y"),
    ],
)
def test_headers_that_disagree(read, changes, cause):
    with pytest.raises(DataError, match=f"run.sl4: .*{cause}"):
        read(**changes)


def test_random_damage_is_read_or_refused(read):
    rng = random.Random(1)
    refused = 0
    for _ in range(150):
        name = rng.choice(list(SOLUTION))
        entries = list(SOLUTION[name])
        at = rng.randrange(len(entries))
        wrong = ["", "k"] if isinstance(entries[0], str) else [-1, 0, 1, 2, 5, 2**31 - 1]
        entries[at : at + 1] = rng.choices(wrong, k=rng.choice([0, 1, 1, 1, 2]))
        try:
            read(**{name: entries})
        except DataError as error:
            assert "run.sl4: header" in str(error)
            refused += 1
    assert 75 < refused < 150


def test_brazil_has_the_published_figures(brazil):
    expected = {
        "employ_i": 5.854873,
        "x0gdpexp": 2.962765,
        "p3tot": -13.625575,
        "x4tot": 12.778177,
        "x0cif_c": -8.345119,
        "realwage": -10,
    }
    assert {name: brazil[name].item() for name in expected} == pytest.approx(expected, abs=5e-7)
    assert not any(each.isnull().any() for each in brazil.values())


def test_brazil_has_its_closure(brazil):
    finv1, finv2 = brazil["finv1"], brazil["finv2"]
    assert list(finv2.IND.values[finv2.exogenous]) == ["Water", "Construction"]
    assert (finv1.exogenous == ~finv2.exogenous).all()
    assert ((finv1 == 0) == finv1.exogenous).all()


def test_brazil_results_explain_its_updated_flows(brazil, reference_data):
    """This would fail if a result sat in the wrong cell."""
    before = read_har(reference_data / "brazil" / "database.har")["1BAS"]
    after = read_har(reference_data / "brazil" / "gempack-updated.har")["1BAS"]
    implied = before * (1 + brazil["x1"] / 100) * (1 + brazil["p0"] / 100)
    np.testing.assert_allclose(implied, after, rtol=1e-3)
