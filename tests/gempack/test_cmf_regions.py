"""The regional extension in a command file."""

import pytest
from economies import regional_database

import orani_pyomo as orani
from orani_pyomo.gempack.command_files import read_command_file

LISTED = " ".join(f"freg{n} rsum{n}" for n in range(1, 7))


@pytest.fixture(scope="module")
def model():
    return orani.build_model(regional_database(), "orani-g")


def scenario(desk, model, text="", **parts):
    file = desk.write(f"method = johansen; {text}", **parts)
    return read_command_file(file, model.origin.database)


def exogenous(desk, model, closure, text=""):
    return set(scenario(desk, model, text, closure=closure).experiment(model).closure.exogenous)


def listing(desk, names):
    return desk.short_run.replace("finv1", f"finv1 {names}")


def test_a_shifter_moves_a_share_and_nothing_national(desk, model):
    result = scenario(desk, model, "shock freg5 1 = 10;", closure=listing(desk, LISTED)).solve()
    shares = result.array("rgshr5")[0]
    assert shares[0] - shares[1] == pytest.approx(10) and abs(result["x0gdpexp"]) < 1e-9


@pytest.mark.parametrize(("target", "shifter"), [("regx1tot", "freg1"), ("rgshr4", "freg4")])
def test_a_swap_sets_a_regional_target(desk, model, target, shifter):
    result = scenario(desk, model, f"swap {target} 1 = {shifter} 1; shock {target} 1 = 3;").solve()
    assert result.array(target)[0, 0] == pytest.approx(3) and result.array(shifter)[0, 0] > 3


@pytest.mark.parametrize("names", [LISTED, "freg1 rsum6 1-2"])
def test_listing_the_usual_shifters_changes_nothing(desk, model, names):
    assert exogenous(desk, model, listing(desk, names)) == exogenous(desk, model, desk.short_run)


def test_a_list_can_choose_other_shifters(desk, model):
    chosen = exogenous(desk, model, listing(desk, LISTED.replace("rsum4", "ffreg4")))
    assert chosen == exogenous(desk, model, desk.short_run, "swap rsum4 = ffreg4;")
    assert "ffreg4" in chosen and "rsum4" not in chosen


@pytest.mark.parametrize("has_regions", [True, False])
@pytest.mark.parametrize("swap", ["", "swap rsum4 = ffreg4;"])
def test_rest_exogenous_balances(desk, model, has_regions, swap):
    usual = exogenous(desk, model, desk.short_run, swap)
    variables = orani.load_closure("short-run", model).resolve(model)[0].named
    free = [n for n, v in variables.items() if n not in usual and not v.is_newer]
    if swap:
        free += [n for n in variables if n not in usual and n.startswith(("rsum", "ffreg", "rgs"))]
        free += ["regx1tot", "regadv"]
    closure = f"endogenous {' '.join(free)}; rest exogenous;"
    if has_regions:
        assert exogenous(desk, model, closure) == usual
    else:
        found = desk.experiment(closure=closure).closure
        assert found.exogenous == desk.experiment().closure.exogenous


def test_without_regions_they_can_be_listed_and_swapped_but_not_shocked(desk):
    experiment = desk.experiment("swap regx1tot 1 = freg1 1;", closure=listing(desk, LISTED))
    assert experiment.closure.exogenous == desk.experiment().closure.exogenous
    assert "R001" in experiment.notes[-1] and "R001" in desk.error("shock rgshr4 1 = 1;")
    assert "R001" in desk.error("swap regx1tot 1 = x1cap 1;")


def test_a_national_file_may_have_its_own_set_called_reg(desk, model):
    text = "xset REG (C1); shock t0imp(REG) = -5;"
    assert scenario(desk, model, text).experiment(model).shocks == {'t0imp("C1")': -5}
