"""Branch and bound over the sites, lowest bound first, with reduced-cost fixing."""

from __future__ import annotations

import heapq
import itertools
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray
from ...tolerances import CAPACITY_ROUNDING
from ..aggregation import Instance
from ..clock import Clock
from ..gap import Gap
from ..heuristics.incumbent import Incumbent
from ..heuristics.primal import PrimalHeuristics
from ..programs.direct import solve_directly
from .branching import region_to_branch_on
from .node import Node, Relaxation, Relaxed
from .site_choice import SiteChoice


class Tree:
    """Decides nothing by the clock, so a run that ends by its gap can be repeated exactly."""

    def __init__(
        self,
        instance: Instance,
        incumbent: Incumbent,
        heuristics: PrimalHeuristics,
        gap: Gap,
        clock: Clock,
    ) -> None:
        self._instance, self._incumbent, self._heuristics = instance, incumbent, heuristics
        self._problem, self._gap, self._clock = instance.problem, gap, clock
        self._waiting: list[tuple[float, int, Node]] = []
        self._order = itertools.count()
        self._least_settled, self._splits_only_on_sites = np.inf, True

    def explore(self, root: Node, relaxation: Relaxation) -> None:
        self._add(root)
        visited = 0
        while self._waiting and not self._gap.is_closed:
            self._clock.check()
            self._visit(heapq.heappop(self._waiting)[2], relaxation)
            self._report(np.inf)
            visited += 1
            if not visited & (visited - 1):
                self._heuristics.shake(1 + visited.bit_length() // 2)

    def _report(self, bound_in_hand: float) -> None:
        """The incumbent lies in some node, so the least of all their bounds cannot pass it."""
        waiting = self._waiting[0][0] if self._waiting else np.inf
        self._gap.raise_bound(min(bound_in_hand, waiting, self._least_settled))

    def _add(self, node: Node) -> None:
        decided = node.decided(node.opened, node.closed)
        if decided is None:
            return
        node = decided
        if node.bound >= self._gap.cutoff:
            self._settle(node.bound)
        elif self._may_have_room(node):
            heapq.heappush(self._waiting, (node.bound, next(self._order), node))

    def _may_have_room(self, node: Node) -> bool:
        problem, capacity = self._problem, self._problem.destinations.capacity
        most = node.rules.most_to_open(node.opened, ~node.opened & ~node.closed)
        room = capacity[node.opened].sum() + np.sort(capacity[node.free])[::-1][:most].sum()
        return bool(room * (1 + CAPACITY_ROUNDING) >= problem.demand.load.sum())

    def _settle(self, bound: float) -> None:
        self._least_settled = min(self._least_settled, bound)

    def _visit(self, node: Node, relaxation: Relaxation) -> None:
        problem = self._problem
        is_free_to_open = not problem.destinations.opening_cost[node.free].any()
        if node.bound >= self._gap.cutoff:
            self._settle(node.bound)
        elif is_free_to_open and problem.constraints.allows(~node.closed):
            self._settle_leaf(node, ~node.closed)
        else:
            relaxed = relaxation.relax(node, self._report)
            self._incumbent.polish()
            self._divide(node, relaxed)

    def _settle_leaf(self, node: Node, is_open: BoolArray) -> None:
        """No choice is left, or all remaining sites can open at no cost, which is never worse."""
        bound = max(node.bound, self._incumbent.offer_sites(is_open, exactly=True))
        trips = len(self._problem.residents) * is_open.sum()
        if bound < self._gap.cutoff and trips <= self._instance.settings.sizes.leaf_milp_trips:
            self._report(bound)
            bound = max(bound, self._solve_directly(is_open, ~is_open))
        self._settle(bound)

    def _solve_directly(self, opened: BoolArray, closed: BoolArray) -> float:
        return solve_directly(self._instance, self._incumbent, self._clock, opened, closed)

    def _divide(self, node: Node, relaxed: Relaxed) -> None:
        problem, free = self._problem, node.free
        sites = SiteChoice(node)
        choice = sites.solve(relaxed.proof)
        if self._splits_only_on_sites and self._holds_incumbent(node):
            self._gap.vouch(choice.bound)
        node = replace(node, bound=max(node.bound, choice.bound))
        if node.bound >= self._gap.cutoff:
            self._settle(node.bound)
            return
        if_open, if_closed = sites.bounds_if(relaxed.proof, choice)
        must_close, must_open = if_open >= self._gap.cutoff, if_closed >= self._gap.cutoff
        self._settle(np.append(if_open[must_close], if_closed[must_open]).min(initial=np.inf))
        opened, closed = node.opened.copy(), node.closed.copy()
        opened[free[must_open]], closed[free[must_close]] = True, True
        decided = None if (opened & closed).any() else node.decided(opened, closed)
        if decided is None:
            return
        node, closed = replace(decided, state=relaxed.states[0]), decided.closed
        is_small = (
            len(problem.residents) * (~closed).sum()
            <= self._instance.settings.sizes.node_milp_trips
        )
        if is_small and not problem.takes_best_site and self._settle_by_milp(node):
            return
        if not len(node.free):
            self._add(node)
        elif len(relaxed.states) > 1:
            self._splits_only_on_sites = False
            for state in relaxed.states:
                self._add(replace(node, state=state))
        else:
            region = region_to_branch_on(node, relaxed)
            within = region[free]
            some = replace(node, rules=node.rules.with_one_of(region))
            self._add(replace(some, bound=max(node.bound, if_open[within].min())))
            self._add(
                replace(
                    node, closed=closed | region, bound=max(node.bound, if_closed[within].max())
                )
            )

    def _holds_incumbent(self, node: Node) -> bool:
        incumbent = self._incumbent
        return incumbent.lies_within(node.opened, node.closed) and node.rules.allows(
            incumbent.is_open
        )

    def _settle_by_milp(self, node: Node) -> bool:
        bound = self._solve_directly(node.opened, node.closed)
        if bound >= self._gap.cutoff:
            self._settle(bound)
        return bound >= self._gap.cutoff
