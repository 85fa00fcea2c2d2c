"""Shocks from a CSV file or a workbook."""

from os import PathLike

from orani_pyomo.errors import InputError
from orani_pyomo.files.tables import read_table
from orani_pyomo.names import fold
from orani_pyomo.simulation.keys import located
from orani_pyomo.simulation.shocks import _checked
from orani_pyomo.system.compiler import System
from orani_pyomo.system.condensation import Masks


def read_shock_table(
    path: str | PathLike[str], system: System, exogenous: Masks
) -> dict[str, float]:
    """Shocks from a table with the columns `variable`, `value` and, if needed, `element`."""
    shocks: dict[str, float] = {}
    seen: dict[str, str] = {}
    table = read_table(path, ["variable", "value"], ["element"])
    for row, value in zip(table, table.numbers("value"), strict=True):
        element = row["element"]
        text = f"{row['variable']}({element})" if element else row["variable"]
        with located(row.where):
            _checked(text, value, system, exogenous)
            if fold(text) in seen:
                raise InputError(f"{text} is shocked already, in {seen[fold(text)]}.")
        shocks[text], seen[fold(text)] = float(value), row.where
    if not shocks:
        raise InputError(f"{table.name} has a header row, but no shocks below it.")
    return shocks
