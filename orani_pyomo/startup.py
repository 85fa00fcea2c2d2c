"""Spare Python work that we have no use for: some imports, and most searches for garbage."""

import atexit
import gc
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

_SELDOM = 50_000
"""The new objects between two searches. Imports and trees make many, and little garbage."""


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
    gc.set_threshold(_SELDOM)
    atexit.register(gc.freeze)
    # Where Dask is installed, xarray would load its arrays only to see that ours are not those.
    sys.modules.setdefault("dask.array", None)  # type: ignore[arg-type]


@contextmanager
def collecting_seldom() -> Iterator[None]:
    usual = gc.get_threshold()
    if not 0 < usual[0] < _SELDOM:
        yield
        return
    gc.set_threshold(_SELDOM)
    try:
        yield
    finally:
        gc.set_threshold(*usual)


def allow_dask() -> None:
    if sys.modules.get("dask.array", sys) is None:
        del sys.modules["dask.array"]
