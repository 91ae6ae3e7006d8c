"""Moves polygons across the borders of districts, which is quick at any size. The sites stay.

It is simulated annealing in which every district stays in one piece, but may be too full or too
empty at a charge. The charges pass people on from neighbour to neighbour until they find room.
Without contiguity, a feature's moves are to the few sites that are best for it.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...arrays import FloatArray, IntArray, as_list, row_chunks, sum_by
from ..clock import Clock
from ..model.district_rules import NONE
from ..model.plan import Plan
from ..model.scoring import feature_penalties
from .charges import Charges
from .draft import TIE_SHARE, Draft
from .program import Part

# The first and the last temperature, in units of what a typical move changes.
_HOT, _COLD = 0.15, 0.02
# Empty polygons move almost for free, so they get this share of the temperature.
_CHILL = 0.3
# Once it is cold it may go on until the loads fit, for this many times the sweeps in all.
_MOST_SWEEPS = 4
# Corridors are tried again after so many sweeps, with steps of a random length up to `_DETOUR`.
_SWEEPS_BETWEEN_CORRIDORS, _DETOUR = 20, 3.0
_SITES_WITHOUT_CONTIGUITY = 3


class Annealing:
    """Districts are numbered by their open sites. The last holds the unserved and the left out."""

    def __init__(self, draft: Draft, random: np.random.Generator) -> None:
        self._draft, self._random = draft, random
        problem, self._sites = draft.problem, np.flatnonzero(draft.plan.is_open)
        self._weight, self._nowhere = problem.residents.weight, len(self._sites)
        is_placed = np.isin(draft.site_of, self._sites)
        self._district = np.where(is_placed, self._sites.searchsorted(draft.site_of), self._nowhere)
        self._neighbours: list[list[int]] = [[] for _ in self._weight]
        for one, other in zip(*map(as_list, problem.districts.pairs)):
            self._neighbours[one].append(other)
        self._cost = _linear_costs(draft, self._sites)
        self._is_contiguous = problem.districts.contiguous
        self._roots = self._fixed_roots() if self._is_contiguous else {}
        self._choices = self._best_choices(self._cost)
        changes = np.abs(self._moves()[2])
        changes = changes[(changes > 0) & np.isfinite(changes)]
        self._typical = float(np.median(changes)) if len(changes) else 1.0
        self._charges = Charges(problem, self._sites, self._typical)

    def run(self, sweeps: int, clock: Clock) -> Draft:
        """It cools over so many sweeps, or in half of the time if that is sooner."""
        prices = self._charges.set_first_prices(self._cost, clock)
        if not self._is_contiguous:
            self._choices = self._best_choices(self._cost + self._weight[:, None] * prices)
            self._district = self._choices[:, 0].copy()
        seconds, started = clock.remaining / 2, clock.elapsed
        for sweep in range(_MOST_SWEEPS * sweeps):
            if clock.expired():
                break
            cooled = min(1, max(sweep / sweeps, (clock.elapsed - started) / seconds))
            self._sweep(self._typical * _HOT * (_COLD / _HOT) ** cooled)
            if self._is_contiguous and (sweep + 1) % _SWEEPS_BETWEEN_CORRIDORS == 0:
                for polygon in np.flatnonzero(np.isinf(self._own_costs())):
                    self._lay_corridor(int(polygon))
            if cooled == 1 and not self._charges.misfits(self._loads()).any():
                break
            self._charges.adapt(self._loads(), cooled, sweeps)
        return self._as_draft()

    def _fixed_roots(self) -> dict[int, int]:
        """For each district, a polygon that stays: its site's home, or else its cheapest."""
        homes = self._draft.problem.districts.homes(len(self._draft.plan.is_open))[self._sites]
        roots = {}
        for district, home in enumerate(as_list(homes)):
            members = np.flatnonzero(self._district == district)
            if len(members):
                for_one = self._cost[members, district] / self._draft.tie_weight[members]
                roots[district] = home if home in members else int(members[for_one.argmin()])
        return roots

    def _best_choices(self, cost: FloatArray) -> IntArray:
        """The districts that each may join wherever they lie. With contiguity, the last only."""
        if self._is_contiguous:
            return np.full((len(cost), 1), self._nowhere)
        return cost.argsort(axis=1)[:, :_SITES_WITHOUT_CONTIGUITY]

    def _own_costs(self) -> FloatArray:
        return self._cost[np.arange(len(self._district)), self._district]

    def _loads(self) -> FloatArray:
        return sum_by(self._district, self._weight, self._nowhere + 1)

    def _moves(self) -> tuple[IntArray, IntArray, FloatArray]:
        """Each polygon, with each district that it may join and the change in its own cost."""
        district, cost, count = self._district, self._cost, self._nowhere + 1
        one, other = self._draft.problem.districts.pairs
        crosses, everyone = district[one] != district[other], np.arange(len(district))
        across = one[crosses] * count + district[other[crosses]]
        keys = np.append(across, everyone[:, None] * count + self._choices)
        keys = keys[np.isfinite(cost.ravel()[keys]) & (keys % count != district[keys // count])]
        polygons, targets = np.divmod(np.unique(keys), count)
        return polygons, targets, cost[polygons, targets] - cost[polygons, district[polygons]]

    def _sweep(self, temperature: float) -> None:
        """Prices every move at once, and then makes those that still pay when their turn comes."""
        polygons, targets, change = self._moves()
        sources, people, loads = self._district[polygons], self._weight[polygons], self._loads()
        leeway = self._random.exponential(temperature * np.where(people > 0, 1, _CHILL))
        change += self._charges.rises(loads, sources, targets, people)
        chosen = self._random.permutation(np.flatnonzero(change < leeway))
        # Single numbers are several times quicker in lists.
        district, load, cost = as_list(self._district), as_list(loads), self._cost.item
        moves = (as_list(each[chosen]) for each in (polygons, sources, targets, leeway))
        for polygon, source, target, most in zip(*moves):
            if district[polygon] != source or polygon == self._roots.get(source):
                continue
            beside = [district[each] for each in self._neighbours[polygon]]
            if target not in beside and target not in self._choices[polygon]:
                continue
            group = self._with_dependants(polygon, district)
            moved = sum(map(self._weight.item, group))
            own = sum(cost(each, target) - cost(each, source) for each in group)
            if own + self._charges.rise(load, source, target, moved) < most:
                for each in group:
                    district[each] = self._district[each] = target
                load[source] -= moved
                load[target] += moved

    def _lay_corridor(self, polygon: int) -> None:
        """To a polygon that is left out, as it may join no neighbour, from its best district."""
        target, district = int(self._cost[polygon].argmin()), as_list(self._district)
        may_pass = np.isfinite(self._cost[:, target])
        may_pass[[root for own, root in self._roots.items() if own != target]] = False
        one, other = self._draft.problem.districts.pairs
        lengths = self._random.uniform(1, _DETOUR, len(one)) * (may_pass[one] & may_pass[other])
        graph = sparse.csr_matrix((lengths, (one, other)), (len(district),) * 2)
        graph.eliminate_zeros()
        members = np.flatnonzero(self._district == target)
        previous = dijkstra(graph, indices=members, return_predecessors=True, min_only=True)[1]
        way = [polygon]
        while previous[way[-1]] >= 0:
            way.append(previous[way[-1]])
        for step in reversed(way[:-1]):
            group = self._with_dependants(step, district) if district[step] != target else []
            if not may_pass[group].all():
                return
            for each in group:
                district[each] = self._district[each] = target

    def _with_dependants(self, polygon: int, district: list[int]) -> list[int]:
        """The polygon, and those that are joined to their district's root only through it."""
        own, group = district[polygon], [polygon]
        if own == self._nowhere:
            return group
        beside = {each for each in self._neighbours[polygon] if district[each] == own}
        is_root_found = False
        while beside:
            piece = []
            for member in self._spread(beside.pop(), district, without=polygon):
                piece.append(member)
                beside.discard(member)
                if not beside and not is_root_found:
                    # This is the last piece, so it has the root.
                    return group
            if self._roots[own] in piece:
                is_root_found = True
            else:
                group += piece
        return group

    def _spread(self, start: int, district: list[int], without: int = NONE) -> Iterator[int]:
        """The polygons that are reached from one within its district, the nearest first."""
        queue, seen = [start], {start, without}
        for member in queue:
            yield member
            for each in self._neighbours[member]:
                if district[each] == district[start] and each not in seen:
                    seen.add(each)
                    queue.append(each)

    def _as_draft(self) -> Draft:
        """A district that is still too full leaves out what is farthest from its root."""
        problem, district = self._draft.problem, as_list(self._district)
        is_unfit = self._charges.misfits(self._loads()).any() or np.isinf(self._own_costs()).any()
        if is_unfit and not self._is_contiguous:
            return self._draft
        site_of = np.append(self._sites, NONE)[self._district]
        for own, root in self._roots.items():
            members = np.fromiter(self._spread(root, district), int)
            site_of[members[self._weight[members].cumsum() > problem.room[self._sites[own]]]] = NONE
        site_of[(site_of == NONE) & np.isfinite(self._cost[:, -1])] = problem.travel.unserved
        placed = np.flatnonzero(site_of != NONE)
        lines = placed, site_of[placed], np.ones(len(placed))
        plan = Plan.from_shares(problem, self._draft.plan.is_open, *lines)
        return replace(self._draft, plan=plan)


def _linear_costs(draft: Draft, sites: IntArray) -> FloatArray:
    """Polygons × districts, with the high-cost people where the draft's worst case has them."""
    problem, demand = draft.problem, draft.problem.demand
    penalties = feature_penalties(problem, draft.plan)
    # Where the worst-off group counts, the others do too, as they could soon be the worst off.
    mix = demand.even_mix / 2
    mix[demand.terms(*penalties).argmax()] += 1 / 2
    people, high_cost = mix @ demand.weights, mix @ demand.worst(penalties[1])
    ties = draft.tie_weight * TIE_SHARE * (draft.objective or 1.0) / (draft.all_trips or 1.0)
    columns = np.append(sites, np.arange(len(problem.sites), len(problem.destinations)))
    cost = np.full((len(demand), len(sites) + 1), np.inf)
    for rows in row_chunks(len(demand), len(columns)):
        part = Part(problem, rows, columns, draft.is_open, demand.select(rows))
        ordinary, extra = part.penalties()
        paid = people[rows, None] * ordinary + high_cost[rows, None] * extra
        paid += ties[rows, None] * part.trips()
        cost[rows, : len(columns)] = np.where(part.allowed(), paid, np.inf)
    return cost
