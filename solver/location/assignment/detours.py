"""Nobody is sent past a site with room that is cheaper for both types and as good for the goal."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, row_chunks, sum_by
from ...monitor import Monitor
from ...tolerances import CAPACITY_ROUNDING, ROOM_ROUNDING
from ..model.plan import Plan
from ..model.problem import Problem

# Each pass frees room that the next can use. Solvers leave few detours, so few are needed.
_MOST_PASSES = 20


def without_detours(problem: Problem, plan: Plan, monitor: Monitor) -> Plan:
    """Such moves can only lower the objective. Programs miss those below their tolerances."""
    is_open, load = plan.destinations(problem), problem.demand.load
    capacity = problem.destinations.capacity * (1 + CAPACITY_ROUNDING * problem.whole)
    for _ in range(_MOST_PASSES):
        people = plan.share * load[plan.resident]
        room = capacity - sum_by(plan.site, people, len(capacity))
        least = 0 if problem.whole else ROOM_ROUNDING * np.minimum(capacity, load.sum())
        roomy = np.flatnonzero(is_open & (room > least))
        share, lines = plan.share.copy(), []
        for chunk in row_chunks(len(share) if len(roomy) else 0, len(roomy)):
            monitor.check()
            burden = _better_trips(problem, plan, chunk, roomy)
            for at in np.flatnonzero(burden.min(axis=1) < np.inf):
                line, feature = chunk[at], plan.resident[chunk[at]]
                needed = load[feature] if problem.whole else 0
                offers = np.where(
                    (room > least)[roomy] & (room[roomy] >= needed), burden[at], np.inf
                )
                if offers.min() < np.inf:
                    site = roomy[offers.argmin()]
                    fits = share[line] * load[feature] <= room[site]
                    moved = share[line] if fits else room[site] / load[feature]
                    share[line] -= moved
                    room[site] -= moved * load[feature]
                    room[plan.site[line]] += moved * load[feature]
                    lines.append((feature, site, moved))
        if not lines:
            break
        features, sites, shares = map(np.array, zip(*lines))
        trips, line = np.unique(
            np.append(plan.resident, features).astype(np.int64) * len(capacity)
            + np.append(plan.site, sites),
            return_inverse=True,
        )
        share = sum_by(line, np.append(share, shares), len(trips))
        feature, site = np.divmod(trips[share > 0], len(capacity))
        plan = Plan.from_shares(problem, is_open, feature, site, share[share > 0])
    return plan


def _better_trips(problem: Problem, plan: Plan, lines: IntArray, sites: IntArray) -> FloatArray:
    """Lines × sites of both types' burdens added up, and infinity where the line is no worse."""
    objective = problem.objective
    cost, extra = problem.trips(plan.resident[lines], sites)
    own_cost, own_extra = plan.cost[lines], plan.extra[lines]
    ordinary, more = objective.penalties(cost, extra, sites == problem.travel.unserved)
    own_ordinary, own_more = objective.penalties(own_cost, own_extra, ~plan.served[lines])
    burden = 2 * cost + extra
    is_better: BoolArray = burden < (2 * own_cost + own_extra)[:, None]
    for theirs, own in (
        (cost, own_cost),
        (cost + extra, own_cost + own_extra),
        (ordinary, own_ordinary),
        (ordinary + more, own_ordinary + own_more),
    ):
        is_better &= theirs <= own[:, None]
    return np.where(is_better, burden, np.inf)
