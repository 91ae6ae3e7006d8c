"""A plan's scores for any problem that `solve` takes, even one that leaves its standard open."""

from __future__ import annotations

from ..arrays import FloatArray
from .model import scoring
from .model.budgets import Budgets
from .model.plan import Plan
from .model.problem import Problem
from .solving import with_standard


def score(problem: Problem, plan: Plan, budgets: Budgets | None = None) -> float:
    """The plan's objective, under the problem's budgets or under others.

    A missing standard takes a search, so give many plans a problem from `with_standard`.
    """
    return scoring.score(with_standard(problem), plan, budgets)


def group_penalties(problem: Problem, plan: Plan) -> FloatArray:
    """Each group's mean penalty in its own worst case, or its longest where that is the goal."""
    return scoring.group_penalties(with_standard(problem), plan)


def worst_group(problem: Problem, plan: Plan) -> int:
    """Of the groups that count for fairness, the one with the highest penalty per person."""
    return scoring.worst_group(with_standard(problem), plan)
