"""The further reporting variables of ORANI-G's 2013 edition."""

from collections.abc import Iterator

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.decompositions import gain, saving
from orani_pyomo.blocks.economy import (
    Economy,
    Expr,
    Model,
)
from orani_pyomo.blocks.guards import per, unless_zero
from orani_pyomo.blocks.indices import (
    Flow,
    Flows,
    price_index,
)
from orani_pyomo.system.functions import at_start, before
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import total


def national_reports(b: Economy) -> None:
    b = b.newer()
    _gdp(b)
    ratio = b.define(source="ORANI-G", nominal=False)

    @b.define(source="ORANI-G", kind=Kind.CHANGE)
    def delNTB(m: Model) -> Expr:
        """Change in the balance of trade, as a fraction of exports plus imports."""
        exports, imports = m.V4TOT * m.w4tot, m.V0CIF_C * m.w0cif_c
        old = per(m.V4TOT - m.V0CIF_C, m.V4TOT + m.V0CIF_C)
        return (exports - imports) / unless_zero(m.V4TOT + m.V0CIF_C, exports + imports, 1) - old

    def effective_labour(m: Model) -> Iterator[Flow]:
        for i in m.IND:
            yield Flow(m.V1LAB_O[i], m.p1lab_o[i] * m.a1lab_o[i], m.x1lab_o[i] / m.a1lab_o[i])

    @b.define(source="ORANI-G")
    def pLabEff(m: Model) -> Expr:
        """Price of effective labour."""
        return price_index(effective_labour, m)

    @ratio
    def pLabEff_p1prim(m: Model) -> Expr:
        """Price of effective labour, relative to factor costs."""
        return m.pLabEff / m.p1prim_i

    @ratio
    def pLabEff_p3tot(m: Model) -> Expr:
        """Price of effective labour, relative to the CPI."""
        return m.pLabEff / m.p3tot

    @ratio
    def p3tot_p0GNE(m: Model) -> Expr:
        """The CPI, relative to the price of absorption."""
        return m.p3tot / m.p0gne

    @ratio
    def p0GNE_p0GDPExp(m: Model) -> Expr:
        """Price of absorption, relative to that of GDP."""
        return m.p0gne / m.p0gdpexp

    @ratio
    def p0GDPExp_p1prim(m: Model) -> Expr:
        """Price of GDP, relative to factor costs."""
        return m.p0gdpexp / m.p1prim_i

    @ratio
    def pCap_p1prim(m: Model) -> Expr:
        """Average rental of capital, relative to factor costs."""
        return m.p1cap_i / m.p1prim_i

    @ratio
    def pCap_p2tot(m: Model) -> Expr:
        """Average rental of capital, relative to the price of investment."""
        return m.p1cap_i / m.p2tot_i

    @ratio
    def p2tot_p0GNE(m: Model) -> Expr:
        """Price of investment, relative to that of absorption."""
        return m.p2tot_i / m.p0gne


def _gdp(b: Economy) -> None:
    factors: dict[str, Flows] = {
        "Land": flows.land,
        "Labour": flows.labour,
        "Capital": flows.capital,
    }
    b.set("FACMAC", [*factors, "TechChange"])

    @b.define(source="ORANI-G")
    def x0gdpinca(m: Model) -> Expr:
        """Real GDP from the income side: the same as x0gdpinc."""
        return m.x0gdpinc

    @b.anchored().define(source="ORANI-G", nominal=False)
    def w0gdpdif(m: Model) -> Expr:
        """Nominal GDP from the expenditure side over that from the income side, as a check."""
        return m.w0gdpexp / m.w0gdpinc

    @b.define(source="ORANI-G")
    def x0gdpdif(m: Model) -> Expr:
        """Real GDP from the expenditure side over that from the income side, as a check."""
        return m.x0gdpexp / m.x0gdpinc

    @b.parts("", "FACMAC", source="ORANI-G", kind=Kind.CHANGE)
    def contGDPfac(m: Model, item: str) -> Expr:
        """Contribution to real GDP at factor cost."""
        price = m.p1prim_i
        twice = saving(m, price) if item == "TechChange" else gain(m, factors[item], price)
        return 50 * twice / (at_start(m.V1PRIM_I) * before(price))

    @b.define(source="ORANI-G", kind=Kind.CHANGE)
    def x0gdpfac(m: Model) -> Expr:
        """Real GDP at factor cost, in percent: the sum of contGDPfac."""
        return total(m.contGDPfac[k] for k in m.FACMAC)
