"""Short forms, in which a rule is shown to a reader. They never enter a solve."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from orani_pyomo.system.tracing import subscripts_of, total
from orani_pyomo.system.tree import Node, node

_showing: ContextVar[bool] = ContextVar("rules are traced to be shown", default=False)


@contextmanager
def shown() -> Iterator[None]:
    token = _showing.set(True)
    try:
        yield
    finally:
        _showing.reset(token)


def is_shown() -> bool:
    return _showing.get()


class Item(Node):
    """One member of a nest or an index, such as a share with its price."""


class Form(Node):
    """A function of many items, such as a CES price: their sum, and then any parameters."""

    def __init__(self, name: str, *args: Node) -> None:
        super().__init__(*args)
        self.name = name


def form(name: str, items: Iterable[Iterable[Any]], *parameters: Any) -> Form:
    listed = total(Item(*map(node, each)) for each in items)
    return Form(name, node(listed), *map(node, parameters))


class Named(Node):
    """A part of an equation that is shown by its name, and spelled out apart."""

    def __init__(self, name: str, doc: str, subscripts: tuple[str, ...], value: Node) -> None:
        super().__init__(value)
        self.name, self.doc, self.subscripts = name, doc, subscripts


def named(name: str, doc: str, value: Any, *at: Any) -> Any:
    """The value, which a reader sees under this name and these subscripts."""
    return Named(name, doc, subscripts_of(at), node(value)) if is_shown() else value
