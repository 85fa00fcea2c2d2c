import numpy as np
import pytest
from economies import australia, random_shocks, small_database, small_model
from running import largest_gap

import orani_pyomo as orani
from orani_pyomo.builders.synthetic import generate
from orani_pyomo.database import accounts


def households(**parameters):
    return orani.build_model(
        generate(5, 4, 2, 2, seed=3, households=3), "orani-g", parameters=parameters
    )


@pytest.mark.parametrize("tau", [0, 0.4])
@pytest.mark.parametrize(
    "settings", [{"method": "johansen"}, {"method": "gragg"}, {}, {"subintervals": 3}], ids=str
)
def test_each_decomposition_adds_up(tau, settings):
    model = households(TAU=tau)
    closure = orani.load_closure("long-run", model)
    result = orani.simulate(model, closure, random_shocks(model, closure, 1), **settings)
    assert result["contGDPexp"].sum() == pytest.approx(result["x0gdpexp"], abs=1e-7)
    assert result["contGDPinc"].sum() == pytest.approx(result["x0gdpinc"], abs=1e-7)
    for name in ("SalesDecomp", "fandecomp"):
        parts = result.array(name)
        np.testing.assert_allclose(parts[:, :-1].sum(1), result["x0com"], atol=1e-7)
        np.testing.assert_allclose(parts[:, -1], result["x0com"], atol=1e-7)
    # The two sides are different Fisher indices, which meet as a path chains them.
    assert result["x0gdpinc"] == pytest.approx(
        result["x0gdpexp"], abs=1e-7 if "method" in settings else 1e-3
    )
    assert abs(result["contGDPinc(TechChange)"]) > 0.01


def test_the_fan_decomposition_is_the_specifications():
    model = small_model("orani-g")
    result, db = (
        orani.simulate(model, "short-run", {"t0imp": -3}, "johansen"),
        model.origin.database,
    )
    exported = db.array("4BAS") / accounts.sales(db)
    np.testing.assert_allclose(result["fandecomp(*,Export)"], exported * result["x4"], atol=1e-10)
    local = (1 - exported) * result["x0loc"]
    np.testing.assert_allclose(result["fandecomp(*,LocalMarket)"], local, atol=1e-10)


def test_the_export_cet_and_the_rule_for_stocks_hold_in_levels():
    model = small_model("orani-g", TAU=0.5)
    closure = orani.load_closure("short-run", model).swap("delx6", "fx6")
    result = orani.simulate(model, closure, {"f4p": 10, "f4p_ntrad": 10})
    x0dom, x4, p0dom, pe = (np.log1p(result[name] / 100) for name in ("x0dom", "x4", "p0dom", "pe"))
    np.testing.assert_allclose(0.5 * (x0dom - x4), p0dom - pe, atol=1e-10)
    assert (p0dom - pe).abs().max() > 0.01
    stocks = model.origin.database.array("6BAS") * result.array("x0com")[:, None] / 100
    np.testing.assert_allclose(result.array("delx6"), stocks, atol=1e-8)
    np.testing.assert_allclose(
        accounts.sales(result.updated), accounts.commodity_output(result.updated)
    )


def test_revenues_are_the_changes_in_the_database():
    model = households()
    result = orani.simulate(model, "short-run", {"delPTXRATE": 0.01, "f3tax_cs": 2, "t0imp": -3})
    before, after = model.origin.database, result.updated
    for header in ("0TAR", "1PTX", "1TAX", "2TAX", "3TAX", "4TAX", "5TAX"):
        change = after.array(header) - before.array(header)
        np.testing.assert_allclose(result.array(f"delV{header}"), change, atol=1e-8)
    rates = [db.array("1PTX") / (accounts.costs(db) - db.array("1PTX")) for db in (before, after)]
    np.testing.assert_allclose(rates[1] - rates[0], 0.01)
    taxes = [accounts.indirect_taxes(db) + db.array("1OCT").sum() for db in (before, after)]
    assert result["delV0tax_csi"] == pytest.approx(taxes[1] - taxes[0])


def test_households_keep_their_shares_of_spending_in_the_long_run():
    result = orani.simulate(households(), "long-run", {"a1prim": -3})
    np.testing.assert_allclose(result["w3toth"], result["w3tot"], atol=1e-8)
    assert result["w3tot"] > 1 and result["delB"] == 0


def test_identical_households_act_as_one():
    db = small_database()
    spending = accounts.consumption(db)
    split = {"HOU": ["A", "B"], "3PUR": np.outer(spending, [0.3, 0.7]), "P21H": db.array("P021")}
    split["XPLH"] = np.outer(db.array("P044") * spending.sum() / spending, [1, 1])
    shocks = {"t0imp": -5, "a3(C1,imp)": 4, "a3_s(C2)": 3}
    one = orani.simulate(orani.build_model(db, "orani-g"), "short-run", shocks)
    shocks["a3_s(C2,*)"] = shocks.pop("a3_s(C2)")
    two = orani.simulate(
        orani.build_model(orani.Database({**db, **split}), "orani-g"), "short-run", shocks
    )
    assert largest_gap(one, two, ["x1tot", "x3", "p3tot", "x0gdpexp"])[0] < 1e-8


def test_orani_g_is_orani_f_under_the_same_assumptions():
    g, f = small_model("orani-g"), small_model()
    closure = orani.load_closure("short-run", g).swap("realwage", "f1lab_io").swap("x5tot", "f5tot")
    closure = closure.swap(["finv1", "x2tot_i"], ["x2tot", "invslack"])
    shocks = {"t0imp": -5, "f1lab_io": -3, "a1prim": 1}
    names = ["x1tot", "p0", "x3", "x4", "x0gdpexp", "p3tot", "utility"]
    assert (
        largest_gap(
            orani.simulate(g, closure, shocks), orani.simulate(f, "short-run", shocks), names
        )[0]
        < 1e-8
    )


def test_the_coal_tax_is_revenue_neutral():
    result, before = orani.run("coal-tax"), australia("orani-g").origin.database
    revenue = [
        accounts.indirect_taxes(db) + db.array("1OCT").sum() for db in (before, result.updated)
    ]
    assert 100 * (revenue[1] / revenue[0] - 1) == pytest.approx(result["p3tot"], abs=1e-7)
    assert result["f3tax_cs"] < 0 and result["x1tot"].idxmin() == "MiningExport"


def test_a_model_says_how_it_adapts_data_or_what_they_lack():
    assert any("XPEL" in note and "P044" in note for note in australia("orani-g").origin.notes)
    assert any("1PTX" in note for note in australia().origin.notes)
    assert any("scaled" in note for note in households(XPLH=1.2).origin.notes)
    with pytest.raises(orani.DataError, match="missing: P027.*BETR.*DGDP"):
        orani.build_model(small_database().without("P027", "BETR", "DGDP"), "orani-f")


def test_a_database_updated_by_one_model_is_current_for_another():
    shocks = {"x3tot": 10, "a3_s(C1)": 5}
    f, g = (
        orani.simulate(small_model(name), "short-run", shocks) for name in ("orani-f", "orani-g")
    )
    assert "P044" not in g.updated
    shares = orani.build_model(g.updated, "orani-f").origin.database["P044"]
    np.testing.assert_allclose(shares, f.updated["P044"], rtol=1e-3)


def test_overrides_reach_derived_and_default_headers_and_misfits_are_refused():
    model = small_model("orani-g", **{"TAU(C2)": 0.3, "tau": 0.1, "XPEL": 1, "P018": -7})
    assert list(model.TAU.array) == [0.1, 0.3, 0.1, 0.1, 0.1] and set(model.EXP_ELAST.array) == {-7}
    np.testing.assert_allclose(model.EPS.array, 1)
    with pytest.raises(orani.InputError, match="does not read VLAB"):
        small_model("orani-g", VLAB=0.1)
    with pytest.raises(orani.InputError, match="Did you mean.*P018"):
        small_model("orani-g", P081=1)
    with pytest.raises(orani.DataError, match="TAU.*at least 0"):
        small_model("orani-g", TAU=-1)
    assert "does not read BETR" in " ".join(small_model("orani-g", BETR=1).origin.notes)
