import pytest

import orani_pyomo as orani
from orani_pyomo.builders.synthetic import generate

PATH = """
title = "Three years"
model = "orani-78"
data = "database"
closure = "short-run"
method = "johansen"
[path]
years = 3
[path.baseline.shocks.all]
x3tot = 3
[path.policy.shocks.1]
t0rate = -25
"""


@pytest.fixture(scope="package")
def small():
    return generate(4, 3, 1, 2, seed=1)


@pytest.fixture(scope="package")
def split(small):
    """ORANI-G, with subtotals that cover two of its three shocks."""
    return orani.simulate(
        orani.build_model(small, "orani-g"),
        "short-run",
        {"t0imp": -5, "realwage": -1, "x3tot": 2},
        "johansen",
        subtotals={"tariffs": ["t0imp"], "wages": ["realwage"]},
    )


@pytest.fixture(scope="package")
def path_file(small, tmp_path_factory):
    folder = tmp_path_factory.mktemp("path")
    orani.save_database(small, folder / "database")
    (folder / "path.toml").write_text(PATH)
    return folder / "path.toml"


@pytest.fixture(scope="package")
def path(path_file):
    return orani.run(path_file)
