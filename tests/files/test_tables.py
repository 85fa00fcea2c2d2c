import datetime
import random
import zipfile

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from orani_pyomo.errors import InputError
from orani_pyomo.files import numbers, sheets
from orani_pyomo.files.tables import read_table

CLEAN = "variable,element,value\nt0imp,Café,-1234.5\nt0imp,0101,0.25\na1,NA,3\n"
ROWS = [("t0imp", "Café", -1234.5), ("t0imp", "0101", 0.25), ("a1", "NA", 3.0)]
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def shocks(path, **options):
    table = read_table(path, ["variable", "value"], ["element"], **options)
    return [(row["variable"], row["element"], row.number("value")) for row in table]


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return shocks(tmp_path / "t.csv")

    return read


FORMS = {
    "clean": CLEAN,
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "no last line end": CLEAN.rstrip(),
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "decimal commas": GERMAN,
    "quoted decimal commas": CLEAN.replace("-1234.5", '"-1234,5"').replace("0.25", '"0,25"'),
    "thousands by comma": CLEAN.replace("-1234.5", '"-1,234.5"'),
    "thousands by point": GERMAN.replace("1234", "1.234"),
    "thousands by space": GERMAN.replace("1234", "1\u202f234"),
    "thousands by apostrophe": CLEAN.replace("1234", "1'234"),
    "typeset minus": CLEAN.replace("-", "−"),
    "brackets": CLEAN.replace("-1234.5", "(1234.5)"),
    "exponent": GERMAN.replace("0,25", "2,5E-01"),
    "case": CLEAN.replace("variable,element,value", "Variable,ELEMENT,Value"),
    "spaces": CLEAN.replace(",", "\xa0 , "),
    "empty rows": "\n" + CLEAN.replace("\n", "\n\n,,\n \n"),
    "empty columns": "".join(f",{line},,\n" for line in CLEAN.splitlines()),
    "title": "Tariffs, final, 2015\nin per cent; see notes\n\n" + GERMAN,
    "Excel's sep": "sep=;\n" + GERMAN,
    "column order": "value,variable,element\n-1234.5,t0imp,Café\n.25,t0imp,0101\n+3,a1,NA\n",
    "notes": CLEAN.replace("value", "value,note").replace("0.25", '0.25,"two\nlines"'),
    "R's row names": "".join(f'"{n or ""}",{line}\n' for n, line in enumerate(CLEAN.splitlines())),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_table(read, form):
    assert read(FORMS[form]) == ROWS


def test_excels_unicode_text(read):
    assert read(GERMAN.replace(";", "\t"), "utf-16") == ROWS


def test_an_optional_column_and_row_numbers(tmp_path):
    (tmp_path / "map.csv").write_text("Mapping\n\nfrom;to\n'=x;A, B\n\n0101;NA\n 0101 ;B\n")
    table = read_table(tmp_path / "map.csv", ["from", "to"], ["weight"])
    assert [row.where[-14:] for row in table] == [f"map.csv, row {n}" for n in (4, 6, 7)]
    assert table.texts("from") == ["=x", "0101", "0101"]
    assert [(row["to"], row["weight"]) for row in table] == [("A, B", ""), ("NA", ""), ("B", "")]
    with pytest.raises(InputError, match="row 7: 0101 is given twice, here and in row 6"):
        table.refuse_duplicates("from")


@pytest.mark.parametrize(
    ("rows", "values"),
    [
        ("a,1.234", [1.234]),
        ("a;1.234\nb;0.5", [1.234, 0.5]),
        ("a;1.234\nb;0,5", [1234, 0.5]),
        ("a;1,234\nb;2,5", [1.234, 2.5]),
        ("a;1,234\nb;1,234,567", [1234, 1234567]),
        ("a;0,234\nb;1234,567", [0.234, 1234.567]),
        ('a,"1,234"\nb,0.5', [1234, 0.5]),
        ('a,"12,34,567"', [1234567]),
    ],
)
def test_the_file_settles_the_decimal_mark(read, rows, values):
    assert [row[2] for row in read(f"variable{rows[1]}value\n{rows}")] == values


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a;1,234\nb;5", "row 2, column value: '1,234' is ambiguous. Write 1234 .* or 1,2340"),
        ("a;5\nb;1.234", "row 3.*'1.234' is ambiguous"),
        ("a\t1.234", "row 2.*ambiguous"),
        ('a,"1,234"', "row 2.*ambiguous"),
        ('a,1.234\nb,"0,5"', "row 2.*ambiguous"),
        ("a;1,5\nb;2.5", "row 3.*does not fit the other numbers, which have a decimal comma"),
        ("a,1,5", "row 2: '5' is in a column that has no name"),
        ("a,1\nb,NaN", "row 3.*'NaN' is not a finite number"),
        ("a,-inf", "row 2.*not a finite number"),
        ("a,1e999", "row 2.*too large"),
        ("a,n/a", "row 2.*'n/a' is not a number"),
        ("a,1_000", "row 2.*not a number"),
        ("a,1 2", "row 2.*not a number"),
        ("a;1.23.4", "row 2.*not a number"),
        ("a,5%", "row 2.*Leave out the % sign"),
        ("a,1\nb,", "row 3.*the number is missing"),
        ('a,1\n"b,2\nc,3', "row 3: a quotation mark is not closed"),
    ],
)
def test_bad_rows(read, rows, message):
    with pytest.raises(InputError, match=f"t.csv, {message}"):
        read(f"variable{rows[1]}value\n{rows}\n")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("variable,valeu\na,1", "row 1: expected .* variable, value; found variable, valeu"),
        ("variable,elemnt,value\na,b,1", "row 1: unknown column 'elemnt'. Did you mean element"),
        ("variable,value,Value\na,1,2", "row 1: column 'value' is given twice"),
        ("a,1\nvariable,value\nz,2", "row 1: this looks like data"),
        ("variable,value,note\na,1,5\nb,2,x", "row 2: 1,5 may be one number or two cells"),
    ],
)
def test_bad_headers(read, text, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read(text)


def test_the_quick_parser_agrees_with_the_careful_one():
    pieces = ["a", "NA", "0101", "", " ", " b ", '"c,d"', ' "e"', '"f""g"', 'h"i', '"j"k', '"', "#"]
    chance, compared = random.Random(1), 0
    for _ in range(300):
        rows = [",".join(chance.choices(pieces, k=chance.choice([0, 2, 3, 3]))) for _ in range(3)]
        text = "x,y,z\n" + "\n".join(rows) + chance.choice(["", "\n"])
        quick = sheets._split_quickly(text, ",")
        if quick is not None:
            assert quick.tolist() == sheets._split_carefully("", text, ",").tolist()
            compared += 1
    assert compared > 100


@given(st.text("019eE+-., ", max_size=7), st.sampled_from([".", ",", None]))
def test_the_quick_numbers_agree_with_the_careful_ones(cell, mark):
    quick = numbers._parse_plain([cell], mark)
    assert quick is None or quick[0] == numbers._parse(cell, mark, True)


def workbook(path, *rows, number_format="General"):
    book = openpyxl.Workbook()
    book.active.append(["About this workbook"])
    sheet = book.create_sheet("Shocks")
    for row in [["Title"], [], ["Variable", "element", "value "], *rows]:
        sheet.append(row)
    sheet["C4"].number_format = number_format
    book.save(path / "t.xlsx")
    return path / "t.xlsx"


def test_a_workbook(tmp_path):
    path = workbook(tmp_path, *ROWS, [], ["b", 101, 1.234], ["c", None, "2,5"])
    expected = [*ROWS, ("b", "101", 1.234), ("c", "", 2.5)]
    assert shocks(path) == shocks(path, sheet="SHOCKS") == expected
    with pytest.raises(InputError, match="no sheet 'x'. Its sheets are Sheet, Shocks"):
        shocks(path, sheet="x")


@pytest.mark.parametrize(
    ("value", "number_format", "message"),
    [
        ("#DIV/0!", "General", "'#DIV/0!' is not a number"),
        ("=1+1", "General", "UNCALCULATED FORMULA"),
        (True, "General", "'TRUE' is not a number"),
        (datetime.date(2020, 5, 1), "d.m.yyyy", "'2020-05-01' is not a number"),
        (0.05, "0%", "'5%' is not a number"),
        (0.055, "0.0%", "'5.5%' is not a number"),
        ("1.234", "@", "ambiguous"),
    ],
)
def test_workbook_cells_that_are_not_what_they_seem(tmp_path, value, number_format, message):
    path = workbook(tmp_path, ["a", "b", value], number_format=number_format)
    with pytest.raises(InputError, match=f"t.xlsx, sheet Shocks, row 4.*{message}"):
        shocks(path)


def test_a_merged_element_is_that_of_each_of_its_rows(tmp_path):
    path = workbook(tmp_path, ["a", "TCF", 1], ["b", None, 2], ["c", None, 3])
    book = openpyxl.load_workbook(path)
    book["Shocks"].merge_cells("B4:B5")
    book.save(path)
    assert shocks(path) == [("a", "TCF", 1), ("b", "TCF", 2), ("c", "", 3)]


def test_a_stray_cell_far_away_is_refused_before_it_fills_the_memory(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD9000"] = 1
    book.save(tmp_path / "t.xlsx")
    with pytest.raises(InputError, match="stray cell"):
        shocks(tmp_path / "t.xlsx")


def test_damaged_workbooks(tmp_path):
    path = workbook(tmp_path, *ROWS)
    whole = path.read_bytes()
    zipfile.ZipFile(path, "w").close()
    for content in (path.read_bytes(), whole[: len(whole) // 2], b"", CLEAN.encode()):
        path.write_bytes(content)
        with pytest.raises(InputError, match="t.xlsx cannot be read as a workbook"):
            shocks(path)
