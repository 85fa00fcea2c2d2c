"""GDP from both sides, the trade balance and other aggregates (13, 14, 29 to 32)."""

from typing import Any

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import EXPORTS, GOVERNMENT, USERS, Economy
from orani_pyomo.blocks.indices import (
    Flow,
    Tax,
    indices,
    joined,
    price_index,
    value_index,
    volume_index,
)
from orani_pyomo.system.functions import is_zero
from orani_pyomo.system.symbols import Kind
from orani_pyomo.system.tracing import total


def incomes(b: Economy, *, costs_are_taxes: bool = False) -> None:
    """ORANI-G counts other costs among the indirect taxes, and ORANI-F does not."""
    for user in USERS:
        name = f"w{user.code}tax_{user.summed}"
        value_index(b, name, f"Revenue from taxes on {user.name}", flows.sales_taxes(b, user))
    value_index(b, "w0tar_c", "Tariff revenue", flows.tariffs)
    taxes = flows.all_taxes(b) if costs_are_taxes else flows.commodity_taxes(b)
    value_index(b, "w0tax_csi", "Revenue from all indirect taxes", taxes)
    value_index(b, "w1lab_io", "Payments to labour", flows.labour)
    value_index(b, "w1cap_i", "Payments to capital", flows.capital)
    value_index(b, "w1lnd_i", "Payments to land", flows.land)
    value_index(b, "w1oct_i", "Payments for other cost tickets", flows.other_costs)
    income = joined(flows.factors, flows.all_taxes(b))
    value_index(b, "w0gdpinc", "Nominal GDP from the income side", income)


def expenditures(b: Economy) -> None:
    indices(b, "2tot_i", "investment", flows.investment)
    indices(b, "4tot", "exports", flows.purchases(EXPORTS))
    indices(
        b,
        "5tot",
        "government demand",
        flows.purchases(GOVERNMENT),
        otherwise=lambda m: total(m.x5[c, m.dom] for c in m.COM) / len(b.db.sets["COM"]),
    )
    indices(b, "0cif_c", "imports, c.i.f.", flows.imports)
    indices(
        b,
        "0imp_c",
        "imports, duty paid",
        lambda m: (Flow(m.V0IMP[c], m.p0[c, m.imp], m.x0imp[c]) for c in m.COM),
    )
    # From the elementary flows, since total inventories can be zero or change sign.
    items = flows.expenditure(b)
    gdp = joined(*items.values())
    indices(b, "0gdpexp", "GDP from the expenditure side", gdp)
    _inventory_totals(b)
    totals = {"V0GDPEXP": gdp, "V4TOT": items["Exports"], "V0CIF_C": flows.imports}
    for (name, group), doc in zip(totals.items(), ("GDP", "Exports", "Imports"), strict=True):
        b.formula(name, "", doc, lambda m, group=group: total(flow.old for flow in group(m)))


def _inventory_totals(b: Economy) -> None:
    stocks = flows.stocks(b)
    instead = "Total inventory demand changes sign, so p6tot, x6tot mean little. Use delx6."
    value_index(b, "w6tot", "Value of the change in inventories", stocks)

    def price(m: Any) -> Any:
        # Edgeworth's index: Fisher's root would fail when the total changes sign.
        none = is_zero(m.V6TOT)
        repriced = total(flow.repriced + flow.new for flow in stocks(m))
        old = total(flow.old + flow.moved for flow in stocks(m))
        return ((1 - none) * repriced + none) / ((1 - none) * old + none)

    b.define(
        "p6tot",
        "",
        "Price index of the change in inventories",
        price,
        flow="V6TOT",
        instead=instead,
    )
    b.anchored().define(
        "x6tot",
        "",
        "Volume of the change in inventories",
        lambda m: m.w6tot / m.p6tot,
        kind=Kind.SIGNED,
        flow="V6TOT",
        instead=instead,
    )


def trade(b: Economy) -> None:
    b.define(
        "delB",
        "",
        "Change in the balance of trade, as a fraction of GDP",
        lambda m: (
            (m.V4TOT * m.w4tot - m.V0CIF_C * m.w0cif_c) / (m.V0GDPEXP * m.w0gdpexp)
            - (m.V4TOT - m.V0CIF_C) / m.V0GDPEXP
        ),
        kind=Kind.CHANGE,
    )
    b.define("p0toft", "", "Terms of trade", lambda m: m.p4tot / m.p0cif_c, nominal=False)
    b.define("p0realdev", "", "Real devaluation", lambda m: m.p0cif_c / m.p0gdpexp, nominal=False)


def foreign_currency_trade(b: Economy) -> None:
    """ORANI 78's (12.3) to (12.8)."""
    b.define("wf4tot", "", "Exports in foreign money", lambda m: m.w4tot / m.phi, nominal=False)
    b.define("wf0cif_c", "", "Imports in foreign money", lambda m: m.w0cif_c / m.phi, nominal=False)
    b.anchored().define(
        "delBOT",
        "",
        "Change in the balance of trade, in foreign money at the base exchange rate",
        lambda m: m.V4TOT * (m.wf4tot - 1) - m.V0CIF_C * (m.wf0cif_c - 1),
        money=True,
    )


def capital_totals(b: Economy) -> None:
    volume_index(b, "x1cap_i", "", "Aggregate capital, with rental weights", flows.capital)
    price_index(b, "p1cap_i", "", "Average rental of capital", flows.capital)


def value_added(b: Economy) -> None:
    def activity(m: Any) -> Any:
        for i in m.IND:
            wages = total(flows.wage_bill(m, i, o).new for o in m.OCC)
            rents = m.V1CAP[i] * m.p1cap[i] * m.x1cap[i] + m.V1LND[i] * m.p1lnd[i] * m.x1lnd[i]
            yield Tax(m.V1PRIM[i], (wages + rents) / m.x1tot[i], m.x1tot[i])

    volume_index(b, "x1prim_i", "", "Aggregate output, with value-added weights", activity)


def absorption(b: Economy) -> None:
    indices(b, "0gne", "absorption (GNE)", flows.absorption(b))
