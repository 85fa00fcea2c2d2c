"""A column that is not read never changes what the rows mean in silence."""

import warnings
from pathlib import Path

import pytest
from running import orani

from orani_pyomo import build_model, load_database
from orani_pyomo.builders.synthetic import generate
from orani_pyomo.database.aggregation import read_mapping
from orani_pyomo.errors import InputError, OraniWarning
from orani_pyomo.simulation.closure_files import load_closure
from orani_pyomo.simulation.shock_table import read_shock_table

FAULTS = Path(__file__).parents[1] / "data" / "faults"


@pytest.fixture(scope="module")
def resolved():
    model = build_model(generate(3, 2, 1, 2, 0))
    return load_closure("short-run", model).resolve(model)


@pytest.fixture
def shocks(tmp_path, resolved):
    def shocks(text):
        (tmp_path / "t.csv").write_text(text)
        return read_shock_table(tmp_path / "t.csv", *resolved)

    return shocks


@pytest.fixture
def load(tmp_path):
    def load(header, text):
        files = {"COM": "element\na\nb", "IND": "element\nx\ny", header: text}
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(content)
        return load_database(tmp_path).array(header).tolist()

    return load


def test_a_sector_column_does_not_cut_every_tariff():
    outcome = orani("run", FAULTS / "sector-column.toml")
    assert outcome.code == 2
    assert "column 'sector' is not read" in outcome.err and "rename it to element" in outcome.err


@pytest.mark.parametrize(
    ("text", "named"),
    [
        ("variable,Branche,value\nt0imp,c1,1\nt0imp,C2,2", "column 'Branche'"),
        ("variable,Sector name,value\nt0imp,Textiles,1", "column 'Sector name'"),
        ("variable,COM,SRC,IND,value\na1,C1,imp,I2,1", "columns 'COM', 'SRC', 'IND'"),
        ("variable,which,value\na1,C1:imp:I2,1", "column 'which'"),
        ("variable,element,source,value\na1,C1:*:I2,imp,1", "column 'source'"),
        ("variable,value,source\na1,1,Imported", "column 'source'"),
        ("variable,sector,value\nt0imp,all but C1,1", "column 'sector'"),
        ("variable,element,IND,value\na1,C1:imp:IND,I2,1", "column 'IND'"),
        ("variable,element,good,value\nt0imp,,C1,1", "column 'good'"),
        ("variable,value,note\nt0imp,1,C1", "column 'note'"),
        (",variable,value\nC1,t0imp,1", r"column 1 \(no name\)"),
    ],
)
def test_elements_of_shocks_under_another_heading(shocks, text, named):
    with pytest.raises(InputError, match=f"t.csv, row 2: {named} .*rename it to element"):
        shocks(text)


@pytest.mark.parametrize(
    ("text", "shocked"),
    [
        ("variable,element,value,sector\nt0imp,C1,1,Textiles", "t0imp(C1)"),
        ("variable,element,value,comment\nt0imp,,1,C1", "t0imp"),
        ("variable,element,value,Bemerkung\nt0imp,,1,neu", "t0imp"),
        ("variable,value,source\nt0imp,1,Treasury", "t0imp"),
        ('variable,value,note\nt0imp,1,"C1, and the rest too"', "t0imp"),
        ("variable,sector,value\nphi,C1,1", "phi"),
        ("variable,sector,value\nt0imp,all,1", "t0imp"),
        ("variable,sector,value\nt0imp(C1),C1,1", "t0imp(C1)"),
        (",variable,value\n0,t0imp,1", "t0imp"),
    ],
)
def test_harmless_columns_beside_shocks(shocks, text, shocked):
    with warnings.catch_warnings(action="error"):
        assert shocks(text) == {shocked: 1}


def test_a_column_that_could_be_either_gets_a_warning(shocks):
    with pytest.warns(OraniWarning, match="row 2: column 'Branche' is not read, so 'Textil'"):
        assert shocks("variable,Branche,value\nt0imp,Textil,1") == {"t0imp": 1}


@pytest.mark.parametrize("text", ["COM,kind,value\na,imp,1", "COM,origin,value\na,abroad,1"])
def test_imported_inventories_are_not_taken_for_domestic_ones(load, text):
    with pytest.raises(InputError, match="6BAS.csv, row 2: column .* rename it to SRC"):
        load("6BAS", text)


@pytest.mark.parametrize("heading", ["IND", "user"])
def test_a_set_that_the_header_does_not_have_gets_a_warning(load, heading):
    with pytest.warns(OraniWarning, match=f"column '{heading}' is not read"):
        assert load("4BAS", f"COM,{heading},value\na,x,1\nb,y,2") == [1, 2]


def test_harmless_columns_in_a_database(load):
    with warnings.catch_warnings(action="error"):
        assert load("6BAS", "COM,value,note\na,1,revised\nb,2,") == [1, 2]
        assert load("4BAS", "COM,name,value\na,a,1\nb,b,2") == [1, 2]


@pytest.mark.parametrize("text", ["from,to\nx,z", "kind,from,to\nIND,x,z"])
def test_a_mapping_without_its_set_column(tmp_path, text):
    (tmp_path / "map.csv").write_text(text)
    with pytest.raises(InputError, match="row 1: expected .* set, from, to; found"):
        read_mapping(tmp_path / "map.csv")
