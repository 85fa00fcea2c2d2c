"""The numbers on the right of a shock: a list, a GEMPACK text file or a header."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from orani_pyomo.errors import InputError
from orani_pyomo.files.text import find_file, read_text
from orani_pyomo.gempack.command_files.statements import MOST_BYTES, Statement, brief
from orani_pyomo.names import fold, listing, match
from orani_pyomo.simulation.keys import located
from orani_pyomo.storage.har import read_har

_FLAGS = re.IGNORECASE | re.DOTALL
_VALUE = re.compile(r"\s*+(?:(uni[a-z]*+)|(sel[a-z]*\s+from?\b))?\s*+(.*)", _FLAGS)
_FILE = re.compile(r'file?\s++("[^"]+"|[^"\s]+)(?:\s++hea[a-z]*+\s*+("[^"]+"|\w+))?\s*', _FLAGS)
_NUMBER = re.compile(
    r"(?:([0-9]{1,18})\*)?([-+]?(?:[0-9]++\.?[0-9]*+|\.[0-9]+)(?:[ed][-+]?[0-9]+)?)", _FLAGS
)
_HOW_MUCH = re.compile(
    r"""\s*+((?:[0-9]{1,9}+[\s,]*+){1,7})(?:(?:real|integer)\s*+)?
    (row_order|col_order|spreadsheet)?(?:\s*+(?:header|longname|coefficient)\s*+"[^"]*")*+\s*+;""",
    _FLAGS | re.VERBOSE,
)


@dataclass(frozen=True)
class Block:
    """An array of shocks, with the elements of each dimension that has any."""

    values: np.ndarray
    labels: Sequence[Sequence[str] | None]
    source: str

    @classmethod
    def plain(cls, values: np.ndarray, source: str) -> "Block":
        return cls(values, [None] * values.ndim, source)

    def arranged(self, axes: Sequence[Sequence[str]], may_select: bool) -> np.ndarray | None:
        """Its numbers for some elements, first index fastest; or None if it has another shape."""
        values, labels = self.values, self.labels
        if values.ndim != len(axes):
            labels = [each for each, size in zip(labels, values.shape, strict=True) if size != 1]
            values, axes = values.squeeze(), [axis for axis in axes if len(axis) != 1]
        if values.ndim != len(axes):
            is_list = values.ndim == 1 and labels[0] is None
            return values if is_list and values.size == prod(map(len, axes)) else None
        for number, (own, wanted) in enumerate(zip(labels, axes, strict=True)):
            if values.shape[number] != len(wanted) and not (may_select and own):
                return None
            if own:
                places = {fold(label): place for place, label in enumerate(own)}
                if missing := [each for each in wanted if fold(each) not in places]:
                    raise InputError(
                        f"Dimension {number + 1} of {self.source} has {listing(own, 3)}, and "
                        f"lacks {listing(missing, 3)}."
                    )
                values = values.take([places[fold(each)] for each in wanted], number)
        return values.ravel(order="F")


@dataclass(frozen=True)
class Value:
    """The right side of a shock."""

    is_uniform: bool
    is_selected: bool
    text: str
    file: Path | None
    header: str | None

    @classmethod
    def of(cls, statement: Statement) -> "Value":
        found = _VALUE.fullmatch(statement.sides(f"{statement.kind} x4(COM) = uniform 5;")[1])
        assert found
        named = _FILE.fullmatch(found[3])
        if not named and re.match("fil|coe", found[3], _FLAGS):
            raise statement.error(
                f"`{brief(found[3])}` is not supported. Shocks are numbers, `file NAME` or "
                '`file NAME header "HEAD"`, with quotes round a name that has spaces.'
            )
        file = named_file(statement, named[1].strip('"')) if named else None
        header = named[2].strip('"') if named and named[2] else None
        return cls(bool(found[1]), bool(found[2]), found[3], file, header)

    def read(self, most: int) -> Block:
        """Its numbers. Text may not expand to more than `most` of them."""
        if self.file is None:
            if comma := re.search(r"[0-9]{1,20},[0-9]+", self.text):
                raise InputError(
                    f"'{brief(comma[0])}' is ambiguous. Write a decimal point, and put spaces "
                    "between numbers."
                )
            return Block.plain(_numbers(self.text, most), "the statement")
        if self.header is None:
            return Block.plain(_text_file(self.file, most), str(self.file))
        array, source = read_header(self.file, self.header), f"header {self.header} of {self.file}"
        if isinstance(array, list) or not np.isfinite(array.values).all():
            raise InputError(f"There is something other than finite numbers in {source}.")
        labels = [list(array[dim].values) if dim in array.coords else None for dim in array.dims]
        return Block(np.asarray(array.values, float), labels, source)


def source_of(statement: Statement) -> Path | None:
    return Value.of(statement).file


def named_file(statement: Statement, name: str) -> Path:
    if not name.strip() or len(name) > 1000 or max(map(len, re.split(r"[/\\]", name))) > 200:
        raise statement.error(f"'{brief(name)}' is not a file name.")
    with located(statement.where):
        return find_file(statement.file.parent, name)


def read_header(path: Path, header: str) -> Any:
    headers = read_har(path)
    return headers[match(header, headers, f"header of {path}")]


def _numbers(text: str, most: int) -> np.ndarray:
    counts, numbers = [], []
    for word in re.sub(r" ?\* ?", "*", " ".join(text.replace(",", " ").split())).split():
        found = _NUMBER.fullmatch(word)
        if not found or not np.isfinite(number := float(found[2].lower().replace("d", "e"))):
            raise InputError(f"'{brief(word)}' is not a number.")
        counts.append(int(found[1] or 1))
        numbers.append(number)
    if sum(counts) > most:
        raise InputError(f"There are {sum(counts):,} numbers, and only {most:,} can be meant.")
    return np.repeat(numbers, np.array(counts, int))


def _text_file(path: Path, most: int) -> np.ndarray:
    if path.suffix.lower() == ".har":
        raise InputError(f'Say which header of {path} holds the shocks: add header "HEAD".')
    text = re.sub(r'("[^"\n]*")|![^\n]*', r"\1", read_text(path, MOST_BYTES))
    found = _HOW_MUCH.match(text)
    if not found:
        raise InputError(
            f"{path} is not a GEMPACK text file, which starts with its sizes: `23 2 row_order;`."
        )
    shape = [int(size) for size in re.findall("[0-9]+", found[1])]
    with located(path):
        numbers = _numbers(text[found.end() :], most)
    if not 0 < numbers.size == prod(shape):
        raise InputError(f"{path} announces {prod(shape):,} numbers, but has {numbers.size:,}.")
    if len(shape) == 1 or fold(found[2]) == "col_order":
        return numbers.reshape(shape, order="F")
    # Matrices over the first two indices, each row by row.
    return numbers.reshape([shape[1], shape[0], *shape[2:]], order="F").swapaxes(0, 1)
