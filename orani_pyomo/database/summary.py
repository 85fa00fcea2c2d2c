"""A database at a glance."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from orani_pyomo.database.headers import HEADERS
from orani_pyomo.database.sources import source_of
from orani_pyomo.names import listing

_COLUMNS = ["sets", "total", "min", "max", "description", "source"]


def describe(headers: Mapping[str, Any], parameters: Collection[str]) -> pd.DataFrame:
    rows = {
        name: _row(name, value) | {"source": _source(value) if name in parameters else ""}
        for name, value in headers.items()
    }
    table = pd.DataFrame(list(rows.values()), pd.Index(list(rows), name="header"), _COLUMNS)
    types = dict.fromkeys(["total", "min", "max"], float)
    return table.astype(types).fillna({"sets": ""})


def _source(value: Any) -> str:
    return source_of(value) or "not recorded"


def _row(name: str, value: Any) -> dict[str, Any]:
    if isinstance(value, list):
        about = f"{getattr(value, 'long_name', '') or 'Text'} ({len(value)})"
        return {"description": f"{about}: {listing((str(each)[:30] for each in value), 3)}"}
    numbers, row = np.asarray(value), {"description": ""}
    if isinstance(value, xr.DataArray):
        sets = " x ".join(map(str, value.dims))
        row = {"sets": sets, "description": value.attrs.get("long_name", "")}
    if not numbers.size or numbers.dtype.kind not in "iuf":
        return row
    if name in HEADERS and HEADERS[name].is_flow:
        return {**row, "total": numbers.sum()}
    return {**row, "min": numbers.min(), "max": numbers.max()}
