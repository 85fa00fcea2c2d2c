"""CES, CET, CRESH and CRETH nests in calibrated share form (ORANI-F's Appendix A).

A transformation nest is a substitution nest with its elasticities negated.
"""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from orani_pyomo.blocks.economy import Expr, Sides
from orani_pyomo.system.functions import box_cox, is_zero, raised, root
from orani_pyomo.system.notation import form, is_shown
from orani_pyomo.system.tracing import total


class Input(NamedTuple):
    share: Expr
    price: Expr
    """Its effective price: the price times any technical change that augments it."""
    sigma: Expr = None
    """Its own elasticity, in a CRESH nest."""


def demand(composite: Expr, price: Expr, nest_price: Expr, sigma: Expr, a: Expr = 1) -> Expr:
    """The cost-minimising quantity of one input, which the technical change `a` augments.

    In percentage changes, x - a = composite - sigma * (price + a - nest_price).
    """
    return a * composite * (price * a / nest_price) ** -sigma


def power_mean(terms: Iterable[tuple[Expr, ...]], rho: Expr) -> Expr:
    """The mean of order rho of (share, value) pairs."""
    if is_shown():
        return form("Mean", (term[:2] for term in terms), rho)
    return root(total(term[0] * raised(term[1], rho) for term in terms), rho)


def ces_price(inputs: Iterable[Input], sigma: Expr) -> Expr:
    """The least cost of a unit of the composite.

    In percentage changes it is the share-weighted sum of the prices, whatever sigma is.
    """
    if is_shown():
        return form("CES", (each[:2] for each in inputs), sigma)
    return power_mean(inputs, 1 - sigma)


def cresh_frontier(inputs: Callable[[], Iterable[Input]], shadow: Expr) -> Sides:
    """The condition on a CRESH nest's shadow price: Dixon's (2.7), at the inputs' demands."""
    weight = total(each.share * each.sigma for each in inputs())
    rigid = is_zero(weight)  # with no substitution the shadow price does nothing: any weights do
    gaps = total(
        each.share * (each.sigma + rigid) * box_cox(each.price / shadow, 1 - each.sigma)
        for each in inputs()
    )
    return gaps / (weight + rigid), 0


def cresh_cost(inputs: Iterable[Input], shadow: Expr) -> Expr:
    """The cost of a unit of a CRESH composite."""
    return total(
        each.share * each.price * demand(1, each.price, shadow, each.sigma) for each in inputs
    )
