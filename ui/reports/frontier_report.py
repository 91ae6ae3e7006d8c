"""The report of what fairness costs."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from ...solver.analysis.frontier import FrontierPlan
from ...solver.monitor import Monitor
from .. import palette
from ..goal_words import GoalWords
from . import charts, maps
from .page import About, render
from .scene import Scene
from .site_changes import SiteChanges


def frontier_report(plans: list[FrontierPlan], scene: Scene, about: About, monitor: Monitor) -> str:
    first, ground = plans[0].outcomes, scene.ground
    goal = scene.goal(first.problem).without_fairness
    titles = [f"{plan.fairness:g}" for plan in plans]
    changes = SiteChanges.of([plan.outcomes for plan in plans], scene)
    drawn = first.largest_groups(charts.MOST_LINES)
    drawings: dict[str, Callable[[], Any]] = {
        "frontier": lambda: _frontier_chart(plans, goal, scene),
        "groups": lambda: _groups_chart(plans, goal, scene, drawn),
        "maps": lambda: (
            ground and maps.plan_maps(ground, [f"Fairness {title}" for title in titles], changes)
        ),
    }
    return render(
        "frontier.html",
        about,
        plans=plans,
        titles=titles,
        goal=goal,
        changes=changes,
        scene=scene,
        groups_drawn=len(drawn),
        images=charts.draw_each(drawings, monitor),
    )


def _frontier_chart(plans: list[FrontierPlan], goal: GoalWords, scene: Scene) -> charts.Image:
    totals = [plan.total for plan in plans]
    worst = [goal.plain(plan.outcomes.goal.worst) for plan in plans]
    with charts.drawing(3.8) as figure:
        axes = figure.subplots()
        axes.plot(totals, worst, ":", color=palette.BEFORE)
        axes.plot(totals, worst, "o", color=palette.NEW)
        axes.margins(0.08, 0.12)
        places = axes.transLimits.transform
        axes.autoscale_view()
        last = np.full(2, np.inf)
        for plan, point in zip(plans, zip(totals, worst)):
            # A label that would lie on the last one goes to the line's other side.
            is_crowded = (np.abs(places(point) - last) < (0.07, 0.05)).all()
            last = np.full(2, np.inf) if is_crowded else places(point)
            side = -1 if is_crowded else 1
            offset = side * np.array([5, -7 if goal.is_share else 7])
            look: dict[str, Any] = {"ha": "left" if side > 0 else "right", "va": "center"}
            axes.annotate(f"{plan.fairness:g}", point, offset, textcoords="offset points", **look)
        unit = f" ({scene.total_unit})" if goal.is_plain_total else ""
        axes.set(
            title=f"{goal.heading}, in the worst-off group", xlabel=goal.measure_heading + unit
        )
        axes.grid()
        axes.locator_params(axis="x", nbins=6)
        charts.with_commas(axes.xaxis)
        (charts.as_percent if goal.is_share else charts.with_commas)(axes.yaxis)
        return charts.image(figure, "Chart of the worst-off group against the total, plan by plan")


def _groups_chart(
    plans: list[FrontierPlan], goal: GoalWords, scene: Scene, groups: list[int]
) -> charts.Image:
    with charts.drawing(3.2) as figure:
        axes = figure.subplots()
        for at, group in enumerate(groups):
            values = [goal.plain(plan.outcomes.goal.groups[group]) for plan in plans]
            axes.plot(values, label=charts.label(scene.groups[group], 20), **charts.group_line(at))
        axes.set_xticks(range(len(plans)))
        labels = [f"{plan.fairness:g}" for plan in plans]
        axes.set_xticklabels(labels, rotation=90 if len(plans) > 12 else 0)
        axes.set(title=goal.heading, xlabel="Weight on fairness")
        axes.grid(axis="y")
        (charts.as_percent if goal.is_share else charts.with_commas)(axes.yaxis)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        return charts.image(figure, "Line chart of each group under each plan")
