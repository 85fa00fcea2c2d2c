"""Numbers as people write them: 1234.5, 1,234.5, 1.234,5 or 1 234,5."""

import math
import re
from collections.abc import Callable, Sequence

import numpy as np

from orani_pyomo.errors import InputError


class StoredNumber(str):
    """The text of a workbook cell that holds a true number, which no locale affects."""


UNCALCULATED = "#UNCALCULATED FORMULA"
"""How the text of a workbook cell starts when its formula has no result."""
_FAILED = re.compile(r"#(N/A|(REF|VALUE|DIV/0|NUM|NULL|SPILL|CALC)!|NAME\?)")


def formula_advice(cell: str) -> str:
    """What to do about a cell that holds a formula's missing or failed result; else empty."""
    if cell.startswith(UNCALCULATED):
        return (
            " Open the workbook in a spreadsheet, recalculate it (Ctrl+Alt+F9 in Excel, "
            "Ctrl+Shift+F9 in LibreOffice) and save it, or write the value in place of the formula."
        )
    return " Mend the formula that gave it." if _FAILED.fullmatch(cell) else ""


class AmbiguousNumberError(InputError):
    """A number such as 1,234 in a file that does not show which mark is the decimal one."""


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    # The groups of two are India's: 12,34,567.
    grouped = rf"[1-9]\d{{0,2}}(?P<gap>[{thousands} '])(\d\d(?P=gap))*\d{{3}}((?P=gap)\d{{3}})*"
    plain = rf"(\d+([{decimal}]\d*)?|[{decimal}]\d+)([eE][-+]?\d+)?"
    return re.compile(rf"[-+]?({plain}|{grouped}([{decimal}]\d*)?)", re.ASCII)


_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
_PATTERNS = {mark: _pattern(mark, other) for mark, other in _OTHER.items()}
_AMBIGUOUS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", re.ASCII)
_TYPOGRAPHY = str.maketrans("−–\xa0\u202f\u2009’", "--   '") | {
    wide: wide - 0xFEE0 for wide in range(ord("＋"), ord("９") + 1)
}


def is_number(cell: str) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return any(pattern.fullmatch(_tidy(cell)) for pattern in _PATTERNS.values())


def decimal_mark(cells: Sequence[str]) -> str | None:
    """The decimal mark that the first telling cell shows; None if no cell tells."""
    for cell in cells:
        if ("." in cell or "," in cell) and not isinstance(cell, StoredNumber):
            marks = [mark for mark, pattern in _PATTERNS.items() if pattern.fullmatch(_tidy(cell))]
            if len(marks) == 1:
                return marks[0]
    return None


def parse_numbers(
    cells: Sequence[str], mark: str | None, where: Callable[[int], str], thousands: bool = True
) -> np.ndarray:
    """Finite numbers with the decimal `mark`, which is None if unknown.

    Without `thousands`, the lone separator of a cell such as 1,234 is not taken for grouping.
    """
    plain = _parse_plain(cells, mark)
    if plain is not None:
        return plain
    numbers = np.empty(len(cells))
    for place, cell in enumerate(cells):
        try:
            numbers[place] = _parse(cell, mark, thousands)
        except InputError as error:
            raise type(error)(f"{where(place)}: {error}") from None
    return numbers


def _parse_plain(cells: Sequence[str], mark: str | None) -> np.ndarray | None:
    """The quick way, for cells with nothing but digits, signs, exponents and the mark."""
    text = "".join(cells).encode()
    if text.translate(None, b"0123456789eE+- " + (mark or "").encode()):
        return None
    if mark == ",":
        cells = [cell.replace(",", ".") for cell in cells]
    try:
        numbers = np.fromiter(map(float, cells), float, len(cells))
    except ValueError:
        return None
    return numbers if np.isfinite(numbers).all() else None


def _parse(cell: str, mark: str | None, thousands: bool) -> float:
    if isinstance(cell, StoredNumber):
        return float(cell)
    text = _tidy(cell)
    if _AMBIGUOUS.fullmatch(text) and (mark is None or (mark not in text and not thousands)):
        whole = re.sub("[.,]", "", text)
        raise AmbiguousNumberError(
            f"'{text}' is ambiguous. Write {whole} if its mark separates thousands, "
            f"or {text.replace(_OTHER[mark], mark) if mark else text}0 if it is a decimal mark."
        )
    mark = mark or "."
    if not _PATTERNS[mark].fullmatch(text):
        raise InputError(_complaint(text, mark))
    number = float(re.sub(f"[{_OTHER[mark]} ']", "", text).replace(",", "."))
    if not math.isfinite(number):
        raise InputError(f"'{text[:40]}' is too large: numbers must be finite.")
    return number


def _tidy(cell: str) -> str:
    text = cell.translate(_TYPOGRAPHY).strip()
    bracketed = text[:1] == "(" and text[-1:] == ")"  # an accountant's minus
    return "-" + text[1:-1].strip() if bracketed else text


def _complaint(text: str, mark: str) -> str:
    if not text:
        return "the number is missing."
    if is_number(text):
        return (
            f"'{text}' does not fit the other numbers, which have a decimal {_NAMES[mark]}. "
            "Write all the numbers in one way."
        )
    if text.lstrip("+-").casefold() in ("nan", "inf", "infinity", "∞"):
        return f"'{text}' is not a finite number."
    hint = " Leave out the % sign." if text.endswith("%") else formula_advice(text)
    return f"'{text[:40]}' is not a number.{hint}"
