"""The first page's table: everyone, the high-cost people and each group, before and after."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ...solver.analysis.attainment import Attainment
from ...solver.analysis.findings import EVERYONE, FIRST_GROUP, HIGH_COST, Findings
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import FloatArray
from ...solver.choices import Risk
from ...solver.location import Plan
from .. import words
from ..goal_words import GoalWords
from . import assumptions, summary
from .scene import Scene


@dataclass(frozen=True)
class Series:
    """A figure for each row of `Findings.by_people`, and how it is written."""

    key: str
    heading: str
    text: Callable[[float], str]
    after: FloatArray
    before: FloatArray | None = None


@dataclass(frozen=True)
class PeopleTable:
    """Trips are real ones: high-cost people with costs of their own are shown at those."""

    findings: Findings
    scene: Scene

    @cached_property
    def goal(self) -> GoalWords:
        return self.scene.goal(self.findings.after.problem)

    @property
    def has_high_cost(self) -> bool:
        return bool(self.findings.by_people.people[HIGH_COST] > 0)

    @property
    def has_own_costs(self) -> bool:
        return self.has_high_cost and self.findings.after.problem.travel.high_costs is not None

    @property
    def ways(self) -> tuple[str, str]:
        """How everyone travels, and the high-cost people. Said only where the two differ."""
        scene, measure = self.scene, self.scene.measure
        if not self.has_own_costs:
            return "", ""
        return (
            f" {assumptions.way(scene, measure.mode) or 'at the ordinary cost'}",
            f" {assumptions.way(scene, measure.high_cost_mode) or 'at their own cost'}",
        )

    @cached_property
    def series(self) -> dict[str, Series]:
        return {each.key: each for each in self._series()}

    def tallied(self, name: str) -> FloatArray:
        values = np.array(getattr(self.findings.by_people, name))
        values[HIGH_COST] = getattr(self._as_high_cost.by_people, name)[HIGH_COST]
        return values

    def columns_and_rows(self) -> tuple[list[summary.Column], list[summary.GroupRow]]:
        columns, figures = [], []
        for each in self.series.values():
            times = {"": each.after}
            if each.before is not None:
                times = {"before": each.before, "after": each.after}
            columns += [summary.Column(each.key, each.heading, when) for when in times]
            figures += [(each.text, values) for values in times.values()]

        def row(at: int, name: str, kind: str) -> summary.GroupRow:
            cells = [text(values[at]) for text, values in figures]
            numbers = [float(v[at]) if math.isfinite(v[at]) else None for _, v in figures]
            return summary.GroupRow(name, kind, cells, numbers)

        rows = [row(EVERYONE, "Everyone", summary.EVERYONE)]
        if self.has_high_cost:
            name = words.capital(self.scene.high_cost_people)
            rows.append(row(HIGH_COST, name, summary.HIGH_COST))
        sizes = self.findings.by_people.people[FIRST_GROUP:]
        if np.count_nonzero(sizes) > 1:
            for group in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
                rows.append(row(FIRST_GROUP + group, self.scene.groups[group], summary.GROUP))
        return columns, rows

    @property
    def note(self) -> str:
        scene, earlier, notes = self.scene, self.findings.earlier, []
        if self.findings.before is not None and earlier is not None:
            however = "" if earlier.same_rules else ", even where that breaks this plan's limits"
            notes.append(f"“Before” is travel to the existing {scene.noun.many} alone{however}.")
        if self.has_high_cost:
            notes.append(f"The row of {scene.high_cost_people} is an estimate.")
        if self.has_own_costs:
            notes.append("Their trips are{1}, and the other rows'{0}.".format(*self.ways))
        if "unserved" in self.series:
            notes.append("Mean trips leave out the unserved.")
        if "goal" in self.series and self.goal.counts_extra:
            case = ", in each row's worst case" if scene.risk == Risk.WORST_CASE else ""
            notes.append(f"{self.goal.heading} counts {self.counting}{case}.")
        return " ".join(notes)

    @property
    def counting(self) -> str:
        """What makes a burden of a trip. Follows “counting”."""
        travel, who = self.findings.after.problem.travel, self.scene.high_cost_people
        if travel.high_costs is not None:
            return f"the trips of {who}{self.ways[1]}"
        return f"each trip of {who} {travel.factor:g} times"

    @property
    def can_judge_before(self) -> bool:
        """Not by a sum of trips, where some people had no trip and no cost was given for that."""
        before, earlier = self.findings.before, self.findings.earlier
        if before is None or earlier is None:
            return False
        return earlier.same_rules or self.goal.is_share or not before.everyone.unserved

    def _series(self) -> Iterator[Series]:
        goal, in_unit, before = self.goal, self.scene.in_unit, self.findings.before

        def pair(after: str, earlier: str) -> tuple[FloatArray, FloatArray | None]:
            return self.tallied(after), before and self.tallied(earlier)

        yield Series("people", "People", words.people, self.tallied("people"))
        yield Series("mean", f"Mean trip{in_unit}", words.cost, *pair("mean_cost", "cost_before"))
        if goal.objective.standard is not None:
            heading = f"Trip within {goal.standard}"
            yield Series("within", heading, words.share_of_people, *pair("within", "within_before"))
        else:
            yield Series("p90", f"9 in 10 within{in_unit}", words.cost, *self._of_trips("p90"))
        if not goal.is_plain_total and (goal.counts_extra or not goal.objective.is_stepped):
            then = self._met(before.goal) if before and self.can_judge_before else None
            text = words.share_of_people if goal.is_share else words.cost
            yield Series("goal", goal.heading, text, self._met(self.findings.after.goal), then)
        if self.tallied("farther")[EVERYONE] > 0:
            yield Series("farther", "Travel farther", words.people, self.tallied("farther"))
        if any(each and each.everyone.unserved > 1e-6 for each in (self.findings.after, before)):
            yield Series("unserved", "Unserved", words.people, *self._of_trips("unserved"))

    def _met(self, met: Attainment) -> FloatArray:
        return np.array([self.goal.plain(each) for each in (met.everyone, np.nan, *met.groups)])

    def _of_trips(self, name: str) -> tuple[FloatArray, FloatArray | None]:
        def of(plain: Outcomes, own: Outcomes) -> FloatArray:
            trips = [plain.everyone, own.high_cost_trips, *(each.trips for each in plain.groups)]
            return np.array([getattr(each, name) for each in trips])

        plain, own = self.findings, self._as_high_cost
        return of(plain.after, own.after), plain.before and own.before and of(
            plain.before, own.before
        )

    @cached_property
    def _as_high_cost(self) -> Findings:
        def at_own_cost(plan: Plan) -> Plan:
            return replace(plan, cost=plan.cost + plan.extra * plan.served)

        after, earlier = self.findings.after, self.findings.earlier
        if not self.has_own_costs:
            return self.findings
        return replace(
            self.findings,
            after=replace(after, plan=at_own_cost(after.plan)),
            earlier=earlier and replace(earlier, plan=at_own_cost(earlier.plan)),
        )
