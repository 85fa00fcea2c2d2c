"""What industries make, and where it is sold."""

from collections.abc import Iterator

import numpy as np

from orani_pyomo.blocks.economy import Economy, Expr, Index, Model, Sides
from orani_pyomo.blocks.guards import per
from orani_pyomo.blocks.nests import (
    Input,
    ces_price,
    cresh_cost,
    cresh_frontier,
    demand,
    power_mean,
)
from orani_pyomo.errors import DataError
from orani_pyomo.system.functions import share
from orani_pyomo.system.tracing import total


def _make(b: Economy) -> None:
    commodities = len(b.db.sets["COM"])
    b.read("MAKE", "MAKE", update=lambda m, c, i: m.MAKE[c, i] * b.output_price(m, c) * m.q1[c, i])
    b.formula("MAKE_C", "IND", "Industry output", lambda m, i: total(m.MAKE[c, i] for c in m.COM))
    b.formula("MAKE_I", "COM", "Commodity output", lambda m, c: total(m.MAKE[c, i] for i in m.IND))
    b.formula(
        "SMAKE",
        "COM IND",
        "Shares of commodities in an industry's revenue",
        lambda m, c, i: share(m.MAKE[c, i], m.MAKE_C[i], 1 / commodities),
    )
    # ORANI-G calls it x0com, and keeps x0dom for local sales.
    b = b.aliased(x0dom="x0com") if b.export_cet else b

    @b.define("COM", source="Excerpt 27; Dixon 11.7; Kiel 40")
    def x0dom(m: Model, c: Index) -> Expr:
        """Output of the commodity."""
        return per(total(m.MAKE[c, i] * m.q1[c, i] for i in m.IND), m.MAKE_I[c], otherwise=1)


def cet_outputs(b: Economy) -> None:
    _make(b)
    b.read("SIGMA1OUT", "SCET")

    @b.define("COM IND", source="Excerpt 19")
    def q1(m: Model, c: Index, i: Index) -> Expr:
        """Output of a commodity by an industry."""
        return m.x1tot[i] * (b.output_price(m, c) / m.p1tot[i]) ** m.SIGMA1OUT[i]

    @b.equation("IND", source="Excerpt 19")
    def x1tot(m: Model, i: Index) -> Sides:
        """The price of activity is its revenue.

        It is named for activity, which adjusts until this revenue equals the unit cost.
        A CET is a CES with its elasticity negated.
        """
        products = (Input(m.SMAKE[c, i], b.output_price(m, c)) for c in m.COM)
        return m.p1tot[i], ces_price(products, -m.SIGMA1OUT[i])


def creth_outputs(b: Economy) -> None:
    """CRETH over composite commodities, each a bundle of commodities in fixed proportions."""
    _make(b)
    _bundles(b)
    b.variable("a0tot", "IND", "Technical change that augments all outputs")
    b.variable("a0bun", "BUNDLE IND", "Technical change that augments a composite commodity")
    b.variable("a0", "COM IND", "Technical change that augments the output of a commodity")
    b.formula(
        "SBUNDLE",
        "BUNDLE IND",
        "Shares of composite commodities in an industry's revenue",
        lambda m, t, i: total(m.INBUNDLE[c, t, i] * m.SMAKE[c, i] for c in m.COM),
    )

    def bundles(m: Model, i: Index) -> Iterator[Input]:
        for t in m.BUNDLE:
            yield Input(m.SBUNDLE[t, i], m.p0bun[t, i] / m.a0bun[t, i], -m.SIGMA0[t, i])

    @b.define("BUNDLE IND", source="Dixon 3.84")
    def p0bun(m: Model, t: Index, i: Index) -> Expr:
        """Price of a composite commodity."""
        revenue = total(
            m.INBUNDLE[c, t, i] * m.SMAKE[c, i] * (b.output_price(m, c) / m.a0[c, i]) for c in m.COM
        )
        return per(revenue, m.SBUNDLE[t, i], otherwise=m.phi)

    b.variable("p0bun_sh", "IND", "Shadow price of the output mix")

    @b.equation("IND", source="Dixon 3.81; Kiel 25")
    def p0bun_sh(m: Model, i: Index) -> Sides:
        """The quantities in the output mix lie on its frontier."""
        return cresh_frontier(lambda: bundles(m, i), m.p0bun_sh[i])

    @b.define("BUNDLE IND", source="Dixon 3.81; Kiel 25")
    def x0bun(m: Model, t: Index, i: Index) -> Expr:
        """Supply of a composite commodity."""
        activity = m.x1tot[i] / m.a0tot[i]
        return demand(activity, m.p0bun[t, i], m.p0bun_sh[i], -m.SIGMA0[t, i], 1 / m.a0bun[t, i])

    @b.define("COM IND", source="Dixon 3.83; Kiel 25")
    def q1(m: Model, c: Index, i: Index) -> Expr:
        """Output of a commodity by an industry."""
        return total(m.INBUNDLE[c, t, i] * m.x0bun[t, i] for t in m.BUNDLE) / m.a0[c, i]

    @b.equation("IND", source="Dixon 9.2; Kiel 27")
    def x1tot(m: Model, i: Index) -> Sides:
        """The price of activity is its revenue."""
        return m.p1tot[i], cresh_cost(bundles(m, i), m.p0bun_sh[i]) / m.a0tot[i]


def _bundles(b: Economy) -> None:
    """Unless CGRP groups them, an industry's products are its bundles, in the order of COM."""
    make = b.values("MAKE")
    groups = b.values("CGRP", np.maximum(1, np.cumsum(make != 0, axis=0)))
    if (groups != np.round(groups)).any() or groups.max() > len(make):
        raise DataError(f"CGRP must hold whole numbers from 1 to {len(make)}, the size of COM.")
    numbers = np.arange(1, int(groups.max()) + 1)
    member = groups[:, None, :] == numbers[None, :, None]
    sigmas = b.values("SCRT", b.values("SCET"))
    weights = member * make[:, None, :]
    sizes = weights.sum(0)
    means = (weights * sigmas[:, None, :]).sum(0) / np.where(sizes == 0, 1, sizes)
    b.set("BUNDLE", [f"B{number}" for number in numbers])
    b.constant("INBUNDLE", "COM BUNDLE IND", "1 where a commodity is in a composite", member)
    b.constant("SIGMA0", "BUNDLE IND", "CRETH parameter of a composite commodity", means)


def export_cet(b: Economy) -> None:
    """ORANI-G's choice between local and export sales. TAU = 0 makes them one good."""
    b.read("TAU", "TAU", 0)
    b.formula(
        "EXPSHR", "COM", "Share of exports in sales", lambda m, c: share(m.V4BAS[c], m.SALES[c], 0)
    )
    b.variable("x0dom", "COM", "Local sales of the domestic commodity")
    b.variable("p0com", "COM", "Price of the commodity's output")

    @b.define("COM", source="ORANI-G")
    def pe(m: Model, c: Index) -> Expr:
        """Basic price of exports."""
        return m.p0com[c] * (m.x4[c] / m.x0com[c]) ** m.TAU[c]

    @b.equation("COM", source="ORANI-G")
    def x0dom(m: Model, c: Index) -> Sides:
        """Supply to the local market."""
        return m.p0[c, m.dom], m.p0com[c] * (m.x0dom[c] / m.x0com[c]) ** m.TAU[c]

    @b.equation("COM", source="ORANI-G")
    def p0com(m: Model, c: Index) -> Sides:
        """Local and export sales use up output."""
        sales = [(1 - m.EXPSHR[c], m.x0dom[c]), (m.EXPSHR[c], m.x4[c])]
        return m.x0com[c], power_mean(sales, 1 + m.TAU[c])

    @b.define("COM", source="ORANI-G")
    def p0dom(m: Model, c: Index) -> Expr:
        """Basic price of the domestic good."""
        return m.p0[c, m.dom]

    @b.define("COM", source="ORANI-G")
    def p0imp(m: Model, c: Index) -> Expr:
        """Basic price of the imported good."""
        return m.p0[c, m.imp]
