"""Databases as CSV folders, workbooks and header-array files."""
