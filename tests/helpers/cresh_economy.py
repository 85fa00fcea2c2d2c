"""Made-up economies with unequal parameters, for checking ORANI 78 and the Kiel model."""

import numpy as np

import orani_pyomo as orani
from orani_pyomo.builders.synthetic import generate

COM, IND, OCC = 6, 4, 3
BUNDLES = np.array([[1, 1, 2, 3, 3, 3], [1, 2, 3, 4, 5, 6], [2, 1, 2, 1, 2, 1], [1] * 6]).T


def plain_economy():
    """Every industry makes every product, and all but the last use land."""
    db = generate(COM, IND, 2, OCC, seed=78, density=1)
    make, rents = db.array("MAKE"), db.array("1CAP") + db.array("1LND")
    spread = np.outer(make.sum(axis=1), make.sum(axis=0)) / make.sum()
    land = rents * [0.4, 0.2, 0.3, 0]
    return db.replace(
        {"MAKE": 0.8 * make + 0.2 * spread, "1LND": land, "1CAP": rents - land, "ITEX": [1, 0] * 3}
    )


def _shared_parameters(uniform):
    return {
        "SOCC": uniform(0.2, 1.8, (IND, OCC)),
        **{name: uniform(0.2, 1.8, IND) for name in ("SFLB", "SFCP", "SFLN")},
        "SCRT": uniform(0.3, 2, (COM, IND)),
        "GAMA": uniform(0.1, 0.5, COM) * (np.arange(COM) != 2),
        "BETA": uniform(10, 40, IND),
        "HOUR": uniform(20, 90, (IND, OCC)),
    }


def orani_78_economy():
    db, uniform = plain_economy(), np.random.default_rng(1).uniform
    headers = _shared_parameters(uniform)
    headers["SCRT"] = np.take_along_axis(headers["SCRT"], BUNDLES - 1, axis=0)
    for user in "012345":
        shape = db.array(f"{user}BAS" if user != "0" else "0TAR").shape
        headers |= {f"{user}{part}": uniform(0.1, 0.45, shape) for part in ("TAV", "TSP")}
    shapes = {"HLAB": (IND, OCC), "HOCT": IND, "H5OT": (COM, 2), "H2IN": IND}
    headers |= {name: uniform(0.3, 0.9, shape) for name, shape in shapes.items()}
    return db.replace(headers | {"CGRP": BUNDLES, "JSET": [1, 0, 1, 1]})


def kiel_economy():
    uniform = np.random.default_rng(2).uniform
    shapes = dict.fromkeys(("VPRD", "VINT", "VCAP", "VLND", "VINV"), IND)
    shapes |= {"VLAB": (IND, OCC), "VEXP": COM}
    rates = {name: uniform(0.01, 0.08, shape) for name, shape in shapes.items()}
    rates |= {"TCON": 0.12, "TLAB": uniform(0.15, 0.35, OCC), "TCAP": 0.3, "TLND": 0.2}
    return plain_economy().replace(_shared_parameters(uniform) | rates)


def shocks_to_everything(closure, size=1.0):
    """A random shock, never near zero, to each exogenous element."""
    rng = np.random.default_rng(3)
    masks = closure.resolve(closure.model)[1]
    shocks = {}
    for text in closure.exogenous:
        shape = masks[text].shape if text in masks else ()
        shocks[text] = (size * rng.uniform(0.3, 1, shape) * rng.choice([-1, 1], shape))[()]
    return shocks


def assert_levels_agrees_with_gragg(model, closure, shocks):
    """A chained index's error falls with the square of the step, so two runs give its limit."""
    gragg = orani.simulate(model, closure, shocks, "gragg", steps=[4, 6, 8])
    two, four = (orani.simulate(model, closure, shocks, subintervals=n) for n in (2, 4))
    for name in gragg:
        limit = (4 * four.array(name) - two.array(name)) / 3
        np.testing.assert_allclose(limit, gragg.array(name), rtol=1e-6, atol=1e-5, err_msg=name)


def shares(values, axis=None):
    """Shares of the total along some axes; zero where there is no total."""
    total = values.sum(axis=axis, keepdims=True)
    return np.divide(values, total, out=np.zeros(values.shape), where=total != 0)


def relative(prices, weights, axis):
    """Each price less the weighted average of those in its nest."""
    return prices - (shares(weights, axis) * prices).sum(axis=axis, keepdims=True)


class Solution:
    """A result's arrays as attributes. It records which were read, and can spoil one of them."""

    def __init__(self, result, spoiled=None):
        self._result, self._spoiled, self.read = result, spoiled, set()

    def __getattr__(self, name):
        self.read.add(name)
        values = self._result.array(name)
        if name != self._spoiled:
            return values
        return values + np.random.default_rng(4).uniform(1e-4, 2e-4, values.shape)


def unmet(residuals):
    """The equations whose largest residual is not zero."""
    largest = {name: float(np.abs(each).max()) for name, each in residuals.items()}
    return {name: size for name, size in largest.items() if not size < 1e-9}
