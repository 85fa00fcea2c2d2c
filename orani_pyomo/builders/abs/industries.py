"""The teaching recipe's industries: factor incomes, investment and rates of return."""

import numpy as np
import pandas as pd

from orani_pyomo.builders.abs.assumptions import Assumptions
from orani_pyomo.builders.abs.investment import shares
from orani_pyomo.builders.capital import steady_growth
from orani_pyomo.errors import DataError
from orani_pyomo.names import listing


def factor_incomes(
    wages: np.ndarray, value_added: np.ndarray, assumed: Assumptions
) -> dict[str, np.ndarray]:
    """1LAB, 1CAP and 1LND, from wages and from wages plus surplus."""
    groups = assumed.groups
    surplus = np.maximum(value_added - wages, assumed.capital.least_surplus * value_added)
    land = surplus * groups["land"].to_numpy()
    capital = surplus * (1 - groups["owner_labour"].to_numpy()) - land
    labour = value_added - capital - land
    if lacking := list(groups["name"][(labour < 1e-9 * value_added) | (capital <= 0)]):
        raise DataError(
            f"Industry {listing(lacking)} would have no labour or no capital. Check its value "
            f"added, and owner_labour and land in {assumed.folder / 'groups.csv'}."
        )
    skilled = np.array([assumed.divisions[name].skilled for name in groups["division"]])
    by_occupation = labour[:, None] * np.stack([skilled, 1 - skilled], axis=1)
    return {"1LAB": by_occupation, "1CAP": capital, "1LND": land}


def investment_shares(
    spending: np.ndarray, by_asset: pd.DataFrame, rentals: np.ndarray, assumed: Assumptions
) -> np.ndarray:
    """Each industry's share of the investment in each commodity."""
    codes = list(assumed.commodities.values())
    parts, fits = shares(codes, spending, by_asset, rentals, assumed)
    if not fits:
        raise DataError(
            f"The assets in {assumed.folder / 'groups.csv'} do not let the investment in each "
            "product add up to the investment of each division. Give more groups the assets 'all'."
        )
    return parts


def capital_parameters(
    investment: np.ndarray, rentals: np.ndarray, by_asset: pd.DataFrame, assumed: Assumptions
) -> dict[str, np.ndarray]:
    """DPRC, P027 and YBYK, from the capital stock that steady growth implies."""
    rules = assumed.capital
    rates = pd.Series({name: asset.depreciation for name, asset in assumed.assets.items()})
    stocks = by_asset.clip(lower=0).div(rates + rules.growth, axis=0)
    depreciation = (rates @ stocks / stocks.sum())[assumed.groups["division"]].to_numpy()
    bounds = rules.growth_range, rules.gross_to_net_range
    return steady_growth(investment, rentals, depreciation, rules.growth, *bounds)
