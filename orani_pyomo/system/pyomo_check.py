"""Try our components on a tiny model, since a change inside Pyomo could otherwise be silent."""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from pyomo.core import ConcreteModel, Objective, Set, Var, value

from orani_pyomo.system import components as c
from orani_pyomo.system.symbols import Dimension, Variable


@cache
def check_pyomo() -> None:
    with c.relying_on_pyomo("declare a model", Exception):
        for ability, works in _trials():
            if not works:
                raise RuntimeError(f"it does not {ability}")


def _tiny_model() -> Any:
    m = ConcreteModel()
    m.S = Set(initialize=["a", "b", "c"], dimen=1)
    m.standby = c.StandbyObjective(expr=0)
    components: dict[str, Any] = {
        "many": c.ArrayParam(m.S),
        "one": c.SingleParam(initialize=5.0),
        "x": c.ArrayVar(m.S),
        "rows": c.ArrayConstraint(m.S, rule=lambda m, s: m.x[s] == m.many[s]),
        "row": c.SingleConstraint(rule=lambda m: m.x["a"] == 4),
    }
    for name, component in components.items():
        component.symbol = Variable(name, (Dimension("S", ("a", "b", "c")),), "")
        m.add_component(name, component)
    m.many.array = np.array([2.0, 3.0, 4.0])
    m.y = Var(initialize=7)
    return m


def _trials() -> Iterator[tuple[str, bool]]:
    m = _tiny_model()
    yield "read coefficients", m.many["b"] == 3 and value(m.one * m.y) == 35
    yield "show which coefficients were read", m.many.was_read and m.one.was_read
    m.x.assign(np.array([1.0, 2.0, 3.0]), np.array([False, True, False]))
    yield "create variables on demand", (m.x["b"].value, m.x["b"].fixed) == (2, True)
    yield "match elements in any case", m.x["B"] is m.x["b"]
    yield "list the elements created", [each.index() for each in c.created(m.x)] == ["b"]
    m.x["c"].fix(9)
    yield "show what was fixed", np.array_equal(m.x.present(), [[1, 2, 9], [0, 1, 1]])
    yield "keep a variable's first value", c.initialiser(m.y)(m, None) == 7
    yield "create equations on demand", (m.rows["b"].ub, m.row.ub) == (3, 4)
    yield "leave equations unchanged", not (m.rows.departures()[0] or m.row.departures()[0])
    m.rows["b"].set_value(m.y == 1)
    m.rows["c"].deactivate()
    m.row.set_value(m.y == 2)
    yield (
        "show changed equations",
        m.rows.departures()[0] == [1, 2] and m.row.departures()[0] == [0],
    )
    yield "keep changed equations", (m.rows["b"].ub, m.row.ub) == (1, 2)
    was_active, m.own = m.standby.active, Objective(expr=m.y)
    yield "switch objectives", was_active and not m.standby.active
