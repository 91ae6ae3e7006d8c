"""The reports' maps. Call each with a scene that has ground."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path

from ...solver.analysis.losses import Losses
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from .. import palette
from . import charts
from .scene import Ground, Scene
from .site_changes import SiteChanges

MOST_NUMBERED_SITES = 99
# Beyond this many corners, pixels make a smaller file than outlines.
_MOST_CORNERS = 30_000
_PLAIN_AREA = "#eef1f4"


def plan_map(scene: Scene, ground: Ground, outcomes: Outcomes, numbered: IntArray) -> charts.Image:
    """The open sites over the areas that they serve. `numbered` lists the new sites in order."""
    plan, split = outcomes.plan, outcomes.evidence.split
    box = _box(ground, plan.is_open & (outcomes.sites.people > 0))
    with charts.drawing(_height(box, 5.7, 7.2)) as figure:
        (axes,), beside = _maps_and_legend(figure, 1, 1.8)
        _frame(axes, box)
        keys = []
        if ground.are_tracts and split is not None:
            rates = ratio(split.table.high_cost, split.table.people.sum(axis=1), np.nan)
            edges = palette.class_breaks(rates, len(palette.RATE_SHADES))
            names = [
                f"{100 * a:.3g}–{100 * b:.3g}% {charts.label(scene.high_cost)}"
                for a, b in zip(edges, edges[1:])
            ]
            keys = _shade(axes, ground, rates, edges, palette.RATE_SHADES, names)
        else:
            _draw_areas(axes, ground, [_PLAIN_AREA] * len(ground.areas))
        marks = _draw_sites(axes, ground, outcomes, numbered) + _draw_flows(axes, ground, outcomes)
        beside.legend(handles=marks + keys, loc="upper left", labelspacing=0.9)
        _scale_bar(axes, ground, box)
        return charts.image(figure, "Map of the open sites and the areas that each serves")


def travel_maps(scene: Scene, ground: Ground, plans: dict[str, Outcomes]) -> charts.Image:
    """Each area's mean trip under each plan, side by side on one scale."""
    means = [area_means(ground, outcomes) for outcomes in plans.values()]
    edges = palette.class_breaks(np.concatenate(means), len(palette.COST_SHADES))
    names = [f"{a:,.10g}–{b:,.10g}" for a, b in zip(edges, edges[1:])]
    in_use = np.any([outcomes.sites.people > 0 for outcomes in plans.values()], axis=0)
    box = _box(ground, in_use)
    with charts.drawing(_height(box, 6.2 / len(plans), 5.0) + 0.3) as figure:
        panels, beside = _maps_and_legend(figure, len(plans), 1.5)
        marks: dict[str, Any] = {}
        for axes, (title, outcomes), mean in zip(panels, plans.items(), means):
            _frame(axes, box).set_title(title)
            keys = _shade(axes, ground, mean, edges, palette.COST_SHADES, names)
            marks.update({key.get_label(): key for key in _draw_dots(axes, ground, outcomes)})
        keys += marks.values()
        if any(np.isnan(mean[[bool(area) for area in ground.areas]]).any() for mean in means):
            keys.append(Patch(fc=palette.NO_DATA, ec=palette.BEFORE, label="Nobody served"))
        title = f"Mean trip{scene.in_unit}"
        beside.legend(handles=keys, title=title, loc="upper left")
        return charts.image(figure, "Map of the mean trip from each area")


def loss_map(scene: Scene, ground: Ground, outcomes: Outcomes, losses: Losses) -> charts.Image:
    """The mean growth of the trips that grow, area by area."""
    losers, areas = outcomes.problem.residents.weight * losses.share, len(ground.areas)
    grown = sum_by(ground.area_of, losers * losses.growth, areas)
    growth = ratio(grown, sum_by(ground.area_of, losers, areas), np.nan)
    edges = palette.class_breaks(growth, len(palette.COST_SHADES) - 2)
    names = [f"{a:,.10g}–{b:,.10g}" for a, b in zip(edges, edges[1:])]
    box = _box(ground, outcomes.is_new)
    with charts.drawing(_height(box, 5.7, 5.5)) as figure:
        (axes,), beside = _maps_and_legend(figure, 1, 1.8)
        _frame(axes, box)
        keys = _shade(axes, ground, growth, edges, palette.COST_SHADES[2:], names, "white")
        keys.append(Patch(fc="white", ec=palette.BEFORE, lw=0.4, label="No trip grows"))
        keys += _draw_dots(axes, ground, outcomes)
        beside.legend(handles=keys, title=f"Growth{scene.in_unit}", loc="upper left")
        return charts.image(figure, "Map of the sites that close and the areas whose trips grow")


def plan_maps(ground: Ground, titles: list[str], changes: SiteChanges) -> charts.Image:
    """A small map of each plan's sites, in which those that the plans differ on stand out."""
    existing, by_all = changes.existing, changes.by_all
    rows = -(-len(titles) // (3 if len(titles) <= 6 else 4))
    columns = -(-len(titles) // rows)
    box = _box(ground, changes.changed.sum(axis=0) > 0)
    height = _height(box, charts.PAGE_INCHES / columns, 3.4, 1.0) + 0.3
    with charts.drawing(rows * height + 0.6) as figure:
        panels, below = charts.panels_and_legend(figure, rows, columns, 2)
        keys = {}
        for axes in panels:
            _frame(axes, box)
        for axes, title, changed in zip(panels, titles, changes.changed):
            axes.set_title(title)
            _draw_areas(axes, ground, [_PLAIN_AREA] * len(ground.areas), "white")
            marks = (
                (existing & ~changed, "s", palette.BEFORE, 12, "Existing site"),
                (by_all & ~existing, "o", palette.BLUE, 26, "Every plan opens it"),
                (changed & ~by_all & ~existing, "D", palette.NEW, 30, "Only some plans open it"),
                (by_all & existing, "X", palette.BLUE, 40, "Every plan closes it"),
                (changed & ~by_all & existing, "X", palette.NEW, 40, "Only some plans close it"),
            )
            for at, (which, marker, colour, size, name) in enumerate(marks):
                if which.any():
                    look = {"marker": marker, "ec": "white", "lw": 0.5}
                    axes.scatter(*ground.sites[which].T, size, colour, **look)
                    keys[at] = _key(marker, colour, name)
        if keys:
            below.legend(handles=[keys[at] for at in sorted(keys)], loc="center", ncol=3)
        return charts.image(figure, "A map of each plan's sites")


def chosen_map(
    ground: Ground, chosen: FloatArray, decided: IntArray, is_safe: BoolArray, kept: BoolArray
) -> charts.Image:
    """Sites by the share of draws that open them. The plan's `decided` ones are numbered."""
    in_plan = np.isin(np.arange(len(chosen)), decided)
    others = (chosen > 0) & ~in_plan & ~kept
    box = _box(ground, in_plan | others)
    with charts.drawing(_height(box, 5.7, 7.2)) as figure:
        (axes,), beside = _maps_and_legend(figure, 1, 1.8)
        _draw_areas(_frame(axes, box), ground, [_PLAIN_AREA] * len(ground.areas), "white")
        keys = []
        for which, name, marker, fill, edge, size in (
            (kept, "Stays open", "s", palette.EXISTING, "white", 10 + 20 * chosen),
            (in_plan & is_safe, "Safe", "o", palette.BLUE, "white", 105 + 160 * chosen),
            (in_plan & ~is_safe, "In doubt", "o", palette.NEW, "white", 105 + 160 * chosen),
            (others, "Only in some draws", "o", "none", palette.EXISTING, 12 + 253 * chosen),
        ):
            axes.scatter(*ground.sites[which].T, size[which], marker=marker, fc=fill, ec=edge)
            key = Line2D([], [], label=name, marker=marker, mfc=fill, mec=edge, ms=9, ls="")
            keys += [key] * bool(which.any())
        _number(axes, ground, decided)
        beside.legend(handles=keys, loc="upper left", labelspacing=0.9)
        _scale_bar(axes, ground, box)
        return charts.image(figure, "Map of how often each site is chosen")


def area_means(ground: Ground, outcomes: Outcomes) -> FloatArray:
    return outcomes.mean_cost_by(ground.area_of, len(ground.areas))


def _box(ground: Ground, sites: BoolArray) -> FloatArray:
    """The lower left and upper right corners, around the areas and these sites."""
    points = np.vstack([ground.sites[sites], *(ring for area in ground.areas for ring in area)])
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    size = float((high - low).max()) or 1.0
    margin = np.maximum(0.04 * size, (0.3 * size - (high - low)) / 2)
    return np.array([low - margin, high + margin])


def _height(box: FloatArray, width: float, most: float, least: float = 2.6) -> float:
    across, up = box[1] - box[0]
    return float(np.clip(width * up / across, least, most))


def _maps_and_legend(figure: Any, count: int, legend_inches: float) -> tuple[list[Any], Any]:
    """The legend gets a panel of its own, as one hung on a map of fixed shape is cut off."""
    widths = [(charts.PAGE_INCHES - legend_inches) / count] * count + [legend_inches]
    *panels, beside = figure.subplots(1, count + 1, gridspec_kw={"width_ratios": widths})
    beside.set_axis_off()
    return panels, beside


def _frame(axes: Any, box: FloatArray) -> Any:
    axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal")
    axes.set_axis_off()
    return axes


def _draw_areas(axes: Any, ground: Ground, colours: list[str], edge: str = palette.BEFORE) -> None:
    drawn = [at for at, rings in enumerate(ground.areas) if rings]
    paths = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in ground.areas[at]))
        for at in drawn
    ]
    collection = PathCollection(
        paths, facecolors=[colours[at] for at in drawn], edgecolors=edge, linewidths=0.25, zorder=0
    )
    collection.set_rasterized(sum(map(len, paths)) > _MOST_CORNERS)
    axes.add_collection(collection, autolim=False)


def _shade(
    axes: Any,
    ground: Ground,
    values: FloatArray,
    edges: list[float],
    ramp: tuple[str, ...],
    names: Sequence[str],
    no_data: str = palette.NO_DATA,
) -> list[Any]:
    """Shades the areas by class, and gives the legend's entries."""
    colours = palette.shades(ramp, len(edges) - 1)
    classes = np.searchsorted(edges[1:-1], values)
    fills = [colours[at] if np.isfinite(v) else no_data for at, v in zip(classes, values)]
    _draw_areas(axes, ground, fills)
    return [Patch(fc=c, ec=palette.BEFORE, lw=0.4, label=name) for c, name in zip(colours, names)]


def _draw_flows(axes: Any, ground: Ground, outcomes: Outcomes) -> list[Any]:
    """A line from each area to each site that serves a good part of it; a cross if none does."""
    plan, areas, ends = outcomes.plan, len(ground.areas), len(ground.sites) + 1
    pairs, pair_of = np.unique(
        ground.area_of[plan.resident] * ends + plan.site, return_inverse=True
    )
    area, site = np.divmod(pairs, ends)
    people = sum_by(pair_of, outcomes.line_people, len(pairs))
    centres = np.array([_centre(rings) for rings in ground.areas])
    is_served = site < ends - 1
    drawn = is_served & (people > 0) & (people >= 0.25 * sum_by(area, people, areas)[area])
    segments = np.stack([centres[area[drawn]], ground.sites[site[drawn]]], axis=1)
    segments = segments[np.isfinite(segments).all(axis=(1, 2))]
    look: dict[str, Any] = {"color": palette.EXISTING, "linewidth": 0.5, "alpha": 0.5}
    axes.add_collection(LineCollection(list(segments), zorder=1, **look), autolim=False)
    name = "Tract to its sites" if ground.are_tracts else "Area to its sites"
    keys = [Line2D([], [], label=name, **look)]
    unserved = area[~is_served & (people > 1e-6)]
    if len(unserved):
        axes.scatter(
            *centres[unserved].T, 14, palette.UNSERVED, marker="x", linewidths=0.9, zorder=2
        )
        keys.append(
            Line2D([], [], color=palette.UNSERVED, marker="x", ls="", label="Some unserved")
        )
    return keys


def _centre(rings: list[FloatArray]) -> FloatArray:
    """The centroid of the largest ring."""
    best, centre = 0.0, np.full(2, np.nan)
    for ring in rings:
        corners = ring - ring[0]
        twice = corners[:-1, 0] * corners[1:, 1] - corners[1:, 0] * corners[:-1, 1]
        if twice.sum() > best:
            best = twice.sum()
            centre = ring[0] + twice @ (corners[:-1] + corners[1:]) / (3 * best)
    return centre


def _draw_sites(axes: Any, ground: Ground, outcomes: Outcomes, numbered: IntArray) -> list[Any]:
    existing, loads = outcomes.plan.is_open & ~outcomes.is_new, outcomes.sites.people
    crowding = min(1.0, 30 / max(1, outcomes.plan.is_open.sum())) ** 0.5
    size = crowding * ratio(loads, loads.max(keepdims=True))
    edge = {"edgecolors": "white", "linewidths": 0.7, "zorder": 3}
    axes.scatter(
        *ground.sites[existing].T, 10 + 130 * size[existing], palette.EXISTING, marker="s", **edge
    )
    has_numbers = len(numbered) <= MOST_NUMBERED_SITES
    least = 105 if has_numbers else 14
    axes.scatter(*ground.sites[numbered].T, least + 200 * size[numbered], palette.NEW, **edge)
    _number(axes, ground, numbered)
    return [
        *([_key("o", palette.NEW, "New site", 11)] if len(numbered) else []),
        *([_key("s", palette.EXISTING, "Existing site")] if existing.any() else []),
        *_draw_closed(axes, ground, outcomes, 40 + 60 * crowding),
    ]


def _number(axes: Any, ground: Ground, sites: IntArray) -> None:
    for number, (x, y) in enumerate(ground.sites[sites], 1):
        if len(sites) <= MOST_NUMBERED_SITES and np.isfinite(x + y):
            look = {"color": "white", "weight": "bold", "size": 7, "zorder": 4}
            axes.text(x, y, str(number), ha="center", va="center_baseline", clip_on=True, **look)


def _draw_dots(axes: Any, ground: Ground, outcomes: Outcomes) -> list[Any]:
    """Gives the legend's entries."""
    kept = outcomes.plan.is_open & ~outcomes.is_new
    keys: list[Any] = []
    for which, size, colour, marker, name in (
        (kept, 16, palette.EXISTING, "s", "Existing site"),
        (outcomes.is_new, 30, palette.NEW, "o", "New site"),
    ):
        if which.any():
            axes.scatter(*ground.sites[which].T, size, colour, marker=marker, ec="white", lw=0.7)
            keys.insert(0, _key(marker, colour, name))
    return keys + _draw_closed(axes, ground, outcomes, 45)


def _draw_closed(axes: Any, ground: Ground, outcomes: Outcomes, size: float) -> list[Any]:
    if not outcomes.is_closed.any():
        return []
    look = {"marker": "X", "ec": "white", "lw": 0.6, "zorder": 2.5}
    axes.scatter(*ground.sites[outcomes.is_closed].T, size, palette.CLOSED, **look)
    return [_key("X", palette.CLOSED, "Site that closes", 9)]


def _key(marker: str, colour: str, name: str, size: float = 7) -> Line2D:
    return Line2D([], [], marker=marker, mfc=colour, mec="white", ms=size, ls="", label=name)


def _scale_bar(axes: Any, ground: Ground, box: FloatArray) -> None:
    if not ground.in_km:
        return
    across, up = box[1] - box[0]
    power = 10 ** np.floor(np.log10(across / 4))
    length = max(step * power for step in (1, 2, 5) if step * power <= across / 4 * 1.000001)
    x, y = box[0] + (0.02 * across, 0.008 * up)
    axes.plot([x, x + length], [y, y], color=palette.INK, linewidth=2, solid_capstyle="butt")
    axes.annotate(f"{length:,g} km", (x, y), (0, 4), textcoords="offset points", size=8)
