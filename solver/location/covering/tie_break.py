"""Many plans share one longest burden or one number of sites. Total cost decides between them."""

from __future__ import annotations

import math

from ...choices import Method
from ..aggregation import Instance, aggregate
from ..clock import Clock
from ..model.plan import Plan
from ..model.problem import Problem
from ..search import minimise
from ..settings import Settings

# The share of the time limit that the proof may take, so that some is left for this.
_TIME_FOR_PROOF = 0.95


def leaving_time(clock: Clock) -> Clock:
    return clock.with_grace((_TIME_FOR_PROOF - 1) * clock.limit if clock.limit < math.inf else 0.0)


def cheapest_within(
    problem: Problem, plan: Plan, settings: Settings, method: Method | None, clock: Clock
) -> Plan:
    """`problem` asks for the least total cost among the plans that are as good as this one."""
    instance = Instance(problem, aggregate(problem, settings.sizes, clock.monitor), settings)
    # This is no part of the proof, so only a small problem is solved to the end.
    is_small = len(problem.residents) * len(problem.sites) <= settings.sizes.direct_trips
    return minimise(instance, method if is_small else None, clock.quiet(), plan).plan
