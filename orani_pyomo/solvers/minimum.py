"""Ipopt on a small dense problem, with exact first derivatives and a quasi-Newton Hessian."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from orani_pyomo.errors import InputError
from orani_pyomo.solvers.catalogue import ipopt_package, why_no_ipopt
from orani_pyomo.solvers.endings import Settings, is_final
from orani_pyomo.solvers.interface import Watch
from orani_pyomo.solvers.ipopt import (
    casadi_callback,
    casadi_refusal,
    cyipopt_failure,
    holding_interrupts,
)

_OPTIONS: dict[str, Any] = {
    "hessian_approximation": "limited-memory",
    "limited_memory_max_history": 50,
    "nlp_scaling_method": "none",
    "bound_relax_factor": 0.0,
    "tol": 1e-7,
    "constr_viol_tol": 1e-9,
    "acceptable_tol": 1e-5,
    "acceptable_constr_viol_tol": 1e-8,
    "acceptable_iter": 5,
    "max_iter": 300,
    "print_level": 0,
    "sb": "yes",
}


class Program(NamedTuple):
    """The first of the values is minimised, and the others are kept within their limits."""

    values: Callable[[np.ndarray], np.ndarray]
    """NaN where they do not exist."""
    slopes: Callable[[np.ndarray], np.ndarray]
    start: np.ndarray
    bounds: tuple[np.ndarray, np.ndarray]
    limits: tuple[np.ndarray, np.ndarray]


class Minimum(NamedTuple):
    point: np.ndarray
    failure: str
    """Ipopt's status, if it found no minimum."""
    by_bound: np.ndarray
    by_limit: np.ndarray
    """How the minimum changes as each binding bound or limit rises."""
    iterations: int


def minimum(program: Program, watch: Watch) -> Minimum:
    if (package := ipopt_package()) is None:
        raise InputError(f"Optimisation needs Ipopt. {why_no_ipopt()}")
    with holding_interrupts(watch) as watching:
        best = (_by_cyipopt if package == "cyipopt" else _by_casadi)(program, watching)
    if not best.failure:
        return best
    settings = Settings("Ipopt", {}, reads_file=True)
    is_cut = settings.cut_short(_OPTIONS["max_iter"], best.iterations)
    if is_final(best.failure) or ("Iterations" in best.failure and is_cut):
        raise settings.stopped(best.failure)
    return best._replace(failure=settings.report(best.failure))


def _by_cyipopt(program: Program, watch: Watch) -> Minimum:
    import cyipopt

    def values(x: np.ndarray) -> np.ndarray:
        if not np.isfinite(found := program.values(x)).all():
            raise cyipopt.CyIpoptEvaluationError  # so that Ipopt shortens its step
        return found

    class Callbacks:
        iterations = 0

        def objective(self, x: np.ndarray) -> float:
            return values(x)[0]

        def constraints(self, x: np.ndarray) -> np.ndarray:
            return values(x)[1:]

        def gradient(self, x: np.ndarray) -> np.ndarray:
            return program.slopes(x)[0]

        def jacobian(self, x: np.ndarray) -> np.ndarray:
            return program.slopes(x)[1:].ravel()

        def intermediate(self, mode: int, count: int, cost: float, *errors: float) -> None:
            self.iterations = count
            watch(count, max(errors[:2]))

    sizes = len(program.start), len(program.limits[0])
    callbacks = Callbacks()
    ipopt = cyipopt.Problem(*sizes, callbacks, *program.bounds, *program.limits)
    for name, value in _OPTIONS.items():
        ipopt.add_option(name, value)
    point, about = ipopt.solve(program.start)
    by_bound = about["mult_x_L"] - about["mult_x_U"]
    return Minimum(point, cyipopt_failure(about), by_bound, -about["mult_g"], callbacks.iterations)


def _by_casadi(program: Program, watch: Watch) -> Minimum:
    import casadi

    size, count = len(program.start), len(program.limits[0]) + 1
    raised: list[BaseException] = []
    seen: list[np.ndarray] = []

    def slopes(x: np.ndarray) -> np.ndarray:
        seen.append(program.slopes(x))
        watch(len(seen), float(np.abs(seen[-1][0]).max()))
        return seen[-1].T.ravel()  # by column

    dense = casadi.Sparsity.dense
    # Held in names, since CasADi keeps no reference to a callback.
    get_values = casadi_callback(program.values, size, dense(count), raised)
    get_slopes = casadi_callback(slopes, size, dense(count, size), raised)
    x, nothing = casadi.MX.sym("x", size), casadi.MX.sym("p", 0)
    found, by_x = get_values(x), get_slopes(x)
    limited = found[1:] if count > 1 else casadi.MX(0, 1)
    settings: dict[str, Any] = {
        "grad_f": casadi.Function("grad_f", [x, nothing], [found[0], by_x[0, :].T]),
        "jac_g": casadi.Function("jac_g", [x, nothing], [limited, by_x[1:, :]]),
        "no_nlp_grad": True,
        "calc_lam_p": False,
        "print_time": False,
        "show_eval_warnings": False,
        "ipopt": _OPTIONS,
    }
    nlp: dict[str, Any] = {"x": x, "f": found[0], "g": limited}
    try:
        solver = casadi.nlpsol("ipopt", "ipopt", nlp, settings)
    except RuntimeError as error:
        raise casadi_refusal(error, Settings("Ipopt", {}, reads_file=True)) from error
    (lbx, ubx), (lbg, ubg) = program.bounds, program.limits
    best = solver(x0=program.start, lbx=lbx, ubx=ubx, lbg=lbg, ubg=ubg)
    if raised:
        raise raised[0]
    point, by_bound, by_limit = (np.array(best[key]).ravel() for key in ("x", "lam_x", "lam_g"))
    failure = "" if solver.stats()["success"] else solver.stats()["return_status"]
    return Minimum(point, failure, -by_bound, -by_limit, solver.stats()["iter_count"])
