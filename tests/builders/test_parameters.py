"""Concordances, the parameters of new builds, and the record of where they came from."""

import numpy as np
import pandas as pd
import pytest
from economies import MODELS

import orani_pyomo as orani
from orani_pyomo.builders.sectors import concordance, traits, with_parameters
from orani_pyomo.database import accounts
from orani_pyomo.database.checks import find_problems
from orani_pyomo.database.headers import HEADERS
from orani_pyomo.errors import DataError, InputError
from orani_pyomo.shipped_files import shipped

FOOD = "cmt omt vol mil pcr sgr ofd b_t"
SECTORS = "wht ctl oap coa gas cmt ofd wap lum crp nmm i_s mvh ome omf ely cns trd otp ofi dwe osg"
FORMATS = ["folder", "db.xlsx", "db.har"]


def parameters(db):
    return {name for name in db if name in HEADERS and not HEADERS[name].is_flow}


@pytest.fixture(scope="module")
def flows():
    teaching = orani.load_database("australia")
    return teaching.without(*parameters(teaching))


@pytest.fixture(scope="module")
def db(flows):
    sectors = pd.Series(SECTORS.split(), flows["COM"][:-1])  # private services have none
    return with_parameters(flows, sectors, sectors)


@pytest.mark.parametrize(
    ("name", "codes", "sector"),
    [
        ("nace2", "C10-12 C10-C12 CPA_C10-12 cpa_c10-c12 C10T12 10-12", FOOD),
        ("nace2", "C31_32 C31_C32", "lum omf"),
        ("nace2", "L L68 L68A CPA_L68B", "dwe"),
        ("nace2", "D D35 35", "ely gdt"),
        ("nace2", "F F41-43 4120", "cns"),
        ("nace2", "G G45 G45-G47", "trd"),
        ("nace2", "J62_J63 M69_M70 N80-82", "obs"),
        ("nace2", "R R90-92", "ros"),
        ("nace2", "5 05 B05 05.10", "coa"),
        ("nace2", "10.81", "sgr"),
        ("nace2", "C241-C244", "i_s nfm"),
        ("isic4", "1072", "sgr"),
        ("isic4", "1010 C101", "cmt omt"),
        ("nace1", "DA15 CPA_DA15 15 D15 DA", FOOD),
        ("nace1", "K70", "dwe"),
    ],
)
def test_codes_are_understood_at_any_level(name, codes, sector):
    assert concordance(name, codes.split()).to_dict() == dict.fromkeys(codes.split(), sector)


def test_unknown_codes_are_left_out():
    codes = ["TOTAL", "D21", "P3", "B1G", "P51G", "", "-", "C12-10", "C10_X", "04", "C19"]
    assert concordance("nace2", codes).to_dict() == {"C19": "p_c"}


@pytest.mark.parametrize("name", ["nace2", "nace1", "isic4"])
def test_every_listed_code_gives_its_own_sector(name):
    listed = pd.read_csv(shipped("data") / "concordances" / f"{name}.csv", index_col="code")
    assert concordance(name, listed.index).to_dict() == listed["sector"].to_dict()


def test_a_users_concordance_matches_whole_codes(tmp_path):
    file = tmp_path / "mine.csv"
    file.write_text("code,sector\nP1,OIL gas\n0101,wht\nP2,\n")
    found = concordance(file, ["p1", "P10", "0101", "P2"])
    assert found.to_dict() == {"p1": "oil gas", "0101": "wht"}


@pytest.mark.parametrize(
    ("rows", "message"), [("P1,coal", "row 2: 'coal'.*coa"), ("P1,coa\nP1,oil", "row 3.*another")]
)
def test_a_faulty_concordance_is_refused(tmp_path, rows, message):
    (tmp_path / "mine.csv").write_text(f"code,sector\n{rows}\n")
    with pytest.raises(DataError, match=message):
        concordance(tmp_path / "mine.csv", ["P1"])
    with pytest.raises(DataError, match="no concordance 'nace3'.*nace2"):
        concordance("nace3", ["P1"])


def test_traits_are_means_and_unknown_sectors_get_the_median():
    found = traits(["A", "B", "C"], pd.Series({"A": "oil gas", "B": "dwe"}))
    assert list(found["sector"]) == ["oil gas", "dwe", ""]
    assert list(found["ESUBD"]) == [7.6, 1.9, 2.8]
    assert list(found["land"] > 0) == [True, False, False]


def test_the_shipped_elasticities_are_the_reference_ones(reference_data):
    ours = pd.read_csv(shipped("data") / "parameters" / "gtap57.csv")
    assert ours.equals(pd.read_csv(reference_data / "elasticities" / "gtap57.csv"))


def test_new_builds_have_gtaps_values_and_say_so(db):
    assert [db[name].sel(COM="TCF") for name in ("1ARM", "3ARM", "P018")] == [3.7, 3.7, -7.4]
    assert db["P028"].sel(IND="Trade") == 1.68
    assert np.average(db["XPEL"], weights=accounts.consumption(db)) == pytest.approx(1)
    assert not find_problems(db) and set(db.sources) == parameters(db)
    source = db.describe()["source"]
    assert source["P028"].startswith("GTAP ESUBVA") and "assumed for 1 of" in source["P028"]
    assert "17.2" in source["P018"] and source["P021"] == "assumed" and source["1BAS"] == ""


def test_without_a_concordance_everything_is_assumed(flows):
    db = with_parameters(flows, None, None)
    assert all(db.sources[name].startswith("assumed") for name in parameters(db))
    assert "USDA" not in db.sources["XPEL"] and not find_problems(db)


def test_subsistence_is_not_negative_where_nearly_all_spending_is_on_food(flows):
    sectors = pd.Series("ofd", flows["COM"]).mask(lambda each: each.index == "Wood", "ros")
    db = with_parameters(flows, sectors, None)
    assert db["P021"] < -2 and not find_problems(db)


@pytest.mark.parametrize("name", MODELS)
def test_every_model_builds_and_keeps_the_sources(db, name):
    read = orani.build_model(db, name).origin.database
    assert read.sources["P028"].startswith(db.sources["P028"])
    assert read.sources["XPEL" if "XPEL" in read else "P044"].startswith(db.sources["XPEL"])
    assert read.sources["P021"].startswith("assumed")


@pytest.mark.parametrize("file", FORMATS)
def test_sources_survive_saving(db, tmp_path, file):
    db = db.with_sources({"slab": "Jääskelä (2011),\n table 2"})
    orani.save_database(db, tmp_path / file)
    again = orani.load_database(tmp_path / file)
    assert again.sources == db.sources and list(again) == list(db)
    assert again.sources["SLAB"] == "Jääskelä (2011), table 2"


@pytest.mark.parametrize("file", FORMATS[::2])
def test_files_without_sources_have_no_trace_of_them(db, tmp_path, file):
    bare = db.with_sources(dict.fromkeys(db.sources, ""))
    assert bare.checksum() == db.checksum()
    assert bare.describe().loc["1ARM", "source"] == "not recorded"
    orani.save_database(bare, tmp_path / file)
    written = b"".join(each.read_bytes() for each in tmp_path.rglob("*") if each.is_file())
    assert b"ORSC" not in written and b"orani_source" not in written


def test_a_source_lapses_with_any_change_of_the_values(db, tmp_path):
    orani.save_database(db, tmp_path / "db")
    file = tmp_path / "db" / "1ARM.csv"
    file.write_text(file.read_text().replace("TCF,3.7", "TCF,4"))
    for changed in (
        orani.load_database(tmp_path / "db"),
        db.replace({"1ARM": 2}),
        db.replace({"1ARM": db["1ARM"] / 2}),
        orani.Database({**db, "1ARM": db["1ARM"].copy(data=db.array("1ARM") + 1)}),
        orani.build_model(db, "orani-g", parameters={"1ARM(TCF)": 4}).origin.database,
    ):
        assert set(db.sources) - set(changed.sources) == {"1ARM"}


def test_an_override_is_not_credited_through_adaptation(db):
    for overridden in ({"XPEL": 1}, {"P044": np.full(23, 1 / 23)}):
        assert "P044" not in orani.build_model(db, parameters=overridden).origin.database.sources


def test_aggregation_and_a_run_keep_sources_and_remark_on_changes(db):
    halves = {name: "AB"[place % 2] for place, name in enumerate(db["IND"])}
    merged = orani.aggregate(db, {"IND": halves})
    assert merged.sources["P028"] == db.sources["P028"] + "; aggregated"
    assert merged.sources["1ARM"] == db.sources["1ARM"]
    model = orani.build_model(merged, "orani-g")
    updated = orani.simulate(model, "short-run", {"x3tot": 1}, "johansen").updated
    assert set(updated.sources) == parameters(updated)
    assert updated.sources["P021"] == "assumed; updated by a run"


def test_only_a_parameter_takes_a_source(db):
    with pytest.raises(InputError, match="Unknown parameter '1BAS'"):
        db.with_sources({"1BAS": "Mine"})


def test_the_teaching_database_is_all_assumed():
    db = orani.load_database("australia")
    assert db.sources == dict.fromkeys(parameters(db), "assumed")
