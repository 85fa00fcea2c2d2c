"""The linear expenditure system (22, 23). `h` is the household, or nothing when there is one."""

from typing import Any

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import HOUSEHOLDS, Economy
from orani_pyomo.blocks.indices import Flow, indices, sums
from orani_pyomo.system.functions import exp, log, magnitude, share
from orani_pyomo.system.tracing import total


def one_household(b: Economy, *, augmenting: bool = False) -> None:
    """With `augmenting`, a3_s augments a good's quantity, as in ORANI 78's (5.24).

    That scales its subsistence demand alone, so the model omits a3lux.
    """
    b = b.aliased(a3sub="a3_s") if augmenting else b
    b = b.aliased(V3PUR_SH="V3PUR_S", x3_sh="x3_s", w3toth="w3tot", V3TOTH="V3TOT")
    _calibration(b, "", "P021", "P044" if "P044" in b.db else "XPEL")
    _linear_expenditure(b, "")
    if not augmenting:
        _budget_share_tastes(b, "")
    indices(b, "3tot", "household consumption", flows.purchases(HOUSEHOLDS))


def several_households(b: Economy) -> None:
    """ORANI-G's households, which face the same prices."""
    count = len(b.db.sets["HOU"])
    b = b.aliased(q="qh", w3lux="w3luxh", utility="utilityh")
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
    _calibration(b, "HOU", "P21H", "XPLH")
    _linear_expenditure(b, "HOU")
    _budget_share_tastes(b, "HOU")
    b.define(
        "x3_s",
        "COM",
        "Demand of all households for the composite good",
        lambda m, c: total(m.S3HOU[c, h] * m.x3_sh[c, h] for h in m.HOU),
    )
    indices(
        b,
        "3toth",
        "a household's consumption",
        lambda m, h: (
            Flow(m.V3PUR[c, s] * m.S3HOU[c, h], m.p3[c, s], m.x3[c, s] * m.x3_sh[c, h] / m.x3_s[c])
            for c in m.COM
            for s in m.SRC
        ),
        over="HOU",
    )
    indices(
        b,
        "3tot",
        "household consumption",
        lambda m: (Flow(m.V3TOTH[h], m.p3toth[h], m.x3toth[h]) for h in m.HOU),
    )
    # The shares add up, so the last household's needs no shifter.
    b.set("HOUSHARE", b.db.sets["HOU"][:-1])
    b.define(
        "f3toth", "HOUSHARE", "A household's share of spending", lambda m, h: m.w3toth[h] / m.w3tot
    )


def _calibration(b: Economy, hou: str, frisch: str, responses: str) -> None:
    """Marginal budget shares, from P044 or from expenditure elasticities, scaled to add to 1."""
    over, commodities = f"COM {hou}", len(b.db.sets["COM"])
    # Minus total over supernumerary spending. Excerpt 22 prints its update with the wrong sign.
    b.read("FRISCH", frisch, update=lambda m, *h: m.FRISCH[h] * m.w3toth[h] / m.w3lux[h])
    b.formula(
        "V3TOTH", hou, "Total spending", lambda m, *h: total(m.V3PUR_SH[c, *h] for c in m.COM)
    )
    b.formula(
        "S3_S",
        over,
        "Budget shares",
        lambda m, c, *h: share(m.V3PUR_SH[c, *h], m.V3TOTH[h], 1 / commodities),
    )
    if responses == "P044":
        b.read("MARGINAL", "P044", update=lambda m, c: m.S3LUX[c] * m.a3lux[c])
        b.formula(
            "EPS0", over, "Unscaled elasticities", lambda m, c: share(m.MARGINAL[c], m.S3_S[c], 0)
        )
    else:
        b.read(
            "EPS0",
            responses,
            update=lambda m, c, *h: (
                m.EPS[c, *h] * (m.x3lux[c, *h] / m.x3_sh[c, *h]) * (m.w3toth[h] / m.w3lux[h])
            ),
        )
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


def _linear_expenditure(b: Economy, hou: str) -> None:
    over = f"COM {hou}"
    b.variable("q", hou, "Number of households")
    b.variable("w3lux", hou, "Spending above subsistence")
    b.variable("a3_s", over, "Taste change for the composite good")
    b.define("x3sub", over, "Subsistence demand", lambda m, c, *h: m.q[h] * m.a3sub[c, *h])
    b.define(
        "x3lux",
        over,
        "Supernumerary demand",
        lambda m, c, *h: m.w3lux[h] * m.a3lux[c, *h] / m.p3_s[c],
    )
    b.define(
        "x3_sh",
        over,
        "Household demand for the composite good",
        lambda m, *at: m.B3LUX[at] * m.x3lux[at] + (1 - m.B3LUX[at]) * m.x3sub[at],
    )
    b.define(
        "utility",
        hou,
        "Utility per household, of spending above subsistence: it moves about twice as much as "
        "consumption, and leaves out taste change",
        # Cobb-Douglas, at the mean of the old and new exponents.
        lambda m, *h: (
            exp(
                total(
                    m.S3LUX[c, *h] * (1 + m.a3lux[c, *h]) / 2 * log(m.x3lux[c, *h]) for c in m.COM
                )
            )
            / m.q[h]
        ),
    )


def _budget_share_tastes(b: Economy, hou: str) -> None:
    """a3_s shifts the budget shares and keeps the pattern of expenditure elasticities."""

    def shifts(m: Any, *h: Any) -> Any:
        for k in m.COM:
            spending = m.p3_s[k] * m.x3_sh[k, *h]
            yield Flow(m.S3_S[k, *h], spending / m.a3_s[k, *h], m.a3_s[k, *h])

    b.define(
        "a3sub",
        f"COM {hou}",
        "Taste change in subsistence demand",
        lambda m, c, *h: m.a3_s[c, *h] / sums(shifts, m, *h).volume,
    )
    b.define(
        "a3lux",
        f"COM {hou}",
        "Taste change in supernumerary demand",
        lambda m, c, *h: m.a3sub[c, *h] / total(m.S3LUX[k, *h] * m.a3sub[k, *h] for k in m.COM),
    )
