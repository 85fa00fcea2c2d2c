"""The ABS's tables by number, and which of them a folder holds."""

from orani_pyomo.builders.abs.workbooks import Sheet, Workbooks

SUPPLY, USE, IMPORTS, FLOWS, COMPOSITION, NET_TAXES, DUTY, INVESTMENT = 1, 2, 3, 5, 21, 35, 37, 64
MARGINS = {
    23: "Wholesale",
    24: "Retail",
    25: "Restaurants, hotels and clubs",
    26: "Road transport",
    27: "Rail transport",
    28: "Pipeline transport",
    29: "Water transport",
    30: "Air transport",
    31: "Port handling",
    32: "Marine insurance",
    33: "Gas",
    34: "Electricity",
}
TAXES = {36: "GST", 38: "other taxes", 39: "subsidies"}
TITLES = {
    SUPPLY: "Australian production by product group by industry",
    USE: "Input by industry and final use category and Australian production",
    IMPORTS: "Imports - supply by product group",
    FLOWS: "Industry by industry flow table (direct allocation of imports)",
    COMPOSITION: "Composition of supply of products containing margins",
    **{number: f"{kind} margin on supply by product" for number, kind in MARGINS.items()},
    NET_TAXES: "Net taxes on products by product group",
    36: "Goods and services tax on products",
    DUTY: "Duty on products",
    38: "Taxes on products nei",
    39: "Subsidies on products",
    INVESTMENT: "Gross fixed capital formation, by industry by type of asset",
}


def tables_in(books: Workbooks) -> dict[int, Sheet]:
    """Titles are reworded between releases, so a table that none names is found by its number."""
    found = {number: books.find(title) for number, title in TITLES.items() if books.titled(title)}
    for sheet in books.sheets:
        if sheet.year and sheet.table in TITLES and sheet not in found.values():
            found.setdefault(sheet.table, sheet)
    return dict(sorted(found.items()))
