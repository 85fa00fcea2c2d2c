"""Results for ViewHAR, read back with a reader that shares no code with ours."""

import numpy as np
import pytest
from cgelab import har as peer
from running import orani as cli

import orani_pyomo as orani


@pytest.fixture(scope="module")
def split():
    model = orani.build_model("australia", "orani-g")
    groups = {"Tariff cut à la carte": ["t0imp"], "Wages": ["realwage"]}
    shocks = {"t0imp(TCF)": -10, "realwage": -1}
    return orani.simulate(model, "short-run", shocks, "johansen", subtotals=groups)


def test_every_variable_and_subtotal_has_a_labelled_header(split, tmp_path):
    orani.write_report(split, tmp_path / "x.har")
    file = peer.read_har(tmp_path / "x.har")
    index = {tuple(line.split()[:2]) for line in file["INDX"].array}
    assert len(index) == 2 * len(split)
    for header, name in index:
        parts = [split] if header[0] == "V" else split.subtotals.values()
        wanted = np.stack([part.array(name) for part in parts], -1).astype("f4")
        np.testing.assert_array_equal(file[header].array.squeeze(), wanted.squeeze())
        assert file[header].description.startswith(f"{name} (")
    header = file[next(h for h, name in index if name == "x1tot" and h[0] == "S")]
    assert header.sets == ["IND", "SUBTOTAL"]
    assert header.labels == [list(split["x1tot"].index), ["Tariff_cut_a", "Wages"]]
    assert "Set IND" in [each.description for each in file.values()]
    assert (
        "SUBTOTAL: Tariff_cut_a = Tariff cut à la carte"
        in orani.read_har(tmp_path / "x.har")["NAME"]
    )


def test_the_command_writes_a_stored_result_with_nan_for_what_was_not_saved(tmp_path):
    model = orani.build_model("australia", "orani-g")
    result = orani.simulate(model, "short-run", {"phi": 1}, "johansen")
    result.report = ["p1tot(TCF)"]
    result.save(tmp_path / "run")
    assert cli("report", tmp_path / "run", tmp_path / "x.har", "-v", "p1tot").code == 0
    prices = orani.read_har(tmp_path / "x.har")["V001"]
    assert prices.coefficient == "p1tot"
    assert dict(prices.to_series().dropna()) == {"TCF": pytest.approx(1)}


def test_a_path_has_a_set_of_years(split, tmp_path):
    path = orani.PathResult("Two years", None)
    path.baseline = {1: split, 2: split}
    orani.write_report(path, tmp_path / "x.har", "p3tot")
    got = orani.read_har(tmp_path / "x.har")["V001"]
    assert list(got["YEAR"]) == ["Y1", "Y2"]
    assert got.values == pytest.approx(path.cumulative(["p3tot"])["p3tot"].values)


def test_a_table_is_refused(split, tmp_path):
    with pytest.raises(orani.InputError, match="x.har.*not a DataFrame"):
        orani.write_report(split.macros(), tmp_path / "x.har")
