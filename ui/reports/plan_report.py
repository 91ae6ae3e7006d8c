"""The report of one plan, for locate and evaluate."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

from ...solver.inference import area_rates
from ...solver.monitor import Monitor
from ..goal_words import GoalWords
from . import charts, maps, plan_charts
from .inference_charts import rates_chart
from .page import About, render
from .plan_story import PlanStory
from .scene import Scene


def plan_report(story: PlanStory, scene: Scene, about: About, monitor: Monitor) -> str:
    after, before, ground = story.after, story.before, scene.ground
    split = after.evidence.split
    groups = after.peopled_groups
    rates = replace(area_rates(split), groups=scene.groups) if split else None
    plans = {"Before": before, "After": after} if before else {"": after}
    bars = story.open_sites[: plan_charts.MOST_BARS]
    drawings: dict[str, Callable[[], Any]] = {
        "map": lambda: ground and maps.plan_map(scene, ground, after, story.new_sites),
        "travel": lambda: ground and maps.travel_maps(scene, ground, plans),
        "losses": lambda: (
            ground and story.losses and maps.loss_map(scene, ground, after, story.losses)
        ),
        "groups": lambda: len(groups) > 1 and plan_charts.groups_chart(scene, after, before),
        "reach": lambda: plan_charts.reach_chart(scene, after, before),
        "loads": lambda: len(bars) > 0 and plan_charts.loads_chart(scene, after, bars),
        "rates": lambda: (
            split
            and rates
            and len(groups) > 1
            and rates_chart(rates, split.has_intervals, scene.high_cost_people)
        ),
    }
    return render(
        "plan.html",
        about,
        story=story,
        scene=scene,
        goal=GoalWords(after.problem.objective, scene.unit),
        groups=groups,
        rates=rates,
        images=charts.draw_each(drawings, monitor),
        is_numbered=ground is not None and len(story.new_sites) <= maps.MOST_NUMBERED_SITES,
        most_bars=plan_charts.MOST_BARS,
    )
