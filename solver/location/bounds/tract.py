"""What a pattern of sites costs one tract in the worst case."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, sum_by

_CLOSE_ENOUGH = 2e-4


@dataclass(frozen=True)
class Column:
    """A way to serve a tract: its worst-case cost, and the people whom it sends to its sites."""

    sites: IntArray
    loads: FloatArray
    cost: float


class Adversary:
    """One tract's budgets, for many plans at once. Without `limits`, it keeps to `even`."""

    def __init__(
        self, people: FloatArray, even: FloatArray, limits: FloatArray | None, total: float
    ) -> None:
        self.weight, self.even, self._total = people.sum(axis=1), even, total
        self._is_fixed = limits is None
        if limits is not None:
            self._is_nested = limits.sum() > total * (1 + 1e-12)
            self._groups = [(people[:, group], limits[group]) for group in np.flatnonzero(limits)]

    def worst(self, extra: FloatArray) -> FloatArray:
        """Plans × rows of high-cost people, as Budgets.worst_placement gives them for one plan."""
        if self._is_fixed:
            return np.broadcast_to(self.even, extra.shape)
        order = np.argsort(-extra, axis=1)
        placed_so_far = np.zeros(extra.shape)
        for people, limit in self._groups:
            running = np.cumsum(people[order], axis=1)
            placed_so_far += np.minimum(running, limit, out=running)
        if self._is_nested:
            np.minimum(placed_so_far, self._total, out=placed_so_far)
        placed_so_far[:, 1:] -= placed_so_far[:, :-1].copy()
        placed = np.empty(extra.shape)
        placed[np.arange(len(extra))[:, None], order] = placed_so_far
        return placed


class TractCosts:
    """`table` is sites × rows, and a pattern pays each row's least entry, times `weights`.

    With `factor`, e is proportional to c and no site has a price, and that is the true cost.
    Otherwise each row comes twice, once for each type, as if people were assigned after their
    types are known. That costs less, seldom by more than the share `looseness`, and `refine`
    makes it up.
    """

    def __init__(
        self,
        adversary: Adversary,
        cost: FloatArray,
        extra: FloatArray,
        prices: FloatArray,
        factor: float | None,
        out_of_reach: float,
    ) -> None:
        self._adversary, self._prices, self._factor = adversary, prices, factor
        weight = adversary.weight
        self._unreachable = np.isinf(cost)
        if self._unreachable.any():
            cost = np.where(self._unreachable, out_of_reach / weight, cost)
            extra = extra if factor is None else (factor - 1) * cost
        self._cost, self._extra = cost, extra
        if factor is None:
            priced = cost + prices[:, None]
            self.table: FloatArray = np.hstack([priced, priced + extra])
            self.looseness = 0.2
        else:
            self.table, self.looseness = cost, 0.0
        self.even_weights = self._weights_of(adversary.even[None])[0]

    def weights(self, current: FloatArray) -> FloatArray:
        if self._factor is None:
            ordinary, high = np.hsplit(current, 2)
            current = high - ordinary
        return self._weights_of(self._adversary.worst(current))

    def _weights_of(self, high_cost: FloatArray) -> FloatArray:
        if self._factor is None:
            return np.hstack([np.maximum(self._adversary.weight - high_cost, 0), high_cost])
        return self._adversary.weight + (self._factor - 1) * high_cost

    def refine(
        self, patterns: BoolArray, tolls: FloatArray, replies: int
    ) -> tuple[FloatArray, FloatArray, list[Column]]:
        """Bounds on each pattern's worth with prices and its `tolls`, and a way to serve by it.

        Planner and adversary reply in turn to each other's average so far.
        """
        adversary, weight = self._adversary, self._adversary.weight
        sites = self._choices(patterns)
        rows = np.arange(len(weight))
        cost, extra = self._cost[sites, rows], self._extra[sites, rows]
        priced = weight * (cost + self._prices[sites])
        high_cost = np.tile(adversary.even, (len(patterns), 1))
        shares = kept = np.zeros(cost.shape)
        lower, upper = np.full(len(patterns), -np.inf), np.full(len(patterns), np.inf)
        for turn in range(replies):
            paid = priced + high_cost * extra
            lower = np.maximum(lower, paid.min(axis=0).sum(axis=1))
            reply = paid.argmin(axis=0) == np.arange(len(paid))[:, None, None]
            pace = min(1.0, 2 / (turn + 1))
            shares = shares + pace * (reply - shares)
            own_extra = (shares * extra).sum(axis=0)
            worst = adversary.worst(own_extra)
            value = (shares * priced).sum(axis=(0, 2)) + (worst * own_extra).sum(axis=1)
            kept = np.where((value < upper)[:, None], shares, kept)
            upper = np.minimum(upper, value)
            if len(sites) == 1:
                lower = upper
            if (upper + tolls).min() <= (lower + tolls).min() * (1 + _CLOSE_ENOUGH):
                break
            high_cost += (2 / (turn + 2)) * (worst - high_cost)
        columns = []
        is_cut_off = (self._unreachable[sites, rows] * kept).any(axis=(0, 2))
        for number in np.flatnonzero(~is_cut_off):
            people = (kept[:, number] * weight).ravel()
            loads = sum_by(sites[:, number].ravel(), people, len(self._prices))
            used = np.flatnonzero(loads)
            columns.append(Column(used, loads[used], upper[number] - loads @ self._prices))
        return lower + tolls, upper + tolls, columns

    def _choices(self, patterns: BoolArray) -> IntArray:
        """Choices × patterns × rows: the sites that can be a row's best at some mix of types."""
        members = np.argsort(~patterns, axis=1, kind="stable")[:, : patterns.sum(axis=1).max()]
        members = np.where(np.take_along_axis(patterns, members, 1), members, members[:, :1]).T
        table = self.table[members]
        each = np.arange(len(patterns))[:, None]
        if self._factor is not None:
            return members[table.argmin(axis=0), each][None]
        ordinary, high = np.split(table, 2, axis=2)
        best_ordinary, best_high = ordinary.argmin(axis=0)[None], high.argmin(axis=0)[None]
        between = (ordinary < np.take_along_axis(ordinary, best_high, 0)) & (
            high < np.take_along_axis(high, best_ordinary, 0)
        )
        for best in (best_ordinary, best_high):
            np.put_along_axis(between, best, True, 0)
        return members[np.argsort(~between, axis=0, kind="stable")[: between.sum(0).max()], each]
