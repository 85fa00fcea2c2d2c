"""Made-up economies for the tests of ORANI-S and of paths."""

import numpy as np
import tomli_w

from orani_pyomo import Database, build_model, run
from orani_pyomo.builders.synthetic import generate
from orani_pyomo.database import accounts
from orani_pyomo.database.headers import HEADERS

RANGES = {
    **dict.fromkeys(["LAM2", "LAM3", "GAM2", "SNOW", "GAM5", "UTAX", "UPLT", "UALW"], (0.3, 0.8)),
    **dict.fromkeys(["LAM1", "THET", "GAM4", "UDEB", "STKR", "TCOR", "ALLW"], (0.15, 0.45)),
    **dict.fromkeys(["H2IN", "H5OT", "HLAB", "HOCT", "SWWG", "GAMA"], (0.2, 0.9)),
    **dict.fromkeys(["RREQ", "INFL", "UDEP"], (0.05, 0.1)),
    **dict.fromkeys(["OVPR", "URSK"], (1.2, 1.8)),
    **{f"{user}{part}": (0.2, 0.45) for user in "012345" for part in ("TAV", "TSP")},
    "BETA": (10, 30),
    "HOUR": (100, 400),
    "PERS": (10, 40),
}
GAPS = {
    **dict.fromkeys(["XGAP", "VGAP", "LGAP", "NGAP", "SLAG"], (-0.03, 0.03)),
    "OVTM": (0.97, 1.05),
}


def with_non_competing_import(db):
    """A new first commodity, Oil, which nobody makes. It was part of the imports of C1."""
    headers = {"COM": ["Oil", *db["COM"]]}
    for name, value in db.items():
        if name in HEADERS and "COM" in value.dims:
            old = value.values.copy()
            new = old[:1].copy()
            if HEADERS[name].is_flow:
                new *= 0.4 if "SRC" in value.dims or name == "0TAR" else 0
                if "SRC" in value.dims:
                    new[:, 0] = 0
                old[:1] -= new
            headers[name] = np.concatenate([new, old])
        elif name != "COM":
            headers[name] = value
    headers["ITEX"][0] = 0
    spending = accounts.consumption(Database(headers))[:2]
    headers["P044"][:2] *= spending / spending.sum()
    return Database(headers, db.source)


def one_product_economy(seed=1):
    db = with_non_competing_import(generate(5, 4, 2, 2, seed, density=1))
    return build_model(db, "orani-s").origin.database


def varied_economy(seed=1, gaps=True):
    """Every parameter differs from every other, and with `gaps` nothing is in equilibrium."""
    db, rng = one_product_economy(seed), np.random.default_rng(seed)
    headers = {
        name: rng.uniform(*limits, [len(db[dim]) for dim in HEADERS[name].shapes[0]])
        for name, limits in (RANGES | GAPS).items()
    }
    if not gaps:
        headers |= dict.fromkeys(GAPS, 0) | {"OVTM": 1}
    stocks = db.array("6BAS")[1:, 0]
    headers["6OTH"] = stocks - gaps * rng.uniform(-0.01, 0.01, 5) * db.array("MAKE").sum(0)
    return db.replace(headers | {"JSET": np.array([1, 1, 0, 1, 0])})


def steady(db):
    """Investment just covers depreciation."""
    return db.replace({"YBYK": 1 - db.array("DPRC")})


def random_shocks(closure, seed, size=1.0):
    """A different shock, none of them zero, to every exogenous element but two."""
    rng, (system, masks) = np.random.default_rng(seed), closure.resolve(closure.model)
    shocks = {}
    for text in closure.exogenous:
        name = text.split("(")[0]
        shape = system.variables[name].shape if masks[name].all() else ()
        scale = 0.01 if name in ("delAllow", "delInfl") else 1
        shocks[text] = size * scale * rng.uniform(0.3, 1, shape) * rng.choice([-1, 1], shape)
    del shocks["delFudge"], shocks['delx6("Oil","dom")']  # nobody could supply those stocks
    return {name: shock[()] for name, shock in shocks.items()}


def write_path(folder, model, closure, path, **keys):
    """A scenario file with a [path]. It is solved by Newton's method, which is quick."""
    keys = {"model": model, "data": "australia", "closure": closure, "solver": "newton"} | keys
    file = folder / "path.toml"
    file.write_text(tomli_w.dumps(keys | {"path": path}))
    return file


def run_path(folder, db, model, closure, path, **keys):
    return run(write_path(folder, model, closure, path, **keys), data=db)
