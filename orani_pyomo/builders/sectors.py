"""What is assumed of a sector, by its place in GTAP's classification."""

from collections.abc import Sequence

import pandas as pd

from orani_pyomo.database.core import Database


def traits(names: Sequence[str], sectors: pd.Series | None) -> pd.DataFrame:
    """By name: the shares of surplus that are `owner_labour` and `land`, and its `sector` or ""."""
    known = pd.Series(sectors, dtype=object).reindex(names).fillna("")
    return pd.DataFrame({"sector": known, "owner_labour": 0.1, "land": 0.0})


def with_parameters(
    flows: Database, products: pd.Series | None, industries: pd.Series | None
) -> Database:
    """A database of flows, with every parameter that the five models need."""
    same = {"1ARM": 2, "2ARM": 2, "3ARM": 2, "SLAB": 0.35, "P028": 0.5, "SCET": 0.5, "ITEX": 1}
    same |= {"P018": -4, "EXNT": -4, "P021": -2, "XPEL": 1, "P027": 2, "BETR": 0.5}
    return flows.replace(same | {"DPRC": 0.95, "YBYK": 0.07, "DGDP": 0, "RWLD": 1.03})
