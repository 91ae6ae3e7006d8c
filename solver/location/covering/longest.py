"""The least longest burden, the p-centre: bisection over set covering (Minieka 1970)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import BoolArray, IntArray, row_chunks
from ...choices import Method
from ..aggregation import Instance
from ..clock import Clock
from ..gap import Gap
from ..model.objective import Objective
from ..model.problem import Problem
from ..model.scoring import score
from ..search import Found, minimise
from .cover import Cover
from .tie_break import cheapest_within, leaving_time


def shortest_longest(
    instance: Instance, method: Method | None, clock: Clock, start: BoolArray | None
) -> Found:
    problem, aggregated = instance.problem, instance.aggregated
    by_total = replace(instance, problem=replace(problem, objective=Objective()))
    plan = minimise(by_total, None, clock.quiet(), start).plan
    gap, cover = Gap(instance.settings.target_gap, clock), Cover(instance.settings)
    may_be_high_cost = problem.demand.may_be_high_cost
    with gap.dropping_false_proof():
        gap.lower_objective(score(problem, plan), plan.is_open)
        least = np.where(may_be_high_cost, aggregated.least_high, aggregated.least_ordinary)
        gap.raise_bound(float(least.max()))
        while not gap.is_closed:
            radius = (gap.bound + gap.objective) / 2
            covered = cover.find(
                replace(problem, max_burden=radius),
                leaving_time(clock),
                is_open=plan.destinations(problem),
            )
            if covered.plan is not None:
                plan = covered.plan
                gap.lower_objective(score(problem, plan), plan.is_open)
            elif covered.bound == np.inf:
                # The same proof holds until one of its features can reach a further site.
                features = np.arange(len(least)) if problem.has_capacities else cover.hard
                gap.raise_bound(_next_burden(problem, features, radius, clock))
            else:
                break
    gap.log(always=True)
    within = replace(by_total.problem, max_burden=gap.objective)
    return Found(cheapest_within(within, plan, instance.settings, method, clock), gap.bound)


def _next_burden(problem: Problem, features: IntArray, radius: float, clock: Clock) -> float:
    sites, least = np.arange(problem.travel.destinations), np.inf
    for rows in row_chunks(len(features), len(sites)):
        clock.monitor.check()
        burden = problem.burdens(features[rows, None], *problem.trips(features[rows], sites))
        least = min(least, burden.min(where=burden > radius, initial=np.inf))
    return float(least)
