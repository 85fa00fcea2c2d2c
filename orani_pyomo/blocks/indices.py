"""Price, volume and value indices of groups of flows.

The papers' aggregates are Divisia indices, which have no levels form. These are Fisher indices
against the current database, so a path chains them and converges on the Divisia value. In
percentage changes, each is the value-weighted mean that the papers print.
"""

from collections.abc import Callable, Iterable

from orani_pyomo.blocks.economy import Economy, Expr, Index, Model
from orani_pyomo.blocks.guards import net, per
from orani_pyomo.system.builder import description
from orani_pyomo.system.functions import at_start, is_zero, magnitude, sqrt
from orani_pyomo.system.notation import form, is_shown
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import Rule, total


class Flow:
    """A value in the database, with the indices of its price and quantity."""

    __slots__ = ("old", "price", "quantity")

    def __init__(self, old: Expr, price: Expr, quantity: Expr) -> None:
        self.old, self.price, self.quantity = old, price, quantity

    @property
    def repriced(self) -> Expr:
        """The old quantity at the new price."""
        return self.old * self.price

    @property
    def moved(self) -> Expr:
        """The new quantity at the old price."""
        return self.old * self.quantity

    @property
    def new(self) -> Expr:
        return self.price * self.moved

    def shown(self) -> tuple[Expr, Expr, Expr]:
        """Its value, price index and quantity index, for a reader."""
        return self.old, self.price, self.quantity


class Stock(Flow):
    """A flow that can change sign, whose `quantity` is an ordinary change at the old price."""

    @property
    def moved(self) -> Expr:
        return self.old + self.quantity

    def shown(self) -> tuple[Expr, Expr, Expr]:
        return self.old, self.price, 1 + self.quantity / self.old


class Tax(Flow):
    """A payment that may start at zero, whose `price` is the new payment on the old quantity."""

    @property
    def repriced(self) -> Expr:
        return self.price

    @property
    def new(self) -> Expr:
        return self.price * self.quantity

    def shown(self) -> tuple[Expr, Expr, Expr]:
        return self.old, self.price / self.old, self.quantity


Flows = Callable[..., Iterable[Flow]]
"""Gives a group of flows from the model and any indices."""


def joined(*groups: Flows) -> Flows:
    return lambda m, *at: (flow for group in groups for flow in group(m, *at))


def _sums(flows: Flows, m: Model, at: tuple[Index, ...], volume: Expr) -> tuple[Expr, ...]:
    """Old, repriced, moved and new. An empty group follows the exchange rate and `volume`."""
    old = total(flow.old for flow in flows(m, *at))
    filler = Flow(is_zero(old), m.phi, volume)
    return (
        old + filler.old,
        total(flow.repriced for flow in flows(m, *at)) + filler.repriced,
        total(flow.moved for flow in flows(m, *at)) + filler.moved,
        total(flow.new for flow in flows(m, *at)) + filler.new,
    )


def price_index(flows: Flows, m: Model, *at: Index) -> Expr:
    """Fisher's price index."""
    if is_shown():
        return form("Price", (flow.shown() for flow in flows(m, *at)))
    old, repriced, moved, new = _sums(flows, m, at, 1)
    return sqrt(repriced / old * new / moved)


def volume_index(flows: Flows, m: Model, *at: Index, otherwise: Expr = 1) -> Expr:
    """Fisher's volume index, or `otherwise` where every flow is zero."""
    if is_shown():
        return form("Volume", (flow.shown() for flow in flows(m, *at)))
    old, repriced, moved, new = _sums(flows, m, at, otherwise)
    return sqrt(moved / old * new / repriced)


def change(flows: Iterable[Flow]) -> Expr:
    """The ordinary change in the value of some flows."""
    return total(flow.new - flow.old for flow in flows)


def value_index(flows: Iterable[Flow], whole: Expr) -> Expr:
    """The index of their total, which may be zero or change sign."""
    return 1 + per(change(flows), at_start(whole))


def define_total(b: Economy, flows: Flows, *, source: str) -> Callable[[Rule], Rule]:
    """Like `b.define`, for the index `w...` of some flows. It also declares their total, `V...`."""

    def old(m: Model) -> Expr:
        gross = total(magnitude(flow.old) for flow in flows(m))
        return net(total(flow.old for flow in flows(m)), gross)

    return define_signed(b, old, source=source)


def define_signed(b: Economy, amount: Rule, *, source: str) -> Callable[[Rule], Rule]:
    """The same, for any sum of money."""

    def declare(function: Rule) -> Rule:
        whole = f"V{function.__name__[1:].upper()}"
        b.formula(whole, "", description(function), amount)
        return b.define(source=source, kind=Kind.SIGNED, flow=whole)(function)

    return declare
