"""Conversions that change a database's structure and keep it balanced."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from orani_pyomo.database import accounts
from orani_pyomo.database.accounts import DOM, ratio
from orani_pyomo.database.checks import ROUNDING
from orani_pyomo.database.core import Database
from orani_pyomo.database.headers import HEADERS

_IMPLIED_BY = {"TCON": "taxes on final use", "VEXP": "taxes on exports (4TAX)"}


def without_margins(db: Database) -> Database:
    """Each user buys its margins directly. Households keep their supernumerary spending."""
    if not any(db.array(f"{user}MAR").any() for user in accounts.USERS):
        return db
    places, changed = accounts.margin_positions(db), dict[str, Any]()
    for user in accounts.USERS:
        basic, margins = db.array(f"{user}BAS").copy(), db.array(f"{user}MAR")
        if user == 4:
            basic[places] += margins.sum(0)
        else:
            basic[places, DOM] += margins.sum((0, 1)).T
        changed |= {f"{user}BAS": basic, f"{user}MAR": 0}
    # Marginal spending on a good falls on its margins as average spending does.
    per_unit = ratio(db.array("P044"), accounts.consumption(db))
    on_margins = db.array("3MAR").sum(1) * per_unit[:, None]
    changed["P044"] = db.array("P044") - on_margins.sum(1)
    changed["P044"][places] += on_margins.sum(0)
    return db.replace(changed, "Margins are folded into direct purchases of the margin goods.")


def kiel_taxes(db: Database) -> Database:
    """Put the taxes where the Kiel model has them, and its subsidy rates into the flows.

    A rate that is given is the whole rate. Only one that is missing comes from the flows.
    """
    changed: dict[str, Any] = {}
    note = ""
    on_final_use = sum(db.array(f"{user}TAX").sum() for user in (2, 3, 5))
    if any(db.array(header).any() for header in ("2TAX", "3TAX", "5TAX", "1OCT")):
        basic, paid = db.array("3BAS").sum(1), accounts.consumption(db)
        luxuries = db.array("P044") * paid.sum() / abs(db.array("P021")) * ratio(basic, paid)
        changed |= {"2TAX": 0, "3TAX": 0, "5TAX": 0, "1OCT": 0}
        changed |= {"P044": luxuries / luxuries.sum(), "P021": -basic.sum() / luxuries.sum()}
        note = (
            "Taxes on final use make up the consumption tax (TCON). Taxes on intermediate use and "
            "other costs join the production tax."
        )
    exports = db.array("4BAS")
    implied = {
        "TCON": on_final_use / db.array("3BAS").sum(),
        "VINT": np.zeros(len(db["IND"])),
        "VEXP": ratio(exports, exports + db.array("4TAX"), 1) - 1,
    }
    rates = {name: db.array(name) if name in db else rate for name, rate in implied.items()}
    on_inputs = -rates["VINT"] * db.array("1BAS")
    moved = (db.array("1TAX") - on_inputs).sum((0, 1)) + db.array("1OCT")
    changed |= {"1TAX": on_inputs, "1PTX": db.array("1PTX") + moved}
    changed["4TAX"] = exports / (1 + rates["VEXP"]) - exports
    return noting_displaced(db.replace(changed | rates, note), implied)


def noting_displaced(db: Database, implied: Mapping[str, Any]) -> Database:
    """The database, with a note on each of its rates that displaces one that the flows implied."""
    for name, taxes in _IMPLIED_BY.items():
        if name in implied:
            old, new = implied[name], db.array(name)
            if np.any(np.minimum(abs(old), abs(new - old)) > ROUNDING):
                rate = "rates" if new.ndim else f"rate of {old:.4g}"
                note = f"{name} is taken as given, in place of the {rate} that {taxes} imply."
                db = db.replace({}, note)
    return db


def one_product_each(db: Database) -> Database:
    """An industry for each commodity that is made, with the commodity's name.

    Each product of an industry takes its share of that industry's inputs and investment: the
    industry-technology assumption. A commodity that nobody makes is a non-competing import.
    """
    make = db.array("MAKE")
    made = make.sum(1) > 0
    products = [name for name, is_made in zip(db["COM"], made, strict=True) if is_made]
    if products == db["IND"] and np.count_nonzero(make) == np.count_nonzero(make[made].diagonal()):
        return db
    # An industry with no output may still invest, and that demand has to go somewhere.
    split = np.where(make.any(0), ratio(make, make.sum(0)), make.sum(1, keepdims=True) / make.sum())
    split, mix = split[made].T, (make[made] / make[made].sum(1, keepdims=True)).T
    headers: dict[str, Any] = {}
    for name, value in db.without("CGRP").items():
        if db.is_catalogued(name) and "IND" in value.dims:
            axis, weights = value.dims.index("IND"), split if HEADERS[name].is_flow else mix
            headers[name] = np.moveaxis(np.tensordot(value.values, weights, (axis, 0)), -1, axis)
        elif db.is_catalogued(name) or not _lists(value, db["IND"]):  # the old industries are gone
            headers[name] = value
    headers |= {"IND": products, "MAKE": np.diag(make.sum(1))[:, made]}
    note = "Each commodity gets an industry of its own, by the industry-technology assumption."
    return Database(headers, db.source, (*db.notes, note))


def _lists(value: Any, elements: list[str]) -> bool:
    return any(list(labels) == elements for labels in getattr(value, "indexes", {}).values())
