"""Tables and charts by region."""

import pandas as pd
import pytest
from economies import regional_database, small_database
from running import orani as command

import orani_pyomo as orani
from orani_pyomo.reporting.choices import largest_parts
from orani_pyomo.reporting.contents import document_of
from orani_pyomo.reporting.terminal import show_result

NAMED = ["regx1(C1,dom,I1,REG)", "regx4mar", "regadvantage(IND,South)"]


def solved(db):
    return orani.simulate(orani.build_model(db, "orani-g"), "short-run", {"f4p(C1)": 9}, "johansen")


@pytest.fixture(scope="module")
def regional():
    return solved(regional_database())


def sections(result, names=(), is_workbook=False):
    return {each.name: each for each in document_of(result, names, is_workbook).sections}


@pytest.mark.parametrize("is_workbook", [False, True])
def test_regions_get_their_own_tables(regional, is_workbook):
    ours, national = (sections(r, (), is_workbook) for r in (regional, solved(small_database())))
    for name in national.keys() - {"Variables"}:
        assert ours[name].table.shape == national[name].table.shape, name
    split = ours["regadvantage"]
    assert list(split.table.loc["Total"]) == pytest.approx(list(ours["REG"].table["regadv"]))
    assert split.table.loc["I2", "West"] == regional["regadvantage(I2,West)"]
    assert split.charts and ours["REG"].charts


def test_the_terminal_shows_them(regional, capsys):
    show_result(regional)
    assert f"{regional['regadvantage(I2,West)']:.4f}" in capsys.readouterr().out


def test_small_parts_are_added_together():
    parts = largest_parts(pd.DataFrame([[1, -9, 2, 5]], columns=list("abcd")), 3)
    assert parts.iloc[0].to_dict() == {"b": -9, "d": 5, "All others": 3}


@pytest.mark.parametrize("suffix", ["html", "xlsx", "tex"])
def test_a_report_may_name_results_that_are_worked_out_on_request(regional, suffix, tmp_path):
    orani.write_report(regional, file := tmp_path / f"report.{suffix}", NAMED)
    wanted = regional["regx1(C1,dom,I1,West)"]
    if suffix == "xlsx":
        table = pd.read_excel(file, "COM x SRC x IND x REG", engine="calamine")
        assert table["regx1"].iloc[-1] == pytest.approx(wanted)
    else:
        assert f"{abs(wanted):.3f}"[:-1] in file.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "rest",
    [
        'model = "orani-g"\n[shocks]\n"f4p(C1)" = 9\nphi = 1\n[subtotals]\nmoney = ["phi"]',
        'model = "orani-f"\n[path]\nyears = 2\n[path.policy.shocks.all]\n"f4p(C1)" = 9',
    ],
    ids=["subtotals", "path"],
)
def test_so_may_a_scenario(rest, tmp_path):
    orani.save_database(regional_database(), tmp_path / "db")
    start = f'data = "db"\nclosure = "short-run"\nreport = {[*NAMED, "regadv"]}\n'
    (tmp_path / "s.toml").write_text(start + rest)
    ran = command("run", tmp_path / "s.toml", "--out", tmp_path / "out")
    assert ran.code == 0 and "regx1(C1,dom,I1,West)" in ran.out, ran.err
    saved = (orani.PathResult.load if "path" in rest else orani.load_result)(tmp_path / "out")
    orani.write_report(saved, tmp_path / "report.tex")
    assert "regx4mar" in (tmp_path / "report.tex").read_text(encoding="utf-8")
