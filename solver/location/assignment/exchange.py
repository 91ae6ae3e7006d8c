"""Whole features: rounds a split plan, then shifts and swaps features between the sites.

A site may be overfilled on the way, at a penalty that rises until none is. This is the strategic
oscillation that is usual for the generalised assignment problem (Yagiura and others 2004).
"""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray, IntArray, sum_by
from ...tolerances import NO_SAVING
from ..clock import Clock
from ..model.plan import Plan
from ..model.problem import Problem
from .boundary import choices
from .multipliers import CHOICES, Multipliers

# Of the features that could go from one site to another, those that lose least are tried.
_MOVERS_PER_PAIR, _MOST_MOVERS = 16, 400
# The penalty starts just above the LP's multipliers, where overfilling begins not to pay.
_FIRST_PENALTY, _RISE = 0.02, 1.6
# Among many full sites an excess can wander for ever, and the first plan has no time limit.
_MOST_SWEEPS = 200
# Where these moves cannot make room, every site and many more movers are tried, up to so many
# trips in a sweep and so many in all.
_MOST_TRIPS, _WIDE_TRIPS = 2_000_000, 10_000_000


def make_whole(
    problem: Problem, split: Plan, multipliers: Multipliers, clock: Clock
) -> Plan | None:
    """None means that it got stuck, not that nothing fits."""
    is_open, load = split.destinations(problem), problem.demand.load
    opened, everyone = np.flatnonzero(is_open), np.arange(len(load))
    capacity = problem.room[opened]
    by_share = np.argsort(split.share, kind="stable")
    site: IntArray = np.empty(len(load), dtype=int)
    site[split.resident[by_share]] = np.searchsorted(opened, split.site[by_share])
    widest = max(CHOICES, min(len(opened), _MOST_TRIPS // len(load)))
    wide_sweeps = min(_MOST_SWEEPS, _WIDE_TRIPS // (widest * len(load)))
    efforts = [(CHOICES, _MOVERS_PER_PAIR, _MOST_SWEEPS), (widest, _MOST_MOVERS, wide_sweeps)]
    for most, movers, sweeps in efforts if (split.share < 1).any() else ():
        column, paid = choices(problem, everyone, opened, multipliers, most, clock)
        exchange = Exchange(column, paid * load[:, None], load, capacity, site)
        exchange.settle(multipliers.capacity, movers, sweeps, clock)
        site = exchange.site
        if _evict(problem, opened, multipliers, site, clock):
            break
    if (sum_by(site, load, len(opened)) > capacity).any():
        return None
    return Plan.from_shares(problem, is_open, everyone, opened[site], np.ones(len(site)))


def _evict(
    problem: Problem, opened: IntArray, multipliers: Multipliers, site: IntArray, clock: Clock
) -> bool:
    """Sends features from overfilled sites to any with room, however far. Returns whether all fit.

    No feature moves twice, so this ends soon. It changes `site`.
    """
    load = problem.demand.load
    room = problem.room[opened] - sum_by(site, load, len(opened))
    for full in np.argsort(room)[: (room < 0).sum()]:
        rows = np.flatnonzero(site == full)
        paid = multipliers.per_person(rows, load, *problem.penalties(rows, opened))
        loss = (paid - paid[:, [full]]) * load[rows, None]
        while room[full] < 0:
            clock.check()
            relief = np.minimum(load[rows], -room[full])[:, None]
            price = np.where(load[rows, None] <= room, loss / relief, np.inf)
            at, target = divmod(int(price.argmin()), len(opened))
            if not price[at, target] < np.inf:
                break
            site[rows[at]], loss[at] = target, np.inf
            room[[full, target]] += load[rows[at]], -load[rows[at]]
    return bool((room >= 0).all())


class Exchange:
    """Each feature is at one of its `column`s, for what it `paid` there. `site` says which."""

    def __init__(
        self,
        column: IntArray,
        paid: FloatArray,
        load: FloatArray,
        capacity: FloatArray,
        site: IntArray,
    ) -> None:
        self._column, self._paid, self._load, self._capacity = column, paid, load, capacity
        is_there = (column == site[:, None]) & np.isfinite(paid)
        self._choice = np.where(is_there.any(axis=1), is_there.argmax(axis=1), paid.argmin(axis=1))
        self._rows = np.arange(len(load))

    @property
    def site(self) -> IntArray:
        return self._column[self._rows, self._choice]

    def settle(self, prices: FloatArray, movers: int, sweeps: int, clock: Clock) -> None:
        """Until everyone fits and no move saves anything, or the `sweeps` are used up."""
        per_person = self._paid / self._load[:, None]
        known = per_person[(per_person > 0) & (per_person < np.inf)]
        surcharge = np.full(len(prices), _FIRST_PENALTY * (np.median(known) if len(known) else 1.0))
        for _ in range(sweeps):
            clock.check()
            if not self._sweep(prices, prices + surcharge, movers):
                is_overfilled = self._excess() > 0
                if not is_overfilled.any():
                    break
                surcharge[is_overfilled] *= _RISE

    def _excess(self) -> FloatArray:
        return sum_by(self.site, self._load, len(self._capacity)) - self._capacity

    def _sweep(self, prices: FloatArray, penalty: FloatArray, movers: int) -> bool:
        """Makes the best move between each two sites, each site in one move at most."""
        site, sites, excess = self.site, len(prices), self._excess()
        row, choice = np.nonzero(np.isfinite(self._paid) & (self._column != site[:, None]))
        if not len(row):
            return False
        source, target = site[row], self._column[row, choice]
        loss = self._paid[row, choice] - self._paid[row, self._choice[row]]
        reduced_cost = loss + self._load[row] * (prices[target] - prices[source])
        # Pairs of sites × their two directions × movers, of whom the last is nobody.
        pairs, pair = np.unique(
            np.minimum(source, target) * sites + np.maximum(source, target), return_inverse=True
        )
        way = 2 * pair + (source > target)
        order = np.lexsort((reduced_cost, way))
        rank = np.arange(len(order)) - np.searchsorted(way[order], way[order])
        movers = min(movers, int(rank.max()) + 1, int((_MOST_TRIPS / len(pairs)) ** 0.5) + 1)
        mover = np.full((2 * len(pairs), movers + 1), -1)
        mover[way[order[rank < movers]], rank[rank < movers]] = order[rank < movers]
        losses, loads = np.append(loss, 0)[mover], np.append(self._load[row], 0)[mover]
        passed = loads[0::2, :, None] - loads[1::2, None, :]
        change = losses[0::2, :, None] + losses[1::2, None, :]
        low, high = np.divmod(pairs, sites)
        for end, gained in ((low, -passed), (high, passed)):
            over = excess[end, None, None]
            change += penalty[end, None, None] * (
                np.maximum(over + gained, 0) - np.maximum(over, 0)
            )
        best = change.reshape(len(pairs), -1).argmin(axis=1)
        saving = -change.reshape(len(pairs), -1)[np.arange(len(pairs)), best]
        places = np.column_stack(np.divmod(best, movers + 1))
        moved = mover[np.arange(len(mover)).reshape(-1, 2), places]
        size = np.append(np.abs(loss) + self._load[row] * (penalty[source] + penalty[target]), 0)
        useful = np.flatnonzero(saving > NO_SAVING * size[moved].sum(axis=1))
        is_busy = np.zeros(sites, dtype=bool)
        for at in useful[np.argsort(-saving[useful], kind="stable")]:
            if not is_busy[low[at]] and not is_busy[high[at]]:
                is_busy[[low[at], high[at]]] = True
                own = moved[at][moved[at] >= 0]
                self._choice[row[own]] = choice[own]
        return bool(len(useful))
