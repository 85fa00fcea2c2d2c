"""GEMPACK's command files (.cmf)."""

from orani_pyomo.gempack.command_files.reader import read_command_file

__all__ = ["read_command_file"]
