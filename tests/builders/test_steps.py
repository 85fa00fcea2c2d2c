"""The steps from official tables, on made-up tables with the awkward features of real ones."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import orani_pyomo as orani
from orani_pyomo.builders.steps import build
from orani_pyomo.builders.tables import FINAL, Tables
from orani_pyomo.database import accounts, checks

GOODS = ["Farm", "Coal", "Cars", "Oil", "Trade", "Homes"]
MAKERS = ["Farming", "Mining", "Factories", "Shops", "Housing"]
USERS = [*MAKERS, *FINAL]


def made_up(seed=0, change=lambda use, supply: None):
    """Tables at purchasers' prices. Imports and surplus are whatever makes them add up."""
    random = np.random.default_rng(seed)
    use = pd.DataFrame(random.uniform(5, 40, (6, 10)), GOODS, USERS)
    use["households"] *= 6
    use["inventories"] = random.uniform(-3, 3, 6)
    margins = pd.Series({"Farm": 40.0, "Cars": 60.0, "Oil": 10.0, "Trade": -110.0})
    taxes = {"VAT": pd.Series(15.0, GOODS), "subsidies": pd.Series({"Farm": -6.0})}
    duties = pd.Series({"Cars": 4.0})
    wedge = sum(each.reindex(GOODS, fill_value=0) for each in [margins, duties, *taxes.values()])
    made = (use.sum(axis=1) - wedge) * [0.9, 0.95, 0.6, 0, 1, 1]  # nobody makes oil
    supply = pd.DataFrame(np.eye(6)[:, [0, 1, 2, 4, 5]], GOODS, MAKERS).mul(made, axis=0)
    supply.loc["Trade", ["Factories", "Shops"]] = made["Trade"] * np.array([0.1, 0.9])
    change(use, supply)
    added = supply.sum() - use[list(supply)].sum()
    wages = (0.6 * added).clip(lower=5 * (supply.sum() > 0)) * (added.index != "Housing")
    imports = use.sum(axis=1) - wedge.reindex(use.index, fill_value=0) - supply.sum(axis=1)
    incomes = wages, 0.01 * supply.sum(), added - wages - 0.01 * supply.sum()
    return Tables(
        *("Made up", "Nobody.", supply, imports, use, False, *incomes),
        margins={"trade": margins},
        taxes=taxes,
        duties=duties,
    )


def setting(table, row, column, value):
    def change(use, supply):
        {"use": use, "supply": supply}[table].loc[row, column] = value

    return change


def exports_from_stock(use, supply):
    use.loc["Homes", ["inventories", "exports"]] += [-450, 450]


def empty_sectors(use, supply):
    use.loc["Nothing"], supply.loc["Nothing"] = 0.0, 0.0
    use["Idle"], supply["Idle"] = 0.0, 0.0


AWKWARD = {
    "plain": (lambda use, supply: None, "import the same share"),
    "re-exports": (setting("use", "Cars", "exports", 900), "re-exports.*Cars"),
    "negative investment": (
        setting("use", "Cars", "investment", -9),
        "negative purchases.*Cars -9",
    ),
    "negative input": (setting("use", "Coal", "Shops", -2), "negative purchases.*Coal -2"),
    "negative surplus": (setting("use", "Oil", "Mining", 500), "raised to that.*Mining"),
    "negative imports": (setting("supply", "Homes", "Farming", 8), "negative imports.*Homes 8"),
    "falling stocks": (setting("use", "Oil", "inventories", -60), "import the same share"),
    "exports from stock": (exports_from_stock, "other goods' exports and stocks.*Homes"),
    "only exported": (setting("use", "Farm", USERS[:-1], 0), "negative imports"),
    "empty sectors": (
        empty_sectors,
        "no output are left out: Idle.*no supply are left out: Nothing",
    ),
}


def totals(db):
    """Each total of the report: ours, less the moves that it lists, and the official figure."""
    for line in db.notes:
        if line.startswith("Total"):
            ours, official, *moved = (
                float(n.replace(",", ""))
                for n in re.findall(r"-?\d[\d,]*(?:\.\d+)?(?:e-\d+)?", line)
            )
            yield ours - sum(moved), official


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("feature", AWKWARD)
def test_awkward_tables_give_a_sound_database_and_say_what_moved(feature, seed):
    change, message = AWKWARD[feature]
    tables = made_up(seed, change)
    db = build(tables)
    assert re.search(message, " ".join(db.notes))
    assert not checks.find_problems(db) and accounts.imbalance(db) < 1e-9
    assert accounts.gdp_income(db) == pytest.approx(accounts.gdp_expenditure(db))
    assert all(abs(ours - official) < 1.1 for ours, official in totals(db))  # as it is printed
    assert db.array("MAKE").sum() == pytest.approx(tables.supply.sum().sum())
    assert db.array("0TAR").sum() == 4
    others = [name != "Farm" for name in db["COM"]]
    assert all((db.array(f"{user}TAX")[others] >= 0).all() for user in "12345")
    result = orani.simulate(orani.build_model(db, "orani-g"), "long-run", {"phi": 1}, "johansen")
    assert result["p3tot"] == pytest.approx(1)


def test_totals_by_product_and_user_are_kept():
    tables = made_up(0, setting("use", "Oil", "exports", 0))
    db = build(tables)
    np.testing.assert_allclose(accounts.consumption(db), tables.use["households"])
    np.testing.assert_allclose(accounts.purchases(db, 1).sum(1), tables.use[MAKERS])
    np.testing.assert_allclose(accounts.margin_sales(db).sum(), 110)
    assert sum(db.array(f"{user}TAX").sum() for user in "12345") == pytest.approx(6 * 15 - 6)
    rates = (
        db[f"{n}TAX"].sel(COM="Coal").sum() / db[f"{n}BAS"].sel(COM="Coal").sum() for n in "134"
    )
    industries, households, exports = map(float, rates)
    assert households > 9 * industries > exports == 0


def test_tourism_and_a_residual():
    tables = made_up()
    use = tables.use.copy()
    use.loc["Cars", "households"] -= 30
    residual = pd.Series({"Cars": 30.0})
    db = build(
        replace(tables, use=use, residual=residual, spending_abroad=50, visitors_spending=80)
    )
    plain = build(tables)
    assert accounts.consumption(db).sum() == pytest.approx(use["households"].sum() + 50 - 80)
    assert accounts.gdp_expenditure(db) == pytest.approx(accounts.gdp_expenditure(plain))
    assert db["3BAS"].sel(COM="TravelAbroad").values.tolist() == [0, 50]
    assert "residual and gaps between supply and use, to inventories: 30" in " ".join(db.notes)


def published(db, at_basic_prices):
    """A database, as an office with every matrix would publish it."""
    goods, makers = db["COM"], db["IND"]

    def table(part, source=slice(None), pick=lambda values: values):
        def cells(n):
            return pick(db.array(f"{n}{part}"))

        stocks = accounts.inventories(db)[:, source].sum(1) * (part == "BAS")
        exports = cells(4) * (source != slice(1, 2))
        final = [cells(3)[:, source].sum(1), cells(5)[:, source].sum(1)]
        final += [cells(2)[:, source].sum((1, 2)), stocks, exports]
        values = np.column_stack([cells(1)[:, source].sum(1), *final])
        return pd.DataFrame(values, goods, [*makers, *FINAL])

    margins = {}
    for place, name in enumerate(db["MAR"]):
        margins[name] = table("MAR", pick=lambda values, at=place: values[..., at])
        margins[name].loc[name] -= margins[name].sum()
    imported = table("BAS", slice(1, 2))
    duties = imported.mul(accounts.ratio(db.array("0TAR"), accounts.imports(db)), axis=0)
    use = table("BAS") + sum((-each).clip(lower=0) for each in margins.values())
    use += -duties if at_basic_prices else sum(margins.values()) + table("TAX")
    wages, rest = db["1LAB"].sum("OCC").to_series(), (db["1CAP"] + db["1LND"]).to_series()
    return Tables(
        *(
            "Complete",
            "Nobody.",
            db["MAKE"].to_pandas(),
            pd.Series(accounts.imports_cif(db), goods),
        ),
        *(use, at_basic_prices, wages, db["1OCT"].to_series() + accounts.production_tax(db), rest),
        imported=imported - duties,
        margins=margins,
        taxes={"all": table("TAX")},
        duties=duties,
    )


@pytest.mark.parametrize("at_basic_prices", [True, False])
def test_complete_tables_give_back_the_database_that_they_came_from(at_basic_prices):
    db = build(made_up())
    built = build(published(db, at_basic_prices))
    for header in ("1BAS", "3BAS", "4BAS", "4MAR", "4TAX", "5BAS", "0TAR", "MAKE"):
        np.testing.assert_allclose(built[header], db[header], 1e-9, 1e-9, err_msg=header)
    for header in ("1MAR", "1TAX", "3MAR", "3TAX"):
        np.testing.assert_allclose(built[header].sum("SRC"), db[header].sum("SRC"), 1e-9, 1e-9)


def test_tables_that_do_not_add_up_are_refused_with_the_worst_rows():
    tables = made_up()
    use = tables.use.copy()
    use.loc["Coal", "Shops"] += 100
    use.loc["Cars", "exports"] += 50
    with pytest.raises(
        orani.DataError, match="(?s)in 3 places.*product Coal.*product Cars"
    ) as error:
        build(replace(tables, use=use))
    assert "industry Shops" in str(error.value)
    with pytest.raises(orani.DataError, match="has Total, which the supply table does not"):
        build(replace(tables, use=use.assign(Total=1.0)))


def test_a_mapping_may_name_an_empty_sector(tmp_path):
    rows = [f"IND,{name},{name[0]}" for name in [*MAKERS, "Idle"]]
    (tmp_path / "map.csv").write_text("\n".join(["set,from,to", *rows]))
    assert build(made_up(0, empty_sectors), tmp_path / "map.csv")["IND"] == ["F", "M", "S", "H"]
