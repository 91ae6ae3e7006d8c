"""Where to open sites: the problem, its budgets, and the search for a plan with a proof."""

from .judging import group_penalties, score, worst_group
from .model.budgets import Budgets, make_budgets
from .model.district_rules import DistrictRules
from .model.objective import Objective
from .model.plan import Plan, Result
from .model.problem import Problem, Residents, Sites
from .model.rules import SiteRules
from .model.scoring import total_cost
from .settings import Settings
from .solving import solve, with_standard
from .worth import SiteWorth, site_worth

__all__ = [
    "Budgets",
    "DistrictRules",
    "Objective",
    "Plan",
    "Problem",
    "Residents",
    "Result",
    "Settings",
    "SiteRules",
    "SiteWorth",
    "Sites",
    "group_penalties",
    "make_budgets",
    "score",
    "site_worth",
    "solve",
    "total_cost",
    "with_standard",
    "worst_group",
]
