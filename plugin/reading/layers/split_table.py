"""Moved to solver/tables."""

from ....solver.tables.split_table import read_split_table  # noqa: F401
