"""The search for the least sum of penalties: a first plan, local search, and then the proof."""

from __future__ import annotations

import contextlib
from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, row_chunks
from ..choices import Method
from ..tolerances import CAPACITY_ROUNDING
from .aggregation import Instance
from .clock import Clock, OutOfTime
from .covering.cover import Cover
from .decomposition.strategy import decompose
from .gap import Gap, GapClosed
from .heuristics.incumbent import Incumbent
from .heuristics.primal import PrimalHeuristics
from .infeasibility import no_plan, usable_capacities
from .model.plan import Plan
from .model.problem import Problem
from .programs.direct import solve_directly

# Shakes that may find a first plan before a MILP is asked, and that improve one without a proof.
_SHAKES_FOR_A_PLAN, _SHAKES_WITHOUT_PROOF = 10, 2
# That MILP gets this long, however short the time limit.
_SECONDS_FOR_A_PLAN = 10.0
# Above this, a solver's tolerance could pass for a whole number's fraction.
_LARGEST_WHOLE = 1e7


@dataclass(frozen=True)
class Found:
    """The best plan, and a bound that has not been clipped to it."""

    plan: Plan
    bound: float


def minimise(
    instance: Instance,
    method: Method | None,
    clock: Clock,
    start: BoolArray | Plan | None = None,
    threshold: float | None = None,
) -> Found:
    """Without a `method`, only heuristics run. A `threshold` asks only if it can be met."""
    is_whole = _has_whole_objective(instance.problem)
    gap = Gap(instance.settings.target_gap, clock, threshold, is_whole)
    incumbent = Incumbent(instance, gap, clock)
    heuristics = PrimalHeuristics(instance, incumbent, gap, clock)
    with gap.dropping_false_proof(), contextlib.suppress(OutOfTime):
        gap.raise_bound(_all_sites_bound(instance))
        _first_plan(instance, incumbent, heuristics, clock, start)
        if method == Method.DIRECT or (method is None and start is None):
            heuristics.shake(_SHAKES_WITHOUT_PROOF)
        if method == Method.DIRECT and not gap.is_closed:
            required = instance.problem.constraints.required
            nothing = np.zeros_like(required)
            gap.raise_bound(solve_directly(instance, incumbent, clock, required, nothing))
        # A MILP that its tolerances have left short of the gap hands over too.
        if method is not None and not gap.is_closed:
            clock.check()
            with contextlib.suppress(GapClosed):
                decompose(instance, incumbent, heuristics, gap, clock)
        if instance.problem.objective.is_stepped or instance.problem.objective.fairness:
            # The proof is blind to which of two equally good plans is the cheaper.
            heuristics.follow(incumbent.is_open.astype(float))
        # A wide gap excuses the choice of sites, but evaluate must not find them better assigned.
        incumbent.polish(always=threshold is None)
    gap.log(always=True)
    return Found(incumbent.best, gap.bound)


def _has_whole_objective(problem: Problem) -> bool:
    """As a plain p-median or maximal covering has, where all its data are whole numbers."""
    if problem.has_capacities or problem.objective.fairness or problem.budgets.totals.any():
        return False
    load, opening_cost = problem.demand.load, problem.sites.opening_cost
    if (load % 1).any() or (opening_cost % 1).any():
        return False
    largest, destinations = 1.0, np.arange(len(problem.destinations))
    if not problem.objective.is_stepped:
        for rows in row_chunks(len(load), len(destinations)):
            penalties = problem.penalties(rows, destinations)[0]
            penalties = penalties[np.isfinite(penalties)]
            largest = float(penalties.max(initial=largest))
            if largest > _LARGEST_WHOLE / load.sum() or (penalties % 1).any():
                return False
    return bool(largest * load.sum() + opening_cost.sum() < _LARGEST_WHOLE)


def _all_sites_bound(instance: Instance) -> float:
    """Nobody can do better than with every site open, and room for as many as can be."""
    problem, aggregated = instance.problem, instance.aggregated
    demand, least = problem.demand, aggregated.least_ordinary
    terms = demand.terms(least, aggregated.least_high - least)
    if problem.travel.unserved_cost is not None and problem.has_capacities:
        # Those who cannot fit are unserved; at best they are the ones who lose least by it.
        room = usable_capacities(problem, problem.sites).sum()
        short = demand.load.sum() - room * (1 + CAPACITY_ROUNDING)
        unserved = np.array([problem.travel.unserved])
        ordinary, extra = (
            part[:, 0] for part in problem.penalties(np.arange(len(least)), unserved)
        )
        if short > 0 and np.isfinite(ordinary).all():
            # Whichever type they are.
            loss = np.minimum(ordinary - least, ordinary + extra - aggregated.least_high)
            for term, weights in enumerate(demand.weights):
                per_person = weights / demand.load * loss
                order = np.argsort(per_person)
                left_out = np.diff(np.minimum(np.cumsum(demand.load[order]), short), prepend=0)
                terms[term] += left_out @ per_person[order]
    opening = problem.destinations.opening_cost[problem.constraints.required].sum()
    return float(opening + terms.max())


def _first_plan(
    instance: Instance,
    incumbent: Incumbent,
    heuristics: PrimalHeuristics,
    clock: Clock,
    start: BoolArray | Plan | None,
) -> None:
    problem = instance.problem
    if start is None and problem.objective.fairness:
        # Wherever the search is cut short, it then has a plan that is as fair as the plain one.
        start = _plain_plan(instance, clock.quiet())
    if isinstance(start, Plan):
        incumbent.offer_plan(start)
        start = start.is_open
    wanted = problem.destinations.existing.astype(float)
    if start is not None:
        wanted[: len(start)] = start
    with contextlib.suppress(OutOfTime):
        heuristics.start_from(heuristics.rounded(wanted))
    for _ in range(_SHAKES_FOR_A_PLAN):
        if incumbent.plan is None:
            heuristics.shake(1)
    if incumbent.plan is None:
        clock.monitor.info("Local search found no plan that serves everyone; looking with a MILP.")
        covered = Cover(instance.settings).find(problem, clock.with_at_least(_SECONDS_FOR_A_PLAN))
        incumbent.offer_plan(covered.plan)
        if incumbent.plan is None:
            tried = None if heuristics.layout is None else heuristics.layout.is_open
            raise no_plan(problem, covered.bound == np.inf, tried)
        incumbent.offer_sites(incumbent.is_open)
        heuristics.start_from(incumbent.is_open)


def _plain_plan(instance: Instance, clock: Clock) -> Plan:
    """The plan with which a search without fairness would begin its proof."""
    problem, aggregated = instance.problem, instance.aggregated
    problem = replace(problem, objective=replace(problem.objective, fairness=0.0))
    demand = replace(aggregated.demand, group_weights=problem.demand.group_weights)
    plain = Instance(problem, replace(aggregated, demand=demand), instance.settings)
    gap = Gap(plain.settings.target_gap, clock)
    incumbent = Incumbent(plain, gap, clock)
    with contextlib.suppress(OutOfTime):
        _first_plan(plain, incumbent, PrimalHeuristics(plain, incumbent, gap, clock), clock, None)
    return incumbent.best
