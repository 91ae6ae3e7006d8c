"""What a set of open sites costs on the aggregated problem, and what moving one would change."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ...travel.trips import LARGEST_COST
from ..aggregation import Instance
from ..assignment.multipliers import RenewedShortlist, balance

NO_SITE = -1
# What a row out of reach pays: more than any plan that reaches everyone, and still finite in sums.
_OUT_OF_REACH = 1e275
# The weight of total cost beside the goal, at which it decides ties and nothing else.
_TIE_BREAK = 1e-9
# Prices cannot part a crowd that a stepped goal makes tie. So its rows count this share of a cost.
_SPREAD = 0.2
# Capacity multipliers take so many steps at a time. They start again while this share of the people
# overfills its sites, as the layout would seem too good.
_STEPS, _MOST_STARTS, _OVERFLOW = 20, 4, 0.01
# A move hardly changes the multipliers beyond this many sites around it, among which a row seldom
# goes past its third.
_SITES_AROUND, _CHOICES_AROUND = 15, 3
# Beside a trip that costs this many times the whole layout, rounding would hide all others.
_DEAREST = 4.0


@dataclass(frozen=True)
class Layout:
    """Open destinations, with each row's `site`, what it is `paying` and its penalties there.

    `high_cost` (terms × rows) is the worst case, and `prices` are the capacity multipliers. The
    `terms` include the opening costs. Without capacities, and where the types agree on the best
    site, they are exact for the aggregated problem.
    """

    is_open: BoolArray
    site: IntArray
    paying: FloatArray
    ordinary: FloatArray
    extra: FloatArray
    high_cost: FloatArray
    prices: FloatArray
    terms: FloatArray

    @property
    def value(self) -> float:
        return float(self.terms.max())

    def rise(self, changes: FloatArray) -> FloatArray:
        """What changes of the terms, along the first axis, would add to the value."""
        return (changes.T + (self.terms - self.value)).max(axis=-1).T


class Layouts:
    def __init__(self, instance: Instance, tie_break: float = _TIE_BREAK) -> None:
        problem, aggregated = instance.problem, instance.aggregated
        self._problem, self._sites, demand = problem, problem.destinations, aggregated.demand
        if problem.objective.fairness:
            demand = replace(demand, group_weights=demand.group_weights + tie_break)
        self.demand, self._rows = demand, np.arange(len(demand))
        self._ordinary, self._extra = aggregated.ordinary, aggregated.extra
        if aggregated.tie_break is not None:
            self._ordinary = self._ordinary + tie_break * aggregated.tie_break
            more = tie_break * (problem.travel.factor - 1)
            self._extra = self._extra + more * aggregated.tie_break
        if np.isinf(aggregated.ordinary.max()):
            self._ordinary = np.minimum(self._ordinary, _OUT_OF_REACH / demand.load.sum())
        # Sites × rows of what a person expects to pay, by which rows choose.
        rate = ratio(demand.even.sum(axis=0), demand.weights.sum(axis=0))
        self.expected = self._ordinary + rate * self._extra
        if aggregated.tie_break is not None and problem.has_capacities:
            self.expected += _SPREAD * aggregated.tie_break

    def afresh(
        self, is_open: BoolArray, near: Layout | None = None, enough: float = np.inf
    ) -> Layout:
        """`is_open` is not empty. Multipliers that add `enough` to `near` need not be settled."""
        opened, load = np.flatnonzero(is_open), self.demand.load
        prices = np.zeros(len(is_open)) if near is None else near.prices * is_open
        expected = self.expected[opened]
        if self._problem.has_capacities and self._problem.has_room(is_open):
            capacity, own = self._sites.capacity[opened], prices[opened]
            settled = max(_OVERFLOW * load.sum(), 2 * load.max())
            for _ in range(_MOST_STARTS if enough == np.inf else 1):
                choices = RenewedShortlist(expected.T, own)
                own = balance(choices, load, capacity, own, _STEPS, enough=enough)
                loads = sum_by(choices.site.take(choices.best(choices.priced(own))), load, len(own))
                if np.maximum(loads - capacity, 0).sum() <= settled:
                    break
            prices[opened] = own
            expected += own[:, None]
        site = opened[expected.argmin(axis=0)]
        ordinary, extra = self._penalties(site, self._rows)
        by_row = site, expected.min(axis=0), ordinary, extra, self.demand.worst(extra)
        return self._scored(Layout(is_open, *by_row, prices, np.zeros(0)))

    def moved(self, layout: Layout, closed: int, opened: int, price: float = 0.0) -> Layout:
        """After one site closes and another opens at `price`, with all other prices held still."""
        is_open, prices = layout.is_open.copy(), layout.prices.copy()
        site, paying = layout.site.copy(), layout.paying.copy()
        if opened != NO_SITE:
            is_open[opened], prices[opened] = True, price
            offer = self.expected[opened] + price
            site[offer < paying] = opened
            np.minimum(paying, offer, out=paying)
        if closed != NO_SITE:
            is_open[closed], prices[closed] = False, 0.0
            left = np.flatnonzero(site == closed)
            site[left], paying[left] = self._best_among(np.flatnonzero(is_open), left, prices)
        return self._reassigned(replace(layout, is_open=is_open, prices=prices), site, paying)

    def rebalanced(self, layout: Layout, near: IntArray, enough: float) -> Layout:
        """With new multipliers for the sites around these rows. The others hold theirs."""
        opened, load, prices = (
            np.flatnonzero(layout.is_open),
            self.demand.load,
            layout.prices.copy(),
        )
        if len(opened) <= _SITES_AROUND or not self._problem.has_room(layout.is_open):
            return self.afresh(layout.is_open, layout, enough)
        distance = self.expected[np.ix_(opened, near[:: len(near) // _SITES_AROUND + 1])].min(
            axis=1
        )
        around, others = np.split(opened[np.argsort(distance, kind="stable")], [_SITES_AROUND])
        is_around = np.isin(layout.site, around)
        rows = np.flatnonzero(is_around | (self.expected[around].min(axis=0) < layout.paying))
        site, paying = layout.site.copy(), layout.paying.copy()
        site[is_around], paying[is_around] = self._best_among(
            others, np.flatnonzero(is_around), prices
        )
        # Going elsewhere is one more choice, which always has room.
        table = np.vstack([self.expected[np.ix_(around, rows)], paying[rows]]).T
        own, capacity = (
            np.append(prices[around], 0),
            np.append(self._sites.capacity[around], np.inf),
        )
        choices = RenewedShortlist(table, own, _CHOICES_AROUND)
        own = balance(choices, load[rows], capacity, own, _STEPS, enough=enough)
        prices[around], best = own[:-1], (table + own).argmin(axis=1)
        site[rows] = np.where(best < len(around), around.take(best, mode="clip"), site[rows])
        paying[rows] = table[np.arange(len(rows)), best] + own[best]
        return self._reassigned(replace(layout, prices=prices), site, paying)

    def _best_among(
        self, sites: IntArray, rows: IntArray, prices: FloatArray
    ) -> tuple[IntArray, FloatArray]:
        offers = self.expected[np.ix_(sites, rows)] + prices[sites, None]
        return sites[offers.argmin(axis=0)], offers.min(axis=0)

    def _penalties(self, site: IntArray, row: IntArray) -> tuple[FloatArray, FloatArray]:
        at = site.astype(np.int64) * len(self._rows) + row
        return self._ordinary.take(at), self._extra.take(at)

    def _reassigned(self, layout: Layout, site: IntArray, paying: FloatArray) -> Layout:
        """Works the worst case out again only in the areas where somebody's site has changed."""
        changed, budgets = np.flatnonzero(site != layout.site), self.demand.budgets
        ordinary, extra, high_cost = layout.ordinary.copy(), layout.extra.copy(), layout.high_cost
        ordinary[changed], extra[changed] = self._penalties(site[changed], changed)
        if len(changed) and not budgets.spread:
            is_touched = np.zeros(len(budgets.totals), dtype=bool)
            is_touched[budgets.area[changed]] = True
            rows, high_cost = np.flatnonzero(is_touched[budgets.area]), high_cost.copy()
            high_cost[:, rows] = self.demand.select(rows).worst(extra[rows])
        own = site, paying, ordinary, extra, high_cost
        return self._scored(Layout(layout.is_open, *own, layout.prices, layout.terms))

    def _scored(self, layout: Layout) -> Layout:
        is_open, prices = layout.is_open, layout.prices
        sites, load = self._sites, self.demand.load
        fixed = sites.opening_cost[is_open].sum()
        if not self._problem.has_room(is_open):
            fixed += _OUT_OF_REACH * (3 - sites.capacity[is_open].sum() / load.sum())
        elif prices.any():
            excess = sum_by(layout.site, load, len(prices)) - np.where(
                prices > 0, sites.capacity, 0
            )
            fixed += prices @ excess
        paid = self.demand.weights @ layout.ordinary + layout.high_cost @ layout.extra
        return replace(layout, terms=fixed + paid)

    def serves_all(self, layout: Layout) -> bool:
        return self._problem.has_room(layout.is_open) and layout.ordinary.max() <= 2 * LARGEST_COST

    def filling_price(self, layout: Layout, site: int) -> float:
        """The price at which a further site would draw no more people than it holds."""
        if np.isinf(self._sites.capacity[site]):
            return 0.0
        saving = layout.paying - self.expected[site]
        drawn = np.flatnonzero(saving > 0)
        drawn = drawn[np.argsort(-saving[drawn])]
        turned_away = drawn[np.cumsum(self.demand.load[drawn]) > self._sites.capacity[site]]
        return float(saving[turned_away[0]]) if len(turned_away) else 0.0

    def local_prices(self, layout: Layout) -> FloatArray:
        """For a site that is not open, the price now paid by the row nearest to it."""
        if not layout.prices.any():
            return layout.prices
        nearby = layout.prices[layout.site[self.expected.argmin(axis=1)]]
        return np.where(layout.is_open, layout.prices, nearby * np.isfinite(self._sites.capacity))

    def changes(self, layout: Layout, prices: FloatArray, stillness: float) -> FloatArray:
        """Terms × open sites × all sites: what closing the one and opening the other would add.

        The last row and column stand for no site. This is the fast interchange of Whitaker
        (1983), in the form of Resende and Werneck (2007). The adversary is held a share `stillness`
        of the way from an even spread to its present worst case; at 1, and without prices, no
        change is overstated.
        """
        opened, sites, load = np.flatnonzero(layout.is_open), self._sites, self.demand.load
        offered = self.expected + prices[:, None] if prices.any() else self.expected
        column = np.searchsorted(opened, layout.site)
        others = offered[opened]
        others[column, self._rows] = np.inf
        second = opened[others.argmin(axis=0)] if len(opened) > 1 else offered.argmax(axis=0)
        site, row = np.divmod(np.flatnonzero(offered < offered[second, self._rows]), len(load))
        is_nearer = offered[site, row] < layout.paying[row]
        swap = column[row] * len(sites) + site
        fixed = sites.opening_cost - prices * np.where(prices > 0, sites.capacity, 0)
        changes = np.empty((len(layout.terms), len(opened) + 1, len(sites) + 1))
        # Each row's first and second site, and then all that it likes better than the second.
        trips = np.concatenate([layout.site, second, site]), np.append(np.tile(self._rows, 2), row)
        ordinary, extra = self._penalties(*trips)
        for term, change in enumerate(changes):
            paid = self._paid(layout, term, stillness, trips[1], ordinary, extra)
            if prices.any():
                paid += load[trips[1]] * prices[trips[0]]
            np.minimum(paid, _DEAREST * abs(layout.value) or np.inf, out=paid)
            first_paid, second_paid, paid = np.split(paid, [len(load), 2 * len(load)])
            saved = (first_paid[row] - paid) * is_nearer
            add = fixed - sum_by(site, saved, len(sites))
            drop = sum_by(column, second_paid - first_paid, len(opened)) - fixed[opened]
            overlap = sum_by(swap, second_paid[row] - paid - saved, len(opened) * len(sites))
            change[:] = np.append(drop, 0)[:, None] + np.append(add, 0)
            change[:-1, :-1] -= overlap.reshape(len(opened), -1)
        return changes

    def crowding(self, layout: Layout, prices: FloatArray) -> FloatArray:
        """Open sites × all sites: about what the prices' answer would add to each of the `changes`.

        It grows as the square of the people whom a move passes to or from the other open sites.
        """
        opened, load = np.flatnonzero(layout.is_open), self.demand.load
        rows, columns = len(opened) + 1, len(prices) + 1
        site, row = np.nonzero(self.expected + prices[:, None] < layout.paying)
        own = np.searchsorted(opened, layout.site)
        kept = sum_by(own[row] * columns + site, load[row], rows * columns).reshape(rows, columns)
        left, drawn = sum_by(own, load, rows)[:, None] - kept, kept.sum(axis=0) - kept
        paid = load @ layout.prices[layout.site]
        return paid * len(opened) * (left**2 + drawn**2) / load.sum() ** 2

    def _paid(
        self,
        layout: Layout,
        term: int,
        stillness: float,
        row: IntArray,
        ordinary: FloatArray,
        extra: FloatArray,
    ) -> FloatArray:
        """What these trips add to a term, as a linear stand-in for its worst case."""
        demand = self.demand
        paid = demand.weights[term][row] * ordinary
        if demand.budgets.spread or len(demand.budgets.totals) > 1 or stillness == 1:
            held = stillness * layout.high_cost[term] + (1 - stillness) * demand.even[term]
            return paid + held[row] * extra
        # A city-wide adversary moves on when a site moves, but its thresholds hardly change.
        placement = demand.placements(layout.extra)[term]
        for people, placed, weight in zip(demand.people.T, placement.T, demand.group_weights[term]):
            if placed.any():
                threshold = layout.extra[placed > 0].min()
                paid += weight * people[row] * np.maximum(extra - threshold, 0)
        return paid
