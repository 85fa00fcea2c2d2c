"""The Armington choice between domestic and imported goods."""

from collections.abc import Iterable

from orani_pyomo.blocks.economy import (
    HOUSEHOLDS,
    INVESTORS,
    PRODUCERS,
    Economy,
    Expr,
    Index,
    Model,
    User,
)
from orani_pyomo.blocks.guards import unless_zero
from orani_pyomo.blocks.nests import Input, ces_price, demand
from orani_pyomo.system.functions import share
from orani_pyomo.system.tracing import Rule, total


def armington(b: Economy) -> None:
    """sigma1(m, c, i) is SIGMA1[c], or SIGMA1[c, i] where the data give it by industry."""
    sigma1, sigma2, sigma3 = (_calibration(b, user) for user in (PRODUCERS, INVESTORS, HOUSEHOLDS))

    @b.define("COM SRC IND", source="Excerpt 17; Dixon 3.23; Fitzgerald 1; Kiel 6")
    def x1(m: Model, c: Index, s: Index, i: Index) -> Expr:
        """Demand for intermediate use, by source."""
        return demand(m.x1_s[c, i], m.p1[c, s, i], m.p1_s[c, i], sigma1(m, c, i), m.a1[c, s, i])

    @b.define("COM IND", source="Excerpt 17; Dixon 3.23; Fitzgerald 1; Kiel 6")
    def p1_s(m: Model, c: Index, i: Index) -> Expr:
        """Effective price of the composite good in intermediate use."""
        sources = (Input(m.S1[c, s, i], m.p1[c, s, i] * m.a1[c, s, i]) for s in m.SRC)
        return _composite_price(sources, sigma1(m, c, i), m.V1PUR_S[c, i])

    @b.define("COM SRC IND", source="Excerpt 20; Dixon 4.4; Fitzgerald 14; Kiel 13")
    def x2(m: Model, c: Index, s: Index, i: Index) -> Expr:
        """Demand for investment, by source."""
        return demand(m.x2_s[c, i], m.p2[c, s, i], m.p2_s[c, i], sigma2(m, c, i), m.a2[c, s, i])

    @b.define("COM IND", source="Excerpt 20; Dixon 4.4; Fitzgerald 14; Kiel 13")
    def p2_s(m: Model, c: Index, i: Index) -> Expr:
        """Effective price of the composite good in investment."""
        sources = (Input(m.S2[c, s, i], m.p2[c, s, i] * m.a2[c, s, i]) for s in m.SRC)
        return _composite_price(sources, sigma2(m, c, i), m.V2PUR_S[c, i])

    @b.define("COM SRC", source="Excerpt 21; Dixon 5.21; Fitzgerald 16; Kiel 16")
    def x3(m: Model, c: Index, s: Index) -> Expr:
        """Demand for household use, by source."""
        return demand(m.x3_s[c], m.p3[c, s], m.p3_s[c], sigma3(m, c), m.a3[c, s])

    @b.define("COM", source="Excerpt 21; Dixon 5.23; Fitzgerald 17; Kiel 18")
    def p3_s(m: Model, c: Index) -> Expr:
        """Effective price of the composite good in household use."""
        sources = (Input(m.S3[c, s], m.p3[c, s] * m.a3[c, s]) for s in m.SRC)
        return _composite_price(sources, sigma3(m, c), m.V3PUR_S[c])


def _composite_price(sources: Iterable[Input], sigma: Expr, spending: Expr) -> Expr:
    """With no flow the shares stay at a half along a path, which is what Cobb-Douglas does."""
    return ces_price(sources, unless_zero(spending, sigma, 1))


def _calibration(b: Economy, user: User) -> Rule:
    """Declare a user's shares and shifter, and return its SIGMA: by industry, if the data are."""
    n = user.code
    b.read(f"SIGMA{n}", f"{n}ARM")
    b.formula(
        f"V{n}PUR_S",
        user.over.replace(" SRC", ""),
        f"Value of {user.name} from both sources",
        lambda m, c, *i: total(user.part(m, "V#PUR")[c, s, *i] for s in m.SRC),
    )
    b.formula(
        f"S{n}",
        user.over,
        f"Source shares in {user.name}",
        lambda m, c, s, *i: share(
            user.part(m, "V#PUR")[c, s, *i], user.part(m, "V#PUR_S")[c, *i], 0.5
        ),
    )
    b.variable(f"a{n}", user.over, f"Technical or taste change in {user.name}, by source")
    rank = b.used[f"{n}ARM"].ndim
    return lambda m, *at: user.part(m, "SIGMA#")[at[:rank]]
