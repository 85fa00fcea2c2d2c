"""ORANI-S against ORANI 78, against its accounts, and on converted data."""

from functools import cache

import numpy as np
import pytest
from orani_s_economy import GAPS, one_product_economy, random_shocks, varied_economy
from orani_s_equations import coefficients
from running import largest_gap

import orani_pyomo as orani
from orani_pyomo.builders.synthetic import generate
from orani_pyomo.database import accounts

pytestmark = pytest.mark.filterwarnings("ignore::orani_pyomo.OraniWarning")
SWITCHED_BACK = {
    **dict.fromkeys(["SWPR", "SWFD", "SWIN", "LAM2", "LAM3", "SWWG"], 1),
    **dict.fromkeys(["LAM1", "THET", "GAM5"], 0),
}


@cache
def varied_model():
    return orani.build_model(varied_economy(), "orani-s")


def imbalance(db):
    gaps = [
        accounts.costs(db) - db.array("MAKE").sum(0),
        accounts.sales(db) - db.array("MAKE").sum(1),
        [accounts.gdp_income(db) - accounts.gdp_expenditure(db)],
    ]
    return np.abs(np.concatenate(gaps)).max() / db.array("MAKE").sum()


@pytest.mark.parametrize("method", ["johansen", "levels"])
def test_with_the_switches_back_it_is_orani_78(method):
    db = varied_economy(gaps=False).replace(SWITCHED_BACK)
    db = db.replace({"P027": 1 / coefficients(db).b1})  # the paper's Q, on its page 26
    old, new = (orani.build_model(db, name) for name in ("orani-78", "orani-s"))
    landed = [name for name, rent in db["1LND"].to_series().items() if rent]
    closure = orani.load_closure("short-run", new).swap(
        ["x1lnd_i", *[f"f1lnd({name})" for name in landed]],
        ["p1lnd_i", *[f"x1lnd({name})" for name in landed]],
    )
    shocks = random_shocks(closure, 3, size=2)
    theirs = {text.split("(")[0] for text in orani.load_closure("short-run", old).exogenous}
    shocks = {k: by for k, by in shocks.items() if k.split("(")[0] in theirs - {"delx6"}}
    assert {"x1cap", "x2priv", "t0rate", "f1ret", "f1lab", "phi"} <= shocks.keys()
    one = orani.simulate(old, "short-run", shocks, method)
    other = orani.simulate(new, closure, shocks, method)
    # Land and products that do not exist mean nothing, and inventories here have a source.
    names = sorted((set(one) & set(other)) - {"p1lnd", "x1lnd", "q1", "delx6"})
    assert {"x2tot", "r1cap", "omega", "x1cap_next", "p1cap", "x1lab", "x4"} <= set(names)
    assert largest_gap(one, other, names)[0] < 1e-6, largest_gap(one, other, names)
    assert np.ptp(one.array("x2tot")) > 1
    np.testing.assert_allclose(one["p1lnd"][landed], other["p1lnd"][landed], atol=1e-6)


@pytest.mark.parametrize("method", ["johansen", "levels"])
def test_it_is_homogeneous_in_prices(method):
    nominal = ["phi", "p1mac", *[f"v{user}spec" for user in "012345"]]
    model = orani.build_model(varied_economy(), "orani-s", parameters={"HLAB": 1, "HOCT": 1})
    result = orani.simulate(model, "short-run", dict.fromkeys(nominal, 10), method)
    for name in result:
        if name[0] in "px":
            is_relative = name.startswith(("x", "pf", "persons", "p0toft", "p0realdev"))
            expected = 0 if is_relative else 10
            np.testing.assert_allclose(result.array(name), expected, atol=1e-7, err_msg=name)


@cache
def shocked(method, **settings):
    closure = orani.load_closure("short-run", varied_model())
    shocks = random_shocks(closure, 5) | {"delFudge": 1}
    return orani.simulate(varied_model(), closure, shocks, method, **settings)


@pytest.mark.parametrize("method", ["johansen", "levels"])
def test_gdp_is_the_same_from_both_sides_and_the_updated_data_balance(method):
    result = shocked(method)
    assert abs(result["w0gdpexp"]) > 0.1
    assert result["w0gdpinc"] == pytest.approx(result["w0gdpexp"], abs=1e-7)
    assert imbalance(result.updated) < 1e-9


def test_levels_and_gragg_agree_where_johansen_does_not():
    names = ["x1tot", "x1nrm", "x6stk", "p1tot", "p1cap", "x1per", "x2tot", "x4", "p1cap_shd"]
    levels, gragg = shocked("levels", subintervals=4), shocked("gragg")
    assert largest_gap(levels, gragg, names)[0] < 1e-3
    assert largest_gap(shocked("johansen"), gragg, names)[0] > 0.1
    for header in [*GAPS, "STKR", "PERS", "RREQ", "6OTH"]:
        one, other = levels.updated.array(header), gragg.updated.array(header)
        np.testing.assert_allclose(one, other, rtol=1e-5, atol=1e-5, err_msg=header)


def test_the_conversion_shares_inputs_by_the_industry_technology_assumption():
    db = generate(5, 4, 2, 2, seed=1)
    converted, make = orani.build_model(db, "orani-s").origin.database, db.array("MAKE")
    assert converted["IND"] == db["COM"]
    for header in ("1BAS", "2BAS", "1TAX", "1CAP", "1LND"):
        expected = db.array(header) / make.sum(0) @ make.T
        np.testing.assert_allclose(converted.array(header), expected, err_msg=header)
    again = one_product_economy()
    assert orani.build_model(again, "orani-s").origin.database == again


def check_conversion(db):
    model = orani.build_model(db, "orani-s")
    converted = model.origin.database
    assert ((converted.array("MAKE") != 0).sum(0) == 1).all()
    assert imbalance(converted) < 2 * imbalance(db) + 1e-12
    assert accounts.gdp_income(converted) == pytest.approx(accounts.gdp_income(db), rel=1e-12)
    result = orani.simulate(model, "short-run", {"x3tot": 1, "delFudge": 1}, solver="newton")
    assert result["x0sales_i"] > result["x1tot_i"] > result["x1nrm_i"] > 0
    assert imbalance(result.updated) < 2 * imbalance(db) + 1e-9


def test_it_runs_on_the_australian_data():
    check_conversion(orani.load_database("australia"))


@pytest.mark.parametrize("file", ["brazil/database.har", "finland/basedata.har"])
def test_it_runs_on_other_countries_data(reference_data, file):
    check_conversion(orani.load_database(reference_data / file))
