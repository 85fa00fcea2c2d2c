"""Any solver that Pyomo's SolverFactory knows.

It gets a model of its own for each step, so the user's model is never changed, and a path can
update the data between steps.
"""

import logging
from functools import partial
from typing import Any

import numpy as np
import pyomo.environ as pyo
from pyomo.common.errors import ApplicationError
from pyomo.common.log import LoggingIntercept

from orani_pyomo.errors import InputError, SolveError
from orani_pyomo.names import suggestion
from orani_pyomo.solvers.installed import fault_in_pyomo, from_pyomo
from orani_pyomo.solvers.interface import TARGET, Options, Solver, Watch
from orani_pyomo.system.condensation import placed
from orani_pyomo.system.nonlinear import Problem
from orani_pyomo.system.tree import Point, padded

HOW_TO_GET = {
    "pounce": "pip install pyomo-pounce",
    "ipopt": "Get an executable: conda install -c conda-forge ipopt, or idaes get-extensions.",
    "knitroampl": "Put KNITRO's knitroampl, from Artelys, on PATH.",
    "conopt": "Put CONOPT's AMPL executable on PATH, or use gams:conopt.",
    "gams": "Put GAMS on PATH; gams:conopt picks one of its solvers.",
}
_IPOPT_LIKE = {"tol": 10 * TARGET, "constr_viol_tol": 10 * TARGET, "max_iter": 100}
_DEFAULTS = {"pounce": _IPOPT_LIKE, "ipopt": _IPOPT_LIKE, "knitroampl": {"feastol_abs": 1e-10}}


def pyomo_solver(name: str) -> Solver:
    name, _, inner = name.partition(":")
    name = {"knitro": "knitroampl"}.get(name, name)
    if fault := fault_in_pyomo(name):
        if fault.is_installed:
            raise InputError(f"Solver '{name}' {fault}. `orani solvers` lists the others.")
        known = ["newton", "casadi", *HOW_TO_GET]
        how = HOW_TO_GET.get(name) or f"Put its executable on PATH. {suggestion(name, known)}"
        raise InputError(f"Solver '{name}' is not available. {how} `orani solvers` lists them all.")
    return partial(_solve, name, {"solver": inner} if inner else {})


def _step_model(problem: Problem, x: np.ndarray) -> tuple[Any, dict[str, Any]]:
    """The step's equations as a Pyomo model that starts at x, and its variables as arrays."""
    plan, start = problem.plan, problem.values(x)
    model = pyo.ConcreteModel()
    model.unknowns, model.equations = pyo.VarList(), pyo.ConstraintList()
    model.nothing = pyo.Objective(expr=0)
    values, scalars = dict(problem.given), {}
    groups = [(each.variable, each.places) for each in plan.unknowns]
    for variable, places in groups + [(each.variable, each.places) for each in plan.substituted]:
        name, elements = variable.name, np.empty(len(places), object)
        for place, level in enumerate(np.broadcast_to(start[name], variable.shape).flat[places]):
            elements[place] = model.unknowns.add()
            elements[place].value = float(level)
        values[name] = placed(variable, values[name], places, elements)
        if not variable.shape:
            scalars[name] = values[name].reshape(padded(()))  # NumPy would unwrap a 0-d array
    at = Point(problem.state, values | scalars)
    for part in [*plan.core, *plan.substituted]:
        scales = part.scales.tolist()
        for body, scale in zip(part.pick(part.equation.body.value(at, {})), scales, strict=True):
            model.equations.add(body / scale == 0)
    return model, values


def _solve(
    name: str, keywords: Options, problem: Problem, x: np.ndarray, options: Options, watch: Watch
) -> np.ndarray:
    model, values = _step_model(problem, x)
    solver = from_pyomo(name)
    solver.options.update(_DEFAULTS.get(name, {}) | dict(options))
    try:
        with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
            solver.solve(model, **keywords)
    except (ApplicationError, ValueError, RuntimeError) as error:
        raise SolveError(f"{name} reported: {error}") from error
    return problem.unknowns_at(np.array([each.value for each in problem.core_of(values)], float))
