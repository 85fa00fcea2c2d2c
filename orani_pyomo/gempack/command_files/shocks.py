"""The shocks and subtotals of a command file."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from orani_pyomo.errors import InputError
from orani_pyomo.gempack.command_files.references import NO_REGIONS, Names, Reference, in_order
from orani_pyomo.gempack.command_files.shock_values import Block, Value
from orani_pyomo.gempack.command_files.statements import Statement
from orani_pyomo.simulation.keys import located
from orani_pyomo.simulation.shocks import read_shocks
from orani_pyomo.system.compiler import System
from orani_pyomo.system.condensation import Masks
from orani_pyomo.system.selection import describe, spelled
from orani_pyomo.system.symbols import Kind, Variable

_ORDINARY, _ADDED, _TARGET = "", "a", "t"


class _Sum:
    """The shocks to one variable, which take effect whatever their order in the file."""

    def __init__(self, variable: Variable) -> None:
        self.variable = variable
        self.values = {role: np.zeros(variable.size) for role in (_ORDINARY, _ADDED, _TARGET)}
        self.lines = {role: np.zeros(variable.size, int) for role in self.values}

    def add(self, role: str, places: np.ndarray, numbers: np.ndarray, line: int) -> None:
        earlier = self.lines[role][places]
        if role != _ADDED and earlier.any():
            raise InputError(
                f"{describe(self.variable, places[earlier > 0])} is shocked already, on line "
                f"{earlier.max()}. Use ashock to add to a shock, or tshock to override it."
            )
        self.values[role][places] += numbers
        self.lines[role][places] = line

    def total(self) -> tuple[np.ndarray, np.ndarray]:
        """Each component's shock, and the line that has the last word on it."""
        values, lines = self.values, self.lines
        total = np.where(lines[_TARGET], values[_TARGET], values[_ORDINARY] + values[_ADDED])
        last = np.where(lines[_TARGET], lines[_TARGET], np.maximum(lines[_ORDINARY], lines[_ADDED]))
        return total.reshape(self.variable.shape), last.reshape(self.variable.shape)


def combine_shocks(
    statements: Sequence[Statement],
    names: Names,
    exogenous: Masks,
    notes: list[str],
    allows_idle: bool,
) -> dict[str, Any]:
    """The shocks as `simulate` takes them."""
    sums: dict[str, _Sum] = {}
    for statement in statements:
        reference, value = _shocked(statement, names), Value.of(statement)
        variable = reference.symbol
        if allows_idle and not np.any(exogenous.get(variable.name, False)):
            notes.append(
                f"The shock on line {statement.line} is left out, as the file allows: "
                f"{variable.name} has no exogenous components."
            )
            continue
        role = statement.kind[0] if statement.kind[0] in (_ADDED, _TARGET) else _ORDINARY
        with located(statement.where), np.errstate(all="ignore"):
            places, numbers = _numbers(reference, value, exogenous)
            form = statement.kind.removeprefix(role)
            numbers = _as_shocks(form, names.system, variable, places, numbers, notes)
            if variable.name not in sums:
                sums[variable.name] = _Sum(variable)
            sums[variable.name].add(role, places, numbers, statement.line)
        if reference.is_bare and len(places) < variable.size:
            notes.append(
                f"Line {statement.line} shocks only the exogenous components of {variable.name}: "
                f"{len(places)} of {variable.size}."
            )
    shocks: dict[str, Any] = {}
    for name, each in sums.items():
        total, lines = each.total()
        own = _written(each.variable, total, exogenous[name])
        try:
            read_shocks(own, names.system, exogenous)
        except InputError:  # find the line to blame
            for line in np.unique(lines[lines > 0]):
                part = _written(each.variable, np.where(lines == line, total, 0), exogenous[name])
                with located(f"{statements[0].file}, line {line}"):
                    read_shocks(part, names.system, exogenous)
            raise
        shocks |= own
    return shocks


def _written(variable: Variable, values: np.ndarray, exogenous: np.ndarray) -> dict[str, Any]:
    is_dense = exogenous.all() and np.count_nonzero(values) > 100 and np.ptp(values) != 0
    return {variable.name: values} if is_dense else spelled(variable, values)


def _shocked(statement: Statement, names: Names) -> Reference:
    regional = len(names.regional)
    references = list(names.read(statement, statement.text.partition("=")[0]))
    if len(names.regional) > regional:
        raise statement.error(f"Cannot shock {names.regional[-1]}: {NO_REGIONS}.")
    if len(references) != 1:
        raise statement.error("A shock statement names one variable.")
    return references[0]


def _numbers(reference: Reference, value: Value, exogenous: Masks) -> tuple[np.ndarray, np.ndarray]:
    """The components that a statement shocks, and the number for each."""
    variable, places = reference.symbol, reference.places
    is_fixed = np.broadcast_to(exogenous.get(variable.name, False), variable.shape).flat[places]
    may_skip = reference.is_bare or (value.is_selected and reference.axes is not None)
    if not is_fixed.all() and not (may_skip and is_fixed.any()):
        raise InputError(
            f"Cannot shock {describe(variable, places[~is_fixed])}: it is endogenous in this "
            "closure. Swap it with an exogenous variable, or name only exogenous components."
        )
    block, chosen = value.read(max(variable.size, 1)), places[is_fixed]
    if value.is_uniform:
        if block.values.size != 1:
            raise InputError("`uniform` takes one number.")
        return chosen, np.full(len(chosen), block.values.item())
    if value.is_selected:
        return chosen, _selected(reference, block)[is_fixed]
    axes = reference.axes
    if axes is None or not is_fixed.all():
        axes = [[":".join(variable.element(place)) for place in chosen]]
    numbers = block.arranged(axes, may_select=False)
    if numbers is None:
        hint = "`uniform` for one shock to all"
        if block.values.size > len(chosen):
            hint = "`select from` to pick from numbers for the whole variable"
        raise InputError(
            f"{reference.text} has {_sizes(map(len, axes))} exogenous components, but "
            f"{block.source} has {_sizes(block.values.shape)}. Write {hint}."
        )
    return chosen, numbers


def _sizes(sizes: Any) -> str:
    return " x ".join(map(str, sizes)) or "1"


def _selected(reference: Reference, block: Block) -> np.ndarray:
    """A number for each named component, out of those for the whole variable or for the slice."""
    variable = reference.symbol
    whole = block.arranged([dim.labels for dim in variable.dims], may_select=False)
    if whole is not None:
        return whole[np.argsort(in_order(variable))][reference.places]
    part = None if reference.axes is None else block.arranged(reference.axes, may_select=True)
    if part is None:
        raise InputError(
            f"`select from` needs numbers for all of {variable.signature}, which is "
            f"{_sizes(variable.shape)}, but {block.source} has {_sizes(block.values.shape)}."
        )
    return part


def _as_shocks(
    form: str,
    system: System,
    variable: Variable,
    places: np.ndarray,
    numbers: np.ndarray,
    notes: list[str],
) -> np.ndarray:
    """Changes, percentage changes or final levels, in the variable's own unit."""
    is_change = variable.kind is Kind.CHANGE
    if form in ("shock", "change" if is_change else "percent_change"):
        return numbers
    levels, meaning = _levels(system, variable)
    if levels is None:
        raise InputError(
            f"`{form}` has no meaning for {variable.name}, which has no level of its own. Use "
            f"`shock`, with {'an ordinary' if is_change else 'a percentage'} change."
        )
    if (note := f"The level of {variable.name} is taken to be {meaning}.") not in notes:
        notes.append(note)
    start = np.broadcast_to(levels, variable.shape).flat[places]
    changes = {"change": numbers, "percent_change": start * numbers / 100}.get(
        form, numbers - start
    )
    return changes if is_change else 100 * changes / start


def _levels(system: System, variable: Variable) -> tuple[Any, str]:
    """The level in the data, where there is only one thing that a user can mean by it."""
    name, data = variable.name, system.start
    if name == "t0imp":
        tariffs, imports = data["V0TAR"], data["V0CIF"]
        return 1 + np.where(imports == 0, 0, tariffs / imports), "one plus the tariff rate"
    if name == "delPTXRATE":
        return data["PTXRATE"], "the rate of production tax"
    if variable.kind is Kind.INDEX and (name[0] in "paf" or name == "realwage"):
        return 1.0, "an index that is 1 in the data"
    return None, ""


def read_subtotals(
    statements: Sequence[Statement], names: Names, exogenous: Masks
) -> dict[str, list[str]]:
    subtotals: dict[str, list[str]] = {}
    for statement in statements:
        left, right = statement.sides("subtotal t0imp = tariffs;")
        title = " ".join(right.split())
        if title in subtotals:
            raise statement.error("An earlier subtotal has the same description.")
        subtotals[title] = []
        for each in names.read(statement, left):
            chosen = np.zeros(each.symbol.shape, bool)
            chosen.flat[each.places] = True
            texts = spelled(each.symbol, chosen & exogenous.get(each.symbol.name, False))
            if len(each.places) and not texts:
                raise InputError(
                    f"{each.where}: The subtotal names {each.text}, which is endogenous."
                )
            subtotals[title] += texts
    return subtotals
