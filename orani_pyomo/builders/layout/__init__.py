"""Any office's workbooks, read through a layout file that says where the blocks are."""

from orani_pyomo.builders.layout.reader import read_workbooks

__all__ = ["read_workbooks"]
