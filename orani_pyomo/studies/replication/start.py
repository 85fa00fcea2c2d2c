"""Bring a database to the paper's starting conditions."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from orani_pyomo.database import accounts
from orani_pyomo.database.core import Database
from orani_pyomo.errors import DataError, SolveError
from orani_pyomo.names import fold
from orani_pyomo.simulation.result import Result
from orani_pyomo.storage.databases import load_database
from orani_pyomo.studies.replication import paper

ROUNDING = 0.05
"""The paper states its conditions to one decimal place."""
STOCKS = "Table F2's stock changes (% of GDP)"


def step_scenario() -> Any:
    return paper.scenario().data


def refuse_other_sectors(db: Database) -> None:
    """Sectors are matched by position, so their number and order must be the paper's."""
    ours, where = load_database(step_scenario().data).sets, db.source or "The database"
    found, wanted = ([len(sets.get(n, ())) for n in ("COM", "IND")] for sets in (db.sets, ours))
    if found != wanted:
        raise DataError(
            f"{where} has {found[0]} commodities and {found[1]} industries. The replication needs "
            f"the {wanted[0]} and {wanted[1]} of the ORANI-F paper's Table 1, in its order. "
            "Aggregate the data to those first."
        )
    for name in ("COM", "IND"):
        given, expected = ([fold(each) for each in sets[name]] for sets in (db.sets, ours))
        if given != expected and set(given) == set(expected):
            raise DataError(
                f"{where} lists set {name} in another order than the ORANI-F paper's Table 1, and "
                f"the shocks are matched by position. The order is: {', '.join(ours[name])}."
            )


def _trade_balance(db: Database) -> float:
    balance = accounts.purchases(db, 4).sum() - accounts.imports_cif(db).sum()
    return float(100 * balance / accounts.gdp_expenditure(db))


def stock_scale(db: Database) -> float:
    """How many times larger than the paper's this database's GDP is."""
    paper_gdp = 100 * sum(paper.shocks()["delx6"]) / paper.conditions()["stock_changes"]
    return accounts.gdp_expenditure(db) / paper_gdp


def _tariff_powers(db: Database) -> tuple[np.ndarray, np.ndarray]:
    """One plus each tariff rate, and what Table F2 multiplies it by where there are imports."""
    imports = accounts.imports_cif(db)
    cuts = np.where(imports > 0, paper.shocks()["t0imp"], 0)
    return 1 + accounts.ratio(db.array("0TAR"), imports), 1 + cuts / 100


def measure(db: Database) -> pd.DataFrame:
    """Each condition in the paper and in these data, and whether it is met."""
    stated, (powers, cuts) = paper.conditions(), _tariff_powers(db)
    rows = {
        "Net foreign debt (% of GDP)": (stated["debt"], 100 * db.array("DGDP")),
        "Trade balance (% of GDP)": (stated["trade_balance"], _trade_balance(db)),
        "Real interest rate (%)": (stated["interest"], 100 * (db.array("RWLD") - 1)),
        STOCKS: (stated["stock_changes"], stated["stock_changes"] / stock_scale(db)),
        "Most negative tariff rate after the cuts (%)": (
            0,
            100 * (powers * cuts - 1)[cuts < 1].min(initial=0),
        ),
    }
    frame = pd.DataFrame.from_dict(rows, "index", columns=["paper", "data"]).astype(float)
    frame["met"] = (frame["data"] - frame["paper"]).abs() <= ROUNDING
    return frame.rename_axis("condition")


def step_shocks(db: Database) -> dict[str, Any]:
    powers, cuts = _tariff_powers(db)
    is_short = (cuts < 1) & (powers * cuts < 1)
    raised = np.where(is_short, np.ceil(100 / cuts) / 100, powers)
    return {
        "delB": (paper.conditions()["trade_balance"] - _trade_balance(db)) / 100,
        "w0gdpexp": 100 * (1 / stock_scale(db) - 1),
        "t0imp": 100 * (raised / powers - 1),
    }


def take_step(db: Database) -> Result:
    """The starting scenario, with the shocks that these data need."""
    step = step_scenario()
    design = replace(step.experiment, shocks=step_shocks(db))
    try:
        return replace(step, data=db, experiment=design).solve()
    except SolveError as error:
        raise SolveError(
            f"The step to the paper's starting conditions failed. {error} To leave the step out, "
            "use --as-is, or as_is=True in Python."
        ) from None
