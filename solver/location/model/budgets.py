"""The set U of placements of the high-cost people, and the worst placement for a plan."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...arrays import FloatArray, IntArray, order_within, ratio, sum_by
from ...choices import BudgetKind, Risk
from ...coercion import coerce, numbers, whole_numbers
from ...errors import InputError
from ...inference.split import Split
from ...tolerances import BUDGET_ROUNDING, LIMIT_ROUNDING

_INTERVAL_LEVEL = 0.9


@dataclass(frozen=True)
class Budgets:
    """Nested budgets: a total for each area, and under it a limit for each group.

    An area is a tract or the whole city; `area` gives each resident feature's. A limit may be
    infinite. Where `spread` is set nobody chooses: each limit is spread evenly over its people,
    which gives the expected cost.
    """

    area: IntArray
    totals: FloatArray
    limits: FloatArray
    spread: bool = False

    def __post_init__(self) -> None:
        coerce(self, area=whole_numbers, totals=numbers, limits=numbers)
        areas = len(self.totals)
        is_known = 0 <= self.area.min(initial=0) <= self.area.max(initial=0) < areas
        if self.limits.ndim != 2 or len(self.limits) != areas or not is_known:
            raise InputError("Budgets need a total and a row of limits for every area.")
        if not ((self.totals >= 0).all() and (self.limits >= 0).all()):
            raise InputError("Budgets must be numbers of 0 or more.")

    @classmethod
    def none(cls, features: int, groups: int) -> Budgets:
        return cls(np.zeros(features, dtype=int), np.zeros(1), np.zeros((1, groups)), spread=True)

    @cached_property
    def is_nested(self) -> bool:
        """Whether some area's total says more than its groups' limits do."""
        return bool((self.limits.sum(axis=1) > self.totals * (1 + LIMIT_ROUNDING)).any())

    def select(self, features: IntArray) -> Budgets:
        """Those of the areas in which these features lie, for these features alone."""
        is_used = np.bincount(self.area[features], minlength=len(self.totals)) > 0
        area = (np.cumsum(is_used) - 1)[self.area[features]]
        return Budgets(area, self.totals[is_used], self.limits[is_used], self.spread)

    def even_placement(self, people: FloatArray) -> FloatArray:
        """A member of U that treats all people of one area and group alike."""
        present = sum_by(self.area, people, len(self.totals))
        placed = np.minimum(self.limits, present)
        placed *= np.minimum(1, ratio(self.totals, placed.sum(axis=1)))[:, None]
        return people * ratio(placed, present)[self.area]

    def worst_placement(
        self, people: FloatArray, extra: FloatArray, weights: FloatArray | None = None
    ) -> FloatArray:
        """High-cost people per feature and group (u) that make the features' `extra` cost most.

        Greedy, which is exact for nested budgets (Edmonds 1970): dearest first, while every budget
        has room. `weights` make some groups' extra cost count for more.
        """
        if self.spread:
            return self.even_placement(people)
        order = self._dearest_first(self.area, extra)
        sizes = np.bincount(self.area, minlength=len(self.totals))
        # Groups × features from here on, as sums run fastest along the last axis.
        placed = _fill(np.ascontiguousarray(people.take(order, 0).T), sizes, self.limits.T)
        if self.is_nested and (weights is None or np.ptp(weights) == 0):
            wanted = placed.sum(axis=0, keepdims=True)
            placed *= ratio(_fill(wanted, sizes, self.totals[None]), wanted)
        elif self.is_nested and weights is not None:
            group, at = np.nonzero(placed)
            area = self.area[order[at]]
            cells = self._dearest_first(area, weights[group] * extra[order[at]])
            group, at = group[cells], at[cells]
            sizes = np.bincount(area, minlength=len(self.totals))
            placed[group, at] = _fill(placed[group, at][None], sizes, self.totals[None])[0]
        place = np.empty_like(order)
        place[order] = np.arange(len(order))
        return placed.take(place, 1).T

    def _dearest_first(self, area: IntArray, extra: FloatArray) -> IntArray:
        return np.argsort(-extra) if len(self.totals) == 1 else order_within(area, -extra)

    def clipped(self, people: FloatArray, placement: FloatArray) -> FloatArray:
        """`placement` scaled down into U, for one that a solver gave only to a tolerance."""
        areas = len(self.totals)
        placement = np.clip(placement, 0, people)
        placement *= np.minimum(1, ratio(self.limits, sum_by(self.area, placement, areas)))[
            self.area
        ]
        placed = sum_by(self.area, placement.sum(axis=1), areas)
        return placement * np.minimum(1, ratio(self.totals, placed))[self.area, None]


def _fill(amounts: FloatArray, sizes: IntArray, room: FloatArray) -> FloatArray:
    """Takes each row's `amounts` in order, in runs of these `sizes`, up to each run's `room`."""
    if not amounts.size:
        return amounts
    # In shares of each run's room, so that a huge run cannot round a small one away.
    unit = np.repeat(np.minimum(np.maximum(room, 1e-300), 1e300), sizes, axis=1)
    amounts = np.minimum(amounts, np.repeat(room, sizes, axis=1))
    shares = amounts / unit
    left = shares - np.cumsum(shares, axis=1)
    first = np.minimum(np.cumsum(sizes) - sizes, amounts.shape[1] - 1)
    left += np.repeat(1 - left[:, first], sizes, axis=1)
    left[left < BUDGET_ROUNDING] = 0
    left *= unit
    return np.minimum(left, amounts, out=left)


def make_budgets(
    split: Split,
    tract: IntArray,
    kind: BudgetKind = BudgetKind.TRACT_GROUP,
    risk: Risk = Risk.WORST_CASE,
    confidence: float = 0.0,
) -> Budgets:
    """The budgets of one model. `tract` is each resident feature's row in the split."""
    tract = whole_numbers(tract, "tract")
    if not 0 <= confidence <= 1:
        raise InputError(f"The confidence is {confidence:g}. Give a share from 0 to 1, like 0.9.")
    if kind == BudgetKind.NONE:
        return Budgets.none(len(tract), len(split.table.groups))
    totals = split.table.high_cost.astype(float)
    if risk == Risk.EXPECTED:
        return Budgets(tract, totals, split.estimate, spread=True)
    if kind in (BudgetKind.TRACT_GROUP, BudgetKind.GROUP):
        limits = _limits_at(split, confidence)
    else:
        limits = np.full(split.estimate.shape, np.inf)
    if kind in (BudgetKind.TRACT_GROUP, BudgetKind.TRACT):
        return Budgets(tract, totals, limits)
    return Budgets(
        np.zeros_like(tract), totals.sum(keepdims=True), limits.sum(axis=0, keepdims=True)
    )


def _limits_at(split: Split, confidence: float) -> FloatArray:
    """From the estimate at 0, through the interval's top at 0.9, to the hard bound at 1."""
    if confidence <= _INTERVAL_LEVEL:
        return split.estimate + (split.upper - split.estimate) * confidence / _INTERVAL_LEVEL
    beyond = (confidence - _INTERVAL_LEVEL) / (1 - _INTERVAL_LEVEL)
    return split.upper + (split.table.bound_max - split.upper) * beyond
