"""Improves a result with the plans and bounds that related searches found."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

from ..location import Plan, Problem, Result, Settings, score, total_cost
from ..location.model.check import violation
from ..location.model.plan import relative_gap
from ..tolerances import SAME_OBJECTIVE


def pooled(
    problem: Problem,
    result: Result,
    plans: Iterable[Plan],
    bounds: Iterable[float],
    settings: Settings,
) -> Result:
    """Each of `bounds` must hold for `problem`. Those of `plans` that it forbids are passed over.

    As in the search, total cost decides between plans that the goal finds equally good.
    """
    best, objective = result.plan, result.objective
    for plan in plans:
        if plan is best:
            continue
        value = score(problem, plan)
        is_better = value < objective * (1 - SAME_OBJECTIVE) or (
            value <= objective
            and total_cost(problem, plan) < total_cost(problem, best) * (1 - SAME_OBJECTIVE)
        )
        if is_better and is_allowed(problem, plan):
            best, objective = plan, value
    bound = min(objective, max([result.lower_bound, *bounds]))
    proven = result.proven or relative_gap(objective, bound) <= settings.target_gap
    return replace(result, plan=best, objective=objective, lower_bound=bound, proven=proven)


def is_allowed(problem: Problem, plan: Plan) -> bool:
    """For a plan that was made under other budgets or rules."""
    return violation(problem, plan) is None
