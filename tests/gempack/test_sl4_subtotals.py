"""Subtotals in solution files, and variables that a comparison must treat specially."""

from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from running import orani as cli

import orani_pyomo as orani
from orani_pyomo.gempack.comparison import compare_solution

COMMANDS = """
auxiliary files = oranig; file basedata = data.har;
exogenous a1cap a1lab_o a1lnd a1prim a1tot a2tot a3_s q x1cap x1lnd capslack realwage f1oct
 x3tot x2tot invslack x5tot f5 delx6 phi pf0cif f4p f4q f4p_ntrad f4q_ntrad t0imp delPTXRATE
 f0tax_s f1tax_csi f2tax_csi f3tax_cs f4tax_trad f4tax_ntrad f5tax_cs;
rest endogenous; method = johansen; shock phi = 10; shock realwage = -1;
subtotal phi = Money; subtotal realwage = Wages;
"""


@pytest.fixture(scope="module")
def commands(tmp_path_factory):
    folder = tmp_path_factory.mktemp("subtotals")
    orani.save_database(orani.load_database("australia"), folder / "data.har")
    (folder / "run.cmf").write_text(COMMANDS)
    return folder / "run.cmf"


@pytest.fixture(scope="module")
def result(commands):
    return orani.run(commands)


@pytest.fixture
def solution(result, tmp_path):
    """A file in the other order of subtotals, with a gap of 0.25 planted in one."""

    def write(**changes):
        headers = {
            **dict.fromkeys(["VARS", "VCLB"], ("x0gdpinc", "phi", "realwage")),
            **dict.fromkeys(["OREX", "SHCK"], (0, 1, 1)),
            **dict.fromkeys(["CMND", "PCUM"], (1, 0, 0)),
            "VCTP": ["c", "p", "p"],
            "VNCP": [1, 1, 1],
            "VCNA": [0, 0, 0],
            "PSHK": [0, 1, 2],
            "SHOC": [10.0, -1.0],
            "CUMS": [result["x0gdpinc"]],
            "STDS": [" wages", " Money"],
            "001S": [result.subtotals["Wages"]["x0gdpinc"] + 0.25],
            "001C": [0, 0, 1],
            "002S": [0.0],
            "002C": [0, 1, 0],
        }
        kept = {k: list(v) for k, v in (headers | changes).items() if v is not None}
        orani.write_har(kept, tmp_path / "run.sl4")
        return tmp_path / "run.sl4"

    return write


def test_a_no_split_variable_is_a_change():
    got = orani.read_sl4(Path(__file__).parents[1] / "data/faults/gempack/no-split.sl4")
    assert got["one"].change and got["one"] == 1
    assert got.subtotals == {}


def test_a_subtotal_has_only_its_own_shocks(solution):
    got = orani.read_sl4(solution())
    assert list(got) == ["x0gdpinc", "phi", "realwage"]
    assert [each.item() for each in got.subtotals["Money"].values()] == [0, 10, 0]
    assert np.isnan(orani.read_sl4(solution(**{"002C": None})).subtotals["Money"]["phi"])
    assert list(orani.read_sl4(solution(STDS=["a", "a"])).subtotals) == ["a", "a (2)"]


def test_subtotals_are_paired_by_description(result, solution):
    path = solution()
    for group, gap in ((None, 0), ("wages", 0.25), ("Money", 0)):
        table = orani.compare_with_gempack(result, path, group).query("compared > 0")
        wanted = {"x0gdpinc": gap, "phi": 0, "realwage": 0}
        assert dict(table["gap"]) == pytest.approx(wanted, abs=1e-6)
    with pytest.raises(orani.DataError, match="no subtotal 'Money'"):
        orani.compare_with_gempack(result, solution(STDS=["Wages"]), "Money")


def test_the_command_shows_subtotals_and_says_which_it_cannot(commands, solution):
    outcome = cli("compare-gempack", commands, solution(STDS=["Wages", "Other"]))
    said = " ".join((outcome.out + outcome.err).split())
    assert "0.25" in said.split("Largest gaps in 'Wages'")[1]
    assert "'Money' is only ours" in said and "'Other' is only GEMPACK's" in said
    outcome = cli("compare-gempack", commands, solution(**{"002S": None}))
    assert outcome.code == 0 and "Subtotals were not compared" in outcome.out + outcome.err


def test_what_rests_on_an_absent_flow_is_left_out():
    db = orani.load_database("australia")
    flows = {h: db[h].copy() for h in ("1CAP", "1LAB", "1BAS", "1TAX", "1MAR", "1OCT", "6BAS")}
    first, second = db.sets["IND"][:2]
    flows["1OCT"].loc[first] += flows["1CAP"].loc[first]
    flows["1CAP"].loc[first] = 0
    # The second industry's purchases go to the first, and other costs make up the difference.
    for header in ("1BAS", "1TAX", "1MAR"):
        moved = flows[header].sel(IND=second, drop=True).copy()
        flows[header].loc[{"IND": first}] += moved
        flows[header].loc[{"IND": second}] = 0
        flows["1OCT"].loc[[first, second]] += np.array([-1, 1]) * float(moved.sum())
    model = orani.build_model(db.replace(flows), "orani-g")
    result = orani.simulate(model, "short-run", {"phi": 10}, "johansen")
    theirs = {}
    for name, place in {"fgret": 0, "finv3": 0, "p1mat": 1, "p1var": 1}.items():
        values, fixed = result.array(name).copy(), np.zeros(len(db.sets["IND"]), bool)
        values[place] += 10
        attrs = {"change": False, "sets": ("IND",), "exogenous": fixed}
        theirs[name] = xr.DataArray(values, dims="IND", name=name, attrs=attrs)
    gaps = compare_solution(result, theirs, "planted.sl4")["gap"]
    assert list(gaps[list(theirs)]) == pytest.approx([0, 0, 0, 10])
