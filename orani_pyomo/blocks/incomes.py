"""Tax revenues, factor payments, and GDP from the income side."""

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import (
    USERS,
    Economy,
    Expr,
    Model,
)
from orani_pyomo.blocks.indices import (
    define_total,
    joined,
    value_index,
)


def incomes(b: Economy, *, costs_are_taxes: bool = False) -> None:
    """ORANI-G counts other costs among the indirect taxes, and ORANI-F does not."""
    tax1, tax2, tax3, tax4, tax5 = (flows.sales_taxes(b, user) for user in USERS)
    taxes = flows.all_taxes(b) if costs_are_taxes else flows.commodity_taxes(b)
    income = joined(flows.factors, flows.all_taxes(b))

    @define_total(b, tax1, source="Excerpt 29")
    def w1tax_csi(m: Model) -> Expr:
        """Revenue from taxes on intermediate use."""
        return value_index(tax1(m), m.V1TAX_CSI)

    @define_total(b, tax2, source="Excerpt 29")
    def w2tax_csi(m: Model) -> Expr:
        """Revenue from taxes on investment."""
        return value_index(tax2(m), m.V2TAX_CSI)

    @define_total(b, tax3, source="Excerpt 29")
    def w3tax_cs(m: Model) -> Expr:
        """Revenue from taxes on household use."""
        return value_index(tax3(m), m.V3TAX_CS)

    @define_total(b, tax4, source="Excerpt 29")
    def w4tax_c(m: Model) -> Expr:
        """Revenue from taxes on exports."""
        return value_index(tax4(m), m.V4TAX_C)

    @define_total(b, tax5, source="Excerpt 29")
    def w5tax_cs(m: Model) -> Expr:
        """Revenue from taxes on government use."""
        return value_index(tax5(m), m.V5TAX_CS)

    @define_total(b, flows.tariffs, source="Excerpt 29")
    def w0tar_c(m: Model) -> Expr:
        """Tariff revenue."""
        return value_index(flows.tariffs(m), m.V0TAR_C)

    @define_total(b, taxes, source="Excerpt 30")
    def w0tax_csi(m: Model) -> Expr:
        """Revenue from all indirect taxes."""
        return value_index(taxes(m), m.V0TAX_CSI)

    @define_total(b, flows.labour, source="Excerpt 30; Fitzgerald 63")
    def w1lab_io(m: Model) -> Expr:
        """Payments to labour."""
        return value_index(flows.labour(m), m.V1LAB_IO)

    @define_total(b, flows.capital, source="Excerpt 30; Fitzgerald 64")
    def w1cap_i(m: Model) -> Expr:
        """Payments to capital."""
        return value_index(flows.capital(m), m.V1CAP_I)

    @define_total(b, flows.land, source="Excerpt 30; Fitzgerald 65")
    def w1lnd_i(m: Model) -> Expr:
        """Payments to land."""
        return value_index(flows.land(m), m.V1LND_I)

    @define_total(b, flows.other_costs, source="Excerpt 30")
    def w1oct_i(m: Model) -> Expr:
        """Payments for other cost tickets."""
        return value_index(flows.other_costs(m), m.V1OCT_I)

    @define_total(b, income, source="Excerpt 30")
    def w0gdpinc(m: Model) -> Expr:
        """Nominal GDP from the income side."""
        return value_index(income(m), m.V0GDPINC)


def factor_income(b: Economy) -> None:
    @define_total(b, flows.factors, source="ORANI-G; Fitzgerald 66")
    def w1prim_i(m: Model) -> Expr:
        """Payments to primary factors: factor income."""
        return value_index(flows.factors(m), m.V1PRIM_I)
