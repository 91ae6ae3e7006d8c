"""A plan's tables of people, before and after: everyone, the high-cost people, groups and wards."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Callable

import numpy as np

from ...solver.analysis.attainment import Attainment
from ...solver.analysis.findings import EVERYONE, FIRST_GROUP, HIGH_COST, Findings
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import BoolArray, FloatArray
from ...solver.choices import Risk
from ...solver.location import Plan
from .. import words
from ..goal_words import GoalWords
from . import assumptions, summary
from .scene import Scene

Table = tuple[list[summary.Column], list[summary.GroupRow]]
_CHANGES = {"nearer": "shrinks", "farther": "grows"}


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
            f" {assumptions.own_way(scene)}",
        )

    @cached_property
    def series(self) -> dict[str, Series]:
        return {each.key: each for each in self._series()}

    def tallied(self, name: str) -> FloatArray:
        values = np.array(getattr(self.findings.by_people, name))
        values[HIGH_COST] = getattr(self.as_high_cost.by_people, name)[HIGH_COST]
        return values

    @property
    def details(self) -> list[Series]:
        """What the first page has no room for."""
        in_unit = self.scene.in_unit
        details = [
            Series("p90", f"9 in 10 within{in_unit}", words.cost, *self._of_trips("p90")),
            Series("longest", f"Longest trip{in_unit}", words.cost, *self._of_trips("longest")),
        ]
        for name in ("nearer", "farther") if self.findings.before else ():
            count, by = self.tallied(name), self.tallied(f"{name}_by")
            if count[EVERYONE] > 0:
                details += [
                    Series(f"{name}_for", f"Trip {_CHANGES[name]} for", words.people, count),
                    Series(f"{name}_by", f"By, on average{in_unit}", words.cost, by),
                ]
        return [each for each in details if each.key not in self.series]

    @property
    def rows(self) -> list[tuple[int, str, str]]:
        """Each row's place in `Findings.by_people`, its name and its kind. Large groups first."""
        names = [(EVERYONE, "Everyone", summary.EVERYONE)]
        if self.has_high_cost:
            names.append((HIGH_COST, words.capital(self.scene.high_cost_people), summary.HIGH_COST))
        sizes = self.findings.by_people.people[FIRST_GROUP:]
        if np.count_nonzero(sizes) > 1:
            for group in np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]:
                names.append((FIRST_GROUP + group, self.scene.groups[group], summary.GROUP))
        return names

    def columns_and_rows(self, series: Iterable[Series]) -> Table:
        return _table(series, self.rows)

    def by_ward(self) -> Table | None:
        scene, after = self.scene, self.findings.after
        if scene.ward_of_resident is None or scene.ward_of_site is None:
            return None
        # A last row takes what lies outside all wards.
        names = [*scene.ward_names, "Outside all wards"]
        wards = self.findings.by_area(scene.ward_of_resident % len(names), len(names))
        ward_of_site, has_before = scene.ward_of_site % len(names), self.findings.before is not None

        def sites(which: BoolArray) -> FloatArray:
            return np.bincount(ward_of_site[which], minlength=len(names)).astype(float)

        any_outside = wards.people[-1] or sites(after.plan.is_open | after.is_closed)[-1]
        shown = names if any_outside else names[:-1]
        today = sites(after.problem.sites.existing) if self.findings.earlier else None
        open_sites = words.capital(scene.noun.many), words.people, sites(after.plan.is_open), today
        series = [Series("sites", *open_sites)]
        for key, now, then in (
            ("people", wards.people, None),
            ("mean", wards.mean_cost, wards.cost_before if has_before else None),
            ("within", wards.within, wards.within_before if has_before else None),
            ("farther", wards.farther, None),
            ("unserved", wards.unserved, None),
        ):
            if key in self.series:
                series.append(replace(self.series[key], after=now, before=then))
        if self.has_own_costs:
            own = self.as_high_cost.by_area(scene.ward_of_resident % len(names), len(names))
            heading = f"Mean trip{self.ways[1]}{scene.in_unit}"
            earlier = own.cost_before if has_before else None
            series.append(Series("own", heading, words.cost, own.mean_cost, earlier))
        return _table(series, [(at, name, summary.GROUP) for at, name in enumerate(shown)])

    @property
    def note(self) -> str:
        scene, earlier, notes = self.scene, self.findings.earlier, []
        if self.findings.before is not None and earlier is not None:
            however = "" if earlier.same_rules else ", even where that breaks this plan's limits"
            notes.append(f"“Before” is travel to the existing {scene.noun.many} alone{however}.")
        if self.has_high_cost:
            notes.append(f"The row of {scene.high_cost_people} is an estimate.")
        if self.has_own_costs:
            notes.append("Their trips are{1}. The other rows' trips are all{0}.".format(*self.ways))
        if "unserved" in self.series:
            notes.append("Mean trips leave out the unserved.")
        if "goal" in self.series and self.goal.counts_extra:
            case = ", in each row's worst case" if scene.risk == Risk.WORST_CASE else ""
            notes.append(f"{self.goal.heading} counts {self.counting}{case}.")
        return " ".join(notes)

    @property
    def counting(self) -> str:
        """What makes a burden of a trip. Follows “counting”."""
        return assumptions.counting(self.findings.after.problem, self.scene)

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
            return self.tallied(after), self.tallied(earlier) if before else None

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

        plain, own = self.findings, self.as_high_cost
        before = of(plain.before, own.before) if plain.before and own.before else None
        return of(plain.after, own.after), before

    @cached_property
    def as_high_cost(self) -> Findings:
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


def _table(series: Iterable[Series], names: list[tuple[int, str, str]]) -> Table:
    """Each of `names` is a row's place in the series, its name and its kind."""
    columns, figures = [], []
    for each in series:
        times = {"": each.after}
        if each.before is not None:
            times = {"before": each.before, "after": each.after}
        columns += [summary.Column(each.key, each.heading, when) for when in times]
        figures += [(each.text, values) for values in times.values()]
    rows = [
        summary.GroupRow(
            name,
            kind,
            [text(values[at]) for text, values in figures],
            [float(values[at]) if math.isfinite(values[at]) else None for _, values in figures],
        )
        for at, name, kind in names
    ]
    return columns, rows
