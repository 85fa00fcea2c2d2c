"""Match the industry groups of a release with the ones that we know."""

from collections.abc import Sequence

from orani_pyomo.builders.abs.assumptions import Assumptions
from orani_pyomo.builders.abs.workbooks import Sheet
from orani_pyomo.names import listing

_FIRST_YEAR = 2010
_OLD_CODES = {"7201", "8001"}  # split in 2009-10
_MOST_NEW = 10
_OLD = (
    "Releases before 2009-10 have older industry groups, which this builder does not read. Use "
    "2009-10 or later, or describe the workbooks in a layout file for `orani build-tables`."
)


def refuse_old(sheet: Sheet) -> None:
    if sheet.year is not None and sheet.year < _FIRST_YEAR:
        raise sheet.error(f"this table is for {sheet.period}. {_OLD}")


def names_of(
    sheet: Sheet, codes: Sequence[str], assumed: Assumptions, notes: list[str]
) -> dict[str, str]:
    """Each code's element. A new group joins the nearest one of its ANZSIC subdivision."""
    names = dict(zip(assumed.codes, assumed.groups["name"], strict=True))
    new = [code for code in codes if code not in names]
    kin = {code: [known for known in names if known[:2] == code[:2]] for code in new}
    if len(new) > _MOST_NEW or _OLD_CODES & set(new) or not all(kin.values()):
        raise sheet.error(f"group {listing(new)} is not among those of 2009-10 to 2023-24. {_OLD}")
    for code in new:
        _, nearest = min((abs(int(known) - int(code)), known) for known in kin[code])
        names[code] = names[nearest]
        notes.append(f"group {code} is counted with {nearest}, {names[nearest]}.")
    return names
