"""Revenues, cost indices and further aggregates."""

from collections.abc import Callable, Iterator

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import (
    EXPORTS,
    GOVERNMENT,
    HOUSEHOLDS,
    INVESTORS,
    PRODUCERS,
    Economy,
    Expr,
    Index,
    Model,
)
from orani_pyomo.blocks.indices import (
    Flow,
    change,
    joined,
    price_index,
    volume_index,
)
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import Rule


def _goods(m: Model, i: Index) -> Iterator[Flow]:
    return (flows.purchase(PRODUCERS, m, c, s, i) for c in m.COM for s in m.SRC)


def _factors(m: Model, i: Index) -> list[Flow]:
    return [Flow(m.V1PRIM[i], m.p1prim[i], m.x1prim[i])]


_inputs = joined(_goods, _factors, lambda m, i: [Flow(m.V1OCT[i], m.p1oct[i], m.x1oct[i])])


def revenues(b: Economy) -> None:
    """Ordinary changes in money."""

    def money(over: str = "") -> Callable[[Rule], Rule]:
        return b.define(over, source="ORANI-G", money=True)

    @money("COM SRC IND")
    def delV1TAX(m: Model, c: Index, s: Index, i: Index) -> Expr:
        """Change in revenue from taxes on intermediate use."""
        return change([flows.sales_tax(b, PRODUCERS, m, c, s, i)])

    @money()
    def delV1tax_csi(m: Model) -> Expr:
        """Change in all revenue from taxes on intermediate use."""
        return change(flows.sales_taxes(b, PRODUCERS)(m))

    @money("COM SRC IND")
    def delV2TAX(m: Model, c: Index, s: Index, i: Index) -> Expr:
        """Change in revenue from taxes on investment."""
        return change([flows.sales_tax(b, INVESTORS, m, c, s, i)])

    @money()
    def delV2tax_csi(m: Model) -> Expr:
        """Change in all revenue from taxes on investment."""
        return change(flows.sales_taxes(b, INVESTORS)(m))

    @money("COM SRC")
    def delV3TAX(m: Model, c: Index, s: Index) -> Expr:
        """Change in revenue from taxes on household use."""
        return change([flows.sales_tax(b, HOUSEHOLDS, m, c, s)])

    @money()
    def delV3tax_cs(m: Model) -> Expr:
        """Change in all revenue from taxes on household use."""
        return change(flows.sales_taxes(b, HOUSEHOLDS)(m))

    @money("COM")
    def delV4TAX(m: Model, c: Index) -> Expr:
        """Change in revenue from taxes on exports."""
        return change([flows.sales_tax(b, EXPORTS, m, c)])

    @money()
    def delV4tax_c(m: Model) -> Expr:
        """Change in all revenue from taxes on exports."""
        return change(flows.sales_taxes(b, EXPORTS)(m))

    @money("COM SRC")
    def delV5TAX(m: Model, c: Index, s: Index) -> Expr:
        """Change in revenue from taxes on government use."""
        return change([flows.sales_tax(b, GOVERNMENT, m, c, s)])

    @money()
    def delV5tax_cs(m: Model) -> Expr:
        """Change in all revenue from taxes on government use."""
        return change(flows.sales_taxes(b, GOVERNMENT)(m))

    @money("COM")
    def delV0TAR(m: Model, c: Index) -> Expr:
        """Change in tariff revenue."""
        return change([flows.tariff(m, c)])

    @money()
    def delV0tar_c(m: Model) -> Expr:
        """Change in all tariff revenue."""
        return change(flows.tariffs(m))

    @money("IND")
    def delV1PTX(m: Model, i: Index) -> Expr:
        """Change in production tax."""
        return change([flows.production_tax(m, i)])

    @money()
    def delV1PTX_i(m: Model) -> Expr:
        """Change in all production tax."""
        return change(flows.production_taxes(m))

    @money()
    def delV0tax_csi(m: Model) -> Expr:
        """Change in revenue from all indirect taxes."""
        return change(flows.all_taxes(b)(m))

    @money("COM SRC")
    def delV6(m: Model, c: Index, s: Index) -> Expr:
        """Change in the value of inventory demand."""
        return change([flows.stock(m, c, s)])

    @money("IND")
    def delV1PRIM(m: Model, i: Index) -> Expr:
        """Change in factor payments."""
        return change(_factors(m, i))

    @money("IND")
    def delV1CST(m: Model, i: Index) -> Expr:
        """Change in costs before production tax."""
        return change(_inputs(m, i))

    @money("IND")
    def delV1TOT(m: Model, i: Index) -> Expr:
        """Change in all costs."""
        return change(_inputs(m, i)) + change([flows.production_tax(m, i)])

    @b.anchored().define(source="Added", kind=Kind.SIGNED, flow="V0TAX_CSI")
    def x0tax_csi(m: Model) -> Expr:
        """Revenue from all indirect taxes, deflated by the CPI."""
        return m.w0tax_csi / m.p3tot


def cost_indices(b: Economy) -> None:
    @b.define("IND", source="ORANI-G")
    def p1mat(m: Model, i: Index) -> Expr:
        """Price index of intermediate inputs."""
        return price_index(_goods, m, i)

    @b.define("IND", source="ORANI-G")
    def p1var(m: Model, i: Index) -> Expr:
        """Price index of intermediate inputs and labour."""
        labour = Flow(m.V1LAB_O[i], m.p1lab_o[i], m.x1lab_o[i])
        return price_index(joined(_goods, lambda m, i: [labour]), m, i)

    @b.define("IND", source="ORANI-G")
    def p1cst(m: Model, i: Index) -> Expr:
        """Price index of all inputs."""
        return price_index(_inputs, m, i)


def factor_totals(b: Economy) -> None:
    def composites(m: Model) -> Iterator[Flow]:
        return (flow for i in m.IND for flow in _factors(m, i))

    @b.define(source="ORANI-G")
    def x1prim_i(m: Model) -> Expr:
        """Aggregate effective use of primary factors."""
        return volume_index(composites, m)

    @b.define(source="ORANI-G")
    def p1prim_i(m: Model) -> Expr:
        """Index of factor costs."""
        return price_index(composites, m)

    @b.define(source="ORANI-G")
    def xgdpfac(m: Model) -> Expr:
        """Real GDP at factor cost, from the inputs."""
        return volume_index(flows.factors, m)

    @b.define(source="ORANI-G")
    def x1lnd_i(m: Model) -> Expr:
        """Aggregate land, with rental weights."""
        return volume_index(flows.land, m)

    @b.define(source="ORANI-G")
    def p1lnd_i(m: Model) -> Expr:
        """Average rental of land."""
        return price_index(flows.land, m)

    @b.define(source="ORANI-G")
    def f3tot(m: Model) -> Expr:
        """Ratio of consumption to GDP."""
        return m.w3tot / m.w0gdpexp
