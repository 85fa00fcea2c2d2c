"""Turn a Pyomo rule into one tree for all its elements, by calling it once on stand-ins.

Pyomo's own templates do the same, but they replace the built-in `sum` for every thread while they
work, and they fail on empty sets.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass
from functools import reduce
from operator import add, itemgetter
from typing import Any

import numpy as np

from orani_pyomo.system.symbols import Dimension, Indexed, Variable
from orani_pyomo.system.tree import RANK, Lookup, Node, Source, Sum, made, node

Rule = Callable[..., Any]


@dataclass(frozen=True)
class _Index:
    """Stands for every element of a set at once."""

    dim: Dimension
    axis: int
    letter: str

    def __eq__(self, other: object) -> bool:
        raise TypeError("A rule cannot branch on an index: use a subset or a zero share.")


_in_scope: ContextVar[list[_Index] | None] = ContextVar("indices in scope", default=None)


def _open(dim: Dimension) -> _Index:
    scope = _in_scope.get()
    assert scope is not None
    if len(scope) == RANK:
        raise TypeError(f"A rule can have at most {RANK} indices in scope.")
    letter = dim.letter or dim.name[0].lower()
    while any(index.letter == letter for index in scope):
        letter += "'"
    scope.append(_Index(dim, len(scope), letter))
    return scope[-1]


def total(terms: Iterable[Any]) -> Any:
    """`sum`, for rules: `total(m.x[c] for c in m.COM)`."""
    scope = _in_scope.get()
    if scope is None:
        return sum(terms)
    depth, parts = len(scope), []
    for term in terms:
        over = scope[depth:]
        if over:
            lengths = tuple((index.axis, len(index.dim.labels)) for index in over)
            names = tuple(f"{index.letter} in {index.dim.name}" for index in over)
            term = made(Sum, node(term), lengths, names)
        parts.append(term)
    return reduce(add, parts) if parts else 0


def subscripts_of(index: Iterable[Any]) -> tuple[str, ...]:
    return tuple(part.letter if isinstance(part, _Index) else f'"{part}"' for part in index)


class _Set:
    def __init__(self, dim: Dimension) -> None:
        self._dim = dim

    def __iter__(self) -> Iterator[_Index]:
        scope = _in_scope.get()
        assert scope is not None
        yield _open(self._dim)
        scope.pop()


class _Scalar(Lookup):
    def __getitem__(self, index: tuple[()]) -> Lookup:
        return self


class _Array:
    def __init__(self, source: Source, symbol: Indexed) -> None:
        self._source, self._symbol = source, symbol
        self._taken: dict[tuple[Any, ...], Lookup] = {}

    def __getitem__(self, index: Any) -> Lookup:
        index = index if isinstance(index, tuple) else (index,)
        key = tuple([(p.dim.name, p.axis, p.letter) if isinstance(p, _Index) else p for p in index])
        if key not in self._taken:
            self._taken[key] = self._lookup(index)
        return self._taken[key]

    def _lookup(self, index: tuple[Any, ...]) -> Lookup:
        pairs = list(zip(self._symbol.dims, index, strict=True))
        free = [(dim, part) for dim, part in pairs if isinstance(part, _Index)]
        axes = [part.axis for _, part in free]
        if len(set(axes)) < len(axes):
            raise TypeError(f"{self._symbol.name} has the same index twice.")
        fixed = tuple(
            slice(None) if isinstance(part, _Index) else dim.place(part) for dim, part in pairs
        )
        subsets = [
            (place, np.array([dim.place(label) for label in part.dim.labels], dtype=int))
            for place, (dim, part) in enumerate(free)
            if part.dim.labels != dim.labels
        ]
        order = tuple(sorted(range(len(axes)), key=axes.__getitem__))
        layout = tuple([slice(None) if axis in axes else None for axis in range(RANK)])
        is_plain = len(free) == len(pairs) and not subsets and axes == sorted(axes)

        def take(array: np.ndarray) -> np.ndarray:
            array = array[(*fixed, ...)]
            for place, elements in subsets:
                array = array.take(elements, place)
            return array.transpose(order)[layout]

        shown = subscripts_of(index)
        taking = itemgetter(layout) if is_plain else take
        return Lookup(self._source, self._symbol.name, taking, frozenset(axes), shown)


class StandIn:
    """Takes the place of the model in a rule."""

    def __init__(self, known: Mapping[str, Dimension | Indexed | str]) -> None:
        self._known = known

    def __getattr__(self, name: str) -> Any:
        if name not in self._known:
            raise AttributeError(f"The model has no set, variable or coefficient {name}.")
        thing = self._known[name]
        if isinstance(thing, str):
            return thing
        if isinstance(thing, Dimension):
            return _Set(thing)
        source = Source.VARIABLE if isinstance(thing, Variable) else Source.COEFFICIENT
        found = (
            _Array(source, thing) if thing.dims else _Scalar(source, name, np.asarray, frozenset())
        )
        return vars(self).setdefault(name, found)


def trace(rule: Rule, model: StandIn, dims: tuple[Dimension, ...]) -> tuple[Node, ...]:
    """The tree of a rule's expression, or of each side when it returns two."""
    scope: list[_Index] = []
    token = _in_scope.set(scope)
    try:
        result = rule(model, *[_open(dim) for dim in dims])
    finally:
        _in_scope.reset(token)
    trees = tuple(map(node, result if isinstance(result, tuple) else (result,)))
    for tree in trees:
        _check_loops(tree, frozenset(range(len(dims))))
    return trees


def _check_loops(tree: Node, axes: frozenset[int]) -> None:
    if isinstance(tree, Lookup) and not tree.axes <= axes:
        raise TypeError(f"A loop over {tree.name} in a rule must be inside total().")
    if isinstance(tree, Sum):
        axes |= {axis for axis, _ in tree.scope}
    for arg in tree.args:
        _check_loops(arg, axes)
