"""The one way in to every method."""

from __future__ import annotations

from ..choices import InferenceMethod
from ..monitor import Monitor
from .built_in import built_in_split
from .goodman import goodman_split
from .split import Split, TractTable
from .tract_rate import tract_rate_split


def infer(
    table: TractTable,
    method: InferenceMethod = InferenceMethod.BUILT_IN,
    seed: int = 0,
    monitor: Monitor | None = None,
) -> Split:
    """Split each tract's count between the groups."""
    monitor = monitor or Monitor()
    if method == InferenceMethod.TRACT_RATE or (table.bound_min >= table.bound_max).all():
        return tract_rate_split(table)
    if method == InferenceMethod.GOODMAN:
        return goodman_split(table, monitor)
    return built_in_split(table, monitor)
