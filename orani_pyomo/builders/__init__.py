"""Databases from official tables, and made-up ones for tests."""
