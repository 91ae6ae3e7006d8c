"""Branch and bound over the sites, lowest bound first."""

from __future__ import annotations

import heapq
import itertools
from dataclasses import replace

import numpy as np

from ..direct import solve_directly
from ..search import Search
from .branch import Branch, Relaxation, Relaxed

# Features × sites up to which a MILP settles a branch whose assignment is itself hard.
_SMALL_BRANCH_TRIPS = 400
_SMALL_LEAF_TRIPS = 20_000


class Tree:
    """Decides nothing by the clock, so a run that ends by its gap can be repeated exactly."""

    def __init__(self, search: Search, relaxation: Relaxation) -> None:
        self._search, self._relaxation = search, relaxation
        self._waiting: list[tuple[float, int, Branch]] = []
        self._order = itertools.count()
        self._least_settled = np.inf

    def explore(self) -> None:
        search = self._search
        self._add(Branch.root(search.problem, search.bound))
        visited = 0
        while self._waiting and not search.is_done:
            search.clock.check()
            self._visit(heapq.heappop(self._waiting)[2])
            self._report(np.inf)
            visited += 1
            if not visited & (visited - 1):
                search.shake(1 + visited.bit_length() // 2)

    def _report(self, bound_in_hand: float) -> None:
        waiting = self._waiting[0][0] if self._waiting else np.inf
        search = self._search
        search.raise_bound(min(bound_in_hand, waiting, self._least_settled, search.objective))

    def _add(self, branch: Branch) -> None:
        if branch.bound >= self._search.cutoff:
            self._settle(branch.bound)
        else:
            heapq.heappush(self._waiting, (branch.bound, next(self._order), branch))

    def _settle(self, bound: float) -> None:
        self._least_settled = min(self._least_settled, bound)

    def _visit(self, branch: Branch) -> None:
        search, sites = self._search, self._search.problem.destinations
        free = branch.free
        largest = np.sort(sites.capacity[free])[::-1][: branch.left]
        room = sites.capacity[branch.opened].sum() + largest.sum()
        if room < search.sketch.weight.sum() * (1 - 1e-9):
            return
        if branch.bound >= search.cutoff:
            self._settle(branch.bound)
        elif not branch.left or (len(free) <= branch.left and not sites.opening_cost[free].any()):
            self._settle_leaf(branch)
        else:
            relaxed = self._relaxation.relax(branch, self._report)
            self._divide(branch, relaxed)

    def _settle_leaf(self, branch: Branch) -> None:
        """No choice is left: all remaining sites stay closed, or all open at no cost."""
        search = self._search
        is_open = ~branch.closed if branch.left else branch.opened
        bound = max(branch.bound, search.offer_sites(is_open))
        trips = len(search.problem.residents) * is_open.sum()
        if bound < search.cutoff and trips <= _SMALL_LEAF_TRIPS:
            self._report(bound)
            bound = max(bound, solve_directly(search, is_open, ~is_open))
        self._settle(bound)

    def _divide(self, branch: Branch, relaxed: Relaxed) -> None:
        search, proof = self._search, relaxed.proof
        proven = proof.bound(branch)
        branch = replace(branch, bound=max(branch.bound, proven))
        if branch.bound >= search.cutoff:
            self._settle(branch.bound)
            return
        chosen = branch.cheapest_sites(proof.site_cost)
        otherwise = proven + branch.regrets(proof.site_cost)
        decided = otherwise >= search.cutoff
        self._settle(otherwise[decided].min(initial=np.inf))
        branch = replace(
            branch,
            opened=branch.opened | (decided & chosen),
            closed=branch.closed | (decided & ~chosen),
            left=branch.left - int((decided & chosen).sum()),
        )
        free = branch.free
        trips = len(search.problem.residents) * (~branch.closed).sum()
        if not search.problem.takes_best_site and trips <= _SMALL_BRANCH_TRIPS:
            self._settle(max(branch.bound, solve_directly(search, branch.opened, branch.closed)))
        elif not len(free) or not branch.left:
            self._add(branch)
        elif len(relaxed.states) > 1:
            for state in relaxed.states:
                self._add(replace(branch, state=state))
        else:
            # Near a half, but rather above: opening a site says more than closing one does.
            site = free[np.abs(relaxed.openness[free] - 0.6).argmin()]
            only = np.arange(len(chosen)) == site
            against = max(branch.bound, otherwise[site])
            branch = replace(branch, state=relaxed.states[0])
            with_site = replace(branch, opened=branch.opened | only, left=branch.left - 1)
            without = replace(branch, closed=branch.closed | only)
            self._add(with_site if chosen[site] else replace(with_site, bound=against))
            self._add(replace(without, bound=against) if chosen[site] else without)
