"""Purchasers' prices, and the prices of imports."""

from orani_pyomo.blocks import flows
from orani_pyomo.blocks.economy import (
    EXPORTS,
    GOVERNMENT,
    HOUSEHOLDS,
    INVESTORS,
    PRODUCERS,
    USERS,
    Economy,
    Expr,
    Index,
    Model,
    Sides,
    User,
)
from orani_pyomo.blocks.guards import mean
from orani_pyomo.system.tracing import total


def purchasers(b: Economy) -> None:
    """Every user's flows and prices. Other blocks give the demands x# and the tax powers t#."""
    b.variable("p0", "COM SRC", "Basic price")
    b.variable("phi", "", "Exchange rate, in local money for a unit of foreign money")
    for user in USERS:
        _calibration(b, user)

    def price(m: Model, user: User, *at: Index) -> Expr:
        """The value-weighted mean of the taxed basic price and the prices of the margins."""
        basic, tax, paid, power = (user.part(m, n)[at] for n in ("V#BAS", "V#TAX", "V#PUR", "t#"))
        margins = total(
            user.part(m, "V#MAR")[*at, k] * (m.p0[k, m.dom] * user.part(m, "a#mar")[*at, k])
            for k in b.margin_goods(m)
        )
        return mean(paid, basic + tax, b.basic_price(m, *at) * power, margins)

    @b.define("COM SRC IND", source="Excerpt 26; Dixon 9.18; Fitzgerald 34")
    def p1(m: Model, c: Index, s: Index, i: Index) -> Expr:
        """Purchasers' price of intermediate use."""
        return price(m, PRODUCERS, c, s, i)

    @b.define("COM SRC IND", source="Excerpt 26; Dixon 9.18; Fitzgerald 34")
    def p2(m: Model, c: Index, s: Index, i: Index) -> Expr:
        """Purchasers' price of investment."""
        return price(m, INVESTORS, c, s, i)

    @b.define("COM SRC", source="Excerpt 26; Dixon 9.19; Fitzgerald 35")
    def p3(m: Model, c: Index, s: Index) -> Expr:
        """Purchasers' price of household use."""
        return price(m, HOUSEHOLDS, c, s)

    @b.define("COM", source="Excerpt 26; Dixon 9.14; Kiel 33")
    def p4(m: Model, c: Index) -> Expr:
        """Purchasers' price of exports."""
        return price(m, EXPORTS, c)

    @b.define("COM SRC", source="Excerpt 26; Dixon 9.19; Fitzgerald 35")
    def p5(m: Model, c: Index, s: Index) -> Expr:
        """Purchasers' price of government use."""
        return price(m, GOVERNMENT, c, s)


def _calibration(b: Economy, user: User) -> None:
    def basic(m: Model, *at: Index) -> Expr:
        return user.part(m, "V#BAS")[at] * (b.basic_price(m, *at) * user.part(m, "x#")[at])

    def paid(m: Model, *at: Index) -> Expr:
        margins = total(user.part(m, "V#MAR")[*at, k] for k in b.margin_goods(m))
        return user.part(m, "V#BAS")[at] + user.part(m, "V#TAX")[at] + margins

    n = user.code
    b.read(f"V{n}BAS", f"{n}BAS", update=basic)
    b.read(f"V{n}TAX", f"{n}TAX", update=lambda m, *at: flows.sales_tax(b, user, m, *at).new)
    b.formula(f"V{n}PUR", user.over, f"Value of {user.name} at purchasers' prices", paid)


def import_prices(b: Economy) -> None:
    """Another block gives the tariff power t0imp."""
    b.variable("pf0cif", "COM", "Import price in foreign money, c.i.f.")
    b.read("V0TAR", "0TAR", update=lambda m, c: flows.tariff(m, c).new)
    b.formula("V0CIF", "COM", "Imports before duty", lambda m, c: m.V0IMP[c] - m.V0TAR[c])

    @b.equation("COM", source="Excerpt 26; Dixon 9.10; Kiel 31")
    def p0_A(m: Model, c: Index) -> Sides:
        """Zero pure profits in importing."""
        return m.p0[c, m.imp], m.pf0cif[c] * m.phi * m.t0imp[c]
