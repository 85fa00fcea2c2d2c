"""The model and the method that a command file asks for."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from orani_pyomo.database.core import Database
from orani_pyomo.gempack.command_files.statements import (
    CLOSURE,
    NONE_EXOGENOUS,
    SETTINGS,
    Statement,
    brief,
)
from orani_pyomo.models.build import MODELS
from orani_pyomo.names import fold, match, whole_number
from orani_pyomo.simulation.keys import located
from orani_pyomo.simulation.method import Method
from orani_pyomo.simulation.scenario import Scenario
from orani_pyomo.storage.databases import load_database

_METHODS = ("johansen", "euler", "midpoint", "gragg")
_USUAL_FIGURES = 4
_ONLY_ORANI_F = re.compile(r"\b(?:f_accum|f1ret|r1cap|delFudge|delUnity)\b", re.IGNORECASE)

Settings = Mapping[str, Statement]


def settings_of(statements: Sequence[Statement]) -> Settings:
    given: dict[str, Statement] = {}
    for each in statements:
        if each.kind in SETTINGS:
            first = given.setdefault(each.kind, each)
            if fold(first.text) != fold(each.text) and each.kind != "verbal description":
                raise each.error(f"Line {first.line} has already set `{each.kind}` otherwise.")
    if "simulation" in given and _choice(given["simulation"], ("yes", "no")) == "no":
        raise given["simulation"].error(
            "`simulation = no` leaves nothing to run. `orani check` examines a file's data."
        )
    return given


def choose_model(
    statements: Sequence[Statement], data: Path | Database | Scenario, notes: list[str]
) -> str:
    """The model of a file that names none."""
    db = None if isinstance(data, Scenario) else load_database(data)
    if db is not None and not all(header in db for header in MODELS["orani-f"].required):
        model, reason = "orani-g", "the data lack ORANI-F's headers"
    elif any(_ONLY_ORANI_F.search(each.text) for each in statements if each.kind in CLOSURE):
        model, reason = "orani-f", "the data suit it and the closure names its variables"
    else:
        model, reason = "orani-g", "the data suit it and the closure has no variable of ORANI-F's"
    notes.append(f"No `auxiliary files` names the model. It is {model}, because {reason}.")
    return model


def allows_idle_shocks(given: Settings) -> bool:
    """Whether a shock to a wholly endogenous variable is left out, and not refused."""
    return NONE_EXOGENOUS in given and _choice(given[NONE_EXOGENOUS], ("yes", "no")) == "yes"


def choose_method(given: Settings, notes: list[str]) -> dict[str, Any]:
    """The arguments of `simulate`. Each is checked as it is added, so that an error has a line."""
    chosen: dict[str, Any] = {"method": "gragg"}

    def add(statement: Statement, **setting: Any) -> None:
        chosen.update(setting)
        with located(statement.where):
            Method.of(**chosen)

    if statement := given.get("method"):
        add(statement, method=_choice(statement, _METHODS))
    else:
        notes.append("The file names no method, so its method is taken to be Gragg's.")
    if statement := given.get("steps"):
        add(statement, steps=_counts(statement))
    elif chosen["method"] != "johansen":
        notes.append("The file gives no steps, so its steps are taken to be 2 4 6.")
    if statement := given.get("subintervals"):
        add(statement, subintervals=_count(statement))
    figures = _USUAL_FIGURES
    if statement := given.get("accuracy figures"):
        with located(statement.where):
            figures = whole_number(_count(statement), "accuracy figures", 10)
    statement = given.get("automatic accuracy")
    if statement and _choice(statement, ("yes", "no")) == "yes":
        add(statement, tolerance=float(f"1e{1 - figures}"))
    # simulate() has its own note for a tolerance.
    if chosen["method"] == "johansen" and chosen.get("subintervals", 1) > 1:
        notes.append("Johansen's method has one step: it ignores subintervals.")
    return chosen


def _choice(statement: Statement, choices: Sequence[str]) -> str:
    word = fold(statement.text)
    meant = [each for each in choices if word and each.startswith(word)]
    with located(statement.where):
        return meant[0] if meant else match(brief(word), choices, f"value of {statement.kind}")


def _counts(statement: Statement) -> list[int]:
    words = statement.text.replace(",", " ").split()
    if not 0 < len(words) < 20 or not all(re.fullmatch("[0-9]{1,9}", word) for word in words):
        raise statement.error(f"{statement.kind} needs counts, not '{brief(statement.text)}'.")
    return [int(word) for word in words]


def _count(statement: Statement) -> int:
    first, *others = _counts(statement)
    if others:
        raise statement.error(f"{statement.kind} takes one number.")
    return first
