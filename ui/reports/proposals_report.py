"""The report of fairsite:proposals: today and its rivals, side by side."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Callable

import numpy as np

from ...solver.analysis.findings import EVERYONE, HIGH_COST
from ...solver.analysis.proposals import TODAY, Scored
from ...solver.analysis.tally import Tally
from ...solver.arrays import BoolArray, FloatArray
from ...solver.monitor import Monitor
from ...solver.tolerances import NOBODY
from .. import words
from . import charts
from .page import About, render
from .people_table import PeopleTable
from .proposals_map import proposals_map
from .scene import Scene
from .site_changes import SiteChanges

_MOST_NAMED = 5
# A figure of the tallies, by its name there: a value for each row of a table.
Figures = Callable[[str], FloatArray]


@dataclass(frozen=True)
class Grid:
    """One measure, with a column for each proposal. A row is its name and its cells."""

    title: str
    headings: list[str]
    rows: list[tuple[str, list[str]]]


@dataclass(frozen=True)
class Rivalry:
    """The words and tables of the report."""

    scored: list[Scored]
    scene: Scene

    @cached_property
    def rivals(self) -> list[Scored]:
        return [each for each in self.scored if each.name != TODAY]

    @cached_property
    def people(self) -> dict[str, PeopleTable]:
        return {each.name: PeopleTable(each.findings, self.scene) for each in self.scored}

    @property
    def has_before(self) -> bool:
        return any(each.findings.before is not None for each in self.rivals)

    def decision(self, rival: Scored) -> str:
        """What it does to the sites. Follows its name."""
        after, noun = rival.findings.after, self.scene.noun
        if rival.findings.is_today:
            return f"keeps today's {noun.many}."
        has_today = after.problem.sites.existing.any()
        deeds = [
            f"{verb} {noun.counted(int(which.sum()))} ({self._named(which)})"
            for verb, which in (
                ("opens" if has_today else "has", after.is_new),
                ("closes", after.is_closed),
            )
            if which.any()
        ]
        return f"{' and '.join(deeds)}."

    def effect(self, rival: Scored) -> str:
        table = self.people[rival.name]
        sentences = [*self._trips(table, EVERYONE), *self._hardest_hit(rival)]
        if table.has_own_costs:
            sentences += self._trips(table, HIGH_COST)
        if (unserved := table.tallied("unserved")[EVERYONE]) > NOBODY:
            sentences.append(f"It leaves {words.people(unserved)} people unserved.")
        if rival.fault:
            sentences.append("It breaks the limits, so these trips are to the nearest site.")
        return " ".join(sentences)

    @property
    def verdict(self) -> str:
        """Which proposal does best by the goal, of those that keep to the limits."""
        sound = sorted(
            (each for each in self.rivals if not each.fault),
            key=lambda each: each.findings.result.objective,
        )
        if len(sound) < 2:
            return ""
        best, second = sound[:2]
        least, next_least = (each.findings.result.objective for each in (best, second))
        goal = self.scene.goal(best.findings.after.problem).by_people
        among = "Of the proposals" + (
            "" if len(sound) == len(self.rivals) else " within the limits"
        )
        measure = goal.measure.replace("total cost", "total travel cost")
        if goal.value(least) == goal.value(next_least):
            return f"{among}, “{best.name}” and “{second.name}” tie for the lowest {measure}."
        verdict = (
            f"{among}, “{best.name}” has the lowest {measure}: "
            f"{words.percent(1 - least / next_least)} below that of “{second.name}”"
        )
        count, other_count = (each.findings.after.plan.is_open.sum() for each in (best, second))
        if count != other_count:
            verdict += f", with {self.scene.noun.counted(int(count))} against {other_count:,}"
        if goal.counts_extra:
            verdict += f", counting {self.people[best.name].counting}"
        if second.findings.result.lower_bound < least:
            verdict += ". That lies within the search's gap, so it may not hold"
        return f"{verdict}."

    @property
    def overview(self) -> Grid:
        tables = list(self.people.values())
        goal = self.scene.goal(self.scored[0].findings.after.problem).by_people
        counts = [f"{each.findings.after.plan.is_open.sum():,}" for each in self.scored]
        rows = [(f"Open {self.scene.noun.many}", counts)]
        for key in ("mean", "within", "p90", "goal", "unserved"):
            if shown := next((table.series[key] for table in tables if key in table.series), None):
                values = [t.series[key].after[EVERYONE] if key in t.series else 0 for t in tables]
                rows.append((shown.heading, list(map(shown.text, values))))
            if key == "mean" and tables[0].has_high_cost:
                means = [words.cost(table.tallied("mean_cost")[HIGH_COST]) for table in tables]
                rows.append((f"… of {self.scene.high_cost_people}{tables[0].ways[1]}", means))
        objectives = [goal.value(each.findings.result.objective) for each in self.scored]
        unit = f" ({self.scene.total_unit})" if goal.without_fairness.is_plain_total else ""
        rows.append((goal.measure_heading + unit, objectives))
        return Grid("", _headings(self.scored), rows)

    @property
    def by_people(self) -> list[Grid]:
        figures = {name: table.tallied for name, table in self.people.items()}
        rows = [(at, name) for at, name, _ in self.people[self.scored[0].name].rows]
        return list(self._grids(rows, figures))

    @property
    def by_ward(self) -> list[Grid]:
        rows, ward_of_site = list(enumerate(self.scene.ward_names)), self.scene.ward_of_site
        if ward_of_site is None:
            return []
        open_in = [ward_of_site[each.findings.after.plan.is_open] for each in self.scored]
        if self._wards[self.scored[0].name].people[-1] or any((w < 0).any() for w in open_in):
            rows.append((-1, "Outside all wards"))
        figures = {name: partial(getattr, tally) for name, tally in self._wards.items()}
        sites = [(name, [f"{(each == at).sum():,}" for each in open_in]) for at, name in rows]
        counts = Grid(f"Open {self.scene.noun.many}", _headings(self.scored), sites)
        return [*self._grids(rows, figures), counts]

    @cached_property
    def _wards(self) -> dict[str, Tally]:
        """Each proposal's wards, and last what lies outside them all."""
        ward, count = self.scene.ward_of_resident, len(self.scene.ward_names) + 1
        if ward is None:
            return {}
        return {each.name: each.findings.by_area(ward % count, count) for each in self.scored}

    def _hardest_hit(self, rival: Scored) -> Iterator[str]:
        if self._wards and (change := np.nan_to_num(self._wards[rival.name].change[:-1])).max() > 0:
            at, wards = int(change.argmax()), self._wards[rival.name]
            then, now = (
                words.trip(w[at], self.scene.unit) for w in (wards.cost_before, wards.mean_cost)
            )
            if then != now:
                ward = self.scene.ward_names[at]
                yield f"The mean grows most in {ward}: from {then} to {now}."

    def _grids(
        self, rows: Sequence[tuple[int, str]], figures: Mapping[str, Figures]
    ) -> Iterator[Grid]:
        for name, verb in (("farther", "grows"), ("nearer", "shrinks")) if self.has_before else ():
            columns = [figures[each.name] for each in self.rivals]
            if any(np.nansum(column(name)) > NOBODY for column in columns):
                cells = [self._counts(column, name) for column in columns]
                yield _grid(f"People whose trip {verb}", self.rivals, rows, cells)
        means = [list(map(words.cost, figures[each.name]("mean_cost"))) for each in self.scored]
        yield _grid(f"Mean trip{self.scene.in_unit}", self.scored, rows, means)

    def _counts(self, figures: Figures, name: str) -> list[str]:
        return [
            f"{words.people(count)} ({words.share_of_people(count / people)}), "
            f"by {words.trip(by, self.scene.unit)}"
            if count > NOBODY
            else words.MISSING
            for count, by, people in zip(figures(name), figures(f"{name}_by"), figures("people"))
        ]

    def _trips(self, table: PeopleTable, row: int) -> Iterator[str]:
        """Of everyone, or of high-cost people who travel in a way of their own."""
        who = self.scene.high_cost_people

        def trip(name: str) -> str:
            return words.trip(table.tallied(name)[row], self.scene.unit)

        start = "The" if row == EVERYONE else f"For {who}, the"
        today = f", against {trip('cost_before')} today" if table.findings.before else ""
        yield f"{start} mean trip{table.ways[row]} is {trip('mean_cost')}{today}."
        for name, verb in (("nearer", "shrinks"), ("farther", "grows")):
            counts = table.tallied(name)
            if not counts[row] > NOBODY:
                continue
            count, ending = words.people(counts[row]), ""
            people = f"{count} people" if row == EVERYONE else f"about {count} of them"
            if table.has_high_cost and not table.has_own_costs:
                ending = f", among them about {words.people(counts[HIGH_COST])} {who}"
            yield f"The trip {verb} for {people}, by {trip(f'{name}_by')} on average{ending}."

    def _named(self, which: BoolArray) -> str:
        return words.listed(list(map(self.scene.name, np.flatnonzero(which))), most=_MOST_NAMED)


def proposals_report(scored: list[Scored], scene: Scene, about: About, monitor: Monitor) -> str:
    rivalry, ground = Rivalry(scored, scene), scene.ground
    rivals = {each.name: each.findings for each in rivalry.rivals}
    outcomes = scored[0].findings.after
    drawings = {"map": lambda: ground and proposals_map(scene, ground, rivals)}
    return render(
        "proposals.html",
        about,
        rivalry=rivalry,
        scene=scene,
        outcomes=outcomes,
        changes=SiteChanges.of([each.after for each in rivals.values()], scene),
        images=charts.draw_each(drawings, monitor),
    )


def _headings(columns: list[Scored]) -> list[str]:
    return ["Today" if each.name == TODAY else each.name for each in columns]


def _grid(
    title: str, columns: list[Scored], rows: Sequence[tuple[int, str]], cells: list[list[str]]
) -> Grid:
    """`cells` has a list for each column, from which `rows` pick by their numbers."""
    picked = [(name, [column[at] for column in cells]) for at, name in rows]
    return Grid(title, _headings(columns), picked)
