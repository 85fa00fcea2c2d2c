"""One sweep on the built-in data, by whichever version is on the path. It prints its seconds.

python benchmarks/sweeps.py {elasticities,sensitivity,path}
"""

import inspect
import sys
import time
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import orani_pyomo as orani

SHOCKS = {"t0imp(TCF)": -10, "t0imp(TransportEq)": -5}
PATH = """model = "orani-s"
data = "australia"
closure = "long-run"
[parameters]
DPRC = 0.93
YBYK = 0.07
[path]
years = 100
[path.baseline.shocks.1]
x3tot = 1
"""


def elasticities() -> None:
    db = orani.load_database("australia")
    model = orani.build_model(db)
    for draw in range(100):
        parameters = {"P018": -3 - draw / 20}
        if "parameters" in inspect.signature(orani.simulate).parameters:
            orani.simulate(model, "short-run", SHOCKS, parameters=parameters)
        else:
            orani.simulate(orani.build_model(db, parameters=parameters), "short-run", SHOCKS)


def sensitivity() -> None:
    orani.sensitivity("tariff-cut", "1ARM *= uniform(0.5, 1.5)", "monte-carlo", draws=200)


def path() -> None:
    with TemporaryDirectory() as folder:
        (file := Path(folder, "path.toml")).write_text(PATH, "utf-8")
        orani.run(file)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    orani.run("tariff-cut")  # so that imports are not counted
    began = time.perf_counter()
    {each.__name__: each for each in (elasticities, sensitivity, path)}[sys.argv[1]]()
    print(time.perf_counter() - began)
