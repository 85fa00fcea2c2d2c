"""Any pandas table as plain columns, for the writers of each format."""

from dataclasses import dataclass
from math import floor, isfinite, log10
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from orani_pyomo.display import marks_of
from orani_pyomo.reporting.choices import is_change, joined
from orani_pyomo.reporting.words import SETS

MISSING = "n/a"
_ROUNDING_ERROR = 1e-9


@dataclass
class Column:
    head: str
    values: list[Any]
    is_label: bool = False
    marked: frozenset[int] = frozenset()
    """The rows whose numbers are exogenous."""

    @property
    def is_numeric(self) -> bool:
        return not self.is_label and any(map(is_number, self.values))


def is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and isfinite(value)


def is_missing(value: Any) -> bool:
    return pd.isna(value) is True


def columns_of(table: pd.DataFrame) -> list[Column]:
    """The levels of the index, unless it only counts the rows, and then the columns."""
    index = table.index
    is_count = index.name is None and isinstance(index, pd.RangeIndex) and index.start == 0
    labels = [
        Column("" if name is None else str(name), index.get_level_values(at).tolist(), True)
        for at, name in enumerate([] if is_count else index.names)
    ]
    return labels + [
        Column(joined(head), values.tolist(), marked=frozenset(np.flatnonzero(marks).tolist()))
        for (head, values), marks in zip(table.items(), marks_of(table).T, strict=True)
    ]


def printed(table: pd.DataFrame) -> list[tuple[Column, list[str]]]:
    """Each column with its cells as text: three decimals, or more if all would round away."""
    columns = columns_of(table)
    for column in columns:
        if column.is_label:
            column.head = SETS.get(column.head, column.head)
    numeric = [column for column in columns if column.is_numeric]
    # An ordinary change has a scale of its own, unlike the percentages above and below it.
    own = {
        row: _format([column.values[row] for column in numeric])
        for row, label in enumerate(table.index)
        if is_change(label[-1] if isinstance(label, tuple) else label)
    }
    texts = []
    for column in columns:
        usual = _format([value for row, value in enumerate(column.values) if row not in own])
        cells = enumerate(column.values)
        texts.append([_text(v, "" if column.is_label else own.get(at, usual)) for at, v in cells])
    return list(zip(columns, texts, strict=True))


def _format(values: list[Any]) -> str:
    largest = max((abs(value) for value in values if is_number(value)), default=0)
    if _ROUNDING_ERROR < largest < 1e-5:
        return "z.1e"
    if _ROUNDING_ERROR < largest < 0.1:
        return f"z.{2 - floor(log10(largest))}f"
    return "z,.3f" if largest < 1e4 else "z,.1f"


def _text(value: Any, form: str) -> str:
    if is_missing(value):
        return MISSING
    return (
        format(value, form) if is_number(value) and not isinstance(value, Integral) else str(value)
    )
