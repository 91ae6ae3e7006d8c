"""The relaxation for costs that are linear, or nearly so within ranges of thresholds."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ....arrays import BoolArray, FloatArray
from ....tolerances import NO_GAP
from ...aggregation import Instance
from ...assignment.multipliers import towards_largest
from ...clock import Clock
from ...gap import Gap
from ...heuristics.incumbent import Incumbent
from ...heuristics.primal import PrimalHeuristics
from ..node import Node, Proof, Relaxed
from ..site_choice import SiteChoice
from .linear_costs import CostTables
from .underestimator import LinearUnderestimator
from .volume import DualPoint, LinearCosts, VolumeAlgorithm

# The volume algorithm runs in ever more patient stages. The root's bound serves all nodes.
_ROOT_PATIENCE, _NODE_PATIENCE = (0.1, 0.02, 0.005), (0.3, 0.03)
# Steps aim a little above the incumbent, or they would die out just short of it.
_AIM = 1.001
# A first multiplier lies this share of a mean trip above the row's cost in the incumbent.
_FIRST_MARGIN = 0.3
# Another relaxation needs only a rough start.
_ROUGH_PATIENCE, _ROUGH_SPELLS = 0.3, 4
# With more trips, a pass over them to prove that weak bound would much delay the strong one.
_MOST_TRIPS_FOR_ROUGH_PROOF = 200_000_000
# At each stage the fixed adversary moves this share towards the rounded plan's worst case, and the
# mix of terms at this pace towards the largest.
_LEANING, _MIX_PACE = 0.2, 2.0
# So many recent plans are kept, to show cheaply that a range of thresholds is too wide.
_KNOWN_PLANS = 24
# A range is halved where its width explains this share of what the bound lacks. The gap is closed
# a third at a time, so that the time limit finds a useful bound.
_EXPLAINS, _KNOWN_PLAN_EXPLAINS, _STAGE = 0.2, 0.3, 1 / 3
# With few sites left to choose from, trying them ends sooner than narrowing ranges does.
_FEW_SITES = 4


@dataclass(frozen=True)
class _State:
    """`premium` is each row's multiplier less its cost at the `reference` sites."""

    linear: LinearUnderestimator
    premium: FloatArray
    reference: BoolArray
    openness: FloatArray


@dataclass(frozen=True)
class _KnownPlan:
    is_open: BoolArray
    ordinary_terms: FloatArray
    extra: FloatArray


def _may_split(state: _State, node: Node) -> bool:
    return state.linear.splits + _FEW_SITES < len(node.free)


class LagrangianRelaxation:
    """`mix` is the mix of the objective's terms from which the root starts."""

    def __init__(
        self,
        instance: Instance,
        incumbent: Incumbent,
        heuristics: PrimalHeuristics,
        gap: Gap,
        clock: Clock,
    ) -> None:
        self._problem, self._aggregated = instance.problem, instance.aggregated
        self._incumbent, self._heuristics, self._gap = incumbent, heuristics, gap
        self._clock, self._demand = clock, instance.aggregated.demand
        self._tables = CostTables(instance, gap)
        self._known: dict[bytes, _KnownPlan] = {}
        self._solved = 0
        self.mix = self._demand.even_mix

    def rough_start(self, root: Node) -> tuple[LinearCosts, DualPoint]:
        """A quick bound under one fixed placement, whose multipliers another relaxation takes."""
        linear, gap = self._first_underestimator(apart=False), self._gap
        choice = SiteChoice(root)
        volume = self._volume(linear, root, choice, self._first_multipliers(linear))
        volume.run(gap.cutoff, gap.objective * _AIM, _ROUGH_PATIENCE, self._clock, _ROUGH_SPELLS)
        if len(self._problem.residents) * len(self._problem.sites) <= _MOST_TRIPS_FOR_ROUGH_PROOF:
            proof = self._tables.proof(linear, volume.best, root, self._clock)
            gap.raise_bound(choice.solve(proof).bound)
        self._heuristics.follow(volume.openness, always=not self._problem.has_capacities)
        gap.check()
        return self._tables.of(linear), volume.best

    def relax(self, node: Node, report: Callable[[float], None]) -> Relaxed:
        problem, state = self._problem, node.state
        if state is None:
            apart = not (problem.takes_best_site or problem.whole or problem.budgets.spread)
            linear = self._first_underestimator(apart)
            start = self._first_multipliers(linear)
        else:
            linear = state.linear
            if _may_split(state, node) and (halves := self._halves(state, node)):
                return Relaxed(Proof(-np.inf, np.zeros(len(node.opened))), state.openness, halves)
            start = self._tables.of(linear).paid[state.reference].min(axis=0) + state.premium
        choice = SiteChoice(node)
        volume = self._volume(linear, node, choice, start)
        self._solved += 1
        for patience in _NODE_PATIENCE if node.state else _ROOT_PATIENCE:
            state = self._ascend(volume, linear, patience, report)
            halves = self._halves_after(state, volume) if _may_split(state, node) else ()
            if halves or volume.best.bound >= self._gap.cutoff:
                break
        proof = self._tables.proof(linear, volume.best, node, self._clock)
        report(choice.solve(proof).bound)
        return Relaxed(proof, volume.openness, halves or (state,))

    def _first_underestimator(self, apart: bool) -> LinearUnderestimator:
        extra = self._tables.penalties_at(self._incumbent.is_open)[1]
        return LinearUnderestimator.for_all_plans(self._demand, extra, self.mix, apart)

    def _first_multipliers(self, linear: LinearUnderestimator) -> FloatArray:
        costs, layout = self._tables.of(linear), self._heuristics.layout
        paid = costs.paid[self._incumbent.is_open].min(axis=0)
        margin = _FIRST_MARGIN * costs.size * paid.sum() / costs.size.sum()
        if layout is not None and layout.prices.any() and layout.value < 2 * self._gap.objective:
            # Sites that may open in part relieve the dearest ones.
            prices = layout.prices[layout.is_open]
            prices = np.minimum(prices, np.median(prices))
            priced = costs.paid[layout.is_open] + prices[:, None] * costs.load
            paid = np.maximum(paid, priced.min(axis=0))
        return paid + margin

    def _volume(
        self, linear: LinearUnderestimator, node: Node, choice: SiteChoice, start: FloatArray
    ) -> VolumeAlgorithm:
        return VolumeAlgorithm(self._tables.of(linear), self._problem, node, choice, start)

    def _ascend(
        self,
        volume: VolumeAlgorithm,
        linear: LinearUnderestimator,
        patience: float,
        report: Callable[[float], None],
    ) -> _State:
        gap, demand, is_exact = self._gap, self._demand, self._aggregated.is_exact
        volume.run(
            gap.cutoff if is_exact else gap.objective, gap.objective * _AIM, patience, self._clock
        )
        if is_exact:
            report(volume.best.bound)
        reference = self._incumbent.is_open
        premium = volume.best.assignment - self._tables.of(linear).paid[reference].min(axis=0)
        if volume.best.bound < gap.cutoff:
            is_due = math.isqrt(self._solved) ** 2 == self._solved
            self._heuristics.follow(volume.openness, always=is_due)
            gap.check()
            if not demand.budgets.spread:
                self._remember(self._incumbent.is_open)
                self._remember(volume.best.openness == 1)
                if plan := self._remember(self._heuristics.rounded(volume.openness)):
                    linear = linear.leaning_on(demand.people, plan.extra, _LEANING)
                    if len(linear.mix) > 1:
                        terms = plan.ordinary_terms + demand.worst(plan.extra) @ plan.extra
                        linear = replace(linear, mix=towards_largest(linear.mix, terms, _MIX_PACE))
        return _State(linear, premium, reference, volume.openness)

    def _remember(self, is_open: BoolArray | None) -> _KnownPlan | None:
        if is_open is None or not is_open.any():
            return None
        ordinary, extra = self._tables.penalties_at(is_open)
        if np.isinf(ordinary).any():
            return None
        opening_cost = self._problem.destinations.opening_cost[is_open].sum()
        plan = _KnownPlan(is_open, opening_cost + self._demand.weights @ ordinary, extra)
        self._known.pop(is_open.tobytes(), None)
        self._known[is_open.tobytes()] = plan
        if len(self._known) > _KNOWN_PLANS:
            del self._known[next(iter(self._known))]
        return plan

    def _halves_after(self, state: _State, volume: VolumeAlgorithm) -> tuple[_State, ...]:
        """Narrower ranges, where their width explains much of what the bound lacks."""
        lacking = self._gap.cutoff - volume.best.bound
        if self._demand.budgets.spread or lacking <= 0:
            return ()
        plan = self._remember(self._heuristics.rounded(volume.openness))
        return () if plan is None else self._split(state, plan.extra, _EXPLAINS * lacking)

    def _split(self, state: _State, extra: FloatArray, least: float) -> tuple[_State, ...]:
        shortfall, threshold = state.linear.shortfalls(self._demand.people, extra)
        if not shortfall.sum() > max(least, _EXPLAINS * NO_GAP * self._gap.objective):
            return ()
        budget = int(shortfall.argmax())
        # A threshold of 0, as where residents live at a site, would cut nothing off.
        usual = threshold[budget] or extra[extra > 0].min(initial=1.0)
        return tuple(replace(state, linear=half) for half in state.linear.halves(budget, usual))

    def _halves(self, state: _State, node: Node) -> tuple[_State, ...]:
        """Narrower ranges, where a known plan shows that this one cannot prove enough."""
        gap, linear = self._gap, state.linear
        plans = [
            plan
            for plan in self._known.values()
            if plan.is_open[node.opened].all() and not plan.is_open[node.closed].any()
        ]
        if not plans:
            return ()
        extras = np.array([plan.extra for plan in plans])
        values = linear.by_budget(self._demand.people, extras).sum(axis=1)
        values += [linear.mix @ plan.ordinary_terms for plan in plans]
        allowed = max(gap.objective - gap.cutoff, _STAGE * (gap.objective - node.bound))
        cheapest = plans[int(values.argmin())]
        if values.min() > gap.objective - allowed:
            return ()
        self._known[cheapest.is_open.tobytes()] = self._known.pop(cheapest.is_open.tobytes())
        return self._split(state, cheapest.extra, _KNOWN_PLAN_EXPLAINS * allowed)
