"""Linear costs that never exceed a plan's worst case. docs/solving.md derives them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray, IntArray, ratio
from ..sketch import Sketch


@dataclass(frozen=True)
class FixedAdversary:
    """The adversary held to one placement: `rates` of each sketch row's groups are high-cost."""

    rates: FloatArray
    constant = 0.0

    def parts(
        self, rows: IntArray, people: FloatArray, cost: FloatArray, extra: FloatArray
    ) -> list[FloatArray]:
        """Tables of sites × features, for features that lie in these sketch `rows`."""
        return [people.sum(axis=1) * cost + (people * self.rates[rows]).sum(axis=1) * extra]


@dataclass(frozen=True)
class Thresholds:
    """For plans in which each group's cheapest high-cost trip has an extra cost (ρ) in a range.

    Such a plan's worst case is at least `limits` × `low`, plus e − `low` for everyone whose e is
    above `high`. Where sharing a feature between sites could lower that, the extra cost is
    `apart`: it is counted at the site where it is least, whichever site the feature uses.
    """

    limits: FloatArray
    low: FloatArray
    high: FloatArray
    apart: bool

    @classmethod
    def whole_range(cls, sketch: Sketch, extra: FloatArray, apart: bool) -> Thresholds:
        """Nested budgets are held to how the worst case of `extra` divides them between groups."""
        limits = sketch.budgets.limits[0]
        if sketch.budgets.is_nested:
            limits = sketch.budgets.worst_placement(sketch.people, extra).sum(axis=0)
        return cls(limits, np.zeros(len(limits)), np.full(len(limits), np.inf), apart)

    @property
    def constant(self) -> float:
        return float(self.limits @ self.low)

    def parts(
        self, rows: IntArray, people: FloatArray, cost: FloatArray, extra: FloatArray
    ) -> list[FloatArray]:
        """As for FixedAdversary, but a second table holds the extra costs if they are apart."""
        counted = np.zeros(cost.shape)
        for group in np.flatnonzero(np.isfinite(self.high)):
            counted += (extra > self.high[group]) * (extra - self.low[group]) * people[:, group]
        ordinary = people.sum(axis=1) * cost
        if self.apart:
            return [ordinary, np.where(np.isfinite(cost), counted, np.inf)]
        return [ordinary + counted]

    def shortfalls(self, people: FloatArray, extra: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For one plan: by how much each group's cost is understated, and its true threshold."""
        order = np.argsort(-extra)
        rank = (np.cumsum(people[order], axis=0) < self.limits).sum(axis=0)
        threshold = extra[order[np.minimum(rank, len(order) - 1)]]
        within = np.clip(threshold, self.low, self.high)
        true = self.limits * within + (people * np.maximum(extra[:, None] - within, 0)).sum(axis=0)
        counted = people * (extra[:, None] > self.high) * (extra[:, None] - self.low)
        return true - self.limits * self.low - counted.sum(axis=0), threshold

    def halves(self, group: int, near: float) -> tuple[Thresholds, Thresholds]:
        low, high = self.low[group], self.high[group]
        if np.isinf(high):
            cut = max(1.2 * near, 1.3 * low)
        else:
            cut = np.clip(near, low + 0.35 * (high - low), low + 0.65 * (high - low))
        only = np.arange(len(self.low)) == group
        return (
            replace(self, high=np.where(only, cut, self.high)),
            replace(self, low=np.where(only, cut, self.low)),
        )


def fixed_adversary(sketch: Sketch, extra: FloatArray | None = None) -> FixedAdversary:
    """Evenly spread, or halfway from there to the worst case of `extra`."""
    placement = sketch.budgets.even_placement(sketch.people)
    if extra is not None:
        placement = (placement + sketch.budgets.worst_placement(sketch.people, extra)) / 2
    return FixedAdversary(ratio(placement, sketch.people))
