"""Rates of return, and the models' theories of investment."""

from typing import Any

import numpy as np

from orani_pyomo.blocks.economy import Economy
from orani_pyomo.blocks.factors import has_capital
from orani_pyomo.blocks.indices import Flow, indices
from orani_pyomo.database import accounts
from orani_pyomo.system.functions import before, is_zero, share, sqrt
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import Rule, total

NET_RETURN = "Net rate of return on capital"


def _gross_return(m: Any, i: Any) -> Any:
    return m.p1cap[i] / m.p2tot[i]


def rates_of_return(b: Economy, gross: Rule = _gross_return) -> None:
    """The rental over the cost of capital, less depreciation (33; ORANI 78's 10.1)."""
    b.read("QCOEF", "P027", final=lambda m, i: m.QCOEF[i] * gross(m, i) / m.r1cap[i])
    b.variable("r1cap", "IND", NET_RETURN, Kind.SIGNED)
    b.anchored().equation(
        "p1cap",
        "IND",
        NET_RETURN,
        lambda m, i: (m.r1cap[i], m.QCOEF[i] * gross(m, i) - (m.QCOEF[i] - 1)),
    )


def investment_ratios(b: Economy) -> None:
    b.read("DEP", "DPRC")
    b.read("R_T", "YBYK", update=lambda m, i: m.R_T[i] * m.x2tot[i] / m.x1cap[i])


def required_returns(b: Economy) -> None:
    """ORANI-F: an industry that grows faster than the rest must offer a premium (33)."""
    b.read("BETA_R", "BETR")
    b.variable(
        "r1cap_i", "", "Shift in the required rates of return of all industries", Kind.SIGNED
    )
    b.variable("f1ret", "IND", "Shift in the required rate of return", Kind.SIGNED)
    b.anchored().equation(
        "r1cap",
        "IND",
        "Rates of return are related to capital growth",
        lambda m, i: (m.r1cap[i], m.r1cap_i * (m.x1cap[i] / m.x1cap_i) ** m.BETA_R[i] * m.f1ret[i]),
    )


def straight_line_sums(factor: np.ndarray, years: int) -> tuple[np.ndarray, np.ndarray]:
    """N and M of the paper's (35) and (36): the accumulation of a constant and a rising flow."""
    t = np.arange(years).reshape(-1, *[1] * factor.ndim)
    survives = factor ** (years - 1 - t)
    return survives.sum(0), (t / years * survives).sum(0)


def momentum(survival: np.ndarray, ratio: np.ndarray, years: int) -> np.ndarray:
    """The growth of capital over some years in which investment stays as it is."""
    return survival**years - 1 + ratio * straight_line_sums(survival, years)[0]


def capital_accumulation(b: Economy) -> None:
    """ORANI-F: capital after T years of investment along a straight line (35)."""
    years, survival, ratio = b.years, b.values("DPRC"), b.values("YBYK")
    growth, m_term = momentum(survival, ratio, years), straight_line_sums(survival, years)[1]
    b.constant("K_TERM", "IND", "Growth of capital if investment stays as it is", growth)
    b.constant("M_TERM", "IND", "Capital added by a unit rise in final investment", m_term)
    b.variable("f_accum", "IND", "Shift in capital accumulation")
    momentum_switch(b)

    def accumulation(m: Any, i: Any) -> tuple[Any, Any]:
        added = m.K_TERM[i] / before(m.x1cap[i]) * m.delFudge
        added = added + m.M_TERM[i] * m.R_T[i] * (m.x2tot[i] - 1)
        # What is added during the shift is shifted by half of it.
        return m.x1cap[i], m.f_accum[i] + sqrt(m.f_accum[i]) * added

    b.equation("x2tot", "IND", "Capital accumulation", accumulation)


def momentum_switch(b: Economy) -> None:
    b.variable("delFudge", "", "Shocked by 1 to let time pass", Kind.CHANGE, is_clock=True)


def investment_rules(b: Economy) -> None:
    """ORANI-G: each industry fixes one of finv1, finv2, finv3 and x2tot."""
    b.variable("invslack", "", "Slack that lets aggregate investment be fixed")
    b.variable("capslack", "", "Slack that lets aggregate capital be fixed")
    b.define("gret", "IND", "Gross rate of return", _gross_return)
    b.define("ggro", "IND", "Gross growth rate of capital", lambda m, i: m.x2tot[i] / m.x1cap[i])
    b.define("fgret", "IND", "Shift in the rate of return", lambda m, i: m.gret[i] / m.capslack)
    b.define(
        "finv1",
        "IND",
        "Shift in the rule that investment follows profits",
        lambda m, i: m.ggro[i] / (m.gret[i] ** 2 / m.invslack) ** 0.33,
    )
    b.define(
        "finv2",
        "IND",
        "Shift in the rule that investment follows the total",
        lambda m, i: m.x2tot[i] / m.x2tot_i,
    )
    b.define(
        "finv3",
        "IND",
        "Shift in the rule that investment follows capital",
        lambda m, i: m.ggro[i] / m.invslack,
    )


def investment_to_consumption(b: Economy, investment: str = "x2tot_i") -> None:
    b.define(
        "f2tot",
        "",
        "Ratio of real investment to real consumption",
        lambda m: getattr(m, investment) / m.x3tot,
    )


def expected_returns(b: Economy, over: str) -> None:
    """Investment equates expected returns across some industries (ORANI 78's 10.2 and 10.3)."""
    # Illustrative. Where capital is nearly the only factor, as in dwellings, its rental is very
    # sensitive to demand, and investment would overshoot unless investors were more cautious.
    others = 1 - accounts.ratio(b.values("1CAP"), accounts.factor_costs(b.db))
    default = np.maximum(30, 4 / np.maximum(b.values("P028") * others, 1e-3))
    b.read("BETA", "BETA", default, final=lambda m, i: m.BETA[i])  # so that a later run keeps it
    b.variable("omega", "", "Expected rate of return, economy-wide", Kind.SIGNED)
    b.variable("f1ret", over, "Shift in an industry's expected rate of return", Kind.SIGNED)
    b.formula(
        "G",
        "IND",
        "Ratio of investment to next period's capital",
        lambda m, i: share(m.R_T[i], m.DEP[i] + m.R_T[i], 0),
    )
    b.define(
        "x1cap_next",
        "IND",
        "Next period's capital stock",
        lambda m, i: (1 - m.G[i]) * m.x1cap[i] + m.G[i] * m.x2tot[i],
    )

    def equal_returns(m: Any, i: Any) -> tuple[Any, Any]:
        # An industry that never invests has nothing to equate: its index follows its capital.
        never = is_zero(m.G[i])
        expected = m.r1cap[i] * (m.x1cap_next[i] / m.x1cap[i]) ** -m.BETA[i]
        follows = m.omega * m.x1cap[i] / m.x2tot[i]
        return (1 - never) * expected + never * follows, m.omega * m.f1ret[i]

    b.anchored().equation("x2tot", over, "Expected rates of return are equal", equal_returns)
    b.anchored().define(
        "x1cap_k",
        "",
        "Aggregate capital, at base-period asset values",
        lambda m: total(_asset_share(m, i) * m.x1cap[i] for i in m.IND),
    )


def _asset_share(m: Any, i: Any) -> Any:
    stocks = total(share(m.V2TOT[k], m.R_T[k], 0) for k in m.IND)
    return share(share(m.V2TOT[i], m.R_T[i], 0), stocks, 1 / total(1 for _ in m.IND))


def private_investment(b: Economy) -> None:
    """The set J shares an investment budget, and the rest follow it (ORANI 78's 10.4 to 10.6)."""
    private = b.values("JSET", has_capital(b)) > 0.5
    b.subset("J", "IND", private)
    b.subset("NOTJ", "IND", ~private)
    expected_returns(b, "J")
    indices(
        b,
        "2priv",
        "private investment",
        lambda m: (Flow(m.V2TOT[i], m.p2tot[i], m.x2tot[i]) for i in m.J),
        otherwise=lambda m: m.omega,
    )
    b.read("H2", "H2IN", 1)
    b.variable("f2", "NOTJ", "Shift in the investment of an industry outside J")
    b.equation(
        "f2",
        "NOTJ",
        "Other investment follows private investment",
        lambda m, i: (m.x2tot[i], m.x2priv ** m.H2[i] * m.f2[i]),
    )
    investment_to_consumption(b, "x2priv")
