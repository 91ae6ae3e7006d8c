"""Greedy construction, vertex substitution (Teitz and Bart 1968) and random shakes."""

from __future__ import annotations

import heapq
from itertools import chain, zip_longest
from typing import Callable

import numpy as np

from ...arrays import BoolArray, FloatArray, as_list, row_chunks
from ...tolerances import PRICING_ERROR, SUM_ROUNDING
from ..aggregation import Instance
from ..clock import Clock
from .layout import NO_SITE, Layout, Layouts
from .moves import Moves, likely_moves

# Halfway to its worst case, a still adversary best predicts one that answers the move.
_STILLNESS = 0.5
# Such predictions err by up to about this share of what one site's people pay.
_PREDICTION_ERROR = 0.1
# Crowding counts this many times over in ranking the near moves.
_CROWDING = 4.0
# A shake moves up to so many sites, each to one of so many places near a row that pays much.
_MOST_SHAKEN, _PLACES = 3, 3


class LocalSearch:
    """Moves only between sets of sites that the rules allow."""

    def __init__(self, instance: Instance, clock: Clock) -> None:
        self._problem, self._clock = instance.problem, clock
        self._rules, self._sites = instance.problem.constraints, instance.problem.destinations
        # A problem that a MILP solves at once needs no thorough search.
        sizes = instance.settings.sizes
        is_small = instance.aggregated.ordinary.size <= sizes.direct_trips_with_shares
        self._tries_near_moves = self._problem.has_capacities and not is_small
        self._most_misses = sizes.moves_tried * (2 if self._tries_near_moves else 1)
        self.layouts = Layouts(instance)
        self._local_optima: dict[bytes, Layout] = {}

    def build(self, is_open: BoolArray) -> BoolArray:
        """Adds the site that saves most for what it uses up, while any saves or is needed.

        A site saves less the more there are, so an old saving need seldom be worked out again.
        """
        expected, load, sites = self.layouts.expected, self.layouts.demand.load, self._sites
        is_open = is_open.copy()
        if not is_open.any() and self._rules.can_open(is_open).any():
            total = expected @ load + sites.opening_cost
            is_open[np.where(self._suitable(is_open), total, np.inf).argmin()] = True
        if not self._rules.can_open(is_open).any():
            return is_open
        current = expected[is_open].min(axis=0)
        slack = np.maximum(self._rules.slack(is_open), SUM_ROUNDING)
        uses = np.maximum((self._rules.matrix / slack[:, None]).max(axis=0), SUM_ROUNDING)

        def worth(site: int | slice) -> FloatArray:
            saved = np.maximum(current - expected[site], 0) @ load
            return (saved - sites.opening_cost[site]) / (uses[site] / uses.min())

        chunks = row_chunks(len(sites), len(load))
        first = np.concatenate([worth(slice(run[0], run[-1] + 1)) for run in chunks])
        waiting = [(-first[site], site) for site in as_list(np.flatnonzero(~is_open))]
        heapq.heapify(waiting)
        suitable = self._suitable(is_open)
        while waiting and suitable.any():
            site = heapq.heappop(waiting)[1]
            if not suitable[site]:
                continue
            gain = float(worth(site))
            if waiting and gain < -waiting[0][0]:
                heapq.heappush(waiting, (-gain, site))
            elif gain > 0 or not self._problem.has_room(is_open):
                self._clock.monitor.check()
                is_open[site] = True
                np.minimum(current, expected[site], out=current)
                suitable = self._suitable(is_open)
        return is_open

    def _suitable(self, is_open: BoolArray) -> BoolArray:
        """The sites that may open, and leave a chance of room for everyone."""
        can_open, capacity = self._rules.can_open(is_open), self._sites.capacity
        if self._problem.has_room(is_open) or not can_open.any():
            return can_open
        short = self.layouts.demand.load.sum() - capacity[is_open].sum()
        largest = np.sort(capacity[can_open])[::-1][: self._rules.most_to_open(is_open, can_open)]
        return can_open & (capacity >= min(short - largest[:-1].sum(), largest[0]))

    def improve(
        self, layout: Layout, accepts: Callable[[BoolArray], bool] = lambda _: True
    ) -> Layout:
        """Swaps, adds and drops sites until no likely move helps, or time is up."""
        path = []
        while layout.is_open.tobytes() not in self._local_optima:
            path.append(layout.is_open.tobytes())
            start, prices, misses = layout, self.layouts.local_prices(layout), 0
            for moves in self._likely_moves(start, prices):
                if self._clock.expired():
                    return layout
                moved = self._try(layout, moves, prices)
                if moved is not None and accepts(moved.is_open):
                    layout, misses = moved, 0
                elif (misses := misses + 1) >= self._most_misses:
                    break
            if layout is not start and self._problem.has_capacities:
                # Moves were judged by the sites around them, which is hopeful.
                layout = self.layouts.afresh(layout.is_open, layout)
                layout = layout if layout.value < start.value * (1 - PRICING_ERROR) else start
            if layout is start:
                self._local_optima[path[-1]] = layout
        layout = self._local_optima[layout.is_open.tobytes()]
        self._local_optima.update(dict.fromkeys(path, layout))
        return layout

    def shake(self, layout: Layout, draws: np.random.Generator) -> BoolArray:
        """Moves a few sites at random, most likely to where people pay most."""
        is_open, rules, expected = layout.is_open.copy(), self._rules, self.layouts.expected
        paid = self.layouts.demand.load * layout.paying
        chance = paid / paid.sum() if paid.any() else None
        for _ in range(draws.integers(1, _MOST_SHAKEN + 1)):
            opened, can_swap = np.flatnonzero(is_open), rules.can_swap(is_open)
            movable = np.flatnonzero(can_swap.any(axis=1))
            if not len(movable):
                break
            leaving, row = draws.choice(movable), draws.choice(len(paid), p=chance)
            places = np.flatnonzero(can_swap[leaving])
            nearest = places[np.argsort(expected[places, row], kind="stable")[:_PLACES]]
            is_open[opened[leaving]], is_open[draws.choice(nearest)] = False, True
        return self.build(is_open)

    def _try(self, layout: Layout, moves: Moves, prices: FloatArray) -> Layout | None:
        """The layout after these moves, if it is allowed and better."""
        is_open = layout.is_open.copy()
        for closed, opened in moves:
            for site, state in ((closed, False), (opened, True)):
                if site != NO_SITE:
                    if is_open[site] == state:
                        return None
                    is_open[site] = state
            if not is_open.any():
                return None
        if not self._rules.allows(is_open):
            return None
        has_capacities, moved = self._problem.has_capacities, layout
        enough = layout.value * (1 - (PRICING_ERROR if has_capacities else SUM_ROUNDING))
        for closed, opened in moves:
            moved = self.layouts.moved(moved, closed, opened, prices[opened])
        changed = np.flatnonzero(moved.site != layout.site)
        if has_capacities and moved.value < enough and len(changed):
            # Better multipliers only raise the value, so only a hopeful move needs them.
            moved = self.layouts.rebalanced(moved, changed, 2 * (enough - moved.value))
        return moved if moved.value < enough else None

    def _likely_moves(self, layout: Layout, prices: FloatArray) -> list[Moves]:
        if not self._most_misses:
            return []
        problem, error = self._problem, _PREDICTION_ERROR * layout.value / layout.is_open.sum()
        if not problem.has_room(layout.is_open):
            error = np.inf
        elif problem.takes_best_site and problem.budgets.spread:
            error = 0.0
        changes = self.layouts.changes(layout, prices, _STILLNESS)
        moves = likely_moves(layout, changes, self._rules, error)
        if not (self._tries_near_moves and layout.prices.any()):
            return moves
        # Where sites are full, far moves look best, but near ones more often are. So try both.
        changes += _CROWDING * self.layouts.crowding(layout, prices)
        near = likely_moves(layout, changes, self._rules, np.inf)
        in_turn = chain.from_iterable(zip_longest(near[0::2], near[1::2], moves))
        return [list(each) for each in dict.fromkeys(map(tuple, filter(None, in_turn)))]
