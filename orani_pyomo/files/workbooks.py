"""The sheets of a workbook as grids of text cells."""

import io
import os
import re
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import Any

import numpy as np

from orani_pyomo.errors import InputError
from orani_pyomo.files.numbers import UNCALCULATED, StoredNumber
from orani_pyomo.files.sheets import MOST_CELLS, TITLE_ROWS, Grid
from orani_pyomo.files.text import read_bytes

WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods")
MOST_UNPACKED_BYTES = 2_000_000_000

_ERROR = re.compile(rb"""(<(?:\w+:)?c [^>]*?\bt=["'])e(?=["'])""")
_FORMULA = re.compile(
    rb"<(?P<prefix>(?:\w+:)?)c\b(?P<attributes>[^>/]*)>\s*"
    rb"<(?P=prefix)f\b(?:[^>]*/>|[^>]*>[^<]*</(?P=prefix)f>)\s*"
    rb"(?:<(?P=prefix)v\s*/>|<(?P=prefix)v>(?P<result>[^<]*)</(?P=prefix)v>)?\s*</(?P=prefix)c>"
)
_HAS_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")
_AWAITS_CALCULATION = re.compile(rb"""\bfullCalcOnLoad=["'](?:1|true)["']""")
_STYLED_NUMBER = re.compile(
    rb'<c (r="\w+") s="(\d+)"(?: t="n")?>(?:<f[^>]*/>|<f[^>]*>[^<]*</f>)?<v>([^<]+)</v></c>'
)


class WorkbookSheet:
    """One sheet of a workbook, read when it is first used."""

    def __init__(self, path: str, book: Any, title: str, hides_errors: bool) -> None:
        self.name = f"{path}, sheet {title}"
        self._book, self._title, self._hides_errors = book, title, hides_errors

    @cached_property
    def _cells(self) -> np.ndarray:
        with _reading(self.name):
            sheet = self._book.get_sheet_by_name(self._title)
            rows = sheet.to_python(skip_empty_area=False)
            self._merged = getattr(sheet, "merged_cell_ranges", None) or ()  # not in old calamine
        cells = np.empty((len(rows), len(rows[0]) if rows else 0), dtype=object)
        cells.flat[:] = [cell if type(cell) is str else _text(cell) for row in rows for cell in row]
        return cells

    def tops(self) -> Iterator[tuple[str, list[list[str]]]]:
        yield "", self._cells[:TITLE_ROWS].tolist()

    def grid(self, delimiter: str = "") -> Grid:
        return Grid(self._cells, delimiter, self._hides_errors, self._merged)


def read_workbook(path: str | os.PathLike, show_percent: bool = False) -> dict[str, WorkbookSheet]:
    """A workbook's sheets by title.

    With `show_percent`, an .xlsx cell that is shown as 5% reads as that text and not as 0.05.
    """
    from python_calamine import CalamineWorkbook, SheetTypeEnum

    raw = read_bytes(path)
    with _reading(str(path)):
        revealed = _reveal(str(path), raw, show_percent) if raw.startswith(b"PK") else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(revealed or raw))
    return {
        sheet.name: WorkbookSheet(str(path), book, sheet.name, revealed is None)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
    }


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        yield
    except (InputError, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # a panic in calamine is no Exception
        raise InputError(
            f"{name} cannot be read as a workbook ({error}). It may be damaged, protected by a "
            "password, or another kind of file."
        ) from None


def _text(cell: object) -> str:
    if isinstance(cell, bool):
        return str(cell).upper()
    if isinstance(cell, int | float):
        return StoredNumber(repr(cell).removesuffix(".0"))
    return str(cell)


def _reveal(name: str, raw: bytes, show_percent: bool) -> bytes | None:
    """An .xlsx file in which the cells that calamine would misreport are text; None if not .xlsx.

    Calamine gives an error such as #N/A, and a formula never calculated, as an empty cell or 0.
    """
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if sum(part.file_size for part in archive.infolist()) > MOST_UNPACKED_BYTES:
        raise InputError(f"{name} unpacks to more than {MOST_UNPACKED_BYTES / 1e9:g} GB.")
    parts = archive.namelist()
    if "xl/workbook.xml" not in parts:
        return None
    styled = show_percent and "xl/styles.xml" in parts
    percent = _percent_styles(archive.read("xl/styles.xml")) if styled else set()

    def as_shown(cell: re.Match[bytes]) -> bytes:
        if int(cell[2]) not in percent:
            return cell[0]
        return b'<c %s t="str"><v>%g%%</v></c>' % (cell[1], 100 * float(cell[3]))

    awaits = bool(_AWAITS_CALCULATION.search(archive.read("xl/workbook.xml")))
    changed = {}
    for part in parts:
        if re.fullmatch(r"xl/worksheets/[^/]+\.xml", part):
            xml = before = archive.read(part)
            _refuse_sprawl(name, xml)
            if _HAS_FORMULA.search(xml):
                xml = _mark_uncalculated(xml, awaits or bool(_AWAITS_CALCULATION.search(xml)))
            if b'"e"' in xml or b"'e'" in xml:
                xml = _ERROR.sub(rb"\1str", xml)
            xml = _STYLED_NUMBER.sub(as_shown, xml) if percent else xml
            if xml != before:
                changed[part] = xml
    if not changed:
        return raw
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for part in parts:
            copy.writestr(part, changed.get(part) or archive.read(part))
    return packed.getvalue()


def _mark_uncalculated(xml: bytes, awaits_calculation: bool) -> bytes:
    """A sheet in which each formula that has no result says so, as text.

    A program that cannot calculate stores nothing or 0, and asks for a calculation on loading.
    A spreadsheet withdraws that request when it saves, so its 0 or empty text is a true result.
    """

    def marked(cell: re.Match[bytes]) -> bytes:
        result, prefix = (cell["result"] or b"").strip(), cell["prefix"]
        if awaits_calculation:
            is_missing = result in (b"", b"0", b"0.0")
        else:
            is_missing = not result and not re.search(rb"""\bt=["']str""", cell["attributes"])
        if not is_missing:
            return cell[0]
        at = re.search(rb"""\br=["'](\w+)["']""", cell["attributes"])
        place, text = (at[0], b" in " + at[1]) if at else (b"", b"")
        value = b"<%sv>%s</%sv>" % (prefix, UNCALCULATED.encode() + text, prefix)
        return b'<%sc %s t="str">%s</%sc>' % (prefix, place, value, prefix)

    return _FORMULA.sub(marked, xml)


def _percent_styles(styles: bytes) -> set[int]:
    from xml.etree import ElementTree

    root = ElementTree.fromstring(styles)
    formats = {"9", "10"} | {
        form.get("numFmtId", "")
        for form in root.iterfind("{*}numFmts/*")
        if "%" in re.sub(r'"[^"]*"|\\.', "", form.get("formatCode", ""))
    }
    cell_styles = root.iterfind("{*}cellXfs/*")
    return {place for place, style in enumerate(cell_styles) if style.get("numFmtId") in formats}


def _refuse_sprawl(name: str, xml: bytes) -> None:
    """Calamine allocates the whole rectangle that the filled cells span."""
    stated = re.search(rb'<dimension ref="(?:\w+:)?([A-Z]+)(\d+)"', xml[:2000])
    if stated and _area([stated.groups()]) <= MOST_CELLS:
        return
    if _area(re.findall(rb'<c r="([A-Z]+)(\d+)"[^>/]*>', xml)) > MOST_CELLS:
        raise InputError(
            f"{name} has a sheet that spans more than {MOST_CELLS:,} cells. "
            "Delete any stray cell far from the table."
        )


def _area(cells: list[Any]) -> int:
    columns = {column for column, _ in cells}
    widths = (sum(26**n * (letter - 64) for n, letter in enumerate(each[::-1])) for each in columns)
    return max(widths, default=0) * max((int(row) for _, row in cells), default=0)
