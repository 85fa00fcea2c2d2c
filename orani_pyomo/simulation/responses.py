"""Shocks that do nothing, and shocks that do far too much, as Johansen's matrix shows them."""

from collections.abc import Iterator, Mapping

import numpy as np

from orani_pyomo.models.traps import Note
from orani_pyomo.names import listing
from orani_pyomo.simulation.shocks import Shocks
from orani_pyomo.system.jacobian import Changes
from orani_pyomo.system.linear import LinearSystem
from orani_pyomo.system.selection import describe
from orani_pyomo.system.state import State
from orani_pyomo.system.symbols import Array, Kind, Variable

OUT_OF_PROPORTION = 1_000
"""A response this many times the largest shock marks a closure that is nearly singular."""
_NOTHING = 1e-12
"""The response of the flows to a unit shock, as a share of GDP, that is only rounding."""


def inert_shocks(base: LinearSystem, shocks: Shocks) -> Iterator[str]:
    """One transposed solve finds the shocked elements that leave the narrow flows as they are."""
    start, random = base.state, np.random.default_rng(0)
    flows = [each for each in start.coefficients.values() if each.is_flow and len(each.dims) < 3]
    slopes = shocks.given and base.gradient(
        (each.update, random.uniform(1, 2, each.shape) / start.money)
        for each in flows
        if each.update is not None
    )
    for name, given in shocks.given.items():
        variable, fixed = start.variables[name], base.plan.exogenous.get(name, np.False_)
        if not all(np.broadcast_to(fixed, variable.shape).flat[places].all() for places in given):
            continue  # a limit has freed it
        is_idle = np.abs(slopes.get(name, np.zeros(variable.size))) * variable.scale < _NOTHING
        whole = [places for places in given if is_idle[places].all()]
        if whole and not (variable.is_clock or variable.preset):
            yield from _explained(base, variable, np.concatenate(whole))
        elif variable.hint and len(idle := np.concatenate([at[is_idle[at]] for at in given])):
            yield Note(f"The shock to {describe(variable, idle)} does nothing. {variable.hint}")


def _explained(base: LinearSystem, variable: Variable, places: np.ndarray) -> Iterator[str]:
    """The warning, unless the shock does move a total, or something that a user added."""
    variables, unit = base.state.variables, np.zeros(variable.shape)
    unit.flat[places] = variable.scale
    response = base.response({variable.name: unit[()]})
    sizes = {n: np.max(np.abs(by), initial=0) / variables[n].scale for n, by in response.items()}
    moved = [name for name, size in sizes.items() if size > 1e-9 and name != variable.name]
    if any(variables[name].flow or variables[name].added for name in moved):
        return
    if variable.hint:
        cause = variable.hint
    elif moved:
        cause = (
            f"It moves only {listing(moved, 4)}. Either it acts on a flow that is zero in the "
            "data, or this closure lets one of those absorb it: then fix that one with a swap."
        )
    else:
        cause = "Nothing depends on it with these data and this closure, so shock something else."
    yield f"The shock to {describe(variable, places)} moves no flow in the economy. {cause}"


def largest_response(base: LinearSystem, shocks: Changes) -> tuple[float, str]:
    """The core's largest first-order response, as a multiple of the largest shock, and where."""
    start, plan = base.state, base.plan
    size = max((_size(start, start.variables[n], by) for n, by in shocks.items()), default=0)
    defined = {each.target.name for each in plan.system.equations if each.target is not None}
    response, found = np.abs(base.core_response(shocks)), {"": 0.0}
    for each in plan.unknowns:
        variable, own = each.variable, response[each.columns]
        # A total can be near zero, and a change that an equation states can be in any unit.
        if not (variable.flow or (variable.kind is Kind.CHANGE and variable.name in defined)):
            found[variable.label(each.places[own.argmax()])] = float(own.max())
    where = max(found, key=found.__getitem__)
    return found[where] / size if size else 0.0, where


def _size(start: State, variable: Variable, change: Array) -> float:
    """A shock as a fraction. Money is measured against the good's supply, or else against GDP."""
    unit = start[variable.supply] if variable.supply else variable.scale
    if variable.added and variable.kind is not Kind.CHANGE:
        unit = variable.base
    return float(np.max(np.abs(change / np.where(unit == 0, np.inf, unit)), initial=0))


def disproportion(base: LinearSystem, shocks: Mapping[str, Array]) -> Iterator[str]:
    times, where = largest_response(base, dict(shocks))
    if times > OUT_OF_PROPORTION:
        yield (
            f"{where} responds {times:,.0f} times as much as the largest shock, so the closure is "
            "nearly singular: it has almost no hold on what was fixed in its place. Fix it again, "
            "and free a variable with a stronger effect."
        )
