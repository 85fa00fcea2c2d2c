"""What keeps an equation determinate where a flow in the data is zero.

Where no flow is zero, each of these is the plain expression that its docstring starts with.
"""

from orani_pyomo.blocks.economy import Expr
from orani_pyomo.system.functions import exceeds, is_zero, magnitude, share


def per(amount: Expr, whole: Expr, otherwise: Expr = None) -> Expr:
    """amount / whole. Where the whole is zero, it is `otherwise`, or else zero."""
    ratio = amount * share(1, whole, 0)
    return ratio if otherwise is None else ratio + is_zero(whole) * otherwise


def mean(whole: Expr, weight: Expr, index: Expr, others: Expr) -> Expr:
    """(weight * index + others) / whole. Where the whole is zero, it is that one index."""
    return ((weight + is_zero(whole)) * index + others) * share(1, whole, 1)


def unless_zero(flow: Expr, usual: Expr, otherwise: Expr) -> Expr:
    """`usual`. Where the flow is zero, it is `otherwise`."""
    none = is_zero(flow)
    return (1 - none) * usual + none * otherwise


def net(amount: Expr, gross: Expr) -> Expr:
    """`amount`. Where its parts cancel but for rounding, it is zero."""
    return amount * exceeds(magnitude(amount), 1e-9 * gross)
