"""The tables that the teaching recipe needs, which may be of two years."""

from dataclasses import dataclass

import pandas as pd

from orani_pyomo.builders.abs import catalogue, investment
from orani_pyomo.builders.abs.assumptions import FINAL_USERS, Assumptions
from orani_pyomo.builders.abs.catalogue import TITLES
from orani_pyomo.builders.abs.grids import (
    labels,
    merged,
    read_grid,
    require_equal,
    row_with,
    rows_below,
)
from orani_pyomo.builders.abs.workbooks import Sheet, Workbooks
from orani_pyomo.names import fold, listing

_PRIMARY_INPUTS = {
    "P1": "wages",
    "P2": "surplus",
    "P3": "product taxes",
    "P4": "production taxes",
    "P6": "imports",
}


@dataclass(frozen=True)
class Tables:
    """The published figures, in $ million. A column is a group's code or a final user."""

    period: str
    domestic: pd.DataFrame
    imported: pd.DataFrame
    primary: pd.DataFrame
    """Wages, surplus, product taxes, production taxes and imports."""
    taxes: pd.DataFrame
    margins: dict[str, pd.DataFrame]
    """By the group that supplies them."""
    margin_shares: dict[str, float]
    """The part of a supplying group's sales that is margins."""
    investment: pd.DataFrame
    """By asset and division."""
    read: list[str]
    """For the report."""


def read_tables(books: Workbooks, assumed: Assumptions) -> Tables:
    """Every table that the database needs."""
    notes: list[str] = []
    flow_sheet = books.find(TITLES[catalogue.FLOWS])
    import_sheet = books.find(TITLES[catalogue.IMPORTS])
    if flow_sheet.year is None:
        raise flow_sheet.error("the workbook does not say which one year its table is for.")
    if import_sheet.year != flow_sheet.year:
        raise import_sheet.error(f"these imports are not for the year of {flow_sheet.place}.")

    flows = _use_table(flow_sheet, assumed, notes, _PRIMARY_INPUTS)
    domestic, primary = flows.loc[assumed.codes], flows.loc[list(_PRIMARY_INPUTS.values())]
    imported = _use_table(import_sheet, assumed, notes)
    require_equal(flow_sheet, flows[assumed.codes].sum(), domestic.sum(axis=1), "costs", "sales")
    by_user = imported.sum().drop("exports")  # re-exports are not given by product
    require_equal(import_sheet, by_user, primary.loc["imports"], "imports", "row P6")

    margins = {}
    for code, margin in assumed.margins.items():
        sheets = [books.find(f"{title} margin on supply by product") for title in margin.titles]
        margins[code] = (
            pd.concat(_use_table(s, assumed, notes) for s in sheets).groupby(level=0).sum()
        )
    tax_sheet = books.find(TITLES[catalogue.NET_TAXES])
    return Tables(
        flow_sheet.period,
        domestic,
        imported,
        primary,
        _use_table(tax_sheet, assumed, notes),
        {code: table.loc[assumed.codes] for code, table in margins.items()},
        _margin_shares(books.find(TITLES[catalogue.COMPOSITION]), assumed),
        investment.by_asset(books.find(TITLES[catalogue.INVESTMENT]), flow_sheet.year, assumed),
        [f"tables 3, 5, 21, 23 to 35 and 64. Table 35 is for {tax_sheet.period}.", *notes],
    )


def _use_table(
    sheet: Sheet, assumed: Assumptions, notes: list[str], extra_rows: dict[str, str] | None = None
) -> pd.DataFrame:
    """Groups by users, in the order of the assumptions."""
    grid, extra_rows = read_grid(sheet), extra_rows or {}
    for what, found in (("column", grid.columns), ("row", grid.rows)):
        labels(sheet, list(found), assumed.codes, what)
    known = {*assumed.codes, *assumed.merged_groups}
    if strange := [code for code in grid.codes if code not in known]:
        raise sheet.error(
            f"the assumptions in {assumed.folder} do not cover group {listing(strange)}. Add it "
            "to groups.csv and the mapping, or to [merged_groups] in economy.toml."
        )
    table = grid.flows(notes)
    if extra_rows:
        table = pd.concat([table, grid.primary(list(extra_rows), notes)])
    table = merged(table, assumed.merged_groups | extra_rows)
    return table.loc[[*assumed.codes, *extra_rows.values()], [*assumed.codes, *FINAL_USERS]]


def _margin_shares(sheet: Sheet, assumed: Assumptions) -> dict[str, float]:
    heading = row_with(sheet, "Margin commodity")
    top = [fold(cell) for cell in sheet.rows[heading]]
    columns = labels(sheet, top, ["margin commodity", "total"], "column")
    rows = rows_below(sheet, heading, list(assumed.margins))
    if strange := [code for code in rows if code not in assumed.margins]:
        raise sheet.error(f"group {listing(strange)} is not under [margins] in economy.toml.")
    shares = {}
    for code, row in rows.items():
        margin, total = (sheet.number(row, columns[name]) for name in ("margin commodity", "total"))
        if not 0 <= margin <= total or total == 0:
            raise sheet.error(f"group {code} has margins of {margin:,} in a total of {total:,}.")
        shares[code] = margin / total
    return shares
