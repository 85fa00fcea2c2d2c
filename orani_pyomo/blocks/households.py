"""Household demand: the linear expenditure system.

`*h` is the household in ORANI-G's data with several, and is nothing where there is one.
"""

from collections.abc import Iterator

import numpy as np

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import (
    Economy,
    Expr,
    Index,
    Model,
)
from orani_pyomo.blocks.guards import unless_zero
from orani_pyomo.blocks.indices import (
    Flow,
    Flows,
    price_index,
    volume_index,
)
from orani_pyomo.system.functions import exp, log, magnitude, share
from orani_pyomo.system.tracing import total


def one_household(b: Economy, *, augmenting: bool = False) -> None:
    """With `augmenting`, a3_s augments a good's quantity, as in Dixon's (5.24).

    That scales its subsistence demand alone, so the model omits a3lux.
    """
    b = b.aliased(a3sub="a3_s") if augmenting else b
    _calibration(b, "", "P021", "P044" if "P044" in b.db else "XPEL")
    _linear_expenditure(b, "")
    if not augmenting:
        _budget_share_tastes(b, "")


def _linear_expenditure(b: Economy, hou: str) -> None:
    b.variable("q", hou, "Number of households")
    b.variable("w3lux", hou, "Spending above subsistence")
    b.variable("a3_s", f"COM {hou}", "Taste change for the composite good")

    @b.define(f"COM {hou}", source="Excerpt 23; Dixon 5.24; Fitzgerald 18; Kiel 17")
    def x3sub(m: Model, c: Index, *h: Index) -> Expr:
        """Subsistence demand."""
        return m.q[h] * m.a3sub[c, *h]

    @b.define(f"COM {hou}", source="Excerpt 23; Dixon 5.24; Fitzgerald 18; Kiel 17")
    def x3lux(m: Model, c: Index, *h: Index) -> Expr:
        """Supernumerary demand."""
        return m.w3lux[h] * m.a3lux[c, *h] / m.p3_s[c]

    @b.define(f"COM {hou}", source="Excerpt 23; Dixon 5.24; Fitzgerald 18; Kiel 17")
    def x3_s(m: Model, c: Index, *h: Index) -> Expr:
        """Household demand for the composite good.

        B3LUX is the supernumerary part of the spending on the good.
        """
        return m.B3LUX[c, *h] * m.x3lux[c, *h] + (1 - m.B3LUX[c, *h]) * m.x3sub[c, *h]

    @b.define(hou, source="Excerpt 23")
    def utility(m: Model, *h: Index) -> Expr:
        """Utility per household, of spending above subsistence: it moves about twice as much as
        consumption, and leaves out taste change.

        It is Cobb-Douglas, at the mean of the old and new exponents.
        """
        logs = (m.S3LUX[c, *h] * (1 + m.a3lux[c, *h]) / 2 * log(m.x3lux[c, *h]) for c in m.COM)
        return exp(total(logs)) / m.q[h]


def _budget_share_tastes(b: Economy, hou: str) -> None:
    """a3_s shifts the budget shares and keeps the pattern of expenditure elasticities."""

    def shifts(m: Model, *h: Index) -> Iterator[Flow]:
        for k in m.COM:
            spending = m.p3_s[k] * m.x3_s[k, *h]
            yield Flow(m.S3_S[k, *h], spending / m.a3_s[k, *h], m.a3_s[k, *h])

    @b.define(f"COM {hou}", source="Excerpt 23")
    def a3sub(m: Model, c: Index, *h: Index) -> Expr:
        """Taste change in subsistence demand.

        The index is the mean of a3_s, weighted by the budget shares.
        """
        return m.a3_s[c, *h] / volume_index(shifts, m, *h)

    @b.define(f"COM {hou}", source="Excerpt 23")
    def a3lux(m: Model, c: Index, *h: Index) -> Expr:
        """Taste change in supernumerary demand."""
        return m.a3sub[c, *h] / total(m.S3LUX[k, *h] * m.a3sub[k, *h] for k in m.COM)


def _new_elasticity(m: Model, c: Index, *h: Index) -> Expr:
    """That of a good that nobody buys is arbitrary. It moves as in GEMPACK, at a constant price."""
    lux = m.x3lux[c, *h] * unless_zero(total(m.V3PUR[c, s] for s in m.SRC), 1, m.p3_s[c] / m.phi)
    bought = m.x3_s[c, *h] + m.B3LUX[c, *h] * (lux - m.x3lux[c, *h])
    return m.EPS[c, *h] * (lux / bought) * (m.w3tot[h] / m.w3lux[h])


def _calibration(b: Economy, hou: str, frisch: str, responses: str) -> None:
    """Excerpt 22: marginal budget shares, from P044 or from elasticities, scaled to add to 1."""
    over, commodities = f"COM {hou}", len(b.db.sets["COM"])
    # Minus total over supernumerary spending. The paper prints its update with the wrong sign.
    b.read("FRISCH", frisch, update=lambda m, *h: m.FRISCH[h] * m.w3tot[h] / m.w3lux[h])
    b.formula("V3TOT", hou, "Total spending", lambda m, *h: total(m.V3PUR_S[c, *h] for c in m.COM))
    b.formula(
        "S3_S",
        over,
        "Budget shares",
        lambda m, c, *h: share(m.V3PUR_S[c, *h], m.V3TOT[h], 1 / commodities),
    )
    if responses == "P044":
        b.read("MARGINAL", "P044", update=lambda m, c: m.S3LUX[c] * m.a3lux[c])
        b.formula(
            "EPS0", over, "Unscaled elasticities", lambda m, c: share(m.MARGINAL[c], m.S3_S[c], 0)
        )
    else:
        b.read("EPS0", responses, update=_new_elasticity)
    b.formula(
        "EPS",
        over,
        "Expenditure elasticities, with a budget-weighted mean of 1",
        lambda m, c, *h: share(
            m.EPS0[c, *h], total(m.S3_S[k, *h] * m.EPS0[k, *h] for k in m.COM), 1
        ),
    )
    b.formula("S3LUX", over, "Marginal budget shares", lambda m, *at: m.EPS[at] * m.S3_S[at])
    b.formula(
        "B3LUX",
        over,
        "Supernumerary share of the spending on a good",
        lambda m, c, *h: m.EPS[c, *h] / magnitude(m.FRISCH[h]),
    )


def several_households(b: Economy) -> None:
    """ORANI-G's households, which face the same prices."""
    count = len(b.db.sets["HOU"])
    b.read("V3HOU", "3PUR", update=lambda m, c, h: m.V3HOU[c, h] * m.p3_s[c] * m.x3_sh[c, h])
    b.formula(
        "S3HOU",
        "COM HOU",
        "Each household's share in the spending on a good",
        lambda m, c, h: share(m.V3HOU[c, h], total(m.V3HOU[c, k] for k in m.HOU), 1 / count),
    )
    b.formula(
        "V3PUR_SH", "COM HOU", "Household spending", lambda m, c, h: m.S3HOU[c, h] * m.V3PUR_S[c]
    )
    each = b.aliased(q="qh", w3lux="w3luxh", utility="utilityh", x3_s="x3_sh", w3tot="w3toth")
    each = each.aliased(V3PUR_S="V3PUR_SH", V3TOT="V3TOTH")
    _calibration(each, "HOU", "P21H", "XPLH")
    _linear_expenditure(each, "HOU")
    _budget_share_tastes(each, "HOU")

    def purchases(m: Model, h: Index) -> Iterator[Flow]:
        for c in m.COM:
            for s in m.SRC:
                bought = m.x3[c, s] * m.x3_sh[c, h] / m.x3_s[c]
                yield Flow(m.V3PUR[c, s] * m.S3HOU[c, h], m.p3[c, s], bought)

    @b.define("COM", source="ORANI-G")
    def x3_s(m: Model, c: Index) -> Expr:
        """Demand of all households for the composite good."""
        return total(m.S3HOU[c, h] * m.x3_sh[c, h] for h in m.HOU)

    @b.define("HOU", source="ORANI-G")
    def x3toth(m: Model, h: Index) -> Expr:
        """Volume of a household's consumption."""
        return volume_index(purchases, m, h)

    @b.define("HOU", source="ORANI-G")
    def p3toth(m: Model, h: Index) -> Expr:
        """Price index of a household's consumption."""
        return price_index(purchases, m, h)

    @b.define("HOU", source="ORANI-G")
    def w3toth(m: Model, h: Index) -> Expr:
        """Value of a household's consumption."""
        return m.x3toth[h] * m.p3toth[h]

    # The shares add up, so the last household's needs no shifter.
    b.subset("HOUSHARE", "HOU", np.arange(count) < count - 1)

    @b.define("HOUSHARE", source="Added")
    def f3toth(m: Model, h: Index) -> Expr:
        """A household's share of spending."""
        return m.w3toth[h] / m.w3tot


def consumption(b: Economy) -> Flows:
    """What aggregate consumption is made of: goods, or else each household's own total."""
    if "HOU" not in b.db:
        return flows.consumption
    return lambda m: (Flow(m.V3TOTH[h], m.p3toth[h], m.x3toth[h]) for h in m.HOU)
