"""The accounting identities of a database, as plain arrays in the order of its sets."""

from dataclasses import dataclass

import numpy as np

from orani_pyomo.database.core import Database

USERS = {
    1: "intermediate use",
    2: "investment",
    3: "household use",
    4: "exports",
    5: "government use",
}
"""The users who pay margins and taxes, by the digit that starts their headers."""

DOM, IMP = 0, 1


def ratio(top: np.ndarray | float, bottom: np.ndarray, default: float = 0) -> np.ndarray:
    """A quotient that is `default` where the bottom is zero."""
    out = np.full(np.broadcast_shapes(np.shape(top), np.shape(bottom)), float(default))
    return np.divide(top, bottom, out=out, where=bottom != 0)


def margins(db: Database, user: int) -> np.ndarray:
    """All the margins on each of a user's flows."""
    # A product is several times faster than a sum over a short last axis.
    return db.array(f"{user}MAR") @ np.ones(len(db.sets["MAR"]))


def purchases(db: Database, user: int) -> np.ndarray:
    """A user's flows at purchasers' prices, in the shape of its basic flows."""
    return db.array(f"{user}BAS") + margins(db, user) + db.array(f"{user}TAX")


def inventories(db: Database) -> np.ndarray:
    """Changes in inventories, by COM and SRC whichever shape the database has."""
    stocks = db.array("6BAS")
    return stocks if stocks.ndim == 2 else np.stack([stocks, np.zeros_like(stocks)], axis=1)


def production_tax(db: Database) -> np.ndarray:
    """The production tax by IND; zero in a database that has none."""
    return db.array("1PTX") if "1PTX" in db else np.zeros(len(db.sets["IND"]))


def factor_costs(db: Database) -> np.ndarray:
    """Payments to labour, capital and land, by IND."""
    return db.array("1LAB").sum(axis=1) + db.array("1CAP") + db.array("1LND")


def costs(db: Database) -> np.ndarray:
    """Total costs by IND, with the production tax."""
    inputs = purchases(db, 1).sum(axis=(0, 1))
    return inputs + factor_costs(db) + db.array("1OCT") + production_tax(db)


def investment(db: Database) -> np.ndarray:
    """Investment at purchasers' prices, by IND."""
    return purchases(db, 2).sum(axis=(0, 1))


def consumption(db: Database) -> np.ndarray:
    """Household spending at purchasers' prices, by COM."""
    return purchases(db, 3).sum(axis=1)


def industry_output(db: Database) -> np.ndarray:
    """Output by IND."""
    return db.array("MAKE").sum(axis=0)


def commodity_output(db: Database) -> np.ndarray:
    """Domestic output by COM."""
    return db.array("MAKE").sum(axis=1)


def margin_positions(db: Database) -> list[int]:
    """Where each element of MAR is in COM."""
    return [db.sets["COM"].index(margin) for margin in db.sets["MAR"]]


def margin_sales(db: Database) -> np.ndarray:
    """Use as a margin, by COM; zero for a commodity that is not one."""
    sold = np.zeros(len(db.sets["COM"]))
    positions = margin_positions(db)
    for user in USERS:
        used = db.array(f"{user}MAR").sum(axis=0)
        sold[positions] += used.sum(axis=tuple(range(used.ndim - 1)))
    return sold


def local_use(db: Database) -> np.ndarray:
    """Direct use at basic prices by all but foreigners, by COM and SRC."""
    by_industries = db.array("1BAS").sum(axis=2) + db.array("2BAS").sum(axis=2)
    return by_industries + db.array("3BAS") + db.array("5BAS") + inventories(db)


def sales(db: Database) -> np.ndarray:
    """Total sales of each domestic commodity at basic prices, by COM."""
    return local_use(db)[:, DOM] + db.array("4BAS") + margin_sales(db)


def imports(db: Database) -> np.ndarray:
    """Imports at basic prices, which include the tariff, by COM."""
    return local_use(db)[:, IMP]


def imports_cif(db: Database) -> np.ndarray:
    """Imports before the tariff, by COM."""
    return imports(db) - db.array("0TAR")


def indirect_taxes(db: Database) -> float:
    """Revenue from commodity taxes, tariffs and the production tax."""
    on_commodities = sum(db.array(f"{user}TAX").sum() for user in USERS)
    return float(on_commodities + db.array("0TAR").sum() + production_tax(db).sum())


def gdp_income(db: Database) -> float:
    """GDP as factor incomes, other costs and indirect taxes."""
    return float(factor_costs(db).sum() + db.array("1OCT").sum() + indirect_taxes(db))


def gdp_expenditure(db: Database) -> float:
    """GDP as final demand less imports."""
    final = sum(purchases(db, user).sum() for user in (2, 3, 4, 5)) + db.array("6BAS").sum()
    return float(final - imports_cif(db).sum())


def total_output(db: Database) -> float:
    """The size of the economy, for judging what is small. Cells with no number are left out."""
    make = db.array("MAKE")
    return float(abs(make[np.isfinite(make)]).sum())


@dataclass(frozen=True)
class Balance:
    """Two figures for each element of a set, which should agree."""

    what: str
    elements: tuple[str, ...]
    found: np.ndarray
    expected: np.ndarray
    gaps: np.ndarray
    """The size of each difference, as a share of the expected figure."""

    def worst(self, above: float) -> np.ndarray:
        """The positions of the gaps above a share, largest first."""
        (wrong,) = np.nonzero((self.gaps > above) & np.isfinite(self.found))
        return wrong[np.argsort(-self.gaps[wrong], kind="stable")]

    def describe(self, position: int) -> str:
        """An element with its two figures."""
        found, expected = self.found[position], self.expected[position]
        gap = f", {100 * (found / expected - 1):+.3g}%" if expected else ""
        return f"{self.elements[position]} ({found:.7g} against {expected:.7g}{gap})"


def industry_balance(db: Database) -> Balance:
    """Costs against MAKE."""
    return _balance(db, "costs", "IND", costs(db), industry_output(db))


def commodity_balance(db: Database) -> Balance:
    """Sales against MAKE."""
    return _balance(db, "sales", "COM", sales(db), commodity_output(db))


def imbalance(db: Database) -> float:
    """The largest gap between costs or sales and MAKE, as a share of it."""
    return float(max(industry_balance(db).gaps.max(), commodity_balance(db).gaps.max()))


def household_balance(db: Database) -> Balance:
    """The sum of each household's spending against household use."""
    return _balance(db, "3PUR totals", "COM", db.array("3PUR").sum(axis=1), consumption(db))


def _balance(
    db: Database, what: str, over: str, found: np.ndarray, expected: np.ndarray
) -> Balance:
    # The floor keeps rounding error from counting against a total that should be zero.
    floor = 1e-9 * (total_output(db) or 1)
    gaps = abs(found - expected) / np.maximum(abs(expected), floor)
    return Balance(what, db.sets[over], found, expected, gaps)
