"""The codes of NACE, CPA and ISIC, as Eurostat and the UN write them."""

import re
from collections.abc import Iterable, Iterator

_CODE = re.compile(r"([A-Z]{0,2})(?:(\d+)[A-Z]?)?")
"""A section, digits, and the letter by which Eurostat splits a division, as in L68A."""
_DIVISION = 2


class Classification:
    """Codes with their section's letters, such as C10, C101 or DA15. Every division is there."""

    def __init__(self, codes: Iterable[str]) -> None:
        self._codes = {digits: code for code in codes for digits in re.findall(r"\d+", code)}
        self._divisions = {d: code for d, code in self._codes.items() if len(d) == _DIVISION}

    def covered(self, code: str) -> list[str]:
        """The listed codes that one code, range or list stands for; none if a part is unknown."""
        text = re.sub(r"^CPA_|[.\s]", "", code.strip().upper())
        text = re.sub(r"(?<=\d)T(?=\d)|\N{EN DASH}", "-", text)
        parts = [list(self._range(part)) for part in re.split(r"[_+,]", text)]
        return [each for part in parts for each in part] if all(parts) else []

    def _range(self, text: str) -> Iterator[str]:
        ends = [self._one(end) for end in text.split("-")]
        if len(ends) > 2 or not all(ends):
            return
        if len(ends) == 1:
            yield from ends[0]
            return
        first, last = ends[0][0], ends[1][-1]
        low, high = (re.sub(r"\D", "", end) for end in (first, last))
        if low[: len(high)] <= high:
            depth = max(len(low), len(high))
            # A division within the range stands for its own groups.
            between = [
                code
                for digits, code in self._codes.items()
                if low < digits < high
                and len(digits) <= depth
                and not any(low < digits[:size] for size in range(_DIVISION, len(digits)))
            ]
            yield from (first, *between, last)

    def _one(self, text: str) -> list[str]:
        if not text or not (found := _CODE.fullmatch(text)):
            return []
        letters, digits = found[1], found[2]
        if not digits:
            return [code for _, code in sorted(self._divisions.items()) if code.startswith(letters)]
        digits = digits if letters else digits.zfill(_DIVISION)  # a spreadsheet drops the zero
        prefixes = (digits[:size] for size in range(len(digits), 0, -1))
        code = next((self._codes[each] for each in prefixes if each in self._codes), None)
        # The section must agree, or the tax D21 would pass for pharmaceuticals.
        return [code] if code and code.startswith(letters) else []
