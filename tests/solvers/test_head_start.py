import numpy as np
import pytest

import orani_pyomo as orani
from orani_pyomo.solvers.catalogue import ipopt_package


@pytest.fixture(scope="module")
def model():
    return orani.build_model("australia")


def solved(model, shocks, **settings):
    told = []
    result = orani.simulate(
        model, "short-run", shocks, subintervals=1, progress=told.append, **settings
    )
    return result, len([text for text in told if "iteration" in text])


@pytest.mark.parametrize("shocks", [{"t0imp(TCF)": -10}, {"f1lab_io": -40, "pf0cif": 60}])
def test_a_head_start_saves_iterations_and_changes_no_answer(model, shocks):
    helped, few = solved(model, shocks)
    alone, many = solved(model, shocks, solver=ipopt_package())
    assert 0 < few < many
    for name in alone:
        np.testing.assert_allclose(helped.array(name), alone.array(name), 1e-7, 1e-5, err_msg=name)


def test_with_an_option_ipopt_does_all_the_work(model):
    shocks = {"t0imp(TCF)": -10}
    assert (
        solved(model, shocks, options={"max_iter": 99})[1]
        == solved(model, shocks, solver=ipopt_package())[1]
    )
