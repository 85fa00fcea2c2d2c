"""A result as a folder."""

import json
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import tomli_w

from orani_pyomo.database.storage import load_database, save_database
from orani_pyomo.errors import InputError
from orani_pyomo.files.output import (
    as_text,
    finish_interrupted,
    refuse_overwrite,
    whole_folder,
)
from orani_pyomo.files.tables import read_table
from orani_pyomo.files.text import read_text
from orani_pyomo.simulation.closure import closure_file
from orani_pyomo.simulation.keys import check_format, located
from orani_pyomo.simulation.result import Result
from orani_pyomo.simulation.values import Values, elements_of
from orani_pyomo.system.selection import exact
from orani_pyomo.system.symbols import Dimension, Kind, Variable

FORMAT = 1
_DESCRIBED = ("title", "model", "closure", "method", "notes", "warnings", "accuracy", "residual")


def write_table(frame: pd.DataFrame, path: Path) -> None:
    """CSV at full precision, in which no label can run as a formula."""
    frame = frame.copy()
    for column in frame.select_dtypes(exclude="number"):
        frame[column] = frame[column].map({text: as_text(text) for text in frame[column].unique()})
    frame.to_csv(path, index=False, na_rep="NaN", lineterminator="\n", encoding="utf-8")


def save_result(result: Result, folder: str | PathLike[str]) -> None:
    refuse_overwrite(folder, result._live().inputs)
    with whole_folder(folder) as draft:
        write_result(result, draft)


def write_result(result: Result, folder: Path) -> None:
    run, report = result._live(), result.report
    write_table(result.to_frame(report), folder / "results.csv")
    if result.errors is not None:
        write_table(result.errors.to_frame(report), folder / "errors.csv")
    if result.subtotals:
        parts = [
            part.to_frame(report).assign(subtotal=name) for name, part in result.subtotals.items()
        ]
        columns = ["subtotal", "variable", "element", "value"]
        write_table(pd.concat(parts)[columns], folder / "subtotals.csv")
    save_database(result.updated, folder / "updated")
    closure = closure_file(result.closure, result._variables, run.exogenous)
    (folder / "closure.toml").write_text(closure, encoding="utf-8")
    record = result.record
    # A copy, so that the run can be repeated when the original has been edited or has moved.
    save_database(run.origin.database, folder / "database")
    rerun = {
        "format": 1,
        "title": result.title,
        "model": result.model,
        "data": "database",
        "checksum": record["checksum"],
        "changed_in_python": record["added"],
        "closure": "closure.toml",
        "years": record["years"],
        **result._method.settings(),
        "report": report and list(report),
        "shocks": run.shocks,
        "subtotals": run.subtotals,
    }
    text = tomli_w.dumps({key: value for key, value in rerun.items() if value})
    (folder / "rerun.toml").write_text(text, encoding="utf-8")
    dims = {dim: None for each in result._variables.values() for dim in each.dims}
    numbers = {
        dim: number for number, dim in enumerate(dims | dict.fromkeys(result._sets.values()))
    }
    content = {
        "format": FORMAT,
        **{name: getattr(result, name) for name in _DESCRIBED},
        "report": report and list(report),
        "record": record,
        "sets": [[dim.name, dim.labels] for dim in numbers],
        "variables": {
            name: [[numbers[dim] for dim in each.dims], each.kind.value, each.doc]
            for name, each in result._variables.items()
        },
    }
    (folder / "result.json").write_text(
        json.dumps(content, indent=1, default=str), encoding="utf-8"
    )


@contextmanager
def description(file: Path) -> Iterator[Any]:
    """A saved folder's JSON file. Whatever proves to be missing from it is an InputError."""
    finish_interrupted(file.parent)
    text = read_text(file)
    with located(file):
        try:
            content = json.loads(text)
            check_format(content, FORMAT)
            yield content
        except InputError:
            raise
        except (ValueError, LookupError, TypeError, AttributeError) as error:
            raise InputError(f"It is not a {file.stem}'s description ({error!r}).") from None


def load_result(folder: str | PathLike[str]) -> Result:
    """A result that `Result.save` or `orani run --out` wrote. What was not reported is NaN."""
    folder = Path(folder)
    with description(folder / "result.json") as content:
        dims = [Dimension(name, tuple(labels)) for name, labels in content["sets"]]
        variables = {
            name: Variable(name, tuple(dims[at] for at in over), doc, Kind(kind))
            for name, (over, kind, doc) in content["variables"].items()
        }
        described = {name: content[name] for name in (*_DESCRIBED, "report", "record")}
    sets = {dim.name: dim for dim in dims}
    arrays = _read(folder / "results.csv", variables)[""]
    reported = {name: each for name, each in variables.items() if name in arrays}
    try:
        exogenous = _exogenous(folder / "closure.toml", reported)
    except (InputError, ValueError, LookupError, TypeError, AttributeError):  # the numbers stand
        exogenous = {}
        described["warnings"].append("closure.toml is unreadable: nothing is marked as exogenous.")
    result = Result(reported, sets, arrays, exogenous)
    vars(result).update(described)
    if result.accuracy is not None:
        errors = _read(folder / "errors.csv", variables)[""]
        result.errors = Values(reported, sets, errors, exogenous)
    has_subtotals = (folder / "subtotals.csv").exists()
    groups = _read(folder / "subtotals.csv", variables) if has_subtotals else {}
    result.subtotals = {
        name: Values(reported, sets, part, exogenous) for name, part in groups.items()
    }
    updated = (folder / "updated").absolute()
    result._load_updated = partial(load_database, updated)
    return result


def _exogenous(path: Path, variables: dict[str, Variable]) -> dict[str, np.ndarray]:
    """The masks that `closure_file` wrote: whole variables, or single elements."""
    listed = set(tomllib.loads(read_text(path))["exogenous"])
    masks = {name: np.ones(each.shape, bool) for name, each in variables.items() if name in listed}
    for name in {text.split("(")[0] for text in listed} & (variables.keys() - listed):
        each = variables[name]
        masks[name] = np.reshape([exact(each, at) in listed for at in range(each.size)], each.shape)
    return masks


def _read(path: Path, variables: dict[str, Variable]) -> dict[str, dict[str, Any]]:
    """Arrays by subtotal (or "") and variable."""
    columns = ["subtotal"] * (path.stem == "subtotals") + ["variable", "element", "value"]
    table = read_table(path, columns, [] if "subtotal" in columns else ["subtotal"])
    cells = table.cells[:, table.place("value")]
    undefined = cells == "NaN"
    cells[undefined] = "0"
    frame = pd.DataFrame({name: table.texts(name) for name in ("subtotal", "variable", "element")})
    frame["value"] = np.where(undefined, np.nan, table.numbers("value"))
    groups: dict[str, dict[str, Any]] = {}
    for (group, name), rows in frame.groupby(["subtotal", "variable"], sort=False):
        variable = variables.get(name)
        places = pd.Index(elements_of(variable) if variable else []).get_indexer(rows["element"])
        if variable is None or (places < 0).any():
            row = int(rows.index[places.argmin()])
            raise InputError(f"{table.where(row)}: this result has no such variable or element.")
        array = groups.setdefault(group, {}).setdefault(name, np.full(variable.shape, np.nan))
        array.flat[places] = rows["value"]
    return groups
