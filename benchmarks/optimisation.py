"""orani.optimise against SciPy, and at full size: python benchmarks/optimisation.py"""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.optimize import minimize

import orani_pyomo as orani
from orani_pyomo.builders.synthetic import generate

BOUNDS = (-20, 40)


def timed(work: Callable[[], Any]) -> tuple[Any, float]:
    began = time.perf_counter()
    return work(), time.perf_counter() - began


def best_tariffs(model: Any) -> Any:
    return orani.optimise(model, "welfare", maximise="utility", over={"t0imp": BOUNDS})


def against_scipy() -> None:
    model = orani.build_model("australia", "orani-g")
    best, seconds = timed(lambda: best_tariffs(model))
    print(f"23 tariffs: utility {best['utility']:.7f} in {seconds:.1f} s", flush=True)

    def loss(tariffs: np.ndarray) -> float:
        return -orani.simulate(model, "welfare", {"t0imp": tariffs})["utility"]

    found, seconds = timed(lambda: minimize(loss, np.zeros(23), bounds=[BOUNDS] * 23))
    print(f"SciPy's L-BFGS-B: {-found.fun:.7f} in {seconds:.1f} s, {found.nfev} solves")


def at_full_size() -> None:
    model = orani.build_model(generate(114, 112, 9, 8, 1), "orani-f")
    _, one = timed(lambda: orani.simulate(model, "welfare", {"t0imp": -4}))
    best, seconds = timed(lambda: best_tariffs(model))
    print(f"114 tariffs: {seconds:.1f} s, or {seconds / one:.1f} default solves ({best.method})")


if __name__ == "__main__":
    warnings.simplefilter("ignore", orani.OraniWarning)
    at_full_size()
    against_scipy()
