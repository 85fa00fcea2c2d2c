"""How the powers of taxes are set (28; ORANI 78's 9.9, 9.13, 9.20 and 9.21)."""

from typing import Any

import numpy as np

from orani_pyomo.blocks.economy import EXPORTS, USERS, Economy, User
from orani_pyomo.errors import DataError
from orani_pyomo.system.functions import share
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import Rule

TARIFF_POWER = "Power of the tariff: one plus its rate"


def ad_valorem_taxes(b: Economy) -> None:
    """Each power moves with a shifter for the commodity and one for the user."""
    b.variable("t0imp", "COM", TARIFF_POWER)
    b.variable("f0tax_s", "COM", "Shift in the powers of all sales taxes on a commodity")
    for user in USERS:
        doc = f"Power of the tax on {user.name}"
        if user is not EXPORTS:
            own = b.aliased(f=f"f{user.code}tax_{user.summed}")
            own.variable("f", "", f"Shift in the powers of all taxes on {user.name}")
            own.define(f"t{user.code}", user.over, doc, lambda m, c, *_: m.f0tax_s[c] * m.f)
            continue
        b.variable("t4", "COM", doc)
        for part, group, shifter in (("A", "TRADEXP", "trad"), ("B", "NTRADEXP", "ntrad")):
            own = b.aliased(f=f"f4tax_{shifter}")
            own.variable("f", "", f"Shift in the powers of taxes on the exports in {group}")
            own.equation(f"t4_{part}", group, doc, lambda m, c: (m.t4[c], m.f0tax_s[c] * m.f))


def flexible_taxes(b: Economy) -> None:
    """Each tax per unit can be fixed in real terms, ad valorem, or specific."""

    def border(m: Any, c: Any) -> Any:
        return m.pf0cif[c] * m.phi

    tariffs = b.aliased(power="t0imp", BASE="V0CIF", TAX="V0TAR")
    _per_unit_tax(tariffs, User("0", "COM", "imports", "c"), 1, border, border)
    for user in USERS:
        n = user.code
        own = b.aliased(power=f"t{n}", BASE=f"V{n}BAS", TAX=f"V{n}TAX")
        if user is EXPORTS:
            b.variable("f4tax", "COM", "Shift in the power of the export tax")
            _per_unit_tax(own, user, 1, b.basic_price, lambda m, c: m.p4[c])
        else:
            _per_unit_tax(own, user, 0, b.basic_price, b.basic_price)


def _per_unit_tax(b: Economy, user: User, ad_valorem: int, basic: Rule, assessed: Rule) -> None:
    """`basic` is the price that the tax is added to, and `assessed` the one its rate is on."""
    n, over = user.code, user.over
    what = "the tariff" if n == "0" else f"the tax on {user.name}"
    own = {"g": f"g{n}tax", "t": f"t{n}rate", "v": f"v{n}spec", "H2": f"H{n}ADV", "H3": f"H{n}SPC"}
    b = b.aliased(**own, RATE=f"RATE{n}", ADV=f"RATE{n}ADV", SPC=f"RATE{n}SPC").anchored()
    b.read("H3", f"{n}TSP", 0)
    b.read("H2", f"{n}TAV", ad_valorem * (1 - b.used[f"{n}TSP"]))
    if np.any(b.used[f"{n}TAV"] + b.used[f"{n}TSP"] > 1 + 1e-6):
        raise DataError(f"{n}TAV and {n}TSP are parts of one tax, so they cannot add to over 1.")
    b.formula("RATE", over, f"Rate of {what}", lambda m, *at: share(m.TAX[at], m.BASE[at], 0))
    b.formula(
        "ADV",
        over,
        f"Part of the rate of {what} that {n}TAV makes ad valorem",
        lambda m, *at: m.RATE[at] * m.H2[at],
    )
    b.formula(
        "SPC",
        over,
        f"Part of the rate of {what} that {n}TSP makes specific",
        lambda m, *at: m.RATE[at] * m.H3[at],
    )
    b.variable("t", over, f"Ad valorem rate of {what}", Kind.SIGNED, lever=b.resolved("ADV"))
    b.variable(
        "v", over, f"Specific rate of {what}", Kind.SIGNED, lever=b.resolved("SPC"), nominal=True
    )
    b.define(
        "g",
        over,
        f"Amount per unit of {what}",
        lambda m, *at: (
            m.p3tot ** (1 - m.H2[at] - m.H3[at])
            * (m.t[at] * assessed(m, *at)) ** m.H2[at]
            * m.v[at] ** m.H3[at]
        ),
        kind=Kind.SIGNED,
        nominal=True,
    )
    b.define(
        "power",
        over,
        f"Power of {what}",
        lambda m, *at: (
            (m.f4tax[at] if user is EXPORTS else 1)
            * (1 + m.RATE[at] * m.g[at] / basic(m, *at))
            / (1 + m.RATE[at])
        ),
    )
