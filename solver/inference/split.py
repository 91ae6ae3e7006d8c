"""What inference takes and gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray, ratio
from ..coercion import coerce, flags, numbers
from ..errors import InputError

Z_90 = 1.6449
"""The half-width of a 90% interval or margin, in standard errors."""


@dataclass(frozen=True)
class TractTable:
    """`people` is tracts × groups; `high_cost` is each tract's count, in those same people.

    `imputed` marks tracts whose count was filled in. They are split, but not learnt from.
    `places` has each tract's coordinates, in which straight lines find its neighbours. `margin`
    is the 90% margin of error of `high_cost`. These and `covariates` are NaN where not known.
    """

    people: FloatArray
    high_cost: FloatArray
    groups: tuple[str, ...]
    imputed: BoolArray | None = None
    places: FloatArray | None = None
    covariates: Mapping[str, FloatArray] = field(default_factory=dict)
    margin: FloatArray | None = None

    def __post_init__(self) -> None:
        coerce(
            self, people=numbers, high_cost=numbers, imputed=flags, places=numbers, margin=numbers
        )
        covariates = {name: numbers(values, name) for name, values in self.covariates.items()}
        object.__setattr__(self, "covariates", covariates)
        object.__setattr__(self, "groups", tuple(self.groups))
        if self.people.shape != (len(self.high_cost), len(self.groups)):
            raise InputError("The table needs a row per tract and a column per group.")
        for column in (self.imputed, self.margin, *self.covariates.values()):
            if column is not None and column.shape != self.high_cost.shape:
                raise InputError("Imputed marks, margins and covariates need one value per tract.")
        if self.places is not None and self.places.shape[:-1] != self.high_cost.shape:
            raise InputError("The places need a row of coordinates per tract.")
        if self.margin is not None and ((self.margin < 0) | np.isinf(self.margin)).any():
            raise InputError("A margin of error must be a number of 0 or more, or NaN.")
        for values in (self.people, self.high_cost):
            if not (np.isfinite(values) & (values >= 0)).all():
                raise InputError("People and counts must be numbers of 0 or more.")
        if (self.high_cost > self.people.sum(axis=1) * (1 + 1e-9) + 1e-9).any():
            raise InputError("A tract's count is above its number of people.")

    def rows(self, chosen: IntArray | BoolArray) -> TractTable:
        return TractTable(
            self.people[chosen],
            self.high_cost[chosen],
            self.groups,
            None if self.imputed is None else self.imputed[chosen],
            None if self.places is None else self.places[chosen],
            {name: values[chosen] for name, values in self.covariates.items()},
            None if self.margin is None else self.margin[chosen],
        )

    @property
    def is_observed(self) -> BoolArray:
        """The tracts that are evidence: those with people and a count of their own."""
        inhabited = np.asarray(self.people.sum(axis=1) > 0)
        return inhabited if self.imputed is None else inhabited & ~self.imputed

    @property
    def observed(self) -> TractTable:
        return self.rows(self.is_observed)

    @property
    def bound_min(self) -> FloatArray:
        """The Duncan–Davis lower bound: the count that the other groups cannot hold."""
        others = self.people.sum(axis=1, keepdims=True) - self.people
        return np.clip(self.high_cost[:, None] - others, 0, self.bound_max)

    @property
    def bound_max(self) -> FloatArray:
        return np.minimum(self.people, self.high_cost[:, None])

    @property
    def is_determined(self) -> bool:
        """Whether the bounds leave nothing to infer, as with one group or counts of none or all."""
        size = self.people.sum(axis=1, keepdims=True)
        return bool((self.bound_max - self.bound_min <= 1e-12 * size).all())


@dataclass(frozen=True)
class Errors:
    """Of a split's log-odds: the groups' covariance, shared by all tracts, and each cell's own."""

    shared_covariance: FloatArray
    own_variance: FloatArray


@dataclass(frozen=True)
class Split:
    """High-cost people per tract and group, with the ends of a 90% interval.

    A tract's estimates add up to its count, and bound_min ≤ lower ≤ estimate ≤ upper ≤ bound_max.
    `method` names its origin for a reader. `area_interval` is the two ends for each group's sum
    over the tracts, where the method knows how its errors add up. `errors` is its model of them,
    and `known_rates` the rate per group that it was given, with NaN for none.
    """

    table: TractTable
    estimate: FloatArray
    lower: FloatArray
    upper: FloatArray
    method: str = ""
    area_interval: tuple[FloatArray, FloatArray] | None = None
    errors: Errors | None = None
    known_rates: FloatArray | None = None

    @property
    def has_intervals(self) -> bool:
        """False where the hard bounds stand in for all of them."""
        table = self.table
        return bool((self.lower > table.bound_min).any() or (self.upper < table.bound_max).any())

    @property
    def rates(self) -> FloatArray:
        return ratio(self.estimate, self.table.people)

    def to_frame(self, ids: Sequence[Any] | None = None) -> pd.DataFrame:
        """A row per tract and group, as in SPLIT_TABLE. Without `ids`, tracts count from 0."""
        table = self.table
        tracts, groups = table.people.shape
        if ids is not None and len(ids) != tracts:
            raise InputError(
                f"There are {len(ids):,} ids for {tracts:,} tracts. Give one for each."
            )
        names = range(tracts) if ids is None else ids
        return pd.DataFrame(
            {
                "tract": [name for name in names for _ in range(groups)],
                "group_name": list(table.groups) * tracts,
                "people": table.people.ravel(),
                "estimate": self.estimate.ravel(),
                "lower": self.lower.ravel(),
                "upper": self.upper.ravel(),
                "bound_min": table.bound_min.ravel(),
                "bound_max": table.bound_max.ravel(),
            }
        )
