"""Small models that several test files share. Tests that change a model build their own."""

from functools import cache

import numpy as np

import orani_pyomo as orani
from orani_pyomo.builders.synthetic import generate

MODELS = ["orani-f", "orani-g", "orani-78", "orani-s", "kiel"]


@cache
def small_database():
    return generate(5, 4, 2, 2, seed=3)


def regional_database(regions=("North", "South", "West")):
    db, random = small_database(), np.random.default_rng(0)
    headers = {"REG": list(regions), "LCOM": [0, 0, 1, 1, 0]}
    for number, rows in enumerate([4, 4, 5, 5, 5, 5], 1):
        headers[f"R00{number}"] = random.dirichlet(np.ones(len(regions)), rows)
    return db.replace(headers)


def small_model(name="orani-f", **parameters):
    return orani.build_model(small_database(), name, parameters=parameters)


@cache
def australia(name="orani-f"):
    return orani.build_model("australia", name)


def random_shocks(model, closure, seed, size=2.0):
    """A different shock to every exogenous element that a percentage change can move."""
    system, exogenous = closure.resolve(model)
    random, shocks = np.random.default_rng(seed), {}
    for name, variable in system.named.items():
        if name in exogenous and exogenous[name].all() and variable.size:
            if variable.lever and not system.start[variable.lever].any():
                continue
            unit = 1e-4 * variable.scale if variable.kind.value == "change" else 1
            if variable.supply:
                unit = unit * (system.start[variable.supply] != 0)
            shocks[name] = random.uniform(-size, size, variable.shape) * unit
    return shocks
