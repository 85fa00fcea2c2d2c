"""Capital is nearly the only factor in dwellings, so its shadow rental swings very widely."""

import pytest

import orani_pyomo as orani


@pytest.mark.filterwarnings("ignore::orani_pyomo.OraniWarning")
@pytest.mark.parametrize("size", [-5, 5])
def test_a_large_change_in_demand_solves_on_the_australian_data(size):
    model = orani.build_model("australia", "orani-s")
    result = orani.simulate(model, "short-run", {"x3tot": size}, solver="newton")
    assert result["x0sales_i"] / size > result["x1tot_i"] / size > 0
