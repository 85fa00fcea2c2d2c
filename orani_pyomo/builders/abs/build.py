"""Put the ABS's tables and the assumptions together as a balanced ORANI-F database."""

import os
from pathlib import Path
from typing import Any

import numpy as np

from orani_pyomo.builders.abs import industries
from orani_pyomo.builders.abs.assumptions import Assumptions, read_assumptions
from orani_pyomo.builders.abs.purchases import Purchases, separate
from orani_pyomo.builders.abs.tables import Tables, read_tables
from orani_pyomo.database import aggregation
from orani_pyomo.database.accounts import DOM, gdp_expenditure
from orani_pyomo.database.checks import require_valid
from orani_pyomo.database.core import Database
from orani_pyomo.errors import DataError
from orani_pyomo.shipped_files import shipped


def build_abs(
    folder: str | os.PathLike,
    mapping: str | os.PathLike | None = None,
    aggregate: bool = True,
    assumptions: str | os.PathLike | None = None,
) -> Database:
    """An ORANI-F database in $ million, from the ABS's workbooks in `folder`.

    `assumptions` is a folder like the built-in `abs-assumptions`. `mapping` is a `set,from,to`
    table, by default the mapping.csv of the assumptions: the ORANI-F paper's 23 x 22.
    """
    if mapping is not None and not aggregate:
        raise DataError(f"The mapping {mapping} has no use without aggregation. Drop one of them.")
    assumed = read_assumptions(Path(assumptions or shipped("data") / "abs-assumptions"))
    tables = read_tables(Path(folder), assumed)
    suppliers = [
        code
        for code in assumed.codes
        if code in assumed.margins and (assumed.margins[code].in_aggregate or not aggregate)
    ]
    db = Database(_headers(tables, assumed, suppliers), str(folder))
    require_valid(db)
    if aggregate:
        db = aggregation.aggregate(db, mapping or assumed.folder / "mapping.csv")
    published = tables.primary.drop("imports").sum().sum()
    note = (
        f"Built from the ABS's input-output tables for {tables.year - 1}-{tables.year % 100:02}. "
        f"GDP is ${gdp_expenditure(db):,.0f} million; the ABS's is ${published:,.0f} million."
    )
    return Database(db, db.source, [note])


def _headers(tables: Tables, assumed: Assumptions, suppliers: list[str]) -> dict[str, Any]:
    bought = separate(tables, assumed, suppliers)
    primary = tables.primary[assumed.codes]
    production_tax = primary.loc["production taxes"].to_numpy()
    make = _make(bought, assumed, suppliers)
    # Surplus is what is left of sales, so it takes up the ABS's rounding and the balance is exact.
    inputs = np.array([bought.at_purchasers_prices(code).sum() for code in assumed.codes])
    value_added = make.sum(axis=0) - inputs - production_tax
    factors = industries.factor_incomes(primary.loc["wages"].to_numpy(), value_added, assumed)

    rentals, spending = factors["1CAP"], bought.at_purchasers_prices("investment")
    shares = industries.investment_shares(spending, tables.investment, rentals, assumed)
    return {
        "COM": list(assumed.commodities),
        "IND": list(assumed.groups["name"]),
        "OCC": ["skilled", "unskilled"],
        "MAR": list(assumed.groups.loc[suppliers, "name"]),
        **_flows(bought, shares),
        **factors,
        "1OCT": 0.0,
        "1PTX": production_tax,
        "MAKE": make,
        **industries.capital_parameters(spending @ shares, rentals, tables.investment, assumed),
        **_demand_parameters(bought, assumed),
        **assumed.parameters,
    }


def _flows(bought: Purchases, investment_shares: np.ndarray) -> dict[str, np.ndarray]:
    place, count = bought.users.index, investment_shares.shape[1]
    flows = {"6BAS": bought.basic[:, DOM, place("inventories")], "0TAR": bought.tariffs}
    for part, values in {"BAS": bought.basic, "MAR": bought.margins, "TAX": bought.taxes}.items():
        invested = values[:, :, place("investment")]
        flows[f"1{part}"] = values[:, :, :count]
        flows[f"2{part}"] = np.einsum("cs...,ci->csi...", invested, investment_shares)
        flows[f"3{part}"] = values[:, :, place("households")]
        flows[f"4{part}"] = values[:, DOM, place("exports")]
        flows[f"5{part}"] = values[:, :, place("government")]
    return flows


def _make(bought: Purchases, assumed: Assumptions, suppliers: list[str]) -> np.ndarray:
    """Each commodity's sales, given to the industries that make it."""
    names, codes = list(assumed.commodities), list(assumed.commodities.values())
    sales = bought.basic[:, DOM].sum(axis=1)
    sales[[codes.index(code) for code in suppliers]] += bought.margins.sum(axis=(0, 1, 2))
    make = sales[:, None] * (np.array(codes)[:, None] == np.array(assumed.codes))
    for name, second in assumed.second_producers.items():
        products = [names.index(name), codes.index(second.group)]
        makers = [assumed.codes.index(code) for code in (assumed.commodities[name], second.group)]
        swapped = second.share * sales[products[0]]
        np.add.at(make, np.ix_(products, makers), [[-swapped, swapped], [swapped, -swapped]])
    return make


def _demand_parameters(bought: Purchases, assumed: Assumptions) -> dict[str, np.ndarray]:
    groups = assumed.groups.loc[list(assumed.commodities.values())]
    elasticities = groups["expenditure_elasticity"].to_numpy()
    marginal = elasticities * bought.at_purchasers_prices("households")
    return {
        **dict.fromkeys(("1ARM", "2ARM", "3ARM"), groups["armington"].to_numpy()),
        "ITEX": groups["individual_exports"].to_numpy(),
        "P018": groups["export_elasticity"].to_numpy(),
        "P044": marginal / marginal.sum(),
    }
