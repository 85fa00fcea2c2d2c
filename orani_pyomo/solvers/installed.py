"""Whether a solver is there and loads. Its files alone prove nothing: pip can leave broken ones."""

import logging
import os
import shutil
import subprocess
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import Any


@dataclass(frozen=True)
class Fault:
    """Why a solver cannot be used, as words to follow its name."""

    cause: str = ""

    @property
    def is_installed(self) -> bool:
        return bool(self.cause)

    def __str__(self) -> str:
        return f"does not load ({self.cause})" if self.cause else "is not installed"


def _raised(error: Exception) -> Fault:
    return Fault(f"{type(error).__name__}: {' '.join(str(error).split())}")


def fault_in_package(name: str) -> Fault | None:
    """Load `cyipopt` or `casadi`, and the Ipopt in it."""
    try:
        package = import_module(name)
        # What is left of a removed package imports as an empty one.
        needed = ("Problem", "CyIpoptEvaluationError") if name == "cyipopt" else ("has_nlpsol",)
        if lacking := [each for each in needed if not hasattr(package, each)]:
            where = next(iter(getattr(package, "__path__", ())), package.__file__)
            return Fault(f"{where} is incomplete or too old: it has no {lacking[0]}")
        if name == "casadi" and not package.has_nlpsol("ipopt"):
            package.load_nlpsol("ipopt")  # raises, with the cause
    except Exception as error:  # a binary built for other libraries can raise anything
        is_absent = isinstance(error, ModuleNotFoundError) and error.name == name
        return Fault() if is_absent else _raised(error)
    return None


def _idaes_ipopt() -> str | None:
    """Where `idaes get-extensions` puts it, which is on the PATH only once idaes is imported."""
    if os.name == "nt":
        usual = os.path.expandvars(r"%LOCALAPPDATA%\idaes")
    else:
        usual = os.path.expanduser("~/.idaes")
    return shutil.which("ipopt", path=Path(os.environ.get("IDAES_DATA") or usual, "bin"))


def from_pyomo(name: str) -> Any:
    """What Pyomo's SolverFactory gives, once it is told of the solvers that it would overlook."""
    from pyomo.common.log import LoggingIntercept
    from pyomo.environ import SolverFactory

    if name == "pounce" and find_spec("pyomo_pounce"):
        import_module("pyomo_pounce")  # registers the solver
    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        solver = SolverFactory(name)
        if name == "ipopt" and not solver.available(False) and (file := _idaes_ipopt()):
            return SolverFactory(name, executable=file)
        return solver


def fault_in_pyomo(name: str) -> Fault | None:
    from pyomo.common.log import LoggingIntercept

    with LoggingIntercept(module="pyomo", level=logging.CRITICAL):
        try:
            solver = from_pyomo(name)
        except Exception as error:
            return _raised(error)
        try:
            if not solver.available(exception_flag=False):
                return Fault()
        except Exception:  # each plug-in has its own way to be missing
            return Fault()
    return _fault_in_program(solver.executable()) if name == "ipopt" else None


def _fault_in_program(file: str) -> Fault | None:
    """Pyomo only looks for Ipopt's file, which may lack the system's libraries."""
    try:
        ran = subprocess.run(
            [file, "-v"], capture_output=True, text=True, errors="replace", timeout=30
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        return _raised(error)
    if ran.returncode:
        said = " ".join((ran.stderr or ran.stdout).split())
        return Fault(f"{file} exits with {ran.returncode}" + (f": {said}" if said else ""))
    return None
