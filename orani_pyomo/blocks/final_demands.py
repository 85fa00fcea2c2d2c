"""Exports, government and inventories (24; ORANI 78's 6.1 and 7.1)."""

from typing import Any

import numpy as np

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import EXPORTS, Economy
from orani_pyomo.blocks.indices import price_index
from orani_pyomo.errors import DataError
from orani_pyomo.system.functions import magnitude


def export_groups(b: Economy) -> None:
    """TRADEXP have their own demand curves; they are also ORANI 78's set G."""
    own_curve = b.values("ITEX") > 0.5
    b.subset("TRADEXP", "COM", own_curve)
    b.subset("NTRADEXP", "COM", ~own_curve)


def export_demands(b: Economy, *, shift_collective: bool = False) -> None:
    """Individual demand curves, and one curve for a fixed bundle of the other exports."""
    b.read("EXP_ELAST", "P018")
    b.read("EXP_ELAST_NT", "EXNT")
    b.variable("x4", "COM", "Export volume")
    own = "goods with their own export demand curve (TRADEXP)"
    hint = (
        f"It serves only {own}, and the others share one. Shock {b.resolved('f4p_ntrad')} to move "
        "that, or give a good its own curve with the parameter ITEX = 1."
    )
    b.variable("f4p", "COM", f"Upward shift in export demand, only for {own}", hint=hint)
    if shift_collective:
        b.variable(
            "f4q",
            "COM",
            "Rightward shift in a good's own export demand curve (TRADEXP), or else in its part "
            "of the collective exports",
        )
    else:
        b.variable("f4q", "COM", f"Rightward shift in export demand, only for {own}", hint=hint)
    b.variable("f4p_ntrad", "", "Upward shift in the demand for collective exports")
    b.variable("f4q_ntrad", "", "Rightward shift in the demand for collective exports")

    def curve(price: Any, elasticity: Any, up: Any, right: Any, phi: Any) -> Any:
        return right * (price / (phi * up)) ** -magnitude(elasticity)

    b.equation(
        "x4_A",
        "TRADEXP",
        "Demand for individual exports",
        lambda m, c: (m.x4[c], curve(m.p4[c], m.EXP_ELAST[c], m.f4p[c], m.f4q[c], m.phi)),
    )
    b.equation(
        "x4_B",
        "NTRADEXP",
        "Collective exports move together",
        lambda m, c: (m.x4[c], m.x4_ntrad * (m.f4q[c] if shift_collective else 1)),
    )
    price_index(
        b,
        "p4_ntrad",
        "",
        "Price of collective exports",
        lambda m: (flows.purchase(EXPORTS, m, c) for c in m.NTRADEXP),
    )
    b.define(
        "x4_ntrad",
        "",
        "Demand for collective exports",
        lambda m: curve(m.p4_ntrad, m.EXP_ELAST_NT, m.f4p_ntrad, m.f4q_ntrad, m.phi),
    )


def foreign_export_prices(b: Economy) -> None:
    b.define("pf4", "COM", "Export price in foreign money", lambda m, c: m.p4[c] / m.phi)


def inverse_export_demands(b: Economy) -> None:
    """Price is on the left, so a small country has GAMMA = 0."""
    elasticity = np.abs(np.where(b.values("P018") == 0, b.values("EXNT"), b.values("P018")))
    with np.errstate(divide="ignore"):
        b.read("GAMMA", "GAMA", 1 / elasticity)
    if not np.isfinite(b.used["GAMA"]).all():
        raise DataError("P018 and EXNT are zero, so they have no reciprocal. Give the header GAMA.")
    b.variable("x4", "COM", "Export volume")
    b.variable("f4p", "COM", "Upward shift in export demand")
    foreign_export_prices(b)
    b.equation(
        "x4",
        "COM",
        "Foreign demand for exports",
        lambda m, c: (m.pf4[c], m.f4p[c] * m.x4[c] ** -m.GAMMA[c]),
    )


def government(b: Economy) -> None:
    """Fix f5tot for a given level, or f5tot2 to follow household consumption."""
    b.variable("f5", "COM SRC", "Shift in government demand")
    b.variable("f5tot2", "", "Ratio of f5tot to real household consumption")
    b.define("x5", "COM SRC", "Government demand", lambda m, c, s: m.f5[c, s] * m.f5tot)
    b.define("f5tot", "", "Overall shift in government demand", lambda m: m.x3tot * m.f5tot2)


def indexed_government(b: Economy) -> None:
    b.read("H5", "H5OT", 1)
    b.variable("f5", "COM SRC", "Shift in other demands")
    b.define("x5", "COM SRC", "Other demands", lambda m, c, s: m.x3tot ** m.H5[c, s] * m.f5[c, s])


def inventories(b: Economy) -> None:
    b.read("V6BAS", "6BAS", update=lambda m, *at: flows.stock(m, *at).new)
    b.constant("ISDOM", "SRC", "1 for the domestic source", [1, 0])

    def supply(m: Any, c: Any, *s: Any) -> Any:
        return m.ISDOM[s] * m.MAKE_I[c] + (1 - m.ISDOM[s]) * m.V0IMP[c] if s else m.MAKE_I[c]

    b.formula("SUPPLY", b.stock_sets, "Supply of the good", supply)
    doc = "Change in inventory demand, in base-period money"
    b.variable("delx6", b.stock_sets, doc, money=True, supply="SUPPLY")


def stocks_follow_output(b: Economy) -> None:
    """ORANI-G's rule: with fx6 fixed, inventory demand moves with output."""

    def shift(m: Any, c: Any, s: Any) -> Any:
        stock = flows.stock(m, c, s)
        # The change per unit of output, at the mean of the old and new price times output.
        return 100 * (stock.moved / m.x0com[c] - stock.old) * (1 + stock.price * m.x0com[c]) / 2

    b.define(
        "fx6", "COM SRC", "Shift in the rule for inventories", shift, money=True, supply="SUPPLY"
    )
