"""A split summed over its tracts: each group's rate in the whole area."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..arrays import FloatArray, ratio
from .split import Split


@dataclass(frozen=True)
class AreaRates:
    """A value per group. All but `people` are shares of them, and NaN for a group of nobody."""

    groups: tuple[str, ...]
    people: FloatArray
    estimate: FloatArray
    lower: FloatArray
    upper: FloatArray
    bound_min: FloatArray
    bound_max: FloatArray

    def to_frame(self) -> pd.DataFrame:
        """A row per group."""
        return pd.DataFrame(vars(self)).rename(columns={"groups": "group_name"})


def area_rates(split: Split) -> AreaRates:
    """Where the method does not say how errors add up, they are taken to all point one way."""
    table = split.table
    people, estimate = table.people.sum(axis=0), split.estimate.sum(axis=0)
    least, most = table.bound_min.sum(axis=0), table.bound_max.sum(axis=0)
    lower, upper = split.area_interval or (split.lower.sum(axis=0), split.upper.sum(axis=0))
    counts = estimate, np.clip(lower, least, estimate), np.clip(upper, estimate, most), least, most
    return AreaRates(table.groups, people, *(ratio(each, people, np.nan) for each in counts))
