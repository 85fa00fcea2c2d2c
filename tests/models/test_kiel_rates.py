"""A rate of the Kiel model means the same in a database as it does as a parameter."""

import numpy as np
import pytest

import orani_pyomo as orani

RATES = ["VPRD", "VINT", "VLAB", "VCAP", "VLND", "VINV", "VEXP", "TCON", "TLAB", "TCAP", "TLND"]
DB = orani.load_database("australia")


def displaced(model):
    return [note.split()[0] for note in model.origin.notes if "is taken as given" in note]


@pytest.mark.parametrize("rate", [0, 0.1])
@pytest.mark.parametrize("header", RATES)
def test_a_given_rate_is_the_whole_rate(header, rate):
    one = orani.build_model(DB, "kiel", parameters={header: rate})
    two = orani.build_model(DB.replace({header: rate}), "kiel")
    assert (two.declarations.start[header] == rate).all()
    for name, values in one.declarations.start.items():
        np.testing.assert_allclose(two.declarations.start[name], values, 1e-12, 1e-9, err_msg=name)
    assert one.origin.notes == two.origin.notes
    assert displaced(two) == [header] * (header in ("TCON", "VEXP"))


@pytest.mark.parametrize("method", ["levels", "johansen"])
def test_the_data_that_a_run_leaves_keep_their_rates(method):
    model = orani.build_model(DB, "kiel")
    db = orani.simulate(model, "short-run", {"t3con": 10, "t0imp": -1}, method).updated
    again = orani.build_model(db, "kiel")
    assert again.origin.database["TCON"] == db["TCON"] > model.origin.database["TCON"]
    assert displaced(model) == displaced(again) == []
    assert displaced(orani.build_model(db, "kiel", parameters={"TCON": 0.3})) == []
