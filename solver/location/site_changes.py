"""How the objective would change if one site closed, opened, or took another's place."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, FloatArray, row_chunks, sum_by
from ..monitor import Monitor
from .aggregation import Instance, aggregate
from .clusters import halve_clusters, place_features
from .heuristics.layout import NO_SITE, Layouts
from .model.plan import Plan
from .model.problem import Problem
from .model.scoring import score
from .presolve import reduce
from .settings import Settings, Sizes

# The capacities' prices are settled first, or each change would be charged with their settling.
_SETTLING_ROUNDS = 5
# Up to this many trips, it is worth a pass over all to see if the features fall into few kinds.
_MOST_TRIPS_MERGED = 100_000_000


class SumChanges:
    """For the goals that add up penalties. Changes are infinite where no plan is seen to remain.

    The `quick` figures are first estimates for every site, which seldom overstate a change. The
    changes are `rough` where the assignment is only estimated. What contiguity and least loads
    would add to a change is left out.
    """

    def __init__(self, problem: Problem, plan: Plan, monitor: Monitor) -> None:
        instance, is_exact = _dense_instance(reduce(problem, monitor, True).problem, monitor)
        monitor.progress(0.6)
        self._monitor, self._has_capacities = monitor, instance.problem.has_capacities
        is_exact &= instance.problem.takes_best_site and not problem.districts.shapes_districts
        self.is_rough = not is_exact
        self._layouts = layouts = Layouts(instance, tie_break=0.0)
        layout = layouts.afresh(plan.destinations(problem))
        for _ in range(_SETTLING_ROUNDS if layout.prices.any() else 0):
            monitor.check()
            layout = layouts.afresh(layout.is_open, layout)
        self._layout = layout
        self._prices = layouts.local_prices(layout)
        self._least = layout.rise(layouts.changes(layout, self._prices, stillness=1.0))
        self.quick_openings: FloatArray = self._least[-1, :-1]

    def opening(self, site: int) -> float:
        return self._change(NO_SITE, site, self._layouts.filling_price(self._layout, site))

    def closing(self, site: int) -> float:
        return self._change(site, NO_SITE) if self._layout.is_open.sum() > 1 else np.inf

    def quick_swaps(self, site: int) -> FloatArray:
        return self._least[self._layout.is_open[:site].sum(), :-1]

    def swap(self, site: int, other: int) -> float:
        return self._change(site, other, self._prices[other])

    def _change(self, closed: int, opened: int, price: float = 0.0) -> float:
        self._monitor.check()
        layouts = self._layouts
        moved = layouts.moved(self._layout, closed, opened, price)
        movers = np.flatnonzero(moved.site != self._layout.site)
        if self._has_capacities and closed != NO_SITE and len(movers):
            moved = layouts.rebalanced(moved, movers, enough=np.inf)
        return moved.value - self._layout.value if layouts.serves_all(moved) else np.inf


def _dense_instance(problem: Problem, monitor: Monitor) -> tuple[Instance, bool]:
    """A table that is small enough to work on, and whether it stands exactly for the problem."""
    settings = Settings()
    sizes, features = settings.sizes, len(problem.residents)
    trips = features * len(problem.destinations)
    may_merge = problem.objective.is_stepped and problem.takes_best_site
    is_small = features <= sizes.most_rows and trips <= sizes.most_cells
    if is_small or (may_merge and trips <= _MOST_TRIPS_MERGED):
        aggregated = aggregate(problem, sizes, monitor)
        if aggregated.is_exact:
            return Instance(problem, aggregated, settings), True
    problem = _with_stand_ins(problem, sizes, monitor)
    unclustered = replace(sizes, most_rows=features, most_cells=trips)
    instance = Instance(problem, aggregate(problem, unclustered, monitor), settings)
    return instance, len(problem.residents) == features


def _with_stand_ins(problem: Problem, sizes: Sizes, monitor: Monitor) -> Problem:
    """Each cluster's people live at its most central feature, so only its trips are priced."""
    residents = problem.residents
    wanted = int(np.clip(sizes.most_cells // len(problem.destinations), *sizes.clusters))
    if wanted >= len(residents):
        return problem
    places = place_features(problem.travel.costs, monitor)
    kinds = problem.districts.kinds(problem.budgets.area)
    cluster = halve_clusters(places, residents.weight, kinds, wanted, monitor)
    count = int(cluster.max()) + 1
    people = sum_by(cluster, residents.people, count)
    centres = sum_by(cluster, places.T * residents.weight[:, None], count) / people.sum(1)[:, None]
    by_distance = np.argsort(((places.T - centres[cluster]) ** 2).sum(axis=1), kind="stable")
    gathered = np.zeros(residents.people.shape)
    gathered[by_distance[np.unique(cluster[by_distance], return_index=True)[1]]] = people
    crowded = replace(problem, residents=replace(residents, people=gathered), whole=False)
    return reduce(crowded, monitor, keep_sites=True).problem


class LongestChanges:
    """The same for the longest burden. Capacities are left out, and make the changes rough."""

    def __init__(self, problem: Problem, plan: Plan, monitor: Monitor) -> None:
        self._is_open, longest = plan.destinations(problem), score(problem, plan)
        has_shape = problem.districts.shapes_districts
        problem = reduce(problem, monitor, keep_sites=True).problem
        self.is_rough = problem.has_capacities or has_shape
        after = _longest_burdens(problem, self._is_open, monitor)
        self._changes = after[:-1] - (longest if self.is_rough else after[-1, -1])
        self.quick_openings: FloatArray = after[-1, :-1] - after[-1, -1]

    def opening(self, site: int) -> float:
        return float(self.quick_openings[site])

    def closing(self, site: int) -> float:
        return float(self._changes[self._is_open[:site].sum(), -1])

    def quick_swaps(self, site: int) -> FloatArray:
        return self._changes[self._is_open[:site].sum(), :-1]

    def swap(self, site: int, other: int) -> float:
        return float(self.quick_swaps(site)[other])


def _longest_burdens(problem: Problem, is_open: BoolArray, monitor: Monitor) -> FloatArray:
    """Open sites × all sites, if the one closed and the other opened. The last of each is none."""
    sites, opened = np.arange(len(is_open)), np.flatnonzero(is_open)
    # By the open site that features use: their longest burden with each site added, if theirs stays
    # and if it closes.
    stays, closes = np.zeros((2, len(opened), len(sites) + 1))
    for rows in row_chunks(len(problem.residents), len(sites)):
        monitor.check()
        monitor.progress(rows[0] / len(problem.residents))
        burden = problem.burdens(rows[:, None], *problem.trips(rows, sites))
        burden = np.pad(burden, ((0, 0), (0, 1)), constant_values=np.inf)
        own = burden[:, opened].argmin(axis=1)
        two_least = np.partition(burden[:, np.append(opened, -1)], 1, axis=1)[:, :2]
        for at in np.unique(own):
            for longest, least in zip((stays, closes), two_least[own == at].T):
                found = np.minimum(burden[own == at], least[:, None]).max(axis=0)
                np.maximum(longest[at], found, out=longest[at])
    ranked = np.sort(np.vstack([np.zeros(len(sites) + 1), stays]), axis=0)
    of_the_others = np.where(stays == ranked[-1], ranked[-2], ranked[-1])
    return np.vstack([np.maximum(closes, of_the_others), ranked[-1]])
