"""The report of the objective against the new sites, the money or the closures."""

from __future__ import annotations

from typing import Any, Callable

from matplotlib.ticker import MaxNLocator

from ...solver.analysis.tradeoff import Tradeoff
from ...solver.choices import Lever
from ...solver.monitor import Monitor
from ...solver.wording import amount
from .. import palette, words
from ..goal_words import GoalWords
from . import charts
from .page import About, render
from .scene import Scene
from .site_changes import SiteChanges


def tradeoff_report(curve: Tradeoff, scene: Scene, about: About, monitor: Monitor) -> str:
    steps = curve.steps
    first = steps[0].outcomes
    goal = scene.goal(first.problem)
    groups, drawn = first.peopled_groups, first.largest_groups(charts.MOST_LINES)
    drawings: dict[str, Callable[[], Any]] = {
        "cost": lambda: _cost_chart(curve, goal, scene),
        "groups": lambda: len(groups) > 1 and _groups_chart(curve, goal, scene, drawn),
    }
    return render(
        "tradeoff.html",
        about,
        steps=steps,
        curve=curve,
        levels=[amount(step.level) for step in steps],
        heading=_heading(curve.lever, scene),
        changes=SiteChanges.of([step.outcomes for step in steps], scene),
        goal=goal,
        scene=scene,
        groups=groups,
        groups_drawn=len(drawn),
        images=charts.draw_each(drawings, monitor),
    )


def _cost_chart(curve: Tradeoff, goal: GoalWords, scene: Scene) -> charts.Image:
    steps, levels = curve.steps, [step.level for step in curve.steps]
    with charts.drawing(3.2) as figure:
        axes = figure.subplots()
        costs = [step.result.objective for step in steps]
        axes.plot(levels, costs, "o-", color=palette.NEW, markersize=4, label="The plan")
        if any(step.result.gap > 0.01 for step in steps):
            bounds = [step.result.lower_bound for step in steps]
            axes.plot(levels, bounds, "_:", color=palette.MUTED, label="No plan does better")
            axes.legend()
        unit = f" ({scene.total_unit})" if goal.is_plain_total else ""
        _finish(axes, curve.lever, scene, goal.measure_heading + unit)
        alt = f"Line chart of the {goal.measure} against the {words.lever(curve.lever)}"
        return charts.image(figure, alt)


def _groups_chart(
    curve: Tradeoff, goal: GoalWords, scene: Scene, groups: list[int]
) -> charts.Image:
    plans, levels = [step.outcomes for step in curve.steps], [step.level for step in curve.steps]
    measures = {f"Mean trip{scene.in_unit}": lambda plan, group: plan.groups[group].trips.mean}
    if not goal.is_plain_total:
        measures[goal.heading] = lambda plan, group: goal.plain(plan.goal.groups[group])
    elif plans[0].evidence.split is not None:
        measures["Burden per person"] = lambda plan, group: plan.groups[group].expected
    with charts.drawing(3.2) as figure:
        panels = figure.subplots(1, len(measures), squeeze=False)[0]
        for axes, (title, measure) in zip(panels, measures.items()):
            for at, group in enumerate(groups):
                values = [measure(plan, group) for plan in plans]
                name = charts.label(scene.groups[group], 20)
                axes.plot(levels, values, label=name, **charts.group_line(at))
            _finish(axes, curve.lever, scene, title, 3)
        if goal.is_share:
            axes.set_ylim(0, 1.03)
            charts.as_percent(axes.yaxis)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
        alt = f"Line chart of each group against the {words.lever(curve.lever)}"
        return charts.image(figure, alt)


def _heading(lever: Lever, scene: Scene) -> str:
    return words.capital(words.lever(lever, scene.noun).replace("number of ", ""))


def _finish(axes: Any, lever: Lever, scene: Scene, title: str, money_ticks: int = 6) -> None:
    axes.set(
        title=charts.label(title, 90),
        xlabel=charts.label(_heading(lever, scene), 60),
        ylim=(0, 1.05 * axes.get_ylim()[1]),
    )
    if lever == Lever.SPENDING:
        axes.xaxis.set_major_locator(MaxNLocator(money_ticks))
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    axes.grid(axis="y")
    charts.with_commas(axes.xaxis)
    charts.with_commas(axes.yaxis)
