"""The report of one plan, for locate and evaluate."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

import numpy as np

from ...solver.analysis.attainment import as_coverage
from ...solver.analysis.findings import Findings
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import IntArray, ratio
from ...solver.choices import Goal
from ...solver.inference import area_rates
from ...solver.monitor import Monitor
from .. import palette, words
from . import charts, map_parts, maps
from .inference_charts import rates_chart
from .page import About, render
from .people_table import PeopleTable
from .scene import Scene
from .summarising import by_name, numbered_sites
from .summary import Summary

_FARTHEST_TRACTS = 5
_RUNNERS_UP = 5


def plan_report(
    findings: Findings, summary: Summary, scene: Scene, about: About, monitor: Monitor
) -> str:
    after, before, ground, chosen = findings.after, findings.before, scene.ground, findings.chosen
    split, numbered = after.evidence.split, numbered_sites(findings, scene)
    table = PeopleTable(findings, scene)
    rates = replace(area_rates(split), groups=scene.groups) if split else None
    # The first page shows the districts or else the trips, and the body the other.
    districts_first = ground is not None and maps.shows_districts(ground, after)
    mapped = table.as_high_cost
    times = (
        {"Before": mapped.before, "After": mapped.after} if mapped.before else {"": mapped.after}
    )
    drawings: dict[str, Callable[[], Any]] = {
        "map": lambda: ground and maps.decision_map(scene, ground, mapped, numbered, table.ways[1]),
        "travel": lambda: (
            ground
            and (before or districts_first)
            and maps.travel_maps(scene, ground, times, chosen)
        ),
        "catchments": lambda: (
            ground
            and not (before or districts_first)
            and maps.catchment_map(scene, ground, after, chosen)
        ),
        "reach": lambda: _reach_chart(table),
        "tracts": lambda: (
            ground
            and ground.are_tracts
            and split
            and maps.rate_map(
                ground, ratio(split.table.high_cost, split.table.people.sum(axis=1), np.nan)
            )
        ),
        "rates": lambda: (
            split
            and rates
            and len(after.peopled_groups) > 1
            and rates_chart(rates, split.has_intervals, scene.high_cost_people)
        ),
    }
    return render(
        "plan.html",
        about,
        summary=summary,
        findings=findings,
        table=table,
        scene=scene,
        goal=table.goal,
        groups=after.peopled_groups,
        rates=rates,
        wards=table.by_ward(),
        numbers={site: at for at, site in enumerate(numbered, 1)},
        new_sites=by_name(after.is_new, scene),
        kept_sites=by_name(after.plan.is_open & ~after.is_new, scene),
        closed_sites=by_name(after.is_closed, scene),
        as_coverage=as_coverage,
        runners_up=_runners_up(findings),
        farthest_tracts=_farthest_tracts(mapped.after),
        mapped=mapped,
        could_open_more=chosen and _could_open_more(after),
        most_listed=map_parts.MOST_NUMBERED_SITES,
        images=charts.draw_each(drawings, monitor),
    )


def _could_open_more(after: Outcomes) -> bool:
    """Whether the rules leave room for a further site that the plan did not want."""
    problem = after.problem
    room = problem.constraints.can_open(after.plan.destinations(problem))
    is_candidate = ~problem.destinations.existing
    return problem.objective.goal != Goal.FEWEST_SITES and bool((room & is_candidate).any())


def _runners_up(findings: Findings) -> IntArray:
    """The unused candidates that would gain most."""
    if findings.worth is None:
        return np.zeros(0, dtype=int)
    gain = np.where(findings.after.problem.sites.existing, 0, np.nan_to_num(findings.worth.gain))
    return np.argsort(-gain, kind="stable")[: min(_RUNNERS_UP, int((gain > 0).sum()))]


def _farthest_tracts(after: Outcomes) -> IntArray:
    if after.evidence.split is None:
        return np.zeros(0, dtype=int)
    means = after.tract_mean_cost
    return np.argsort(-means)[: min(_FARTHEST_TRACTS, np.isfinite(means).sum())]


def _reach_chart(table: PeopleTable) -> charts.Image:
    """The share of people who are served within each cost."""
    scene, after, (way, own_way) = table.scene, table.findings.after, table.ways
    kinds = [(table.findings, after.problem.residents.weight, "-", f"Everyone{way}")]
    if table.has_high_cost:
        who = charts.label(words.capital(scene.high_cost_people) + own_way, 44)
        kinds.append((table.as_high_cost, after.evidence.expected.sum(axis=1), "--", who))
    curves = [
        (outcomes, people, dashes, colour, f"{who}, {when}" if findings.before else who)
        for findings, people, dashes, who in kinds
        for outcomes, colour, when in (
            (findings.before, palette.MUTED, "before"),
            (findings.after, palette.NEW, "after"),
        )
        if outcomes
    ]
    ends = [min(each.everyone.longest, 2 * each.everyone.p90) for each, *_ in curves]
    costs = np.linspace(0, 1.03 * np.nan_to_num(ends).max() or 1.0, 300)
    with charts.drawing(2.3) as figure:
        axes = figure.subplots()
        for outcomes, people, dashes, colour, name in curves:
            axes.plot(costs, outcomes.share_within(costs, people), dashes, color=colour, label=name)
        axes.set(xlim=(0, costs[-1]), ylim=(0, 1.02), xlabel=charts.label(f"Trip{scene.in_unit}"))
        axes.set_title("People with a trip of at most this")
        axes.grid()
        charts.as_percent(axes.yaxis)
        charts.with_commas(axes.xaxis)
        axes.legend(loc="lower right")
        return charts.image(figure, "Curves of the share of people served within each trip cost")
