import zipfile

import openpyxl
import pytest
from stored_databases import assert_same, awkward

from orani_pyomo.errors import DataError
from orani_pyomo.storage import excel
from orani_pyomo.storage.databases import load_database, save_database


@pytest.fixture
def path(tmp_path):
    return tmp_path / "db.xlsx"


def typed(path, make):
    book = openpyxl.Workbook()
    book.active.append(["Notes on the data"])
    sheets = {"com ": [["Element"], ["0101"], ["NA"]], "Ind": [["element"], [1], [2]], "make": make}
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return load_database(path)


def test_round_trip(path):
    save_database(awkward(), path)
    assert_same(load_database(path), awkward())


def test_another_reader_sees_text_and_every_digit(path):
    save_database(awkward(), path)
    book = openpyxl.load_workbook(path)
    names = [(cell.value, cell.data_type) for cell in book["COM"]["A"][1:5]]
    assert names == [("0101", "s"), ("101", "s"), ("NA", "s"), ("=1+1", "s")]
    assert [cell.value for cell in book["1BAS"][4]] == ["0101", "imp", "-I2", 0.1 + 0.2]


def test_a_workbook_typed_by_its_user(path):
    make = [
        ["Make matrix"],
        [],
        [None, None, 2, 1],
        [None, 101, 1.234, None],
        [None, "na", "2,5", 3],
    ]
    assert typed(path, make).array("MAKE").tolist() == [[0, 1.234], [3, 2.5]]


@pytest.mark.parametrize("cell", ["#REF!", "=A1*2", "n.a."])
def test_a_broken_cell_of_a_matrix_is_not_zero(path, cell):
    with pytest.raises(DataError, match="db.xlsx, sheet make, row 2, column 2: .* not a number"):
        typed(path, [["COM", 1, 2], ["NA", 5, cell]])


def test_open_document(tmp_path):
    def cell(value):
        if isinstance(value, str):
            return f'<table:table-cell office:value-type="string" office:string-value="{value}"/>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    def table(title, *rows):
        body = "".join(f"<table:table-row>{''.join(map(cell, r))}</table:table-row>" for r in rows)
        return f'<table:table table:name="{title}">{body}</table:table>'

    def load(imported):
        tables = table("COM", ["element"], ["a"])
        tables += table("3BAS", ["COM", "dom", "imp"], ["a", 1.125, imported])
        with zipfile.ZipFile(tmp_path / "db.ods", "w") as file:
            file.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
            file.writestr("META-INF/manifest.xml", "<manifest:manifest/>")
            file.writestr("content.xml", f"<office:spreadsheet>{tables}</office:spreadsheet>")
        return load_database(tmp_path / "db.ods")

    assert load(2).array("3BAS").tolist() == [[1.125, 2]]
    with pytest.raises(DataError, match="row 2, column imp: the number is missing"):
        load("")  # in this format an error cell looks the same


def test_a_later_version_is_refused(path):
    save_database(awkward().without("1BAS", "6BAS"), path)
    book = openpyxl.load_workbook(path)
    book["orani-database"]["A2"] = '"format_version": 2,'
    book.save(path)
    with pytest.raises(DataError, match="format version 2"):
        load_database(path)


def test_a_header_too_long_for_a_sheet(path, monkeypatch):
    monkeypatch.setattr(excel, "MOST_ROWS", 20)
    with pytest.raises(DataError, match="header 1BAS needs 36 rows.*Save as CSV"):
        save_database(awkward(), path)
    assert not path.exists()
