"""Moved to solver/tables/matrix."""

from typing import Any

from ....solver.tables.matrix import read


def read_matrix(matrix: Any, _: Any, *more: Any) -> Any:
    return read.read_matrix(matrix, *more)
