"""A made-up economy, as the tables and the files that Eurostat would publish for it."""

import gzip
import json
from dataclasses import dataclass

import numpy as np
import pandas as pd

NACE_2 = "A01 B C10 C11 C12 C19 C21 D F G46 H49 I L68A L68B P"
NACE_1 = "A01 CA10 DA15 DA16 DB17 DF23 DG24 E40 F45 G51 I60 H55 K70 K74 M80"
FINAL = ["P3_S14", "P3_S15", "P3_S13", "P51G", "P52", "P53", "P6"]
SECRET = np.inf
"""In a table, the mark of a confidential cell."""
ESA_95 = {"B2A3G": "B2G_B3G", "D21X31": "D21_M_D31", "D29X39": "D29_M_D39", "P2_ADJ": "P2PP"}
ESA_95 |= {"P51G": "P51", "P5M": "P52_P53", "TU": "TUBP", "TFU": "FINUBP", "TS_BP": "SUPBP"}
ESA_95 |= {"OTTM": "P118", "TS_PP": "SUPPP", "D": "D35", "P": "P85", "C10-12": "C10-C12"}
DIMENSIONS = {
    "15": ("ind_impv", "prd_amo"),
    "16": ("ind_use", "prd_ava"),
    "1610": ("ind_use", "prd_ava"),
    "1620": ("ind_use", "cpa2_1"),
    "1630": ("ind_use", "cpa2_1"),
    "1700": ("prd_use", "prd_ava"),
    "1750": ("ind_use", "ind_ava"),
}
ABROAD, VISITORS, FREIGHT = 300.0, 200.0, -40.0


class Economy:
    """The first seven products are goods, and the tenth and eleventh supply their margins."""

    def __init__(self, codes=NACE_2, aggregates=None):
        self.codes = codes = codes.split()
        self.aggregates = aggregates or {}
        random, count = np.random.default_rng(1), len(codes)
        basic = pd.DataFrame(random.integers(20, 200, (count, count + 7)), codes, codes + FINAL)
        basic = basic.astype(float)
        basic[["P3_S14", "P6"]] *= 15
        basic.loc[codes[0], "P52"] = -30
        basic.loc[codes[7:], ["P52", "P53"]] = 0
        basic.iloc[[2, 4, 5], [0, 3, 8]] = 0
        is_taxed = ~basic.columns.isin(["P52", "P53", "P6"])
        self.taxes = (basic * is_taxed * np.linspace(0.02, 0.2, count)[:, None]).round()
        self.margins = (basic * is_taxed * (np.arange(count) < 7)[:, None] * 0.02).round()
        paid = self.margins.sum()
        self.margins.iloc[9], self.margins.iloc[10] = -(paid - paid // 3), -(paid // 3)
        basic.iloc[9:11] -= self.margins.iloc[9:11]
        self.basic, self.purchases = basic, basic + self.margins + self.taxes
        self.imported = (basic * random.uniform(0, 0.3, basic.shape) * is_taxed).round()
        self.imports = self.imported.sum(axis=1)
        self.output = basic.sum(axis=1) - self.imports
        make = np.roll(np.diag(self.output // 10), 1, axis=1)
        self.make = pd.DataFrame(make + np.diag(self.output - make.sum(1)), codes, codes)
        self.gdp = self.purchases[FINAL].sum().sum() - self.imports.sum()
        self.spending = self.purchases[FINAL[:2]].sum().sum() + ABROAD - VISITORS
        self.net_exports = self.purchases["P6"].sum() - self.imports.sum() - ABROAD + VISITORS

    def incomes(self, output):
        """The second industry makes a loss."""
        added = output - self.purchases[self.codes].sum()
        wages = (added * np.where(np.arange(len(added)) == 1, 1.1, 0.6)).round()
        rows = {"D1": wages, "D29X39": 0 * added + 7, "B2A3G": added - wages - 7, "B1G": added}
        return pd.DataFrame(rows | {"P1": output}).T

    def table(self, code, flow="TOTAL"):
        """With totals, and with the aggregates beside their parts."""
        if code == "15":
            table = self._with_total(self.make).assign(TOTAL=lambda each: each.sum(axis=1))
            more = {"P7": self.imports, "OTTM": self.margins.sum(axis=1)}
            more = pd.DataFrame(more | {"D21X31": self.taxes.sum(axis=1)})
            table = table.join(self._with_total(more))
            table.loc["OP_RES", "P7"], table.loc["ADJ_P7", "P7"] = ABROAD, FREIGHT
            table["TS_BP"] = table[["TOTAL", "P7"]].sum(axis=1)
            table["TS_PP"] = table[["TS_BP", "OTTM", "D21X31"]].sum(axis=1)
            return self._with_aggregates(table)
        flows = {"TOTAL": self.basic, "DOM": self.basic - self.imported, "IMP": self.imported}
        cells = {"16": self.purchases, "1620": self.margins, "1630": self.taxes}
        table = self._with_total(cells.get(code, flows[flow]))
        if code not in ("1620", "1630") and flow != "IMP":
            if flow == "DOM":
                table.loc["IMP"] = self.imported.sum()
            if code != "16":
                table.loc["D21X31"] = self.taxes.sum()
            table.loc["OP_RES", "P3_S14"], table.loc["ADJ_P6", "P6"] = ABROAD, FREIGHT
            table.loc["OP_NRES", ["P3_S14", "P6"]] = -VISITORS, VISITORS
            table.loc["P2_ADJ"] = table.drop(self.codes).sum()
            is_square = code.startswith("17")
            table = pd.concat([table, self.incomes(self.output if is_square else self.make.sum())])
            if is_square and flow == "TOTAL":
                table.loc["P7"], table.loc["TS_BP"] = self.imports, self.imports + self.output
        sums = {"TOTAL": self.codes, "P3": FINAL[:3], "P5": FINAL[3:6], "P5M": FINAL[4:6]}
        for total, parts in (sums | {"TFU": FINAL, "TU": self.codes + FINAL}).items():
            table[total] = table[parts].sum(axis=1, min_count=1)
        return self._with_aggregates(table)

    def _with_total(self, table):
        return pd.concat([table, table.sum().to_frame("TOTAL").T])

    def _with_aggregates(self, table):
        for code, parts in self.aggregates.items():
            table[code] = table[parts].sum(axis=1, min_count=1)
            table.loc[code] = table.loc[parts].sum(min_count=1)
        return table

    def download(self, code, flows=("TOTAL",), change=None, esa=2010, **where):
        """`change` alters each table before it is published."""
        sectors = {*self.codes, *self.aggregates, "TOTAL"}
        spelling = ESA_95 if esa == 95 else {}

        def spelt(each, is_product):
            prefix = "CPA_" if is_product and each in sectors else ""
            return prefix + spelling.get(each, each)

        lines = []
        for flow in flows:
            table = self.table(code, flow)
            table = change(table) if change else table
            lines += [
                (flow, spelt(column, code == "1700"), spelt(row, code != "1750"), value)
                for (row, column), value in table.stack().dropna().items()
            ]
        names = ("t_cols2", "t_rows2") if esa == 95 else DIMENSIONS[code]
        cells = pd.DataFrame(lines, columns=["stk_flow", *names, "value"])
        cells = cells.assign(**{"unit": "MIO_EUR", "geo": "AT", "time": 2020} | where)
        cells = cells[["unit", "stk_flow", *names, "geo", "time", "value"]]
        if esa == 95:
            return Download(f"naio_cp{code[:2]}_r2", cells.drop(columns="stk_flow"))
        return Download(f"naio_10_cp{code}", cells)


@dataclass
class Download:
    dataset: str
    cells: pd.DataFrame

    def __add__(self, other):
        return Download(self.dataset, pd.concat([self.cells, other.cells], ignore_index=True))

    def save(self, folder, form="long.csv", name=None):
        """`form` is one of FORMS, and may end in .gz."""
        cells = self.cells.assign(flag=np.where(self.cells["value"] == SECRET, "c", ""))
        cells.loc[(cells.index % 7 == 0) & (cells["flag"] == ""), "flag"] = "p"
        cells["value"] = cells["value"].replace(SECRET, np.nan)
        text = FORMS[form.removesuffix(".gz")](self.dataset, cells).encode()
        path = folder / f"{name or self.dataset}.{form}"
        path.write_bytes(gzip.compress(text) if form.endswith(".gz") else text)
        return path


def _json_stat(dataset, cells):
    names = list(cells.columns[:-2])
    places, codes = zip(*(pd.factorize(cells[name].astype(str)) for name in names), strict=True)
    size = [len(each) for each in codes]
    keyed = cells.set_axis(np.ravel_multi_index(places, size).astype(str))
    index = [{"index": {code: at for at, code in enumerate(each)}} for each in codes]
    cube = {"version": "2.0", "class": "dataset", "id": names, "size": size}
    cube["dimension"] = {name: {"category": each} for name, each in zip(names, index, strict=True)}
    cube["value"] = keyed["value"].dropna().to_dict()
    cube["status"] = keyed["flag"][keyed["flag"] != ""].replace("c", "|C").to_dict()
    return json.dumps(cube | {"extension": {"id": dataset.upper()}})


def _tsv(dataset, cells):
    names = list(cells.columns[:-3])
    text = cells["value"].map("{:.10g}".format).replace("nan", ":") + " " + cells["flag"]
    wide = cells.assign(text=text).pivot(index=names, columns="time", values="text").fillna(": ")
    lines = [[",".join(["freq", *names]) + "\\TIME_PERIOD", *(f"{y} " for y in wide.columns)]]
    lines += [
        [",".join(["A", *key]), *row] for key, row in zip(wide.index, wide.values, strict=True)
    ]
    return "".join("\t".join(line) + "\r\n" for line in lines)


def _sdmx(version, labels):
    def write(dataset, cells):
        flow, flags = f"ESTAT:{dataset.upper()}(1.0)", cells["flag"]
        first = {"DATAFLOW": flow, "LAST UPDATE": "01/01/25 23:00:00"}
        columns = first if version == 1 else {"STRUCTURE": "dataflow", "STRUCTURE_ID": flow}
        coded = {name: cells[name] for name in cells.columns[:-3]}
        coded |= {"TIME_PERIOD": cells["time"], "OBS_VALUE": cells["value"]}
        coded |= {"OBS_FLAG": flags.replace("c", ""), "CONF_STATUS": flags.map({"c": "C"})}
        for name, codes in coded.items():
            columns[name] = codes
            is_coded = name not in ("TIME_PERIOD", "OBS_VALUE")
            if labels == "both" and is_coded:
                columns[name] = codes.where(codes.fillna("") == "", codes + ":Such, and such")
            elif labels == "name":
                title = "Time" if name == "TIME_PERIOD" else f"Label of {name}"
                columns[title] = "Such, and such" if is_coded else ""
        return pd.DataFrame(columns).to_csv(index=False)

    return write


def _long(dataset, cells):
    named = cells.rename(columns={"value": "values", "flag": "flags"})
    return named.assign(time=cells["time"].astype(str) + "-01-01").to_csv(na_rep="NA")


FORMS = {"json": _json_stat, "tsv": _tsv, "long.csv": _long}
FORMS |= {f"sdmx{v}-{s}.csv": _sdmx(v, s) for v, s in [(1, "id"), (1, "both"), (2, "id")]}
FORMS |= {f"sdmx2-{labels}.csv": _sdmx(2, labels) for labels in ("both", "name")}
