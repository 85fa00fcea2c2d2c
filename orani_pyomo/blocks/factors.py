"""Demands for labour, capital and land."""

from collections.abc import Iterator

import numpy as np

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import (
    Economy,
    Expr,
    Index,
    Model,
    Sides,
)
from orani_pyomo.blocks.guards import unless_zero
from orani_pyomo.blocks.nests import (
    Input,
    ces_price,
    cresh_cost,
    cresh_frontier,
    demand,
)
from orani_pyomo.database import accounts
from orani_pyomo.system.functions import share
from orani_pyomo.system.tracing import total


def factor_payments(b: Economy) -> None:
    b.read("V1LAB", "1LAB", update=lambda m, i, o: flows.wage_bill(m, i, o).new)
    b.read("V1CAP", "1CAP", update=lambda m, i: m.V1CAP[i] * m.p1cap[i] * m.x1cap[i])
    b.read("V1LND", "1LND", update=lambda m, i: m.V1LND[i] * m.p1lnd[i] * m.x1lnd[i])
    b.formula("V1LAB_O", "IND", "Wage bill", lambda m, i: total(m.V1LAB[i, o] for o in m.OCC))
    b.formula(
        "V1PRIM", "IND", "Factor payments", lambda m, i: m.V1LAB_O[i] + m.V1CAP[i] + m.V1LND[i]
    )
    occupations = len(b.db.sets["OCC"])
    b.formula(
        "S1LAB",
        "IND OCC",
        "Shares of occupations in the wage bill",
        lambda m, i, o: share(m.V1LAB[i, o], m.V1LAB_O[i], 1 / occupations),
    )
    b.variable("x1cap", "IND", "Capital stock")
    b.variable("x1lnd", "IND", "Use of land")


def has_capital(b: Economy) -> np.ndarray:
    """Some databases hold a tiny number in place of no capital."""
    return b.values("1CAP") > 1e-4 * accounts.factor_costs(b.db)


def factor_inputs(m: Model, i: Index, sigmas: tuple[Expr, ...] = (None,) * 3) -> list[Input]:
    """Labour, capital and land, as the primary-factor nest sees them."""
    values = m.V1LAB_O[i], m.V1CAP[i], m.V1LND[i]
    prices = m.p1lab_o[i] * m.a1lab_o[i], m.p1cap[i] * m.a1cap[i], m.p1lnd[i] * m.a1lnd[i]
    return [
        Input(share(value, m.V1PRIM[i], 1 / 3), price, sigma)
        for value, price, sigma in zip(values, prices, sigmas, strict=True)
    ]


def ces_factors(b: Economy) -> None:
    """CES over occupations, and over labour, capital and land."""
    b.read("SIGMA1LAB", "SLAB")
    b.read("SIGMA1PRIM", "P028")

    @b.define("IND OCC", source="Excerpt 15; Fitzgerald 5")
    def x1lab(m: Model, i: Index, o: Index) -> Expr:
        """Demand for labour, by occupation."""
        return demand(m.x1lab_o[i], m.p1lab[i, o], m.p1lab_o[i], m.SIGMA1LAB[i])

    @b.define("IND", source="Excerpt 15; Fitzgerald 7")
    def p1lab_o(m: Model, i: Index) -> Expr:
        """Price of the labour composite."""
        wages = (Input(m.S1LAB[i, o], m.p1lab[i, o]) for o in m.OCC)
        return _unless_no_labour(m, i, ces_price(wages, m.SIGMA1LAB[i]))

    _factor_demands(b.aliased(SIGMA1LAB_O="SIGMA1PRIM"), [b.values("P028")] * 2)

    @b.define("IND", source="Excerpt 16; Fitzgerald 5.10")
    def p1prim(m: Model, i: Index) -> Expr:
        """Effective price of the primary-factor composite."""
        return ces_price(factor_inputs(m, i), m.SIGMA1PRIM[i])


def cresh_factors(b: Economy) -> None:
    """The same nests with an elasticity for each input. They default to the CES values."""
    b.read("SIGMA1OCC", "SOCC", b.values("SLAB")[:, None])
    b.read("SIGMA1LAB_O", "SFLB", b.values("P028"))
    b.variable("p1lab_sh", "IND", "Shadow price of the labour composite")
    b.variable("a1lab", "IND OCC", "Technical change that augments one occupation")

    def occupations(m: Model, i: Index) -> Iterator[Input]:
        for o in m.OCC:
            yield Input(m.S1LAB[i, o], m.p1lab[i, o] * m.a1lab[i, o], m.SIGMA1OCC[i, o])

    def factors(m: Model, i: Index) -> list[Input]:
        return factor_inputs(m, i, (m.SIGMA1LAB_O[i], m.SIGMA1CAP[i], m.SIGMA1LND[i]))

    @b.equation("IND", source="Dixon 3.56; Kiel 8")
    def p1lab_sh(m: Model, i: Index) -> Sides:
        """The quantities in the labour composite lie on its frontier."""
        return cresh_frontier(lambda: occupations(m, i), m.p1lab_sh[i])

    @b.define("IND OCC", source="Dixon 3.56; Kiel 8")
    def x1lab(m: Model, i: Index, o: Index) -> Expr:
        """Demand for labour, by occupation."""
        return demand(m.x1lab_o[i], m.p1lab[i, o], m.p1lab_sh[i], m.SIGMA1OCC[i, o], m.a1lab[i, o])

    @b.define("IND", source="Dixon 3.66; Kiel 9")
    def p1lab_o(m: Model, i: Index) -> Expr:
        """Price of the labour composite."""
        return _unless_no_labour(m, i, cresh_cost(occupations(m, i), m.p1lab_sh[i]))

    b.variable("p1prim_sh", "IND", "Shadow price of the primary-factor composite")

    @b.equation("IND", source="Dixon 3.64; Kiel 7")
    def p1prim_sh(m: Model, i: Index) -> Sides:
        """The quantities in the primary-factor composite lie on its frontier."""
        return cresh_frontier(lambda: factors(m, i), m.p1prim_sh[i])

    sigmas = [b.values(header, b.values("P028")) for header in ("SFCP", "SFLN")]
    _factor_demands(b.aliased(p1prim="p1prim_sh"), sigmas)

    @b.define("IND", source="Dixon 9.2; Kiel 27")
    def p1prim(m: Model, i: Index) -> Expr:
        """Effective price of the primary-factor composite."""
        return cresh_cost(factors(m, i), m.p1prim_sh[i])


def _unless_no_labour(m: Model, i: Index, cost: Expr) -> Expr:
    """With no labour it means nothing. The exchange rate keeps it at GEMPACK's zero change."""
    return unless_zero(m.V1LAB_O[i], cost, m.phi)


def _factor_demands(b: Economy, sigmas: list[np.ndarray]) -> None:
    """Under CES, all three elasticities are SIGMA1PRIM. Under CRESH, p1prim is its shadow price."""
    for header, sigma, name in zip(("1CAP", "1LND"), sigmas, ("capital", "land"), strict=True):
        # A factor that an industry lacks must not hold its output still when it is fixed.
        sigma = np.where((b.values(header) == 0) & (sigma < 0.1), 1.0, sigma)
        b.constant(f"SIGMA{header}", "IND", f"Elasticity in the demand for {name}", sigma)
    b.variable("a1lab_o", "IND", "Labour-augmenting technical change")
    b.variable("a1cap", "IND", "Capital-augmenting technical change")
    b.variable("a1lnd", "IND", "Land-augmenting technical change")
    b.variable("p1cap", "IND", "Rental price of capital")
    b.variable("p1lnd", "IND", "Rental price of land")

    @b.define("IND", source="Excerpt 16; Dixon 3.64; Fitzgerald 5; Kiel 7")
    def x1lab_o(m: Model, i: Index) -> Expr:
        """Demand for the labour composite."""
        return demand(m.x1prim[i], m.p1lab_o[i], m.p1prim[i], m.SIGMA1LAB_O[i], m.a1lab_o[i])

    @b.equation("IND", source="Excerpt 16; Dixon 3.64; Kiel 7")
    def x1cap(m: Model, i: Index) -> Sides:
        """Demand for capital.

        Under CES, SIGMA1CAP and SIGMA1LND are SIGMA1PRIM wherever the industry has the factor.
        """
        return m.x1cap[i], demand(m.x1prim[i], m.p1cap[i], m.p1prim[i], m.SIGMA1CAP[i], m.a1cap[i])

    @b.equation("IND", source="Excerpt 16; Dixon 3.64; Fitzgerald 11; Kiel 7")
    def p1lnd(m: Model, i: Index) -> Sides:
        """Demand for land.

        It is named for the rental, which it determines where the use of land is fixed.
        """
        return m.x1lnd[i], demand(m.x1prim[i], m.p1lnd[i], m.p1prim[i], m.SIGMA1LND[i], m.a1lnd[i])
