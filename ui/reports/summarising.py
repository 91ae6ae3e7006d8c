"""Words a plan's first page. A headline must be true as a council member would read it."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from ...solver.analysis.findings import EVERYONE, HIGH_COST, Findings
from ...solver.arrays import BoolArray
from ...solver.choices import Goal
from ...solver.wording import amount, counted
from .. import words
from . import assumptions
from .people_table import PeopleTable, Series
from .scene import Scene
from .summary import CLOSES, OPENS, STAYS, KeyFigure, SiteLine, Summary

_MOST_NAMED = 5
_MOST_FIGURES = 4


def summarise(
    findings: Findings, scene: Scene, name: str = "", warnings: Sequence[str] = ()
) -> Summary:
    """`warnings` are those of the run that could change the decision."""
    table = PeopleTable(findings, scene)
    columns, rows = table.columns_and_rows(table.series.values())
    stated = assumptions.limits(findings.after.problem, scene, findings.chosen)
    return Summary(
        name=name,
        title=_question(findings, scene),
        decision=_decision(findings, scene),
        headline=" ".join([*_of_trips(table), *_of_goal(table), *_of_loads(findings, scene)]),
        sites=list(_site_lines(findings, scene)),
        figures=list(_key_figures(table))[:_MOST_FIGURES],
        columns=columns,
        rows=rows,
        table_note=table.note,
        assumptions=_assumptions(table, stated),
        certainty=_certainty(table, stated),
        warnings=[*_lack_of_before(findings, scene), *warnings],
        site_word=scene.noun.one,
        sites_word=scene.noun.many,
        way=table.ways[0].strip(),
        own_way=table.ways[1].strip(),
    )


def numbered_sites(findings: Findings, scene: Scene) -> list[int]:
    """The sites that a map marks 1, 2, …: those that open and then close, or today's."""
    after = findings.after
    if findings.is_today:
        return by_name(after.plan.is_open, scene)
    return [*by_name(after.is_new, scene), *by_name(after.is_closed, scene)]


def by_name(which: BoolArray, scene: Scene) -> list[int]:
    """In the order of the alphabet, with 9 before 10."""

    def key(site: int) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(20), scene.name(site).casefold())

    return sorted(map(int, np.flatnonzero(which)), key=key)


def _question(findings: Findings, scene: Scene) -> str:
    after, noun = findings.after, scene.noun
    existing = int(after.problem.sites.existing.sum())
    opened, closed = int(after.is_new.sum()), int(after.is_closed.sum())
    new = "new" if existing else ""
    if not findings.chosen:
        if findings.is_today or not existing:
            given = noun.counted(opened or existing)
            verb = "does" if (opened or existing) == 1 else "do"
            return f"How well {verb} {'the' if opened else 'today’s'} {given} serve people?"
        changes = [
            f"{noun.counted(count, more)} {verb}{'s' if count == 1 else ''}"
            for count, more, verb in ((opened, "more", "open"), (closed, "", "close"))
            if count
        ]
        return f"What if {words.listed(changes)}?"
    if after.problem.objective.goal == Goal.FEWEST_SITES:
        return f"How many {new} {noun.many} are needed?".replace("  ", " ")
    if opened and closed:
        return f"Which {noun.many} should open, and which should close?"
    if closed:
        return f"Which {closed:,} of the {noun.counted(existing)} should close?"
    return f"Where should {noun.counted(opened, new) if opened else 'new ' + noun.many} go?"


def _decision(findings: Findings, scene: Scene) -> str:
    after, noun = findings.after, scene.noun
    kept = int((after.plan.is_open & ~after.is_new).sum())
    has_today = after.problem.sites.existing.any()
    sentences, served = [], f" for {words.people(after.everyone.people)} people"
    if not findings.chosen and (findings.is_today or not has_today):
        return f"{noun.counted(int(after.plan.is_open.sum()))}{served}."
    for verb, which, adjective in (
        ("Open", after.is_new, "new" if findings.chosen else "more"),
        ("Close", after.is_closed, ""),
    ):
        names = [scene.name(site) for site in by_name(which, scene)]
        what = (
            noun.counted(len(names), adjective) if has_today else noun.counted(len(names)) + served
        )
        if names:
            named = f": {words.listed(names)}" if len(names) <= _MOST_NAMED else ""
            sentences.append(f"{verb} {what}{named}.")
    sentences = sentences or [f"Open no new {noun.one}."]
    if kept:
        sentences.append(f"Keep {noun.counted(kept, 'existing')}.")
    if after.is_new.any() and np.isfinite(after.spent):
        sentences.append(f"The price is {amount(after.spent)}.")
    return " ".join(sentences)


def _of_trips(table: PeopleTable) -> Iterator[str]:
    """The plain figures, which count each person's trip once."""
    scene, series, (way, own_way) = table.scene, table.series, table.ways
    mean, whose = series["mean"], ""
    for_them = f"For {scene.high_cost_people}" + (f",{own_way}," if own_way else "")
    if unserved := series.get("unserved"):
        everyone, whose = words.people(series["people"].after[EVERYONE]), " of those served"
        left = words.people(unserved.after[EVERYONE])
        yield f"{left} of the {everyone} people are unserved{_against(unserved)}."
    if np.isnan(mean.after[EVERYONE]):
        return
    yield f"The mean trip{whose}{way} {_moves(mean, EVERYONE, scene.unit)}."
    if table.has_high_cost:
        moves = _moves(mean, HIGH_COST, scene.unit)
        yield f"{for_them} it {moves}."
    if within := series.get("within"):
        share, standard = within.text(within.after[EVERYONE]), table.goal.standard
        if table.has_own_costs:
            # Not everyone has such a trip, as some cannot travel that way.
            yield f"{share} of all people live within {standard}{way}{_against(within)}."
            share = within.text(within.after[HIGH_COST])
            yield f"{for_them} it is {share}{_against(within, row=HIGH_COST)}."
        else:
            yield f"{share} of all people have a trip of {standard} or less{_against(within)}."
    if farther := series.get("farther"):
        growth = words.trip(table.tallied("farther_by")[EVERYONE], scene.unit)
        losers = words.people(farther.after[EVERYONE])
        yield f"The trip{way} grows for {losers} people, by {growth} on average."


def _of_goal(table: PeopleTable) -> Iterator[str]:
    """The goal's own figure, with what it counts, where that is not a plain one."""
    goal, scene, met = table.goal, table.scene, table.findings.after.goal
    if series := table.series.get("goal"):
        statement = goal.statement(met.everyone)
        if goal.counts_extra:
            case = words.case(scene.kind, scene.risk)
            statement = f"counting {table.counting}, {statement}{case}"
        unit = "" if goal.is_share else scene.unit
        yield f"{words.capital(statement)}{_against(series, unit)}."
    if goal.objective.fairness and len(table.findings.after.peopled_groups) > 1:
        worst = scene.groups[met.worst_group]
        yield f"In the group that fares worst, {worst}, {goal.statement(met.worst)}."


def _of_loads(findings: Findings, scene: Scene) -> Iterator[str]:
    after = findings.after
    loads = after.sites.people[after.plan.is_open]
    if len(loads) > 1 and (after.problem.has_capacities or after.problem.districts.min_load):
        least, most = words.people(loads.min()), words.people(loads.max())
        span = most if least == most else f"from {least} to {most}"
        yield f"Each {scene.noun.one} serves {span} people."


def _moves(series: Series, row: int, unit: str) -> str:
    """Such as “falls from 2.25 km to 1.60 km”."""
    after = words.trip(series.after[row], unit)
    if series.before is None or np.isnan(series.before[row] + series.after[row]):
        return f"is {after}"
    before = words.trip(series.before[row], unit)
    if before == after:
        return f"stays at {after}"
    return (
        f"{'falls' if series.after[row] < series.before[row] else 'rises'} from {before} to {after}"
    )


def _against(series: Series, unit: str = "", row: int = EVERYONE) -> str:
    figure = _figure(series, "", row, unit)
    return f", against {figure.before} before" if figure.before else ""


def _figure(series: Series, label: str, row: int, unit: str = "") -> KeyFigure:
    def text(value: float) -> str:
        return words.trip(value, unit) if unit else series.text(value)

    before = np.nan if series.before is None else series.before[row]
    return KeyFigure(label, text(series.after[row]), "" if np.isnan(before) else text(before))


def _key_figures(table: PeopleTable) -> Iterator[KeyFigure]:
    """The most telling first."""
    series, scene, (way, own_way) = table.series, table.scene, table.ways
    unit, served = scene.unit, " of those served" if "unserved" in table.series else ""
    yield _figure(series["mean"], f"Mean trip{served}{way}", EVERYONE, unit)
    if table.has_high_cost:
        label = f"Mean trip of {scene.high_cost_people}{own_way and ','}{own_way}"
        yield _figure(series["mean"], label, HIGH_COST, unit)
    if table.has_own_costs and "within" in series:
        label = f"Of them, within {table.goal.standard}{own_way}"
        yield _figure(series["within"], label, HIGH_COST)
    for key, label, in_unit in (
        ("unserved", "People unserved", ""),
        ("within", f"People within {table.goal.standard}{way}", ""),
        ("farther", "People who travel farther", ""),
        ("p90", f"9 in 10{served} travel{way} at most", unit),
    ):
        if key in series:
            yield _figure(series[key], label, EVERYONE, in_unit)
    after, before = table.findings.after, table.findings.before
    longest = words.trip(before.everyone.longest, unit) if before else ""
    yield KeyFigure(f"Longest trip{way}", words.trip(after.everyone.longest, unit), longest)


def _site_lines(findings: Findings, scene: Scene) -> Iterator[SiteLine]:
    after, before = findings.after, findings.before
    numbers = {site: at for at, site in enumerate(numbered_sites(findings, scene), 1)}
    are_given = not findings.chosen and not after.problem.sites.existing.any()
    others = [site for site in by_name(after.plan.is_open, scene) if site not in numbers]
    for site in [*numbers, *others]:
        action, people = STAYS, after.sites.people[site]
        if not after.plan.is_open[site]:
            action, people = CLOSES, before.sites.people[site] if before else np.nan
        elif not (after.problem.sites.existing[site] or are_given):
            action = OPENS
        own_id, name = str(scene.site_ids[site]), scene.name(site)
        earlier = float(before.sites.people[site]) if before else None
        yield SiteLine(own_id, name, action, numbers.get(site, 0), words.people(people), earlier)


def _assumptions(table: PeopleTable, stated: list[assumptions.Limit]) -> list[str]:
    after, scene = table.findings.after, table.scene
    fairness = assumptions.fairness_sentence(after.problem)
    aim = [f"The plan seeks {table.goal.aim}.", fairness]
    weighing = assumptions.weighing_sentence(after, scene)
    if not table.findings.chosen:
        aim = [f"People are assigned for {table.goal.by_people.aim}.", fairness]
        districts = after.problem.districts
        is_directed = table.has_own_costs or districts.shapes_districts or districts.bars_trips
        if after.problem.takes_best_site and not is_directed:
            aim = [f"Everyone goes to the nearest {scene.noun.one}."]
            # Then only the goal's figure can depend on the factor.
            weighing = weighing if "goal" in table.series else ""
    limits = " ".join(limit.sentence for limit in stated)
    parts = [assumptions.travel_sentence(scene), " ".join(aim).strip(), weighing, limits]
    return [part for part in parts if part]


def _certainty(table: PeopleTable, stated: list[assumptions.Limit]) -> list[str]:
    findings, noun, goal = table.findings, table.scene.noun, table.goal
    problem, result = findings.after.problem, findings.result
    gap = words.gap(result.gap)
    if findings.chosen:
        among = counted(int((~problem.sites.existing).sum()), "candidate")
        among = f" among the {among}" if findings.after.is_new.any() else ""
        by = f" by more than {gap}" if result.gap > 1e-9 else ""
        measure = goal.measure
        if not goal.has_opening_costs:
            # “Cost” would read as money.
            measure = measure.replace("total cost", "total travel")
        # Another choice may well have shorter plain trips.
        counting = f", counting {table.counting}" if goal.counts_extra else ""
        proof = f"It is proven that no other choice{among} lowers the {measure}{by}{counting}."
        proof = f"{proof} {assumptions.condition(stated)}".strip()
    else:
        proof = f"These {noun.many} were given, not chosen by FairSite, so others may serve better."
        if result.gap > 1e-9:
            proof += f" A better assignment to them could save {gap} at most."
    sentences = [proof]
    if not result.proven and problem.districts.shapes_districts:
        sentences.append("Part of that gap may be the unavoidable price of the districts' rules.")
    elif not result.proven:
        sentences.append("The search ended early. More time may give a better plan.")
    doubts = "the counts are taken as exact, and everyone makes one trip from home"
    return [*sentences, f"The data are not tested: {doubts}."]


def _lack_of_before(findings: Findings, scene: Scene) -> Iterator[str]:
    if findings.earlier is None or not findings.earlier.overfills:
        return
    after, plan = findings.after, findings.earlier.plan
    sites, everyone = after.problem.sites, after.everyone.people
    room, existing = sites.capacity[sites.existing].sum(), f"the existing {scene.noun.many} alone"
    why = f"no way was found to serve everyone at {existing} within the limits"
    if room < everyone:
        why = f"{existing} hold only {words.people(room)} of the {words.people(everyone)} people"
    nearest = words.trip(replace(after, plan=plan).everyone.mean, scene.unit)
    yield (
        f"There is no “before” to compare with, as {why}. If their capacities were ignored, the "
        f"mean trip to the nearest would be {nearest}."
    )
