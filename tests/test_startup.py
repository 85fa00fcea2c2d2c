import gc
import subprocess
import sys

import orani_pyomo as orani

RUN = """
import sys
from orani_pyomo.cli import main
sys.argv = ["orani", "run", "tariff-cut", "--method", "johansen"]
try:
    main()
except SystemExit as end:
    assert not end.code
assert not any(sys.modules.get(name) for name in ("scipy.stats", "dask.array"))
assert sys.modules.get("dask", sys) is not None  # xarray takes any entry for an installed Dask
from pyomo.common.dependencies import scipy
print(scipy.stats.norm.cdf(0))
"""


def test_a_run_leaves_out_what_it_does_not_use_and_pyomo_can_still_have_it():
    done = subprocess.run([sys.executable, "-c", RUN], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "x0gdpexp" in done.stdout and done.stdout.endswith("0.5\n")


def test_a_solve_leaves_the_garbage_collector_as_it_was():
    usual = gc.get_threshold()
    orani.simulate(orani.build_model("australia"), "short-run", {"phi": 1}, parameters={"P018": -3})
    assert gc.get_threshold() == usual
