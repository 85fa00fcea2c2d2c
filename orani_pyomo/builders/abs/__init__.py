"""A database from the workbooks of the Australian Bureau of Statistics."""

from orani_pyomo.builders.abs.build import build_abs

__all__ = ["build_abs"]
