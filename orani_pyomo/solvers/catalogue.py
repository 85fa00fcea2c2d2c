"""Find a solver by its name. Each is imported only when it is wanted."""

from importlib.util import find_spec

from orani_pyomo.errors import InputError
from orani_pyomo.names import fold
from orani_pyomo.solvers.interface import Solver

_PACKAGES = {"cyipopt": "cyipopt-wheels", "casadi": "casadi"}


def ipopt_package() -> str | None:
    """The package whose Ipopt serves as `ipopt`."""
    return next(filter(find_spec, _PACKAGES), None)


def find_solver(name: str) -> Solver:
    """`ipopt`, `newton`, or any solver of Pyomo's; `pyomo:NAME` insists on Pyomo's."""
    wanted = fold(name)
    if wanted == "newton":
        from orani_pyomo.solvers.newton import solve_by_newton

        return solve_by_newton
    if wanted == "ipopt":
        wanted = ipopt_package() or "cyipopt"
    if wanted in _PACKAGES:
        from orani_pyomo.solvers.ipopt import solve_by_casadi, solve_by_cyipopt

        if not find_spec(wanted):
            raise InputError(
                f"Solver '{name}' is not installed. Get it with `pip install {_PACKAGES[wanted]}`, "
                "or use the solver `newton`."
            )
        return solve_by_cyipopt if wanted == "cyipopt" else solve_by_casadi
    from orani_pyomo.solvers.pyomo_route import pyomo_solver

    return pyomo_solver(wanted.removeprefix("pyomo:"))


def usual_solvers() -> list[tuple[str, bool, str]]:
    """The usual solvers: name, whether it is available, and what it is or how to get it."""
    from orani_pyomo.solvers.pyomo_route import HOW_TO_GET, is_available

    package = ipopt_package()
    rows = [
        ("ipopt", bool(package), f"Ipopt on the condensed system, through {package or 'cyipopt'}"),
        ("newton", True, "Damped sparse Newton on the condensed system"),
        ("casadi", bool(find_spec("casadi")), "CasADi's Ipopt: pip install casadi"),
    ]
    for name, how in HOW_TO_GET.items():
        shown = "pyomo:ipopt" if name == "ipopt" else name
        rows.append((shown, is_available(name), f"Through Pyomo. {how}"))
    return rows
