"""Stocks, which take up part of the gap between demand and normal output.

Every equation is anchored to the start of the year, and the defaults are illustrative.
"""

from typing import Any

import numpy as np

from orani_pyomo.blocks.economy import USERS, Economy, Expr, Index, Model, Sides
from orani_pyomo.blocks.guards import per
from orani_pyomo.database import accounts
from orani_pyomo.database.headers import HEADERS
from orani_pyomo.system.functions import exp, log
from orani_pyomo.system.notation import named
from orani_pyomo.system.tracing import total


def buffer_stocks(b: Economy) -> None:
    b = b.anchored()
    _calibration(b)

    def rise(m: Model, i: Index) -> Expr:
        return m.delx6_plan[i] + m.delx6_unpl[i]

    def aggregate(m: Model, value: Any, index: Any) -> Expr:
        return total(value[i] * index[i] for i in m.IND) / total(value[i] for i in m.IND)

    @b.define("IND", source="Fitzgerald 41")
    def x0sales(m: Model, i: Index) -> Expr:
        """Sales."""
        return (m.SALES[i] * m.x0dom[i] - m.ADDED[i] - m.delx6[i, m.dom]) / m.V0SALES[i]

    @b.define("IND", source="Fitzgerald 4.2")
    def x6des(m: Model, i: Index) -> Expr:
        """Desired stocks."""
        last_year = exp((1 - m.NOW[i]) * m.SLAG[i] * m.delFudge)
        return (m.x0sales[i] ** m.NOW[i] * last_year) ** m.GAMMA2[i]

    @b.define("IND", source="Fitzgerald 4.3", money=True)
    def delx6_plan(m: Model, i: Index) -> Expr:
        """Planned rise in stocks, in base-period money."""
        return m.GAMMA4[i] * m.VGAP[i] * m.STOCK[i] * m.delFudge

    @b.define("IND", source="Fitzgerald 4.6", money=True)
    def delx6_unpl(m: Model, i: Index) -> Expr:
        """Unplanned rise in stocks, in base-period money."""
        normal = named("NORMAL", "Last year's normal output", m.SALES[i] * exp(-m.XGAP[i]), i)
        slack = normal * (m.x1nrm[i] - 1) - m.V0SALES[i] * (m.x0sales[i] - 1)
        return m.GAMMA5[i] * (slack + (normal - m.V0SALES[i]) * m.delFudge - m.delx6_plan[i])

    @b.equation("IND", source="Fitzgerald 44")
    def delx6(m: Model, i: Index) -> Sides:
        """Output is sales plus the rise in stocks."""
        return m.delx6[i, m.dom], rise(m, i) - m.ADDED[i] * m.delFudge

    @b.define("IND", source="Fitzgerald 43")
    def x6stk(m: Model, i: Index) -> Expr:
        """Stocks."""
        return 1 + per(rise(m, i), m.STOCK[i])

    @b.define(source="Added")
    def x6stk_i(m: Model) -> Expr:
        """Aggregate stocks, at base-period prices."""
        return 1 + per(total(rise(m, i) for i in m.IND), total(m.STOCK[i] for i in m.IND))

    @b.define(source="Added")
    def x0sales_i(m: Model) -> Expr:
        """Aggregate sales, at base-period prices."""
        return aggregate(m, m.V0SALES, m.x0sales)

    @b.define(source="Added")
    def x1tot_i(m: Model) -> Expr:
        """Aggregate output, at base-period prices."""
        return aggregate(m, m.SALES, m.x1tot)

    @b.define(source="Added")
    def x1nrm_i(m: Model) -> Expr:
        """Aggregate normal output, at base-period prices."""
        return aggregate(m, m.SALES, m.x1nrm)


def _calibration(b: Economy) -> None:
    made = [b.db.sets["COM"].index(name) for name in b.db.sets["IND"]]
    carried = sum(
        accounts.margins(b.db, int(u.code)).reshape(len(b.db["COM"]), -1).sum(1) for u in USERS
    )
    is_good = np.asarray(carried)[made] > 0  # goods carry margins, and services do not
    b.subset("NOTMADE", "COM", ~np.isin(b.db.sets["COM"], b.db.sets["IND"]))
    b.set("DOMESTIC", b.db.sets["SRC"][:1])  # for closures, however the data spell the sources
    b.set("IMPORTED", b.db.sets["SRC"][1:])
    b.read("STKR", "STKR", 0.2 * is_good, final=lambda m, i: m.STKR[i] * m.x6stk[i] / m.x1tot[i])
    b.read("VGAP", "VGAP", 0, final=lambda m, i: m.VGAP[i] + log(m.x6des[i] / m.x6stk[i]))
    b.read("SLAG", "SLAG", 0, final=lambda m, i: log(m.x0sales[i]))
    b.read(
        "V6OTH", "6OTH", b.values("6BAS")[made, 0], update=lambda m, i: m.V6OTH[i] * m.p0[i, m.dom]
    )
    b.read("GAMMA2", "GAM2", 1)
    b.read("NOW", "SNOW", 1)
    b.read("GAMMA4", "GAM4", 0.3)
    buffered = b.values("GAM5", 0.5) * (b.used["STKR"] > 0)
    b.constant("GAMMA5", "IND", HEADERS["GAM5"].description, buffered)
    b.formula(
        "STOCK", "IND", "Stocks at the start of the year", lambda m, i: m.STKR[i] * m.MAKE_C[i]
    )
    b.formula(
        "ADDED", "IND", "Last year's rise in stocks", lambda m, i: m.V6BAS[i, m.dom] - m.V6OTH[i]
    )
    b.formula("V0SALES", "IND", "Last year's sales", lambda m, i: m.SALES[i] - m.ADDED[i])
