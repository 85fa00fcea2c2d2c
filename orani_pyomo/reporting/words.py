"""The question that a run answers, and the sets of its tables, in words."""

import re
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from orani_pyomo.names import listing
from orani_pyomo.simulation.result import Result
from orani_pyomo.system.selection import describe
from orani_pyomo.system.symbols import Kind, Variable

SETS = {
    "COM": "commodity",
    "SRC": "source",
    "IND": "industry",
    "OCC": "occupation",
    "MAR": "margin",
    "HOU": "household",
    "HOUSHARE": "household",
    "BUNDLE": "output bundle",
    "J": "industry with endogenous investment",
    "NOTJ": "industry with exogenous investment",
    "DEST": "destination",
    "DESTPLUS": "destination",
    "EXPMAC": "kind of expenditure",
    "INCMAC": "kind of income",
    "FANCAT": "cause",
}
# What tells one closure from another: factor markets, absorption and the numeraire.
_TELLING = re.findall(
    r"\w+",
    """x1cap gret r1cap r1cap_at p1cap employ_i hours_io realwage p1lab_at f1lab_io
    x3tot x2tot x2tot_i x2priv x5tot f5tot delB delBOT delBCap phi p3tot""",
)
_USUALLY_FREE = ("x1cap", "employ_i", "x3tot", "delB", "phi", "p3tot")
_MOST_ELEMENTS, _MOST_SHOCKS = 4, 12

Row = tuple[str, str]


def by_sets(names: Sequence[str]) -> str:
    *others, last = (SETS.get(name, name) for name in names)
    return f"{', '.join(others)} and {last}" if others else last


def named(variable: Variable, text: str = "") -> str:
    """What a variable is, with its name or with `text`, which names a part of it."""
    text = text or variable.name
    return f"{variable.doc} ({text})" if variable.doc else text


def closure_rows(result: Result, head: str = "Closure") -> Iterator[Row]:
    """From what is exogenous, since a closure's name or title may not say what it does."""
    yield head, result.closure
    swapped = re.findall(r"\w+", result.closure.partition(",")[2])
    fixed, free = [], []
    for name in dict.fromkeys([*_TELLING, *swapped]):
        if variable := result._declared.get(name):
            places = np.flatnonzero(result._exogenous.get(name, False))
            if _MOST_ELEMENTS < len(places) < variable.size:
                fixed.append(named(variable, f"{name}, in {len(places)} of {variable.size} places"))
            elif len(places):
                fixed.append(named(variable, describe(variable, places, _MOST_ELEMENTS)))
            elif name in (*_USUALLY_FREE, *swapped):
                free.append(named(variable))
    if result._exogenous:  # a stored result may have lost its closure
        yield from (("Taken as given", text) for text in fixed)
        yield from (("Free to adjust", text) for text in free)


def shock_rows(result: Result, shocks: pd.DataFrame, head: str = "Shocks") -> list[Row]:
    """`shocks` has a row for each shock, and a column for each year or else just one."""
    texts = []
    for name, group in shocks.groupby(lambda label: label.split("(")[0], sort=False):
        variable = result._declared.get(name)
        parts = {str(label).replace('"', ""): group.loc[[label]] for label in group.index}
        if len(parts) > _MOST_ELEMENTS:
            parts = {f"{name}, in {len(parts):,} places,": group}
        moves = (f"{label} {_moves(part, variable)}{_when(part)}" for label, part in parts.items())
        about = f"{variable.doc.rstrip('.')}. " if variable and variable.doc else ""
        texts.append(f"{about}{'; '.join(moves)}.")
    if len(texts) > _MOST_SHOCKS:
        texts[_MOST_SHOCKS:] = ["The table of shocks has the rest."]
    return [(head, text) for text in texts or ["None."]]


def _moves(shocks: pd.DataFrame, variable: Variable | None) -> str:
    sizes = shocks.to_numpy(float).ravel()
    if not len(sizes := sizes[sizes != 0]):
        return "does not change"
    verb = "falls" if sizes.max() < 0 else "rises" if sizes.min() > 0 else "changes"
    if variable is None or variable.kind is Kind.CHANGE:
        verb, unit = "is shocked", ""
    else:
        sizes, unit = sizes if verb == "changes" else abs(sizes), "%"
    low, high = sizes.min(), sizes.max()
    if np.isclose(low, high, atol=0):
        return f"{verb} by {low:,.6g}{unit}"
    return f"{verb} by between {low:,.4g}{unit} and {high:,.4g}{unit}"


def _when(shocks: pd.DataFrame) -> str:
    years = list(shocks.columns[(shocks != 0).any()])
    if shocks.shape[1] == 1 or not years:
        return ""
    if len(years) == 1:
        return f" in year {years[0]}"
    is_unbroken = years[-1] - years[0] == len(years) - 1
    return f" in each of years {f'{years[0]} to {years[-1]}' if is_unbroken else listing(years)}"


def question_table(rows: Iterable[Row]) -> pd.DataFrame:
    """Each item is named once, beside the first of its lines."""
    table = pd.DataFrame(rows, columns=["item", "text"])
    table["item"] = table["item"].mask(table["item"] == table["item"].shift(), "")
    return table.set_index("item").rename_axis(None).set_axis([""], axis=1)
