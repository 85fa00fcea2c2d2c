"""The percentage-change equations of Dixon (1980), by their numbers, as residuals.

`d` gives a header's array, and `v` holds a solution. Nothing here comes from the package.
A cell with no flow has no shares, so its residual is left out.
"""

import numpy as np
from cresh_economy import relative, shares


def residuals(db, v):
    d = db.array
    margins = [db["COM"].index(name) for name in db["MAR"]]
    return (
        _inputs(d, v)
        | _outputs(d, v)
        | _final_demands(d, v)
        | _zero_profits(d, v)
        | _taxes_and_margins(d, v, margins)
        | _investment(d, v)
        | _markets(d, v, margins)
        | _indices(d, v)
    )


def _paid(d, user):
    return d(f"{user}BAS") + d(f"{user}TAX") + d(f"{user}MAR").sum(axis=-1)


def _factor_costs(d):
    return np.stack([d("1LAB").sum(axis=1), d("1CAP"), d("1LND")])


def _by_source(d, user, x, level, p, a):
    paid = _paid(d, user)
    sigma = d(f"{user}ARM").reshape((len(paid), 1, -1)[: paid.ndim])
    wanted = level - sigma * relative(p, paid, 1) + a - sigma * relative(a, paid, 1)
    return (x - wanted) * (paid > 0)


def _inputs(d, v):
    sigma = d("SOCC")
    modified = sigma * d("1LAB")
    by_skill = v.x1lab_o[:, None] - sigma * relative(v.p1lab, modified, 1)
    by_skill += v.a1lab - sigma * relative(v.a1lab, modified, 1)

    costs, sigma = _factor_costs(d), np.stack([d("SFLB"), d("SFCP"), d("SFLN")])
    x = np.stack([v.x1lab_o, v.x1cap, v.x1lnd])
    p = np.stack([v.p1lab_o, v.p1cap, v.p1lnd])
    a = np.stack([v.a1lab_o, v.a1cap, v.a1lnd])
    by_factor = v.x1tot - sigma * relative(p, sigma * costs, 0) + v.a1tot + v.a1prim
    by_factor += a - sigma * relative(a, sigma * costs, 0)
    return {
        "3.23": _by_source(d, 1, v.x1, v.x1tot + v.a1tot + v.a1_s[:, None], v.p1, v.a1),
        "3.25": v.x1oct - (v.x1tot + v.a1tot + v.a1oct),
        "3.56": v.x1lab - by_skill,
        "3.64": (x - by_factor) * (costs > 0),
        "3.66": v.p1lab_o - (shares(d("1LAB"), 1) * (v.p1lab + v.a1lab)).sum(axis=1),
        "4.4": _by_source(d, 2, v.x2, v.x2tot + v.a2tot + v.a2_s[:, None], v.p2, v.a2),
    }


def _members(d):
    """True by composite, commodity and industry where the commodity is in G(t, j)."""
    return d("CGRP") == np.arange(1, d("CGRP").max() + 1)[:, None, None]


def _outputs(d, v):
    members = _members(d)
    within = shares(members * d("MAKE"), 1)
    revenue, sigma = (members * d("MAKE")).sum(axis=1), (members * d("SCRT")).max(axis=1)
    supply = v.x1tot + sigma * relative(v.p0bun, sigma * revenue, 0) - v.a0tot - v.a0bun
    supply -= sigma * relative(v.a0bun, sigma * revenue, 0)
    return {
        "3.81": (v.x0bun - supply) * (revenue > 0),
        "3.83": (v.q1 - (v.x0bun[:, None] - v.a0)) * members,
        "3.84": (v.p0bun - (within * (v.p0[:, :1] - v.a0)).sum(axis=1)) * (revenue > 0),
    }


def _final_demands(d, v):
    paid = _paid(d, 3)
    budget, delta = shares(paid.sum(axis=1)), d("P044")
    subsistence = budget - delta / abs(d("P021"))
    epsilon = delta / budget  # (5.28)
    eta = -np.outer(epsilon, subsistence) * (1 - np.eye(len(budget)))  # (5.29)
    eta -= np.diag(epsilon + eta.sum(axis=1))  # (5.30)
    source_tastes = (shares(paid, 1) * v.a3).sum(axis=1)
    p3 = v.p3_s - source_tastes  # departure: our composite price includes them
    per_household = epsilon * (v.w3tot - v.q) + eta @ p3 + v.a3_s + eta @ (v.a3_s + source_tastes)
    return {
        "5.21": _by_source(d, 3, v.x3, v.x3_s[:, None], v.p3, v.a3),
        "5.23": p3 - (shares(paid, 1) * v.p3).sum(axis=1),
        "5.24": v.x3_s - v.q - per_household,
        "6.2": v.pf4 - (-d("GAMA") * v.x4 + v.f4p),
        "7.1": v.x5 - (v.x3tot * d("H5OT") + v.f5),
        "7.2": v.x3tot - (v.w3tot - v.p3tot),
    }


def _zero_profits(d, v):
    revenue, factors = shares(d("MAKE"), 0), _factor_costs(d)
    cost = _paid(d, 1).sum(axis=(0, 1)) + factors.sum(axis=0) + d("1OCT")
    goods, skills, factors = _paid(d, 1) / cost, d("1LAB").T / cost, factors / cost
    other = d("1OCT") / cost
    technology = (  # (9.3)
        v.a0tot
        + (v.a0bun * (_members(d) * revenue).sum(axis=1)).sum(axis=0)
        + (v.a0 * revenue).sum(axis=0)
        + v.a1tot
        + (v.a1_s * goods.sum(axis=1)).sum(axis=0)
        + v.a1prim * factors.sum(axis=0)
        + v.a1oct * other
        + (v.a1 * goods).sum(axis=(0, 1))
        + (np.stack([v.a1lab_o, v.a1cap, v.a1lnd]) * factors).sum(axis=0)
        + (v.a1lab.T * skills).sum(axis=0)
    )
    prices = (v.p1 * goods).sum(axis=(0, 1)) + (v.p1lab.T * skills).sum(axis=0)
    prices += v.p1cap * factors[1] + v.p1lnd * factors[2] + v.p1oct * other
    capital = shares(_paid(d, 2), (0, 1)) * (v.p2 + v.a2_s[:, None] + v.a2)
    return {
        "9.2": v.p0[:, 0] @ revenue - (prices + technology),
        "9.6": v.p2tot - (capital.sum(axis=(0, 1)) + v.a2tot),
    }


def _imports(d):
    return (d("1BAS") + d("2BAS"))[:, 1].sum(axis=1) + (d("3BAS") + d("5BAS"))[:, 1]


def _tax_rule(d, v, user, base, tax):
    h2, h3 = d(f"{user}TAV"), d(f"{user}TSP")
    g, t, specific = (getattr(v, name.format(user)) for name in ("g{}tax", "t{}rate", "v{}spec"))
    return (g - ((1 - h2 - h3) * v.p3tot + h2 * (t + base) + h3 * specific)) * (tax != 0)


def _taxes_and_margins(d, v, margins):
    tariff, landed = d("0TAR") / _imports(d), v.pf0cif + v.phi
    found = {
        "9.10": v.p0[:, 1] - (landed * (1 - tariff) + v.g0tax * tariff),
        "9.11": _tax_rule(d, v, 0, landed, tariff),
    }
    numbers = {1: "8.2 9.18 9.20", 2: "8.2 9.18 9.20", 3: "8.5 9.19 9.21", 5: "8.5 9.19 9.21"}
    for user, names in (numbers | {4: "8.6 9.14 9.15"}).items():
        demand, price, rule = (f"{name} ({user})" for name in names.split())
        basic, tax, margin = (d(f"{user}{part}") for part in ("BAS", "TAX", "MAR"))
        x, x_margin, a_margin, g = (
            getattr(v, name.format(user)) for name in ("x{}", "x{}mar", "a{}mar", "g{}tax")
        )
        p0 = {1: v.p0[:, :, None], 3: v.p0, 2: v.p0[:, :, None], 4: v.p0[:, 0], 5: v.p0}[user]
        p = v.pf4 + v.phi if user == 4 else getattr(v, f"p{user}")
        parts = basic * p0 + tax * g + (margin * (v.p0[margins, 0] + a_margin)).sum(axis=-1)
        if user == 4:
            parts += (basic + tax) * v.f4tax  # departure: a shifter on the power of the tax
        found[demand] = (x_margin - (x[..., None] + a_margin)) * (margin > 0)
        found[price] = (p - parts / np.where(basic > 0, _paid(d, user), 1)) * (basic > 0)
        found[rule] = _tax_rule(d, v, user, p if user == 4 else p0, tax)
    return found


def _investment(d, v):
    private, growth = d("JSET") > 0.5, d("YBYK") / (d("DPRC") + d("YBYK"))
    total = shares(_paid(d, 2).sum(axis=(0, 1)))[private]
    expected = -d("BETA") * (v.x1cap_next - v.x1cap) + v.r1cap
    return {
        "10.7": v.r1cap - d("P027") * (v.p1cap - v.p2tot),
        "10.8": expected[private] - (v.omega + v.f1ret),  # departure: the shifter f1ret
        "10.9": v.x1cap_next - (v.x1cap * (1 - growth) + v.x2tot * growth),
        "10.10": (v.p2tot + v.x2tot)[private] @ total - total.sum() * v.w2priv,
        "10.11": v.x2tot[~private] - (d("H2IN")[~private] * v.x2priv + v.f2),
        "10.12": v.x2priv - (v.w2priv - v.p2priv),
        "13.2": v.p2priv - shares(total) @ v.p2tot[private],
    }


def _markets(d, v, margins):
    local = (d("1BAS") * v.x1 + d("2BAS") * v.x2).sum(axis=2) + d("3BAS") * v.x3 + d("5BAS") * v.x5
    demand = local[:, 0] + d("4BAS") * v.x4 + 100 * v.delx6  # departure: inventories stand apart
    for user in "12345":
        used = d(f"{user}MAR") * getattr(v, f"x{user}mar")
        demand[margins] += used.reshape(-1, len(margins)).sum(axis=0)
    exports, imports = _paid(d, 4), _imports(d) - d("0TAR")
    return {
        "11.6": v.x0dom - demand / d("MAKE").sum(axis=1),
        "11.7": v.x0dom - (shares(d("MAKE"), 1) * v.q1).sum(axis=1),
        "11.8": v.hours_i - (shares(d("HOUR"), 0) * v.x1lab).sum(axis=0),
        "12.2": v.x0imp - local[:, 1] / _imports(d),
        "12.4": v.wf0cif_c - shares(imports) @ (v.pf0cif + v.x0imp),
        "12.6": v.wf4tot - shares(exports) @ (v.pf4 + v.x4),
        "12.8": v.delBOT - (exports.sum() * v.wf4tot - imports.sum() * v.wf0cif_c) / 100,
    }


def _indices(d, v):
    capital = _paid(d, 2).sum(axis=(0, 1)) / d("YBYK")
    shifts = v.f1lab_io + v.f1lab_o[:, None] + v.f1lab_i + v.f1lab
    return {
        "13.1": v.p3tot - (shares(_paid(d, 3)) * v.p3).sum(),
        "13.3": v.hours_io - shares(d("HOUR").sum(axis=0)) @ v.hours_i,
        "13.4": v.x1cap_k - shares(capital) @ v.x1cap,
        "13.5": v.f2tot - (v.x2priv - v.x3tot),
        "13.6": v.p1lab - (d("HLAB") * v.p3tot + shifts),
        "13.7": v.p1oct - (d("HOCT") * v.p3tot + v.f1oct),
    }
