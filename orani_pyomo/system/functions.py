"""The functions that rules may call. Each works on numbers, Pyomo expressions and trees."""

from collections.abc import Callable
from typing import Any

import numpy as np
from pyomo.core import expr as pyomo_expr
from pyomo.core.expr.numvalue import is_potentially_variable, value

from orani_pyomo.system.symbols import Array
from orani_pyomo.system.tree import Call, Function, Lookup, Node, Source, made, node

# Below this, (x**rho - 1)/rho loses more to rounding than three terms of its series leave out.
_SERIES = 1e-4
# Above this, x**rho keeps enough digits for the root that undoes it.
_PLAIN = 1e-2


def _callable(function: Function) -> Callable[..., Any]:
    def call(*args: Any) -> Any:
        if any(isinstance(arg, Node) for arg in args):
            return made(Call, function, *map(node, args))
        if is_potentially_variable(args[0]):
            assert function.symbolic
            return function.symbolic(args[0], *map(value, args[1:]))
        return float(function.numeric(*(np.float64(value(arg)) for arg in args)))

    return call


def _elementary(name: str, numeric: Any, slope: Callable[..., Array]) -> Function:
    return Function(name, numeric, slope, getattr(pyomo_expr, name, abs))


ELEMENTARY = {
    function.name: function
    for function in [
        _elementary("exp", np.exp, lambda y, x: y),
        _elementary("log", np.log, lambda y, x: 1 / x),
        _elementary("log10", np.log10, lambda y, x: 1 / (x * np.log(10))),
        _elementary("sqrt", np.sqrt, lambda y, x: 0.5 / y),
        _elementary("abs", np.abs, lambda y, x: np.sign(x)),
        _elementary("sin", np.sin, lambda y, x: np.cos(x)),
        _elementary("cos", np.cos, lambda y, x: -np.sin(x)),
        _elementary("tan", np.tan, lambda y, x: 1 + y * y),
        _elementary("sinh", np.sinh, lambda y, x: np.cosh(x)),
        _elementary("cosh", np.cosh, lambda y, x: np.sinh(x)),
        _elementary("tanh", np.tanh, lambda y, x: 1 - y * y),
        _elementary("asin", np.arcsin, lambda y, x: (1 - x * x) ** -0.5),
        _elementary("acos", np.arccos, lambda y, x: -((1 - x * x) ** -0.5)),
        _elementary("atan", np.arctan, lambda y, x: 1 / (1 + x * x)),
        _elementary("asinh", np.arcsinh, lambda y, x: (x * x + 1) ** -0.5),
        _elementary("acosh", np.arccosh, lambda y, x: (x * x - 1) ** -0.5),
        _elementary("atanh", np.arctanh, lambda y, x: 1 / (1 - x * x)),
        _elementary("floor", np.floor, lambda y, x: 0 * x),
        _elementary("ceil", np.ceil, lambda y, x: 0 * x),
    ]
}
exp, log, sqrt, magnitude = (_callable(ELEMENTARY[name]) for name in ("exp", "log", "sqrt", "abs"))


def _nonzero(x: Array) -> Array:
    return np.where(x == 0, 1.0, x)


def _box_cox(x: Array, rho: Array) -> Array:
    logs = np.log(x)
    return np.where(rho == 0, logs, np.expm1(rho * logs) / _nonzero(rho))


def _box_cox_expression(x: Any, rho: float) -> Any:
    if abs(rho) >= _SERIES:
        return (x**rho - 1) / rho
    logs = pyomo_expr.log(x)
    return logs * (1 + rho * logs / 2 + (rho * logs) ** 2 / 6) if rho else logs


def _raised(x: Array, rho: Array) -> Array:
    plain = np.abs(rho) >= _PLAIN
    return x**rho if plain.all() else np.where(plain, x**rho, _box_cox(x, rho))


def _root(z: Array, rho: Array) -> Array:
    plain = np.abs(rho) >= _PLAIN
    if plain.all():
        return z ** (1 / rho)
    near = np.where(plain, 0.0, z)
    logs = np.where(rho == 0, near, np.log1p(rho * near) / _nonzero(rho))
    return np.where(plain, np.where(plain, z, 1.0) ** (1 / _nonzero(rho)), np.exp(logs))


def _root_expression(z: Any, rho: float) -> Any:
    if abs(rho) >= _SERIES:
        return (z if abs(rho) >= _PLAIN else 1 + rho * z) ** (1 / rho)
    return pyomo_expr.exp(z * (1 - rho * z / 2 + (rho * z) ** 2 / 3) if rho else z)


def _raised_slope(x: Array, rho: Array) -> Array:
    return np.where(np.abs(rho) >= _PLAIN, rho, 1.0) * x ** (rho - 1)


box_cox = _callable(
    Function("box_cox", _box_cox, lambda y, x, rho: x ** (rho - 1), _box_cox_expression)
)
"""`box_cox(x, rho)` is `(x**rho - 1)/rho`, and `log(x)` where rho is 0."""

raised = _callable(
    Function(
        "raised",
        _raised,
        lambda y, x, rho: _raised_slope(x, rho),
        lambda x, rho: x**rho if abs(rho) >= _PLAIN else _box_cox_expression(x, rho),
    )
)
root = _callable(
    Function("root", _root, lambda y, z, rho: 1 / _raised_slope(y, rho), _root_expression)
)
"""`root(total(S * raised(x, rho)), rho)` is the power mean of x, and geometric where rho is 0."""

share = _callable(Function("share", lambda a, b, other: np.where(b == 0, other, a / _nonzero(b))))
"""`share(a, b, other)` is a/b, or `other` where b is zero. For coefficients only."""

is_zero = _callable(Function("is_zero", lambda x: x == 0))
exceeds = _callable(Function("exceeds", lambda x, limit: x > limit))


def before(variable: Any) -> Any:
    """The level that an index reached before this step of a path: 1 at the start."""
    return variable.reading(Source.BEFORE) if isinstance(variable, Lookup) else 1.0


def at_start(expression: Any) -> Any:
    """An expression with the coefficients that the path started from."""
    if not isinstance(expression, Node):
        return expression
    return expression.rewritten(
        lambda each: each.reading(Source.START) if each.source is Source.COEFFICIENT else each
    )
