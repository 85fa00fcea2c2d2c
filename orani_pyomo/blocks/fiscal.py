"""The Kiel model's subsidies, direct taxes and budget. Numbers are that paper's equations.

The shared blocks see what industries pay: p1lab, p1cap and p1lnd are net of subsidies. What the
factors earn has the suffix `_pay`. Every equation here is anchored, so a rate can fall to zero.
"""

from typing import Any

import numpy as np

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import EXPORTS, Economy
from orani_pyomo.blocks.indices import Flow, joined, volume_index
from orani_pyomo.blocks.taxes import TARIFF_POWER
from orani_pyomo.database import accounts
from orani_pyomo.system.functions import share
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import Rule, total

DIRECT_TAX = 0.2
"""An illustrative rate: the paper's data were not published."""


def _rate(b: Economy, name: str, header: str, over: str, doc: str, default: Any = 0) -> None:
    """An ad valorem rate: its level is a header, and the variable scales it."""
    b.read(header, header, default, final=lambda m, *at: _level(m, header, name, *at))
    b.variable(name, over, doc, Kind.SIGNED, lever=header)


def _level(m: Any, header: str, name: str, *at: Any) -> Any:
    return getattr(m, header)[at] * getattr(m, name)[at]


def _kept(m: Any, header: str, name: str, *at: Any) -> Any:
    """The index of one minus a rate."""
    return (1 - _level(m, header, name, *at)) / (1 - getattr(m, header)[at])


def subsidies(b: Economy) -> None:
    """What subsidies and indirect taxes do to prices (1, 26, 30, 32)."""
    b = b.anchored()
    net = accounts.ratio(b.values("1PTX"), accounts.costs(b.db))
    _rate(b, "s1prod", "VPRD", "IND", "Rate of production subsidy", np.maximum(0, -net))
    _rate(b, "s1int", "VINT", "IND", "Rate of subsidy on intermediate inputs")
    _rate(b, "s1lab", "VLAB", "IND OCC", "Rate of wage subsidy")
    _rate(b, "s1cap", "VCAP", "IND", "Rate of subsidy on the use of capital")
    _rate(b, "s1lnd", "VLND", "IND", "Rate of subsidy on the industry-specific factor")
    _rate(b, "s2inv", "VINV", "IND", "Rate of investment subsidy")
    b.constant("TPRD", "IND", "Rate of production tax", net + b.used["VPRD"])
    b.variable("t1prod", "IND", "Rate of production tax", Kind.SIGNED, lever="TPRD")
    b.variable("t0imp", "COM", TARIFF_POWER)
    b.variable("s4exp", "COM", "Power of the export subsidy: one plus its rate")
    b.read("VEXP", "VEXP", final=lambda m, c: (1 + m.VEXP[c]) * m.s4exp[c] - 1)
    b.define("t4", "COM", "Power of the tax on exports", lambda m, c: 1 / m.s4exp[c])
    b.define(
        "t1",
        "COM SRC IND",
        "Power of the tax on intermediate use",
        lambda m, c, s, i: _kept(m, "VINT", "s1int", i),
    )
    b.define(
        "delPTXRATE",
        "IND",
        "Change in production tax less subsidy, as a rate on costs",
        lambda m, i: (
            1 / (1 - m.TPRD[i] * m.t1prod[i] + m.VPRD[i] * m.s1prod[i])
            - 1 / (1 - m.TPRD[i] + m.VPRD[i])
        ),
        kind=Kind.CHANGE,
    )
    b.define(
        "p1lab",
        "IND OCC",
        "Cost of labour to the industry",
        lambda m, i, o: m.p1lab_pay[i, o] * _kept(m, "VLAB", "s1lab", i, o),
    )
    b.define(
        "p1cap_pay",
        "IND",
        "Rental that capital earns",
        lambda m, i: m.p1cap[i] / _kept(m, "VCAP", "s1cap", i),
    )
    b.define(
        "p1lnd_pay",
        "IND",
        "Rental that the industry-specific factor earns",
        lambda m, i: m.p1lnd[i] / _kept(m, "VLND", "s1lnd", i),
    )


def subsidised_return(m: Any, i: Any) -> Any:
    """The gross rate of return of (44)."""
    return m.p1cap_pay[i] / (m.p2tot[i] * _kept(m, "VINV", "s2inv", i))


def direct_taxes(b: Economy) -> None:
    """Tax rates on earnings, and real wages and returns after them (78 to 83)."""
    b = b.anchored()
    b.variable("f0dtax", "", "Shift in all direct tax rates", Kind.SIGNED)
    for factor, over, what in (
        ("lab", "OCC", "wages"),
        ("cap", "", "capital"),
        ("lnd", "", "rents"),
    ):
        own = b.aliased(t=f"t1{factor}", f=f"f1t{factor}")
        _rate(b, f"t1{factor}", f"T{factor.upper()}", over, f"Rate of tax on {what}", DIRECT_TAX)
        own.variable("f", over, f"Shift in the rate of tax on {what}", Kind.SIGNED)
        own.equation("t", over, f"Rate of tax on {what}", lambda m, *o: (m.t[o], m.f[o] * m.f0dtax))
    b.variable("p1lab_at", "IND OCC", "Real wage after tax", nominal=False)
    b.variable("f1lab_i", "OCC", "Shift between an occupation's real wage and its wage after tax")
    b.define(
        "p1lab_real",
        "IND OCC",
        "Real wage before tax",
        lambda m, i, o: m.p1lab_at[i, o] / (_kept(m, "TLAB", "t1lab", o) * m.f1lab_i[o]),
        nominal=False,
    )
    b.define("p1lab_pay", "IND OCC", "Wage rate", lambda m, i, o: m.p1lab_real[i, o] * m.p3tot)
    b.variable(
        "r1cap_i",
        "",
        "Shift in all rates of return, which f1ret_rel is measured against",
        Kind.SIGNED,
    )
    b.define(
        "f1ret_rel",
        "IND",
        "Rate of return relative to r1cap_i",
        lambda m, i: m.r1cap[i] / m.r1cap_i,
        kind=Kind.SIGNED,
    )
    b.define(
        "r1cap_at",
        "IND",
        "Rate of return after tax",
        lambda m, i: m.r1cap[i] * _kept(m, "TCAP", "t1cap"),
        kind=Kind.SIGNED,
    )


def _earnings(m: Any) -> Any:
    """For each factor: its new earnings, its rate of direct tax, and its rate of subsidy."""
    for i in m.IND:
        for o in m.OCC:
            earned = m.V1LAB[i, o] / (1 - m.VLAB[i, o]) * m.p1lab_pay[i, o] * m.x1lab[i, o]
            yield earned, m.TLAB[o] * m.t1lab[o], m.VLAB[i, o] * m.s1lab[i, o]
        earned = m.V1CAP[i] / (1 - m.VCAP[i]) * m.p1cap_pay[i] * m.x1cap[i]
        yield earned, m.TCAP * m.t1cap, m.VCAP[i] * m.s1cap[i]
        earned = m.V1LND[i] / (1 - m.VLND[i]) * m.p1lnd_pay[i] * m.x1lnd[i]
        yield earned, m.TLND * m.t1lnd, m.VLND[i] * m.s1lnd[i]


def _sales(m: Any, i: Any) -> Any:
    return (m.V1CST[i] + m.V1PTX[i]) * m.p1tot[i] * m.x1tot[i]


def budget(b: Economy) -> None:
    """Revenue, subsidies and spending (61 to 64)."""
    b = b.anchored()
    _rate(b, "t3con", "TCON", "", "Rate of consumption tax")

    def direct(m: Any) -> Any:
        return total(earned * tax for earned, tax, _ in _earnings(m))

    def indirect(m: Any) -> Any:
        production = total(m.TPRD[i] * m.t1prod[i] * _sales(m, i) for i in m.IND)
        tariffs = total(flow.new for flow in flows.tariffs(m))
        return production + tariffs + m.TCON * m.t3con * m.V3TOT * m.w3tot

    def paid(m: Any) -> Any:
        inputs = total(
            m.VINT[i] * m.s1int[i] * m.V1BAS[c, s, i] * m.p0[c, s] * m.x1[c, s, i]
            for c in m.COM
            for s in m.SRC
            for i in m.IND
        )
        return (
            total(m.VPRD[i] * m.s1prod[i] * _sales(m, i) for i in m.IND)
            + inputs
            + total(earned * subsidy for earned, _, subsidy in _earnings(m))
            + total(m.VINV[i] * m.s2inv[i] * m.V2TOT[i] * m.p2tot[i] * m.x2tot[i] for i in m.IND)
            - total(flow.new for flow in flows.sales_taxes(b, EXPORTS)(m))
        )

    def spending(m: Any) -> Any:
        return total(m.V5PUR[c, s] * m.p5[c, s] * m.x5[c, s] for c in m.COM for s in m.SRC)

    def deficit(m: Any) -> Any:
        return spending(m) + paid(m) - direct(m) - indirect(m)

    def money(name: str, doc: str, rule: Rule) -> None:
        own = b.aliased(V=f"V{name[1:].upper()}")
        own.formula("V", "", doc, rule)
        own.define(
            name,
            "",
            doc,
            lambda m: 1 + (rule(m) - m.V) * share(1, m.V, 0),
            kind=Kind.SIGNED,
            flow=own.resolved("V"),
        )

    money("w0dtax", "Revenue from direct taxes", direct)
    money("w0itax", "Revenue from indirect taxes", indirect)
    money("w0sub", "Spending on subsidies", paid)
    b.formula("V0FIN", "", "The government's other sources of finance", deficit)
    b.equation(
        "f0dtax",
        "",
        "The government's budget, with other finance constant in real terms",
        lambda m: (deficit(m) / m.V0GDPEXP, m.V0FIN * m.p3tot / m.V0GDPEXP),
    )


def balance_of_payments(b: Economy) -> None:
    """(53), and the summary measures (73) and (74)."""
    b.variable("delBOther", "", "Change in the rest of the current account", money=True)
    b.define(
        "delBCap",
        "",
        "Change in the balance on capital account",
        lambda m: m.delBOT + m.delBOther,
        money=True,
    )

    def trade(m: Any) -> list[Flow]:
        return [Flow(m.V4TOT, m.phi, m.wf4tot), Flow(-m.V0CIF_C, m.phi, m.wf0cif_c)]

    doc = "Real value of GDP, which counts gains in the terms of trade"
    volume_index(b, "x0gdpval", "", doc, joined(flows.absorption(b), trade))

    def value_added(m: Any, i: Any) -> Any:
        return m.V1PRIM[i] + m.V1PTX[i] + total(m.V1TAX[c, s, i] for c in m.COM for s in m.SRC)

    b.anchored().define(
        "x1gva",
        "",
        "Gross value added at base-year prices",
        lambda m: (
            total(value_added(m, i) * m.x1tot[i] for i in m.IND)
            / total(value_added(m, i) for i in m.IND)
        ),
    )
