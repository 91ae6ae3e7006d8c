"""The charts of one plan: travel by group, the reach of the sites, and their loads."""

from __future__ import annotations

import numpy as np
from matplotlib.lines import Line2D

from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import IntArray
from .. import palette, words
from . import charts
from .scene import Scene

MOST_BARS = 40


def groups_chart(scene: Scene, after: Outcomes, before: Outcomes | None) -> charts.Image:
    """Each group's mean trip and, where there is a split, its expected cost per person."""
    groups = after.peopled_groups
    measures = {f"Mean trip{scene.in_unit}": lambda group: group.trips.mean}
    if after.evidence.split is not None:
        measures["Burden per person"] = lambda group: group.expected
    plans = [(before, palette.BEFORE, "Before")] if before else []
    plans.append((after, palette.NEW, "After"))
    thickness = 0.76 / len(plans)
    with charts.drawing(0.8 + (0.14 + 0.14 * len(plans)) * len(groups)) as figure:
        panels = figure.subplots(1, len(measures), sharey=True, squeeze=False)[0]
        for axes, (title, measure) in zip(panels, measures.items()):
            for at, (outcomes, colour, name) in enumerate(plans):
                rows = np.arange(len(groups)) + (at - (len(plans) - 1) / 2) * thickness
                values = np.nan_to_num([measure(outcomes.groups[group]) for group in groups])
                axes.barh(rows, values, thickness, color=colour, label=name)
            axes.set_title(title)
            axes.set_xlim(left=0)
            axes.grid(axis="x")
            axes.tick_params(axis="y", length=0)
            charts.with_commas(axes.xaxis)
        panels[0].set_yticks(range(len(groups)))
        panels[0].set_yticklabels([charts.label(scene.groups[group]) for group in groups])
        panels[0].invert_yaxis()
        if before:
            axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return charts.image(figure, "Bar chart of each group's travel")


def reach_chart(scene: Scene, after: Outcomes, before: Outcomes | None) -> charts.Image:
    """The share of people who are served within each cost."""
    plans = [(before, palette.MUTED, "before")] if before else []
    plans.append((after, palette.NEW, "after" if before else ""))
    kinds = [(after.problem.residents.weight, "-", "Everyone")]
    if after.high_cost_trips.people > 0:
        who = charts.label(words.capital(scene.high_cost_people))
        kinds.append((after.evidence.expected.sum(axis=1), "--", who))
    ends = [min(o.everyone.longest, 2 * o.everyone.p90) for o, _, _ in plans]
    costs = np.linspace(0, 1.03 * np.nan_to_num(ends).max() or 1.0, 300)
    with charts.drawing(2.8) as figure:
        axes = figure.subplots()
        for outcomes, colour, when in plans:
            for people, dashes, who in kinds:
                shares = outcomes.share_within(costs, people)
                axes.plot(costs, shares, dashes, color=colour, label=f"{who}, {when}".strip(", "))
        axes.set(xlim=(0, costs[-1]), ylim=(0, 1.02), xlabel=f"Trip{scene.in_unit}")
        axes.set_title("People with a trip of at most this")
        axes.grid()
        charts.as_percent(axes.yaxis)
        charts.with_commas(axes.xaxis)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return charts.image(figure, "Curves of the share of people served within each trip cost")


def loads_chart(scene: Scene, outcomes: Outcomes, sites: IntArray) -> charts.Image:
    """A bar for each of `sites`."""
    known, loads = outcomes.problem.sites, outcomes.sites.people[sites]
    rows, existing, capacity = np.arange(len(sites)), known.existing[sites], known.capacity[sites]
    with charts.drawing(0.7 + 0.18 * max(len(sites), 3)) as figure:
        axes = figure.subplots()
        keys: list[object] = [
            axes.barh(rows[which], loads[which], 0.72, color=colour, label=name)
            for which, colour, name in (
                (~existing, palette.NEW, "New site"),
                (existing, palette.EXISTING, "Existing site"),
            )
            if which.any()
        ]
        # A capacity far above every load would squeeze the bars.
        shown = capacity <= 3 * loads.max(initial=0)
        if shown.any():
            axes.vlines(capacity[shown], rows[shown] - 0.45, rows[shown] + 0.45, colors=palette.INK)
            keys.append(Line2D([], [], color=palette.INK, marker="|", ls="", label="Capacity"))
        axes.set_yticks(rows)
        axes.set_yticklabels(
            [charts.label(scene.site_names[site] or scene.site_ids[site], 44) for site in sites],
            size=8,
        )
        axes.set_ylim(len(sites) - 0.4, -0.6)
        axes.set_xlim(left=0)
        axes.set_title("People served")
        axes.tick_params(axis="y", length=0)
        axes.grid(axis="x")
        axes.locator_params(axis="x", nbins=6)
        charts.with_commas(axes.xaxis)
        axes.legend(handles=keys, loc="upper left", bbox_to_anchor=(1, 1))
        return charts.image(figure, "Bar chart of the people served by each site")
