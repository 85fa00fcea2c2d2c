"""The user cost of capital, and the marginal efficiency of investment."""

import numpy as np

from orani_pyomo.blocks.economy import Economy, Expr, Index, Model
from orani_pyomo.blocks.factors import factor_inputs
from orani_pyomo.blocks.guards import per
from orani_pyomo.system.functions import share
from orani_pyomo.system.notation import named
from orani_pyomo.system.symbols import Kind


def _rate(m: Model, i: Index) -> tuple[Expr, Expr]:
    """The rate of user cost, Fitzgerald's (3.2), and its derivative by the required return."""
    required = m.R * m.r0req
    tax = named("TAX", "The effective rate of corporate tax", m.S_TAX[i] * m.T * m.t0corp, i)
    allowance = m.PLANT[i] * m.ELIGIBLE[i] * (m.KAPPA + m.delAllow)
    allowance = named("ALLOWANCE", "The effective investment allowance", allowance, i)
    debt = m.DEBT[i] * m.RISK[i]
    deducted = (
        m.PLANT[i] * m.M_DEP[i]
        + allowance * (required + m.M_DEP[i]) / (required + 1)
        + debt * (required + m.Z + m.delInfl)
    )
    rate = (required + 1 - m.DEP[i] - tax * named("DEDUCTED", "Deductions", deducted, i)) / (
        1 - tax
    )
    slope = (1 - tax * (debt + allowance * (1 - m.M_DEP[i]) / (required + 1) ** 2)) / (1 - tax)
    return (
        named("COST", "The level of the rate of user cost", rate, i),
        named("SLOPE", "The derivative of the rate of user cost by the required return", slope, i),
    )


def user_cost(b: Economy) -> None:
    """The defaults are illustrative, but for URSK, which the paper takes from Johnston (1975)."""
    b = b.anchored()
    b.read("R", "RREQ", 0.06, final=lambda m: m.R * m.r0req)
    b.read("T", "TCOR", 0.3, final=lambda m: m.T * m.t0corp)
    b.read("KAPPA", "ALLW", 0, final=lambda m: m.KAPPA + m.delAllow)
    b.read("Z", "INFL", 0.025, final=lambda m: m.Z + m.delInfl)
    b.read("S_TAX", "UTAX", 0.8)
    b.read("PLANT", "UPLT", 0.4)
    b.read("M_DEP", "UDEP", np.minimum(1, 1.5 * (1 - b.values("DPRC"))))
    b.read("DEBT", "UDEB", 0.3)
    b.read("RISK", "URSK", 1.25)
    b.read("ELIGIBLE", "UALW", 1)
    b.variable("r0req", "", "Required real rate of return")
    b.variable("t0corp", "", "Rate of tax on corporate income", Kind.SIGNED, lever="T")
    b.variable("delAllow", "", "Change in the rate of investment allowance", Kind.CHANGE)
    b.variable("delInfl", "", "Change in the expected rate of inflation", Kind.CHANGE)
    b.formula("U", "IND", "Rate of user cost", lambda m, i: _rate(m, i)[0])
    b.must_be_positive["U"] = (
        "The tax deductions (ALLW, INFL, UDEB, UDEP) outweigh the return RREQ and depreciation."
    )

    @b.define("IND", source="Fitzgerald 3.2")
    def u1cap(m: Model, i: Index) -> Expr:
        """Rate of user cost."""
        return _rate(m, i)[0] / m.U[i]

    @b.define("IND", source="Fitzgerald 3.5")
    def p1use(m: Model, i: Index) -> Expr:
        """User cost of capital."""
        return m.p2tot[i] * m.u1cap[i]


def marginal_efficiency(b: Economy) -> None:
    b = b.anchored()
    b.read("W4", "SWIN", 0)
    b.formula("Q", "IND", "1/b1 of (3.4)", lambda m, i: m.U[i] / (_rate(m, i)[1] * m.R))

    @b.define("IND", source="Fitzgerald 13")
    def p1cap_shd(m: Model, i: Index) -> Expr:
        """Shadow rental of capital.

        It is at the year's starting shares, as printed. A CES has no rental that fits every output.
        """
        labour, capital, land = factor_inputs(m, i)
        weight = share(labour.share, labour.share + land.share, 1)
        weight = named("WEIGHT", "The share of labour in the costs of labour and land", weight, i)
        price = labour.price**weight * land.price ** (1 - weight)
        return price * (m.x1tot[i] / m.x1cap[i]) ** per(1, m.SIGMA1PRIM[i] * (1 - capital.share))

    @b.define("IND", source="Fitzgerald 38", kind=Kind.SIGNED)
    def r1cap(m: Model, i: Index) -> Expr:
        """Prospective rate of return.

        At this rate the shadow rental would be the user cost. It swings too widely for anything but
        the paper's constant elasticity. With W4 = 1, the ex post rental serves, as in ORANI 78.
        """
        rate, slope = _rate(m, i)
        shadow = m.r0req * (m.p1cap_shd[i] / m.p1use[i]) ** m.Q[i]
        ex_post = m.r0req + (m.p1cap[i] / m.p1use[i] - 1) * rate / (slope * m.R)
        return (1 - m.W4[i]) * shadow + m.W4[i] * ex_post

    @b.define("IND", source="Fitzgerald 39", kind=Kind.CHANGE)
    def delGrowth(m: Model, i: Index) -> Expr:
        """Induced change in the growth rate of capital, in points."""
        return 100 * m.R_T[i] * (m.x2tot[i] / m.x1cap[i] - 1)
