"""What the reader and the writer of header-array files agree on: widths, text and names."""

import re
from collections.abc import Iterable, Sequence

from orani_pyomo.database.core import Strings
from orani_pyomo.names import unaccented

BLANKS = b"    "
"""Every record but a header's name starts with these."""
HEADER_WIDTH = 4
NAME_WIDTH = 12
LONG_NAME_WIDTH = 70
MAX_DIMENSIONS = 7
NON_FINITE = "non_finite"
"""An array may be written with infinities or NaN only if its `attrs` have this."""
_NAME = re.compile(r"[A-Za-z][A-Za-z0-9_@]{0,11}")

# Dense values must all be in the file, which bounds their size. Sparse ones need limits.
MAX_HEADER_CELLS = 100_000_000
MAX_FILE_CELLS = 250_000_000
MAX_UNLABELLED_CELLS = 10_000_000
"""For a sparse header with a size that no list of elements confirms."""

# Windows-1252, with its five gaps filled so that text in any other code page is written back
# byte for byte.
_WINDOWS = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_WINDOWS_BYTES = {ord(letter): byte for byte, letter in enumerate(_WINDOWS)}


class PaddedStrings(Strings):
    """Text that remembers how wide its fields were in the file."""

    def __init__(self, items: Iterable[str], long_name: str, width: int) -> None:
        super().__init__(items, long_name)
        self.width = width


def decode(field: bytes | memoryview) -> str:
    """A blank-padded field as text. Files do not say how they are encoded."""
    raw = bytes(field).rstrip(b" \0")
    try:
        return raw.decode()
    except UnicodeDecodeError:
        return raw.decode("latin-1").translate(_WINDOWS)


def encode(text: str) -> bytes:
    """Text in the Windows code page if it reads back the same from there, or else in UTF-8."""
    windows = text.translate(_WINDOWS_BYTES).encode("latin-1", "replace")
    return windows if decode(windows) == text.rstrip(" \0") else text.encode()


def is_gempack_name(name: str) -> bool:
    """Whether GEMPACK accepts it for an element, a set or a coefficient."""
    return bool(_NAME.fullmatch(name))


def gempack_names(names: Iterable[str]) -> dict[str, str]:
    """A spelling of each name that GEMPACK accepts and can tell from the others."""
    given = list(dict.fromkeys(names))
    spelt: dict[str, str] = {}
    taken: set[str] = set()
    # Good names choose first, so that none loses its spelling to a mended one.
    for name in sorted(given, key=lambda each: not is_gempack_name(each)):
        stem = re.sub(r"[^A-Za-z0-9_@]+", "_", unaccented(name))
        stem = stem if stem[:1].isalpha() else "e" + stem
        safe, count = stem[:NAME_WIDTH], 1
        while safe.lower() in taken:
            count += 1
            safe = f"{stem[: NAME_WIDTH - 1 - len(str(count))]}_{count}"
        taken.add(safe.lower())
        spelt[name] = safe
    return {name: spelt[name] for name in given}


def set_title(name: str, long_name: str) -> str:
    """A long name from which ViewHAR learns that a header lists this set."""
    is_titled = long_name.lower().split()[:2] == ["set", name.lower()]
    return long_name if is_titled else f"Set {name} {long_name}".strip()


def dimension_names(sets: Sequence[str]) -> list[str]:
    """A distinct name for each dimension: COM, COM_2 for a repeat, dim_3 where there is no set."""
    names: list[str] = []
    for place, given in enumerate(sets, 1):
        name = given
        if not name or name in names:
            name = f"{given or 'dim'}_{place}"
            while name in names or name in sets:
                name += "_"
        names.append(name)
    return names
