"""The levels solution: one nonlinear solve for each subinterval."""

from collections.abc import Callable, Mapping

import numpy as np

from orani_pyomo.errors import SolveError
from orani_pyomo.solvers.endings import SolverStopped, shortfall
from orani_pyomo.solvers.interface import Options, Solver
from orani_pyomo.system.jacobian import Changes
from orani_pyomo.system.linear import LinearSystem
from orani_pyomo.system.nonlinear import Problem
from orani_pyomo.system.state import Solution, State
from orani_pyomo.system.symbols import Array, Kind
from orani_pyomo.system.tree import Point, spread

_SMALLEST_STEP = 1 / 512
_MOST_ATTEMPTS = 60
_MOST_CHORDS = 20
_CLOSE = 2e-7


def solve_levels(
    base: LinearSystem,
    shocks: Changes,
    subintervals: int,
    solver: Solver,
    options: Options,
    report: Callable[[str], None],
    start: Mapping[str, Array] | None = None,
) -> Solution:
    """Move the exogenous variables in equal parts, and update the database after each."""
    state, worst, guess = base.state, 0.0, None
    if start is not None and subintervals == 1:
        guess = Problem(base.plan, state, {}).unknowns_in(start)
    for done in range(subintervals):
        where = f"subinterval {done + 1} of {subintervals}"
        steps = steps_to(state, shocks, (done + 1) / subintervals)
        if guess is None:
            guess = _log_linear(base, steps)
        walk = _Walk(base, state, steps, solver, options, report, where)
        try:
            problem, guess = walk.to_the_end(guess)
        except SolverStopped:
            raise
        except SolveError as error:
            share = (done + walk.done) / subintervals
            message = (
                f"No levels solution was found beyond {share:.1%} of the shocks: {error}. "
                f"{walk.extremes()}The shocks may be too large for this closure to absorb."
            )
            raise SolveError(message) from None
        worst = max(worst, float(problem.errors(guess).max()))
        state = _advanced(state, problem.values(guess))
    return Solution(state, residual=worst)


def steps_to(state: State, shocks: Changes, reached: float) -> dict[str, Array]:
    """The steps that take the exogenous variables from a state to a share of their shocks."""
    variables = state.variables
    return {
        name: variables[name].step_to(state.level(name), variables[name].base + reached * shock)
        for name, shock in shocks.items()
    }


def in_two_links(base: LinearSystem, shocks: Changes, end: State) -> State | None:
    """Where two subintervals would end, given where one did; None if that is not cheap to find.

    It needs no new Jacobian. It is close enough to measure an error, but it is not a solution.
    """
    state = base.state
    steps = steps_to(state, shocks, 0.5)
    problem = Problem(base.plan, state, steps)
    whole = problem.unknowns_in({name: end.level(name) for name in state.variables})
    halfway = _log_linear(base, steps)
    halfway += (whole - _log_linear(base, steps_to(state, shocks, 1))) / 4  # the error is quadratic
    if (first := _by_chords(base, problem, halfway)) is None:
        return None
    state = _advanced(state, problem.values(first))
    problem = Problem(base.plan, state, steps_to(state, shocks, 1))
    second = _by_chords(base, problem, whole - first)
    return None if second is None else _advanced(state, problem.values(second))


def _by_chords(base: LinearSystem, problem: Problem, x: np.ndarray) -> np.ndarray | None:
    return by_chords(lambda x: base.solved(-problem.residuals(x) / problem.sizes(x)), x, _CLOSE)


def by_chords(
    step_at: Callable[[np.ndarray], np.ndarray], x: np.ndarray, close: float
) -> np.ndarray | None:
    """Newton's steps with another point's factors, under Anderson's acceleration."""
    points, steps = [], []
    for _ in range(_MOST_CHORDS):
        step = step_at(x)
        if not np.isfinite(step).all():
            return None
        if np.abs(step).max() < close:
            return x
        points.append(x + step)
        steps.append(step)
        weights = np.linalg.lstsq(np.diff(steps, axis=0).T, step)[0]
        x = points[-1] - weights @ np.diff(points, axis=0)
    return None


def _log_linear(base: LinearSystem, steps: Mapping[str, Array]) -> np.ndarray:
    """Johansen's solution in logarithms, which is where the solver starts."""
    variables = base.state.variables
    return base.core_response(
        {
            name: np.log(step)
            if variables[name].kind is Kind.INDEX
            else step - variables[name].base
            for name, step in steps.items()
        }
    )


class _Walk:
    """Solve one subinterval, in smaller steps if it fails in one.

    The steps only provide starting points: the equations stay the same, and so does the answer.
    """

    def __init__(
        self,
        base: LinearSystem,
        state: State,
        steps: Mapping[str, Array],
        solver: Solver,
        options: Options,
        report: Callable[[str], None],
        where: str,
    ) -> None:
        self._plan, self._state, self._steps = base.plan, state, steps
        self._solver, self._options, self._report, self._where = solver, options, report, where
        self.done = 0.0
        self._x = np.zeros(base.plan.width)

    def to_the_end(self, slope: np.ndarray) -> tuple[Problem, np.ndarray]:
        stride = 1.0
        for _ in range(_MOST_ATTEMPTS):
            goal = min(1.0, self.done + stride)
            stride = goal - self.done
            try:
                problem, x = self._attempt(goal, self._x + stride * slope)
            except SolveError as error:
                stride /= 4
                if isinstance(error, SolverStopped) or stride < _SMALLEST_STEP:
                    raise
                continue
            if goal == 1:
                return problem, x
            slope, self._x, self.done = (x - self._x) / stride, x, goal
            stride *= 2
        raise SolveError(f"{_MOST_ATTEMPTS} smaller steps did not get there")

    def _attempt(self, goal: float, start: np.ndarray) -> tuple[Problem, np.ndarray]:
        bases = self._state.base_values()
        partial = {
            name: bases[name] + goal * (self._steps[name] - bases[name]) for name in self._steps
        }
        problem = Problem(self._plan, self._state, partial)
        where = self._where if goal == 1 else f"{self._where}, walking to {goal:.0%}"

        def watch(iteration: int, residual: float) -> None:
            self._report(f"{where}: iteration {iteration}, residual {residual:.1e}")

        if not np.isfinite(problem.residuals(start)).all():
            start = self._x
        x = self._solver(problem, start, self._options, watch)
        if residual := shortfall(problem, x):
            raise SolveError(residual)
        problem.newton_step(x)  # fails if singular: a solution that is one of many is no result
        return problem, x

    def extremes(self) -> str:
        """The indices that had moved furthest, which is usually the reason for a failure."""
        moves = np.where(self._plan.positive, self._x, 0)
        shown: list[str] = []
        for each in sorted(self._plan.unknowns, key=lambda each: -abs(moves[each.columns]).max()):
            own = moves[each.columns]
            at = int(abs(own).argmax())
            if abs(own[at]) > 0.5 and len(shown) < 5:
                label = each.variable.label(each.places[at])
                shown.append(f"{label} ({each.variable.doc}) by {100 * np.expm1(own[at]):+.4g}%")
        return f"By then the furthest moves were: {'; '.join(shown)}. " if shown else ""


def _advanced(state: State, values: Mapping[str, Array]) -> State:
    at = Point(state, values)
    data = {
        name: spread(each.update.value(at, {}), each.shape)
        for name, each in state.coefficients.items()
        if each.update is not None
    }
    levels = {
        name: variable.advanced(state.level(name), values[name])
        for name, variable in state.variables.items()
        if values[name] is not variable.base or name in state.levels
    }
    return state.moved(data, levels)
