"""The trade balance, and other aggregates."""

from collections.abc import Iterator

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import (
    Economy,
    Expr,
    Model,
)
from orani_pyomo.blocks.indices import (
    Flow,
    Tax,
    price_index,
    volume_index,
)
from orani_pyomo.system.notation import named
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import total


def trade(b: Economy) -> None:
    def duty_paid(m: Model) -> Iterator[Flow]:
        return (Flow(m.V0IMP[c], m.p0[c, m.imp], m.x0imp[c]) for c in m.COM)

    @b.define(source="Excerpt 32", kind=Kind.CHANGE)
    def delB(m: Model) -> Expr:
        """Change in the balance of trade, as a fraction of GDP."""
        new = (m.V4TOT * m.w4tot - m.V0CIF_C * m.w0cif_c) / (m.V0GDPEXP * m.w0gdpexp)
        return new - (m.V4TOT - m.V0CIF_C) / m.V0GDPEXP

    @b.define(source="Excerpt 32")
    def x0imp_c(m: Model) -> Expr:
        """Volume of imports, duty paid."""
        return volume_index(duty_paid, m)

    @b.define(source="Excerpt 32")
    def p0imp_c(m: Model) -> Expr:
        """Price index of imports, duty paid."""
        return price_index(duty_paid, m)

    @b.define(source="Excerpt 32")
    def w0imp_c(m: Model) -> Expr:
        """Value of imports, duty paid."""
        return m.x0imp_c * m.p0imp_c

    @b.define(source="Excerpt 32", nominal=False)
    def p0toft(m: Model) -> Expr:
        """Terms of trade."""
        return m.p4tot / m.p0cif_c

    @b.define(source="Excerpt 32", nominal=False)
    def p0realdev(m: Model) -> Expr:
        """Real devaluation."""
        return m.p0cif_c / m.p0gdpexp


def foreign_currency_trade(b: Economy) -> None:
    @b.define(source="Dixon 12.6; Fitzgerald 52; Kiel 58", nominal=False)
    def wf4tot(m: Model) -> Expr:
        """Exports in foreign money."""
        return m.w4tot / m.phi

    @b.define(source="Dixon 12.4; Fitzgerald 51; Kiel 59", nominal=False)
    def wf0cif_c(m: Model) -> Expr:
        """Imports in foreign money."""
        return m.w0cif_c / m.phi

    @b.anchored().define(source="Dixon 12.8; Fitzgerald 53; Kiel 54", money=True)
    def delBOT(m: Model) -> Expr:
        """Change in the balance of trade, in foreign money at the base exchange rate."""
        return m.V4TOT * (m.wf4tot - 1) - m.V0CIF_C * (m.wf0cif_c - 1)


def capital_totals(b: Economy) -> None:
    @b.define(source="Excerpt 32")
    def x1cap_i(m: Model) -> Expr:
        """Aggregate capital, with rental weights."""
        return volume_index(flows.capital, m)

    @b.define(source="Excerpt 32")
    def p1cap_i(m: Model) -> Expr:
        """Average rental of capital."""
        return price_index(flows.capital, m)


def value_added(b: Economy) -> None:
    def activity(m: Model) -> Iterator[Flow]:
        for i in m.IND:
            wages = total(flows.wage_bill(m, i, o).new for o in m.OCC)
            rents = m.V1CAP[i] * m.p1cap[i] * m.x1cap[i] + m.V1LND[i] * m.p1lnd[i] * m.x1lnd[i]
            earned = named("VA", "An industry's new payments to factors", wages + rents, i)
            yield Tax(m.V1PRIM[i], earned / m.x1tot[i], m.x1tot[i])

    @b.define(source="Excerpt 32; Fitzgerald 67")
    def x1prim_i(m: Model) -> Expr:
        """Aggregate output, with value-added weights."""
        return volume_index(activity, m)
