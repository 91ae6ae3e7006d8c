"""A map of who gains and who loses under each proposal."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.analysis.findings import Findings
from ..bands import class_width
from . import charts, maps
from . import map_parts as parts
from .scene import Ground, Scene

_MOST_IN_A_ROW = 3


def proposals_map(scene: Scene, ground: Ground, plans: dict[str, Findings]) -> charts.Image:
    """A panel for each, on one scale: the change in each area's trip, or else the trip itself."""
    trips = np.array([maps.area_means(ground, plan.after) for plan in plans.values()])
    today = next((plan.before for plan in plans.values() if plan.before), None)
    if today is None:
        classes = maps.trip_classes(trips, class_width(trips.ravel(), 4), scene.unit)
    else:
        classes = maps.change_classes(trips, maps.area_means(ground, today), scene.unit)
    in_use = [(plan.after.sites.people > 0) | plan.after.is_closed for plan in plans.values()]
    box = parts.box_around(ground, np.any(in_use, axis=0))
    rows = -(-len(plans) // _MOST_IN_A_ROW)
    columns = -(-len(plans) // rows)
    height = max(parts.fitted(box, charts.PAGE_INCHES / columns, 3.6)[1], 1.0) + 0.3
    with charts.drawing(rows * height + 0.7) as figure:
        panels, below = charts.panels_and_legend(figure, rows, columns, 3)
        shades: dict[str, Any] = {}
        marks: dict[str, Any] = {}
        for axes in panels:
            parts.frame(axes, box)
        for at, (axes, (name, plan)) in enumerate(zip(panels, plans.items())):
            axes.set_title(charts.label(name))
            own = [(which[at], colour, label) for which, colour, label in classes]
            shades.update(parts.shade(axes, ground, own))
            parts.name_wards(axes, ground, scene.ward_names)
            sizes = maps.dot_sizes(plan.after)
            marks.update(maps.mark_sites(axes, scene, ground.sites, plan.after, sizes, False))
        parts.scale_bar(panels[0], ground, box)
        keys = [*(shades[label] for _, _, label in classes if label in shades), *marks.values()]
        below.legend(handles=keys, loc="center", ncol=4, fontsize=8)
        return charts.image(figure, "A map of the trips under each proposal")
