"""Turn a command file into a scenario."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from orani_pyomo.database.core import Database
from orani_pyomo.errors import InputError
from orani_pyomo.files.output import refuse_overwrite
from orani_pyomo.gempack.command_files.closures import read_closure
from orani_pyomo.gempack.command_files.models import Source, identify
from orani_pyomo.gempack.command_files.references import Names
from orani_pyomo.gempack.command_files.sets import elements_file, read_sets
from orani_pyomo.gempack.command_files.settings import (
    allows_idle_shocks,
    choose_method,
    choose_model,
    settings_of,
)
from orani_pyomo.gempack.command_files.shock_values import named_file, source_of
from orani_pyomo.gempack.command_files.shocks import combine_shocks, read_subtotals
from orani_pyomo.gempack.command_files.statements import (
    CLOSURE,
    SETS,
    SHOCKS,
    Statement,
    brief,
    read_statements,
    skim_statements,
)
from orani_pyomo.models.build import origin_of
from orani_pyomo.names import fold
from orani_pyomo.simulation.keys import located
from orani_pyomo.simulation.scenario import Experiment, Scenario
from orani_pyomo.storage.databases import HAR_SUFFIXES, locate_database
from orani_pyomo.system.compiler import compile_model

_DATA_NAMES = ("basedata", "mdata")
_HIDDEN = re.compile(r"\n[ \t]*((?:[at]?shock|swap)\s[^=\n]{1,200}=.*)", re.IGNORECASE)


@dataclass(frozen=True)
class Commands:
    """The statements that have a meaning only once the model is built."""

    file: Path
    statements: Sequence[Statement]
    files: Mapping[str, Path]
    """The files that sets are read from, by logical name."""
    notes: Sequence[str]
    source: Source
    allows_idle_shocks: bool

    def without_shocks(self) -> "Commands":
        return replace(self, statements=[s for s in self.statements if s.kind not in SHOCKS])

    def __call__(self, model: Any) -> Experiment:
        with self.source.explaining():
            return self._experiment(model)

    def _experiment(self, model: Any) -> Experiment:
        system, notes = compile_model(model), list(self.notes)
        origin = origin_of(model)
        if origin.years:
            notes.append(
                f"A command file cannot set the period, which is {origin.years} years (--years)."
            )
        sets = read_sets(_of(self.statements, *SETS), system.sets, self.files)
        names = Names(
            system, sets, lacks_regions=origin.name == "orani-g" and "freg1" not in system.named
        )
        closure = read_closure(self.file, _of(self.statements, *CLOSURE), names, model, notes)
        exogenous = closure.resolve(model)[1]
        shocks = combine_shocks(
            _of(self.statements, *SHOCKS), names, exogenous, notes, self.allows_idle_shocks
        )
        subtotals = read_subtotals(_of(self.statements, "subtotal"), names, exogenous)
        return Experiment(closure, shocks, subtotals, notes)


def read_command_file(path: Path, data: Path | Database | Scenario | None = None) -> Scenario:
    """The scenario of a command file. `data` takes the place of the database that it names."""
    try:
        statements = read_statements(path)
    except InputError:  # mending the syntax of a file for another model would be wasted work
        with identify(skim_statements(path)).explaining():
            raise
    source = identify(statements)
    with source.explaining():
        return _scenario(path, statements, source, data)


def _scenario(
    path: Path,
    statements: Sequence[Statement],
    source: Source,
    data: Path | Database | Scenario | None,
) -> Scenario:
    given, notes = settings_of(statements), [*source.notes, *_hidden_statements(statements)]
    files = _by_logical_name(_of(statements, "file"))
    set_files = {name: _path(files[name]) for name in _set_sources(statements) if name in files}
    data_name = _data_name(files, set_files)
    if data is None:
        if data_name is None:
            raise InputError(f"{path} names no database. Add `file basedata = NAME.har;`.")
        statement = files[data_name]
        with located(statement.where):
            data = locate_database(_file_name(statement), path.parent)
    model = source.model or choose_model(statements, data, notes)
    settings = choose_method(given, notes)
    sources = filter(None, map(source_of, _of(statements, *SHOCKS)))
    inputs = tuple(dict.fromkeys([*set_files.values(), *sources]))
    protected = [path, *inputs, *map(_path, files.values())]
    updated = _updated_file(_of(statements, "updated file"), data_name, protected, notes)
    description = given.get("verbal description")
    return Scenario(
        model,
        data,
        Commands(path, statements, set_files, notes, source, allows_idle_shocks(given)),
        " ".join(description.text.split()) if description and description.text else path.stem,
        settings=settings,
        updated_file=updated,
        file=path,
        inputs=inputs,
        warnings=source.warnings,
    )


def _of(statements: Sequence[Statement], *kinds: str) -> list[Statement]:
    return [each for each in statements if each.kind in kinds]


def _set_sources(statements: Sequence[Statement]) -> list[str]:
    return [name for each in _of(statements, "xset") if (name := elements_file(each))]


def _hidden_statements(statements: Sequence[Statement]) -> list[str]:
    """Free text runs on to the next semicolon, in GEMPACK too."""
    return [
        f"`{brief(found[1])}` is part of the description that starts on line {each.line}. If it "
        "is meant as a statement, put a semicolon before it."
        for each in _of(statements, "verbal description", "subtotal")
        if (found := _HIDDEN.search(each.text))
    ]


def _by_logical_name(statements: Sequence[Statement]) -> dict[str, Statement]:
    files: dict[str, Statement] = {}
    for each in statements:
        name = fold(each.sides(f"{each.kind} basedata = NAME.har;")[0])
        if files.setdefault(name, each) is not each:
            raise each.error(f"Line {files[name].line} has already named {each.kind} {name}.")
    return files


def _file_name(statement: Statement) -> str:
    return statement.text.partition("=")[2].strip().strip('"')


def _path(statement: Statement) -> Path:
    return named_file(statement, _file_name(statement))


def _data_name(files: Mapping[str, Statement], set_files: Mapping[str, Path]) -> str | None:
    """The logical name of the database. A second input would hold data that we never read."""
    usual = [name for name in _DATA_NAMES if name in files]
    others = [name for name in files if name not in (*usual, *set_files) and "summ" not in name]
    inputs = [*usual, *others] or [*set_files][:1]
    if len(inputs) > 1:
        raise files[inputs[1]].error(
            f"File {inputs[1]} is not supported: the model reads everything from one database, "
            f"which is file {inputs[0]}. Move any data there, and remove this statement."
        )
    return inputs[0] if inputs else None


def _updated_file(
    statements: Sequence[Statement], data_name: str | None, inputs: list[Path], notes: list[str]
) -> Path | None:
    path = None
    for name, statement in _by_logical_name(statements).items():
        if name not in ([data_name] if data_name else _DATA_NAMES):
            raise statement.error(f"Only the database is updated, and it is not file {name}.")
        path = _path(statement)
        if re.search(r"[<>]", path.name) or not path.parent.is_dir() or path.is_dir():
            raise statement.error(f"The updated file cannot be written to {path}.")
        if path.suffix.lower() not in HAR_SUFFIXES:
            notes.append(f"{path.name} gets the suffix .upd, which marks a header-array file.")
            path = path.with_name(f"{path.name}.upd")
        with located(statement.where):
            refuse_overwrite(path, inputs)
    return path
