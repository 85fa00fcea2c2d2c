"""Employment, and the indexation of wages and other costs."""

from collections.abc import Callable, Iterable
from typing import Any

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import (
    Economy,
    Expr,
    Index,
    Model,
)
from orani_pyomo.blocks.guards import per
from orani_pyomo.blocks.indices import (
    price_index,
    volume_index,
)
from orani_pyomo.system.tracing import total


def employment(b: Economy) -> None:
    @b.define("OCC", source="Excerpt 27")
    def x1lab_i(m: Model, o: Index) -> Expr:
        """Employment by occupation."""
        return volume_index(flows.occupation, m, o)

    @b.define("IND", source="Excerpt 32")
    def employ(m: Model, i: Index) -> Expr:
        """Employment by industry."""
        return volume_index(lambda m: (flows.wage_bill(m, i, o) for o in m.OCC), m)

    @b.define(source="Excerpt 32")
    def employ_i(m: Model) -> Expr:
        """Aggregate employment, with wage-bill weights."""
        return volume_index(flows.labour, m)


def indexation(b: Economy) -> None:
    """Indexation is full in the models that omit its degrees, H1LAB and H1OCT."""
    b.read("H1LAB", "HLAB", 1)
    b.read("H1OCT", "HOCT", 1)
    b.variable("f1lab", "IND OCC", "Shift in the wage of an occupation in an industry")
    b.variable("f1lab_o", "IND", "Shift in an industry's wages")
    b.variable("f1lab_i", "OCC", "Shift in an occupation's wages")
    b.variable("f1lab_io", "", "Shift in all wages: the real wage, under full indexation")
    b.variable("f1oct", "IND", "Shift in the price of other cost tickets")

    @b.define("IND OCC", source="Excerpt 34; Dixon 13.6; Fitzgerald 58")
    def p1lab(m: Model, i: Index, o: Index) -> Expr:
        """Wage rate."""
        return m.p3tot ** m.H1LAB[i, o] * m.f1lab_io * m.f1lab_o[i] * m.f1lab_i[o] * m.f1lab[i, o]

    @b.define("IND", source="Excerpt 34; Dixon 13.7; Fitzgerald 59")
    def p1oct(m: Model, i: Index) -> Expr:
        """Price of other cost tickets."""
        return m.p3tot ** m.H1OCT[i] * m.f1oct[i]


def average_wages(b: Economy) -> None:
    @b.define("OCC", source="ORANI-G")
    def p1lab_i(m: Model, o: Index) -> Expr:
        """Average wage of an occupation."""
        return price_index(flows.occupation, m, o)

    @b.define(source="ORANI-G")
    def p1lab_io(m: Model) -> Expr:
        """Average wage."""
        return price_index(flows.labour, m)

    @b.define(source="ORANI-G")
    def realwage(m: Model) -> Expr:
        """Average real wage."""
        return m.p1lab_io / m.p3tot


def hours(b: Economy) -> None:
    """Plain sums. The weights default to wage bills."""
    b = b.anchored()
    b.read("HOURS", "HOUR", b.values("1LAB"), final=lambda m, i, o: m.HOURS[i, o] * m.x1lab[i, o])

    @b.define("OCC", source="Dixon 11.8; Fitzgerald 45; Kiel 41")
    def hours_i(m: Model, o: Index) -> Expr:
        """Employment by occupation, in hours."""
        return _count(m.HOURS, m.x1lab, lambda: ((i, o) for i in m.IND))

    @b.define(source="Dixon 13.3; Fitzgerald 60; Kiel 76")
    def hours_io(m: Model) -> Expr:
        """Aggregate employment, in hours."""
        return _count(m.HOURS, m.x1lab, lambda: ((i, o) for i in m.IND for o in m.OCC))


def persons(b: Economy) -> None:
    b = b.anchored()
    b.read(
        "PERSONS", "PERS", b.values("1LAB"), final=lambda m, i, o: m.PERSONS[i, o] * m.x1per[i, o]
    )

    @b.define("OCC", source="Fitzgerald 46", nominal=False)
    def persons_i(m: Model, o: Index) -> Expr:
        """Employment by occupation, in persons."""
        return _count(m.PERSONS, m.x1per, lambda: ((i, o) for i in m.IND))

    @b.define(source="Fitzgerald 61", nominal=False)
    def persons_io(m: Model) -> Expr:
        """Aggregate employment, in persons."""
        return _count(m.PERSONS, m.x1per, lambda: ((i, o) for i in m.IND for o in m.OCC))


def _count(number: Any, index: Any, cells: Callable[[], Iterable[Index]]) -> Expr:
    new, old = total(number[at] * index[at] for at in cells()), total(number[at] for at in cells())
    return per(new, old, otherwise=1)
