"""How well a plan meets a goal, per person: for everyone, and for each group."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import FloatArray
from ..choices import Goal
from ..location import Objective, Plan, Problem, group_penalties, score, worst_group


def as_coverage(problem: Problem) -> Problem:
    """The problem of the people beyond this one's standard."""
    own = problem.objective
    return replace(problem, objective=Objective(Goal.COVERAGE, own.standard, 0, own.fair_groups))


def judged_by_people(problem: Problem) -> Problem:
    """A count of sites says nothing of sites that are given, so coverage stands in for it."""
    if problem.objective.goal != Goal.FEWEST_SITES:
        return problem
    return as_coverage(_free_to_open(problem))


def _free_to_open(problem: Problem) -> Problem:
    return replace(problem, sites=replace(problem.sites, opening_cost=np.zeros(len(problem.sites))))


@dataclass(frozen=True)
class Attainment:
    """Mean penalties under the problem's budgets; for the longest burden, the longest."""

    problem: Problem
    plan: Plan

    @cached_property
    def everyone(self) -> float:
        """Without opening costs, and with no group weighing more."""
        problem = _free_to_open(judged_by_people(self.problem))
        alike = replace(problem.objective, fairness=0.0)
        value = score(replace(problem, objective=alike), self.plan)
        return value / float(problem.residents.weight.sum()) if alike.is_sum else value

    @cached_property
    def groups(self) -> FloatArray:
        """Each in its own worst case."""
        return group_penalties(self.problem, self.plan)

    @cached_property
    def worst_group(self) -> int:
        return worst_group(self.problem, self.plan)

    def of(self, group: int | None) -> float:
        """None stands for everyone."""
        return self.everyone if group is None else float(self.groups[group])

    @property
    def worst(self) -> float:
        return self.of(self.worst_group)
