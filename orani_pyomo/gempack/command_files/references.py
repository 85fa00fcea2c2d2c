"""Variables as a command file names them: `x1`, `x1("Coal",SRC,IND)` or `x1 1-3 7`."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from orani_pyomo.errors import InputError, UnknownNameError
from orani_pyomo.gempack.command_files.statements import Statement, brief
from orani_pyomo.names import fold, listing, match
from orani_pyomo.simulation.keys import located
from orani_pyomo.system.compiler import System
from orani_pyomo.system.selection import Selection
from orani_pyomo.system.symbols import Dimension, Variable

NO_REGIONS = "the data have no usable regional shares (headers R001 to R006)"
SHIFTERS = re.compile(r"(?:f?freg|rsum|rgshr)[1-6]|regx1tot", re.IGNORECASE)
"""The regional variables that a closure chooses among."""
_REGIONAL = re.compile(
    rf"{SHIFTERS.pattern}|regx[0-5](?:mar)?|delregx6|regx3tot|regw1lab_io|regx1prim(?:_i|con)"
    "|regemploy(?:_i|con)?|regadv(?:antage)?",
    re.IGNORECASE,
)
_NUMBERS = r"([0-9]+)(?:\s*-\s*([0-9]+))?"
_REFERENCE = re.compile(
    rf"""([^\W\d][\w@]*+)
    (?: \s*+ \( ((?:"[^"]*+"|[^()"])*+) \) | ((?:[\s,]++{_NUMBERS}(?![\w.]))++) )?""",
    re.VERBOSE,
)
_GAP = re.compile(r"[\s,]*")
_SUBSCRIPT = re.compile(r'\s*+("[^"]*"|[^,"]*+)\s*+(?:,|\Z)')


@dataclass(frozen=True)
class Reference(Selection):
    """Some components of a variable. `places` follows GEMPACK's order, first index fastest."""

    where: str
    is_bare: bool
    """Whether it is a name alone."""
    axes: Sequence[Sequence[str]] | None
    """The elements in each dimension, unless it lists components by number."""


@dataclass
class Names:
    """The variables and sets that a file can name."""

    system: System
    sets: Mapping[str, Sequence[str]]
    lacks_regions: bool
    """Whether GEMPACK's model has a regional extension, for which the data have no shares."""
    regional: list[str] = field(default_factory=list)
    """The variables of that extension which have been named so far."""

    def read(self, statement: Statement, text: str, skipped: str = "") -> Iterator[Reference]:
        """The model's variables in some of a statement's text, which follows `skipped`."""
        at, counted, line = 0, 0, statement.line + skipped.count("\n")
        while (gap := _GAP.match(text, at)) and gap.end() < len(text):
            line, counted = line + text.count("\n", counted, gap.end()), gap.end()
            where = f"{statement.file}, line {line}"
            found = _REFERENCE.match(text, gap.end())
            if not found:
                raise InputError(
                    f"{where}: Cannot read '{brief(text[gap.end() :])}'. Name a variable as "
                    'x4, x4("Coal"), x4(COM) or x4 1-3 7, and end the statement with a semicolon.'
                )
            at = found.end()
            if self.lacks_regions and _REGIONAL.fullmatch(found[1]):
                self.regional.append(found[1].lower())
                continue
            with located(where):
                reference = self._resolved(found, where)
            yield reference

    def _resolved(self, found: re.Match[str], where: str) -> Reference:
        name, inside, numbers = found[1], found[2], found[3]
        variable = self.system.named[match(name[:100], self.system.named, "variable")]
        if numbers:
            places = in_order(variable)[_components(variable, numbers)]
            return Reference(variable, places, brief(found[0]), where, False, None)
        if inside is None:
            labels = [dim.labels for dim in variable.dims]
            return Reference(variable, in_order(variable), variable.name, where, True, labels)
        parts = _subscripts(inside)
        if len(parts) != len(variable.dims):
            raise InputError(
                f"{brief(found[0])} has {len(parts)} subscripts, but {variable.signature} has "
                f"{len(variable.dims)}."
            )
        axes = [self._axis(dim, part) for dim, part in zip(variable.dims, parts, strict=True)]
        places = np.ravel_multi_index(np.ix_(*axes), variable.shape).ravel(order="F")
        labels = [
            tuple(dim.labels[at] for at in axis)
            for dim, axis in zip(variable.dims, axes, strict=True)
        ]
        return Reference(variable, places, brief(found[0]), where, False, labels)

    def _axis(self, dim: Dimension, part: str) -> np.ndarray:
        if part.startswith('"'):
            return np.array([dim.place(part[1:-1])])
        places = {fold(label): place for place, label in enumerate(dim.labels)}
        if fold(part) in places and fold(part) not in map(fold, self.sets):
            raise UnknownNameError(f'{part} is not a set. Put an element in quotes: "{part}".')
        name = match(part, self.sets, "set")
        if outside := [each for each in self.sets[name] if fold(each) not in places]:
            raise InputError(f"Set {name} is not part of {dim.name}: it has {listing(outside, 3)}.")
        return np.array([places[fold(each)] for each in self.sets[name]], int)


def in_order(variable: Variable) -> np.ndarray:
    """Our place for each of GEMPACK's component numbers."""
    return np.arange(variable.size).reshape(variable.shape).ravel(order="F")


def _subscripts(inside: str) -> list[str]:
    parts, at = [], 0
    while at < len(inside):
        found = _SUBSCRIPT.match(inside, at)
        if not found:
            raise InputError(f"Put commas between the subscripts in ({brief(inside)}).")
        parts.append(found[1].strip())
        at = found.end()
    return parts


def _components(variable: Variable, text: str) -> np.ndarray:
    ranges, reached = [], 0
    for found in re.finditer(_NUMBERS, text):
        first, last = (int(each.lstrip("0")[:18] or 0) for each in (found[1], found[2] or found[1]))
        if first < 1 or last > variable.size:
            raise InputError(
                f"{variable.signature} has components 1 to {variable.size}, not {brief(found[0])}."
            )
        if not reached < first <= last:
            raise InputError(f"The components of {variable.name} must be in increasing order.")
        ranges.append(np.arange(first - 1, last))
        reached = last
    return np.concatenate(ranges)
