"""Find the ABS's tables in a folder of workbooks by their titles, whatever the files are called."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from orani_pyomo.errors import DataError, InputError
from orani_pyomo.files.backups import is_backup
from orani_pyomo.files.numbers import UNCALCULATED, StoredNumber, formula_advice
from orani_pyomo.files.workbooks import read_workbook
from orani_pyomo.names import fold, listing

Rows = list[list[str]]

_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")  # .xlsx and .xls
_TABLE_NUMBER = re.compile(r"^table \d+\W*")
_YEAR = re.compile(r"input-output tables\D*(\d{4})-\d\d")
_WITHHELD = re.compile(r"n\.? ?p\.?", re.IGNORECASE)
_LEAST_NUMBERS = 20  # a contents page has a few


@dataclass(frozen=True, eq=False)
class Sheet:
    """A worksheet that holds a table."""

    place: str
    table: int | None
    """The number in the sheet's name."""
    rows: Rows
    texts: frozenset[str]
    """What may be its title: folded, and without a table number."""
    year: int | None
    """The calendar year in which the financial year of an input-output table ends."""

    @property
    def name(self) -> str:
        """For a report, which should not depend on where the files were."""
        return "a table" if self.table is None else f"table {self.table}"

    @property
    def period(self) -> str:
        return f"{self.year - 1}-{self.year % 100:02}" if self.year else "an unstated year"

    def error(self, message: str) -> DataError:
        return DataError(f"{self.place}: {message}")

    def figure(self, row: int, column: int) -> float:
        """The number in a cell, or NaN if it is marked as withheld."""
        cell = self.rows[row][column]
        is_marked = not _is_number(cell) and _WITHHELD.fullmatch(cell.strip())
        return math.nan if is_marked else self.number(row, column)

    def number(self, row: int, column: int) -> float:
        """The number in a cell. An empty cell is zero."""
        cell = self.rows[row][column]
        if not cell.strip():
            return 0.0
        if not _is_number(cell):
            where = f"row {row + 1}, column {column + 1}"
            raise self.error(f"{where} holds '{cell}', not a number.{formula_advice(cell)}")
        return float(cell)


class Workbooks:
    """Every table in the workbooks of one folder."""

    def __init__(self, folder: Path) -> None:
        if not folder.is_dir():
            raise DataError(f"{folder} is not a folder. Name the folder of the ABS workbooks.")
        self.folder = folder
        self.sheets: list[Sheet] = []
        self.unreadable: list[str] = []
        for path in sorted(filter(Path.is_file, folder.iterdir())):
            if is_backup(path.name):
                continue
            try:
                self.sheets += _tables(path, _read(path))
            except (InputError, OSError):
                self.unreadable.append(path.name)

    def titled(self, title: str) -> list[Sheet]:
        """The tables whose titles start with these words."""
        start = fold(title)
        return [s for s in self.sheets if any(text.startswith(start) for text in s.texts)]

    def lacking(self, title: str, advice: str = "") -> DataError:
        broken = f" Could not read {listing(self.unreadable)}." if self.unreadable else ""
        return DataError(
            f"{self.folder}: no workbook holds the ABS table '{title}'.{advice}{broken}"
        )

    def find(self, title: str) -> Sheet:
        """The one table whose title starts with these words."""
        found = self.titled(title)
        if len(found) > 1:
            places = " and ".join(sheet.place for sheet in found)
            raise DataError(f"The ABS table '{title}' is there more than once: {places}. Keep one.")
        if not found:
            raise self.lacking(title)
        return found[0]


def _read(path: Path) -> dict[str, Rows]:
    """The cells of each sheet; nothing for a file that is no workbook."""
    with path.open("rb") as file:
        if file.read(4) not in _SIGNATURES:
            return {}
    return {name: sheet.grid().cells.tolist() for name, sheet in read_workbook(path).items()}


def _tables(path: Path, sheets: dict[str, Rows]) -> Iterator[Sheet]:
    tables = [name for name, rows in sheets.items() if _is_table(rows)]
    cover = {text for name, rows in sheets.items() if name not in tables for text in _texts(rows)}
    for name in tables:
        own = _texts(sheets[name])
        years = {int(found[1]) + 1 for found in map(_YEAR.search, own | cover) if found}
        # Some releases give the title only on the contents page.
        texts = own | cover if len(tables) == 1 else own
        year = years.pop() if len(years) == 1 else None
        numbered = re.match(r"table ?(\d+)\b", fold(name))
        number = int(numbered[1]) if numbered else None
        yield Sheet(f"{path}, sheet '{name}'", number, sheets[name], frozenset(texts), year)


def _is_number(cell: str) -> bool:
    return isinstance(cell, StoredNumber)


def _is_table(rows: Rows) -> bool:
    """Whether a sheet has numbers, and is not the index of a time-series workbook."""
    is_index = any("data item description" in _texts([row]) for row in rows[:20])
    numbers = (_is_number(cell) or cell.startswith(UNCALCULATED) for row in rows for cell in row)
    return not is_index and sum(numbers) >= _LEAST_NUMBERS


def _texts(rows: Rows) -> set[str]:
    cells = {cell for row in rows for cell in row if not _is_number(cell)}
    return {_TABLE_NUMBER.sub("", fold(cell).replace("\N{EN DASH}", "-")) for cell in cells}
