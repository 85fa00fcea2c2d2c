"""Welfare, money, bounds and optimisation, from the command line to the reports."""

import json
from functools import partial

import pandas as pd
import pytest
from economies import small_database, small_model
from running import orani

import orani_pyomo

read_excel = partial(pd.read_excel, engine="openpyxl")
HEAD = 'model = "orani-g"\ndata = "db"\nclosure = "short-run"\n'
QUOTA = "x0imp(C2)=,-3:t0imp(C2)"
BOUND = '[[bound]]\nname = "x0imp(C2)"\nupper = -1\nslack = "t0imp(C2)"\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    orani_pyomo.save_database(small_database(), tmp_path / "db")
    (tmp_path / "s.toml").write_text(f'{HEAD}[shocks]\n"t0rate(C1)" = -25\n')
    years = "[path]\nyears = 2\n[path.policy.shocks.1]\nx3tot = 1\n"
    (tmp_path / "path.toml").write_text(HEAD + years)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def test_the_terminal_shows_welfare_only_where_it_is_found():
    plain = orani("run", "s.toml").out
    assert not any(word in plain for word in ("Welfare", "Limits", "The accounts"))
    done = orani("run", "s.toml", "--closure", "long-run", "--shock", "t0imp=-1", "--money")
    assert "Welfare" in done.out and "Note: The welfare change" in done.out and not done.err
    assert "GDP from the income side" in done.out and "Wages before" in done.out


def test_a_bound_displaces_the_files_and_reaches_the_reports(folder):
    (folder / "b.toml").write_text(f'{HEAD}[shocks]\n"t0rate(C1)" = -25\n{BOUND}')
    assert "Every bound" in orani("check", "b.toml").out
    assert "slack value" in orani("run", "b.toml", "--bound", QUOTA, "--out", "out").out
    stored = orani_pyomo.load_result("out")
    assert stored["x0imp(C2)"] == pytest.approx(-3) and "-1" not in stored.closure
    assert orani("report", "out", "r.html", "r.tex", "r.xlsx").code == 0
    for name in ("r.html", "r.tex"):
        text = (folder / name).read_text(encoding="utf-8")
        for words in ("at most -3", "Rate of the tariff", "fixes consumption", "Land rentals"):
            assert words in text
    sheets = read_excel("r.xlsx", None, index_col=0)
    assert list(sheets)[-5:] == ["Notes", "Question", "Limits", "Welfare", "Money"]
    assert "fixes consumption" in sheets["Welfare"].loc["total", "caveats"]
    pd.testing.assert_frame_equal(sheets["Money"], stored.in_money())


def test_a_bound_holds_in_both_runs_of_a_path():
    assert "policy 2" in orani("run", "path.toml", "--bound", QUOTA, "--out", "out").out
    assert orani("report", "out", "r.xlsx").code == 0
    assert list(read_excel("r.xlsx", "Limits")["value"]) == pytest.approx([-3] * 4)


def test_optimise_is_the_library_call_and_is_reported(folder):
    flags = "--closure welfare --maximise ev --over t0imp(C2)=-20,60 --subject-to x0imp(C2)=-1,"
    assert "shadow price" in orani("optimise", "s.toml", *flags.split(), "--out", "out").out
    keys = {"over": {"t0imp(C2)": (-20, 60)}, "subject_to": {"x0imp(C2)": (-1, None)}}
    model = orani_pyomo.build_model("db", "orani-g")
    best = orani_pyomo.optimise(model, "welfare", {"t0rate(C1)": -25}, maximise="ev", **keys)
    pd.testing.assert_frame_equal(orani_pyomo.load_result("out").limits, best.limits)
    assert orani("report", "out", "r.html").code == 0
    text = (folder / "r.html").read_text(encoding="utf-8")
    assert all(words in text for words in ("Maximise", "at least -1%", "shadow price"))
    assert "t0imp(C2) rises" not in text and "t0rate(C1) falls by 25%" in text


def test_a_result_saved_without_money_is_still_reported(folder):
    orani("run", "s.toml", "--out", "out")
    file = folder / "out" / "result.json"
    file.write_text(json.dumps(json.loads(file.read_text()) | {"tables": {}}))
    assert orani("report", "out", "r.xlsx").code == 0
    assert list(read_excel("r.xlsx", None))[-1] == "Question"


@pytest.mark.parametrize(
    "line, message",
    [
        ("run s.toml --bound x0imp=,2", "NAME=LOW,HIGH:SLACK"),
        ("run s.toml --bound x0imp=a,2:t0imp", "Leave an end empty"),
        ("run s.toml --bound x3tot=,2:phi", "must be endogenous"),
        ("run path.toml --money", "single run"),
        ("run path.toml --closure welfare", "is a path"),
        ("optimise s.toml --maximise ev", "--over"),
        ("optimise s.toml --over phi=0,1", "one result to maximise"),
        ("optimise s.toml --maximise ev --over phi=1", "NAME=LOW,HIGH"),
        ("optimise path.toml --maximise ev --over phi=0,1", "cannot be optimised"),
    ],
)
def test_mistaken_flags(line, message):
    outcome = orani(*line.split())
    assert outcome.code == 2 and message in outcome.err


@pytest.mark.parametrize(
    "text, message",
    [
        (BOUND.replace("t0imp(C2)", "p3tot"), "p3tot must be exogenous"),
        ('[optimise]\nmaximise = "wellfare"\nover = {phi = [0, 1]}', "wellfare"),
        ('[optimise]\nmaximise = "ev"\nover = {p3tot = [0, 1]}', "endogenous"),
        ('[optimise]\nmaximise = "ev"\nover = {phi = [0, 1]}\nsubject_to = {zz = [0, 1]}', "zz"),
        (f'{BOUND}[optimise]\nmaximise = "ev"\nover = {{phi = [0, 1]}}', "cannot go with"),
    ],
)
def test_check_finds_mistakes(folder, text, message):
    (folder / "bad.toml").write_text(HEAD + text)
    outcome = orani("check", "bad.toml")
    assert outcome.code == 2 and message in outcome.err


def test_only_a_search_finds_the_rates():
    assert "t0rate" in orani_pyomo.find_variables(small_model(), "tariff").index
    assert "t0rate" not in orani_pyomo.find_variables(small_model()).index
