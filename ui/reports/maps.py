"""The reports' maps, each with one message. Call each with a scene that has ground."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ...solver.analysis.findings import Findings
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import BoolArray, FloatArray, IntArray, sum_by
from .. import palette, words
from ..bands import bands, class_width
from . import charts
from . import map_parts as parts
from .scene import Ground, Scene
from .site_changes import SiteChanges

_LEGEND_INCHES = 1.6
_MANY_SITES = 20
_LEGEND: dict[str, Any] = {"loc": "upper left", "fontsize": 8, "borderaxespad": 0}
# A change below this share of the longest mean trip is rounding.
_NO_CHANGE = 1e-6
Classes = list[tuple[BoolArray, str, str]]


def decision_map(
    scene: Scene, ground: Ground, findings: Findings, numbered: list[int], way: str
) -> charts.Image:
    """The `numbered` sites, over the districts, the change in each area's trip, or the trip."""
    after, before = findings.after, findings.before
    trips = area_means(ground, after)
    if before is None:
        classes = trip_classes(trips, class_width(trips, 4), scene.unit)
    else:
        classes = change_classes(trips, area_means(ground, before), scene.unit)
    is_crowded = len(numbered) > _MANY_SITES
    if is_crowded:
        classes = [(areas, parts.paler(colour), name) for areas, colour, name in classes]
    box = parts.box_around(ground, (after.sites.people > 0) | after.is_closed)
    width, height = parts.fitted(box, 4.2, 4.0)
    with charts.drawing(max(height, 2.6), width + _LEGEND_INCHES) as figure:
        (axes,), beside = parts.maps_and_legend(figure, 1, _LEGEND_INCHES)
        parts.frame(axes, box)
        shades: list[Patch | Line2D]
        if shows_districts(ground, after):
            parts.draw_districts(axes, ground, _main_sites(ground, after))
            shades = [Patch(fc=parts.PLAIN_AREA, ec=palette.INK, lw=0.5, label="Its district")]
        else:
            heading = Line2D([], [], ls="", label="\n" + textwrap.fill(f"Mean trip{way}", 20))
            shades = [heading, *parts.shade(axes, ground, classes).values()]
            if not is_crowded:
                marked = ground.sites[after.plan.is_open | after.is_closed]
                parts.name_wards(axes, ground, scene.ward_names, marked)
        places, sizes = ground.sites.copy(), dot_sizes(after)
        if 0 < len(numbered) <= parts.MOST_NUMBERED_SITES:
            points = 10.5 if is_crowded else 13
            apart = points / 72 * (box[1, 0] - box[0, 0]) / width
            places[numbered] = parts.spread_out(axes, places[numbered], apart)
            sizes[numbered] = points**2
            parts.number(axes, places[numbered], 0.58 * points)
        keys = mark_sites(axes, scene, places, after, sizes, findings.chosen)
        keys.update(_mark_unserved(axes, ground, after))
        beside.legend(handles=[*keys.values(), *shades], **_LEGEND)
        parts.scale_bar(axes, ground, box)
        return charts.image(figure, f"Map of the {scene.noun.many}, and of each area's trip")


def travel_maps(
    scene: Scene, ground: Ground, plans: dict[str, Outcomes], chosen: bool = True
) -> charts.Image:
    """Each area's mean trip under each plan, side by side on the first one's scale."""
    means = [area_means(ground, outcomes) for outcomes in plans.values()]
    step = class_width(means[0], 4)
    box = parts.box_around(ground, np.any([o.sites.people > 0 for o in plans.values()], axis=0))
    height = parts.fitted(box, 6.0 / len(plans), 3.5)[1]
    with charts.drawing(max(height, 2.3) + 0.3) as figure:
        panels, beside = parts.maps_and_legend(figure, len(plans), _LEGEND_INCHES)
        shades, keys = {}, {}
        for axes, (title, outcomes), mean in zip(panels, plans.items(), means):
            parts.frame(axes, box).set_title(title)
            shades.update(parts.shade(axes, ground, trip_classes(mean, step, scene.unit)))
            sizes = dot_sizes(outcomes)
            keys.update(mark_sites(axes, scene, ground.sites, outcomes, sizes, chosen))
        in_order = [name for _, _, name in trip_classes(mean, step, scene.unit) if name in shades]
        beside.legend(handles=[*map(shades.get, in_order), *keys.values()], **_LEGEND)
        return charts.image(figure, "Map of the mean trip from each area")


def catchment_map(scene: Scene, ground: Ground, outcomes: Outcomes, chosen: bool) -> charts.Image:
    box = parts.box_around(ground, outcomes.sites.people > 0)
    with charts.drawing(max(parts.fitted(box, 6.0, 4.6)[1], 2.3)) as figure:
        (axes,), beside = parts.maps_and_legend(figure, 1, _LEGEND_INCHES)
        parts.draw_districts(parts.frame(axes, box), ground, _main_sites(ground, outcomes))
        keys = mark_sites(axes, scene, ground.sites, outcomes, dot_sizes(outcomes), chosen)
        beside.legend(handles=list(keys.values()), **_LEGEND)
        return charts.image(figure, f"Map of the areas that each {scene.noun.one} serves")


def shows_districts(ground: Ground, outcomes: Outcomes) -> bool:
    """Whether the districts are the plan's message, and the areas are what they are made of."""
    return outcomes.problem.districts.contiguous and ground.are_residents


def _main_sites(ground: Ground, outcomes: Outcomes) -> IntArray:
    """The site that serves most of each area's people, or -1."""
    plan, count = outcomes.plan, len(ground.sites)
    lines = (ground.area_of[plan.resident] * count + plan.site)[plan.served]
    pairs, pair_of = np.unique(lines, return_inverse=True)
    people = sum_by(pair_of, outcomes.line_people[plan.served], len(pairs))
    area, site = np.divmod(pairs[np.argsort(people)], count)
    main = np.full(len(ground.areas), -1)
    main[area] = site
    return main


def rate_map(ground: Ground, rates: FloatArray) -> charts.Image:
    """`rates` is each tract's share of high-cost people."""
    percents = 100 * rates
    classes = [
        ((percents >= low) & (percents <= high), colour, f"{name}%")
        for (low, high, name), colour in zip(
            bands(class_width(percents, 4), len(palette.RATE_SHADES), ""), palette.RATE_SHADES
        )
    ]
    box = parts.box_around(ground, np.zeros(len(ground.sites), dtype=bool))
    with charts.drawing(max(parts.fitted(box, 6.0, 3.0)[1], 2.0)) as figure:
        (axes,), beside = parts.maps_and_legend(figure, 1, _LEGEND_INCHES)
        shades = parts.shade(parts.frame(axes, box), ground, classes)
        beside.legend(handles=list(shades.values()), **_LEGEND)
        return charts.image(figure, "Map of each tract's rate")


def plan_maps(ground: Ground, titles: list[str], changes: SiteChanges) -> charts.Image:
    """A small map of each plan's sites, in which those that the plans differ on stand out."""
    existing, by_all = changes.existing, changes.by_all
    rows = -(-len(titles) // (3 if len(titles) <= 6 else 4))
    columns = -(-len(titles) // rows)
    box = parts.box_around(ground, changes.changed.sum(axis=0) > 0)
    height = max(parts.fitted(box, charts.PAGE_INCHES / columns, 2.8)[1], 1.0) + 0.3
    with charts.drawing(rows * height + 0.6) as figure:
        panels, below = charts.panels_and_legend(figure, rows, columns, 2)
        keys = {}
        for axes in panels:
            parts.frame(axes, box)
        for axes, title, changed in zip(panels, titles, changes.changed):
            axes.set_title(title)
            parts.draw_areas(axes, ground)
            for which, marker, colour, size, name in (
                (existing & ~changed, "s", palette.BEFORE, 12, "Already open"),
                (by_all & ~existing, "o", palette.BLUE, 26, "Every plan opens it"),
                (changed & ~by_all & ~existing, "D", palette.NEW, 30, "Only some plans open it"),
                (by_all & existing, "X", palette.BLUE, 40, "Every plan closes it"),
                (changed & ~by_all & existing, "X", palette.NEW, 40, "Only some plans close it"),
            ):
                keys.update(parts.mark(axes, ground.sites[which], marker, colour, size, name))
        if keys:
            below.legend(handles=[keys[name] for name in sorted(keys)], loc="center", ncol=3)
        return charts.image(figure, "A map of each plan's sites")


def chosen_map(
    ground: Ground, chosen: FloatArray, decided: IntArray, is_safe: BoolArray, kept: BoolArray
) -> charts.Image:
    """Sites by the share of draws that open them. The plan's `decided` ones are numbered."""
    in_plan = np.isin(np.arange(len(chosen)), decided)
    others = (chosen > 0) & ~in_plan & ~kept
    box = parts.box_around(ground, in_plan | others)
    crowding = min(1.0, _MANY_SITES / max(len(decided), 1))
    size = crowding * 140 * chosen
    with charts.drawing(max(parts.fitted(box, 6.0, 4.6)[1], 2.6)) as figure:
        (axes,), beside = parts.maps_and_legend(figure, 1, _LEGEND_INCHES)
        parts.draw_areas(parts.frame(axes, box), ground)
        keys = {}
        for which, marker, colour, sizes, name in (
            (kept, "s", palette.EXISTING, 10 + 10 * chosen, "Stays open"),
            (others, "o", palette.BEFORE, 14 + size, "Only in some draws"),
            (in_plan & is_safe, "o", palette.BLUE, 100 + size, "Safe"),
            (in_plan & ~is_safe, "o", palette.NEW, 100 + size, "In doubt"),
        ):
            keys.update(parts.mark(axes, ground.sites[which], marker, colour, sizes[which], name))
        parts.number(axes, ground.sites[decided], 6.5)
        beside.legend(handles=list(keys.values()), **_LEGEND)
        parts.scale_bar(axes, ground, box)
        return charts.image(figure, "Map of how often each site is chosen")


def area_means(ground: Ground, outcomes: Outcomes) -> FloatArray:
    return outcomes.mean_cost_by(ground.area_of, len(ground.areas))


def trip_classes(trips: FloatArray, width: float, unit: str) -> Classes:
    classes = [
        ((trips > (low or -1)) & (trips <= high), colour, name)
        for (low, high, name), colour in zip(
            bands(width, len(palette.TRIP_SHADES), unit), palette.TRIP_SHADES
        )
    ]
    return [*classes, (np.isnan(trips), palette.NO_DATA, "Nobody served")]


def change_classes(after: FloatArray, before: FloatArray, unit: str) -> Classes:
    change = after - before
    least = _NO_CHANGE * np.nan_to_num(before).max()
    steps = bands(class_width(np.abs(change[np.abs(change) > least]), 3), 3, unit)

    def side(amounts: FloatArray, word: str, shades: tuple[str, ...]) -> Classes:
        return [
            ((amounts > max(low, least)) & (amounts <= high), colour, f"{name} {word}")
            for (low, high, name), colour in zip(steps, shades)
        ]

    return [
        (np.isnan(before) & ~np.isnan(after), palette.TRIP_SHADES[2], "Newly served"),
        *reversed(side(-change, "shorter", palette.GAIN_SHADES)),
        (np.abs(change) <= least, palette.UNCHANGED, "No change"),
        *side(change, "longer", palette.LOSS_SHADES),
        (np.isnan(after), palette.NO_DATA, "Nobody served"),
    ]


def dot_sizes(outcomes: Outcomes) -> FloatArray:
    """Smaller where there are many, and larger for the sites that change."""
    crowding = min(1.0, 30 / max(1, outcomes.plan.is_open.sum())) ** 0.5
    return np.where(outcomes.is_new | outcomes.is_closed, 40.0, 16.0) * crowding


def mark_sites(
    axes: Any, scene: Scene, places: FloatArray, outcomes: Outcomes, sizes: FloatArray, chosen: bool
) -> dict[str, Any]:
    noun, existing = scene.noun.one, outcomes.problem.sites.existing
    new = f"{'New' if chosen else 'Added'} {noun}" if existing.any() else words.capital(noun)
    keys: dict[str, Any] = {}
    for which, marker, colour, name in (
        (outcomes.plan.is_open & existing, "s", palette.EXISTING, f"Existing {noun}"),
        (outcomes.is_closed, "D", palette.INK, f"{words.capital(noun)} that closes"),
        (outcomes.is_new, "o", palette.NEW, new),
    ):
        keys = {**parts.mark(axes, places[which], marker, colour, sizes[which], name), **keys}
    return keys


def _mark_unserved(axes: Any, ground: Ground, outcomes: Outcomes) -> dict[str, Any]:
    plan = outcomes.plan
    areas = np.unique(ground.area_of[plan.resident[~plan.served & (outcomes.line_people > 1e-6)]])
    centres = np.array([parts.centre(ground.areas[area]) for area in areas])
    return parts.mark(axes, centres, "X", palette.UNSERVED, 20, "Some unserved")
