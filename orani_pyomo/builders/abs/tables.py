"""Read the ABS's tables into frames, and check each against its own published totals."""

import re
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from orani_pyomo.builders.abs.assumptions import FINAL_USERS, Assumptions, group_code
from orani_pyomo.builders.abs.workbooks import Sheet, Workbooks
from orani_pyomo.names import fold, listing

_FINAL_COLUMNS = {
    "Q1": "households",
    "Q2": "government",
    "Q3": "investment",
    "Q4": "investment",
    "Q5": "investment",
    "Q6": "inventories",
    "Q7": "exports",
}
_PRIMARY_INPUTS = {
    "P1": "wages",
    "P2": "surplus",
    "P3": "product taxes",
    "P4": "production taxes",
    "P6": "imports",
}
_TOTAL = "T6"
_ROUNDING = 1.0  # $ million; the tables that we have seen add up to within 0.01


@dataclass(frozen=True)
class Tables:
    """The published figures, in $ million. A column is a group's code or a final user."""

    year: int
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


def read_tables(folder: Path, assumed: Assumptions) -> Tables:
    """Every table that the database needs."""
    books = Workbooks(folder)
    flow_sheet = books.find("Industry by industry flow table (direct allocation of imports)")
    import_sheet = books.find("Imports - supply by product group")
    if flow_sheet.year is None:
        raise flow_sheet.error("the workbook does not say which one year its table is for.")
    if import_sheet.year != flow_sheet.year:
        raise import_sheet.error(f"these imports are not for the year of {flow_sheet.place}.")

    flows = _use_table(flow_sheet, assumed, _PRIMARY_INPUTS)
    domestic, primary = flows.loc[assumed.codes], flows.loc[list(_PRIMARY_INPUTS.values())]
    imported = _use_table(import_sheet, assumed)
    _require_equal(flow_sheet, flows[assumed.codes].sum(), domestic.sum(axis=1), "costs", "sales")
    by_user = imported.sum().drop("exports")  # re-exports are not given by product
    _require_equal(import_sheet, by_user, primary.loc["imports"], "imports", "row P6")

    margins = {}
    for code, margin in assumed.margins.items():
        sheets = [books.find(f"{title} margin on supply by product") for title in margin.titles]
        margins[code] = pd.concat(_use_table(s, assumed) for s in sheets).groupby(level=0).sum()
    return Tables(
        flow_sheet.year,
        domestic,
        imported,
        primary,
        _use_table(books.find("Net taxes on products by product group"), assumed),
        {code: table.loc[assumed.codes] for code, table in margins.items()},
        _margin_shares(books.find("Composition of supply of products containing margins"), assumed),
        _investment(
            books.find("Gross fixed capital formation, by industry by type of asset"),
            flow_sheet.year,
            assumed,
        ),
    )


def _require_equal(sheet: Sheet, ours: pd.Series, theirs: pd.Series, *names: str) -> None:
    gaps = (ours - theirs).dropna().abs()
    if gaps.max() > _ROUNDING:
        worst = gaps.idxmax()
        raise sheet.error(
            f"the table does not add up for {worst}: {names[0]} {ours[worst]:,.1f}, "
            f"but {names[1]} {theirs[worst]:,.1f}."
        )


def _row_with(sheet: Sheet, label: str) -> int:
    for number, row in enumerate(sheet.rows):
        if fold(label) in map(fold, row):
            return number
    raise sheet.error(f"no cell reads '{label}', so the table's headings cannot be found.")


def _labels(sheet: Sheet, cells: list[str], wanted: list[str], what: str) -> dict[str, int]:
    """Where the groups' codes and the wanted labels are along one edge of a table."""
    places: dict[str, int] = {}
    for place, cell in enumerate(cells):
        label = group_code(cell) or cell.strip()
        if label in places:
            raise sheet.error(f"there are two {what}s for {label}.")
        if group_code(cell) or label in wanted:
            places[label] = place
    if missing := [label for label in wanted if label not in places]:
        raise sheet.error(f"there is no {what} for {listing(missing)}.")
    return places


def _rows_below(sheet: Sheet, heading: int, wanted: list[str]) -> dict[str, int]:
    """The rows under the headings, by the labels in the first column that has codes."""
    body = sheet.rows[heading + 1 :]
    edge = next((cells for cells in zip(*body, strict=True) if any(map(group_code, cells))), ())
    places = _labels(sheet, list(edge), wanted, "row")
    return {label: heading + 1 + place for label, place in places.items()}


def _use_table(
    sheet: Sheet, assumed: Assumptions, extra_rows: dict[str, str] | None = None
) -> pd.DataFrame:
    """Groups by users, in the order of the assumptions."""
    extra_rows = extra_rows or {}
    heading = _row_with(sheet, "Q1")
    codes = max(sheet.rows[: heading + 1], key=lambda row: sum(map(bool, map(group_code, row))))
    top = [group_code(a) or b for a, b in zip(codes, sheet.rows[heading], strict=True)]
    columns = _labels(sheet, top, [*assumed.codes, *_FINAL_COLUMNS, _TOTAL], "column")
    rows = _rows_below(sheet, heading, [*assumed.codes, *extra_rows])
    known = {*assumed.codes, *assumed.merged_groups}
    if strange := [code for code in rows | columns if group_code(code) and code not in known]:
        raise sheet.error(
            f"the assumptions in {assumed.folder} do not cover group {listing(strange)}. Add it "
            "to groups.csv and the mapping, or to [merged_groups] in economy.toml."
        )
    numbers = [[sheet.number(row, column) for column in columns.values()] for row in rows.values()]
    table = pd.DataFrame(numbers, list(rows), list(columns))
    totals = table.pop(_TOTAL)
    _require_equal(sheet, table.sum(axis=1), totals, "its cells give", "its total is")
    names = assumed.merged_groups | _FINAL_COLUMNS | extra_rows
    table = table.rename(index=names, columns=names).groupby(level=0).sum()
    table = table.T.groupby(level=0).sum().T
    users = [*assumed.codes, *FINAL_USERS]
    return table.loc[[*assumed.codes, *extra_rows.values()], users]


def _margin_shares(sheet: Sheet, assumed: Assumptions) -> dict[str, float]:
    heading = _row_with(sheet, "Margin commodity")
    top = [fold(cell) for cell in sheet.rows[heading]]
    columns = _labels(sheet, top, ["margin commodity", "total"], "column")
    rows = _rows_below(sheet, heading, list(assumed.margins))
    if strange := [code for code in rows if code not in assumed.margins]:
        raise sheet.error(f"group {listing(strange)} is not under [margins] in economy.toml.")
    shares = {}
    for code, row in rows.items():
        margin, total = (sheet.number(row, columns[name]) for name in ("margin commodity", "total"))
        if not 0 <= margin <= total or total == 0:
            raise sheet.error(f"group {code} has margins of {margin:,} in a total of {total:,}.")
        shares[code] = margin / total
    return shares


def _investment(sheet: Sheet, year: int, assumed: Assumptions) -> pd.DataFrame:
    """One year's investment at current prices, by asset and division."""
    dated = {
        int(date[1]): number
        for number, row in enumerate(sheet.rows)
        if (date := re.match(r"(\d{4})-06-", next(filter(None, row), "")))
    }
    if year not in dated:
        raise sheet.error(f"there is no row for June {year}, the year of the flow table.")
    assets = {fold(asset.title): name for name, asset in assumed.assets.items()}
    divisions = {fold(division.title): name for name, division in assumed.divisions.items()}
    table = pd.DataFrame(0.0, list(assumed.assets), list(assumed.divisions))
    published = 0.0
    for column, heading in enumerate(max(sheet.rows, key=lambda row: "".join(row).count(";"))):
        series, _, measure = fold(heading).rpartition(":")
        if not measure.strip().startswith("current prices"):
            continue
        *owners, asset = re.split(r"\s*;\s*", series)
        asset, value = asset.rpartition(" - ")[2], sheet.number(dated[year], column)
        if asset == "gross fixed capital formation":
            published += value * (owners == ["all industries"])
        elif owners[:1] != ["all industries"]:
            kind = assets.get(asset)
            owner = divisions.get(owners[0]) if owners else kind and assumed.assets[kind].division
            if not kind or not owner:
                raise sheet.error(f"[assets] and [divisions] in economy.toml lack '{heading}'.")
            table.loc[kind, owner] += value
    total = table.sum().sum()
    if not abs(total - published) < 1e-3 * published:  # its cells are rounded to $1 million
        raise sheet.error(f"June {year} adds up to {total:,.0f}, not the total {published:,.0f}.")
    if idle := list(table.columns[table.sum() <= 0]):
        raise sheet.error(f"division {listing(idle)} has no investment in the year to June {year}.")
    return table
