"""The Lagrangian bound of a location problem with linear costs (Cornuéjols, Fisher and Nemhauser
1977), raised by the volume algorithm (Barahona and Anbil 2000).

Each row's assignment constraint has a multiplier v. A site earns what the multipliers exceed its
costs by, as far as its capacity goes. Their sum, less the best sites' earnings, is a bound.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....arrays import FloatArray, IntArray, order_within, sum_by
from ...clock import Clock
from ...model.problem import Problem
from ..node import Node, Proof
from ..site_choice import SiteChoice

# Progress is judged, and the list of trips renewed, once in a spell of steps.
_SPELL, _MOST_SPELLS = 30, 100
# Polyak's step is multiplied by a pace. It grows after a gain, and most where the subgradient
# still points the same way; it shrinks after some misses.
_FIRST_PACE, _GROW_MUCH, _GROW, _SHRINK, _MISSES = 0.5, 1.5, 1.05, 0.66, 5
# A new subgradient's share of the direction: enough to turn it, too little to make it zigzag.
_SHARES = 0.02, 0.2
# Multipliers may rise by this share of their margin before the trips are listed again.
_HEADROOM = 0.15
# From one step to the next, a capacity multiplier seldom falls below this share of what it was.
_STEADY = 0.85
_FLAT = 1e-12


@dataclass(frozen=True)
class LinearCosts:
    """`paid` is sites × rows. A row takes up `load` of a capacity; `size` scales its steps."""

    paid: FloatArray
    load: FloatArray
    size: FloatArray
    constant: float


@dataclass(frozen=True)
class DualPoint:
    """The `assignment` multipliers v, and the `capacity` multipliers that follow from them."""

    assignment: FloatArray
    capacity: FloatArray
    proof: Proof
    bound: float
    openness: FloatArray
    subgradient: FloatArray


class VolumeAlgorithm:
    """`openness` is a running mean of the subproblem's sites, which tends to the LP's."""

    def __init__(
        self,
        costs: LinearCosts,
        problem: Problem,
        node: Node,
        choice: SiteChoice,
        start: FloatArray,
    ) -> None:
        self._sites = sites = problem.destinations
        self._costs, self._room, self._choice = costs, problem.room, choice
        self._usable = np.flatnonzero(~node.closed)
        self._paid = costs.paid[self._usable] if node.closed.any() else costs.paid
        # Beyond these, a multiplier cannot raise the bound.
        self._floor = self._paid.min(axis=0)
        roomy = node.opened & np.isinf(sites.capacity)
        self._ceiling = costs.paid[roomy].min(axis=0, initial=np.inf)
        self._has_capacities = bool(np.isfinite(sites.capacity).any())
        if not (self._has_capacities or sites.opening_cost.any()):
            self._ceiling = np.minimum(self._ceiling, self._paid.max(axis=0))
        start = np.clip(start, self._floor, self._ceiling)
        self._last_prices: FloatArray = np.zeros(len(sites))
        self._list_trips(start)
        self.best = self._evaluate(start)
        self.openness = self.best.openness.copy()

    def run(
        self, enough: float, aim: float, patience: float, clock: Clock, spells: int = _MOST_SPELLS
    ) -> None:
        """Stops at `enough`, or when two spells close less than `patience` of the way there."""
        size, direction = self._costs.size, self.best.subgradient
        pace, misses, history = _FIRST_PACE, 0, [self.best.bound]
        flat = _FLAT * size.mean()
        for _ in range(spells):
            for _ in range(_SPELL):
                best = self.best
                if best.bound >= enough or clock.expired():
                    return
                at = best.assignment
                pushes_out = np.where(direction > 0, at >= self._cap, at <= self._floor)
                step = np.where(pushes_out, 0, size * direction)
                slope = step @ direction
                if slope < flat:
                    break
                step *= pace * (aim - best.bound) / slope
                tried = self._evaluate(np.minimum(np.maximum(at + step, self._floor), self._cap))
                change = tried.subgradient - direction
                length = float((size * change) @ change)
                share = -float((size * change) @ direction) / length if length else 0.0
                share = min(max(share, _SHARES[0]), _SHARES[1])
                direction = direction + share * change
                self.openness += share * (tried.openness - self.openness)
                if tried.bound > best.bound:
                    self.best, misses = tried, 0
                    pace *= _GROW_MUCH if step @ tried.subgradient > 0 else _GROW
                elif (misses := misses + 1) >= _MISSES:
                    pace, misses = pace * _SHRINK, 0
            history.append(self.best.bound)
            if ((self.best.assignment >= self._cap) & (self._cap < self._ceiling)).any():
                self._list_trips(self.best.assignment)
            if len(history) > 2 and history[-1] - history[-3] < patience * (enough - history[-1]):
                return

    def _list_trips(self, multipliers: FloatArray) -> None:
        """Caps the multipliers a little above these, so that only the trips below them matter."""
        size, margin = self._costs.size, multipliers - self._floor
        usual = size * (margin.sum() / size.sum() or multipliers.sum() / size.sum() or 1.0)
        self._cap = np.minimum(multipliers + _HEADROOM * (margin + usual), self._ceiling)
        trips = np.flatnonzero(self._paid < self._cap)
        place, self._row = np.divmod(trips, len(size))
        self._cost, self._site = self._paid.take(trips), self._usable[place]

    def _evaluate(self, multipliers: FloatArray) -> DualPoint:
        sites, count = self._sites, len(self._sites)
        margin = multipliers[self._row] - self._cost
        gainful = np.flatnonzero(margin > 0)
        margin, site, row = margin[gainful], self._site[gainful], self._row[gainful]
        taken: FloatArray = np.ones(len(row))
        prices: FloatArray = np.zeros(count)
        if self._has_capacities:
            # Sorting is dear, so a site that its best trips overfill does without the others.
            load = self._costs.load[row]
            is_good = margin > _STEADY * self._last_prices[site] * load
            is_filled = sum_by(site, load * is_good, count) > self._room
            needed = np.flatnonzero(is_good | ~is_filled[site])
            margin, site, row = margin[needed], site[needed], row[needed]
            taken, prices = _fill_sites(site, margin, load[needed], self._room)
            self._last_prices = prices
            margin *= taken
        earned = sum_by(site, margin, count)
        proof = Proof(self._costs.constant + multipliers.sum(), sites.opening_cost - earned)
        choice = self._choice.solve(proof)
        served = np.flatnonzero((choice.openness > 0)[site])
        assigned = sum_by(
            row[served], taken[served] * choice.openness[site[served]], len(multipliers)
        )
        return DualPoint(multipliers, prices, proof, choice.bound, choice.openness, 1 - assigned)


def _fill_sites(
    site: IntArray, margin: FloatArray, load: FloatArray, capacity: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """Each site's fractional knapsack: the share taken of each trip, and the sites' multipliers."""
    taken, prices = np.ones(len(site)), np.zeros(len(capacity))
    too_full = sum_by(site, load, len(capacity)) > capacity
    trips = np.flatnonzero(too_full[site] & (load > 0))
    if len(trips):
        rate = margin[trips] / load[trips]
        order = order_within(site[trips], -rate)
        trips, rate = trips[order], rate[order]
        site, load = site[trips], load[trips]
        # In shares of each capacity, so that a huge site cannot round a small one away.
        room = np.maximum(capacity[site], _FLAT * load)
        filled = np.minimum(load / room, 1)
        before = np.cumsum(filled) - filled
        before -= before[np.searchsorted(site, np.arange(len(capacity)))[site]]
        taken[trips] = share = np.clip((1 - before) * room / load, 0, 1)
        turned_away = np.flatnonzero(share < 1)
        full, first = np.unique(site[turned_away], return_index=True)
        prices[full] = rate[turned_away[first]]
    return taken, prices
