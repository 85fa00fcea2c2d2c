"""The government's budget, and the balance of payments."""

from collections.abc import Iterator

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import (
    EXPORTS,
    PRODUCERS,
    Economy,
    Expr,
    Index,
    Model,
    Sides,
)
from orani_pyomo.blocks.fiscal import rate
from orani_pyomo.blocks.guards import per
from orani_pyomo.blocks.indices import (
    Flow,
    define_signed,
    joined,
    volume_index,
)
from orani_pyomo.system.notation import named
from orani_pyomo.system.tracing import total


def _earnings(m: Model) -> Iterator[tuple[Expr, Expr, Expr]]:
    """For each factor: its new earnings, its rate of direct tax, and its rate of subsidy."""
    for i in m.IND:
        for o in m.OCC:
            earned = m.V1LAB[i, o] / (1 - m.VLAB[i, o]) * m.p1lab_pay[i, o] * m.x1lab[i, o]
            yield earned, m.TLAB[o] * m.t1lab[o], m.VLAB[i, o] * m.s1lab[i, o]
        earned = m.V1CAP[i] / (1 - m.VCAP[i]) * m.p1cap_pay[i] * m.x1cap[i]
        yield earned, m.TCAP * m.t1cap, m.VCAP[i] * m.s1cap[i]
        earned = m.V1LND[i] / (1 - m.VLND[i]) * m.p1lnd_pay[i] * m.x1lnd[i]
        yield earned, m.TLND * m.t1lnd, m.VLND[i] * m.s1lnd[i]


def _sales(m: Model, i: Index) -> Expr:
    return (m.V1CST[i] + m.V1PTX[i]) * m.p1tot[i] * m.x1tot[i]


def budget(b: Economy) -> None:
    b = b.anchored()
    rate(b, "t3con", "TCON", "", "Rate of consumption tax")

    def direct(m: Model) -> Expr:
        return named("TD", "Direct taxes", total(earned * tax for earned, tax, _ in _earnings(m)))

    def indirect(m: Model) -> Expr:
        production = total(m.TPRD[i] * m.t1prod[i] * _sales(m, i) for i in m.IND)
        tariffs = total(flow.new for flow in flows.tariffs(m))
        consumption = m.TCON * m.t3con * m.V3TOT * m.w3tot
        return named("TI", "Indirect taxes", production + tariffs + consumption)

    def subsidies(m: Model) -> Expr:
        inputs = total(
            m.VINT[i] * m.s1int[i] * m.V1BAS[c, s, i] * m.p0[c, s] * m.x1[c, s, i]
            for c, s, i in PRODUCERS.cells(m)
        )
        paid = (
            total(m.VPRD[i] * m.s1prod[i] * _sales(m, i) for i in m.IND)
            + inputs
            + total(earned * subsidy for earned, _, subsidy in _earnings(m))
            + total(m.VINV[i] * m.s2inv[i] * m.V2TOT[i] * m.p2tot[i] * m.x2tot[i] for i in m.IND)
            - total(flow.new for flow in flows.sales_taxes(b, EXPORTS)(m))
        )
        return named("SUB", "Subsidies", paid)

    def deficit(m: Model) -> Expr:
        spending = total(flow.new for flow in flows.government(m))
        return spending + subsidies(m) - direct(m) - indirect(m)

    b.formula("V0FIN", "", "The government's other sources of finance", deficit)

    @b.equation(source="Kiel 61")
    def f0dtax(m: Model) -> Sides:
        """The government's budget, with other finance constant in real terms."""
        return deficit(m) / m.V0GDPEXP, m.V0FIN * m.p3tot / m.V0GDPEXP

    @define_signed(b, direct, source="Kiel 65")
    def w0dtax(m: Model) -> Expr:
        """Revenue from direct taxes."""
        return 1 + per(direct(m) - m.V0DTAX, m.V0DTAX)

    @define_signed(b, indirect, source="Kiel 66")
    def w0itax(m: Model) -> Expr:
        """Revenue from indirect taxes."""
        return 1 + per(indirect(m) - m.V0ITAX, m.V0ITAX)

    @define_signed(b, subsidies, source="Kiel 67")
    def w0sub(m: Model) -> Expr:
        """Spending on subsidies."""
        return 1 + per(subsidies(m) - m.V0SUB, m.V0SUB)


def balance_of_payments(b: Economy) -> None:
    """With the paper's two summary measures."""
    b.variable("delBOther", "", "Change in the rest of the current account", money=True)

    def trade(m: Model) -> list[Flow]:
        return [Flow(m.V4TOT, m.phi, m.wf4tot), Flow(-m.V0CIF_C, m.phi, m.wf0cif_c)]

    def value_added(m: Model, i: Index) -> Expr:
        taxes = m.V1PTX[i] + total(m.V1TAX[c, s, i] for c in m.COM for s in m.SRC)
        return named("GVA", "An industry's gross value added", m.V1PRIM[i] + taxes, i)

    @b.define(source="Kiel 53", money=True)
    def delBCap(m: Model) -> Expr:
        """Change in the balance on capital account."""
        return m.delBOT + m.delBOther

    @b.define(source="Kiel 73")
    def x0gdpval(m: Model) -> Expr:
        """Real value of GDP, which counts gains in the terms of trade."""
        return volume_index(joined(flows.absorption(b), trade), m)

    @b.anchored().define(source="Kiel 74")
    def x1gva(m: Model) -> Expr:
        """Gross value added at base-year prices."""
        new = total(value_added(m, i) * m.x1tot[i] for i in m.IND)
        return new / total(value_added(m, i) for i in m.IND)
