"""Column generation at a node: the master proposes multipliers, and pricing proves their bound."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ....arrays import FloatArray
from ...aggregation import Instance
from ...clock import Clock
from ...gap import Gap
from ...model.budgets import Budgets
from ..node import Node, Proof, Relaxed
from ..site_choice import SiteChoice
from .columns import Columns, Duals
from .master import Master, MasterSolution
from .subproblems import Effort, Subproblems
from .tuning import COOLING, PRICING, STOPPING, TRUST_REGION, Schedule


@dataclass(frozen=True)
class Start:
    """The `duals` may move by a share `radius`. They are at most a share `error` from the best."""

    duals: Duals
    radius: float
    error: float = 1.0


@dataclass(frozen=True)
class _Round:
    """What pricing found. `estimate` would be the bound, had it missed no pattern."""

    duals: Duals
    proof: Proof
    bound: float
    estimate: float
    is_complete: bool


@dataclass
class _Ascent:
    """The rounds at one node so far. The box lies around `centre`; `proven` has the best bound.

    The bound must pass the cutoff by `reserve`, and a share `error` of the cost may stay unproven.
    """

    node: Node
    choice: SiteChoice
    centre: _Round
    proven: _Round
    radius: float
    predicted_gain: float
    error: float
    reserve: float


class ColumnGeneration:
    """Keeps one pool of columns for all nodes. On `aggregated` rows its bounds prove nothing."""

    def __init__(
        self, instance: Instance, blocks: Budgets, aggregated: bool, gap: Gap, clock: Clock
    ) -> None:
        problem = self._problem = instance.problem
        self._gap, self._clock = gap, clock
        self._subproblems = Subproblems(instance, blocks, aggregated, clock)
        width, self._most_width = instance.settings.sizes.pricing_width
        self._effort = Effort(width, 1 if problem.takes_best_site else PRICING.pieces)
        self._pool = Columns.none(len(problem.demand.group_weights), len(problem.destinations))

    def run(
        self,
        node: Node,
        start: Start,
        error: float,
        report: Callable[[float], None] | None,
        follow: Callable[[FloatArray, int], None],
    ) -> tuple[Relaxed, bool]:
        """Stops when the bound is enough, which it says, or when rounds predict little.

        A share `error` of the cost may stay unproven. `follow` takes each round's openness.
        """
        ascent = self._first_round(node, start, error, is_true_bound=report is not None)
        openness = ascent.choice.solve(ascent.proven.proof).openness
        for turn in range(1 if len(node.free) < STOPPING.few_sites else STOPPING.most_rounds):
            if report:
                report(ascent.proven.bound)
            is_enough = ascent.proven.bound >= self._gap.cutoff + ascent.reserve
            if is_enough or ascent.radius < TRUST_REGION.smallest:
                break
            solution = self._improve(
                ascent.centre.duals, node, ascent.choice, ascent.predicted_gain, ascent.radius
            )
            openness = solution.openness
            follow(openness, turn)
            self._gap.check()
            if not self._advance(ascent, solution):
                break
        if report:
            report(ascent.proven.bound)
        duals = ascent.centre.duals
        relaxed = Relaxed(ascent.proven.proof, openness, (duals,), duals.linking)
        return relaxed, ascent.proven.bound >= self._gap.cutoff

    def _first_round(self, node: Node, start: Start, error: float, is_true_bound: bool) -> _Ascent:
        gap, choice, duals = self._gap, SiteChoice(node), start.duals.at(node)
        predicted_gain = min(gap.cutoff - node.bound, start.error * gap.objective)
        if node.state is not None and self._pool.serve_all(node.closed, len(self._subproblems)):
            # The pool knows most of what a child needs, so the master can go first.
            predicted_gain *= STOPPING.useful_at_node
            duals = self._improve(duals, node, choice, predicted_gain, start.radius).duals
        first = self._price(duals, node, choice, PRICING.slack_of_predicted * predicted_gain)
        predicted_gain = min(predicted_gain, gap.cutoff - first.estimate)
        # A bound that is not the true one must leave room for its error.
        reserve = 0.0 if is_true_bound else error * gap.objective
        return _Ascent(node, choice, first, first, start.radius, predicted_gain, error, reserve)

    def _advance(self, ascent: _Ascent, solution: MasterSolution) -> bool:
        """Prices the master's multipliers if they predict enough. Returns whether to go on."""
        target = self._gap.target * self._gap.objective
        predicted_gain = solution.value - ascent.centre.estimate
        remaining_gap = self._gap.cutoff + ascent.reserve - solution.value
        least_useful = self._least_useful_gain(ascent, remaining_gap)
        can_prove_more = self._widen_if_needed(ascent, least_useful, predicted_gain)
        if predicted_gain < least_useful and remaining_gap > 0 and not can_prove_more:
            # Smoothing may have held the master back. If so, it tries again colder.
            was_warm = ascent.predicted_gain > COOLING.hotter * max(least_useful, target / 2)
            ascent.predicted_gain = least_useful
            return was_warm
        slack = max(
            PRICING.slack_of_useful * least_useful,
            PRICING.slack_of_predicted * predicted_gain,
            PRICING.slack_of_spare * -remaining_gap,
        )
        found = self._price(solution.duals, ascent.node, ascent.choice, slack)
        gain = found.estimate - ascent.centre.estimate
        ascent.radius = TRUST_REGION.resized(ascent.radius, gain, predicted_gain)
        if found.bound > ascent.proven.bound:
            ascent.centre = ascent.proven = found
        elif gain > 0:
            ascent.centre = found
        ascent.predicted_gain = max(solution.value - ascent.centre.estimate, gain)
        has_failed = gain <= 0 < remaining_gap
        return not (has_failed and predicted_gain < STOPPING.hidden_of_target * target)

    def _least_useful_gain(self, ascent: _Ascent, remaining_gap: float) -> float:
        """For less than this, branching is the better use of a round's time."""
        gap, is_root = self._gap, ascent.node.state is None
        return max(
            remaining_gap * (STOPPING.useful_at_root if is_root else STOPPING.useful_at_node),
            gap.objective * STOPPING.useful_of_target * gap.target,
            gap.objective * ascent.error / COOLING.hotter,
        )

    def _widen_if_needed(self, ascent: _Ascent, least_useful: float, predicted_gain: float) -> bool:
        """Returns whether wider pricing could prove usefully more than it has."""
        centre = ascent.centre
        unproven = 0.0 if centre.is_complete else centre.estimate - ascent.proven.bound
        can_prove_more = unproven > least_useful and self._effort.width < self._most_width
        if can_prove_more and unproven > predicted_gain / 2:
            self.widen()
        return can_prove_more

    def widen(self) -> None:
        width = min(PRICING.widening * self._effort.width, self._most_width)
        self._effort = replace(self._effort, width=width)

    def refine(self) -> bool:
        """Prices with more pieces from now on, if it needs pieces. Returns whether it does."""
        if self._effort.pieces != PRICING.pieces:
            return False
        self._effort = replace(self._effort, pieces=PRICING.fine_pieces)
        # The known columns would now seem too cheap.
        self._pool = self._pool.select(np.zeros(0, dtype=int))
        return True

    def guess(self, node: Node, duals: Duals) -> MasterSolution | None:
        """The master's answer from the known columns alone, if every tract has one."""
        if not len(node.free) or not self._pool.serve_all(node.closed, len(self._subproblems)):
            return None
        columns = self._pool.select(self._pool.avoid(node.closed))
        master = self._master(columns, duals.at(node), node, SiteChoice(node))
        return master.solve(COOLING.guess, self._clock)

    def _improve(
        self, duals: Duals, node: Node, choice: SiteChoice, predicted_gain: float, radius: float
    ) -> MasterSolution:
        """Only the columns that are good at these multipliers stay in the pool."""
        # Those that use a site closed here may serve in other nodes.
        self._pool = self._pool.best(
            self._pool.values(duals, node.closed), PRICING.columns_per_link
        )
        cold = max(predicted_gain / self._gap.objective, self._gap.target / 2)
        cold = min(max(cold, COOLING.coldest), COOLING.warmest)
        steps = COOLING.few_steps if len(node.free) < STOPPING.few_sites else COOLING.steps
        master = self._master(self._pool.select(self._pool.avoid(node.closed)), duals, node, choice)
        return master.solve(Schedule(COOLING.hotter * cold, cold, steps, radius), self._clock)

    def _master(self, columns: Columns, duals: Duals, node: Node, choice: SiteChoice) -> Master:
        load, sites = self._subproblems.load, self._problem.destinations
        return Master(columns, duals, sites, node, choice, load, self._gap.objective / load.sum())

    def _price(self, duals: Duals, node: Node, choice: SiteChoice, slack: float) -> _Round:
        pool, load, sites = self._pool, self._subproblems.load, self._problem.destinations
        slacks, objective = max(slack, 0) * load / load.sum(), self._gap.objective
        offers = self._subproblems.price(duals, node, pool, slacks, self._effort, objective)
        self._pool = Columns.joined([pool, *offers.columns])
        room = np.where(duals.capacity > 0, self._problem.room, 0)
        earned = duals.linking.sum(axis=0) + duals.capacity * room
        proof = Proof(offers.proven.sum(), sites.opening_cost - earned)
        bound = choice.solve(proof).bound
        estimate = bound + (offers.found - offers.proven).sum()
        return _Round(duals, proof, bound, estimate, offers.is_complete)
