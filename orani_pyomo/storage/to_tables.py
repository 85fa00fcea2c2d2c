"""A database as a table per header, plus the metadata that tables cannot hold."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from orani_pyomo.database.core import Database
from orani_pyomo.database.headers import HEADERS, SETS
from orani_pyomo.errors import DataError
from orani_pyomo.names import fold
from orani_pyomo.storage.header_tables import ELEMENT, VALUE

FORMAT_VERSION = 1
METADATA = "orani-database"
"""The name of the metadata's sheet, and of its file with .json added."""

_SAFE_NAME = re.compile(r"(?!(con|prn|aux|nul|com\d|lpt\d|history)$)[a-z0-9_]{1,31}")


@dataclass
class StoredTable:
    """The rows to write for one header."""

    name: str
    columns: list[str]
    labels: list[tuple[Sequence[str], np.ndarray]]
    """For each column of names: the distinct names, and which of them each row has."""
    values: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.labels[0][1] if self.values is None else self.values)


def to_tables(db: Database) -> tuple[list[StoredTable], str]:
    """The tables, and the metadata as JSON with a line for each header."""
    tables: list[StoredTable] = []
    lines = []
    taken = set(map(fold, [*SETS, *HEADERS]))
    for number, (header, value) in enumerate(db.items(), 1):
        name = header
        if header not in SETS and header not in HEADERS:
            if fold(header) in taken or not _SAFE_NAME.fullmatch(header.lower()):
                name = f"header-{number}"
            taken.add(fold(name))
        if isinstance(value, list | tuple) and all(isinstance(each, str) for each in value):
            table, entry = _strings(name, value, header in db.sets)
        elif db.is_catalogued(header):
            table, entry = _known_array(db, header)
        else:
            table, entry = _other_array(db, name, xr.DataArray(value))
        tables += [table] if table is not None else []
        lines.append(
            _json({"header": header, **({"table": name} if name != header else {}), **entry})
        )
    headers = ",\n".join(lines)
    start = f'"format_version": {FORMAT_VERSION},\n"notes": {_json(db.notes)}'
    return tables, f'{{\n{start},\n"headers": [\n{headers}\n]\n}}\n'


def axis_names(labels: Sequence[Any] | None, size: int) -> list[str]:
    """An axis' labels in a table, or 1, 2, 3... if it has none that tell its elements apart."""
    names = [str(label) for label in labels or ()]
    return names if labels and _are_keys(names) else [str(place + 1) for place in range(size)]


def _json(value: object) -> str:
    return json.dumps(
        value, default=lambda odd: odd.tolist() if hasattr(odd, "tolist") else str(odd)
    )


def _are_plain(names: Sequence[str]) -> bool:
    return all(name and name == name.strip() and name.isprintable() for name in names)


def _are_keys(names: Sequence[str]) -> bool:
    return _are_plain(names) and len(set(map(fold, names))) == len(names)


def _strings(
    name: str, strings: Sequence[str], is_set: bool
) -> tuple[StoredTable | None, dict[str, Any]]:
    entry: dict[str, Any] = {"long_name": getattr(strings, "long_name", "")}
    if not is_set and not _are_plain(strings):  # a table loses blank lines and indents
        return None, entry | {"values": list(strings)}
    return StoredTable(name, [ELEMENT], [(strings, np.arange(len(strings)))]), entry


def _known_array(db: Database, header: str) -> tuple[StoredTable, dict[str, Any]]:
    array = db[header]
    names = [db.sets[dim] for dim in array.dims]
    bad = np.argwhere(~np.isfinite(array.values))
    if len(bad):
        cell = ", ".join(elements[place] for elements, place in zip(names, bad[0], strict=True))
        raise DataError(
            f"Cannot save header {header}: its value{cell and ' for ' + cell} is "
            f"{array.values[tuple(bad[0])]}, which is not a finite number."
        )
    table = _array_table(header, array, names, HEADERS[header].is_flow)
    return table, {"attrs": array.attrs}


def _other_array(
    db: Database, name: str, array: xr.DataArray
) -> tuple[StoredTable | None, dict[str, Any]]:
    dims, values = [str(dim) for dim in array.dims], array.values
    labels = [array.indexes[dim].tolist() if dim in array.indexes else None for dim in array.dims]
    # An axis over one of the database's sets follows that set if its elements are renamed.
    shared = [
        dim if own is not None and db.sets.get(dim) == tuple(own) else own
        for dim, own in zip(dims, labels, strict=True)
    ]
    entry = {"dims": dims, "shape": values.shape, "labels": shared, "attrs": array.attrs}
    entry["dtype"] = values.dtype.str
    exact = values.dtype.kind in "iuf" and (np.abs(values.astype(float)) < _limit(values)).all()
    if not exact or not _are_keys([*dims, VALUE]):
        return None, entry | {"values": values.ravel().tolist()}
    names = [axis_names(own, size) for own, size in zip(labels, values.shape, strict=True)]
    return _array_table(name, array, names, sparse=True), entry


def _limit(values: np.ndarray) -> float:
    """A table holds finite floats, and so integers only up to 2**53."""
    return np.inf if values.dtype.kind == "f" else 2.0**53


def _array_table(
    name: str, array: xr.DataArray, names: Sequence[Sequence[str]], sparse: bool
) -> StoredTable:
    flat = array.values.ravel()
    kept = np.flatnonzero(flat) if sparse and array.ndim > 1 else np.arange(flat.size)
    places = np.unravel_index(kept, array.shape) if array.ndim else ()
    labels = list(zip(names, places, strict=True))
    return StoredTable(name, [*map(str, array.dims), VALUE], labels, flat[kept])
