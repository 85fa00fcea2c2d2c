"""A run's shocks may replace its scenario's."""

import pytest
from economies import small_database
from running import largest_gap
from running import orani as command

import orani_pyomo as orani

HEAD = 'model = "orani-f"\ndata = "small.har"\nclosure = "short-run"\nmethod = "johansen"\n'


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    orani.save_database(small_database(), "small.har")
    (tmp_path / "table.csv").write_text("variable,element,value\nt0imp,Gone,3\n")
    own = 'shock_table = "table.csv"\n[shocks]\nphi = 1\n[subtotals]\nmoney = ["phi"]\n'
    (tmp_path / "own.toml").write_text(HEAD + own)
    return tmp_path


def test_shocks_replace_the_list_and_the_table_and_subtotals_go():
    result = orani.run("own.toml", shocks={"t0imp(C1)": -5})
    model = orani.build_model("small.har", "orani-f")
    direct = orani.simulate(model, "short-run", {"t0imp(C1)": -5}, "johansen")
    assert result.shocks == direct.shocks and largest_gap(result, direct)[0] < 1e-12
    assert not result.subtotals and "(money) are left out" in result.notes[-1]
    assert result.title == "own (with other shocks)"
    result.save("out")
    assert orani.run("out/rerun.toml").shocks == direct.shocks
    assert orani.run("own.toml", shocks={}).shocks == {}


def test_shocks_replace_those_of_a_command_file(folder):
    closure = orani.load_closure("short-run", orani.build_model("small.har", "orani-f"))
    (folder / "own.cmf").write_text(
        "auxiliary files = oranif; file basedata = small.har; method = johansen;\n"
        f"exogenous {' '.join(closure.exogenous)}; rest endogenous;\n"
        "shock phi = 1; shock t0imp = file gone.shk; subtotal phi = money;"
    )
    result = orani.run("own.cmf", shocks={"t0imp": -5})
    assert result.shocks == {"t0imp": -5} and not result.subtotals
    assert "(money) are left out" in result.notes[-1]


def test_the_flag_repeats():
    outcome = command("run", "own.toml", "--shock", "t0imp(C1)=-5", "--shock", "q = 0.5")
    assert "Shocks: t0imp(C1) = -5, q = 0.5\n" in outcome.out


@pytest.mark.parametrize(
    ("scenario", "shock", "message"),
    [
        ("own.toml", "phi", "NAME=VALUE"),
        ("own.toml", "phi=much", "needs a number"),
        ("own.toml", "p3tot=1", "endogenous"),
        ("orani-f-year-by-year", "phi=1", "is a path"),
    ],
)
def test_mistakes_are_refused(scenario, shock, message):
    outcome = command("run", scenario, "--shock", shock)
    assert outcome.code == 2 and message in outcome.err


def test_shocks_must_be_a_mapping():
    with pytest.raises(orani.InputError, match="shocks as a mapping"):
        orani.run("own.toml", shocks=["phi"])
