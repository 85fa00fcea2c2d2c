"""Shocks, from what users write to changes in the levels of exogenous variables."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from orani_pyomo.errors import InputError
from orani_pyomo.names import expect
from orani_pyomo.system.additions import GAP
from orani_pyomo.system.compiler import System
from orani_pyomo.system.condensation import Masks
from orani_pyomo.system.jacobian import Changes
from orani_pyomo.system.selection import Selection, describe, exact, numbers_for, select
from orani_pyomo.system.symbols import ONE, Array, Kind, Variable

LARGEST = 1e9
"""The largest percentage shock."""
NO_RATE = 1e-6
"""A smaller rate of tax or subsidy is the rounding of the data, and counts as zero."""


@dataclass
class Shocks:
    shown: dict[str, np.ndarray] = field(default_factory=dict)
    """By variable, as percentage or ordinary changes."""
    changes: Changes = field(default_factory=dict)
    """By variable, as changes in its level."""
    notes: list[str] = field(default_factory=list)
    given: dict[str, list[np.ndarray]] = field(default_factory=dict)
    """By variable, the elements that each shock moves, as the user grouped them."""

    def written(self, system: System) -> dict[str, float]:
        """The same shocks as a scenario file would give them."""
        result = {}
        for name, numbers in self.shown.items():
            if (numbers == numbers.flat[0]).all():
                result[name] = float(numbers.flat[0])
            else:
                variable = system.shockable[name]
                result |= {
                    exact(variable, at): float(numbers.flat[at]) for at in np.flatnonzero(numbers)
                }
        return result


def variable_selection(text: str, system: System) -> Selection:
    return select(text, system.named, system.sets)


def result_selection(text: str, system: System) -> Selection:
    return select(text, {**system.named, **system.products}, system.sets)


def shock_selection(text: str, system: System) -> Selection:
    """A variable, or a rate that can be shocked in place of its power."""
    return select(text, system.shockable, system.sets)


def effect_of(shocked: Variable, system: System) -> tuple[Variable, Array]:
    """The variable that a shock moves, and how far a unit of the shock moves its level."""
    if not shocked.power:
        return shocked, np.asarray(shocked.unreported(1.0))
    rate = system.start[shocked.lever]
    return system.variables[shocked.power], np.where(
        abs(rate) > NO_RATE, rate / (1 + rate) / 100, 0
    )


def read_shocks(
    given: Mapping[str, Any],
    system: System,
    exogenous: Masks,
    held: Mapping[str, float] | None = None,
) -> Shocks:
    """`held` are the shocks that the values of fixed variables amount to."""
    if not isinstance(given, Mapping):
        raise InputError(
            f"Shocks are a mapping such as {{'t0imp': -5}}, not {type(given).__name__}."
        )
    shocks, sources = Shocks(), dict[str, np.ndarray]()
    held = held or {}
    texts = [*["the value that it is fixed at"] * len(held), *(f"'{text}'" for text in given)]
    for number, (text, value) in enumerate([*held.items(), *given.items()]):
        variable, places, numbers = _checked(text, value, system, exogenous)
        source = sources.setdefault(variable.power or variable.name, np.full(variable.size, -1))
        if (source[places] >= 0).any():
            twice = places[(source[places] >= 0).argmax()]
            raise InputError(
                f"{variable.label(twice)} is shocked twice, by {texts[source[twice]]} and by "
                f"'{text}'. Give each element one shock."
            )
        source[places] = number
        if numbers.any():
            if variable.name not in shocks.shown:
                shocks.shown[variable.name] = np.zeros(variable.shape)
            shocks.shown[variable.name].flat[places] = numbers
            if not variable.power:
                shocks.given.setdefault(variable.name, []).append(places[numbers != 0])
    for name, numbers in shocks.shown.items():
        variable = system.shockable[name]
        _refuse_unsupplied(system, variable, numbers)
        shocks.notes += _idle(system, variable, numbers)
        change = variable.unreported(numbers)
        if variable.power:
            moved, factors = effect_of(variable, system)
            name, change = moved.name, factors * numbers
            if len(free := np.flatnonzero(change <= -1)):
                raise InputError(f"The shock to {describe(variable, free)} makes a good free.")
        shocks.changes[name] = (shocks.changes.get(name, 0.0) + change)[()]
    if system.unmet:
        shocks.changes[GAP] = ONE
    return shocks


def _checked(
    text: str, value: Any, system: System, exogenous: Masks
) -> tuple[Variable, np.ndarray, np.ndarray]:
    selection = shock_selection(text, system)
    places, numbers = numbers_for(selection, value)
    _refuse_endogenous(effect_of(selection.symbol, system)[0], places, exogenous)
    _refuse_impossible(selection.symbol, places, numbers)
    return selection.symbol, places, numbers


def _refuse_endogenous(variable: Variable, places: np.ndarray, exogenous: Masks) -> None:
    mask = exogenous.get(variable.name)
    free = places if mask is None else places[~mask.flat[places]]
    if len(free):
        raise InputError(
            f"Cannot shock {describe(variable, free)}: it is endogenous in this closure. Swap it "
            "with an exogenous variable first, or shock only exogenous elements."
        )


def _refuse_impossible(variable: Variable, places: np.ndarray, numbers: np.ndarray) -> None:
    if variable.kind is Kind.INDEX and (numbers <= -100).any():
        raise InputError(
            f"The shock to {variable.label(places[numbers.argmin()])} is {numbers.min():g}%, but "
            f"this variable ({variable.doc}) must stay positive: a cut of 100% or more is "
            "impossible."
        )
    limit = LARGEST * variable.scale
    if (np.abs(numbers) > limit).any():
        raise InputError(f"The shock to {variable.name} is beyond the limit of {limit:g}.")


def _refuse_unsupplied(system: System, variable: Variable, numbers: np.ndarray) -> None:
    if variable.supply:
        places = np.flatnonzero((numbers != 0) & (system.start[variable.supply] == 0))
        if len(places):
            raise InputError(
                f"Cannot shock {describe(variable, places)}: the data have no supply of that good "
                "from that source, and a flow of zero cannot grow. Shock the other elements."
            )


def _idle(system: System, variable: Variable, numbers: np.ndarray) -> list[str]:
    """A percentage change cannot move a rate that is zero."""
    if not variable.lever:
        return []
    shocked = numbers != 0
    idle = np.flatnonzero(shocked & (abs(system.start[variable.lever]) <= NO_RATE))
    lever = system.start.coefficients[variable.lever]
    message = (
        f"The shock to {describe(variable, idle)} does nothing: a percentage change cannot move "
        f"a tax or subsidy that is zero in the base data ({lever.name}: {lever.doc})."
    )
    if len(idle) == shocked.sum():
        remedy = "Give it a base value in the data or in the parameters."
        remedy = "Shock its power, one plus the rate, instead." if variable.power else remedy
        raise InputError(f"{message} {variable.remedy} {remedy}".replace("  ", " "))
    return [message] if len(idle) else []


def group_shocks(
    subtotals: Mapping[str, str | Sequence[str]], shocks: Shocks, system: System, exogenous: Masks
) -> dict[str, Changes]:
    """The part of the shocks that belongs to each subtotal."""
    expect(subtotals, Mapping, "subtotals as a mapping, such as {'tariffs': ['t0imp']}")
    groups: dict[str, Changes] = {}
    for group, names in subtotals.items():
        chosen: dict[str, np.ndarray] = {}
        for text in [names] if isinstance(names, str) else names:
            selection = shock_selection(text, system)
            variable, places = selection.symbol, selection.places
            moved = variable.power or variable.name
            if moved not in exogenous or not exogenous[moved].flat[places].any():
                raise InputError(f"Subtotal '{group}' names {text}, which is endogenous.")
            if variable.name in shocks.shown:
                mask = chosen.setdefault(moved, np.zeros(variable.shape))
                mask.flat[places] = shocks.shown[variable.name].flat[places] != 0
        groups[group] = {name: shocks.changes[name] * mask for name, mask in chosen.items()}
    if groups and GAP in shocks.changes:
        groups["added equations"] = {GAP: ONE}
    return groups
