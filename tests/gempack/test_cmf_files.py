"""A command file's text, files, model and method."""

import pickle
from pathlib import Path

import pandas as pd
import pytest
from running import orani as cli

import orani_pyomo as orani
from orani_pyomo.gempack.command_files import read_command_file

SAMPLES = Path(__file__).parents[1] / "data" / "cmf"


def test_oranif_file_gives_the_independent_solution(check_folder):
    result = orani.run(SAMPLES / "oranif-short-run.cmf", method="johansen")
    expected = pd.read_csv(check_folder / "short-run.expected.csv", keep_default_na=False)
    both = expected.merge(result.to_frame(), on=["variable", "element"])
    assert len(both) > 3000 and (both["value"] - both["johansen"]).abs().max() < 1e-4
    assert result.title == "Lower wages and tariffs"
    parts = [result.subtotals[name]["x4tot"] for name in ("wages", "tariffs")]
    assert sum(parts) == pytest.approx(result["x4tot"]) and min(parts) > 1


def test_a_run_writes_the_updated_file_under_its_own_name(desk):
    file = desk.write("updated file BASEDATA = <CMF>-1.upd; method = johansen; shock phi = 10;")
    assert cli("run", file).code == 0
    before, after = (orani.load_database(desk.folder / n) for n in ("small.har", "sim-1.upd"))
    assert after.array("1CAP") == pytest.approx(1.1 * before.array("1CAP"), rel=1e-5)


def test_an_updated_file_with_another_suffix_stays_a_header_array_file(desk):
    assert desk.scenario("updated file basedata = a#1.ud1;").updated_file.name == "a#1.ud1.upd"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.filterwarnings("ignore:.*code page")
def test_comments_labels_case_and_line_ends(desk, encoding):
    text = (
        "! shock phi = 99; café\nAUX FILES = C:\\models\\OraniG03 ;;\nFILE BaseData = SMALL.HAR;\n"
        f"{desk.short_run.upper()}\nverbal description = Run #1, Joe's \"best\n try ! not this;\n;"
        "xset S#a label; with ! marks#(c2);\nSho T0IMP ! a comment; inside\n (s) # why #\n = -5 ;"
    )
    desk.file.write_bytes(text.replace("\n", "\r\n").encode(encoding))
    scenario = read_command_file(desk.file)
    assert scenario.title == "Run #1, Joe's \"best try"
    assert (scenario.model, scenario.data.name) == ("orani-g", "small.har")
    assert scenario.experiment(desk.model).shocks == {'t0imp("C2")': -5}


def test_statements_with_no_bearing_on_results(desk):
    idle = """solution file = <cmf>; log file = yes; cpu=yes; check-on-read elements = warn;
        Extrapolation accuracy file = NO; start with MMNZ = 30000; IZ1 = no; NDS = yes;
        file summary = s.har; accuracy criterion = Data; minimum subinterval length = 1.0E-0003;
        simulation = yes; cumulatively-retained endogenous %macro; sol fil = x;"""
    assert desk.experiment(idle) == desk.experiment()


def test_other_data_make_the_files_own_unnecessary(desk):
    desk.write(first="aux files = oranig; file basedata = gone.har;")
    assert read_command_file(desk.file, desk.folder / "small.har").data.name == "small.har"
    with pytest.raises(orani.DataError, match="sim.cmf, line 1: There is no database 'gone.har'"):
        read_command_file(desk.file)


def test_the_experiment_can_go_to_another_process(desk):
    scenario = pickle.loads(pickle.dumps(desk.scenario("shock phi = 1;")))
    assert scenario.experiment(desk.model).shocks == {"phi": 1}


def test_without_a_name_the_data_and_the_closure_choose_the_model(desk):
    first = "file mdata = small.har;"
    assert desk.scenario(first=first, closure="exogenous f_accum;").model == "orani-f"
    assert "It is orani-g" in desk.experiment(first=first).notes[0]
    desk.write(first=first, closure="exogenous f_accum;")
    lacking = orani.load_database(desk.folder / "small.har").without("BETR")
    assert read_command_file(desk.file, lacking).model == "orani-g"


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("", {"method": "gragg"}),
        ("method = Johansen;", {"method": "johansen"}),
        (
            "met = mid; ste = 3 5; sub = 2;",
            {"method": "midpoint", "steps": [3, 5], "subintervals": 2},
        ),
        ("steps = 1 2; method = euler;", {"method": "euler", "steps": [1, 2]}),
        ("automatic accuracy = yes;", {"method": "gragg", "tolerance": 1e-3}),
        ("auto acc = yes; accuracy figures = 6;", {"method": "gragg", "tolerance": 1e-5}),
        ("automatic accuracy = no; accuracy figures = 6;", {"method": "gragg"}),
    ],
)
def test_methods(desk, text, settings):
    assert desk.scenario(text).settings == settings


def test_automatic_accuracy_refines_until_it_is_met(desk):
    file = desk.write(
        "steps = 1 3; auto accuracy = yes; accuracy figures = 4; shock realwage = -9;"
    )
    result = orani.run(file)
    assert "subintervals" in result.method and result.accuracy <= 1e-3


def test_assumptions_and_a_swallowed_shock_are_noted(desk):
    notes = " ".join(desk.experiment("verbal description = wages\nshock phi = 1;").notes)
    assert "Gragg's" in notes and "2 4 6" in notes and "`shock phi = 1` is part of" in notes


@pytest.mark.parametrize(
    ("text", "line", "cause"),
    [
        ("shock phi = 1", 3, "no semicolon"),
        ("\n! note\nshok phi = 1;", 5, "Did you mean shock"),
        ("modify closure from file old;", 3, "not a supported statement"),
        ("randomize shocks = yes;", 3, "not a supported statement"),
        ("log file = yes\nshock phi = 1;", 3, "semicolon seems to be missing"),
        ("file summary = s.har swap a = b;", 3, "semicolon seems to be missing"),
        ("simulation = no;", 3, "nothing to run"),
        ("method = newton;", 3, "Unknown value of method"),
        ("method = euler;\nmethod = gragg;", 4, "Line 3 has already set"),
        ("\nsteps = 2 3 4;", 4, "all odd or all even"),
        ("steps = 999999999;", 3, "from 1 to 1,000"),
        ("steps = 4;\nautomatic accuracy = yes;", 4, "two or more"),
        ("subintervals = 1.5;", 3, "needs counts"),
        ("accuracy figures = 0;", 3, "from 1 to 10"),
        ("file params = p.har;", 3, "one database"),
        ("file basedata = other.har;", 3, "Line 1 has already named"),
        ("updated file basedata = SMALL.har;", 3, "would overwrite the input"),
        ("updated file basedata = <p1>.upd;", 3, "cannot be written"),
        ("updated file summary = s.upd;", 3, "Only the database"),
    ],
)
def test_errors_give_the_file_and_the_line(desk, text, line, cause):
    message = desk.error(text)
    assert message.startswith(f"{desk.file}, line {line}: ") and cause in message


def test_an_unknown_model_exits_with_2_and_names_the_known_ones(desk):
    outcome = cli("run", desk.write(first="aux files = term; file basedata = small.har;"))
    assert outcome.code == 2
    assert all(word in outcome.err for word in ("sim.cmf, line 1", "term", "oranig", "oranif"))


def test_johansen_says_once_that_accuracy_does_not_apply(desk):
    result = orani.run(desk.write("method = johansen; auto accuracy = yes; shock phi = 1;"))
    assert sum("one step" in note for note in result.notes) == 1
