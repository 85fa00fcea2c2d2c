"""Slow adjustment of factors, and normal-cost pricing.

Every equation is anchored to the start of the year. Last year's disequilibria act only when
delFudge is 1. The paper publishes no adjustment speeds, so all defaults here are illustrative.
"""

import numpy as np

from orani_pyomo.blocks import factors, flows, production
from orani_pyomo.blocks.economy import (
    Economy,
    Expr,
    Index,
    Model,
    Sides,
)
from orani_pyomo.blocks.guards import per, unless_zero
from orani_pyomo.blocks.indices import (
    volume_index,
)
from orani_pyomo.blocks.nests import (
    ces_price,
    power_mean,
)
from orani_pyomo.database.headers import HEADERS
from orani_pyomo.system.functions import exp, log
from orani_pyomo.system.tracing import total


def _speed(b: Economy, name: str, header: str, default: float, at_once: float) -> None:
    """A parameter of slow adjustment. Rents accrue to capital, so without capital there is none."""
    values = b.values(header, default)
    over = "IND" if values.ndim == 1 else "IND OCC"
    effective = np.where(factors.has_capital(b), values.T, at_once).T
    b.constant(name, over, HEADERS[header].description, effective)


def _rental(m: Model, switch: Expr, i: Index) -> Expr:
    """The user cost of capital, or the ex post rental where a switch is on."""
    return m.p1use[i] ** (1 - switch) * m.p1cap[i] ** switch


def _pressure(m: Model, i: Index) -> Expr:
    return m.x1tot[i] / m.x1nrm[i]


def desired_factors(b: Economy) -> None:
    """The usual demands, at ordinary wages and the user cost of capital, give desired inputs."""
    b = b.anchored()
    desired = b.aliased(x1lab="x1lab_des", x1lab_o="x1lab_o_des", x1cap="x1cap_des")
    factors.ces_factors(desired.aliased(x1lnd="x1lnd_des", p1cap="p1cap_des", p1lab="p1ord"))
    b.variable("x1cap_des", "IND", "Desired capital")
    b.variable("x1lnd_des", "IND", "Desired use of land")
    b.read("W3", "SWFD", 0)
    b.read("BW", "SWWG", 1)
    b.variable("p1mac", "", "Wage set by an outside macro model")
    b.variable("p1lnd_i", "", "Rental of land, which moves between industries")
    b.variable("f1lnd", "IND", "Shift in an industry's rental of land")

    @b.equation("IND", source="Fitzgerald 5")
    def p1cap_des(m: Model, i: Index) -> Sides:
        """The price of capital in factor demands."""
        return m.p1cap_des[i], _rental(m, m.W3[i], i)

    @b.define("IND OCC", source="Fitzgerald 58")
    def p1ord(m: Model, i: Index, o: Index) -> Expr:
        """Ordinary-time wage."""
        return m.p1idx[i, o] ** m.BW[o] * m.p1mac ** (1 - m.BW[o])

    @b.equation("IND", source="Added")
    def f1lnd(m: Model, i: Index) -> Sides:
        """One rental for all land."""
        return m.p1lnd[i], m.p1lnd_i * m.f1lnd[i]

    @b.define(source="Fitzgerald 48")
    def x1lnd_i(m: Model) -> Expr:
        """Aggregate land."""
        return volume_index(flows.land, m, otherwise=m.phi / m.p1lnd_i)


def measured_factors(b: Economy) -> None:
    """Partial adjustment, hours and overtime, and the output that these inputs normally give."""
    b = b.anchored()
    _speed(b, "LAMBDA2", "LAM2", 0.5, 1)
    _speed(b, "LAMBDA3", "LAM3", 0.5, 1)
    _speed(b, "THETA", "THET", 0.5, 0)
    b.read("LGAP", "LGAP", 0, final=lambda m, *at: m.LGAP[at] + log(m.x1lab_des[at] / m.x1lab[at]))
    b.read("NGAP", "NGAP", 0, final=lambda m, i: m.NGAP[i] + log(m.x1lnd_des[i] / m.x1lnd[i]))
    b.read("F", "OVTM", 1, final=lambda m, i, o: m.F[i, o] * m.f1ovt[i, o])
    b.read("NU", "OVPR", 1.5)
    b.variable("n1hrs", "IND OCC", "Normal hours")

    def premium(m: Model, i: Index, o: Index, hours: Expr) -> Expr:
        return m.NU[o] + (1 - m.NU[o]) / (m.F[i, o] * hours)

    def order(sigma: Expr) -> Expr:
        return 1 - per(1, sigma)  # a plain mean where nothing can be substituted

    @b.define("IND OCC", source="Fitzgerald 4")
    def x1lab(m: Model, i: Index, o: Index) -> Expr:
        """Measured labour, in hours."""
        return (m.x1lab_des[i, o] * exp(m.LGAP[i, o] * m.delFudge)) ** m.LAMBDA2[i, o]

    @b.equation("IND", source="Fitzgerald 10")
    def x1lnd(m: Model, i: Index) -> Sides:
        """Measured use of land."""
        return m.x1lnd[i], (m.x1lnd_des[i] * exp(m.NGAP[i] * m.delFudge)) ** m.LAMBDA3[i]

    @b.define("IND OCC", source="Fitzgerald 5.2")
    def f1ovt(m: Model, i: Index, o: Index) -> Expr:
        """Ratio of actual to normal hours."""
        return _pressure(m, i) ** m.THETA[i, o]

    @b.define("IND OCC", source="Fitzgerald 8")
    def x1per(m: Model, i: Index, o: Index) -> Expr:
        """Persons employed."""
        return m.x1lab[i, o] / (m.n1hrs[i, o] * m.f1ovt[i, o])

    @b.define("IND OCC", source="Fitzgerald 9")
    def p1lab(m: Model, i: Index, o: Index) -> Expr:
        """Average hourly wage, with overtime."""
        return m.p1ord[i, o] * premium(m, i, o, m.f1ovt[i, o]) / premium(m, i, o, 1)

    @b.define("IND", source="Fitzgerald 6")
    def x1lab_o(m: Model, i: Index) -> Expr:
        """Measured labour composite."""
        return power_mean(((m.S1LAB[i, o], m.x1lab[i, o]) for o in m.OCC), order(m.SIGMA1LAB[i]))

    @b.define("IND", source="Fitzgerald 42")
    def x1nrm(m: Model, i: Index) -> Expr:
        """Normal output."""
        shares = [each.share for each in factors.factor_inputs(m, i)]
        inputs = m.x1lab_o[i], m.x1cap[i], m.x1lnd[i]
        return power_mean(zip(shares, inputs, strict=True), order(m.SIGMA1PRIM[i]))


def normal_cost_pricing(b: Economy) -> None:
    """Price follows normal cost and excess demand. Capital earns what is left."""
    b = b.anchored()
    _speed(b, "LAMBDA1", "LAM1", 0.1, 0)
    b.constant("HASCAP", "IND", "1 where an industry has capital", factors.has_capital(b))
    b.read("W1", "SWPR", 0)
    b.read("XGAP", "XGAP", 0, final=lambda m, i: m.XGAP[i] + log(_pressure(m, i)))
    normal = b.aliased(p1cap="p1cap_nrm", p1prim="p1prim_nrm")

    @b.define("IND", source="Fitzgerald 3.8")
    def p1cap_nrm(m: Model, i: Index) -> Expr:
        """The price of capital in normal cost."""
        return _rental(m, m.W1[i], i)

    @normal.define("IND", source="Fitzgerald 3.8")
    def p1prim_nrm(m: Model, i: Index) -> Expr:
        """Normal cost of the primary-factor composite."""
        return ces_price(factors.factor_inputs(m, i), m.SIGMA1PRIM[i])

    @normal.define("IND", source="Fitzgerald 3.8")
    def p1nrm(m: Model, i: Index) -> Expr:
        """Normal cost."""
        return production.unit_cost(m, i)

    @b.equation("IND", source="Fitzgerald 3.7")
    def p1tot(m: Model, i: Index) -> Sides:
        """Normal-cost pricing."""
        excess = _pressure(m, i) * exp(m.XGAP[i] * m.delFudge)
        return m.p1tot[i], m.p1nrm[i] * excess ** m.LAMBDA1[i]

    @b.define("IND", source="Fitzgerald 12")
    def p1cap(m: Model, i: Index) -> Expr:
        """Ex post rental of capital."""
        value_added = m.x1tot[i] * (m.V1CST[i] * m.p1tot[i] - production.other_than_factors(m, i))
        wages = total(flows.wage_bill(m, i, o).new for o in m.OCC)
        left = value_added - wages - m.V1LND[i] * m.p1lnd[i] * m.x1lnd[i]
        return unless_zero(m.HASCAP[i], per(left / m.x1cap[i], m.V1CAP[i]), m.p1use[i])

    @b.define(source="Fitzgerald 68")
    def p1prim_i(m: Model) -> Expr:
        """Deflator of aggregate production."""
        return m.w1prim_i / m.x1prim_i
