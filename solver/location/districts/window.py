"""One step of the search: a few neighbouring districts are drawn anew, and their sites may move.

A polygon goes to a site only with a neighbour that is nearer to it (Zoltners and Sinha 1983). That
rules out some contiguous districts, but never the present ones, and nearness is drawn at random.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ...arrays import BoolArray, FloatArray, IntArray, sum_by
from ..clock import Clock
from ..model.demand import Demand
from ..model.district_rules import NONE
from ..model.scoring import feature_penalties
from .draft import TIE_SHARE, Draft
from .program import DistrictProgram, Part

# About so many trips are on offer beside the present ones, and so many to any one feature.
_TRIPS_OFFERED, _SITES_OFFERED = 1200, 6
# Sites join a window by their cost from its seed, times a random factor up to this.
_NOISE = 1.6
# The window's present value must stay well inside its program.
_HEADROOM = 3.0
_GAP = 5e-4


class Window:
    """The `size` districts nearest to a `seed` feature, with as many closed sites."""

    def __init__(self, draft: Draft, seed: int, size: int, random: np.random.Generator) -> None:
        self._draft, self._seed, self._random = draft, seed, random
        problem, plan = draft.problem, draft.plan
        self._homes = problem.districts.homes(len(problem.sites))
        by_nearness = self._sites_by_nearness()
        opened = by_nearness[plan.is_open[by_nearness]][:size]
        shares_home = np.isin(self._homes, self._homes[opened]) & (self._homes != NONE)
        opened = np.union1d(opened, np.flatnonzero(shares_home & plan.is_open))
        features = self._features(opened)
        columns = np.union1d(opened, self._candidates(by_nearness, opened, features)[:size])
        columns = np.append(columns, np.arange(len(problem.sites), len(problem.destinations)))
        is_inside = np.isin(plan.resident, features) & np.isin(plan.site, columns)
        self._inside, self._outside = plan.with_lines(is_inside), plan.with_lines(~is_inside)
        taken = sum_by(self._outside.resident, self._outside.share, len(problem.residents))
        self._part = Part(problem, features, columns, draft.is_open, self._demand(features, taken))
        self._present = np.zeros((len(features), len(columns)), dtype=bool)
        self._present[
            self._part.rows_of(self._inside.resident), columns.searchsorted(self._inside.site)
        ] = True
        self._amount = 1 - taken[features]

    def _sites_by_nearness(self) -> IntArray:
        """The seed's own site first, and then those of its neighbours."""
        problem, site_of, seed = self._draft.problem, self._draft.site_of, np.array([self._seed])
        sites, (one, other) = np.arange(len(problem.sites)), problem.districts.pairs
        noise = self._random.uniform(1, _NOISE, len(sites))
        cost = problem.travel.costs.between(seed, sites)[0] * noise
        is_beside = np.isin(sites, site_of[other[one == self._seed]])
        is_own = (sites == site_of[seed]) | ((self._homes == seed) & self._draft.plan.is_open)
        return np.lexsort((noise, cost, ~is_beside, problem.districts.barred(seed, sites), ~is_own))

    def _features(self, opened: IntArray) -> IntArray:
        """Those of these sites, and those without a site that are next to them or nearest."""
        draft, plan, problem = self._draft, self._draft.plan, self._draft.problem
        is_in = np.zeros(len(problem.residents), dtype=bool)
        is_in[plan.resident[np.isin(plan.site, opened)]] = is_in[self._seed] = True
        is_loose = draft.site_of == NONE
        is_loose[plan.resident[~plan.served]] = True
        if problem.districts.contiguous:
            piece, (one, other) = problem.districts.pieces(is_loose), problem.districts.pairs
            is_in |= is_loose & np.isin(
                piece, np.append(piece[other[is_in[one]]], piece[self._seed])
            )
        elif len(opened):
            loose, everywhere = np.flatnonzero(is_loose), np.flatnonzero(plan.is_open)
            nearest = everywhere[problem.trips(loose, everywhere)[0].argmin(axis=1)]
            is_in[loose[np.isin(nearest, opened)]] = True
        return np.flatnonzero(is_in)

    def _candidates(self, by_nearness: IntArray, opened: IntArray, features: IntArray) -> IntArray:
        """The closed sites within the window that the rules let open, if need be by a swap."""
        rules, is_open = self._draft.problem.constraints, self._draft.is_open
        swaps = rules.can_swap(is_open)[np.isin(np.flatnonzero(is_open), opened)]
        may_open = (rules.can_open(is_open) | swaps.any(axis=0))[: len(self._homes)]
        may_open &= (self._homes == NONE) | np.isin(self._homes, features)
        return by_nearness[may_open[by_nearness]]

    def _demand(self, features: IntArray, taken: FloatArray) -> Demand:
        """The window's people, with the budgets that the present worst case leaves for them."""
        problem = self._draft.problem
        whole, budgets = problem.demand, problem.budgets
        ordinary, extra = feature_penalties(problem, self._draft.plan)
        self._terms = whole.terms(ordinary, extra)
        placed = whole.placements(extra)[int(self._terms.argmax())]
        inside = np.zeros((len(taken), 1))
        inside[features, 0] = 1 - taken[features]
        within, without = (
            sum_by(budgets.area, placed * share, len(budgets.totals))
            for share in (inside, 1 - inside)
        )
        totals: FloatArray = budgets.totals - without.sum(axis=1)
        limits: FloatArray = budgets.limits - without
        if budgets.spread:
            totals, limits = within.sum(axis=1), within
        left = replace(budgets, totals=np.maximum(totals, 0), limits=np.maximum(limits, 0))
        return Demand(whole.people * inside, left, whole.group_weights).select(features)

    def redrawn(self, clock: Clock) -> Draft | None:
        """The best that is found in the time, which may be no better."""
        draft, part = self._draft, self._part
        problem, allowed, cost = draft.problem, part.allowed(), part.trips()
        orders = [self._order(column, cost, allowed) for column in range(len(part.sites))]
        allowed = self._present | (allowed & self._offered(np.where(allowed, cost, np.inf), orders))
        penalties = feature_penalties(problem, self._inside)
        own = part.demand.terms(*(each[part.features] / self._amount for each in penalties))
        opening = problem.destinations.opening_cost[part.destinations] @ self._was_open
        value = own.max() + opening
        ceiling = _HEADROOM * value if draft.is_complete else part.dearest(allowed)
        program = DistrictProgram(part, allowed, ceiling)
        program.model.add_to_terms(self._terms - own)
        ties = cost * (draft.tie_weight[part.features] * self._amount)[:, None]
        typical = ties[self._present].sum() or ties.min(axis=1).sum() or 1.0
        program.model.break_ties(ties * (TIE_SHARE * (value or ceiling or 1.0) / typical))
        one, other = part.borders()
        for column, order in enumerate(orders if problem.districts.contiguous else []):
            rows, is_nearer = (
                np.flatnonzero(allowed[:, column] & (order > 0)),
                order[other] < order[one],
            )
            program.need_neighbour(column, rows, one[is_nearer], other[is_nearer])
        self._start_from_present(program, ceiling or 1.0)
        values = program.solve(clock, _GAP).values
        return None if values is None else replace(draft, plan=program.plan(values, self._outside))

    @property
    def _was_open(self) -> BoolArray:
        return self._draft.is_open[self._part.destinations]

    def _order(self, column: int, cost: FloatArray, allowed: BoolArray) -> FloatArray:
        """Each row's distance from a site's root, on which a member's way stays in its district."""
        part, draft = self._part, self._draft
        if not draft.problem.districts.contiguous:
            return cost[:, column] - cost.max(axis=1, where=self._present, initial=0)
        is_member, site = self._present[:, column], part.sites[column]
        root = part.rows_of(self._homes[[site]])[0]
        is_taken = (draft.plan.is_open & (self._homes == self._homes[site])).sum() > self._was_open[
            column
        ]
        if root == NONE or (is_taken and not is_member[root] and self._was_open[column]):
            noisy = cost[:, column] * self._random.uniform(1, _NOISE, len(cost))
            is_home = np.isin(part.features, self._homes[draft.plan.is_open])
            root = np.lexsort((noisy, is_home, ~allowed[:, column], ~is_member))[0]
        one, other = part.borders()
        kept = allowed[other, column] & (is_member[one] | ~is_member[other] | ~is_member[root])
        lengths = self._random.uniform(1, 2, kept.sum())
        graph = sparse.csr_matrix((lengths, (one[kept], other[kept])), (len(cost),) * 2)
        return dijkstra(graph, indices=root)

    def _offered(self, cost: FloatArray, orders: list[FloatArray]) -> BoolArray:
        """Each site is offered the features nearest to its district, and each feature few sites."""
        draft, part, present = self._draft, self._part, self._present
        is_near = cost.argsort(axis=1, kind="stable").argsort(axis=1) < _SITES_OFFERED
        site_of = draft.site_of[part.features]
        must_move = (site_of == NONE) | (site_of == draft.site_of[self._seed])
        offered = is_near & must_move[:, None]
        offered[:, len(part.sites) :] = True
        one, other = part.borders()
        for column, order in enumerate(orders):
            count = _TRIPS_OFFERED // len(orders)
            if not self._was_open[column]:
                count = max(count, 2 * len(cost) // max(1, self._was_open.sum()))
            is_beside = np.zeros(len(cost), dtype=bool)
            is_beside[other[present[one, column]]] = True
            others = np.flatnonzero((is_near[:, column] | is_beside) & ~present[:, column])
            offered[others[np.lexsort((order[others], ~is_beside[others]))[:count]], column] = True
        return offered

    def _start_from_present(self, program: DistrictProgram, fault_cost: float) -> None:
        """The draft's faults stay possible, at a price that is above any saving."""
        draft, part, model = self._draft, self._part, program.model
        start = [self._present[model.row, model.column]] if draft.problem.whole else []
        start.append(self._was_open)
        if not draft.is_complete:
            price, least = fault_cost / model.scale, draft.problem.districts.min_load
            if least:
                lacking = program.program.add_variables(
                    np.full(len(part.sites), price), integer=True
                )
                program.program.add_terms(program.load_rows, lacking, -draft.fault_unit / least)
                start.append(draft.load_faults[part.sites])
            if draft.problem.districts.contiguous:
                model.allow_leaving_out(price * draft.faults_if_left_out[part.features])
                start.append(draft.site_of[part.features] == NONE)
        program.program.start = np.concatenate(start).astype(float)
