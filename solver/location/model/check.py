"""The check that every plan passes, whoever made it."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ...choices import Goal
from ...tolerances import CAPACITY_ROUNDING, PLAN_MISS
from .district_rules import NONE
from .plan import Plan
from .problem import Problem
from .scoring import feature_penalties


def violation(problem: Problem, plan: Plan, allow_split: bool = False) -> str | None:
    """The first constraint that the plan breaks, or None."""
    sites, weight, districts = problem.sites, problem.residents.weight, problem.districts
    assigned = plan.per_feature(np.ones(len(plan.share)), len(weight))
    burdens = problem.burdens(plan.resident, plan.cost, plan.extra)
    is_too_long = (burdens > problem.max_burden)[weight[plan.resident] > 0].any()
    is_whole = problem.whole and not allow_split
    excess = CAPACITY_ROUNDING * (1 if is_whole else 2)
    broken = {
        "breaks a rule on the sites": not problem.constraints.allows(plan.destinations(problem)),
        "uses a closed site": not plan.is_open[plan.site[plan.served]].all(),
        "uses a trip that is not allowed": not np.isfinite(plan.cost).all() or is_too_long,
        "has a negative share": (plan.share < 0).any(),
        "leaves people out": (np.abs(assigned - 1)[weight > 0] > PLAN_MISS).any(),
        "overfills a site": (plan.loads(weight) > sites.capacity * (1 + excess)).any(),
        "shares a feature between sites": is_whole and (plan.share != 1).any(),
        "covers too few people": _covers_too_few(problem, plan),
        "crosses a ward's line or an assignment": districts.bars_trips
        and districts.barred(plan.resident, plan.site).any(),
        "leaves a site below the least load": districts.min_load and shortfall(problem, plan).any(),
        "has a district that is not contiguous": districts.contiguous
        and not _is_contiguous(problem, plan),
    }
    return next((name for name, is_broken in broken.items() if is_broken), None)


def shortfall(problem: Problem, plan: Plan) -> FloatArray:
    """The people whom each open site lacks for the least load."""
    least = problem.districts.min_load
    lacking = least - plan.loads(problem.residents.weight)
    return np.where(plan.is_open & (lacking > least * CAPACITY_ROUNDING), lacking, 0.0)


def _is_contiguous(problem: Problem, plan: Plan) -> bool:
    """Polygons without people have a district too, unless anybody may be unserved."""
    districts, site_of = problem.districts, plan.main_sites(len(problem.residents))
    return bool(
        (problem.travel.unserved_cost is not None or (site_of != NONE).all())
        and (districts.piece_counts(site_of, len(plan.is_open)) <= 1).all()
        and not districts.away_from_home(site_of, plan.is_open).any()
    )


def _covers_too_few(problem: Problem, plan: Plan) -> bool:
    if problem.objective.goal != Goal.FEWEST_SITES:
        return False
    allowed = problem.objective.most_beyond(problem.residents.weight.sum())
    return problem.demand.value(*feature_penalties(problem, plan)) > allowed * (1 + PLAN_MISS)
