"""The baselines: the same equations as an ordinary Pyomo model, built rule by rule.

python benchmarks/plain_pyomo.py SCENARIO write   # A: build it and write an NL file
python benchmarks/plain_pyomo.py SCENARIO solve   # B: build it and solve it with pounce
"""

import sys
from itertools import product
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyomo.environ as pyo

from orani_pyomo.simulation.shocks import read_shocks
from orani_pyomo.studies.scenarios import load_scenario
from orani_pyomo.system.builder import equality
from orani_pyomo.system.components import SingleParam, SingleVar  # scalars that accept x[()]


def plain_model(scenario: str) -> Any:
    loaded = load_scenario(scenario)
    ours = loaded.build()
    closure, shocks, *_ = loaded.experiment(ours)
    system, exogenous = closure.resolve(ours)
    changes, declared = read_shocks(shocks, system, exogenous).changes, ours.declarations
    model = pyo.ConcreteModel()
    model.nothing = pyo.Objective(expr=0)
    for name, label in declared.labels.items():
        setattr(model, name, label)
    for name, dim in declared.sets.items():
        model.add_component(name, pyo.Set(initialize=dim.labels))

    def sets(symbol: Any) -> list[Any]:
        return [model.component(dim.name) for dim in symbol.dims]

    for name, each in declared.coefficients.items():
        values: Any = declared.start[name].ravel().tolist()
        cells = product(*(dim.labels for dim in each.dims))
        values = dict(zip(cells, values, strict=True)) if each.dims else values[0]
        param = pyo.Param if each.dims else SingleParam
        model.add_component(name, param(*sets(each), initialize=values))
    for name in declared.variables.keys() - system.named.keys():
        setattr(model, name, getattr(ours, name))  # the constant 1
    for name, each in system.named.items():
        var = (pyo.Var if each.dims else SingleVar)(*sets(each), initialize=float(each.base))
        model.add_component(name, var)
        if name in exogenous:
            levels = np.broadcast_to(each.base + changes.get(name, 0), each.shape).ravel().tolist()
            for element, level, fixed in zip(
                var.values(), levels, exogenous[name].flat, strict=True
            ):
                if fixed:
                    element.fix(level)
    for name, statement in declared.rules.items():
        symbol, rule = statement.symbol, statement.rule
        model.add_component(name, pyo.Constraint(*sets(symbol), rule=equality(rule)))
    return model


def main(scenario: str, task: str) -> None:
    model = plain_model(scenario)
    if task == "write":
        with TemporaryDirectory() as folder:
            model.write(str(Path(folder, "model.nl")))
    else:
        import pyomo_pounce  # noqa: F401  (it registers the solver)

        pyo.assert_optimal_termination(pyo.SolverFactory("pounce").solve(model))
        print("x0gdpexp", 100 * (model.x0gdpexp.value - 1))


if __name__ == "__main__":
    main(*sys.argv[1:])
