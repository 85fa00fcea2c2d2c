"""The ORANI family of general equilibrium models, in levels, in Pyomo.

The public interface is the names in `__all__`, and their methods that the docs describe. They load
on first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import Any

from orani_pyomo.version import __version__

_HOMES = {
    "errors": "OraniError InputError DataError ClosureError SolveError PathError OraniWarning",
    "database.core": "Database",
    "storage.databases": "load_database save_database",
    "storage.har": "read_har write_har",
    "gempack.sl4": "read_sl4",
    "database.aggregation": "aggregate",
    "database.rebalance": "rebalance",
    "builders.abs": "build_abs",
    "models.build": "build_model",
    "simulation.closure": "Closure",
    "simulation.closure_files": "load_closure",
    "simulation.simulate": "simulate",
    "simulation.bare_solve": "result_of",
    "simulation.result": "Result",
    "simulation.result_reading": "load_result",
    "simulation.export": "export_model",
    "studies.run": "run",
    "gempack.comparison": "compare_with_gempack",
    "studies.sensitivity": "sensitivity",
    "studies.replication": "replicate",
    "reporting.equations": "equation linearise",
    "reporting.documents": "write_report",
    "reporting.charts": "plot_sectors plot_decomposition plot_methods plot_path",
    "studies.catalogues": "find_variables list_scenarios list_closures list_solvers",
    "studies.path_result": "PathResult",
    "studies.comparisons": "compare_methods compare_closures elasticities side_by_side",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}

__all__ = ["__version__", *_HOME_OF]


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
