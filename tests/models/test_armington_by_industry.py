"""Armington elasticities by using industry: Dixon (3.23), Kiel (6) and Fitzgerald (1)."""

from concurrent.futures import ThreadPoolExecutor

import dixon_equations
import kiel_equations
import numpy as np
import orani_s_equations
import pandas as pd
import pytest
from cresh_economy import Solution, kiel_economy, orani_78_economy, shocks_to_everything, unmet
from economies import MODELS, small_database, small_model
from orani_s_economy import random_shocks, varied_economy

import orani_pyomo as orani
from orani_pyomo.builders.synthetic import generate
from orani_pyomo.simulation.scenario import Design, Scenario

pytestmark = pytest.mark.filterwarnings("ignore::orani_pyomo.OraniWarning")
BOTH = ("1ARM", "2ARM")
SHOCKS = {"pf0cif(C1)": 10, "pf0cif(C2)": -4}


def by_industry(db):
    uniform = np.random.default_rng(7).uniform
    return db.replace({name: uniform(0.5, 4, db["MAKE"].shape) for name in BOTH})


def row_means(db):
    return [db.replace({name: db.array(name).mean(1)}) for name in BOTH]


NARROW = small_database()
WIDE = by_industry(NARROW)
TABLE = WIDE["1ARM"].to_pandas()
REPEATED = np.repeat(NARROW.array("1ARM")[:, None], 4, 1)


def sigma(db, parameters, name="orani-f"):
    return orani.build_model(db, name, parameters=parameters).origin.database.array("1ARM")


@pytest.mark.parametrize(
    ("name", "economy", "paper"),
    [("orani-78", orani_78_economy, dixon_equations), ("kiel", kiel_economy, kiel_equations)],
)
def test_the_equations_of_dixon_and_kiel_hold(name, economy, paper):
    model = orani.build_model(by_industry(economy()), name)
    closure, db = orani.load_closure("short-run", model), model.origin.database
    result = orani.simulate(model, closure, shocks_to_everything(closure, 0.1), "johansen")
    assert unmet(paper.residuals(db, Solution(result))) == {}
    assert all(unmet(paper.residuals(other, Solution(result))) for other in row_means(db))


def test_the_equations_of_fitzgerald_hold():
    model = orani.build_model(by_industry(varied_economy()), "orani-s")
    closure, db = orani.load_closure("short-run", model), model.origin.database
    result = orani.simulate(model, closure, random_shocks(closure, 1) | {"delFudge": 1}, "johansen")
    solution = {name: result.array(name) for name in result}

    def broken(db):
        sizes = orani_s_equations.residuals(db, solution)
        return {number for number, size in sizes.items() if not size < 1e-9}

    assert [broken(each) for each in (db, *row_means(db))] == [set(), {1, 2}, {14, 15}]


@pytest.mark.parametrize("name", MODELS)
def test_in_levels_each_industry_substitutes_by_its_own_elasticity(name):
    model = orani.build_model(WIDE, name)
    result, db = orani.simulate(model, "short-run", SHOCKS), model.origin.database
    for user in "12":
        x, p = (np.log1p(result.array(each + user) / 100) for each in "xp")
        wanted = -db.array(f"{user}ARM") * (p[:, 1] - p[:, 0])
        np.testing.assert_allclose(x[:, 1] - x[:, 0], wanted, atol=1e-8)
        assert np.array_equal(result.updated[f"{user}ARM"], db[f"{user}ARM"])


@pytest.mark.parametrize("name", MODELS)
def test_equal_columns_give_the_results_of_one(name):
    models = small_model(name), small_model(name, **{"1ARM": REPEATED})
    one, two = (orani.simulate(model, "short-run", SHOCKS) for model in models)
    assert [model.origin.database["1ARM"].ndim for model in models] == [1, 2]
    np.testing.assert_allclose(one.array("x1"), two.array("x1"), atol=1e-9)


@pytest.mark.parametrize("file", ["folder", "book.xlsx", "data.har"])
def test_the_shape_is_saved(tmp_path, file):
    orani.save_database(WIDE, tmp_path / file)
    np.testing.assert_allclose(orani.load_database(tmp_path / file)["2ARM"], WIDE["2ARM"], 1e-6)


def test_a_table_is_read_in_either_shape(tmp_path):
    orani.save_database(NARROW, tmp_path / "db")

    def read(table, **options):
        table.to_csv(tmp_path / "db" / "1ARM.csv", **options)
        return orani.load_database(tmp_path / "db").array("1ARM")

    for table in (TABLE, TABLE.T, TABLE.rename_axis(index=None), TABLE.stack().rename("value")):
        np.testing.assert_array_equal(read(table), TABLE)
    row = NARROW["1ARM"].to_series().to_frame("sigma").T
    for index in (False, True):
        np.testing.assert_array_equal(read(row, index=index), NARROW["1ARM"])
    with pytest.raises(orani.DataError, match="no value for"):
        read(TABLE.stack().rename("value").iloc[1:])


def test_a_data_frame_is_matched_by_its_labels():
    shuffled = TABLE.iloc[::-1, ::-1]
    for db in (NARROW, WIDE):
        for table in (shuffled, shuffled.T, shuffled.T.rename_axis(index=None), TABLE.to_numpy()):
            np.testing.assert_array_equal(db.replace({"1ARM": table})["1ARM"], TABLE)
            np.testing.assert_array_equal(sigma(db, {"1ARM": table}), TABLE)
    unlabelled = pd.DataFrame(TABLE.to_numpy())
    np.testing.assert_array_equal(NARROW.replace({"1ARM": unlabelled})["1ARM"], TABLE)


def test_a_check_names_the_cell():
    with pytest.raises(orani.DataError, match="at least 0: C2:I3 = -1"):
        sigma(NARROW, {"1ARM(C2,I3)": -1})


def test_merged_industries_are_weighted_by_their_purchases():
    db = by_industry(generate(5, 4, 2, 2, seed=3, density=1))
    merged = orani.aggregate(db, {"IND": dict.fromkeys(db["IND"], "All")})
    for user in "12":
        wanted = np.average(db[f"{user}ARM"], 1, db.array(f"{user}BAS").sum(1))
        np.testing.assert_allclose(merged.array(f"{user}ARM")[:, 0], wanted)


def test_one_product_each_averages_by_market_share():
    make = WIDE.array("MAKE")
    wanted = WIDE.array("1ARM") @ (make / make.sum(1, keepdims=True)).T
    np.testing.assert_allclose(sigma(WIDE, {}, "orani-s"), wanted)
    assert sigma(NARROW, {"1ARM(C1,C2)": 9}, "orani-s")[0, 1] == 9  # a new industry


@pytest.mark.parametrize(
    "cell",
    [
        {"1ARM(C2,I3)": 9},
        {"1ARM(C2:I3)": 9},
        {"1ARM": {("C2", "I3"): 9}},
        {"SIGMA1": {"C2:I3": 9}},
    ],
)
def test_a_cell_widens_the_header(cell):
    model, wanted = small_model(**cell), REPEATED.copy()
    wanted[1, 2] = 9
    np.testing.assert_array_equal(model.origin.database["1ARM"], wanted)
    np.testing.assert_array_equal(sigma(NARROW, model.origin.parameters), wanted)


def test_a_commodity_sets_its_row_and_a_cell_goes_last():
    wanted = WIDE.array("1ARM").copy()
    wanted[1] = 4
    for row in ({"1ARM(C2)": 4}, {"1ARM": {"C2": 4}}, {"1ARM(C2,*)": 4}):
        np.testing.assert_array_equal(sigma(WIDE, row), wanted)
    wanted[1, 0] = 9
    np.testing.assert_array_equal(sigma(WIDE, {"1ARM(C2,I1)": 9, "1ARM(C2)": 4}), wanted)
    np.testing.assert_array_equal(sigma(WIDE, {"1ARM": NARROW["1ARM"]}), REPEATED)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"3ARM(C1,I1)": 1}, "has 2 subscripts"),
        ({"6BAS(C1,imp)": 1}, "has 2 subscripts"),
        ({"1ARM(C1,I1,dom)": 1}, "has 3 subscripts"),
        ({"1ARM(C1,I9)": 1}, "Unknown element 'I9' of IND"),
        ({"1ARM": TABLE.to_numpy().T}, "is given 4 x 5 numbers"),
        ({"1ARM": [[1, 2], [3]]}, "needs a number"),
    ],
)
def test_other_shapes_are_refused(parameters, message):
    with pytest.raises(orani.InputError, match=message):
        sigma(NARROW, parameters)


@pytest.mark.parametrize(
    ("db", "own", "vary", "same"),
    [
        (NARROW, {}, ["1ARM(C2) = 5", "1ARM(C1,I2) = 9"], {"1ARM(C2)": 5, "1ARM(C1,I2)": 9}),
        (NARROW, {"1ARM(C1,I2)": 9}, "1ARM(C2) = 5", {"1ARM(C2)": 5, "1ARM(C1,I2)": 9}),
        (WIDE, {}, "1ARM(C1) *= 2", {"1ARM(C1,*)": 2 * WIDE.array("1ARM")[0]}),
        (WIDE, {}, "1ARM *= 2", {"1ARM": 2 * TABLE}),
    ],
)
def test_sensitivity_takes_either_shape(db, own, vary, same):
    design, settings = Design("short-run", shocks=SHOCKS), {"method": "johansen"}
    scenario = Scenario("orani-f", db, design, settings=settings, parameters=own)
    with ThreadPoolExecutor(1) as executor:
        found = orani.sensitivity(scenario, vary, "grid", report="x1", executor=executor)
    wanted = scenario.overridden(parameters=same).solve().to_series(["x1"])
    np.testing.assert_allclose(found.draws.loc[1, wanted.index].astype(float), wanted, atol=1e-10)
    assert abs(wanted - found.summary["base"]).max() > 1e-3
