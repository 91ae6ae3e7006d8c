"""The report of how sure a plan is."""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from ...solver.analysis.outcomes import Outcomes
from ...solver.analysis.stability import SAFE_SHARE, Stability
from ...solver.monitor import Monitor
from .. import palette
from . import charts, maps
from .page import About, render
from .stability_words import StabilityWords

# Of the sites outside the plan. The output layer has them all.
_MOST_OTHERS = 20


def stability_report(
    said: StabilityWords, outcomes: Outcomes, about: About, monitor: Monitor
) -> str:
    found, ground = said.found, said.scene.ground
    decided, others = np.split(said.listed, [said.is_decided.sum()])
    kept = found.problem.sites.existing & found.result.plan.is_open
    drawings: dict[str, Callable[[], Any]] = {
        "map": lambda: (
            ground and maps.chosen_map(ground, found.chosen, decided, said.is_safe, kept)
        ),
        "regret": lambda: found.regrets.any() and _regret_chart(found),
    }
    return render(
        "stability.html",
        about,
        said=said,
        found=found,
        scene=said.scene,
        outcomes=outcomes,
        split=outcomes.evidence.split,
        chosen=found.chosen,
        decided=decided,
        others=others[:_MOST_OTHERS],
        more_others=len(others[_MOST_OTHERS:]),
        same=sum(np.array_equal(draw.is_open, found.result.plan.is_open) for draw in found.draws),
        gaps=[draw.gap for draw in found.draws if draw.gap is not None],
        safe_share=SAFE_SHARE,
        share_margin=1 / np.sqrt(len(found.draws)),
        images=charts.draw_each(drawings, monitor),
    )


def _regret_chart(found: Stability) -> charts.Image:
    regrets = np.sort(found.regrets)
    with charts.drawing(2.4) as figure:
        axes = figure.subplots()
        axes.bar(np.arange(len(regrets)) + 1, regrets, color=palette.BLUE)
        axes.set(
            title="Above the draw's own best plan",
            xlabel="Draws, from the least loss to the most",
            xticks=[],
        )
        charts.as_percent(axes.yaxis)
        axes.grid(axis="y")
        return charts.image(figure, "Bar chart of what the plan loses in each draw")
