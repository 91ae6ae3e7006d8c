"""Trips before and after a plan, added up for any sets of people: groups, wards or features."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import FloatArray, ratio
from ..location import Plan
from .losses import Losses
from .outcomes import Outcomes


@dataclass(frozen=True)
class Tally:
    """A value per set of people, and NaN where it is not known. Trips are at the ordinary cost.

    Means are over those who are served. `within` is the share of all whose trip keeps to the
    standard. `farther` people have a longer trip than before, by `farther_by` on average.
    """

    people: FloatArray
    high_cost: FloatArray
    unserved: FloatArray
    mean_cost: FloatArray
    cost_before: FloatArray
    within: FloatArray
    within_before: FloatArray
    farther: FloatArray
    farther_by: FloatArray
    nearer: FloatArray
    nearer_by: FloatArray

    @property
    def change(self) -> FloatArray:
        return self.mean_cost - self.cost_before


def tally(after: Outcomes, before: Plan | None, members: Any, high_cost: FloatArray) -> Tally:
    """`members` is sets × features, dense or sparse: each set's people at each feature."""
    sets, features = members.shape
    people, unknown = members @ np.ones(features), np.full(sets, np.nan)
    goal = after.problem.objective

    def added_up(plan: Plan, per_line: Any) -> FloatArray:
        return members @ plan.per_feature(per_line, features)

    def mean_and_within(plan: Plan) -> tuple[FloatArray, FloatArray]:
        travelled = added_up(plan, np.where(plan.served, plan.cost, 0))
        mean = ratio(travelled, added_up(plan, plan.served), np.nan)
        if goal.standard is None:
            return mean, unknown
        within = added_up(plan, plan.served & ~goal.is_beyond(plan.cost))
        return mean, ratio(within, people, np.nan)

    def longer(first: Plan, second: Plan) -> tuple[FloatArray, FloatArray]:
        losses = Losses.between(first, second, features)
        count = members @ losses.share
        return count, ratio(members @ (losses.share * losses.growth), count, np.nan)

    plan, neither = after.plan, (unknown, unknown)
    mean_cost, within = mean_and_within(plan)
    cost_before, within_before = neither if before is None else mean_and_within(before)
    farther, farther_by = neither if before is None else longer(before, plan)
    nearer, nearer_by = neither if before is None else longer(plan, before)
    return Tally(
        people=people,
        high_cost=unknown if after.evidence.split is None else high_cost,
        unserved=added_up(plan, ~plan.served),
        mean_cost=mean_cost,
        cost_before=cost_before,
        within=within,
        within_before=within_before,
        farther=farther,
        farther_by=farther_by,
        nearer=nearer,
        nearer_by=nearer_by,
    )
