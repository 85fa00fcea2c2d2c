"""Harmless statements, other models, and files that cannot be written."""

from pathlib import Path

import pytest
from running import orani as cli

import orani_pyomo as orani
from orani_pyomo.errors import ResultWarning
from orani_pyomo.simulation.result import Result

FAULTS = Path(__file__).parents[1] / "data" / "faults"
ALLOW = "statements to shock variable with none exogenous are ok"
UPDATE = "updated file basedata = stuck.upd; method = johansen; shock phi = 10;"


@pytest.mark.parametrize("name", ["statements", "edition-2013-name"])
def test_files_that_run(name):
    assert orani.run(FAULTS / f"{name}.cmf", data="australia")["p3tot"] == pytest.approx(10)


def test_a_saved_environment_hides_no_statement(desk):
    assert desk.experiment('save env file = a; save LU file "b c";') == desk.experiment()
    assert "line 3" in desk.error("save environment file a\nendogenous phi;")


def test_term_is_not_told_to_merge_its_files():
    with pytest.raises(orani.InputError, match="line 1: The model 'term' is not supported"):
        orani.run(FAULTS / "other-model.cmf")


@pytest.mark.parametrize("fault", ["", "nonsense;", "log file = yes", "simulation = no;"])
@pytest.mark.parametrize(
    ("text", "said"),
    [
        ('Aux files = "C:\\gp\\gtapv7"; shock tms = 1;', "model 'gtapv7' is not"),
        ("file GTAPDATA = gone.har; file GTAPSETS = s.har;", "for GTAP"),
        ("file infile = a.har; file regsets = b.har;", "for TERM"),
        ("exogenous phi x1cap pworld; rest endogenous;", "for MINIMAL"),
        ("exogenous p_XFAC; rest endogenous;", "(SJ)"),
        ("exogenous pop tax(S1) land inc tfp; rest endogenous;", "not ORANI's"),
    ],
)
def test_another_model_is_the_first_complaint(desk, fault, text, said):
    message = desk.error(first=f"{fault} ! aux files = oranig;", closure=text)
    assert said in message and "line 2" in message and "oranig" in message


def test_a_shock_with_none_exogenous_is_left_out_if_the_file_allows(desk):
    shocks = "shock x1tot = uniform 5; shock phi = 1;"
    experiment = desk.experiment(f"{shocks} {ALLOW} = yes;")
    assert experiment.shocks == {"phi": 1} and "x1tot has no exogenous" in experiment.notes[-1]
    assert "it is endogenous" in desk.error(f"{shocks} {ALLOW} = no;")
    partly = f"{ALLOW} = yes; swap x1cap 1 = gret 1; shock x1cap 1 = 5;"
    assert "it is endogenous" in desk.error(partly)


def refuse(*_):
    raise orani.DataError("The disk is full.")


def test_results_outlive_the_updated_file(desk, monkeypatch):
    monkeypatch.setattr("orani_pyomo.studies.run.save_database", refuse)
    (desk.folder / "stuck.upd").write_text("old")
    with pytest.warns(ResultWarning, match="not written.*not from this run.*disk is full"):
        result = orani.run(desk.write(UPDATE))
    assert result["p3tot"] == pytest.approx(10) and "disk is full" in result.warnings[-1]
    outcome = cli("run", desk.file)
    assert outcome.code == 2 and "p3tot" in outcome.out and "Error: The disk" in outcome.err


def test_results_are_shown_when_their_folder_cannot_be_written(desk, monkeypatch, tmp_path):
    monkeypatch.setattr(Result, "save", refuse)
    outcome = cli("run", desk.write("method = johansen; shock phi = 1;"), "--out", tmp_path / "o")
    assert outcome.code == 2 and "p3tot" in outcome.out and "results are in" not in outcome.out
