"""Rates of return and of growth, for tables that have no capital stocks."""

import numpy as np

from orani_pyomo.database.accounts import ratio


def steady_growth(
    investment: np.ndarray,
    rentals: np.ndarray,
    depreciation: np.ndarray,
    trend: float = 0.03,
    growth_range: tuple[float, float] = (0.01, 0.06),
    gross_to_net_range: tuple[float, float] = (1.3, 3),
) -> dict[str, np.ndarray]:
    """DPRC, P027 and YBYK, from the capital stock that growth at the trend implies."""
    gross_return = ratio(rentals, investment, np.inf) * (depreciation + trend)
    # P027 is gross / (gross - depreciation), so its bounds are bounds on the gross return.
    most, least = (depreciation * bound / (bound - 1) for bound in gross_to_net_range)
    gross_return = gross_return.clip(least, most)
    growth = (ratio(investment, rentals) * gross_return - depreciation).clip(*growth_range)
    return {
        "DPRC": 1 - depreciation,
        "P027": gross_return / (gross_return - depreciation),
        "YBYK": depreciation + growth,
    }
