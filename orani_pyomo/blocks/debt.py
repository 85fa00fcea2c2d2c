"""ORANI-F's foreign debt (36). Real amounts are deflated by the price of imports."""

from orani_pyomo.blocks.economy import Economy
from orani_pyomo.blocks.investment import straight_line_sums
from orani_pyomo.system.symbols import Kind


def foreign_debt(b: Economy) -> None:
    b, years, interest = b.anchored(), b.years, b.values("RWLD")
    n_debt, m_debt = straight_line_sums(interest, years)
    b.constant("R_WORLD_T", "", "Growth factor of debt over the years", interest**years)
    b.constant("N_DEBT", "", "Debt added by a constant unit trade deficit", n_debt)
    b.constant("M_DEBT", "", "Debt added by a unit rise in the final trade deficit", m_debt)
    b.read("DEBT_RATIO", "DGDP", final=lambda m: m.DEBT_RATIO + m.delDebt_Ratio)
    b.formula("DEBT", "", "Foreign debt", lambda m: m.DEBT_RATIO * m.V0GDPEXP)
    b.formula("BT", "", "Trade deficit", lambda m: m.V0CIF_C - m.V4TOT)
    b.variable(
        "delUnity", "", "Shocked by 1 to make levDebt_Ratio a level", Kind.CHANGE, is_clock=True
    )
    b.define(
        "delBT",
        "",
        "Change in the real trade deficit",
        lambda m: (m.V0CIF_C * m.w0cif_c - m.V4TOT * m.w4tot) / m.p0cif_c - m.BT,
        money=True,
    )
    b.define(
        "delDebt",
        "",
        "Change in real foreign debt",
        lambda m: (m.DEBT * (m.R_WORLD_T - 1) + m.BT * m.N_DEBT) * m.delFudge + m.M_DEBT * m.delBT,
        money=True,
    )
    b.define(
        "delDebt_Ratio",
        "",
        "Change in the ratio of debt to GDP",
        lambda m: (m.DEBT + m.delDebt) * m.p0cif_c / (m.V0GDPEXP * m.w0gdpexp) - m.DEBT_RATIO,
        kind=Kind.CHANGE,
    )
    b.define(
        "levDebt_Ratio",
        "",
        "Ratio of debt to GDP, when delUnity is 1",
        lambda m: m.DEBT_RATIO * m.delUnity + m.delDebt_Ratio,
        kind=Kind.CHANGE,
    )
