"""All that is said of a plan and takes solving to find, so that writing it takes none."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..arrays import BoolArray, IntArray
from ..errors import InputError
from ..location import Plan, Problem, Result, Settings, SiteWorth, site_worth, solve
from ..location.afterwork import seconds_for_worth
from ..location.clock import Clock
from ..monitor import Monitor
from .access import Before, before, with_sites_fixed
from .evidence import Evidence
from .losses import Losses
from .outcomes import Outcomes
from .tally import Tally, tally

# The rows of `Findings.by_people`.
EVERYONE, HIGH_COST, FIRST_GROUP = range(3)


@dataclass(frozen=True)
class Extras:
    """Which of the slow findings are wanted."""

    before: bool = True
    worth_of_open: bool = True
    worth_of_unused: bool = True


@dataclass(frozen=True)
class Findings:
    """A plan beside today's sites. `chosen` is false where its sites were given.

    `earlier` is travel to the existing sites: None if there are none, or the plan is just those.
    """

    after: Outcomes
    result: Result
    chosen: bool
    earlier: Before | None = None
    worth: SiteWorth | None = None

    @property
    def is_today(self) -> bool:
        return bool((self.after.plan.is_open == self.after.problem.sites.existing).all())

    @cached_property
    def before(self) -> Outcomes | None:
        """None also where it would overfill a site, as the plan would seem worse beside it."""
        if self.earlier is None or self.earlier.overfills:
            return None
        return replace(self.after, plan=self.earlier.plan)

    @cached_property
    def losses(self) -> Losses | None:
        """Who travels farther, if sites close."""
        if self.before is None or not self.after.is_closed.any():
            return None
        return Losses.between(self.before.plan, self.after.plan, len(self.after.problem.residents))

    @property
    def baseline(self) -> Plan | None:
        """What the tallies call before. Today is its own."""
        if self.is_today:
            return self.after.plan
        return None if self.before is None else self.before.plan

    @cached_property
    def by_people(self) -> Tally:
        """Everyone, the high-cost people as they are expected to be spread, and each group."""
        people, expected = self.after.evidence.people, self.after.evidence.expected
        members = np.vstack([people.sum(axis=1), expected.sum(axis=1), people.T])
        high_cost = np.append([expected.sum(), expected.sum()], expected.sum(axis=0))
        return tally(self.after, self.baseline, members, high_cost)

    @cached_property
    def by_feature(self) -> Tally:
        """As if each feature held one person, so that one without people has its trip too."""
        high_cost = self.after.evidence.expected.sum(axis=1)
        return tally(self.after, self.baseline, sparse.identity(len(high_cost)), high_cost)

    def by_area(self, area_of: IntArray, areas: int) -> Tally:
        """`area_of` is each feature's ward or other area, and -1 outside all."""
        inside, evidence = np.flatnonzero(area_of >= 0), self.after.evidence
        is_in = sparse.csr_matrix(
            (np.ones(len(inside)), (area_of[inside], inside)), shape=(areas, len(area_of))
        )
        members = is_in @ sparse.diags(evidence.people.sum(axis=1).astype(float))
        return tally(self.after, self.baseline, members, is_in @ evidence.expected.sum(axis=1))


def find(
    problem: Problem,
    evidence: Evidence,
    result: Result,
    settings: Settings,
    monitor: Monitor,
    chosen: bool = True,
    extras: Extras | None = None,
) -> Findings:
    """The findings of a result, by default with all extras."""
    plan, extras = result.plan, extras or Extras()
    findings = Findings(Outcomes(problem, plan, evidence), result, chosen)
    clock = Clock(monitor)
    if extras.before and not findings.is_today:
        findings = replace(findings, earlier=before(problem, settings, monitor.part(0, 0.4), plan))
    of_unused = chosen and extras.worth_of_unused
    if extras.worth_of_open or of_unused:
        judged = problem if chosen else with_sites_fixed(problem, plan.is_open)
        monitor.info("Working out what each site is worth.")
        wanted = extras.worth_of_open, of_unused
        seconds = seconds_for_worth(settings, clock.elapsed)
        unproven = 0.0 if result.proven else result.objective - result.lower_bound
        worth = site_worth(judged, plan, monitor.part(0.4, 1), *wanted, seconds, unproven)
        findings = replace(findings, worth=worth)
    return findings


def assign_to(problem: Problem, is_open: BoolArray, settings: Settings, monitor: Monitor) -> Result:
    """The best assignment to these sites. Only with capacities does it take a search."""
    if not is_open.any():
        raise InputError("No site would be open. Open one to see the figures.")
    quiet = Monitor(monitor.cancelled, progress=monitor.progress, finish_early=monitor.finish_early)
    result = solve(with_sites_fixed(problem, is_open), settings, quiet)
    return replace(result, plan=replace(result.plan, is_open=is_open))
