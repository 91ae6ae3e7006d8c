"""Who travels farther under one plan than under an earlier one."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, ratio, sum_by
from ..location import Plan
from ..tolerances import PLAN_MISS


@dataclass(frozen=True)
class Loss:
    """The people whose trip grows, as a number and a share, and by how much; NaN if none's does."""

    people: float
    share: float
    mean: float
    most: float


@dataclass(frozen=True)
class Losses:
    """Per feature, the `share` of people who change to a dearer site, and their trip's `growth`.

    Trips are at the ordinary cost, and being unserved is a trip of the unserved cost. Somebody
    who had no route and no such cost cannot lose. Pass the earlier plan through
    `ties.without_ties` first, or some will lose only by a tie.
    """

    share: FloatArray
    growth: FloatArray

    @classmethod
    def between(cls, before: Plan, after: Plan, features: int) -> Losses:
        """Of a feature that is shared between sites, as few people as possible change theirs."""
        ends = len(before.is_open) + 1
        lines = [plan.resident.astype(np.int64) * ends + plan.site for plan in (before, after)]
        pairs, pair_of = np.unique(np.concatenate(lines), return_inverse=True)
        left = sum_by(pair_of, np.append(before.share, -after.share), len(pairs))
        moved = sum_by(pairs // ends, np.maximum(left, 0), features)
        then, now = (plan.per_feature(plan.cost, features) for plan in (before, after))
        is_dearer = (moved > PLAN_MISS) & (now > then * (1 + PLAN_MISS))
        is_dearer[before.resident[~before.served & (before.cost == 0)]] = False
        share = np.where(is_dearer, moved, 0.0)
        return cls(share, ratio(now - then, share))

    def of(self, people: FloatArray) -> Loss:
        """`people` are given per feature."""
        losers = people * self.share
        count = float(losers.sum())
        share = float(ratio(np.asarray(count), np.asarray(people.sum()), np.nan))
        if not count:
            return Loss(0.0, share, np.nan, np.nan)
        mean = float(losers @ self.growth) / count
        return Loss(count, share, mean, float(self.growth[losers > 0].max()))
