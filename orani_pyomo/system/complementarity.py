"""Pyomo's Complementarity components, as pairs of unnamed variables with limits."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyomo.core import value
from pyomo.core.expr import EqualityExpression, InequalityExpression, RangedExpression
from pyomo.core.expr.numvalue import is_potentially_variable

from orani_pyomo.errors import InputError
from orani_pyomo.system.components import conditions
from orani_pyomo.system.element_rules import Locate, gather
from orani_pyomo.system.equations import Equation
from orani_pyomo.system.symbols import Kind, Variable
from orani_pyomo.system.tree import Lookup, Source


@dataclass
class Side:
    """An expression that lies from `low` to `high`. An unnamed variable equals it."""

    variable: Variable
    equation: Equation
    low: float
    high: float
    element: tuple[str, int] | None
    """The model's own variable and its place, if the expression is just that."""


@dataclass
class Pair:
    name: str
    sides: tuple[Side, Side]


def is_complementarity(component: Any) -> bool:
    return component.ctype.__name__ == "Complementarity"  # pyomo.mpec is slow to import


def pairs_of(model: Any, locate: Locate) -> Iterator[Pair]:
    for component in filter(is_complementarity, model.component_objects(active=True)):
        for each in component.values():
            if each.active:
                one, other = (_side(each, n, arg, locate) for n, arg in enumerate(conditions(each)))
                if sum(np.isfinite([one.low, one.high, other.low, other.high])) != 2:
                    raise InputError(f"The Complementarity {each.name} needs exactly two bounds.")
                yield Pair(each.name, (one, other))


def _side(condition: Any, number: int, expr: Any, locate: Locate) -> Side:
    low, high = -np.inf, np.inf
    if isinstance(expr, RangedExpression):
        low, expr, high = value(expr.args[0]), expr.args[1], value(expr.args[2])
    elif isinstance(expr, InequalityExpression | EqualityExpression):
        is_equation, (less, more) = isinstance(expr, EqualityExpression), expr.args
        if not is_potentially_variable(more):
            expr, high = less, value(more)
        elif not is_potentially_variable(less):
            expr, low = more, value(less)
        else:
            expr, low = more - less, 0.0
        if is_equation:
            low = high = high if np.isfinite(high) else low
    if not is_potentially_variable(expr):
        raise InputError(f"One side of the Complementarity {condition.name} has no variable.")
    name = f"({condition.name}, side {number + 1})"
    variable = Variable(name, (), "", Kind.SIGNED, base=np.array(np.nan), added=True, hidden=True)
    ((_, (right,)),) = gather([(expr,)], locate)
    left = Lookup(Source.VARIABLE, name, np.asarray, frozenset())
    equation = Equation(condition.name, (), "", left, right, stated=(left, right))
    return Side(variable, equation, low, high, locate(expr) if expr.is_variable_type() else None)
