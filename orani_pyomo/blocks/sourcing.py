"""The Armington choice between domestic and imported goods (17, 20, 21)."""

from typing import Any

from orani_pyomo.blocks.economy import HOUSEHOLDS, INVESTORS, PRODUCERS, Economy, User
from orani_pyomo.blocks.nests import Input, ces_price, demand
from orani_pyomo.system.functions import is_zero, share
from orani_pyomo.system.tracing import total


def armington(b: Economy) -> None:
    for user in (PRODUCERS, INVESTORS, HOUSEHOLDS):
        n = user.code
        own = {name: f"{name}{n}" for name in ("x", "p", "a", "S", "SIGMA")}
        own |= {"x_s": f"x{n}_s", "p_s": f"p{n}_s", "PUR": f"V{n}PUR", "PUR_S": f"V{n}PUR_S"}
        _sources(b.aliased(**own), user)


def _sources(b: Economy, user: User) -> None:
    composite = user.over.replace(" SRC", "")
    b.read("SIGMA", f"{user.code}ARM")
    rank = b.used[f"{user.code}ARM"].ndim

    def elasticity(m: Any, *at: Any) -> Any:
        return m.SIGMA[at[:rank]]  # by commodity, and by industry too if the data are

    b.formula(
        "PUR_S",
        composite,
        f"Value of {user.name} from both sources",
        lambda m, c, *i: total(m.PUR[c, s, *i] for s in m.SRC),
    )
    b.formula(
        "S",
        user.over,
        f"Source shares in {user.name}",
        lambda m, c, s, *i: share(m.PUR[c, s, *i], m.PUR_S[c, *i], 0.5),
    )
    b.variable("a", user.over, f"Technical or taste change in {user.name}, by source")
    b.define(
        "x",
        user.over,
        f"Demand for {user.name}, by source",
        lambda m, c, s, *i: demand(
            m.x_s[c, *i], m.p[c, s, *i], m.p_s[c, *i], elasticity(m, c, *i), m.a[c, s, *i]
        ),
    )

    def price(m: Any, c: Any, *i: Any) -> Any:
        # With no flow the shares stay at a half along a path, which is what Cobb-Douglas does.
        sigma = elasticity(m, c, *i) + is_zero(m.PUR_S[c, *i]) * (1 - elasticity(m, c, *i))
        sources = (Input(m.S[c, s, *i], m.p[c, s, *i] * m.a[c, s, *i]) for s in m.SRC)
        return ces_price(sources, sigma)

    b.define("p_s", composite, f"Effective price of the composite good in {user.name}", price)
