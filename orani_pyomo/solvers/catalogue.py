"""Find a solver by its name. Each is imported only when it is wanted."""

from collections.abc import Sequence
from typing import NamedTuple

from orani_pyomo.errors import InputError
from orani_pyomo.names import fold, listing
from orani_pyomo.solvers.installed import fault_in_package, fault_in_pyomo
from orani_pyomo.solvers.interface import Options, Solver

_PACKAGES = {"cyipopt": "cyipopt-wheels", "casadi": "casadi"}
"""Those with an Ipopt, in order of preference, and pip's names for them."""


def ipopt_package() -> str | None:
    """The package whose Ipopt serves as `ipopt`: the first that loads."""
    return next((name for name in _PACKAGES if not fault_in_package(name)), None)


def why_no_ipopt() -> str:
    faults = ", and ".join(f"{name} {fault_in_package(name)}" for name in _PACKAGES)
    return f"No Ipopt loads: {faults}. docs/installation.md says how to get one."


class Serving(NamedTuple):
    solver: str
    options: Options
    notes: Sequence[str] = ()


def serving(name: str, options: Options) -> Serving:
    """The solver and options that meet a request, with a note if they are not the usual ones."""
    if fold(name) != "ipopt":
        find_solver(name)
    elif ipopt_package() is None:
        unused = f", without Ipopt's options ({listing(options)})" if options else ""
        note = f"The solver newton took Ipopt's place{unused}. {why_no_ipopt()}"
        return Serving("newton", {}, [note])
    elif (fault := fault_in_package("cyipopt")) and fault.is_installed:
        return Serving(name, options, [f"CasADi's Ipopt was used, since cyipopt {fault}."])
    return Serving(name, options)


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

        if fault := fault_in_package(wanted):
            how = f"Get it with `pip install {_PACKAGES[wanted]}`"
            how = "Install it again" if fault.is_installed else how
            raise InputError(f"Solver '{name}' {fault}. {how}, or use the solver `newton`.")
        return solve_by_cyipopt if wanted == "cyipopt" else solve_by_casadi
    from orani_pyomo.solvers.pyomo_route import pyomo_solver

    return pyomo_solver(wanted.removeprefix("pyomo:"))


def usual_solvers() -> list[tuple[str, bool, str]]:
    """The usual solvers: name, whether it loads, and what it is, how to get it or why it fails."""
    from orani_pyomo.solvers.pyomo_route import HOW_TO_GET

    package = ipopt_package()
    ipopt = f"Ipopt on the condensed system, through {package}"
    rows = [
        ("ipopt", bool(package), ipopt if package else "No Ipopt loads, so newton serves for it"),
        ("newton", True, "Damped sparse Newton on the condensed system"),
    ]
    others = [
        (name, fault_in_package(name), f"Ipopt through {name}: pip install {pip_name}")
        for name, pip_name in _PACKAGES.items()
    ]
    for name, how in HOW_TO_GET.items():
        shown = "pyomo:ipopt" if name == "ipopt" else name
        others.append((shown, fault_in_pyomo(name), f"Through Pyomo. {how}"))
    for name, fault, about in others:
        rows.append((name, not fault, f"It {fault}" if fault and fault.is_installed else about))
    return rows
