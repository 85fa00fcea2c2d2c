"""Turn the ABS's flows into ORANI's: basic values, margins, sales taxes and tariffs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from orani_pyomo.builders.abs.assumptions import Assumptions
from orani_pyomo.builders.abs.tables import Tables
from orani_pyomo.database.accounts import DOM, IMP, ratio


@dataclass(frozen=True)
class Purchases:
    """Every user's purchases, by commodity, source and user; margins have a fourth axis."""

    users: list[str]
    basic: np.ndarray
    margins: np.ndarray
    taxes: np.ndarray
    tariffs: np.ndarray
    """By commodity."""

    def at_purchasers_prices(self, user: str) -> np.ndarray:
        """What one user pays for each commodity."""
        paid = self.basic + self.margins.sum(axis=3) + self.taxes
        return paid[:, :, self.users.index(user)].sum(axis=1)


def separate(tables: Tables, assumed: Assumptions, suppliers: list[str]) -> Purchases:
    """The purchases of all users, with the margins of these supplying groups split out."""
    users = list(tables.domestic.columns)
    basic = _basic_flows(tables)
    # Rates are estimated for each final user, and for the industries together.
    kinds = np.array(["industries" if user in assumed.codes else user for user in users])
    stocks = users.index("inventories")

    goods = basic.copy()
    goods[:, :, stocks] = 0  # ORANI has no margins or taxes on inventories
    rows = [assumed.codes.index(code) for code in suppliers]
    bought = goods[rows, DOM]
    goods[rows] = 0  # a margin on a flow that is itself mostly margin could be left with no flow
    margins = np.zeros((*basic.shape, len(suppliers)))
    for place, (code, row) in enumerate(zip(suppliers, rows, strict=True)):
        pattern = _spread(tables.margins[code], goods, kinds)
        wanted = pattern.sum(axis=(0, 1))
        total = tables.margin_shares[code] * basic[row, DOM].sum()
        scaled = pattern * ratio(_fill(wanted, bought[place], total), wanted)
        margins[..., place] = scaled.clip(0, assumed.highest_margin_rate * goods)
        direct = bought[place] - margins[..., place].sum(axis=(0, 1))
        direct[direct < 1e-12 * bought[place]] = 0  # rounding, where all of it is margin
        basic[row, DOM] += direct - bought[place]

    taxed = basic.copy()
    taxed[:, :, stocks] = 0
    duties = assumed.groups["tariff"].to_numpy()[:, None] * basic[:, IMP]
    taxes = _sales_taxes(tables, _spread(tables.taxes, taxed, kinds), taxed, duties.sum(axis=0))
    basic[:, IMP] += duties
    taxes = _affordable(taxes, basic + margins.sum(axis=3), taxed)

    parents, shares = _joint_shares(assumed, users)
    return Purchases(
        users,
        basic[parents] * shares[:, None, :],
        margins[parents] * shares[:, None, :, None],
        taxes[parents] * shares[:, None, :],
        (duties[parents] * shares).sum(axis=1),
    )


def _basic_flows(tables: Tables) -> np.ndarray:
    """Flows by group, source and user, with no cell that ORANI cannot hold."""
    # Negative purchases, such as net sales of used cars, become a fall in inventories.
    domestic = tables.domestic.clip(lower=0)
    domestic["inventories"] = 0.0
    domestic["inventories"] = tables.domestic.sum(axis=1) - domestic.sum(axis=1)
    # Negative imports are spread over the same user's other imports.
    imported = tables.imported.clip(lower=0)
    imported *= ratio(tables.imported.sum().clip(lower=0).to_numpy(), imported.sum().to_numpy())
    # Imports that are re-exported or stored leave both sides of GDP.
    imported[["exports", "inventories"]] = 0.0
    return np.stack([domestic.to_numpy(), imported.to_numpy()], axis=1)


def _spread(table: pd.DataFrame, flows: np.ndarray, kinds: np.ndarray) -> np.ndarray:
    """A table's total for each group and kind of user, shared out in proportion to the flows.

    The table may be for another year, so its single cells need not match the flows at all.
    """
    alike = (kinds[:, None] == kinds).astype(float)
    rates = ratio(table.to_numpy() @ alike, flows.sum(axis=1) @ alike)
    return rates[:, None, :] * flows


def _fill(pattern: np.ndarray, limits: np.ndarray, total: float) -> np.ndarray:
    """The pattern scaled up to a total, with each entry stopping at its limit."""
    pattern = pattern.clip(min=0)
    # The sum is linear in the scale between the scales at which entries reach their limits.
    scales = np.unique(np.append(ratio(limits, pattern), 0))
    sums = np.minimum(scales[:, None] * pattern, limits).sum(axis=1)
    return np.minimum(np.interp(total, sums, scales) * pattern, limits)


def _sales_taxes(
    tables: Tables, pattern: np.ndarray, flows: np.ndarray, duties: np.ndarray
) -> np.ndarray:
    """Taxes that, with the duties, add up to each user's published taxes on products."""
    published = tables.primary.loc["product taxes"].copy()
    published["households"] += published["inventories"]
    published["inventories"] = 0.0
    target = published.to_numpy()
    pattern = pattern * ratio(target.sum(), pattern.sum())
    taxes, subsidies = pattern.clip(min=0), pattern.clip(max=0)
    needed = (target - subsidies.sum(axis=(0, 1))).clip(min=0)
    fitted = subsidies + taxes * ratio(needed, taxes.sum(axis=(0, 1)))
    # One rate on all of a user's purchases pays for its duties. Taking a duty out of the tax on
    # the same import would cancel the tariff, and leave nothing to be gained by cutting it.
    rest = target - duties - fitted.sum(axis=(0, 1))
    return fitted + flows * ratio(rest, flows.sum(axis=(0, 1)))


def _affordable(taxes: np.ndarray, values: np.ndarray, flows: np.ndarray) -> np.ndarray:
    """A subsidy above the value of a purchase is spread over all of that user's purchases.

    It happens where most of a subsidised service, such as rail freight, has become margins.
    """
    excess = np.where(values + taxes < 0, taxes, 0)
    return taxes - excess + flows * ratio(excess.sum(axis=(0, 1)), flows.sum(axis=(0, 1)))


def _joint_shares(assumed: Assumptions, users: list[str]) -> tuple[list[int], np.ndarray]:
    """Each commodity's group, and its share in each user's purchases from that group."""
    shares = []
    for name, code in assumed.commodities.items():
        if joint := assumed.joint_products.get(code):
            place = joint.commodities.index(name)
            shares.append([joint.shares.get(user, joint.shares["others"])[place] for user in users])
        else:
            shares.append([1.0] * len(users))
    return [assumed.codes.index(code) for code in assumed.commodities.values()], np.array(shares)
