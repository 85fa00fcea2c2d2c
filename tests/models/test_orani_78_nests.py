"""The CRESH and CRETH nests, in levels, against the producer's problem solved numerically."""

import numpy as np
import pytest
from cresh_economy import BUNDLES, COM, IND, OCC, orani_78_economy, shares
from scipy.optimize import minimize
from scipy.special import boxcox

import orani_pyomo as orani

PARAMETERS = {
    "unequal": {},
    "zeros and ones": {
        "SOCC": np.array([[0, 1, 0.5], [1, 1, 2], [0, 0, 0], [1.5, 0, 1]]),
        "SFLB": np.array([1, 0, 0.6, 1]),
        "SFCP": np.array([0, 1, 1, 0.5]),
        "SFLN": np.array([0.4, 1.5, 1, 0]),
        "SCRT": np.array([0, 1, 0.7, 0, 1, 2])[BUNDLES - 1],
    },
}
NESTS = ("SOCC", "SFLB", "SFCP", "SFLN", "SCRT")


def after_large_changes(parameters):
    """The data, and each variable's level, when relative prices move by tens of percent."""
    # Exports and investment are held still, so that the rest of the economy bears the shocks.
    db = orani_78_economy().replace({"ITEX": 0, "BETA": 1, "P027": 1})
    model = orani.build_model(db, "orani-78", parameters=parameters)
    closure = orani.load_closure("fixed-markup", model).swap("x1lnd", "p1lnd")
    closure = closure.swap(["f1ret", "x2priv"], ["x2tot(J)", "omega"])
    uniform = np.random.default_rng(5).uniform
    shocks = {
        "f1lab": uniform(-40, 60, (IND, OCC)),
        "p1cap": np.array([50, -30, 20, -20]),
        "p1lnd": np.array([-40, 70, -20, 10]),
        "a1lab": uniform(-20, 20, (IND, OCC)),
        "a1cap": -15,
        "a0": uniform(-15, 15, (COM, IND)),
        "a0bun": uniform(-25, 25, (BUNDLES.max(), IND)),
        "a0tot": -5,
    }
    result = orani.simulate(model, closure, shocks)
    return model.origin.database.array, lambda name: 1 + result.array(name) / 100


def optimum(values, prices, sigmas, sign=1):
    """The cheapest unit of (2.7), or with `sign` -1 the dearest of (2.15). Base amounts are 1.

    As an elasticity falls to zero, its term leaves the frontier and its amount stays at 1.
    """
    weights, amounts = shares(values), np.ones(len(values))
    free = (sigmas > 0) & (weights > 0)
    if free.sum() > 1:
        s, p, h = weights[free], prices[free], 1 - sign / sigmas[free]
        found = minimize(
            lambda x: sign * (s * p) @ x,
            amounts[free],
            jac=lambda x: sign * s * p,
            method="SLSQP",
            bounds=[(0.01, 100)] * len(s),
            constraints={
                "type": "eq",
                "fun": lambda x: s @ boxcox(x, h),
                "jac": lambda x: s * x ** (h - 1),
            },
            options={"ftol": 1e-14, "maxiter": 500},
        )
        amounts[free] = found.x
    return amounts, weights @ (prices * amounts)


def ces(values, prices, sigmas, sign=1):
    """The textbook solution of the same problem when the elasticities are equal."""
    weights, sigma = shares(values), sign * sigmas[0]
    if sigma == 1:
        unit = np.prod(prices**weights)
    else:
        unit = (weights @ prices ** (1 - sigma)) ** (1 / (1 - sigma))
    return (prices / unit) ** -sigma, unit


def choices(d, level, solve):
    """Pairs of the model's amounts and those that `solve` finds, for every industry's nests."""
    for j in range(IND):
        a = level("a1lab")[j]
        skills, wage = solve(d("1LAB")[j], level("p1lab")[j] * a, d("SOCC")[j])
        yield level("x1lab")[j], skills * a * level("x1lab_o")[j]

        costs = np.array([d("1LAB")[j].sum(), d("1CAP")[j], d("1LND")[j]])
        a = np.array([level(name)[j] for name in ("a1lab_o", "a1cap", "a1lnd")])
        prices = np.array([wage, level("p1cap")[j], level("p1lnd")[j]]) * a
        factors, _ = solve(costs, prices, np.array([d(name)[j] for name in NESTS[1:4]]))
        used = np.array([level(name)[j] for name in ("x1lab_o", "x1cap", "x1lnd")])
        yield used[costs > 0], (factors * a * level("x1tot")[j])[costs > 0]

        groups = BUNDLES[:, j] - 1
        revenue = np.bincount(groups, d("MAKE")[:, j])
        a, a0 = level("a0bun")[: len(revenue), j], level("a0")[:, j]
        prices = np.bincount(groups, d("MAKE")[:, j] * level("p0")[:, 0] / a0) / revenue
        sigmas = np.bincount(groups, d("SCRT")[:, j]) / np.bincount(groups)
        mix, _ = solve(revenue, prices / a, sigmas, -1)
        yield level("q1")[:, j], (mix / a)[groups] / a0 * level("x1tot")[j] / level("a0tot")[j]


@pytest.mark.parametrize("name", PARAMETERS)
def test_demands_minimise_cost_and_supplies_maximise_revenue(name):
    d, level = after_large_changes(PARAMETERS[name])
    assert np.ptp(level("x1lab") / level("x1lab_o")[:, None]) > 0.3
    for ours, direct in choices(d, level, optimum):
        np.testing.assert_allclose(ours, direct, rtol=1e-6)


@pytest.mark.parametrize("sigma", [0, 0.6, 1])
def test_equal_parameters_give_ces_and_cet(sigma):
    d, level = after_large_changes(dict.fromkeys(NESTS, sigma))
    for ours, closed_form in choices(d, level, ces):
        np.testing.assert_allclose(ours, closed_form, rtol=1e-8)
