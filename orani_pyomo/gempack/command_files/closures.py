"""The closure of a command file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from orani_pyomo.errors import ClosureError
from orani_pyomo.gempack.command_files.references import NO_REGIONS, SHIFTERS, Names
from orani_pyomo.gempack.command_files.statements import Statement
from orani_pyomo.names import listing
from orani_pyomo.simulation.closure import Closure, Step, entering_and_leaving
from orani_pyomo.simulation.diagnosis import closed_system, tally
from orani_pyomo.simulation.keys import located
from orani_pyomo.system.selection import Selection, describe, spelled
from orani_pyomo.system.symbols import Variable

OMITTED = "a1 a1oct a1mar a1_s a2 a2mar a2_s a3 a3mar a4mar a5mar f1lab f1lab_o f1lab_i"
"""What the standard GEMPACK build leaves out, which fixes it at zero."""
ELIMINATED = """
    x1 x2 x3 x5 x1_s x2_s x1mar x2mar x3mar x4mar x5mar x1lab x1oct q1 x3lux x3sub a3lux a3sub
    p1 p2 p3 p5 p1_s p2_s p1lab p1oct p1mat p1var p1cst pf4 t1 t2 t3 t5 f3toth contGDPinc
    delV1TAX delV2TAX delV3TAX delV5TAX delV6 w1tax_csi w2tax_csi w3tax_cs w4tax_c w5tax_cs
    w0tar_c x0tax_csi
"""
"""What that build substitutes out, solves afterwards or does not have. No closure names it."""

States = dict[str, np.ndarray]


def read_closure(
    file: Path, statements: Sequence[Statement], names: Names, model: Any, notes: list[str]
) -> Closure:
    rests = [each for each in statements if each.kind.startswith("rest")]
    if not rests:
        where = statements[-1].where if statements else file
        raise ClosureError(
            f"{where}: The closure needs an `exogenous` list and then `rest endogenous;`."
        )
    if len(rests) > 1:
        raise rests[1].error(f"Line {rests[0].line} has already settled the rest.")
    rest, before = rests[0], statements[: statements.index(rests[0])]
    fixed, free = _lists([each for each in before if each.kind != "swap"], names)
    changes = [each for each in before if each.kind == "swap"] + [*statements[len(before) + 1 :]]
    # A file does not say how its model was condensed, but only one reading can have the right size.
    readings = _readings(rest, fixed, free, names.system.named)
    exogenous = next((each for each in readings if not _surplus(names, each)), readings[1])
    _change(exogenous, changes, names)
    variables = names.system.named
    texts = [text for n, mask in exogenous.items() for text in spelled(variables[n], mask)]
    freed = [
        text
        for name, each in variables.items()
        if each.preset and not each.hidden  # these are exogenous unless a closure says otherwise
        for text in spelled(each, ~exogenous[name])
    ]
    closure = Closure(file.name, model, (Step(tuple(texts), tuple(freed)),))
    system, masks = closure.resolve(model)
    if _surplus(names, masks):
        with located(rest.where):
            closed_system(closure, system, masks)  # which explains what is wrong
    if names.regional:
        notes.append(
            f"The closure names {listing(dict.fromkeys(names.regional), 12)}, of ORANI-G's "
            f"regional extension. They are left out, as {NO_REGIONS}. They have no effect on "
            "national results."
        )
    return closure


def _surplus(names: Names, exogenous: States) -> int:
    return int(tally(names.system, exogenous).loc["TOTAL", "surplus"])


def _lists(statements: Sequence[Statement], names: Names) -> tuple[States, States]:
    """The components that are listed as exogenous, and those listed as endogenous."""
    fixed, free = (
        {name: np.zeros(each.shape, bool) for name, each in names.system.named.items()}
        for _ in range(2)
    )
    for statement in statements:
        own, other = (fixed, free) if statement.kind == "exogenous" else (free, fixed)
        for each in names.read(statement, statement.text):
            both = each.places[other[each.symbol.name].flat[each.places]]
            if len(both):
                raise ClosureError(
                    f"{each.where}: {describe(each.symbol, both)} is listed as both exogenous "
                    "and endogenous."
                )
            own[each.symbol.name].flat[each.places] = True
    return fixed, free


def _readings(
    rest: Statement, fixed: States, free: States, variables: Mapping[str, Variable]
) -> list[States]:
    """What is exogenous if the model was not condensed, and then if it was condensed as usual.

    The first two are for a model that may lack the newer variables, which keep their usual status.
    The last two are for one with regions, whose shifters the file settles like any other variable.
    """
    is_fixed = rest.kind == "rest exogenous"
    written = {name: np.array(~free[name] if is_fixed else fixed[name]) for name in fixed}
    unnamed = {name for name in fixed if not (fixed[name].any() or free[name].any())}
    newer = {
        name: np.array((fixed[name] | each.preset) & ~free[name])
        for name, each in variables.items()
        if each.is_newer
    }
    reports = {n: mask for n, mask in newer.items() if n in unnamed and not SHIFTERS.fullmatch(n)}
    condensed = {
        name: np.full(fixed[name].shape, not is_fixed)
        for name in (ELIMINATED if is_fixed else OMITTED).split()
        if name in unnamed
    }
    return [written | kept | unseen for kept in (newer, reports) for unseen in ({}, condensed)]


def _change(exogenous: States, statements: Sequence[Statement], names: Names) -> None:
    for statement in statements:
        if statement.kind == "swap":
            _swap(statement, names, exogenous)
            continue
        for each in names.read(statement, statement.text):
            exogenous[each.symbol.name].flat[each.places] = statement.kind == "exogenous"


def _swap(statement: Statement, names: Names, exogenous: States) -> None:
    left, right = statement.sides("swap x3tot = delB;")
    regional = len(names.regional)
    one: list[Selection] = [*names.read(statement, left)]
    other: list[Selection] = [*names.read(statement, right, left)]
    if len(names.regional) > regional and (one or other):
        raise statement.error(
            f"A swap with {names.regional[-1]} would change national results, and {NO_REGIONS}."
        )
    with located(statement.where):
        entering, leaving = entering_and_leaving(one, other, exogenous)
    for side, status in ((entering, True), (leaving, False)):
        for each in side:
            exogenous[each.symbol.name].flat[each.places] = status
