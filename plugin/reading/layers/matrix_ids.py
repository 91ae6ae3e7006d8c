"""Moved to solver/tables/matrix."""

from ....solver.tables.matrix.ends import Ends  # noqa: F401
