"""A formula without a result is an error, and one with a result is that result."""

import zipfile
from pathlib import Path

import pytest
import xlsxwriter
from running import orani

from orani_pyomo.builders.abs.workbooks import Workbooks
from orani_pyomo.database.aggregation import read_mapping
from orani_pyomo.errors import InputError
from orani_pyomo.files.tables import read_table
from orani_pyomo.storage.databases import load_database

FAULTS = Path(__file__).parents[1] / "data" / "faults"
SETS = {"COM": [["element"], ["a"], ["b"]], "IND": [["element"], ["x"], ["y"]]}


def written(path, **sheets):
    """A workbook as a script leaves it. A tuple is a formula and its stored result."""
    with xlsxwriter.Workbook(path) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for row, cells in enumerate(rows):
                for column, cell in enumerate(cells):
                    if isinstance(cell, tuple):
                        sheet.write_formula(row, column, cell[0], None, cell[1])
                    else:
                        sheet.write(row, column, cell)
    return path


def rewritten(path, old, new):
    with zipfile.ZipFile(path) as file:
        parts = {name: file.read(name) for name in file.namelist()}
    assert any(old in part for part in parts.values())
    with zipfile.ZipFile(path, "w") as file:
        for name, part in parts.items():
            file.writestr(name, part.replace(old, new))
    return path


def test_an_uncalculated_shock_is_refused_by_cell():
    outcome = orani("run", FAULTS / "uncalculated-formula.toml")
    assert outcome.code == 2
    assert "UNCALCULATED FORMULA in C2" in outcome.err and "recalculate" in outcome.err


@pytest.mark.parametrize(
    ("make", "cell"),
    [
        ([["COM", "IND", "value"], ["a", "x", "=2*3"]], "C2"),
        ([["COM", "IND", "value"], ["=COM!A2", "x", 1]], "A2"),
        ([["COM", "x", "y"], ["a", 1, "{=SUM(B2:B2*2)}"]], "C2"),
        ([["COM", "x", "y"], ["a", 1, ("=B2", "")]], "C2"),
    ],
)
def test_an_uncalculated_cell_of_a_database(tmp_path, make, cell):
    with pytest.raises(InputError, match=f"sheet MAKE, row 2.*FORMULA in {cell}.*recalculate"):
        load_database(written(tmp_path / "db.xlsx", **SETS, MAKE=make))


@pytest.mark.parametrize(
    ("old", "new"),
    [(b'fullCalcOnLoad="1"', b"fullCalcOnLoad='true'"), (b'<c r="A2">', b'<c t="n" r="A2">\n ')],
)
def test_other_ways_to_write_the_same_xml(tmp_path, old, new):
    path = rewritten(written(tmp_path / "t.xlsx", t=[["value"], ["=1+1"]]), old, new)
    with pytest.raises(InputError, match="FORMULA in A2"):
        read_table(path, ["value"]).numbers("value")


@pytest.mark.parametrize("cell", ["=VLOOKUP(B2,E:F,2,0)", ("=NA()", "#N/A")])
def test_formulas_without_a_result_do_not_merge_sectors(tmp_path, cell):
    rows = [["set", "from", "to"], ["IND", "x", cell], ["IND", "y", cell]]
    with pytest.raises(InputError, match="row 2, column to: '#.*' is not a name"):
        read_mapping(written(tmp_path / "map.xlsx", map=rows))


def test_an_abs_table_of_uncalculated_formulas(tmp_path):
    written(tmp_path / "a.xlsx", t=[["Table 5. Flows"], ["=1+1"] * 25])
    with pytest.raises(InputError, match="FORMULA in B2.*recalculate"):
        Workbooks(tmp_path).find("Flows").number(1, 1)


def test_results_that_a_spreadsheet_saved_are_read_even_if_zero(tmp_path):
    make = [["COM", "x", "y"], ["a", ("=2*3", 6), ("=B2-6", 0)]]
    path = rewritten(written(tmp_path / "db.xlsx", **SETS, MAKE=make), b' fullCalcOnLoad="1"', b"")
    assert load_database(path).array("MAKE").tolist() == [[6, 0], [0, 0]]


def test_a_scripts_own_results_plain_zeros_and_unread_formulas_are_no_trouble(tmp_path):
    rows = [["value", "check"], [("=2*3", 6), "=A2"], [0, "=A3"]]
    table = read_table(written(tmp_path / "t.xlsx", t=rows), ["value"])
    assert table.numbers("value").tolist() == [6, 0]
