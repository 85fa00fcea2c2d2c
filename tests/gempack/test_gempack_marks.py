"""Each side of a comparison is marked by its own closure."""

import numpy as np
import xarray as xr

import orani_pyomo as orani
from orani_pyomo.display import marks_of
from orani_pyomo.gempack import comparison as gempack


def test_each_side_has_its_own_marks(desk, monkeypatch):
    result = orani.simulate(desk.model, "short-run", {"realwage": -5}, "johansen")
    solution = {
        name: xr.DataArray(0.0, name=name).assign_attrs(
            change=False, sets=(), exogenous=np.array(fixed)
        )
        for name, fixed in {"phi": False, "p3tot": True, "x3tot": True}.items()
    }
    monkeypatch.setattr(gempack, "read_sl4", lambda path: solution)
    table = orani.compare_with_gempack(result, "planted.sl4")
    marks = marks_of(table.loc[list(solution), ["ours", "gempack", "gap"]])
    assert marks.tolist() == [[True, False, False], [False, True, False], [True, True, False]]
