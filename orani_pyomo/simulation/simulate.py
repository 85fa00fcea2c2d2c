"""Solve a closed model for some shocks."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

import numpy as np

from orani_pyomo.errors import SolveError
from orani_pyomo.linearisation.multistep import solve_multistep
from orani_pyomo.models.build import origin_of
from orani_pyomo.names import listing
from orani_pyomo.simulation import review
from orani_pyomo.simulation.closure import Closure
from orani_pyomo.simulation.closure_files import load_closure
from orani_pyomo.simulation.diagnosis import closed_system
from orani_pyomo.simulation.method import MOST_SOLVES, Method
from orani_pyomo.simulation.progress import Report, reporter
from orani_pyomo.simulation.result import Result
from orani_pyomo.simulation.run import Run, changes_in_python
from orani_pyomo.simulation.shocks import group_shocks, read_shocks
from orani_pyomo.solvers.interface import find_solver
from orani_pyomo.solvers.levels import solve_levels
from orani_pyomo.system.jacobian import Changes
from orani_pyomo.system.linear import LinearSystem
from orani_pyomo.system.state import Solution

_MOST_REFINED = 512
"""The most subintervals that automatic accuracy tries."""


def simulate(
    model: Any,
    closure: Closure | str | PathLike[str],
    shocks: Mapping[str, Any] | None = None,
    method: str = "levels",
    *,
    solver: str | None = None,
    steps: int | Sequence[int] | None = None,
    subintervals: int = 1,
    tolerance: float | None = None,
    options: Mapping[str, Any] | None = None,
    subtotals: Mapping[str, str | Sequence[str]] | None = None,
    progress: bool | Report | None = None,
) -> Result:
    """Solve a model under a closure. It always starts from the data, and leaves the model as it is.

    `shocks` are percentage changes, or ordinary changes for change variables. `method` is levels,
    johansen, euler, midpoint or gragg. `solver` (ipopt by default) and its `options` serve levels,
    and `steps` (2, 4, 6 by default) the multistep methods. A `tolerance`, in points, doubles the
    subintervals until the estimated error is within it. `subtotals` names groups of shocks.
    """
    chosen = Method.of(method, solver, steps, subintervals, tolerance, options)
    if chosen.solver:
        find_solver(chosen.solver)  # so that a missing one is reported before any work
    closure = load_closure(closure, model)
    system, exogenous = closure.resolve(model)
    read = read_shocks({} if shocks is None else shocks, system, exogenous)
    groups = group_shocks(subtotals or {}, read, system, exogenous)
    notes = [*origin_of(model).notes, *read.notes]
    if tolerance is not None and chosen.tolerance is None:
        notes.append("Johansen takes one step, so the tolerance does not apply.")
    if system.unmet:
        notes.append(
            f"The base data do not satisfy {listing(dict.fromkeys(system.unmet))}. The results "
            "include the move that makes it hold."
        )
    with reporter(progress) as report, np.errstate(all="ignore"):
        base = closed_system(closure, system, exogenous, read.changes)
        chosen, solution = _refined(base, read.changes, groups, chosen, report)
        if groups and chosen.name == "levels":
            gragg = Method.of("gragg", steps=steps, subintervals=chosen.subintervals)
            solution.subtotals = _solve(base, read.changes, groups, gragg, report).subtotals
            notes.append(
                f"Subtotals need a path, so they are those of {gragg} and add to its total."
            )
        review.refuse_failures(system, solution)
        notes += review.remarks(system, solution.end, chosen)
        solution.accuracy = review.largest_error(solution)[0]
        asked = closure, exogenous, read.written(system), dict(subtotals or {})
        run = Run(*asked, changes_in_python(model, system), solution.end, system)
        result = Result.of(run, solution, chosen, notes, read.shown)
        result.warnings = [*review.doubts(system, solution, chosen), *review.perverse_budget(base)]
    review.warn(result.warnings)
    return result


def _solve(
    base: LinearSystem, shocks: Changes, groups: Mapping[str, Changes], how: Method, report: Report
) -> Solution:
    if how.solver:
        solver = find_solver(how.solver)
        return solve_levels(base, shocks, how.subintervals, solver, how.options, report)
    name = "euler" if how.name == "johansen" else how.name
    return solve_multistep(base, shocks, groups, name, how.steps, how.subintervals, report)


def _refined(
    base: LinearSystem, shocks: Changes, groups: Mapping[str, Changes], how: Method, report: Report
) -> tuple[Method, Solution]:
    """Solve, and double the subintervals for as long as a tolerance asks."""
    if how.tolerance is None:
        return how, _solve(base, shocks, groups, how, report)
    tolerance, coarser = how.tolerance, None
    while True:
        try:
            solution = _solve(base, shocks, groups, how, report)
            review.refuse_failures(base.plan.system, solution)
        except SolveError as error:
            if how.name == "levels":
                raise
            reached = f"the last attempt failed. {error}"
        else:
            if how.name == "levels" and coarser:
                # A chained Fisher index's error falls fourfold: it is a third of the change.
                levels = solution.end.levels
                solution.errors = {n: abs(levels[n] - coarser.end.level(n)) / 3 for n in levels}
            error_size, where = review.largest_error(solution)
            if error_size <= tolerance:
                return how, solution
            coarser, reached = solution, f"the error in {where} is still about {error_size:.2g}."
        finer = replace(how, subintervals=2 * how.subintervals)
        if finer.subintervals > _MOST_REFINED or finer.subintervals * sum(how.steps) > MOST_SOLVES:
            raise SolveError(
                f"The tolerance of {tolerance:g} points was not met. With {how}, {reached}"
            )
        how = finer
