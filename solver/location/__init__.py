"""Where to open sites: the problem, its budgets, and the search for a plan with a proof."""

from .budgets import Budgets, make_budgets
from .plan import Plan, Result, score
from .problem import Problem, Residents, Sites
from .settings import Settings
from .solving import solve

__all__ = [
    "Budgets",
    "Plan",
    "Problem",
    "Residents",
    "Result",
    "Settings",
    "Sites",
    "make_budgets",
    "score",
    "solve",
]
