"""An equation as it stands where no flow is zero, which is how the papers print it."""

from collections.abc import Callable, Mapping
from copy import copy
from functools import reduce

from orani_pyomo.system import tree
from orani_pyomo.system.builder import Declarations, Statement
from orani_pyomo.system.equations import Coefficient
from orani_pyomo.system.notation import Named, shown
from orani_pyomo.system.symbols import Variable
from orani_pyomo.system.tracing import trace
from orani_pyomo.system.tree import Node, Number

_PLAIN: dict[str, Callable[..., Node]] = {
    "is_zero": lambda x: Number(0),
    "exceeds": lambda x, limit: Number(1),
    "share": lambda a, b, other: _quotient(a, b),
    "raised": lambda x, rho: tree.Power(x, rho),
    "root": lambda z, rho: tree.Power(z, tree.Divide(Number(1), rho)),
    "box_cox": lambda x, rho: tree.Divide(tree.Power(x, rho) - 1, rho),
}


def sides_of(statement: Statement, declared: Declarations) -> tuple[Node, ...]:
    with shown():
        sides = trace(statement.rule, declared.stand_in(), statement.symbol.dims)
    unseen = {name: each for name, each in declared.variables.items() if each.hidden}
    return tuple(plain(side, unseen) for side in sides)


def formula_of(coefficient: Coefficient, declared: Declarations) -> Node:
    """A coefficient's formula, in which any variable stands at its base."""
    assert coefficient.rule
    with shown():
        (formula,) = trace(coefficient.rule, declared.stand_in(), coefficient.dims)
    return plain(formula, declared.variables)


def plain(node: Node, at_base: Mapping[str, Variable] | None = None) -> Node:
    """The same expression without its guards, and without the zeros and ones that they leave."""
    if isinstance(node, tree.Lookup) and at_base and node.name in at_base:
        return Number(at_base[node.name].base)
    if not node.args:
        return node
    args = [plain(arg, at_base) for arg in node.args]
    if isinstance(node, Named) and at_base and node.names & at_base.keys():
        return args[0]  # its name stands for its value after a shock
    if isinstance(node, tree.Call) and node.function.name in _PLAIN:
        return _PLAIN[node.function.name](*args)
    if isinstance(node, tree.Add):
        return _sum(args)
    if isinstance(node, tree.Multiply):
        return _product(*args)
    if isinstance(node, tree.Divide):
        return _quotient(*args)
    if isinstance(node, tree.Negate):
        return _negative(args[0])
    if isinstance(node, tree.Sum) and _is(args[0], 0):
        return args[0]
    if isinstance(node, tree.Power) and (_is(args[0], 1) or _is(args[1], 1)):
        return args[0]
    other = copy(node)
    Node.__init__(other, *args)
    return other


def _is(node: Node, number: float) -> bool:
    return isinstance(node, Number) and bool(node.number == number)


def _negative(node: Node) -> Node:
    if isinstance(node, Number):
        return Number(0 - node.number)
    return node.args[0] if isinstance(node, tree.Negate) else tree.Negate(node)


def _sum(args: list[Node]) -> Node:
    terms = [term for arg in args for term in (arg.args if isinstance(arg, tree.Add) else [arg])]
    terms = [term for term in terms if not _is(term, 0)]
    if all(isinstance(term, Number) for term in terms):
        return Number(reduce(lambda so_far, term: so_far + term.number, terms, 0.0))  # type: ignore[attr-defined]
    return tree.Add(*terms) if len(terms) > 1 else terms[0]


def _product(a: Node, b: Node) -> Node:
    if _is(a, 0) or _is(b, 1):
        return a
    if _is(b, 0) or _is(a, 1):
        return b
    if _is(a, -1):
        return _negative(b)
    if isinstance(b, tree.Divide) and _is(b.args[0], 1):
        return tree.Divide(a, b.args[1])
    return tree.Multiply(a, b)


def _quotient(a: Node, b: Node) -> Node:
    if isinstance(a, tree.Multiply) and isinstance(a.args[0], tree.Divide) and not _is(b, 1):
        return tree.Multiply(a.args[0], tree.Divide(a.args[1], b))  # two fractions, not a tower
    return a if _is(a, 0) or _is(b, 1) else tree.Divide(a, b)
