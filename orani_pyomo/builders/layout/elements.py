"""Official codes, and the names that they get as elements."""

import re
import unicodedata

from orani_pyomo.builders.layout.finding import Page
from orani_pyomo.builders.layout.places import Cell, address
from orani_pyomo.errors import InputError
from orani_pyomo.names import fold, suggestion

_LONGEST = 12
"""A header-array file holds no longer name."""


def code_of(text: str) -> str:
    """A cell's first word if it has a digit, as in "0191 Agriculture"; or else all of it."""
    words = text.split()
    return words[0].rstrip(".:,") if words and re.search(r"\d", words[0]) else " ".join(words)


def codes_on(page: Page, key: str, skip: list[str]) -> dict[Cell, str]:
    """The codes of a sheet's products or industries. An empty cell gives an empty code."""
    skipped, first = set(map(fold, skip)), dict[str, Cell]()
    codes = {}
    for cell in page.layout.axes[key].cells:
        text = page.text(cell)
        if not page.has(cell):
            raise InputError(f"{key}: {page.where(cell)} is beyond the end of the sheet.")
        if {fold(text), fold(code := code_of(text))} & skipped:
            continue
        if code and (other := first.get(fold(code))):
            raise InputError(
                f"{key}: {page.where(cell)} repeats the code '{code}' of cell {address(other)}. "
                'Leave one out, with ranges such as ["A4:A20", "A22:A40"].'
            )
        codes[cell], first[fold(code)] = code, cell
    if not any(codes.values()):
        raise InputError(f"{key}: the range that ends at {page.where(cell)} has no codes.")
    return codes


class Elements:
    """The products or the industries, in the order of the table that sets them."""

    def __init__(self, codes: list[str], initial: str) -> None:
        self.names: dict[str, str] = {}
        """By official code."""
        self._folded: dict[str, str] = {}
        for code in codes:
            if code and fold(code) not in self._folded:
                self.names[code] = self._folded[fold(code)] = self._new_name(code, initial)

    def _new_name(self, code: str, initial: str) -> str:
        plain = unicodedata.normalize("NFKD", code.replace("\N{EN DASH}", "-"))
        words = re.findall(r"[A-Za-z0-9]+", plain.encode("ascii", "ignore").decode())
        joint = "_" if re.search(r"\d", code) else ""
        stem = joint.join(word[0].upper() + word[1:] for word in words) or str(len(self.names) + 1)
        stem = initial * stem[0].isdigit() + stem
        taken, name, count = set(map(fold, self.names.values())), stem[:_LONGEST], 1
        while fold(name) in taken:
            count += 1
            name = f"{stem[: _LONGEST - 1 - len(str(count))]}_{count}"
        return name

    def name(self, code: str) -> str:
        if found := self._folded.get(fold(code)):
            return found
        # A spreadsheet drops the zero of 01.
        alike = [name for own, name in self.names.items() if own.lstrip("0") == code.lstrip("0")]
        if len(alike) != 1:
            raise InputError(
                f"the main table has no code '{code}'. If it is a total or an aggregate, list it "
                f"in skip. {suggestion(code, self.names)}"
            )
        return alike[0]
