"""How our tables mark what is exogenous, and how our objects look in a notebook."""

import json
from collections.abc import Iterable
from html import escape

import numpy as np
import pandas as pd

MARK = "\N{DAGGER}"
KEY = f"{MARK} Exogenous: set by the closure and the shocks, not found by the model."


def marked(table: pd.DataFrame, exogenous: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """The table, with a note in its attrs of the rows, or the cells, that are exogenous."""
    if isinstance(exogenous, pd.Series):
        groups = [(exogenous, list(table.columns))]
    else:
        groups = [(flags, [head]) for head, flags in exogenous.items()]
    blocks = [
        [list(map(str, flags.index[flags.to_numpy(bool)])), list(map(str, heads))]
        for flags, heads in groups
    ]
    # As text, since pandas copies attrs at every step, compares them, and saves them as JSON.
    table.attrs["exogenous"] = json.dumps(blocks)
    return table


def marks_of(table: pd.DataFrame) -> np.ndarray:
    """Which cells hold an exogenous number. Labels decide, so a table may be cut or turned."""
    marks = np.zeros(table.shape, bool)
    if not isinstance(blocks := table.attrs.get("exogenous"), str):
        return marks
    down, across = (pd.Index(list(map(str, axis)), object) for axis in table.axes)
    for rows, heads in json.loads(blocks):
        marks |= np.outer(down.isin(rows), across.isin(heads))
        marks |= np.outer(down.isin(heads), across.isin(rows))
    is_float = np.array([pd.api.types.is_float_dtype(kind) for kind in table.dtypes], bool)
    return marks & is_float & table.notna().to_numpy(bool)


def as_marks(macros: pd.DataFrame) -> pd.DataFrame:
    """A table of macros, with marks in place of its column `exogenous`."""
    return marked(macros.drop(columns="exogenous"), macros["exogenous"])


def captioned(frame: pd.DataFrame, caption: str, notes: Iterable[str] = ()) -> str:
    """A table under a heading, as HTML in which every label stays text."""
    number, marks = "{:z,.4f}".format, marks_of(frame)
    shown = frame.copy()
    for at in np.flatnonzero(marks.any(axis=0)):
        ends = np.where(marks[:, at], MARK, "\N{FIGURE SPACE}")  # which keeps the digits in line
        cells = zip(frame.iloc[:, at], ends, strict=True)
        shown.isetitem(at, ["" if pd.isna(value) else number(value) + end for value, end in cells])
    table = shown.to_html(float_format=number, na_rep="", border=0)
    notes = [KEY, *notes] if marks.any() else notes
    below = "".join(f"<p><small>{escape(note)}</small></p>" for note in notes)
    heading = f"<p><strong>{escape(caption)}</strong></p>"
    return f'<div class="tex2jax_ignore mathjax_ignore">{heading}{table}{below}</div>'
