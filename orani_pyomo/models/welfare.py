"""Results in money: welfare, and the national accounts before and after."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from orani_pyomo.database import accounts
from orani_pyomo.database.core import Database
from orani_pyomo.system.condensation import Masks
from orani_pyomo.system.state import State

_MATERIAL = 0.1
"""What the closure gives for nothing is mentioned above this share of the welfare change."""
_CONSUMPTION = ("x3tot", "x3toth", "w3lux", "w3luxh", "utility", "utilityh")
_BUDGET = {
    "w0dtax": "Budget: direct taxes",
    "w0itax": "Budget: indirect taxes",
    "w0sub": "Budget: subsidies",
}


def utility_weights(start: State) -> tuple[str, np.ndarray]:
    """The utility variable, and the money that each of its percentage points is worth."""
    name, total = ("utilityh", "V3TOTH") if "utilityh" in start.variables else ("utility", "V3TOT")
    return name, np.atleast_1d(start[total] / np.abs(start["FRISCH"])) / 100


def welfare(start: State, result: Any, is_linear: bool) -> pd.DataFrame:
    """The expenditure function is subsistence plus utility times a price index.

    So EV is the old spending above subsistence times utility's growth, and CV the new spending
    times the share of new utility that is a gain. To first order they are equal.
    """
    name, weights = utility_weights(start)
    growth, spending = (result.array(n).ravel() for n in (name, name.replace("utility", "w3lux")))
    table = {"ev": weights * growth}
    table["cv"] = table["ev"] * (1 if is_linear else (100 + spending) / (100 + growth))
    for group, part in result.subtotals.items():
        table[f"ev from {group}"] = weights * part.array(name).ravel()
    dims = start.variables[name].dims
    frame = pd.DataFrame(table, list(dims[0].labels) if dims else ["households"])
    return pd.concat([frame, frame.sum().to_frame("total").T]).rename_axis("household")


def fixed_consumption(exogenous: Masks) -> list[str]:
    return [name for name in _CONSUMPTION if name in exogenous]


def caveats(end: State, exogenous: Masks, total: float) -> Iterator[str]:
    """Where the closure makes a household's gain something other than the economy's."""
    start = end.start

    def gain(value: Any, index: str) -> float:
        return float(np.sum(value * (end.level(index) - 1)))

    if fixed := fixed_consumption(exogenous):
        yield (
            f"This closure fixes consumption ({fixed[0]}), so welfare is assumed and not found. "
            "Use the `welfare` closure."
        )
        return
    old = start["V0CIF_C"] - start["V4TOT"]
    new = start["V0CIF_C"] * end.level("w0cif_c") - start["V4TOT"] * end.level("w4tot")
    deficit = min((float(new / end.level(price) - old) for price in ("phi", "p0cif_c")), key=abs)
    free = {
        "capital, whose rentals nobody pays for,": gain(start["V1CAP"].sum(), "x1cap_i"),
        "the trade deficit, which is never repaid,": deficit,
        "employment, which costs no leisure,": gain(start["V1LAB"].sum(), "employ_i"),
        "investment, which welfare leaves out,": gain(start["V2TOT"].sum(), "x2tot_i"),
        "government demand, which welfare leaves out,": gain(start["V5PUR"].sum(), "x5tot"),
    }
    least = max(_MATERIAL * abs(total), 1e-9 * start.money)
    if moved := [f"{what} by {by:+,.6g}" for what, by in free.items() if abs(by) > least]:
        yield (
            f"The welfare change of {total:+,.6g} can mislead, because these move too: "
            f"{'; '.join(moved)}. The `welfare` closure fixes them all."
        )
    if any(
        name.startswith("a3") and np.any(end.level(name) != 1)
        for name in exogenous
        if "mar" not in name
    ):
        yield "Tastes change, so welfare before and after cannot be compared."


def _accounts(db: Database) -> dict[str, float]:
    stocks, bought = (
        accounts.inventories(db),
        [accounts.purchases(db, n).sum() for n in range(1, 6)],
    )
    items = {
        "GDP from the expenditure side": accounts.gdp_expenditure(db),
        "Consumption": bought[2],
        "Investment": bought[1],
        "Government": bought[4],
        "Inventories": stocks.sum(),
        "Exports": bought[3],
        "Imports": accounts.imports_cif(db).sum(),
        "GDP from the income side": accounts.gdp_income(db),
        "Wages": db.array("1LAB").sum(),
        "Capital rentals": db.array("1CAP").sum(),
        "Land rentals": db.array("1LND").sum(),
        "Other costs": db.array("1OCT").sum(),
        "Tariffs": db.array("0TAR").sum(),
        **{f"Taxes on {use}": db.array(f"{n}TAX").sum() for n, use in accounts.USERS.items()},
        "Production taxes": accounts.production_tax(db).sum(),
    }
    for what, values in (
        ("Output", accounts.industry_output(db)),
        ("Wages", db.array("1LAB").sum(1)),
    ):
        items |= {f"{what} of {name}": v for name, v in zip(db["IND"], values, strict=True)}
    return items


def in_money(before: Database, after: Database, end: State) -> pd.DataFrame:
    """At current prices, in the database's unit."""
    old, new = _accounts(before), _accounts(after)
    for name, label in _BUDGET.items():
        if name in end.variables:
            total = end.variables[name].flow
            old[label] = float(end.start[total])
            new[label] = old[label] * float(end.level(name)) if old[label] else float(end[total])
    frame = pd.DataFrame({"before": old, "after": new}).rename_axis("item")
    return frame.assign(change=frame["after"] - frame["before"])
