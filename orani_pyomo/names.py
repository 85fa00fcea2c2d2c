"""Names match without regard to case or stray spaces, and are shown as they were given."""

import difflib
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from numbers import Real
from typing import Any

from orani_pyomo.errors import InputError, UnknownNameError


def fold(name: object) -> str:
    """The form in which two names are compared."""
    return _folded(str(name))


@lru_cache(4096)
def _folded(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", text).split()).casefold()


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names joined by commas, cut short when there are many."""
    shown = [str(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def did_you_mean(name: object, known: Iterable[object]) -> str:
    """A sentence that names what is close to a misspelt name; empty if nothing is."""
    by_fold = {fold(each): str(each) for each in known}
    close = difflib.get_close_matches(fold(name)[:100], by_fold, n=3, cutoff=0.6)
    return f"Did you mean {' or '.join(by_fold[each] for each in close)}?" if close else ""


def suggestion(name: object, known: Iterable[object]) -> str:
    """The same, or else a sentence that lists the choices."""
    choices = {fold(each): str(each) for each in known}.values()
    if not choices:
        return "There are none."
    return did_you_mean(name, choices) or f"The choices are {listing(choices, 12)}."


def unaccented(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))


def match(name: object, known: Iterable[str], what: str) -> str:
    """The known name that `name` stands for; `what` says what kind of name it is."""
    if isinstance(known, dict) and isinstance(name, str) and name in known:
        return str(name)
    choices = list(known)
    if name in choices:
        return str(name)
    wanted = fold(name)
    for choice in choices:
        if fold(choice) == wanted:
            return choice
    raise UnknownNameError(f"Unknown {what} '{name}'. {suggestion(name, choices)}")


def expect(value: Any, kinds: Any, wanted: str) -> None:
    """Refuse an argument of the wrong type, which is usually one in the wrong place."""
    if not isinstance(value, kinds):
        raise InputError(f"Expected {wanted}, not {type(value).__name__}.")


def whole_number(value: Any, what: str, most: int, least: int = 1) -> int:
    """A count that a user gave, within its limits."""
    is_number: bool = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value == int(value)):
        raise InputError(f"{what} must be a whole number from {least} to {most:,}, not {value!r}.")
    return int(value)
