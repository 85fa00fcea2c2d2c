"""Made-up economies of any size, for tests and benchmarks.

Technologies and final demands are drawn at random. The outputs that meet those demands then
come from one linear system, so the accounts balance without any adjustment.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from orani_pyomo.database import accounts
from orani_pyomo.database.accounts import DOM, IMP
from orani_pyomo.database.core import Database
from orani_pyomo.errors import DataError

SPENDING_PER_COMMODITY = 500.0
"""Sets the unit of money: household spending is this times the number of commodities."""


def generate(
    commodities: int,
    industries: int,
    margins: int,
    occupations: int,
    seed: int,
    *,
    density: float = 0.7,
    households: int = 1,
) -> Database:
    """A balanced ORANI-F database, the same for the same arguments.

    About `density` of the intermediate flows are not zero; a lower density also leaves more
    commodities without imports or without some final user. The last commodities are the margins.
    The first fifth, and always C1, have their own export demand curves.
    """
    counts = {"COM": commodities, "IND": industries, "OCC": occupations, "HOU": households}
    if min(margins, *counts.values()) < 1 or margins > commodities:
        raise DataError(
            "A synthetic database needs at least one commodity, industry, margin, occupation "
            "and household, and no more margins than commodities."
        )
    if not 0 < density <= 1:
        raise DataError(f"The density must be above 0 and at most 1, not {density}.")
    sets = {name: [f"{name[0]}{n + 1}" for n in range(count)] for name, count in counts.items()}
    sets["MAR"] = sets["COM"][-margins:]
    economy = _Economy(np.random.default_rng(seed), commodities, industries, margins, density)
    headers = sets | economy.flows(occupations) | economy.parameters()
    source = f"synthetic {commodities} x {industries}, seed {seed}"
    spending = accounts.consumption(
        Database({name: headers[name] for name in (*sets, "3BAS", "3MAR", "3TAX")})
    )
    headers |= _preferences(economy.rng, spending, households)
    if households == 1:
        for name in ("HOU", "3PUR", "XPLH", "P21H"):
            del headers[name]
    return Database(headers, source)


@dataclass
class _Basket:
    """What one unit of a user's spending pays for; `margins` has MAR as an extra, last axis."""

    basic: np.ndarray
    margins: np.ndarray
    taxes: np.ndarray

    def headers(self, user: int, spending: Any) -> dict[str, np.ndarray]:
        return {
            f"{user}BAS": self.basic * spending,
            f"{user}MAR": self.margins * np.asarray(spending)[..., None],
            f"{user}TAX": self.taxes * spending,
        }

    def domestic(self) -> np.ndarray:
        """The demand for each domestic commodity, margins included."""
        exported = self.basic.ndim == 1
        direct = (self.basic if exported else self.basic[:, DOM]).copy()
        used = self.margins.sum(axis=0 if exported else (0, 1)).T
        direct[-len(used) :] += used
        return direct


class _Economy:
    """The random structure of an economy, before its outputs are known."""

    def __init__(
        self,
        rng: np.random.Generator,
        commodities: int,
        industries: int,
        margins: int,
        density: float,
    ) -> None:
        self.rng = rng
        self.commodities, self.industries, self.margins = commodities, industries, margins
        self.density = density
        self.traditional = np.arange(commodities) < max(1, commodities // 5)
        self.size = rng.uniform(0.5, 2, commodities)
        import_share = rng.uniform(0.08, 0.3, commodities) * self._most_commodities()
        self.supply = self.size[:, None] * np.stack([1 - import_share, import_share], axis=1)
        self.depreciation = rng.uniform(0.04, 0.06, industries)
        self.gross_return = self.depreciation + rng.uniform(0.06, 0.1, industries)
        self.investment_ratio = self.depreciation + rng.uniform(0.015, 0.03, industries)

    def flows(self, occupations: int) -> dict[str, np.ndarray]:
        """Every flow of the database."""
        rng = self.rng
        market_shares, has_land = self._markets()
        input_share = rng.uniform(0.3, 0.55, self.industries)
        factors = self._factor_shares(has_land) * (1 - input_share)
        invested = factors[1] / self.gross_return * self.investment_ratio
        stocks = rng.uniform(-0.003, 0.008, self.commodities) * self._most_commodities()
        baskets = self._baskets()

        # What a unit of each industry's output needs, for current production and investment.
        needs = baskets[1].basic * input_share + baskets[2].basic * invested
        local = baskets[1].domestic() * input_share + baskets[2].domestic() * invested
        leontief = np.diag(1 - stocks) - local @ market_shares.T
        final = np.stack([baskets[user].domestic() for user in (3, 4, 5)], axis=1)
        output_per_unit = np.linalg.solve(leontief, final)

        # Exports roughly pay for imports, their own imported inputs included.
        tariff = rng.uniform(0, 0.2, self.commodities) * self._most_commodities()
        cif = 1 / (1 + tariff)
        content = cif @ needs[:, IMP] @ market_shares.T @ output_per_unit
        content += [cif @ baskets[3].basic[:, IMP], 0, cif @ baskets[5].basic[:, IMP]]
        spending = np.array([1, 0, rng.uniform(0.25, 0.35)])
        spending[1] = rng.uniform(0.95, 1.05) * (content @ spending) / (1 - content[1])
        spending *= SPENDING_PER_COMMODITY * self.commodities

        output = output_per_unit @ spending
        make = market_shares * output[:, None]
        activity = make.sum(axis=0)
        wages, capital, land, other = factors * activity
        skills = _shares(rng.uniform(0.3, 1, (occupations, self.industries))).T
        flows = {"MAKE": make, "6BAS": stocks * output, "1LAB": skills * wages[:, None]}
        flows |= {"1CAP": capital, "1LND": land, "1OCT": other}
        for user, spent in enumerate([input_share * activity, invested * activity, *spending], 1):
            flows |= baskets[user].headers(user, spent)
        imported = needs[:, IMP] @ activity + flows["3BAS"][:, IMP] + flows["5BAS"][:, IMP]
        return flows | {"0TAR": tariff * cif * imported}

    def parameters(self) -> dict[str, Any]:
        """Every parameter but those of the households."""
        uniform = self.rng.uniform
        return {
            **{f"{user}ARM": uniform(0.8, 3, self.commodities) for user in (1, 2, 3)},
            "SLAB": uniform(0.3, 0.6, self.industries),
            "P028": uniform(0.4, 0.7, self.industries),
            "SCET": uniform(0.4, 0.9, self.industries),
            "ITEX": self.traditional,
            "P018": -uniform(2.5, 5, self.commodities),
            "EXNT": -uniform(2.5, 4),
            "P027": self.gross_return / (self.gross_return - self.depreciation),
            "BETR": uniform(0.3, 0.7, self.industries),
            "DPRC": 1 - self.depreciation,
            "YBYK": self.investment_ratio,
            "DGDP": uniform(0.2, 0.4),
            "RWLD": 1.04,
        }

    def _most_commodities(self) -> np.ndarray:
        """True for all but a few commodities. C1 is kept, so that no total is zero."""
        kept = self.rng.random(self.commodities) >= (1 - self.density) / 3
        kept[0] = True
        return kept

    def _markets(self) -> tuple[np.ndarray, np.ndarray]:
        """Each industry's share of each commodity's output, and which industries use land."""
        shape = (self.commodities, self.industries)
        pairs = np.arange(max(shape))
        main = np.zeros(shape, dtype=bool)
        main[pairs % self.commodities, pairs % self.industries] = True
        sidelines = self.rng.random(shape) < 0.2 / max(shape)
        sidelines[min(1, self.commodities - 1), 0] = True
        weights = self.rng.uniform(0.5, 1, shape) * np.where(main, 1, 0.15 * sidelines)
        # Without a fixed factor, industries with the same main product would have no
        # determinate shares of its market once capital is mobile.
        has_land = main[main.sum(axis=1) > 1].any(axis=0)
        has_land[: max(1, self.industries // 10)] = True
        return _shares(weights.T).T, has_land

    def _factor_shares(self, has_land: np.ndarray) -> np.ndarray:
        """The shares of labour, capital, land and other costs in each industry's value added."""
        ranges = [(0.45, 0.65), (0.3, 0.45), (0.15, 0.25), (0.01, 0.04)]
        weights = np.array([self.rng.uniform(*limits, self.industries) for limits in ranges])
        weights[2] *= has_land
        return _shares(weights)

    def _baskets(self) -> dict[int, _Basket]:
        consumed = self._most_commodities()
        public = self._most_commodities() | ~consumed  # so that everything has a final user
        exported = self._most_commodities() | self.traditional
        exported[self.traditional.argmin()] = True
        return {
            1: self._basket(self._by_industry(self.density), 0.06),
            2: self._basket(self._by_industry(self.density / 2), 0.06),
            3: self._basket(self.supply * consumed[:, None], 0.15),
            4: self._basket(self.size * exported * (1 + self.traditional), 0.02),
            5: self._basket(self.supply * public[:, None] * [1, 0.3], 0.03),
        }

    def _by_industry(self, density: float) -> np.ndarray:
        """Weights by COM, SRC and IND, of which about `density` are not zero."""
        chance = density / np.mean(self.supply > 0)
        used = self.rng.random((self.commodities, 2, self.industries)) < chance
        (idle,) = np.nonzero(~used[:, DOM].any(axis=0))
        used[self.rng.integers(self.commodities, size=len(idle)), DOM, idle] = True
        return used * self.supply[:, :, None]

    def _basket(self, weights: np.ndarray, top_tax_rate: float) -> _Basket:
        uniform = self.rng.uniform
        basic = weights * uniform(0.4, 1.6, weights.shape)
        margin_rates = uniform(0.02, 0.15, (*basic.shape, self.margins)) / self.margins
        tax_rates = top_tax_rate * uniform(-0.12, 1, basic.shape)
        paid = basic * (1 + margin_rates.sum(axis=-1) + tax_rates)
        basic /= paid.sum(axis=(0, 1) if basic.ndim > 1 else 0)
        return _Basket(basic, basic[..., None] * margin_rates, basic * tax_rates)


def _preferences(rng: np.random.Generator, spending: np.ndarray, count: int) -> dict[str, Any]:
    """The households' budgets and parameters, and the one household that adds them up."""
    incomes = np.linspace(1, 3, count)
    budgets = _shares((rng.uniform(0.6, 1.4, (len(spending), count)) * incomes).T).T
    budgets *= spending[:, None]
    # No scaled elasticity can pass 1.2 / 0.7, so supernumerary shares stay below 1.
    elasticities = rng.uniform(0.7, 1.2, budgets.shape)
    elasticities /= (_shares(budgets) * elasticities).sum(axis=0)
    frisch = -rng.uniform(1.8, 2.4, count)
    supernumerary = (budgets * elasticities / -frisch).sum(axis=1)
    return {
        "3PUR": budgets,
        "XPLH": elasticities,
        "P21H": frisch,
        "P044": _shares(supernumerary),
        "P021": -spending.sum() / supernumerary.sum(),
    }


def _shares(weights: np.ndarray) -> np.ndarray:
    """Weights scaled to add up to 1 along the first axis."""
    return weights / weights.sum(axis=0)
