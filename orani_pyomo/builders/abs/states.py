"""Employment by state and division, from table 5 of the detailed labour force survey."""

import pandas as pd

from orani_pyomo.builders.abs.assumptions import Assumptions
from orani_pyomo.builders.abs.workbooks import Sheet, Workbooks
from orani_pyomo.errors import DataError
from orani_pyomo.names import fold, listing

STATES = {
    "new south wales": "NSW",
    "victoria": "VIC",
    "queensland": "QLD",
    "south australia": "SA",
    "western australia": "WA",
    "tasmania": "TAS",
    "northern territory": "NT",
    "australian capital territory": "ACT",
}
_NATION, _DWELLINGS = "australia", "Dwellings"
_LOCAL = ("E", "G", "H", "L", "P", "Q", "R", "S", _DWELLINGS)
"""The divisions whose products states hardly trade. The choice is model-labelled."""
_TABLE = "table 5 of the labour force survey (6291.0.55.001), employment by state and division,"


def local_groups(assumed: Assumptions) -> list[str]:
    return list(assumed.groups["name"][assumed.groups["division"].isin(_LOCAL)])


def employment(
    books: Workbooks, year: int, assumed: Assumptions, notes: list[str]
) -> pd.DataFrame | None:
    """Each group's division's employment by state, if the table is there and has the year."""
    series = _series(books, assumed)
    if not any(place in STATES for place, _ in series):
        notes.append(f"{_TABLE} is absent, so there are no states.")
        return None
    months = [f"{year - 1}-08", f"{year - 1}-11", f"{year}-02", f"{year}-05"]
    divisions = [name for name in assumed.divisions if name != _DWELLINGS]
    table = pd.DataFrame(0.0, divisions, [*STATES, _NATION])
    for place in table.columns:
        for division in divisions:
            if (place, division) not in series:
                title = assumed.divisions[division].title
                raise DataError(f"{books.folder}: {_TABLE} lacks {title} in {place.title()}.")
            sheet, column = series[place, division]
            rows = [number for number, row in enumerate(sheet.rows) if row[0][:7] in months]
            if len(rows) != len(months):
                notes.append(f"{_TABLE} lacks the year to June {year}, so there are no states.")
                return None
            table.loc[division, place] = sum(sheet.number(row, column) for row in rows) / len(rows)
    nation = table.pop(_NATION)
    if wrong := list(table.index[abs(table.sum(axis=1) - nation) > 1e-3 * nation]):
        raise sheet.error(f"the states do not add up to Australia in division {listing(wrong)}.")
    table.loc[_DWELLINGS] = table.sum()
    notes.append(
        f"{_TABLE} gives the states' shares, as the mean of the year's four quarters. A division's "
        "shares stand in for each of its industries, and those of all employment for Dwellings."
    )
    by_group = table.loc[assumed.groups["division"]].set_axis(list(assumed.groups["name"]))
    return by_group.rename(columns=STATES).rename_axis("IND")


def _series(books: Workbooks, assumed: Assumptions) -> dict[tuple[str, str], tuple[Sheet, int]]:
    """Where each place's employment in each division is. It runs over several sheets."""
    divisions = {fold(division.title): name for name, division in assumed.divisions.items()}
    found: dict[tuple[str, str], tuple[Sheet, int]] = {}
    for sheet in books.sheets:
        for column, heading in enumerate(sheet.rows[0]):
            match [fold(part.strip(" >")) for part in heading.split(";")]:
                case [place, title, "employed total", ""] if title in divisions:
                    first, _ = found.setdefault((place, divisions[title]), (sheet, column))
                    if first is not sheet:
                        raise sheet.error(f"'{heading}' is also in {first.place}. Keep one.")
    return found
