"""Our Johansen solution of ORANI-S, put into the paper's own equations."""

from functools import cache

import numpy as np
import pytest
from orani_s_economy import GAPS, RANGES, random_shocks, varied_economy
from orani_s_equations import residuals

import orani_pyomo as orani

pytestmark = pytest.mark.filterwarnings("ignore::orani_pyomo.OraniWarning")


@cache
def solved(seed, closure="short-run"):
    model = orani.build_model(varied_economy(seed), "orani-s")
    closure = orani.load_closure(closure, model)
    shocks = random_shocks(closure, seed) | {"delFudge": 1}
    result = orani.simulate(model, closure, shocks, "johansen")
    return model.origin.database, {name: result.array(name) for name in result}


def broken(db, solution):
    return {number for number, size in residuals(db, solution).items() if not size < 1e-9}


@pytest.mark.parametrize(("seed", "closure"), [(1, "short-run"), (2, "long-run")])
def test_every_equation_of_attachment_1_holds(seed, closure):
    db, solution = solved(seed, closure)
    assert set(db["COM"]) - set(db["IND"]) == {"Oil"}
    assert db.array("1BAS")[0, 1].all() and db.array("3BAS")[0, 1]
    assert set(range(1, 69)) <= residuals(db, solution).keys()
    assert broken(db, solution) == set()


def test_a_small_error_in_the_solution_breaks_every_equation():
    db, solution = solved(1)
    rng = np.random.default_rng(0)
    noisy = {name: each + rng.normal(0, 1e-5, each.shape) for name, each in solution.items()}
    assert broken(db, noisy) == residuals(db, solution).keys()


def test_the_equations_notice_every_parameter_and_every_disequilibrium():
    db, solution = solved(1)
    headers = [*RANGES, *GAPS, "6OTH", "DPRC", "YBYK", "P028", "SLAB", "1ARM", "2ARM", "P021"]
    for header in headers:
        values = db.array(header)
        changed = values * np.linspace(1.001, 1.002, values.size).reshape(values.shape)
        assert broken(db.replace({header: changed}), solution), header
