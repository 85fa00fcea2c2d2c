"""Subsidies and direct taxes.

The shared blocks see what industries pay: p1lab, p1cap and p1lnd are net of subsidies. What the
factors earn has the suffix `_pay`. Every equation here is anchored, so a rate can fall to zero.
"""

from typing import Any

import numpy as np

from orani_pyomo.blocks.economy import Economy, Expr, Index, Model, Sides
from orani_pyomo.blocks.taxes import tariff_power
from orani_pyomo.database import accounts
from orani_pyomo.system.symbols import Kind

DIRECT_TAX = 0.2
"""An illustrative rate: the paper's data were not published."""


def rate(b: Economy, name: str, header: str, over: str, doc: str, default: Any = 0) -> None:
    """An ad valorem rate: its level is a header, and the variable scales it."""
    b.read(
        header, header, default, final=lambda m, *at: getattr(m, header)[at] * getattr(m, name)[at]
    )
    b.variable(name, over, doc, Kind.SIGNED, lever=header)


def kept(level: Expr, index: Expr) -> Expr:
    """The index of one minus a rate."""
    return (1 - level * index) / (1 - level)


def subsidies(b: Economy) -> None:
    """What subsidies and indirect taxes do to prices."""
    b = b.anchored()
    net = accounts.ratio(b.values("1PTX"), accounts.costs(b.db))
    rate(b, "s1prod", "VPRD", "IND", "Rate of production subsidy", np.maximum(0, -net))
    rate(b, "s1int", "VINT", "IND", "Rate of subsidy on intermediate inputs")
    rate(b, "s1lab", "VLAB", "IND OCC", "Rate of wage subsidy")
    rate(b, "s1cap", "VCAP", "IND", "Rate of subsidy on the use of capital")
    rate(b, "s1lnd", "VLND", "IND", "Rate of subsidy on the industry-specific factor")
    rate(b, "s2inv", "VINV", "IND", "Rate of investment subsidy")
    b.constant("TPRD", "IND", "Rate of production tax", net + b.used["VPRD"])
    b.variable("t1prod", "IND", "Rate of production tax", Kind.SIGNED, lever="TPRD")
    tariff_power(b)
    b.variable("s4exp", "COM", "Power of the export subsidy: one plus its rate")
    b.read("VEXP", "VEXP", final=lambda m, c: (1 + m.VEXP[c]) * m.s4exp[c] - 1)
    b.rate("s4rate", "COM", "Rate of export subsidy", power="s4exp", level="VEXP")

    @b.define("COM", source="Kiel 33")
    def t4(m: Model, c: Index) -> Expr:
        """Power of the tax on exports."""
        return 1 / m.s4exp[c]

    @b.define("COM SRC IND", source="Kiel 27")
    def t1(m: Model, c: Index, s: Index, i: Index) -> Expr:
        """Power of the tax on intermediate use."""
        return kept(m.VINT[i], m.s1int[i])

    @b.define("IND", source="Kiel 27", kind=Kind.CHANGE)
    def delPTXRATE(m: Model, i: Index) -> Expr:
        """Change in production tax less subsidy, as a rate on costs."""
        new = 1 / (1 - m.TPRD[i] * m.t1prod[i] + m.VPRD[i] * m.s1prod[i])
        return new - 1 / (1 - m.TPRD[i] + m.VPRD[i])

    @b.define("IND OCC", source="Kiel 8")
    def p1lab(m: Model, i: Index, o: Index) -> Expr:
        """Cost of labour to the industry."""
        return m.p1lab_pay[i, o] * kept(m.VLAB[i, o], m.s1lab[i, o])

    @b.define("IND", source="Kiel 7")
    def p1cap_pay(m: Model, i: Index) -> Expr:
        """Rental that capital earns."""
        return m.p1cap[i] / kept(m.VCAP[i], m.s1cap[i])

    @b.define("IND", source="Kiel 7")
    def p1lnd_pay(m: Model, i: Index) -> Expr:
        """Rental that the industry-specific factor earns."""
        return m.p1lnd[i] / kept(m.VLND[i], m.s1lnd[i])


def subsidised_return(m: Model, i: Index) -> Expr:
    """The gross rate of return of Kiel's (44)."""
    return m.p1cap_pay[i] / (m.p2tot[i] * kept(m.VINV[i], m.s2inv[i]))


def direct_taxes(b: Economy) -> None:
    """Tax rates on earnings, and real wages and returns after them."""
    b = b.anchored()
    b.variable("f0dtax", "", "Shift in all direct tax rates", Kind.SIGNED)
    for factor, over, what in ("lab", "OCC", "wages"), ("cap", "", "capital"), ("lnd", "", "rents"):
        rate(b, f"t1{factor}", f"T{factor.upper()}", over, f"Rate of tax on {what}", DIRECT_TAX)
        b.variable(f"f1t{factor}", over, f"Shift in the rate of tax on {what}", Kind.SIGNED)
    b.variable("p1lab_at", "IND OCC", "Real wage after tax", nominal=False)
    b.variable("f1lab_i", "OCC", "Shift between an occupation's real wage and its wage after tax")
    doc = "Shift in all rates of return, which f1ret_rel is measured against"
    b.variable("r1cap_i", "", doc, Kind.SIGNED)

    @b.equation("OCC", source="Kiel 82")
    def t1lab(m: Model, o: Index) -> Sides:
        """Rate of tax on wages."""
        return m.t1lab[o], m.f1tlab[o] * m.f0dtax

    @b.equation(source="Kiel 83")
    def t1cap(m: Model) -> Sides:
        """Rate of tax on capital."""
        return m.t1cap, m.f1tcap * m.f0dtax

    @b.equation(source="Kiel 83")
    def t1lnd(m: Model) -> Sides:
        """Rate of tax on rents."""
        return m.t1lnd, m.f1tlnd * m.f0dtax

    @b.define("IND OCC", source="Kiel 79", nominal=False)
    def p1lab_real(m: Model, i: Index, o: Index) -> Expr:
        """Real wage before tax."""
        return m.p1lab_at[i, o] / (kept(m.TLAB[o], m.t1lab[o]) * m.f1lab_i[o])

    @b.define("IND OCC", source="Kiel 78")
    def p1lab_pay(m: Model, i: Index, o: Index) -> Expr:
        """Wage rate."""
        return m.p1lab_real[i, o] * m.p3tot

    @b.define("IND", source="Kiel 80", kind=Kind.SIGNED)
    def f1ret_rel(m: Model, i: Index) -> Expr:
        """Rate of return relative to r1cap_i."""
        return m.r1cap[i] / m.r1cap_i

    @b.define("IND", source="Kiel 81", kind=Kind.SIGNED)
    def r1cap_at(m: Model, i: Index) -> Expr:
        """Rate of return after tax."""
        return m.r1cap[i] * kept(m.TCAP, m.t1cap)
