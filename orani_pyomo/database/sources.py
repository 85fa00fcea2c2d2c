"""Where a parameter came from.

A source travels in its array's attrs, with a digest of the numbers that it is true of. So it
lapses however they are changed: by `replace`, by an override, or in a spreadsheet.
"""

import hashlib
from typing import Any

import numpy as np
import xarray as xr

KEY = "orani_source"
_PARENTS = {"P044": ("XPLH", "P044", "XPEL"), "XPEL": ("XPEL", "P044"), "P021": ("P21H", "P021")}
"""What a header is derived from: the first of these that the data had."""


def _digest(array: xr.DataArray) -> str:
    with np.errstate(over="ignore"):  # in single precision, which a header-array file keeps
        return hashlib.sha256((array.values.astype("<f4") + 0).tobytes()).hexdigest()[:12]


def source_of(value: Any) -> str:
    """A header's source, or "" if it has none that is true of its numbers."""
    match getattr(value, "attrs", {}).get(KEY):
        case (str(digest), str(text)) if digest == _digest(value):
            return text
    return ""


def sourced(array: xr.DataArray, text: str) -> xr.DataArray:
    """The array with this source, or with none for ""."""
    marked = array.copy(deep=False)
    marked.attrs = {key: value for key, value in array.attrs.items() if key != KEY}
    if text := " ".join(text.split()):
        marked.attrs[KEY] = (_digest(array), text)
    return marked


def without_lapsed(array: xr.DataArray) -> xr.DataArray:
    return sourced(array, "") if KEY in array.attrs and not source_of(array) else array


def parents(header: str) -> tuple[str, ...]:
    return _PARENTS.get(header, (header,))
