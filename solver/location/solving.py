"""The way from a problem to a checked plan with a proven bound."""

from __future__ import annotations

import contextlib
import math
from dataclasses import replace
from typing import Callable

import numpy as np

from ..arrays import BoolArray, as_list
from ..choices import Goal, Method
from ..errors import InputError, NoPlanError
from ..monitor import Monitor
from ..tolerances import NO_GAP
from ..travel.trips import LARGEST_COST
from .aggregation import Instance, aggregate
from .assignment.detours import without_detours
from .clock import Clock
from .covering.cheaper import cheapest_of_equals, without_needless_closures
from .covering.fewest import fewest_sites
from .covering.longest import shortest_longest
from .districts.refusals import check_districts
from .districts.search import draw_districts, kept_ashore, narrowed
from .gap import Gap
from .infeasibility import check_capacity, check_reach
from .model.budgets import Budgets
from .model.check import violation
from .model.objective import Objective
from .model.plan import Plan, Result, relative_gap
from .model.problem import Problem
from .model.scoring import score
from .presolve import reduce
from .search import Found, minimise
from .settings import Settings

# The standard moves little with the plan, so its search gets a part of the time and a wider gap.
_TIME_FOR_STANDARD, _GAP_FOR_STANDARD = 0.25, 0.001
# Where districts are drawn, the search without their rules gets this share of the time.
_TIME_FOR_BOUND, _LEAST_SECONDS = 0.3, 0.1
# The goals that are not sums of penalties.
_SEARCHES: dict[Goal, Callable[[Instance, Method | None, Clock, BoolArray | None], Found]] = {
    Goal.LONGEST: shortest_longest,
    Goal.FEWEST_SITES: fewest_sites,
}


def solve(
    problem: Problem,
    settings: Settings | None = None,
    monitor: Monitor | None = None,
    start: BoolArray | None = None,
) -> Result:
    """The best plan found by the target gap or the time limit. Raises NoPlanError or Cancelled.

    `start` marks sites to begin from, such as those of a similar problem's plan.
    """
    settings, monitor = settings or Settings(), monitor or Monitor()
    clock = Clock(monitor, settings.time_limit)
    problem = with_standard(problem, settings, replace(monitor, progress=lambda _: None))
    if problem.objective.goal == Goal.FEWEST_SITES:
        problem = replace(problem, new_sites=len(problem.sites))
    problem.rules.check(problem.sites.existing, problem.new_sites)
    check_districts(problem)
    check_capacity(problem)
    search = _with_districts if problem.districts.shapes_districts else _search
    found, method = search(problem, settings, clock, start)
    plan = found.plan
    monitor.check()
    fault = violation(problem, plan)
    if fault is not None:
        raise AssertionError(f"The plan failed its last check: it {fault}.")
    _check_overflow(problem, plan)
    objective = score(problem, plan)
    # The search has refused any bound that is above the plan by more than rounding.
    bound = float(min(found.bound, objective))
    proven = relative_gap(objective, bound) <= max(settings.target_gap, NO_GAP)
    monitor.progress(1.0)
    return Result(plan, objective, bound, proven, method, clock.elapsed, problem.objective.standard)


def _search(
    problem: Problem, settings: Settings, clock: Clock, start: BoolArray | None
) -> tuple[Found, Method]:
    monitor = clock.monitor
    reduced = reduce(problem, monitor)
    clock = replace(clock, monitor=monitor.among_sites(as_list(reduced.sites)))
    instance = Instance(
        reduced.problem, aggregate(reduced.problem, settings.sizes, monitor), settings
    )
    check_reach(reduced.problem, instance.aggregated)
    method = _choose_method(reduced.problem, settings, monitor)
    search = _SEARCHES.get(problem.objective.goal, minimise)
    found = search(
        instance,
        method if settings.prove else None,
        clock,
        None if start is None else start[reduced.sites],
    )

    plan = cheapest_of_equals(instance, found.plan, clock)
    if problem.has_capacities or not problem.types_agree or not problem.objective.is_sum:
        plan = without_detours(reduced.problem, plan, monitor)
    # An idle new site may hold the place of an existing one, which may then leave another idle.
    plan = _without_idle_sites(reduced.problem, plan)
    plan = without_needless_closures(reduced.problem, plan, monitor)
    plan = reduced.restore(_without_idle_sites(reduced.problem, plan), monitor)
    return replace(found, plan=plan), method


def _with_districts(
    problem: Problem, settings: Settings, clock: Clock, start: BoolArray | None
) -> tuple[Found, Method]:
    """The problem without contiguity and least loads gives the bound, and a plan to mend."""
    if not problem.objective.is_sum:
        raise InputError(
            "CONTIGUOUS and MIN_LOAD do not work with the goals of the longest burden and the "
            "fewest sites. Choose another goal, and limit the trips with MAX_COST."
        )
    monitor, gap = clock.monitor, Gap(settings.target_gap, clock)
    problem, narrowing = narrowed(problem)
    loose = replace(problem, districts=problem.districts.without_shape())
    monitor.info("Solving first without CONTIGUOUS and MIN_LOAD, which gives the lower bound.")
    quiet = replace(monitor.quiet(), progress=lambda _: None)
    try:
        result = solve(loose, _for(settings, _TIME_FOR_BOUND * clock.remaining), quiet, start)
    except NoPlanError as error:
        raise type(error)(f"{error}{narrowing}") from None
    monitor.info(f"Without them, the best plan found is {result.objective:,.1f}.")
    gap.raise_bound(result.lower_bound)
    plan = result.plan
    if (ashore := kept_ashore(problem, plan)) is not None:
        with contextlib.suppress(NoPlanError):
            brief = _for(settings, _TIME_FOR_BOUND * clock.remaining)
            plan = solve(ashore, brief, quiet, plan.is_open).plan
    plan = draw_districts(problem, plan, settings, gap, clock)
    is_free = score(problem, plan) <= result.objective
    if is_free and settings.prove and not gap.is_closed and not clock.expired():
        # The rules cost nothing, so the rest of the time is best spent without them.
        result = solve(loose, _for(settings, clock.remaining), quiet, plan.is_open)
        if violation(problem, result.plan) is None and result.objective < score(problem, plan):
            plan = result.plan
        gap.raise_bound(min(result.lower_bound, gap.objective))
    gap.log(always=True)
    return Found(plan, gap.bound), result.method


def _for(settings: Settings, seconds: float) -> Settings:
    return replace(settings, time_limit=max(seconds, _LEAST_SECONDS))


def with_standard(
    problem: Problem,
    settings: Settings | None = None,
    monitor: Monitor | None = None,
    expected: Budgets | None = None,
) -> Problem:
    """Gives the inequality-averse goal, if it has no standard, Kolm–Pollak’s aversion of −1.

    That is κ = Σz / Σz² over the burdens of the plan with the least total cost, with the high-cost
    people spread as `expected`, or else evenly over the problem's own budgets.
    """
    if not problem.objective.lacks_standard:
        return problem
    settings, monitor = settings or Settings(), monitor or Monitor()
    monitor.info("No standard was given, so it is taken from the plan with the least total cost.")
    brief = replace(
        settings,
        time_limit=_TIME_FOR_STANDARD * settings.time_limit,
        target_gap=min(settings.target_gap, _GAP_FOR_STANDARD),
    )
    quiet = monitor.quiet()
    plan = solve(replace(problem, objective=Objective()), brief, quiet).plan
    high_cost = (expected or problem.budgets).even_placement(problem.residents.people).sum(axis=1)
    people = np.concatenate(
        [
            plan.share * each[plan.resident]
            for each in (problem.residents.weight - high_cost, high_cost)
        ]
    )
    burden = np.append(plan.cost, plan.cost + plan.extra)[people > 0]
    people, longest = people[people > 0], burden.max()
    standard = 1.0
    if longest > 0:
        burden = burden / longest
        standard = math.log(2) * longest * float(people @ burden**2) / float(people @ burden)
    monitor.info(f"The standard is {standard:.4g}.")
    return replace(problem, objective=replace(problem.objective, standard=standard))


def _choose_method(problem: Problem, settings: Settings, monitor: Monitor) -> Method:
    features, sites = problem.travel.costs.shape
    method, sizes = settings.method, settings.sizes
    if method == Method.AUTOMATIC:
        most = sizes.direct_trips if problem.takes_best_site else sizes.direct_trips_with_shares
        method = Method.DIRECT if features * sites <= most else Method.DECOMPOSITION
    elif method == Method.DIRECT and features * sites > sizes.most_direct_trips:
        monitor.warn(
            f"{features:,} resident features × {sites:,} sites is too large for the direct MILP "
            f"(at most {sizes.most_direct_trips:,} pairs), so the decomposition is used."
        )
        method = Method.DECOMPOSITION
    name = "the direct MILP" if method == Method.DIRECT else "decomposition"
    monitor.info(f"Solving for {features:,} resident features and {sites:,} sites by {name}.")
    return method


def _without_idle_sites(problem: Problem, plan: Plan) -> Plan:
    """A new site that serves nobody stays closed, unless a rule needs it."""
    rules, sites, is_open = problem.constraints, problem.destinations, plan.destinations(problem)
    is_idle = np.append(plan.loads(problem.residents.weight) == 0, False)[: len(is_open)]
    for site in np.flatnonzero(is_open & is_idle & ~sites.existing):
        is_open[site] = not rules.can_close(is_open)[site]
    return replace(plan, is_open=is_open[: len(problem.sites)])


def _check_overflow(problem: Problem, plan: Plan) -> None:
    """Penalties were capped, which is exact for every plan that stays below the cap."""
    objective = problem.objective
    burden = problem.burdens(plan.resident, plan.cost, plan.extra)
    counts = problem.residents.weight[plan.resident] > 0
    if objective.goal == Goal.INEQUALITY_AVERSE:
        if objective.penalty(burden[counts]).max() >= LARGEST_COST:
            longest = burden[counts].max()
            raise InputError(
                f"The standard of {objective.standard:g} is too small: a burden of {longest:g} "
                "weighs twice as much for each standard in it, which overflows. Give a STANDARD "
                "of about the length of a long trip, in the unit of a trip, or leave it empty. "
                "Lower UNSERVED_COST if that burden is an unserved person's."
            )
    elif objective.is_linear and (plan.cost[counts] >= LARGEST_COST).any():
        raise InputError(
            f"Some people must go unserved, and their cost of {problem.travel.unserved_cost:g} is "
            "too large to add up. Give an UNSERVED_COST of a few times the longest trip."
        )
