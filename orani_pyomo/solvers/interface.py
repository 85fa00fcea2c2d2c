"""What every solver provides."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from orani_pyomo.system.nonlinear import Problem

Options = Mapping[str, Any]
Watch = Callable[[int, float], None]
"""Is told each iteration's number and largest residual."""
Solver = Callable[[Problem, np.ndarray, Options, Watch], np.ndarray]
"""Goes from a starting point to its best point, which the caller checks, or raises SolveError."""

ACCEPTED = 1e-8
"""The largest relative residual of a solution, whatever the solver itself says."""
TARGET = 1e-11
"""The largest scaled residual that solvers are asked for."""
