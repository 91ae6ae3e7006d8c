"""What a plan takes for granted, in sentences: how travel was measured, and each limit."""

from __future__ import annotations

import datetime
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import BoolArray
from ...solver.choices import BudgetKind, Goal, Lever, Risk
from ...solver.location import Problem
from ...solver.wording import amount, counted
from .. import words
from .scene import Scene

_MOST_NAMED = 5
_WAYS = {"driving": "by car", "walking": "on foot", "cycling": "by bicycle"}
# Not the computer's own names, which may be in another language than the report.
_DAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip


@dataclass(frozen=True)
class Limit:
    """A `sentence` that states it, and a `reminder` that follows “with”, to stand beside a gap."""

    sentence: str
    reminder: str


def way(scene: Scene, mode: str) -> str:
    """Such as “by car”, or nothing where the mode is not known."""
    if mode == "transit":
        # Where stops are few, most of these trips are walked all the way.
        return f"by {scene.measure.vehicle or 'transit'} or on foot"
    return _WAYS.get(mode, "")


def own_way(scene: Scene) -> str:
    return way(scene, scene.measure.high_cost_mode) or "at their own cost"


def counting(problem: Problem, scene: Scene) -> str:
    """What makes a burden of a trip. Follows “counting”."""
    if problem.travel.high_costs is not None:
        return f"{scene.high_cost_people} as travelling {own_way(scene)}"
    return f"each trip of {scene.high_cost_people} {problem.travel.factor:g} times"


def travel_sentence(scene: Scene) -> str:
    measure = scene.measure
    how = way(scene, measure.mode)
    if measure.ground == "matrix":
        sentence = f"Trips are taken from a travel matrix, in {scene.unit or 'its own unit'}."
    elif measure.mode == "transit":
        sentence = "Walks follow the streets."
        if measure.ground == "lines":
            sentence = "Walks are estimated from straight lines."
    elif measure.ground == "streets":
        route = "fastest" if measure.unit == "min" else "shortest"
        sentence = f"Trips {how}".strip() + f" take the {route} way along the streets."
    elif measure.departure:
        sentence = f"Trips {how or 'by car'} and walks are estimated from straight lines."
    else:
        sentence = "Trips are measured as straight lines, so real ones are longer."
    if not measure.departure:
        return sentence
    start = datetime.datetime.fromisoformat(measure.departure)
    end = start + datetime.timedelta(minutes=measure.window)
    day = f"{_DAYS[start.weekday()]} {start.day} {_MONTHS[start.month - 1]} {start.year}"
    return (
        f"{sentence} Trips by {measure.vehicle or 'transit'} include walking and waiting, and "
        f"follow the timetable of {day}, leaving from {start:%H:%M} to {end:%H:%M}."
    )


def high_cost_sentence(outcomes: Outcomes, scene: Scene) -> str:
    """Who the high-cost people are, and what their trips count. Empty without tracts."""
    split, travel = outcomes.evidence.split, outcomes.problem.travel
    if split is None:
        return ""
    share = words.percent(split.table.high_cost.sum() / split.table.people.sum())
    who = f"{words.capital(scene.high_cost_people)} are {share} of residents, by the tracts' counts"
    if travel.high_costs is not None:
        how = way(scene, scene.measure.high_cost_mode) or "at costs of their own, from the matrix"
        return f"{who}. They travel {how}."
    if travel.factor == 1:
        return f"{who}. Their trips count like anyone's."
    return f"{who}. Each of their trips counts as {travel.factor:g} ordinary ones."


def weighing_sentence(outcomes: Outcomes, scene: Scene) -> str:
    """As `high_cost_sentence`, and how the plan allows for those people."""
    if scene.kind == BudgetKind.NONE:
        if outcomes.evidence.split is None:
            return "Everyone's trip counts alike."
        if outcomes.problem.travel.high_costs is None:
            return f"Everyone's trip counts alike, also that of {scene.high_cost_people}."
        return f"{high_cost_sentence(outcomes, scene)} The plan gives that no weight."
    if scene.risk == Risk.EXPECTED:
        stance = "They are taken to be spread evenly over their tract and group."
    else:
        stance = "Their exact homes are unknown, so the plan allows for the worst case."
    return f"{high_cost_sentence(outcomes, scene)} {stance}"


def fairness_sentence(problem: Problem) -> str:
    weight = problem.objective.fairness
    return f"The group that fares worst gets a weight of {weight:g} out of 1." if weight else ""


def limits(
    problem: Problem, scene: Scene, chosen: bool = True, varied: Lever | None = None
) -> list[Limit]:
    """Rules on the sites bind only where sites are `chosen`. The `varied` one is left out."""
    on_sites = list(_on_sites(problem, scene, varied)) if chosen else []
    return [*on_sites, *_on_trips(problem, scene), *_on_districts(problem, scene)]


def condition(stated: list[Limit]) -> str:
    """A sentence to follow a gap, which proves nothing of plans that break a limit."""
    reminders = [limit.reminder for limit in stated if limit.reminder]
    if not reminders:
        return ""
    return (
        f"That holds only with {words.listed(reminders)}: a plan free of "
        f"{'that' if len(reminders) == 1 else 'those'} may do better."
    )


def _on_sites(problem: Problem, scene: Scene, varied: Lever | None) -> Iterator[Limit]:
    rules, noun, existing = problem.rules, scene.noun, problem.sites.existing
    counts_sites = problem.objective.goal == Goal.FEWEST_SITES
    may_open = counts_sites or varied == Lever.NEW_SITES or problem.new_sites > 0
    if problem.new_sites and not counts_sites and varied != Lever.NEW_SITES:
        some = noun.counted(problem.new_sites, "new" if existing.any() else "")
        yield Limit(f"Up to {some} may open.", "")
    if rules.close_sites and varied != Lever.CLOSURES:
        some = noun.counted(rules.close_sites, "existing")
        yield Limit(f"Up to {some} may close or move." if may_open else f"{some} must close.", "")
    nowhere = np.zeros_like(existing)
    kept = nowhere if rules.keep_open is None else rules.keep_open.astype(bool)
    barred = nowhere if rules.barred is None else rules.barred.astype(bool)
    for which, demand in (
        (kept, "required to be open"),
        (barred & existing, "required to close"),
        (barred & ~existing, "ruled out"),
    ):
        if which.any():
            yield Limit(
                f"{words.capital(demand)}: {_names(scene, which)}.",
                f"{noun.counted(int(which.sum()))} {demand}",
            )
    if math.isfinite(rules.spending_limit) and varied != Lever.SPENDING:
        yield Limit(f"The spending limit is {amount(rules.spending_limit)}.", "the spending limit")
    for area, names, least in (
        ("zone", rules.zone_names, rules.min_per_zone),
        ("ward", rules.ward_names, rules.min_per_ward),
    ):
        if names and least:
            yield Limit(
                f"Each of {counted(len(names), area)} has at least {noun.counted(least, 'open')}.",
                f"{noun.counted(least)} or more in each {area}",
            )


def _on_trips(problem: Problem, scene: Scene) -> Iterator[Limit]:
    travel, noun = problem.travel, scene.noun
    if problem.has_capacities:
        capacity = np.unique(problem.sites.capacity)
        most = f"{amount(capacity[0])} people" if len(capacity) == 1 else "its capacity"
        yield Limit(f"No {noun.one} serves more than {most}.", "the capacities kept")
    if problem.whole and not problem.takes_best_site and not problem.districts.contiguous:
        yield Limit(f"No block of homes is split between {noun.many}.", "no block split")
    if math.isfinite(travel.max_cost):
        longest = words.given(travel.max_cost, scene.unit)
        sentence = f"No {'trip' if travel.high_costs is None else 'ordinary trip'} may be longer "
        sentence += f"than {longest}"
        if travel.exempt is not None and travel.exempt.any():
            far = words.people(problem.residents.weight[travel.exempt].sum())
            sentence += f", except for the {far} people who have no candidate so near"
        yield Limit(f"{sentence}.", f"the limit of {longest} on trips")
    if travel.unserved_cost is not None:
        price = words.given(travel.unserved_cost, scene.unit)
        yield Limit(f"People may be left unserved, which counts as a trip of {price}.", "")


def _on_districts(problem: Problem, scene: Scene) -> Iterator[Limit]:
    rules, noun = problem.districts, scene.noun
    if rules.contiguous:
        yield Limit(f"Each {noun.one}'s district is in one piece.", "districts in one piece")
    if rules.min_load:
        least = f"at least {amount(rules.min_load)} people"
        yield Limit(f"Each open {noun.one} serves {least}.", f"{least} at each {noun.one}")
    if rules.assigned is not None:
        sent = f"{words.people(problem.residents.weight[rules.assigned >= 0].sum())} people"
        yield Limit(f"{sent} were assigned beforehand.", f"{sent} assigned beforehand")
    if rules.ward_of_feature is not None:
        yield Limit(
            f"People go only to {noun.many} in their own ward.", "people kept in their ward"
        )


def _names(scene: Scene, which: BoolArray) -> str:
    return words.listed([scene.name(site) for site in np.flatnonzero(which)], most=_MOST_NAMED)
