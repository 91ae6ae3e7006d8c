"""How a plan stands to the sites within reach: today's travel, detours, and who is left out."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, row_chunks
from ..errors import InputError, NoPlanError, PlanNotFoundError
from ..location import Plan, Problem, Settings, SiteRules, solve
from ..location.afterwork import seconds_for_before
from ..location.clock import Clock
from ..monitor import Monitor
from ..tolerances import PLAN_MISS, SAME_COST
from ..travel import Travel
from .attainment import judged_by_people
from .ties import without_ties

NO_ROUTE = "no route to any open site"
TOO_FAR = "every open site is beyond the maximum cost"
TOO_DEAR = "the trip costs more than being unserved"
NO_ROOM = "the sites within reach are full"
NO_DISTRICT = "the sites within reach are full, or the rules on districts bar them"

# Of the time for “before”, the search gets this share, and taking out the ties gets the rest.
_TIME_FOR_SEARCH = 0.7


@dataclass(frozen=True)
class Before:
    """Travel to the existing sites alone.

    Where they cannot serve everyone under the run's rules, `same_rules` is false, and people go
    to the nearest one whatever its capacity and distance. `overfills` says that this is more than
    one of them can hold, so that any plan which keeps to the capacities would seem worse beside it.
    """

    plan: Plan
    same_rules: bool
    overfills: bool = False


def with_sites_fixed(problem: Problem, is_open: BoolArray) -> Problem:
    """The problem of assigning people to these sites and no others."""
    sites = replace(problem.sites, existing=is_open)
    free = replace(judged_by_people(problem), rules=SiteRules())
    return replace(free, sites=sites, new_sites=0, districts=problem.districts.among(is_open))


def before(
    problem: Problem, settings: Settings, monitor: Monitor, after: Plan | None = None
) -> Before | None:
    """None where no site exists yet. Where the choice is free, people go where they go `after`."""
    existing = problem.sites.existing
    if not existing.any():
        return None
    today = with_sites_fixed(problem, existing)
    monitor.info("Working out travel to the existing sites.")
    quiet = Monitor(monitor.cancelled, progress=monitor.progress)
    clock = Clock(quiet, seconds_for_before(settings))
    brief = replace(settings, time_limit=_TIME_FOR_SEARCH * clock.limit)
    try:
        result = solve(today, brief, quiet.part(0, _TIME_FOR_SEARCH))
    except (InputError, NoPlanError) as error:
        if isinstance(error, PlanNotFoundError):
            monitor.warn(
                "Time ran out before a way was found to serve everyone at the existing sites "
                "within the limits, though there may be one. A higher TIME_LIMIT may find it."
            )
        return whatever_the_limits(problem, existing, monitor)
    if not result.proven:
        monitor.info(
            "Travel to the existing sites got only a short search. Its assignment is within "
            f"{result.gap:.1%} of the best."
        )
    if after is None:
        return Before(result.plan, True)
    seconds = max(clock.remaining, (1 - _TIME_FOR_SEARCH) * clock.limit)
    rest = replace(settings, time_limit=seconds)
    plan = without_ties(today, result.plan, after, rest, quiet.part(_TIME_FOR_SEARCH, 1))
    return Before(plan, True)


def whatever_the_limits(problem: Problem, is_open: BoolArray, monitor: Monitor) -> Before:
    """Everyone goes to the nearest of these sites. Whoever has no route is unserved, at 0."""
    anywhere = replace(problem.travel, max_cost=np.inf, unserved_cost=0.0)
    everyone = np.arange(len(problem.residents))
    site, cost = _nearest(anywhere, everyone, is_open, monitor)
    site[np.isinf(cost)] = anywhere.unserved
    shares = np.ones(len(everyone))
    plan = Plan.from_shares(replace(problem, travel=anywhere), is_open, everyone, site, shares)
    is_over = plan.loads(problem.residents.weight) > problem.sites.capacity * (1 + PLAN_MISS)
    return Before(plan, False, bool(is_over.any()))


def sent_farther(problem: Problem, plan: Plan, monitor: Monitor) -> float:
    """People who do not get their nearest open site because of capacities."""
    if np.isinf(problem.sites.capacity[plan.is_open]).all():
        return 0.0
    usable = plan.is_open & (problem.sites.capacity > 0)
    _, nearest = _nearest(problem.travel, np.arange(len(problem.residents)), usable, monitor)
    farther = plan.cost > nearest[plan.resident] * (1 + SAME_COST)
    return float(plan.share[farther] @ problem.residents.weight[plan.resident[farther]])


def unserved_reasons(
    problem: Problem, plan: Plan, features: IntArray, monitor: Monitor
) -> list[str]:
    """Why each of these features has people whom no site serves."""
    travel = problem.travel
    _, nearest = _nearest(replace(travel, max_cost=np.inf), features, plan.is_open, monitor)
    penalty = np.inf if travel.unserved_cost is None else travel.unserved_cost
    has_limits = np.isfinite(problem.sites.capacity[plan.is_open]).any()
    has_districts = problem.districts.bars_trips or problem.districts.shapes_districts
    causes = [
        np.isinf(nearest),
        (nearest > travel.max_cost) & (travel.exempt is None or ~travel.exempt[features]),
        (nearest >= penalty) | (not has_limits and not has_districts),
        np.full(len(features), has_districts),
        np.ones(len(features), dtype=bool),
    ]
    reasons = (NO_ROUTE, TOO_FAR, TOO_DEAR, NO_DISTRICT, NO_ROOM)
    return [reasons[cause] for cause in np.argmax(causes, axis=0)]


def _nearest(
    travel: Travel, features: IntArray, is_open: BoolArray, monitor: Monitor
) -> tuple[IntArray, FloatArray]:
    """Each feature's cheapest open site, and the cost, which is infinite if there is none."""
    sites = np.flatnonzero(is_open)
    site, cost = np.zeros(len(features), dtype=int), np.full(len(features), np.inf)
    for rows in row_chunks(len(features) if len(sites) else 0, len(sites)):
        monitor.check()
        costs, _ = travel.trips(features[rows], sites)
        site[rows], cost[rows] = sites[costs.argmin(axis=1)], costs.min(axis=1)
    return site, cost
