"""The fewest sites that bring enough people within the standard.

For everyone, that is set covering (Toregas and others 1971). For a share, it is a bisection on the
number of sites, which asks of each number only whether its best coverage is enough.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ... import wording
from ...arrays import BoolArray
from ...choices import Goal, Method
from ...errors import NoPlanError, PlanNotFoundError
from ..aggregation import Instance
from ..clock import Clock
from ..gap import Gap
from ..model.objective import Objective
from ..model.plan import Plan
from ..model.scoring import score
from ..search import Found, minimise
from .cover import Cover
from .tie_break import cheapest_within, leaving_time


def fewest_sites(
    instance: Instance, method: Method | None, clock: Clock, start: BoolArray | None
) -> Found:
    search = _FewestSites(instance, method, clock, start)
    search.check_all_sites()
    with search.gap.dropping_false_proof():
        if instance.problem.objective.covered_share == 1:
            search.cover_everyone()
        if search.plan is None:
            search.bisect()
    search.gap.log(always=True)
    return Found(search.cheapest(), search.gap.bound)


class _FewestSites:
    def __init__(
        self, instance: Instance, method: Method | None, clock: Clock, start: BoolArray | None
    ) -> None:
        self._instance, self._method, self._clock, self._start = instance, method, clock, start
        self._problem = problem = instance.problem
        self._most_beyond = problem.objective.most_beyond(problem.demand.load.sum())
        self._remaining = int(problem.sites.existing.sum()) - problem.rules.close_sites
        self._most = len(problem.sites) - self._remaining
        self._everyone_within = replace(
            problem,
            travel=replace(problem.travel, unserved_cost=None),
            objective=Objective(),
            max_burden=problem.objective.longest_within,
        )
        self.gap = Gap(instance.settings.target_gap, clock, is_whole=True)
        self.plan: Plan | None = None
        self._least_beyond = np.inf

    def check_all_sites(self) -> None:
        aggregated = self._instance.aggregated
        least = aggregated.least_ordinary
        beyond = self._problem.demand.value(least, aggregated.least_high - least)
        if beyond > self._most_beyond:
            raise self._unmet(
                f"Even with every site open, {wording.people(beyond)} can be beyond it"
            )

    def cover_everyone(self) -> None:
        """Any cover first, so that the time limit finds one, and then the least."""
        cover = Cover(self._instance.settings)
        for fewest in (False, True):
            covered = cover.find(self._everyone_within, leaving_time(self._clock), fewest)
            if covered.bound == np.inf and self.plan is None:
                raise self._unmet("The rules on the sites, or their capacities, leave some out")
            self._offer(covered.plan)
            self.gap.raise_bound(covered.bound - self._remaining)
            if self.gap.is_closed:
                return

    def bisect(self) -> None:
        """Local search alone first, which is quick, and then with the proof."""
        too_few, count = -1, 0
        while self.plan is None and too_few < self._most:
            if not self._is_enough(count, None):
                too_few, count = count, min(max(1, 2 * count), self._most)
        if self.plan is None:
            verdict = self._is_enough(self._most, self._method or Method.DECOMPOSITION)
            if not verdict:
                found = f"The best plan found leaves {wording.people(self._least_beyond)} beyond it"
                fallback = "No plan serves everyone within the sites' reach, capacities and rules"
                raise self._unmet(
                    found if self._least_beyond < np.inf else fallback, verdict is False
                )
        while too_few + 1 < self.gap.objective and not self._clock.expired():
            count = int(too_few + self.gap.objective) // 2
            if not self._is_enough(count, None):
                too_few = count
        while self._method and not self.gap.is_closed and not leaving_time(self._clock).expired():
            count = math.floor((self.gap.bound + self.gap.objective) / 2)
            if self._is_enough(count, self._method) is None:
                break

    def _is_enough(self, count: int, method: Method | None) -> bool | None:
        """None where neither a plan nor a proof was found."""
        coverage, clock = self._coverage(count), leaving_time(self._clock).quiet()
        start = self._start if self.plan is None else self.plan.is_open
        try:
            coverage.problem.rules.check(coverage.problem.sites.existing, count)
            found = minimise(coverage, method, clock, start, self._most_beyond)
        except PlanNotFoundError:
            return None
        except NoPlanError:
            self.gap.raise_bound(count + 1)
            return False
        beyond = score(coverage.problem, found.plan)
        self._least_beyond = min(self._least_beyond, beyond)
        if beyond <= self._most_beyond:
            self._offer(found.plan)
            return True
        if found.bound > self._most_beyond:
            self.gap.raise_bound(count + 1)
            return False
        return None

    def _coverage(self, count: int) -> Instance:
        problem, settings = self._problem, self._instance.settings
        coverage = replace(
            problem,
            sites=replace(problem.sites, opening_cost=np.zeros(len(problem.sites))),
            new_sites=count,
            objective=Objective(Goal.COVERAGE, problem.objective.standard),
        )
        return Instance(coverage, self._instance.aggregated, replace(settings, target_gap=0))

    def _offer(self, plan: Plan | None) -> None:
        if plan is not None and score(self._problem, plan) < self.gap.objective:
            self.plan = plan
            self.gap.lower_objective(score(self._problem, plan), plan.is_open)

    def cheapest(self) -> Plan:
        if self.plan is None:
            raise LookupError("The search has no plan yet.")
        count, settings = int(self.gap.objective), self._instance.settings
        if self._problem.objective.covered_share < 1:
            return self.plan  # `cheapest_of_equals` breaks these ties.
        within = replace(self._everyone_within, new_sites=count)
        return cheapest_within(within, self.plan, settings, self._method, self._clock)

    def _unmet(self, cause: str, is_proven: bool = True) -> NoPlanError:
        objective, people = self._problem.objective, self._problem.demand.load.sum()
        text = (
            f"set of sites brings {objective.covered_share:.4g} of the {wording.people(people)} "
            f"people within the standard of {objective.standard:g}. {cause}."
        ).replace("brings 1 of the", "brings all")
        cure = "raise STANDARD, lower COVERED_SHARE, or add candidate sites"
        if self._problem.budgets.totals.any():
            cure += ". The standard holds for the high-cost people's whole burden too"
        if is_proven:
            return NoPlanError(f"No {text} To get a plan, {cure}.")
        return PlanNotFoundError(f"So far, no {text} Allow more time, or {cure}.")
