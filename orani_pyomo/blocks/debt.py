"""Foreign debt. Real amounts are deflated by the price of imports."""

from orani_pyomo.blocks.economy import Economy, Expr, Model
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
    doc = "Shocked by 1 to make levDebt_Ratio a level"
    b.variable("delUnity", "", doc, Kind.CHANGE, is_clock=True)

    @b.define(source="Excerpt 36", money=True)
    def delBT(m: Model) -> Expr:
        """Change in the real trade deficit."""
        return (m.V0CIF_C * m.w0cif_c - m.V4TOT * m.w4tot) / m.p0cif_c - m.BT

    @b.define(source="Excerpt 36", money=True)
    def delDebt(m: Model) -> Expr:
        """Change in real foreign debt."""
        return (m.DEBT * (m.R_WORLD_T - 1) + m.BT * m.N_DEBT) * m.delFudge + m.M_DEBT * m.delBT

    @b.define(source="Excerpt 36", kind=Kind.CHANGE)
    def delDebt_Ratio(m: Model) -> Expr:
        """Change in the ratio of debt to GDP."""
        return (m.DEBT + m.delDebt) * m.p0cif_c / (m.V0GDPEXP * m.w0gdpexp) - m.DEBT_RATIO

    @b.define(source="Excerpt 36", kind=Kind.CHANGE)
    def levDebt_Ratio(m: Model) -> Expr:
        """Ratio of debt to GDP, when delUnity is 1."""
        return m.DEBT_RATIO * m.delUnity + m.delDebt_Ratio
