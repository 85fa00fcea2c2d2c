"""A command file reproduces GEMPACK's run on the Brazilian database."""

import re
import shutil
from pathlib import Path

import numpy as np
import pytest
from running import orani as cli

import orani_pyomo as orani
from orani_pyomo.database.headers import HEADERS

COMMANDS = Path(__file__).parents[1] / "data" / "cmf" / "brazil-wage-cut.cmf"


@pytest.fixture(scope="module")
def brazil(reference_data):
    return reference_data / "brazil"


@pytest.fixture(scope="module")
def solve(brazil, tmp_path_factory):
    def solve(**settings):
        file = Path(shutil.copy(COMMANDS, tmp_path_factory.mktemp("brazil")))
        result = orani.run(file, data=brazil / "database.har", parameters={"P018": 1}, **settings)
        table = orani.compare_with_gempack(result, brazil / "gempack-solution.sl4")
        return result, table[table["compared"] > 0], file.with_suffix(".upd")

    return solve


@pytest.fixture(scope="module")
def gragg(solve):
    return solve()


@pytest.fixture(scope="module")
def levels(solve):
    return solve(method="levels", solver="ipopt")


def largest(table, query):
    return table.query(query)["gap"].max(skipna=False)


def test_every_result_of_gempacks_is_compared_or_is_a_zero_flow(gragg, brazil):
    result, _, _ = gragg
    theirs = orani.read_sl4(brazil / "gempack-solution.sl4")
    table = orani.compare_with_gempack(result, brazil / "gempack-solution.sl4")
    assert result.method == "Gragg 3-5-7"
    assert set(table["remark"]) == {"", "only ours"}  # so the closures and shocks are the same
    assert table[["compared", "zero_flows"]].sum().sum() == sum(v.size for v in theirs.values())


def test_macro_results_by_gragg(gragg):
    result, table, _ = gragg
    assert largest(table, "sets == '' and unit != 'money'") < 0.003
    assert result["employ_i"] == pytest.approx(5.854873, abs=0.003)
    assert result["p3tot"] == pytest.approx(-13.625575, abs=0.003)


def test_macro_results_by_ipopt(levels):
    result, table, _ = levels
    assert result.method == "levels by ipopt, 2 subintervals"
    assert largest(table, "sets == '' and unit != 'money'") < 0.01


@pytest.mark.parametrize("method", ["gragg", "levels"])
def test_every_result_in_points(method, request):
    assert largest(request.getfixturevalue(method)[1], "unit != 'money'") < 0.05


def test_every_change_in_money_relative_to_its_size(gragg):
    assert largest(gragg[1], "unit == 'money'") < 0.05


def test_levels_reach_the_changes_in_money_over_subintervals(solve):
    """delSale adds up prices times small changes in volume, so it depends on the path."""
    assert largest(solve(method="levels", subintervals=4)[1], "unit == 'money'") < 0.05


def test_the_cells_that_differ_have_no_flow_in_the_file(gragg, brazil):
    """This finds the flows from the raw headers, not as the comparison does."""
    raw = {name.upper(): each for name, each in orani.read_har(brazil / "database.har").items()}
    flow = {
        user: abs(raw[f"{user}BAS"].values)
        + abs(raw[f"{user}TAX"].values)
        + abs(raw[f"{user}MAR"].values).sum(-1)
        for user in "12345"
    }
    flows = {f"{kind}{user}": flow[user] for user in flow for kind in "xp"}
    flows |= {"p1_s": flow["1"].sum(1), "x3_s": flow["3"].sum(1), "p3_s": flow["3"].sum(1)}
    flows |= {"x3mar": raw["3MAR"].values, "x4mar": raw["4MAR"].values}
    flows |= dict.fromkeys(["x3lux", "x3_sh"], raw["3PUR"].values)
    for name, theirs in orani.read_sl4(brazil / "gempack-solution.sl4").items():
        differs = np.abs(gragg[0].array(name) - theirs.values) > 0.05
        if differs.any() and not theirs.attrs["change"]:
            assert not flows[name][differs].any(), name


@pytest.mark.parametrize("method", ["gragg", "levels"])
def test_the_updated_file_matches_in_every_flow(method, request, brazil):
    ours = orani.load_database(request.getfixturevalue(method)[2])
    theirs = orani.load_database(brazil / "gempack-updated.har")
    for header in HEADERS.keys() & set(theirs) - {"XPLH"}:
        np.testing.assert_allclose(ours.array(header), theirs.array(header), 1e-3, err_msg=header)


def test_updated_expenditure_elasticities_match_even_for_goods_that_nobody_buys(gragg, brazil):
    theirs = orani.load_database(brazil / "gempack-updated.har")
    bought = theirs.array("3PUR") > 0
    assert (~bought).sum() == 30
    np.testing.assert_allclose(gragg[0].updated.array("XPLH"), theirs.array("XPLH"), 1e-3)


def test_the_command_shows_both_sides_and_writes_nothing(brazil, tmp_path):
    file = shutil.copy(COMMANDS, tmp_path)
    data = ["--data", brazil / "database.har", "--set", "P018=1"]
    outcome = cli("compare-gempack", file, brazil / "gempack-solution.sl4", *data)
    assert outcome.code == 0
    row = next(line.split() for line in outcome.out.splitlines() if "employ_i" in line)
    assert row[2] == "5.8549" and float(row[1]) == pytest.approx(5.8549, abs=0.003)
    assert "Left out 4,681" in outcome.out and re.search("only ours: .*a1mar", outcome.out)
    assert [each.name for each in tmp_path.iterdir()] == [COMMANDS.name]
