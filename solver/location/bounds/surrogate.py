"""A linear cost that never exceeds a plan's worst case. docs/solving.md derives it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray, IntArray, ratio
from ..sketch import Sketch


@dataclass(frozen=True)
class Surrogate:
    """Holds for plans in which each group's threshold ρ lies from `low` to `high`.

    A threshold is the least extra cost among the group's high-cost people in the worst case.
    Everyone above `high` is then high-cost. Where `high` is infinite, the adversary is instead
    held to one placement, at these `rates` per sketch row and group. Each of the group's `limits`
    people is charged `low`, and those just named the rest of their extra cost.

    Where sharing a feature between sites could lower that charge, it is kept `apart`: counted at
    the open site where it is least, whichever site the feature uses.
    """

    rates: FloatArray
    limits: FloatArray
    low: FloatArray
    high: FloatArray
    apart: bool

    @classmethod
    def for_all_plans(cls, sketch: Sketch, extra: FloatArray, apart: bool = False) -> Surrogate:
        """Its adversary is halfway from an even spread to the worst case of `extra`.

        Nested budgets are held to how that worst case divides them between the groups.
        """
        budgets, people = sketch.budgets, sketch.people
        worst, even = budgets.worst_placement(people, extra), budgets.even_placement(people)
        limits = worst.sum(axis=0)
        if len(budgets.totals) == 1:
            even = people * ratio(limits, people.sum(axis=0))
        low = np.zeros(len(limits))
        return cls(ratio((worst + even) / 2, people), limits, low, low + np.inf, apart)

    @property
    def constant(self) -> float:
        return float(self.limits @ self.low)

    def parts(
        self, rows: IntArray, people: FloatArray, cost: FloatArray, extra: FloatArray
    ) -> list[FloatArray]:
        """Sites × features tables for features in these sketch `rows`: one, or two if apart."""
        placed = people * self.rates[rows]
        is_plain = (self.low == 0) & np.isinf(self.high)
        paid = people.sum(axis=1) * cost + placed[:, is_plain].sum(axis=1) * extra
        charged = np.where(np.isfinite(cost), 0, np.inf) if self.apart else paid
        for group in np.flatnonzero(~is_plain):
            charged += self._charges(group, people, placed, extra)
        return [paid, charged] if self.apart else [paid]

    def _charges(
        self, group: int, people: FloatArray, placed: FloatArray, extra: FloatArray
    ) -> FloatArray:
        low, high = self.low[group], self.high[group]
        charges = extra - low
        charges *= extra > (high if high < np.inf else low)
        charges *= (people if high < np.inf else placed)[:, group]
        return charges

    def by_group(self, people: FloatArray, extras: FloatArray) -> FloatArray:
        """Plans × groups: what it makes of the extra costs, given as plans × sketch rows."""
        placed = people * self.rates
        charges = [
            self._charges(g, people, placed, extras).sum(axis=1) for g in range(len(self.low))
        ]
        return np.column_stack(charges) + self.limits * self.low

    def shortfalls(self, people: FloatArray, extra: FloatArray) -> tuple[FloatArray, FloatArray]:
        """For one plan: what a narrower range could add for each group, and its true threshold."""
        threshold = self._thresholds(people, extra)
        within = np.clip(threshold, self.low, self.high)
        exact = self.limits * within + (people * np.maximum(extra[:, None] - within, 0)).sum(axis=0)
        return exact - self.by_group(people, extra[None])[0], threshold

    def _thresholds(self, people: FloatArray, extra: FloatArray) -> FloatArray:
        order = np.argsort(-extra)
        rank = (np.cumsum(people[order], axis=0) < self.limits).sum(axis=0)
        return extra[order[np.minimum(rank, len(order) - 1)]]

    def leaning_on(self, people: FloatArray, extra: FloatArray, share: float) -> Surrogate:
        """Moves the fixed adversary a `share` of the way to this plan's worst case."""
        order = np.argsort(-extra)
        before = np.cumsum(people[order], axis=0) - people[order]
        worst = np.empty(people.shape)
        worst[order] = np.clip(ratio(self.limits - before, people[order]), 0, 1)
        return replace(self, rates=self.rates + share * (worst - self.rates))

    def halves(self, group: int, threshold: float) -> tuple[Surrogate, Surrogate]:
        """A range understates most the plans near its low end, and none above its high end."""
        low, high = self.low[group], self.high[group]
        if low < 0.7 * threshold < 0.75 * high:
            cut = 0.93 * threshold
        elif high < np.inf:
            cut = low + 0.45 * (high - low)
        else:
            cut = low + 0.3 * threshold + max(low - threshold, 0)
        only = np.arange(len(self.low)) == group
        return (
            replace(self, high=np.where(only, cut, self.high)),
            replace(self, low=np.where(only, cut, self.low)),
        )
