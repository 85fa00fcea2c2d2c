"""The Kiel model's Johansen solution satisfies the paper's percentage-change equations."""

import pytest
from cresh_economy import COM, IND, OCC, Solution, kiel_economy, shocks_to_everything, unmet
from kiel_equations import residuals

import orani_pyomo as orani

BUILT_IN = ["long-run", "short-run", "consumption-tax", "spending-follows-revenue"]
SWAPS = {
    "variable levies": (["t0imp(C1)", "s4exp(C1)"], ["p0(C1,imp)", "p0(C1,dom)"]),
    "employment targets": ("f1lab_i", "hours_i"),
    "a subsidy that keeps jobs": ("s1lab(I1,O2)", "x1lab(I1,O2)"),
    "the exchange rate as numeraire": ("p3tot", "phi"),
    "a free capital account": ("delBCap", "phi"),
}


@pytest.fixture(scope="module")
def model():
    return orani.build_model(kiel_economy(), "kiel")


def solved(model, closure):
    return orani.simulate(model, closure, shocks_to_everything(closure, 0.1), "johansen")


@pytest.mark.parametrize("name", [*BUILT_IN, *SWAPS])
def test_every_residual_is_zero(model, name):
    if name in SWAPS:
        closure = orani.load_closure("long-run", model).swap(*SWAPS[name])
    else:
        closure = orani.load_closure(name, model)
    assert unmet(residuals(model.origin.database, Solution(solved(model, closure)))) == {}


def test_a_small_error_in_any_variable_of_the_paper_is_found(model):
    closure, db = orani.load_closure("long-run", model), model.origin.database
    result = solved(model, closure)
    exact = Solution(result)
    residuals(db, exact)
    assert set(closure.exogenous) <= exact.read
    assert [name for name in exact.read if not unmet(residuals(db, Solution(result, name)))] == []


@pytest.mark.parametrize(
    "header", ["VPRD", "VINT", "VLAB", "VCAP", "VLND", "VINV", "VEXP", "TCON", "TLAB", "TLND"]
)
def test_a_solution_for_other_rates_fails(model, header):
    db = model.origin.database
    result = solved(model, orani.load_closure("long-run", model))
    assert unmet(residuals(db.replace({header: 1.01 * db.array(header)}), Solution(result)))


def test_table_4_counts_the_exogenous_variables(model):
    counts = orani.load_closure("long-run", model).to_frame()["elements"]
    table_4 = 2 * OCC * IND + 8 * IND + 4 * COM + 2 * OCC + 10
    assert counts.drop("delx6(COM)").sum() == table_4
