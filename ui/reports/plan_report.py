"""The report of one plan, for locate and evaluate."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ...solver.analysis.access import Before
from ...solver.analysis.losses import Losses
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import IntArray
from ...solver.choices import BudgetKind, Goal, Risk
from ...solver.inference import area_rates
from ...solver.location import Result, SiteWorth
from ...solver.monitor import Monitor
from ..goal_words import GoalWords
from . import charts, maps, plan_charts
from .inference_charts import rates_chart
from .page import About, render
from .scene import Scene

_FARTHEST_TRACTS = 5
_RUNNERS_UP = 5


@dataclass(frozen=True)
class PlanStory:
    """`chosen` is false where the sites were given. `earlier` is travel to the existing sites."""

    after: Outcomes
    result: Result
    earlier: Before | None
    kind: BudgetKind
    risk: Risk
    chosen: bool
    worth: SiteWorth | None = None
    losses: Losses | None = None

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


def plan_report(story: PlanStory, scene: Scene, about: About, monitor: Monitor) -> str:
    after, before, ground = story.after, story.before, scene.ground
    split = after.evidence.split
    groups = after.peopled_groups
    rates = replace(area_rates(split), groups=scene.groups) if split else None
    plans = {"Before": before, "After": after} if before else {"": after}
    bars = story.open_sites[: plan_charts.MOST_BARS]
    drawings: dict[str, Callable[[], Any]] = {
        "map": lambda: ground and maps.plan_map(scene, ground, after, story.new_sites),
        "travel": lambda: ground and maps.travel_maps(scene, ground, plans),
        "losses": lambda: (
            ground and story.losses and maps.loss_map(scene, ground, after, story.losses)
        ),
        "groups": lambda: len(groups) > 1 and plan_charts.groups_chart(scene, after, before),
        "reach": lambda: plan_charts.reach_chart(scene, after, before),
        "loads": lambda: len(bars) > 0 and plan_charts.loads_chart(scene, after, bars),
        "rates": lambda: (
            split
            and rates
            and len(groups) > 1
            and rates_chart(rates, split.has_intervals, scene.high_cost_people)
        ),
    }
    return render(
        "plan.html",
        about,
        story=story,
        scene=scene,
        goal=GoalWords(after.problem.objective, scene.unit),
        groups=groups,
        rates=rates,
        images=charts.draw_each(drawings, monitor),
        is_numbered=ground is not None and len(story.new_sites) <= maps.MOST_NUMBERED_SITES,
        most_bars=plan_charts.MOST_BARS,
    )
