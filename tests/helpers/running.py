"""Ways to run the product that several test files share."""

import io
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

import numpy as np

from orani_pyomo.cli import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str


def orani(*arguments):
    """Run the command line in this process. A traceback fails the test."""
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err):
        try:
            main([str(each) for each in arguments])
        except SystemExit as stop:
            return Outcome(stop.code or 0, out.getvalue(), err.getvalue())
    return Outcome(0, out.getvalue(), err.getvalue())


def largest_gap(one, other, names=None):
    """The largest difference in points between two results' percentage changes, and where."""
    about = one.describe()
    names = names or [name for name in about.index[about["unit"] == "%"] if name in other]
    gaps = {name: np.abs(one.array(name) - other.array(name)).max(initial=0) for name in names}
    worst = max(gaps, key=lambda name: np.nan_to_num(gaps[name], nan=np.inf))
    return gaps[worst], worst
