"""One release of the ABS's input-output tables, in the shape that the shared steps start from."""

import numpy as np
import pandas as pd

from orani_pyomo.builders.abs import catalogue, investment, states
from orani_pyomo.builders.abs.assumptions import Assumptions
from orani_pyomo.builders.abs.catalogue import DUTY, FLOWS, IMPORTS, NET_TAXES, SUPPLY, USE
from orani_pyomo.builders.abs.grids import ROUNDING, merged, read_grid, require_equal
from orani_pyomo.builders.abs.groups import names_of
from orani_pyomo.builders.abs.workbooks import Sheet, Workbooks
from orani_pyomo.builders.report import money
from orani_pyomo.builders.sectors import concordance
from orani_pyomo.builders.tables import FINAL, ByProduct, Tables
from orani_pyomo.database.accounts import ratio
from orani_pyomo.names import listing

CREDIT = (
    "Australian Bureau of Statistics, Australian National Accounts: Input-Output Tables, "
    "copyright Commonwealth of Australia."
)


def read_release(books: Workbooks, sheets: dict[int, Sheet], assumed: Assumptions) -> Tables:
    """Product by industry from tables 1 to 3, or else industry by industry from tables 3 and 5."""
    by_product = SUPPLY in sheets or USE in sheets
    for number in (SUPPLY, USE, IMPORTS) if by_product else (FLOWS, IMPORTS):
        if number not in sheets:
            advice = f" It is table {number}. A build needs tables 1, 2 and 3, or else 3 and 5."
            raise books.lacking(catalogue.TITLES[number], advice)
    release = _Release(sheets, USE if by_product else FLOWS, assumed)
    notes, industries = release.notes, release.names

    primary = merged(release.main.primary(["P1", "P2", "P3", "P4"], notes), release.by_code)
    primary = primary.reindex(columns=[*industries, *FINAL], fill_value=0.0)
    imported = release.table(IMPORTS)
    if by_product:
        supply, use = release.table(SUPPLY)[industries], release.table(USE)
    else:
        domestic = release.table(FLOWS)
        supply = pd.DataFrame(np.diag(domestic.sum(axis=1)), industries, industries)
        use = domestic + imported
        notes.append("without tables 1 and 2, a product is all that one industry sells.")
    if "P5" in primary.index and primary.loc["P5"].any():
        more = imported * ratio(primary.loc["P5"].to_numpy(), imported.sum().to_numpy())
        imported, use = imported + more, use + more
        amount = money(primary.loc["P5"].sum())
        notes.append(
            f"complementary imports of {amount} are spread over each user's other imports."
        )
    if (passing := read_grid(sheets[IMPORTS]).total_of("re-exports")) > 0:
        notes.append(f"re-exports of {money(passing)} are left out of both exports and imports.")

    duties = release.table(DUTY) if DUTY in sheets else None
    if duties is None:
        notes.append("without table 37 there are no tariffs: duties are among the other taxes.")
    taxes = _taxes(release, duties, primary.T["P3"]) if by_product else {}
    margins = _margins(release, assumed) if by_product else {}
    wages, surplus = primary.T["P1"][industries], primary.T["P2"][industries]
    invested = investment.pattern(
        sheets.get(catalogue.INVESTMENT), release.year, use["investment"], surplus, assumed, notes
    )
    employed = states.employment(books, release.year, assumed, notes)
    if books.unreadable:
        notes.append(f"{listing(books.unreadable)} could not be read.")
    sectors = concordance("ioig", assumed.codes).rename(release.by_code)
    gdp = release.main.total_of("GDP")
    return Tables(
        title=f"Australia, {release.main.sheet.period}, in millions of dollars",
        credit=CREDIT,
        supply=supply,
        imports=imported.sum(axis=1),
        use=use,
        at_basic_prices=True,
        wages=wages,
        production_taxes=primary.T["P4"][industries],
        surplus=surplus,
        imported=imported,
        margins=margins,
        taxes=taxes,
        duties=duties,
        user_taxes=None if taxes else primary.T["P3"],
        investment=invested,
        product_sectors=sectors,
        industry_sectors=sectors,
        regions=employed,
        local=states.local_groups(assumed),
        official={"GDP": gdp} if gdp > 0 else {},
        read=[f"tables {listing(sorted(release.used), len(sheets))}.", *notes],
    )


class _Release:
    """The tables of one year, each over the same named groups."""

    def __init__(self, sheets: dict[int, Sheet], main: int, assumed: Assumptions) -> None:
        if (year := sheets[main].year) is None:
            raise sheets[main].error("the workbook does not say which one year its table is for.")
        self.sheets, self.year, self.main = sheets, year, read_grid(sheets[main])
        self.notes: list[str] = []
        self.used: set[int] = set()
        self.names = list(assumed.groups["name"])
        self.by_code = names_of(sheets[main], self.main.codes, assumed, self.notes)

    def table(self, number: int) -> pd.DataFrame:
        """Products by users. A group that the release lacks is empty."""
        sheet, main = self.sheets[number], self.main.sheet
        if sheet.year not in (self.year, None):
            raise sheet.error(
                f"this table is for {sheet.period}, not for the year of {main.place}."
            )
        grid = read_grid(sheet, has_final_users=number != SUPPLY)
        if odd := sorted(set(grid.codes) - set(self.main.codes)):
            raise sheet.error(f"group {listing(odd)} is not in {main.place}.")
        self.used.add(number)
        table = merged(grid.flows(self.notes, by_column_too=True), self.by_code)
        return table.reindex(index=self.names, columns=[*self.names, *FINAL], fill_value=0.0)


def _taxes(release: _Release, duties: pd.DataFrame | None, paid: pd.Series) -> dict[str, ByProduct]:
    """The taxes apart from duties, which together must be what each user `paid`."""
    sheets = release.sheets
    duty = 0 * paid if duties is None else duties.sum()
    if {*catalogue.TAXES, DUTY} <= set(sheets):
        taxes = {kind: release.table(number) for number, kind in catalogue.TAXES.items()}
        sheet, what = release.main.sheet, "tables 36 to 39 give taxes of"
    elif NET_TAXES in sheets:
        taxes = {"net taxes": release.table(NET_TAXES).sub(0 if duties is None else duties)}
        sheet, what = release.main.sheet, "table 35 gives taxes of"
    else:
        release.notes.append("taxes by product need table 35, or all of tables 36 to 39.")
        return {}
    total = duty + sum(table.sum() for table in taxes.values())
    require_equal(sheet, total, paid, what, "row P3 has", max(ROUNDING, 1e-4 * paid.sum()))
    return dict(taxes)


def _margins(release: _Release, assumed: Assumptions) -> dict[str, ByProduct]:
    suppliers = {kind: code for code, each in assumed.margins.items() for kind in each.titles}
    margins: dict[str, ByProduct] = {}
    for number, kind in catalogue.MARGINS.items():
        if number in release.sheets:
            table, supplier = release.table(number), release.by_code[suppliers[kind]]
            table.loc[supplier] -= table.sum()
            margins[kind] = table
    absent = [f"{n} ({kind})" for n, kind in catalogue.MARGINS.items() if kind not in margins]
    if margins and absent:
        release.notes.append(
            f"without table {listing(absent, 12)}, those margins are bought directly."
        )
    return margins
