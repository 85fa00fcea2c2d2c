import re

import numpy as np
import openpyxl
import pandas as pd
import pytest
from running import orani as command

import orani_pyomo as orani
from orani_pyomo.reporting import workbook
from orani_pyomo.reporting.cells import printed
from orani_pyomo.reporting.contents import Document, Section


def sheets(file):
    return pd.read_excel(file, None, index_col=0, engine="openpyxl")


def question(source, folder):
    orani.write_report(source, folder / "q.xlsx")
    rows = pd.read_excel(folder / "q.xlsx", "Question", engine="openpyxl").ffill()
    return rows.groupby(rows.columns[0])["The question"].agg(" ".join).to_dict()


def test_a_report_starts_with_the_question_and_has_headings_in_words(split, tmp_path):
    for suffix, heading in ((".html", "<h2>(.*)</h2>"), (".tex", r"\\caption{(.*)}")):
        orani.write_report(split, file := tmp_path / f"a{suffix}")
        headings = re.findall(heading, file.read_text())
        assert headings[0] == "The question" and "Results by industry" in headings
        assert not re.search("IND|COM", " ".join(headings))
    asked = question(split, tmp_path)
    assert "Average real wage. realwage falls by 1%." in asked["Shocks"]
    assert "x3tot rises by 2%." in asked["Shocks"]
    assert list(sheets(tmp_path / "q.xlsx"))[0] == "Macros"


def test_the_question_follows_the_closure_and_not_its_name(small, tmp_path):
    model = orani.build_model(small, "orani-f")
    closure = orani.load_closure("short-run", model).swap("x3tot", "delB")
    closure.save(tmp_path / "short-run.toml")
    result = orani.simulate(model, tmp_path / "short-run.toml", {"delB": 0.01}, "johansen")
    asked = question(result, tmp_path)
    assert asked["Closure"] == "short-run" and asked["Shocks"].endswith("delB is shocked by 0.01.")
    assert "(delB)" in asked["Taken as given"] and "(x3tot)" in asked["Free to adjust"]


def test_the_question_of_a_path_gives_the_years(path, tmp_path):
    asked = question(path, tmp_path)
    assert "x3tot rises by 3% in each of years 1 to 3." in asked["Baseline"]
    assert "falls by 25% in year 1" in asked["Policy run"]


def test_a_workbook_holds_every_number_and_the_record(split, tmp_path):
    orani.write_report(split, tmp_path / "a.xlsx")
    book = sheets(tmp_path / "a.xlsx")
    assert book["Macros"]["value"].to_dict() == pytest.approx(split.macros()["value"].to_dict())
    assert book["IND"]["x1tot"].to_dict() == pytest.approx(split["x1tot"].to_dict())
    wide = book["COM x SRC x IND"].set_index(["SRC", "IND"], append=True)
    assert wide["x1"].to_dict() == pytest.approx(split["x1"].to_dict())
    assert list(book["fandecomp"]["Total"]) == pytest.approx(list(split["x0com"]))
    wages = book["Subtotals"].loc["x1tot"].set_index("element")["wages"]
    assert wages.to_dict() == pytest.approx(split.subtotals["wages"]["x1tot"].to_dict())
    assert set(book["Variables"].index) == set(split)
    assert book["Shocks"]["shock"].to_dict() == {"t0imp": -5, "realwage": -1, "x3tot": 2}
    record = book["Record"]["value"]
    assert record["Data checksum"] == split.record["checksum"]
    assert (record["Closure"], record["Method"]) == ("short-run", "Johansen")
    assert f"numpy {np.__version__}" in record["Versions"]


def test_names_choose_variables_and_elements(split, tmp_path):
    orani.write_report(split, tmp_path / "a.XLSX", ["P3TOT", "x1tot(I2)"])
    book = sheets(tmp_path / "a.XLSX")
    assert list(book["Macros"].index) == ["p3tot"]
    assert book["IND"].to_dict() == {"x1tot": {"I2": pytest.approx(split["x1tot(I2)"])}}


def test_a_path_is_written_by_year(path, tmp_path):
    orani.write_report(path, tmp_path / "a.xlsx")
    book = sheets(tmp_path / "a.xlsx")
    assert book["Deviations"].to_numpy() == pytest.approx(path.deviations().T.to_numpy())
    assert list(book["Baseline"].loc["x3tot"]) == pytest.approx([3, 6.09, 9.2727])
    policy = book["Shocks"].loc["policy"].set_index("variable")
    assert list(policy.filter(like="t0rate", axis=0).iloc[0]) == [-25, 0, 0]
    assert "x3tot" not in policy.index


@pytest.mark.parametrize("report", [None, ["p3tot", "x1tot(I2)"]])
def test_a_stored_result_reads_like_the_live_one(split, tmp_path, monkeypatch, report):
    monkeypatch.setattr(split, "report", report)
    split.save(tmp_path / "out")
    orani.write_report(split, tmp_path / "live.tex")
    assert command("report", tmp_path / "out", tmp_path / "stored.tex").code == 0
    assert (tmp_path / "stored.tex").read_text() == (tmp_path / "live.tex").read_text()


@pytest.mark.parametrize("report", [None, ["p3tot", "x1tot(I2)"]])
def test_a_stored_path_reads_like_the_live_one(path, tmp_path, monkeypatch, report):
    monkeypatch.setattr(path, "report", report)
    path.save(tmp_path / "out")
    orani.write_report(path, tmp_path / "live.tex")
    assert (
        command("report", tmp_path / "out", tmp_path / "stored.tex", tmp_path / "a.svg").code == 0
    )
    assert (tmp_path / "stored.tex").read_text() == (tmp_path / "live.tex").read_text()
    assert "Deviation from baseline" in (tmp_path / "a.svg").read_text()


def test_small_and_missing_numbers_are_not_printed_as_zero():
    table = pd.DataFrame(
        {
            "a": [1.23456, -1e-14, 0.00092],
            "b": [2e-4, np.nan, 0],
            "c": [3e-7, 0, 0],
            "n": [1, 2, 3],
        },
        ["x3tot", "p3tot", "x4tot"],
    )
    assert [texts for _, texts in printed(table)[1:]] == [
        ["1.235", "0.000", "0.001"],
        ["0.000200", "n/a", "0.000000"],
        ["3.0e-07", "0.0e+00", "0.0e+00"],
        ["1", "2", "3"],
    ]
    assert printed(table[["a"]].rename({"x4tot": "delB"}))[1][1] == ["1.235", "0.000", "0.000920"]


@pytest.mark.parametrize("suffix", [".html", ".tex", ".xlsx"])
def test_any_table_can_be_written(tmp_path, suffix):
    odd = pd.DataFrame(
        [[np.inf, None, True, pd.Timestamp(2020, 1, 2), pd.NA, [1, 2]]],
        pd.MultiIndex.from_tuples([("a", 1990)]),
        pd.MultiIndex.from_tuples([("x", "y")] * 6),
    )
    for table in (pd.DataFrame(), odd.iloc[:0], pd.Series([1.5]), odd):
        orani.write_report(table, tmp_path / f"a{suffix}")
    file = tmp_path / f"a{suffix}"
    text = str(list(openpyxl.load_workbook(file).active.values)) if suffix == ".xlsx" else None
    for cell in ("x, y", "1990", "inf", "True", "2020-01-02"):
        assert cell in (text or file.read_text())


def test_sheets_keep_within_the_limits_of_excel(tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 4)
    table = pd.DataFrame({"n": range(5)})
    names = ["macros", "MACROS", "History", "'a/b[c]:*?\\'", "x" * 40, "X" * 41]
    sections = [Section("Long", "", table), *(Section(name, "", table[:1]) for name in names)]
    (tmp_path / "a.xlsx").write_bytes(workbook.render(Document("", sections)))
    book = pd.read_excel(tmp_path / "a.xlsx", None, engine="openpyxl")
    assert [list(book.pop(name)["n"]) for name in ("Long", "Long (2)")] == [[0, 1, 2], [3, 4]]
    cut = ["x" * 31, "X" * 27 + " (2)"]
    assert list(book) == ["macros", "MACROS (2)", "History (2)", "_a_b_c______", *cut]


def test_a_refused_report_leaves_the_old_file(split, tmp_path):
    file = tmp_path / "a.xlsx"
    file.write_text("old")
    cases = {
        "16,384 columns": (pd.DataFrame(np.zeros((1, 16_385))), None),
        "32,767 characters": (pd.DataFrame({"a": ["x" * 40_000]}), None),
        "Did you mean x1tot": (split, "x1tott"),
        "not a dict": ({}, None),
        "with .loc": (split.macros(), "p3tot"),
    }
    for message, (source, names) in cases.items():
        with pytest.raises(orani.InputError, match=f"a.xlsx.*{message}"):
            orani.write_report(source, file, names)
    assert (list(tmp_path.iterdir()), file.read_text()) == ([file], "old")


def test_a_report_never_replaces_its_database(small, tmp_path):
    file = tmp_path / "data.xlsx"
    orani.save_database(small, file)
    model = orani.build_model(orani.load_database(file), "orani-f")
    with pytest.raises(orani.InputError, match="overwrite the input"):
        orani.write_report(orani.simulate(model, "short-run", {}, "johansen"), file)
    outcome = command("report", "wage-cut", file, "--data", file)
    assert outcome.code == 2 and "overwrite the input" in outcome.err
    assert orani.load_database(file) == small


def test_the_command_writes_each_format_with_its_flags(path_file, tmp_path):
    data = path_file.parent / "database"
    files = [tmp_path / f"a.{end}" for end in ("xlsx", "html", "png", "pdf")]
    flags = ["--data", data, "--method", "johansen", "--set", "P028=0.3", "-v", "p3tot", "-v", "x4"]
    assert command("report", "wage-cut", *files, *flags).code == 0
    expected = orani.run("wage-cut", data=data, method="johansen", parameters={"P028": 0.3})
    assert sheets(files[0])["COM"]["x4"].to_dict() == pytest.approx(expected["x4"].to_dict())
    assert f">{expected['p3tot']:.3f}<" in files[1].read_text()
    assert files[2].read_bytes().startswith(b"\x89PNG")
    assert files[3].read_bytes().startswith(b"%PDF") and b"Type3" not in files[3].read_bytes()


def test_the_command_explains_mistakes(split, tmp_path):
    split.save(tmp_path / "out")
    cases = {
        "must end in one of": ["wage-cut", tmp_path / "a.html", tmp_path / "a.doc"],
        "already solved": [tmp_path / "out", tmp_path / "a.html", "--method", "euler"],
        "no result.json": [tmp_path, tmp_path / "a.html"],
        "none of p3tot has elements": [tmp_path / "out", tmp_path / "a.png", "-v", "p3tot"],
    }
    for message, arguments in cases.items():
        outcome = command("report", *arguments)
        assert outcome.code == 2 and message in outcome.err
    assert not list(tmp_path.glob("a.*"))


def test_a_database_describes_its_headers(small):
    table = orani.Database({**small, "NOTE": ["a", "b"], "MINE": np.array([2.0, 5.0])}).describe()
    assert list(table.index) == [*small, "NOTE", "MINE"]
    assert table.loc["1BAS", "sets"] == "COM x SRC x IND"
    assert table.loc["1BAS", "total"] == pytest.approx(float(small["1BAS"].sum()))
    assert list(table.loc["1ARM", ["min", "max"]]) == [small["1ARM"].min(), small["1ARM"].max()]
    assert np.isnan(table.loc["1ARM", "total"])
    assert list(table.loc["MINE", ["min", "max"]]) == [2, 5]
    assert table.loc["IND", "description"] == "Industries (3): I1, I2, I3"
