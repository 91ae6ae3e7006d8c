"""The best assignment of residents to a given set of open sites."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, IntArray, ratio, row_chunks
from ...tolerances import SUM_ROUNDING
from ..aggregation import Instance
from ..clock import Clock, OutOfTime
from ..model.check import violation
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.scoring import score
from .boundary import STEPPED_TIE_BREAK, settle_boundaries
from .exchange import make_whole
from .multipliers import Multipliers, estimate_multipliers
from .shares import solve_shares
from .thresholds import fit_thresholds

# A quick plan is polished by the LP unless it is proven within a share of the target gap, and
# within what a report's rounded figures would show.
_SHARE_OF_GAP, _UNSEEN = 0.2, 0.001
# One that is this far above its bound has been exploited by the adversary, whom it held still.
_EXPLOITED = 0.01


@dataclass(frozen=True)
class Assignment:
    """`plan` is None where none was found. No plan on these sites costs less than `bound`."""

    plan: Plan | None
    bound: float


def assign(
    instance: Instance, is_open: BoolArray, clock: Clock, cutoff: float, exactly: bool
) -> Assignment:
    """`is_open` covers the destinations. Gives up early on a plan that cannot beat `cutoff`.

    Unless asked to work `exactly`, a large problem gets a quick plan that is close to the best.
    """
    problem, sizes = instance.problem, instance.settings.sizes
    opened = np.flatnonzero(is_open)
    if not len(opened) or not problem.has_room(is_open):
        return Assignment(None, np.inf)
    plan = nearest_plan(problem, is_open, clock)
    if not np.isfinite(plan.cost).all():
        return Assignment(None, np.inf)
    fits = violation(problem, plan) is None
    if problem.types_agree and fits:
        return Assignment(plan, score(problem, plan))

    multipliers = _first_multipliers(instance, opened, clock)
    bound = _lagrangian_bound(problem, opened, multipliers, clock)
    if bound >= cutoff:
        return Assignment(None, bound)
    split = settle_boundaries(problem, is_open, multipliers, clock)
    if split.plan is None:
        return Assignment(None, np.inf if split.is_impossible else bound)
    plan, multipliers = split.plan, split.multipliers
    bound = max(bound, _lagrangian_bound(problem, opened, multipliers, clock))
    is_small = len(problem.residents) * len(opened) <= sizes.small_lp_trips
    unproven = min(_SHARE_OF_GAP * instance.settings.target_gap, _UNSEEN)
    value = score(problem, plan)
    is_exploited = bound < min(cutoff, value * (1 - _EXPLOITED))
    # A first plan is wanted soon, and is seldom the last.
    if is_exploited and not (is_small or problem.whole) and (exactly or cutoff < np.inf):
        guarded = _guarded(problem, plan, multipliers, clock)[0]
        plan = guarded if score(problem, guarded) < value else plan
    is_close = bound >= score(problem, plan) * (1 - unproven)
    is_solvable = len(problem.residents) <= sizes.most_lp_features
    if is_solvable and bound < cutoff and (is_small or (exactly and not is_close)):
        try:
            plan, multipliers = solve_shares(problem, plan, multipliers, clock)
            bound = max(bound, _lagrangian_bound(problem, opened, multipliers, clock))
        except OutOfTime:
            pass
    if problem.whole and bound < cutoff:
        # Whole features cannot hedge, so they are packed at costs that allow for that.
        plan, multipliers = _guarded(problem, plan, multipliers, clock)
        return Assignment(make_whole(problem, plan, multipliers, clock), bound)
    return Assignment(None if problem.whole else plan, bound)


def _guarded(
    problem: Problem, plan: Plan, multipliers: Multipliers, clock: Clock
) -> tuple[Plan, Multipliers]:
    """A quick plan on the same sites, at costs that foresee the adversary's answer."""
    if problem.budgets.spread:
        return plan, multipliers
    is_open = plan.destinations(problem)
    fitted = fit_thresholds(problem, np.flatnonzero(is_open), multipliers, clock)
    split = settle_boundaries(problem, is_open, fitted, clock)
    return (plan, multipliers) if split.plan is None else (split.plan, split.multipliers)


def nearest_plan(problem: Problem, is_open: BoolArray, clock: Clock) -> Plan:
    """Sends each feature to its best site, whatever the capacities. Cost decides ties."""
    demand, opened = problem.demand, np.flatnonzero(is_open)
    rate = ratio(demand.even.sum(axis=0), demand.weights.sum(axis=0))[:, None]

    def nearest(rows: IntArray) -> IntArray:
        cost, extra = problem.trips(rows, opened)
        paid = burden = cost + rate[rows] * extra
        if not problem.objective.is_linear:
            is_unserved = opened == problem.travel.unserved
            ordinary, extra = problem.objective.penalties(cost, extra, is_unserved)
            paid = ordinary + rate[rows] * extra
            burden[paid > paid.min(axis=1, keepdims=True)] = np.inf
        return opened[burden.argmin(axis=1)]

    chunks = list(row_chunks(len(demand), len(opened)))
    site = np.concatenate(list(clock.in_threads(nearest, chunks)))
    return Plan.from_shares(problem, is_open, np.arange(len(site)), site, np.ones(len(site)))


def _first_multipliers(instance: Instance, opened: IntArray, clock: Clock) -> Multipliers:
    """Estimated on the aggregated problem, and handed down to each cluster's features."""
    problem, aggregated = instance.problem, instance.aggregated
    ordinary, extra = aggregated.ordinary[opened].T.copy(), aggregated.extra[opened].T
    if aggregated.tie_break is not None:
        ordinary += STEPPED_TIE_BREAK * aggregated.tie_break[opened].T
    # A cluster's members may each reach a site though none suits them all; they are settled later.
    ordinary[np.isinf(ordinary).all(axis=1)] = 0
    capacity = problem.destinations.capacity[opened]
    found = estimate_multipliers(aggregated.demand, ordinary, extra, capacity, clock)
    return found.for_members(problem.demand, aggregated.demand, aggregated.row_of)


def _lagrangian_bound(
    problem: Problem, opened: IntArray, multipliers: Multipliers, clock: Clock
) -> float:
    """Each feature takes its cheapest site at these multipliers, whatever the others do."""
    sites, load, prices = problem.destinations, problem.demand.load, multipliers.capacity

    def least(rows: IntArray) -> float:
        paid = multipliers.per_person(rows, load, *problem.penalties(rows, opened))
        return float(load[rows] @ (paid + prices).min(axis=1))

    total = sum(clock.in_threads(least, list(row_chunks(len(load), len(opened)))))
    earned = prices @ np.where(prices > 0, problem.room[opened], 0)
    return float(sites.opening_cost[opened].sum() + total * (1 - SUM_ROUNDING) - earned)
