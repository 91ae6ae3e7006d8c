"""What there is to tell of one plan."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...solver.analysis.access import Before
from ...solver.analysis.losses import Losses
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import IntArray
from ...solver.choices import BudgetKind, Goal, Risk
from ...solver.location import Result, SiteWorth
from ..goal_words import GoalWords

_FARTHEST_TRACTS = 5
_RUNNERS_UP = 5


@dataclass(frozen=True)
class PlanStory:
    """`chosen` is false where the sites were given. `earlier` is travel to the existing sites.

    `name` is the plan's own, and `warnings` are those of the run that could change the decision.
    """

    after: Outcomes
    result: Result
    earlier: Before | None
    kind: BudgetKind
    risk: Risk
    chosen: bool
    worth: SiteWorth | None = None
    losses: Losses | None = None
    name: str = ""
    warnings: Sequence[str] = ()

    @property
    def before(self) -> Outcomes | None:
        """None also where it would overfill a site, as the plan would seem worse beside it."""
        return None if self.overfilled else self._without_new_sites

    @property
    def overfilled(self) -> Outcomes | None:
        """Travel to the nearest existing site, if that is more than one of them can hold."""
        return self._without_new_sites if self.earlier and self.earlier.overfills else None

    def can_judge_before(self, goal: GoalWords) -> bool:
        """Not by a sum of trips, where some people had no trip and no cost was given for that."""
        if self.before is None or self.earlier is None:
            return False
        return self.earlier.same_rules or goal.is_share or not self.before.everyone.unserved

    @property
    def could_open_more(self) -> bool:
        """Whether the rules leave room for a further site that the plan did not want."""
        problem = self.after.problem
        room = problem.constraints.can_open(self.after.plan.destinations(problem))
        is_candidate = ~problem.destinations.existing
        return problem.objective.goal != Goal.FEWEST_SITES and bool((room & is_candidate).any())

    @cached_property
    def _without_new_sites(self) -> Outcomes | None:
        if self.earlier is None:
            return None
        return Outcomes(self.after.problem, self.earlier.plan, self.after.evidence)

    @cached_property
    def open_sites(self) -> IntArray:
        """The busiest first."""
        sites = np.flatnonzero(self.after.plan.is_open)
        return sites[np.argsort(-self.after.sites.people[sites], kind="stable")]

    @cached_property
    def new_sites(self) -> IntArray:
        return self.open_sites[~self.after.problem.sites.existing[self.open_sites]]

    @cached_property
    def existing_sites(self) -> IntArray:
        return self.open_sites[self.after.problem.sites.existing[self.open_sites]]

    @property
    def closed_sites(self) -> IntArray:
        return np.flatnonzero(self.after.is_closed)

    @property
    def runners_up(self) -> IntArray:
        """The unused candidates that would gain most."""
        if self.worth is None:
            return np.zeros(0, dtype=int)
        gain = np.where(self.after.problem.sites.existing, 0, np.nan_to_num(self.worth.gain))
        return np.argsort(-gain, kind="stable")[: min(_RUNNERS_UP, int((gain > 0).sum()))]

    @cached_property
    def farthest_tracts(self) -> IntArray:
        if self.after.evidence.split is None:
            return np.zeros(0, dtype=int)
        means = self.after.tract_mean_cost
        return np.argsort(-means)[: min(_FARTHEST_TRACTS, np.isfinite(means).sum())]
