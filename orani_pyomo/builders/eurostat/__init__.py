"""Eurostat's supply, use and input-output tables, as they are downloaded."""

from orani_pyomo.builders.eurostat.reader import read_eurostat

__all__ = ["read_eurostat"]
