"""The percentage-change equations of Gerken and Gross (1985), by their numbers, as residuals.

`d` gives a header's array, and `v` holds a solution. Nothing here comes from the package.
"""

import numpy as np
from cresh_economy import relative, shares


class Flows:
    """The paper's Figure 1 and its budget, from a database with no margins."""

    def __init__(self, db):
        d = self.d = db.array
        self.output = d("MAKE").sum(axis=0)
        self.investment = d("2BAS").sum(axis=(0, 1))
        self.imports = (d("1BAS") + d("2BAS"))[:, 1].sum(axis=1) + (d("3BAS") + d("5BAS"))[:, 1]
        self.cif, self.fob = self.imports - d("0TAR"), d("4BAS") / (1 + d("VEXP"))
        # The factor headers are what industries pay; the owners also receive the subsidy.
        self.wages = d("1LAB") / (1 - d("VLAB"))
        self.rentals, self.rents = d("1CAP") / (1 - d("VCAP")), d("1LND") / (1 - d("VLND"))
        inputs = d("1BAS").sum(axis=(0, 1)) * (1 - d("VINT"))
        self.value_added = self.output - d("1BAS").sum(axis=(0, 1))
        self.costs = inputs + d("1LAB").sum(axis=1) + d("1CAP") + d("1LND")
        self.production_tax = 1 - self.costs / self.output + d("VPRD")  # T_j, by (26)
        self.direct = [d("TLAB") * self.wages, d("TCAP") * self.rentals, d("TLND") * self.rents]
        self.indirect = [self.production_tax * d("MAKE"), d("0TAR"), d("TCON") * d("3BAS").sum()]
        self.subsidies = [
            d("VPRD") * d("MAKE"),
            d("VINT") * d("1BAS"),
            d("VLAB") * self.wages,
            d("VCAP") * self.rentals,
            d("VLND") * self.rents,
            d("VINV") * self.investment,
            d("VEXP") * self.fob,
        ]
        revenue = total(self.direct) + total(self.indirect)
        self.deficit = d("5BAS").sum() + total(self.subsidies) - revenue
        self.trade_balance = self.fob.sum() - self.cif.sum()


def total(parts):
    return sum(np.sum(part) for part in parts)


def residuals(db, v):
    flows = Flows(db)
    parts = (_demands, _households, _prices, _markets, _investment, _budget, _summaries)
    return {name: each for part in parts for name, each in part(flows.d, flows, v).items()}


def _odds(rate):
    return rate / (1 - rate)


def _by_source(d, user, x, level, v):
    flows = d(f"{user}BAS")
    wide = (...,) + (None,) * (flows.ndim - 2)
    sigma = d(f"{user}ARM").reshape((len(flows), 1, -1)[: flows.ndim])
    return (x - (level - sigma * relative(v.p0[wide], flows, 1))) * (flows > 0)


def _demands(d, flows, v):
    # Departure: each subsidy term keeps its own V/(1-V) inside the averages, as (1) implies.
    wage_relief, sigma = _odds(d("VLAB")) * v.s1lab, d("SOCC")
    by_skill = v.x1lab_o[:, None] - sigma * relative(v.p1lab_pay, sigma * d("1LAB"), 1)
    by_skill += sigma * relative(wage_relief, sigma * d("1LAB"), 1)
    skills = shares(d("1LAB"), 1)
    wage, labour_relief = (skills * v.p1lab_pay).sum(axis=1), (skills * wage_relief).sum(axis=1)

    costs = np.stack([d("1LAB").sum(axis=1), d("1CAP"), d("1LND")])
    sigma = np.stack([d("SFLB"), d("SFCP"), d("SFLN")])
    relief = np.stack([labour_relief, _odds(d("VCAP")) * v.s1cap, _odds(d("VLND")) * v.s1lnd])
    prices = np.stack([wage, v.p1cap_pay, v.p1lnd_pay])
    by_factor = v.x1tot - sigma * relative(prices - relief, sigma * costs, 0)
    supply = v.x1tot + d("SCRT") * relative(v.p0[:, :1], d("SCRT") * d("MAKE"), 0)
    return {
        "6": _by_source(d, 1, v.x1, v.x1tot, v),
        "7": (np.stack([v.x1lab_o, v.x1cap, v.x1lnd]) - by_factor) * (costs > 0),
        "8": v.x1lab - by_skill,
        "9 and 10": v.p1lab_o - (wage - labour_relief),
        "13": _by_source(d, 2, v.x2, v.x2tot, v),
        "20": v.pf4 - (-d("GAMA") * v.x4 + v.f4p),
        "21": v.x5 - v.x5tot,
        "22": v.x5tot - (v.w5tot - v.p5tot),
        "23": v.p5tot - (shares(d("5BAS")) * v.p0).sum(),
        "25": v.q1 - supply,
    }


def _households(d, flows, v):
    alpha, frisch = shares(d("3BAS").sum(axis=1)), -abs(d("P021"))
    epsilon = d("P044") / alpha
    # Table 3, with the minus sign that its cross-price elasticity lacks.
    eta = np.diag(epsilon / frisch) - np.outer(epsilon, alpha * (1 + epsilon / frisch))
    return {
        "16": _by_source(d, 3, v.x3, v.x3_s[:, None], v),
        "17": v.x3_s - (v.q + epsilon * (v.w3tot - v.q) + eta @ v.p3_s),
        "18": v.p3_s - (shares(d("3BAS"), 1) * v.p0).sum(axis=1),
    }


def _prices(d, flows, v):
    def net(price, rate, change, gross):
        return (price * (1 - d(rate)) - change * d(rate)) * gross

    # Departure: the H's are shares before subsidy, or (1 - V) would count twice.
    costs = net(v.p0[:, :, None], "VINT", v.s1int, d("1BAS")).sum(axis=(0, 1))
    costs += net(v.p1lab_pay, "VLAB", v.s1lab, flows.wages).sum(axis=1)
    costs += net(v.p1cap_pay, "VCAP", v.s1cap, flows.rentals)
    costs += net(v.p1lnd_pay, "VLND", v.s1lnd, flows.rents)
    tax, subsidy = flows.production_tax, d("VPRD")
    revenue = v.p0[:, 0] @ shares(d("MAKE"), 0) * (1 - tax + subsidy)
    return {
        "27": revenue - (costs / flows.output + v.t1prod * tax - v.s1prod * subsidy),
        "29": v.p2tot - (shares(d("2BAS"), (0, 1)) * v.p0[:, :, None]).sum(axis=(0, 1)),
        "31": v.p0[:, 1] - (v.pf0cif + v.t0imp + v.phi),
        "33": v.pf4 + v.s4exp + v.phi - v.p0[:, 0],
    }


def _markets(d, flows, v):
    local = (d("1BAS") * v.x1 + d("2BAS") * v.x2).sum(axis=2) + d("3BAS") * v.x3 + d("5BAS") * v.x5
    demand = local[:, 0] + d("4BAS") * v.x4 + 100 * v.delx6  # departure: inventories stand apart
    return {
        "39": v.x0dom - demand / d("MAKE").sum(axis=1),
        "40": v.x0dom - (shares(d("MAKE"), 1) * v.q1).sum(axis=1),
        "41": v.x1lab_i - (shares(d("1LAB"), 0) * v.x1lab).sum(axis=0),
        "41 in hours": v.hours_i - (shares(d("HOUR"), 0) * v.x1lab).sum(axis=0),
        "53": v.delBOT + v.delBOther - v.delBCap,
        "54": v.delBOT - (flows.fob.sum() * v.wf4tot - flows.cif.sum() * v.wf0cif_c) / 100,
        "58": v.wf4tot - shares(flows.fob) @ (v.pf4 + v.x4),
        "59": v.wf0cif_c - shares(flows.cif) @ (v.pf0cif + v.x0imp),
        "60": v.x0imp - local[:, 1] / flows.imports,
    }


def _investment(d, flows, v):
    growth = d("YBYK") / (d("DPRC") + d("YBYK"))
    return {
        "49": v.r1cap - d("P027") * (v.p1cap_pay - v.p2tot + v.s2inv * _odds(d("VINV"))),
        "50": -d("BETA") * (v.x1cap_next - v.x1cap) + v.r1cap - v.omega,
        "51": v.x1cap_next - (v.x1cap * (1 - growth) + v.x2tot * growth),
        "52": shares(flows.investment) @ (v.p2tot + v.x2tot) - v.w2tot_i,
    }


def _budget(d, flows, v):
    def average(parts, changes):
        return total(p * c for p, c in zip(parts, changes, strict=True)) / total(parts)

    wages, sales = v.p1lab_pay + v.x1lab, v.p0[:, :1] + v.q1
    rentals, rents = v.p1cap_pay + v.x1cap, v.p1lnd_pay + v.x1lnd
    direct = [v.t1lab + wages, v.t1cap + rentals, v.t1lnd + rents]
    tariffs = v.p0[:, 1] + v.x0imp + v.t0imp * flows.cif / d("0TAR")
    indirect = [v.t1prod + sales, tariffs, v.t3con + v.w3tot]
    subsidies = [
        v.s1prod + sales,
        v.s1int + v.p0[:, :, None] + v.x1,
        v.s1lab + wages,
        v.s1cap + rentals,
        v.s1lnd + rents,
        v.s2inv + v.p2tot + v.x2tot,
        v.p0[:, 0] + v.x4 + v.s4exp / d("VEXP"),
    ]
    finance = total(flows.direct) * v.w0dtax + total(flows.indirect) * v.w0itax
    finance -= total(flows.subsidies) * v.w0sub
    finance += flows.deficit * v.p3tot  # departure: other finance is constant in real terms
    return {
        "61": v.w5tot - finance / d("5BAS").sum(),
        "65": v.w0dtax - average(flows.direct, direct),
        "66": v.w0itax - average(flows.indirect, indirect),
        "67": v.w0sub - average(flows.subsidies, subsidies),
    }


def _summaries(d, flows, v):
    stocks = d("6BAS").sum()  # departure: inventories are a fourth part of absorption
    spending = np.array([d("3BAS").sum(), flows.investment.sum(), d("5BAS").sum()])
    absorption = spending.sum() + stocks
    real = spending @ [v.x3tot, v.x2tot_i, v.x5tot] + 100 * v.delx6.sum()
    gdp = absorption * v.x0gne + flows.fob.sum() * v.wf4tot - flows.cif.sum() * v.wf0cif_c
    return {
        "68": v.x0gne - real / absorption,
        "69": v.x3tot - (v.w3tot - v.p3tot),
        "70": v.x2tot_i - (v.w2tot_i - v.p2tot_i),
        "71": v.p3tot - (shares(d("3BAS")) * v.p0).sum(),
        "72": v.p2tot_i - shares(flows.investment) @ v.p2tot,
        "73": v.x0gdpval - gdp / (absorption + flows.trade_balance),
        "74": v.x1gva - shares(flows.value_added) @ v.x1tot,
        "75": v.x2tot_i - (v.x3tot + v.f2tot),
        "76": v.hours_io - shares(d("HOUR").sum(axis=0)) @ v.hours_i,
        "77": v.x1cap_k - shares(flows.investment / d("YBYK")) @ v.x1cap,
        "78": v.p1lab_real - (v.p1lab_pay - v.p3tot),
        "79": v.p1lab_at - (v.p1lab_real - v.t1lab * _odds(d("TLAB")) + v.f1lab_i),
        "80": v.r1cap - (v.r1cap_i + v.f1ret_rel),
        "81": v.r1cap_at - (v.r1cap - v.t1cap * _odds(d("TCAP"))),
        "82": v.t1lab - (v.f1tlab + v.f0dtax),
        "83": np.array([v.t1cap - v.f1tcap, v.t1lnd - v.f1tlnd]) - v.f0dtax,
    }
