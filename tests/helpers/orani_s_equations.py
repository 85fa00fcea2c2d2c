"""The 68 equations of Fitzgerald (1979), Attachment 1, typed from the paper in NumPy.

Nothing here comes from the product. `d` holds the database's arrays and `v` a Johansen solution.
Each generator yields an equation's numbers and its left side less its right. The paper's good g+1
is a commodity with no domestic flows, so its equations are rows of their neighbours.
"""

from types import SimpleNamespace

import numpy as np


def over(top, bottom):
    return top / np.where(bottom == 0, np.inf, bottom)


def mean(values, weights, axis=None):
    return over((values * weights).sum(axis), weights.sum(axis))


def coefficients(db):
    d = {name: value.values for name, value in db.items() if hasattr(value, "dims")}
    c = SimpleNamespace(d=d)
    c.made = [db["COM"].index(name) for name in db["IND"]]
    c.margins = [db["COM"].index(name) for name in db["MAR"]]
    c.paid = {k: d[f"{k}BAS"] + d[f"{k}TAX"] + d[f"{k}MAR"].sum(-1) for k in range(1, 6)}
    c.labour = d["1LAB"].sum(1)
    c.factors = np.array([c.labour, d["1CAP"], d["1LND"]])
    c.costs = c.paid[1].sum((0, 1)) + c.factors.sum(0) + d["1OCT"]
    c.imports = sum(d[f"{k}BAS"][:, 1].reshape(len(d["4BAS"]), -1).sum(1) for k in "12356")
    c.cif = c.imports - d["0TAR"]
    c.J = d["JSET"] > 0.5

    # Attachment 2
    output = d["MAKE"].sum(0)
    c.sales = output - (d["6BAS"][c.made, 0] - d["6OTH"])
    normal, c.stocks = output * np.exp(-d["XGAP"]), d["STKR"] * output
    c.planned = 100 * d["GAM4"] * d["VGAP"]
    c.b4 = 100 * d["LAM1"] * d["XGAP"]
    c.b5 = c.planned * (1 - d["GAM5"]) + 100 * d["GAM5"] * (normal - c.sales) / c.stocks
    c.b6, c.b7 = d["GAM5"] * normal / c.stocks, d["GAM5"] * c.sales / c.stocks
    c.b8, c.b9, c.b10 = 100 * (c.sales / output - 1), c.sales / output, c.stocks / output
    c.b11, c.b12 = 100 * d["LAM2"] * d["LGAP"], 100 * d["LAM3"] * d["NGAP"]
    premium = d["OVPR"] * d["OVTM"] / (1 + (d["OVTM"] - 1) * d["OVPR"])
    c.zeta = d["THET"] * (premium - 1)

    # (3.3)
    R, Z, T, g, m = d["RREQ"], d["INFL"], d["UTAX"] * d["TCOR"], d["UPLT"], d["UDEP"]
    kappa, H, delta = d["UALW"] * d["ALLW"], d["UDEB"] * d["URSK"], 1 - d["DPRC"]
    allowed = g * m + g * kappa * (R + m) / (R + 1) + H * (R + Z)
    net = R + delta - T * allowed
    c.user_cost = net / (1 - T)
    c.b0 = -T * g * d["UALW"] * (R + m) / (R + 1) / net
    c.b1 = R * (1 - T * H + T * g * kappa * (m - 1) / (R + 1) ** 2) / net
    c.b2 = T / (1 - T) * (R + delta - allowed) / net
    c.b3 = -T * H / net
    return c


def sourcing(x, p, total, sigma, paid):
    """Demand by source, where there is a flow."""
    sigma = sigma.reshape((len(x), 1, -1)[: x.ndim])
    return (x - total + sigma * (p - mean(p, paid, 1)[:, None])) * (paid != 0)


def production(c, d, v):
    gap = v.x1tot - v.x1nrm
    yield (1, 2), sourcing(v.x1, v.p1, v.x1tot, d["1ARM"], c.paid[1])
    yield (3,), v.x1oct - v.x1tot
    yield (4,), v.x1lab - d["LAM2"] * v.x1lab_des - c.b11
    prim = mean(np.array([v.p1lab_o, v.p1use, v.p1lnd]), c.factors, 0)
    composite = v.x1tot - d["P028"] * (v.p1lab_o - prim)
    mix = d["SLAB"][:, None] * (v.p1ord - v.p1lab_o[:, None])
    yield (5,), v.x1lab_des - composite[:, None] + mix
    yield (6,), v.x1lab_o - mean(v.x1lab, d["1LAB"], 1)
    yield (7,), v.p1lab_o - mean(v.p1ord, d["1LAB"], 1)
    yield (8,), v.x1per - v.x1lab + v.n1hrs + d["THET"] * gap[:, None]
    yield (9,), v.p1lab - v.p1ord - c.zeta * gap[:, None]
    yield (10,), (v.x1lnd - d["LAM3"] * v.x1lnd_des - c.b12) * (d["1LND"] > 0)
    yield (11,), (v.x1lnd_des - v.x1tot + d["P028"] * (v.p1lnd - prim)) * (d["1LND"] > 0)
    slope = (c.factors.sum(0) - (d["1LAB"] * c.zeta).sum(1)) / c.costs + d["LAM1"]
    yield (12,), d["1CAP"] / c.costs * (v.p1cap - v.p1use) - slope * gap - c.b4
    shadow = mean(np.array([v.p1lab_o, v.p1cap_shd, v.p1lnd]), c.factors, 0)
    yield (13,), v.x1cap - v.x1tot + d["P028"] * (v.p1cap_shd - shadow)
    yield (42, 47), v.x1nrm - mean(np.array([v.x1lab_o, v.x1cap, v.x1lnd]), c.factors, 0)
    yield (43,), v.x6stk - c.b5 - c.b6 * v.x1nrm + c.b7 * v.x0sales
    yield (44,), v.x1tot - c.b8 - c.b9 * v.x0sales - c.b10 * v.x6stk
    # Equations (4.2), (4.3) and (5.2) of the text, which the Attachment substitutes out
    lagged = 100 * (1 - d["SNOW"]) * d["SLAG"]
    yield (4.2,), v.x6des - d["GAM2"] * (d["SNOW"] * v.x0sales + lagged)
    yield (4.3,), 100 * v.delx6_plan / c.stocks - c.planned
    yield (4.7,), 100 * (v.delx6_plan + v.delx6_unpl) / c.stocks - v.x6stk
    yield (5.2,), v.f1ovt - d["THET"] * gap[:, None]


def final_demands(c, d, v):
    yield (14, 15), sourcing(v.x2, v.p2, v.x2tot, d["2ARM"], c.paid[2])
    yield (16,), sourcing(v.x3, v.p3, v.x3_s[:, None], d["3ARM"], c.paid[3])
    yield (17,), v.p3_s - mean(v.p3, c.paid[3], 1)
    budget, frisch = c.paid[3].sum(1) / c.paid[3].sum(), -abs(d["P021"])
    eps = d["P044"] / budget
    eta = np.diag(eps / frisch) - np.outer(eps, budget * (1 + eps / frisch))
    yield (18,), v.x3_s - eps * v.w3tot - eta @ v.p3_s - (1 - eps) * v.q
    yield (19,), (v.pf4 + d["GAMA"] * v.x4 - v.f4p) * (d["4BAS"] > 0)
    yield (20, 21), v.x5 - d["H5OT"] * v.x3tot - v.f5
    yield (22,), v.x3tot - v.w3tot + v.p3tot
    for numbers, k in [((23, 24), 1), ((23, 24), 2), ((25, 26), 3), ((25, 26), 5), ((27,), 4)]:
        yield numbers, getattr(v, f"x{k}mar") - getattr(v, f"x{k}")[..., None]


def tax(d, v, k, base):
    """The tax on a unit: ad valorem, specific and indexed parts, as in ORANI 78."""
    valorem, specific = d[f"{k}TAV"], d[f"{k}TSP"]
    rate, amount = getattr(v, f"t{k}rate"), getattr(v, f"v{k}spec")
    return valorem * (rate + base) + specific * amount + (1 - valorem - specific) * v.p3tot


def prices(c, d, v):
    """The page with (26) to (33) is missing: these are the text's, and ORANI's."""
    normal = (c.paid[1] * v.p1).sum((0, 1)) + (d["1LAB"] * v.p1ord).sum(1)
    normal += d["1CAP"] * v.p1use + d["1LND"] * v.p1lnd + d["1OCT"] * v.p1oct
    yield (3.8,), v.p1nrm - normal / c.costs
    yield (28,), v.p0[c.made, 0] - normal / c.costs - d["LAM1"] * (v.x1tot - v.x1nrm) - c.b4
    rate = 100 * (c.b0 * v.delAllow + c.b3 * v.delInfl) + c.b1 * v.r0req + c.b2 * v.t0corp
    yield (29,), v.p1use - v.p2tot - rate
    yield (30,), v.p2tot - mean(v.p2, c.paid[2], (0, 1))
    border = v.pf0cif + v.phi
    yield (31, 32), v.p0[:, 1] - (c.cif * border + d["0TAR"] * tax(d, v, 0, border)) / c.imports
    carried, basic = v.p0[c.margins, 0], v.p0[:, 0]
    on_exports = tax(d, v, 4, v.pf4 + v.phi)  # assessed f.o.b., by ORANI 78's (9.13)
    taxed = d["4BAS"] * basic + d["4TAX"] * on_exports + (d["4BAS"] + d["4TAX"]) * v.f4tax
    yield (33,), over(c.paid[4] * (v.pf4 + v.phi) - taxed - d["4MAR"] @ carried, c.paid[4])
    for numbers, k in [((34, 36), 1), ((34, 36), 2), ((35, 37), 3), ((35, 37), 5)]:
        basic = v.p0[..., None] if k < 3 else v.p0
        cost = d[f"{k}BAS"] * basic + d[f"{k}TAX"] * tax(d, v, k, basic) + d[f"{k}MAR"] @ carried
        yield numbers, over(c.paid[k] * getattr(v, f"p{k}") - cost, c.paid[k])
    indexed = d["HLAB"] * v.p3tot + v.f1lab + v.f1lab_o[:, None] + v.f1lab_i + v.f1lab_io
    yield (58,), v.p1ord - d["SWWG"] * indexed - (1 - d["SWWG"]) * v.p1mac
    yield (59,), v.p1oct - d["HOCT"] * v.p3tot - v.f1oct
    yield (48,), v.p1lnd - v.p1lnd_i - v.f1lnd


def investment(c, d, v):
    beta = d["BETA"] / (d["DPRC"] + d["YBYK"])
    efficiency = -beta * v.delGrowth + (v.p1cap_shd - v.p1use) / c.b1
    yield (38,), efficiency[c.J] - v.omega - v.f1ret + v.r0req
    yield (39,), v.delGrowth - d["YBYK"] * (v.x2tot - v.x1cap)
    spent = c.paid[2].sum((0, 1)) * c.J
    yield (40,), mean(v.p2tot + v.x2tot, spent) - v.w2priv
    yield (55,), v.p2priv - mean(v.p2tot, spent)
    yield (56,), v.x2priv - v.w2priv + v.p2priv
    yield (57,), (v.x2tot - d["H2IN"] * v.x2priv)[~c.J] - v.f2
    yield (62,), v.x2priv - v.x3tot - v.f2tot


def markets(c, d, v):
    use = (d["1BAS"] * v.x1 + d["2BAS"] * v.x2).sum(2) + d["3BAS"] * v.x3 + d["5BAS"] * v.x5
    demand = use[:, 0] + d["4BAS"] * v.x4
    for k in range(1, 6):
        carried = d[f"{k}MAR"] * getattr(v, f"x{k}mar")
        demand[c.margins] += carried.reshape(-1, len(c.margins)).sum(0)
    yield (41,), v.x0sales - demand[c.made] / c.sales
    yield (45,), v.hours_i - mean(v.x1lab, d["HOUR"], 0)
    yield (46,), v.persons_i - mean(v.x1per, d["PERS"], 0)
    yield (48,), v.x1lnd_i - mean(v.x1lnd, d["1LND"])
    yield (49, 50), v.x0imp - (use[:, 1] + 100 * v.delx6[:, 1]) / c.imports


def aggregates(c, d, v):
    yield (51,), v.wf0cif_c - mean(v.pf0cif + v.x0imp, c.cif)
    yield (52,), v.wf4tot - mean(v.pf4 + v.x4, c.paid[4])
    yield (53,), v.delBOT - (c.paid[4].sum() * v.wf4tot - c.cif.sum() * v.wf0cif_c) / 100
    yield (54,), v.p3tot - mean(v.p3, c.paid[3])
    yield (60,), v.hours_io - mean(v.hours_i, d["HOUR"].sum(0))
    yield (61,), v.persons_io - mean(v.persons_i, d["PERS"].sum(0))
    yield (63,), v.w1lab_io - mean(v.x1lab + v.p1lab, d["1LAB"])
    yield (64,), v.w1cap_i - mean(v.x1cap + v.p1cap, d["1CAP"])
    yield (65,), v.w1lnd_i - v.x1lnd_i - v.p1lnd_i - mean(v.f1lnd, d["1LND"])
    yield (66,), v.w1prim_i - mean(np.array([v.w1lab_io, v.w1cap_i, v.w1lnd_i]), c.factors.sum(1))
    yield (67,), v.x1prim_i - mean(v.x1tot, c.factors.sum(0))
    yield (68,), v.p1prim_i - v.w1prim_i + v.x1prim_i


def residuals(db, solution):
    """The largest residual of each equation, by its number."""
    c, v, largest = coefficients(db), SimpleNamespace(**solution), {}
    for group in (production, final_demands, prices, investment, markets, aggregates):
        for numbers, residual in group(c, c.d, v):
            for number in numbers:
                largest[number] = np.maximum(largest.get(number, 0), np.abs(residual).max())
    return largest
