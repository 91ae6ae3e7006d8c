"""The relaxation by tract: where its multipliers start, and the plans that it suggests."""

from __future__ import annotations

import math
from typing import Callable

import numpy as np

from ....arrays import FloatArray, sum_by
from ...aggregation import Instance
from ...clock import Clock
from ...gap import Gap
from ...heuristics.primal import PrimalHeuristics
from ...model.budgets import Budgets
from ..lagrangian.relaxation import LagrangianRelaxation
from ..node import Node, Relaxed
from .columns import Duals
from .rounds import ColumnGeneration, Start
from .tuning import STOPPING, TRUST_REGION

# Clusters misjudge costs by about this share, so it is no use to settle their multipliers further.
_AGGREGATION_ERROR = 0.002
# By this round the master has the sites roughly right, so local search starts from them.
_ROUND_TO_FOLLOW = 3
# Shakes are cheap where no assignment is needed to judge them.
_SHAKES_AT_ROOT = 6
# Each step of a dive opens the sites that are nearly open, and this share of the undecided ones.
_NEARLY, _DIVE_SHARE = 0.15, 0.1


class PatternRelaxation:
    """On clusters it is solved twice: roughly on them, and from there on the features."""

    def __init__(
        self,
        instance: Instance,
        blocks: Budgets,
        linear: LagrangianRelaxation,
        heuristics: PrimalHeuristics,
        gap: Gap,
        clock: Clock,
    ) -> None:
        """The areas of `blocks` act as tracts."""
        self._instance, self._blocks, self._linear = instance, blocks, linear
        self._heuristics, self._gap, self._clock = heuristics, gap, clock
        self._exact, self._nodes = ColumnGeneration(instance, blocks, False, gap, clock), 0

    def relax(self, node: Node, report: Callable[[float], None], error: float = 0.0) -> Relaxed:
        """A share `error` of the cost may stay unproven."""
        is_root = node.state is None
        start = self._root_start(node) if is_root else Start(node.state, TRUST_REGION.at_node)
        relaxed, is_enough = self._exact.run(node, start, error, report, self._follower(is_root))
        duals = relaxed.states[0]
        self._linear.mix, self._nodes = duals.mix, self._nodes + 1
        if not (is_enough or error or len(node.free) < STOPPING.few_sites):
            # The bound has done what it can, so a better plan is now the cheapest way to the gap.
            if math.isqrt(self._nodes) ** 2 == self._nodes:
                self._heuristics.follow(_dive(self._exact, node, duals, relaxed.openness))
            if self._instance.problem.takes_best_site:
                self._heuristics.shake(_SHAKES_AT_ROOT if is_root else 1)
            elif is_root:
                self._dive_elsewhere(node, relaxed)
                if not self._gap.is_closed and self._exact.refine():
                    start = Start(duals, TRUST_REGION.at_node)
                    relaxed, _ = self._exact.run(node, start, error, report, self._follower(False))
        return relaxed

    def _dive_elsewhere(self, root: Node, relaxed: Relaxed) -> None:
        """From the most open site that the best layout lacks: capacities make shakes fall back."""
        layout = self._heuristics.layout
        if layout is None or self._gap.is_closed:
            return
        lacking = relaxed.openness * ~layout.is_open
        only = np.arange(len(lacking)) == lacking.argmax()
        node = root.decided(root.opened | only, root.closed)
        if lacking.max() <= _NEARLY or node is None:
            return
        if guess := self._exact.guess(node, relaxed.states[0]):
            self._heuristics.follow(_dive(self._exact, node, guess.duals, guess.openness))

    def _follower(self, is_root: bool) -> Callable[[FloatArray, int], None]:
        def follow(openness: FloatArray, turn: int) -> None:
            self._heuristics.follow(openness, always=is_root and turn == _ROUND_TO_FOLLOW)

        return follow

    def _root_start(self, root: Node) -> Start:
        instance, aggregated = self._instance, self._instance.aggregated
        start = Start(self._first_duals(root), TRUST_REGION.at_root)
        per_cluster = len(aggregated.row_of) / len(aggregated.demand)
        if aggregated.is_exact or per_cluster <= instance.settings.sizes.features_per_cluster:
            return start
        rough = ColumnGeneration(instance, self._blocks, True, self._gap, self._clock)
        relaxed, _ = rough.run(root, start, _AGGREGATION_ERROR, None, self._follower(True))
        duals = relaxed.states[0]
        self._heuristics.follow(_dive(rough, root, duals, relaxed.openness), always=False)
        self._exact.widen()
        return Start(duals, TRUST_REGION.when_settled, _AGGREGATION_ERROR)

    def _first_duals(self, root: Node) -> Duals:
        """From the linear bound: what each tract's assignment multipliers would earn each site."""
        costs, found = self._linear.rough_start(root)
        earned = found.assignment - costs.paid
        if found.capacity.any():
            earned -= found.capacity[:, None] * costs.load
        site, row = np.divmod(np.flatnonzero(earned > 0), len(costs.load))
        tracts, sites = len(self._blocks.totals), len(earned)
        linking = sum_by(self._blocks.area[row] * sites + site, earned[site, row], tracts * sites)
        return Duals(linking.reshape(tracts, sites), found.capacity, self._linear.mix)


def _dive(columns: ColumnGeneration, node: Node, duals: Duals, openness: FloatArray) -> FloatArray:
    """Opens the most open sites a few at a time, and lets the master answer without pricing."""
    while (undecided := np.minimum(openness, 1 - openness)).max() > _NEARLY:
        free = node.free[np.argsort(-openness[node.free], kind="stable")]
        count = (openness[free] > 1 - _NEARLY).sum() + 1 + int(_DIVE_SHARE * undecided.sum())
        for site in free[:count]:
            only = np.arange(len(openness)) == site
            decided = node.decided(node.opened | (only & ~node.closed), node.closed)
            decided = decided or node.decided(node.opened, node.closed | only)
            if decided is None:
                return openness
            node = decided
        solution = columns.guess(node, duals)
        if solution is None:
            return np.where(node.opened, 1.0, openness * ~node.closed)
        duals, openness = solution.duals, solution.openness
    return openness
