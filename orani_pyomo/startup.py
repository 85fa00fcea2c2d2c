"""Keep libraries from loading what we never use, which took half the time of a whole run."""

import atexit
import gc
import sys
from importlib import import_module


def load_scipy() -> None:
    """Pyomo answers an import of SciPy by importing scipy.stats. It still can when it needs it."""
    import_module("pyomo.common.dependencies")
    hooks = [each for each in sys.meta_path if type(each).__module__.startswith("pyomo.")]
    usual = sys.meta_path
    sys.meta_path = [each for each in usual if each not in hooks]
    try:
        import_module("scipy")
    finally:
        sys.meta_path = usual


def own_process() -> None:
    """Settings for a process that runs nothing of a user's: the command line, or a worker."""
    gc.set_threshold(50_000)  # imports make many objects and no garbage
    atexit.register(gc.freeze)
    sys.modules.setdefault("dask", None)  # type: ignore[arg-type]  # xarray would load it all


def allow_dask() -> None:
    if sys.modules.get("dask", sys) is None:
        del sys.modules["dask"]
