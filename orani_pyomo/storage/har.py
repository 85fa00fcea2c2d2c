"""GEMPACK's header-array files (.har, .upd, .dat)."""

from orani_pyomo.storage.har_read import read_har
from orani_pyomo.storage.har_write import write_har

__all__ = ["read_har", "write_har"]
