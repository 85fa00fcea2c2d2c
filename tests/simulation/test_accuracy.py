"""The default levels solve is accurate, and says how accurate."""

from pathlib import Path

import pytest
from economies import australia
from running import largest_gap

import orani_pyomo as orani

FAULTS = Path(__file__).parents[1] / "data" / "faults"


def headline_gap(model, closure, shocks, result):
    gragg = orani.simulate(model, closure, shocks, "gragg", steps=[4, 8, 12])
    return largest_gap(result, gragg, list(result.headlines().index))[0]


def test_a_halved_export_price():
    result = orani.run(FAULTS / "export-price-halves.toml")
    assert result["x0gdpexp"] == pytest.approx(-0.140, abs=1e-3) and result.accuracy <= 0.01
    single = orani.run(FAULTS / "export-price-halves.toml", subintervals=1)
    assert single["x0gdpexp"] == pytest.approx(-0.301, abs=1e-3)
    assert single.errors["x0gdpexp"] == pytest.approx(0.161, rel=0.15)
    assert "Leave subintervals out" in str(single.notes) or "not accurate" in str(single.warnings)


def test_real_gdp_has_the_right_sign_on_finland(reference_data):
    model = orani.build_model(reference_data / "finland" / "basedata.har", "orani-g")
    result = orani.simulate(model, "short-run", {"f4p(C_19_22)": 100}, solver="newton")
    assert result["x0gdpexp"] == pytest.approx(-0.052, abs=0.002)


@pytest.mark.parametrize(
    "name, closure, shocks",
    [
        ("orani-f", "short-run", {"f1lab_io": -20}),
        ("orani-g", "long-run", {"a1prim": -30}),
        ("orani-78", "long-run", {"f4p(MiningExport)": 30}),
    ],
)
def test_the_estimate_is_near_the_gap_from_gragg(name, closure, shocks):
    result = orani.simulate(australia(name), closure, shocks, solver="newton")
    assert result.record["subintervals"] > 1 and result.accuracy <= 0.01
    assert headline_gap(australia(name), closure, shocks, result) < 1.5 * result.accuracy


def test_a_small_shock_keeps_the_single_solve_and_its_cheap_estimate_is_right():
    result, single, two = (orani.run("wage-cut", subintervals=n) for n in (None, 1, 2))
    assert largest_gap(result, single)[0] == 0 and result.method == "levels by ipopt"
    gap = abs(single["x0gdpexp"] - two["x0gdpexp"])
    assert result.errors["x0gdpexp"] == pytest.approx(4 / 3 * gap, rel=0.05)


def test_a_saved_result_is_run_again_with_the_subintervals_that_it_took(tmp_path):
    result = orani.run("wage-cut", shocks={"f1lab_io": -15})
    result.save(tmp_path / "out")
    assert orani.load_result(tmp_path / "out").accuracy == result.accuracy
    assert largest_gap(result, orani.run(tmp_path / "out" / "rerun.toml"))[0] < 1e-8
