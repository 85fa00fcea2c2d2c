"""ORANI 78's Johansen solution satisfies the paper's percentage-change equations."""

import pytest
from cresh_economy import (
    BUNDLES,
    COM,
    IND,
    OCC,
    Solution,
    orani_78_economy,
    shocks_to_everything,
    unmet,
)
from dixon_equations import residuals

import orani_pyomo as orani

BUILT_IN = ["short-run", "long-run", "full-employment", "fixed-markup", "fixed-trade-balance"]
SWAPS = {
    "Table 3's own export tax": ("v4spec(NTRADEXP)", "f4tax(NTRADEXP)"),
    "employment by occupation": ("f1lab_i", "hours_i"),
    "an endogenous tariff": ("t0rate(C2)", "x0dom(C2)"),
    "an endogenous sales tax": ("t3rate(C1,dom)", "x3(C1,dom)"),
    "the CPI as numeraire": ("phi", "p3tot"),
    "a real devaluation": ("f1lab_io", "p3tot"),
}


@pytest.fixture(scope="module")
def model():
    return orani.build_model(orani_78_economy(), "orani-78")


def solved(model, closure):
    return orani.simulate(model, closure, shocks_to_everything(closure), "johansen")


@pytest.mark.parametrize("name", [*BUILT_IN, *SWAPS])
def test_every_residual_is_zero(model, name):
    if name in SWAPS:
        closure = orani.load_closure("short-run", model).swap(*SWAPS[name])
    else:
        closure = orani.load_closure(name, model)
    assert unmet(residuals(orani_78_economy(), Solution(solved(model, closure)))) == {}


def test_a_small_error_in_any_variable_of_the_paper_is_found(model):
    closure, db = orani.load_closure("short-run", model), model.origin.database
    result = solved(model, closure)
    exact = Solution(result)
    residuals(db, exact)
    assert set(closure.resolve(model)[1]) & set(result) <= exact.read
    assert [name for name in exact.read if not unmet(residuals(db, Solution(result, name)))] == []


@pytest.mark.parametrize(
    "header", ["SOCC", "SFLB", "SFCP", "SFLN", "SCRT", "GAMA", "BETA", "HLAB", "0TAV", "3TSP"]
)
def test_a_solution_for_other_parameters_fails(model, header):
    db = model.origin.database
    result = solved(model, orani.load_closure("short-run", model))
    assert unmet(residuals(db.replace({header: 1.01 * db.array(header)}), Solution(result)))


def test_table_3_counts_the_exogenous_variables(model):
    g, h, margins, private = COM, IND, 2, 3
    composites = h * BUNDLES.max()  # BUNDLE is as long for every industry
    table_3 = 4 * g * margins * h + 5 * g * margins + 15 * g * h + 2 * OCC * h + 13 * h + 19 * g
    table_3 += OCC + composites + 5 - private
    # Beyond the paper: f1ret, delx6, and f4tax, which stands beside v4spec.
    extra = private + g + g
    assert orani.load_closure("short-run", model).to_frame()["elements"].sum() == table_3 + extra
