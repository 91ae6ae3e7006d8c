"""Moved to solver/tables."""

from ....solver.tables.inference_inputs import read_group_rates, read_inference_table  # noqa: F401
