"""Turn one table, from a CSV file or a sheet, into a set or an array."""

import re
import warnings
from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from orani_pyomo.database.headers import SETS
from orani_pyomo.errors import DataError, OraniWarning
from orani_pyomo.files.numbers import formula_advice, is_number
from orani_pyomo.files.sheets import Sheet
from orani_pyomo.files.tables import Table, find_table, label, no_header
from orani_pyomo.files.unread import review_unread, unread_columns
from orani_pyomo.names import fold, listing, suggestion

ELEMENT, VALUE = "element", "value"


class Axis:
    """One dimension of an array: the name of its column, and its elements."""

    def __init__(self, name: str, elements: Sequence[str]) -> None:
        self.name, self.elements = name, elements
        self._exact = {fold(element): place for place, element in enumerate(elements)}
        self._codes: dict[str | None, list[int]] = {}
        for place, element in enumerate(elements):
            if _code(element):
                self._codes.setdefault(_code(element), []).append(place)

    def candidates(self, name: str) -> list[int]:
        """The elements that a name may mean. A spreadsheet turns 0101 into 101."""
        exact = self._exact.get(fold(name))
        return self._codes.get(_code(name), []) if exact is None else [exact]

    def places(self, cells: np.ndarray, table: Table, header: bool = False) -> np.ndarray:
        """Each cell's place in the set. The cells are a column of the table, or its header."""
        which, distinct = pd.factorize(cells)
        names = [label(cell) for cell in distinct]
        found = [self._exact.get(fold(name)) for name in names]
        if None in found:
            # With some zeros lost, 101 is no longer sure to mean 101 in a set that has 0101 too.
            lost_zeros = any(
                self.candidates(name) for name in names if fold(name) not in self._exact
            )
            for number, name in enumerate(names):
                options = lost_zeros and self._codes.get(_code(name)) or self.candidates(name)
                if len(options) != 1:
                    where = table.where(None if header else int(np.argmax(which == number)))
                    raise DataError(f"{where}: {self._complaint(name, options)}")
                found[number] = options[0]
        return np.array(found, dtype=np.intp)[which]

    def _complaint(self, name: str, options: list[int]) -> str:
        if options:
            return (
                f"'{name}' could be {' or '.join(self.elements[each] for each in options)} of set "
                f"{self.name}, as leading zeros were lost. Format the column as text and retype it."
            )
        if not name:
            return f"the element of set {self.name} is missing."
        hint = formula_advice(name).strip() or suggestion(name, self.elements)
        return f"'{name[:60]}' is not an element of set {self.name}. {hint}"


def _code(name: str) -> str | None:
    """A name that is a whole number, as a spreadsheet would show it."""
    found = re.fullmatch(r"0*(\d+?)(\.0)?", name)
    return found[1] if found else None


def read_names(sheet: Sheet, header: str, distinct: bool = True) -> tuple[list[str], Table]:
    """The names in a table's `element` column, which may also be called after the header."""
    table = find_table(sheet, {ELEMENT}.issubset, {fold(header)}.issubset)
    if table is None:
        raise no_header(sheet, [ELEMENT])
    column = ELEMENT if table.has(ELEMENT) else header
    names = table.texts(column)
    if "" in names:
        raise DataError(f"{table.where(names.index(''))}: the element has no name.")
    if distinct:
        for index, name in enumerate(names):
            if re.match(r"(sources?|notes?)\s*:", name, re.I):
                raise DataError(
                    f"{table.where(index)}: '{name[:40]}' looks like a footnote, but would be an "
                    f"element of {header}. Move it above the header row, or rename it."
                )
        table.refuse_duplicates(column)
    return names, table


@dataclass
class ArrayTable:
    """A table whose labels have been matched with the axes of an array."""

    table: Table
    axes: Sequence[Axis]
    is_matrix: bool
    columns: list[int]
    """The columns that hold the numbers."""
    readings: list[np.ndarray]
    """Each number's place in the flattened array. A square matrix may have two readings."""

    def values(self, sparse: bool, decimal: str | None = None) -> np.ndarray:
        """The array. If `sparse`, what is left out is zero; otherwise it is an error."""
        table = self.table
        blank = "0" if sparse and self.is_matrix and not table.hides_errors else ""
        # No parameter is in the thousands, so there 1.125 is never taken for 1125.
        numbers = table.block(self.columns, blank, decimal, thousands=sparse)
        shape = [len(axis.elements) for axis in self.axes]
        arrays = np.full((len(self.readings), int(np.prod(shape))), 0.0 if sparse else np.nan)
        for array, places in zip(arrays, self.readings, strict=True):
            array[places] = numbers
        missing = np.flatnonzero(np.isnan(arrays[0]))
        if missing.size:
            cell = ", ".join(_names(self.axes, missing[0]))
            more = f" and {missing.size - 1} more" if missing.size > 1 else ""
            raise DataError(
                f"{table.name}: there is no value{cell and ' for ' + cell}{more}. "
                "A parameter needs a value for every element."
            )
        if (arrays != arrays[0]).any():
            first, second = (axis.name for axis in self.axes)
            raise DataError(
                f"{table.where(None)}: the rows could be {first} or {second}, which have the same "
                f"elements. Write the set of the rows, such as {first}, in the top left cell."
            )
        return arrays[0].reshape(shape)


def match_table(
    sheet: Sheet, shapes: Sequence[Sequence[Axis]], sets: Collection[Axis] = (), sparse: bool = True
) -> ArrayTable:
    """Find the layout of an array that has one of these shapes, and match its labels.

    `sets` are all the database's, by which an unread column of elements is recognised.
    """
    longest_first = sorted(shapes, key=len, reverse=True)

    def long_shape(row: list[str]) -> Sequence[Axis] | None:
        fits = (axes for axes in longest_first if all(fold(axis.name) in row for axis in axes))
        return next(fits, None) if VALUE in row else None

    table = find_table(
        sheet,
        lambda row: long_shape(row) is not None,
        lambda row: any(_matrix_layouts(row, axes) for axes in shapes),
    )
    if table is None:
        otherwise = ", or a matrix with elements across the top" if len(shapes[0]) > 1 else ""
        raise no_header(sheet, [*(axis.name for axis in shapes[0]), VALUE], otherwise)
    row = [fold(column) for column in table.columns]
    axes = long_shape(row)
    if axes is not None:
        table.refuse_misspelt([axis.name for shape in shapes for axis in shape] + [VALUE])
        down, columns = {axis: table.place(axis.name) for axis in axes}, [table.place(VALUE)]
        _review_left_out(table, [*columns, *down.values()], axes, shapes)
        _warn_of_unread(table, [*columns, *down.values()], sets)
        return ArrayTable(table, axes, False, columns, [_locate(table, axes, down, columns)])
    fitting = [axes for axes in longest_first if _matrix_layouts(row, axes)]
    axes = fitting[0 if sparse or len(table) > 1 else -1]  # one row is no whole matrix
    readings, errors = [], []
    for down in _matrix_layouts(row, axes):
        # A column of remarks has no number in it, and no element's name above it.
        columns = [
            place
            for place, name in enumerate(row)
            if name and place not in down.values()
            if any(axis.candidates(name) for axis in axes)
            or any(map(is_number, table.cells[:, place]))
        ]
        try:
            readings.append(_locate(table, axes, down, columns))
            read = [*columns, *down.values()]
        except DataError as error:
            errors.append(error)
    if not readings:
        raise errors[0]
    _review_left_out(table, read, axes, shapes)
    _warn_of_unread(table, read, sets)
    return ArrayTable(table, axes, True, columns, readings)


def _review_left_out(
    table: Table, read: list[int], axes: Sequence[Axis], shapes: Sequence[Sequence[Axis]]
) -> None:
    """A header with a shorter shape must not have the set that it lacks under another heading."""
    absent = {axis.name: axis.elements for shape in shapes for axis in shape if axis not in axes}
    if absent:
        advice = f"If it names elements, rename it to {' or '.join(absent)}."
        review_unread(table, read, [(range(len(table)), absent)], advice)


def _warn_of_unread(table: Table, read: list[int], sets: Collection[Axis]) -> None:
    """A column of remarks is no surprise. One of numbers, or of a set's elements, may be."""
    for place in unread_columns(table, read):
        name, cells = table.columns[place], table.cells[:, place]
        is_copy = any((cells == table.cells[:, other]).all() for other in read)
        names = set(map(label, set(cells)))
        has_elements = not is_copy and any(all(map(axis.candidates, names)) for axis in sets)
        if name and (name.upper() in SETS or has_elements or all(map(is_number, names))):
            used = listing(filter(None, (table.columns[other] for other in read)))
            message = f"{table.name}: column '{name}' is not read; only {used} are."
            warnings.warn(message, OraniWarning, stacklevel=2)


def _matrix_layouts(row: list[str], axes: Sequence[Axis]) -> list[dict[Axis, int]]:
    """The ways to take a row for a matrix's header: the column of each axis that runs down."""
    named = {axis: row.index(fold(axis.name)) for axis in axes if fold(axis.name) in row}
    filled = [place for place, name in enumerate(row) if name]
    if not filled or not axes or VALUE in row[1:]:
        return []
    layouts = [named] if len(named) == len(axes) - 1 else []
    if len(axes) == 2 and not named:
        # The corner is empty, or says something like Commodity or COM\IND.
        corner = filled[0] - (filled[0] > 0 and any(a.candidates(row[filled[0]]) for a in axes))
        stated = [axis for axis in axes if row[corner].startswith(fold(axis.name))]
        stated = sorted(stated, key=lambda axis: len(axis.name))[-1:]
        layouts = [{axis: corner} for axis in stated or axes]

    def fits(down: dict[Axis, int]) -> bool:
        across = next(axis for axis in axes if axis not in down)
        known = [bool(across.candidates(row[p])) for p in filled if p not in down.values()]
        # A row of data in a file with no header has elements too, but no set's name.
        return any(known) if named else 2 * sum(known) > len(known)

    return list(filter(fits, layouts))


def _locate(
    table: Table, axes: Sequence[Axis], down: dict[Axis, int], columns: list[int]
) -> np.ndarray:
    """The place of each number in the flattened array, by row and column."""
    if down:
        table.refuse_data_in_titles(
            lambda row: (
                bool(row[columns[0]]) and all(axis.candidates(row[at]) for axis, at in down.items())
            )
        )
    of_row, of_column = np.zeros(len(table), np.intp), np.zeros(len(columns), np.intp)
    for axis in axes:
        of_row *= len(axis.elements)
        of_column *= len(axis.elements)
        if axis in down:
            of_row += axis.places(table.cells[:, down[axis]], table)
        else:
            names = np.array(table.columns, dtype=object)[columns]
            of_column += axis.places(names, table, header=True)
            if repeat := _first_repeat(of_column):
                raise DataError(f"{table.where(None)}: column '{names[repeat[0]]}' is given twice.")
    if repeat := _first_repeat(of_row):
        raise table.duplicate(*repeat, [label(table.cells[repeat[0], at]) for at in down.values()])
    return of_row[:, None] + of_column


def _first_repeat(places: np.ndarray) -> tuple[int, int] | None:
    """The first item that repeats an earlier one, and that earlier one."""
    if np.bincount(places).max(initial=0) < 2:
        return None
    later = int(pd.Index(places).duplicated().argmax())
    return later, int(np.argmax(places == places[later]))


def _names(axes: Sequence[Axis], place: int) -> list[str]:
    cell = np.unravel_index(place, [len(axis.elements) for axis in axes])
    return [axis.elements[int(index)] for axis, index in zip(axes, cell, strict=True)]
