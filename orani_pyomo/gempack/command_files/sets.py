"""The sets that a command file adds: xset and xsubset."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path

from orani_pyomo.database.headers import SETS
from orani_pyomo.errors import InputError
from orani_pyomo.gempack.command_files.shock_values import read_header
from orani_pyomo.gempack.command_files.statements import Statement, brief
from orani_pyomo.names import fold, listing, match
from orani_pyomo.simulation.keys import located
from orani_pyomo.system.symbols import Dimension

MOST_ELEMENTS = 200_000
"""In all the sets of a file."""
_DEEPEST = 20

_QUALIFIER = r"\s*+(?:\(\s*(?:non_intertemporal|by_elements)\s*\)\s*+)?"
_XSET = re.compile(
    rf"{_QUALIFIER}(\w++)\s*+(?:(?:maximum\s+)?size\s+\d+\s*+)?(.*)", re.IGNORECASE | re.DOTALL
)
_XSUBSET = re.compile(rf"{_QUALIFIER}(\w+)\s+is\s+subset\s+of\s+(\w+)\s*", re.IGNORECASE)
_READ = re.compile(r'read\s+elements\s+from\s+file\s+(\w+)\s+header\s*"([^"]*)"\s*', re.IGNORECASE)
_RANGE = re.compile(r"(\w{0,40}?)([0-9]{1,9})\s*-\s*\1([0-9]{1,9})", re.IGNORECASE)
_FORMS = "`xset S (a, b);`, or `xset S = A - B;` with -, +, union or intersect"

Elements = Sequence[str]


def elements_file(statement: Statement) -> str | None:
    """The logical name of the file that an xset reads, if it reads one."""
    found = _READ.search(statement.text)
    return fold(found[1]) if found else None


def read_sets(
    statements: Sequence[Statement], of_model: Mapping[str, Dimension], files: Mapping[str, Path]
) -> dict[str, Elements]:
    """The model's sets and the file's, which may replace one that the model only derives."""
    sets: dict[str, Elements] = {name: each.labels for name, each in of_model.items()}
    # A model without the regional extension leaves the name REG free.
    taken, room = {name for name in SETS if name in sets} - {"REG"}, MOST_ELEMENTS
    for statement in statements:
        with located(statement.where):
            if statement.kind == "xsubset":
                _check_subset(statement.text, sets)
                continue
            found = _XSET.fullmatch(statement.text)
            if not found:
                raise InputError(f"Write a set as {_FORMS}.")
            name = found[1].upper()
            if name in taken:
                raise InputError(f"There is already a set {name}.")
            sets[name] = _elements(found[2].strip(), sets, files)
            taken.add(name)
            room -= len(sets[name])
            _check_room(room)
    return sets


def _check_room(room: int) -> None:
    if room < 0:
        raise InputError(f"The sets of a file may have {MOST_ELEMENTS:,} elements in all.")


def _check_subset(text: str, sets: Mapping[str, Elements]) -> None:
    found = _XSUBSET.fullmatch(text)
    if not found:
        raise InputError("Write this statement in the form `xsubset S is subset of IND;`.")
    part, whole = (match(name, sets, "set") for name in found.groups())
    if outside := _without(sets[part], sets[whole]):
        raise InputError(f"{part} is not a subset of {whole}, which lacks {listing(outside, 3)}.")


def _elements(text: str, sets: Mapping[str, Elements], files: Mapping[str, Path]) -> Elements:
    if text.startswith("="):
        tokens = re.findall(r'"[^"]*"|\w+|\S', text[1:])[::-1]
        if len(tokens) > 1000:
            raise InputError("This set has too many terms. List its elements in brackets.")
        elements = _expression(tokens, sets, 0)
        if tokens:
            raise InputError(f"Cannot read '{brief(text)}'. Write a set as {_FORMS}.")
    elif found := _READ.fullmatch(text):
        path = files[match(found[1], files, "logical file")]
        strings = read_header(path, found[2])
        if not isinstance(strings, list):
            raise InputError(f"Header {found[2]} of {path} holds numbers, not elements.")
        elements = [each.strip() for each in strings]
    elif text.startswith("(") and text.endswith(")"):
        elements = list(_listed(text[1:-1]))
    else:
        raise InputError(f"Cannot read '{brief(text)}'. Write a set as {_FORMS}.")
    seen = set()
    for each in elements:
        if fold(each) in seen:
            raise InputError(f"The set has {brief(each)} twice.")
        seen.add(fold(each))
    return elements


def _listed(text: str) -> Iterator[str]:
    room = MOST_ELEMENTS
    for part in (each.strip() for each in text.split(",") if each.strip()):
        if found := _RANGE.fullmatch(part):
            stem, first, last = found[1], int(found[2]), int(found[3])
            if first > last:
                raise InputError(f"The range {part} runs backwards.")
            room -= last - first + 1
            _check_room(room)
            yield from (f"{stem}{number:0{len(found[2])}}" for number in range(first, last + 1))
        elif re.fullmatch(r'"[^"]*"|[^\s"():]+', part):
            yield part.strip('"')
        else:
            raise InputError(f"'{brief(part)}' is neither an element nor a range such as C1-C5.")


def _without(one: Elements, other: Elements) -> Elements:
    unwanted = set(map(fold, other))
    return [each for each in one if fold(each) not in unwanted]


def _expression(tokens: list[str], sets: Mapping[str, Elements], depth: int) -> Elements:
    """Work from left to right, taking tokens off the end of the list."""
    result = _term(tokens, sets, depth)
    while tokens and tokens[-1].lower() in ("-", "\\", "+", "union", "intersect"):
        operator, other = tokens.pop().lower(), _term(tokens, sets, depth)
        if operator == "intersect":
            result = _without(result, _without(result, other))
        elif operator in ("+", "union"):
            result = [*result, *_without(other, result)]
        elif operator == "-" and (outside := _without(other, result)):
            raise InputError(f"Cannot take {listing(outside, 3)} from a set that lacks it.")
        else:
            result = _without(result, other)
    return result


def _term(tokens: list[str], sets: Mapping[str, Elements], depth: int) -> Elements:
    token = tokens.pop() if tokens else ""
    if token == "(" and depth < _DEEPEST and ":" not in tokens:
        inner = _expression(tokens, sets, depth + 1)
        if tokens and tokens.pop() == ")":
            return inner
    elif len(token) > 2 and token.startswith('"'):
        return [token[1:-1]]
    elif re.fullmatch(r"\w+", token):
        return sets[match(token, sets, "set")]
    raise InputError(f"Write a set as {_FORMS}. Conditions and products are not supported.")
