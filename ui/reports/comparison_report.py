"""The report that sets the six models side by side."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from ...solver.analysis.comparison import ModelPlan
from ...solver.analysis.split_value import log_chance_of_no_gain, scenarios
from ...solver.choices import BudgetKind
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from .. import palette
from . import charts, maps
from .page import About, render
from .scene import Scene
from .site_changes import SiteChanges


def comparison_report(plans: list[ModelPlan], scene: Scene, about: About, monitor: Monitor) -> str:
    first, ground = plans[0].outcomes, scene.ground
    split = first.evidence.split
    if split is None:
        raise InputError("Models can be compared only where there are tract counts.")
    changes = SiteChanges.of([plan.outcomes for plan in plans], scene)
    titles = [plan.model.title for plan in plans]
    drawings: dict[str, Callable[[], Any]] = {
        "maps": lambda: ground and maps.plan_maps(ground, titles, changes),
        "scores": lambda: _scores_chart(plans),
    }
    return render(
        "comparison.html",
        about,
        plans=plans,
        by_key={plan.model.key: plan for plan in plans},
        scene=scene,
        groups=first.peopled_groups,
        goal=scene.goal(first.problem),
        titles=titles,
        changes=changes,
        changed_by={plan.model.key: row for plan, row in zip(plans, changes.changed)},
        scenarios={
            kind.name.lower(): scenarios(split, kind) for kind in BudgetKind if kind != kind.NONE
        },
        log_chance_of_no_gain=log_chance_of_no_gain,
        images=charts.draw_each(drawings, monitor),
    )


def _scores_chart(plans: list[ModelPlan]) -> charts.Image | None:
    """How much worse each plan is than the best of the six; None if the best scores 0."""
    totals = [plan.outcomes.goal_totals for plan in plans]
    scores = {
        "Worst case": [total.worst for total in totals],
        "Expected case": [total.expected for total in totals],
    }
    if np.isfinite(totals[0].true):
        scores["With the true counts"] = [total.true for total in totals]
    if not all(map(min, scores.values())):
        return None
    excess = {title: np.array(values) / min(values) - 1 for title, values in scores.items()}
    with charts.drawing(2.3) as figure:
        panels = figure.subplots(1, len(scores), sharex=True, sharey=True)
        for axes, (title, shares) in zip(panels, excess.items()):
            axes.barh(range(len(plans)), shares, 0.65, color=palette.BLUE)
            for row, share in enumerate(shares):
                text = f"+{100 * share:.2f}%" if share > 1e-9 else "best"
                axes.annotate(text, (share, row), (3, 0), textcoords="offset points", va="center")
            axes.set_title(title)
            axes.tick_params(axis="y", length=0)
            axes.spines["bottom"].set_visible(False)
        axes.set(xticks=[], xlim=(0, 1.45 * max(0.01, *(v.max() for v in excess.values()))))
        panels[0].set_yticks(range(len(plans)))
        panels[0].set_yticklabels([plan.model.title for plan in plans])
        panels[0].invert_yaxis()
        return charts.image(figure, "Bar chart of each plan's score above the best plan's")
