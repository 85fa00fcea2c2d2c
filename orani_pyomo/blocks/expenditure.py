"""GDP from the expenditure side, and its parts."""

from orani_pyomo.blocks import flows, households
from orani_pyomo.blocks.economy import (
    Economy,
    Expr,
    Model,
)
from orani_pyomo.blocks.guards import unless_zero
from orani_pyomo.blocks.indices import (
    define_total,
    price_index,
    value_index,
    volume_index,
)
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import total


def expenditures(b: Economy) -> None:
    consumption, gdp = households.consumption(b), flows.gdp(b)
    totals = {"V0GDPEXP": gdp, "V4TOT": flows.exports, "V0CIF_C": flows.imports}
    for (name, group), doc in zip(totals.items(), ("GDP", "Exports", "Imports"), strict=True):
        b.formula(name, "", doc, lambda m, group=group: total(flow.old for flow in group(m)))

    @b.define(source="Excerpt 31; Kiel 52")
    def x2tot_i(m: Model) -> Expr:
        """Volume of investment."""
        return volume_index(flows.investment, m)

    @b.define(source="Excerpt 31; Kiel 72")
    def p2tot_i(m: Model) -> Expr:
        """Price index of investment."""
        return price_index(flows.investment, m)

    @b.define(source="Excerpt 31; Kiel 70")
    def w2tot_i(m: Model) -> Expr:
        """Value of investment."""
        return m.x2tot_i * m.p2tot_i

    @b.define(source="Excerpt 31")
    def x3tot(m: Model) -> Expr:
        """Volume of household consumption."""
        return volume_index(consumption, m)

    @b.define(source="Excerpt 31; Dixon 13.1; Fitzgerald 54; Kiel 71")
    def p3tot(m: Model) -> Expr:
        """Price index of household consumption."""
        return price_index(consumption, m)

    @b.define(source="Excerpt 31; Dixon 7.2; Fitzgerald 22; Kiel 69")
    def w3tot(m: Model) -> Expr:
        """Value of household consumption."""
        return m.x3tot * m.p3tot

    @b.define(source="Excerpt 31")
    def x4tot(m: Model) -> Expr:
        """Volume of exports."""
        return volume_index(flows.exports, m)

    @b.define(source="Excerpt 31")
    def p4tot(m: Model) -> Expr:
        """Price index of exports."""
        return price_index(flows.exports, m)

    @b.define(source="Excerpt 31")
    def w4tot(m: Model) -> Expr:
        """Value of exports."""
        return m.x4tot * m.p4tot

    @b.define(source="Excerpt 31")
    def x5tot(m: Model) -> Expr:
        """Volume of government demand."""
        plain_mean = total(m.x5[c, m.dom] for c in m.COM) / len(b.db.sets["COM"])
        return volume_index(flows.government, m, otherwise=plain_mean)

    @b.define(source="Excerpt 31; Kiel 23")
    def p5tot(m: Model) -> Expr:
        """Price index of government demand."""
        return price_index(flows.government, m)

    @b.define(source="Excerpt 31; Kiel 22")
    def w5tot(m: Model) -> Expr:
        """Value of government demand."""
        return m.x5tot * m.p5tot

    _inventories(b)

    @b.define(source="Excerpt 31")
    def x0cif_c(m: Model) -> Expr:
        """Volume of imports, c.i.f. (before duty)."""
        return volume_index(flows.imports, m)

    @b.define(source="Excerpt 31")
    def p0cif_c(m: Model) -> Expr:
        """Price index of imports, c.i.f. (before duty)."""
        return price_index(flows.imports, m)

    @b.define(source="Excerpt 31")
    def w0cif_c(m: Model) -> Expr:
        """Value of imports, c.i.f. (before duty)."""
        return m.x0cif_c * m.p0cif_c

    @b.define(source="Excerpt 31")
    def x0gdpexp(m: Model) -> Expr:
        """Volume of GDP from the expenditure side."""
        return volume_index(gdp, m)

    @b.define(source="Excerpt 31")
    def p0gdpexp(m: Model) -> Expr:
        """Price index of GDP from the expenditure side."""
        return price_index(gdp, m)

    @b.define(source="Excerpt 31")
    def w0gdpexp(m: Model) -> Expr:
        """Value of GDP from the expenditure side."""
        return m.x0gdpexp * m.p0gdpexp


def _inventories(b: Economy) -> None:
    stocks = flows.stocks(b)
    instead = "Total inventory demand changes sign, so p6tot, x6tot mean little. Use delx6."

    @define_total(b, stocks, source="Excerpt 31")
    def w6tot(m: Model) -> Expr:
        """Value of the change in inventories."""
        return value_index(stocks(m), m.V6TOT)

    @b.define(source="Excerpt 31", flow="V6TOT", instead=instead)
    def p6tot(m: Model) -> Expr:
        """Price index of the change in inventories.

        It is Edgeworth's index, since Fisher's root would fail when the total changes sign.
        """
        repriced = total(flow.repriced + flow.new for flow in stocks(m))
        old = total(flow.old + flow.moved for flow in stocks(m))
        return unless_zero(m.V6TOT, repriced, 1) / unless_zero(m.V6TOT, old, 1)

    @b.anchored().define(source="Excerpt 31", kind=Kind.SIGNED, flow="V6TOT", instead=instead)
    def x6tot(m: Model) -> Expr:
        """Volume of the change in inventories."""
        return m.w6tot / m.p6tot


def absorption(b: Economy) -> None:
    @b.define(source="ORANI-G; Kiel 68")
    def x0gne(m: Model) -> Expr:
        """Volume of absorption (GNE)."""
        return volume_index(flows.absorption(b), m)

    @b.define(source="ORANI-G")
    def p0gne(m: Model) -> Expr:
        """Price index of absorption (GNE)."""
        return price_index(flows.absorption(b), m)

    @b.define(source="ORANI-G")
    def w0gne(m: Model) -> Expr:
        """Value of absorption (GNE)."""
        return m.x0gne * m.p0gne
