"""What inference takes and gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, ratio
from ..errors import InputError


@dataclass(frozen=True)
class TractTable:
    """`people` is tracts × groups; `high_cost` is each tract's count, in those same people."""

    people: FloatArray
    high_cost: FloatArray
    groups: tuple[str, ...]

    def __post_init__(self) -> None:
        if self.people.shape != (len(self.high_cost), len(self.groups)):
            raise InputError("The table needs a row per tract and a column per group.")
        for values in (self.people, self.high_cost):
            if not (np.isfinite(values) & (values >= 0)).all():
                raise InputError("People and counts must be numbers of 0 or more.")
        if (self.high_cost > self.people.sum(axis=1) * (1 + 1e-9) + 1e-9).any():
            raise InputError("A tract's count is above its number of people.")

    @property
    def bound_min(self) -> FloatArray:
        """The Duncan–Davis lower bound: the count that the other groups cannot hold."""
        others = self.people.sum(axis=1, keepdims=True) - self.people
        return np.clip(self.high_cost[:, None] - others, 0, self.bound_max)

    @property
    def bound_max(self) -> FloatArray:
        return np.minimum(self.people, self.high_cost[:, None])


@dataclass(frozen=True)
class Split:
    """High-cost people per tract and group, with the ends of a 90% interval.

    A tract's estimates add up to its count, and bound_min ≤ lower ≤ estimate ≤ upper ≤ bound_max.
    """

    table: TractTable
    estimate: FloatArray
    lower: FloatArray
    upper: FloatArray

    @property
    def rates(self) -> FloatArray:
        return ratio(self.estimate, self.table.people)
