"""What the reports' maps are drawn from: the frame, the areas, marks, numbers and the scale."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection, PathCollection
from matplotlib.colors import to_hex, to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.path import Path
from matplotlib.patheffects import withStroke
from scipy.spatial import KDTree

from ...solver.arrays import BoolArray, FloatArray, IntArray
from ...solver.units import KM_PER_MILE
from .. import palette
from . import charts
from .scene import Ground

MOST_NUMBERED_SITES = 80
PLAIN_AREA = "#e4e8ec"
# Beyond this many corners, pixels make a smaller file than outlines.
_MOST_CORNERS = 30_000
_MOST_NAMED_WARDS = 30
_SPREADING_ROUNDS = 40


def box_around(ground: Ground, sites: BoolArray) -> FloatArray:
    """The lower left and upper right corners, around the areas, the wards and these sites."""
    rings = (ring for area in (*ground.areas, *ground.wards) for ring in area)
    points = np.vstack([ground.sites[sites], *rings])
    low, high = np.nanmin(points, axis=0), np.nanmax(points, axis=0)
    size = float((high - low).max()) or 1.0
    margin = np.maximum(0.04 * size, (0.3 * size - (high - low)) / 2)
    return np.array([low - margin, high + margin])


def fitted(box: FloatArray, width: float, height: float) -> tuple[float, float]:
    """The largest size of the box's shape, in inches, within these."""
    across, up = box[1] - box[0]
    scale = min(width / across, height / up)
    return float(scale * across), float(scale * up)


def maps_and_legend(figure: Any, count: int, legend_inches: float) -> tuple[list[Any], Any]:
    """The legend gets a panel of its own, as one hung on a map of fixed shape is cut off."""
    widths = [(figure.get_figwidth() - legend_inches) / count] * count + [legend_inches]
    *panels, beside = figure.subplots(1, count + 1, gridspec_kw={"width_ratios": widths})
    beside.set_axis_off()
    return panels, beside


def frame(axes: Any, box: FloatArray) -> Any:
    axes.set(xlim=box[:, 0], ylim=box[:, 1], aspect="equal")
    axes.set_axis_off()
    return axes


def draw_areas(axes: Any, ground: Ground, colours: Sequence[str] | None = None) -> None:
    """With the wards' outlines on top, if there are any."""
    fills = [PLAIN_AREA] * len(ground.areas) if colours is None else colours
    _draw_shapes(axes, ground.areas, fills, "white", 0.2)
    _draw_shapes(axes, ground.wards, ["none"] * len(ground.wards), palette.MUTED, 0.5)


def shade(axes: Any, ground: Ground, classes: list[tuple[BoolArray, str, str]]) -> dict[str, Any]:
    """A class is its areas, its colour and its name. Gives the legend's entries by name."""
    fills, keys = np.full(len(ground.areas), "white", dtype=object), {}
    is_drawn = np.array([bool(area) for area in ground.areas])
    for which, colour, name in classes:
        fills[which] = colour
        if (which & is_drawn).any():
            keys[name] = Patch(fc=colour, label=charts.label(name))
    draw_areas(axes, ground, list(fills))
    return keys


def draw_districts(axes: Any, ground: Ground, site_of_area: IntArray) -> None:
    """Each site's areas in its colour, with a line around them all."""
    _draw_shapes(axes, ground.areas, [PLAIN_AREA] * len(ground.areas), "white", 0.2)
    for site in np.unique(site_of_area[site_of_area >= 0]):
        areas = [ground.areas[area] for area in np.flatnonzero(site_of_area == site)]
        colour = paler(paler(ground.site_colours[site]))
        # The fill covers the lines within the district, and leaves half of the one around it.
        _draw_shapes(axes, areas, ["none"] * len(areas), palette.MUTED, 1.5)
        _draw_shapes(axes, areas, [colour] * len(areas), colour, 0.5)


def name_wards(axes: Any, ground: Ground, names: Sequence[str], marks: Any = ()) -> None:
    """Each name keeps clear of the ward's border and of the places of the `marks`."""
    marks = np.reshape(marks, (-1, 2))
    look = {"ha": "center", "va": "center", "size": 6.5, "color": palette.INK, "zorder": 2}
    for name, rings in zip(names, ground.wards if len(names) <= _MOST_NAMED_WARDS else ()):
        if rings:
            text = axes.text(*_clearing(rings, marks), charts.label(name, 16), clip_on=True, **look)
            text.set_path_effects([withStroke(linewidth=1.6, foreground="white")])


def _clearing(rings: list[FloatArray], marks: FloatArray) -> FloatArray:
    """The place within the largest ring that has most room for a line of text."""
    ring = max(rings, key=lambda each: np.ptp(each, axis=0).prod())
    across, up = np.linspace(ring.min(axis=0), ring.max(axis=0), 25).T
    places = np.array([(x, y) for x in across for y in up])
    steps = np.linspace(ring[:-1], ring[1:], 5).reshape(-1, 2)
    obstacles = np.vstack([steps, marks[np.isfinite(marks).all(axis=1)]])
    wide = np.array([0.4, 1.0])
    room = KDTree(obstacles * wide).query(places * wide)[0]
    return np.asarray(places[np.argmax(room * Path(ring).contains_points(places))])


def mark(
    axes: Any, places: FloatArray, marker: str, colour: str, size: Any, name: str
) -> dict[str, Any]:
    """Gives the legend's entry by name, if there is anything to mark."""
    if not len(places):
        return {}
    axes.scatter(*places.T, size, colour, marker=marker, ec="white", lw=0.6, zorder=3)
    look: dict[str, Any] = {"marker": marker, "mfc": colour, "mec": "white", "ms": 7, "ls": ""}
    return {name: Line2D([], [], label=charts.label(name), **look)}


def number(axes: Any, places: FloatArray, size: float = 7) -> None:
    for label, (x, y) in enumerate(places if len(places) <= MOST_NUMBERED_SITES else (), 1):
        if np.isfinite(x + y):
            look = {"color": "white", "weight": "bold", "size": size, "zorder": 4}
            axes.text(x, y, str(label), ha="center", va="center_baseline", clip_on=True, **look)


def spread_out(axes: Any, places: FloatArray, distance: float) -> FloatArray:
    """Moves marks until none hides another, and joins each to its true place."""
    # A tiny offset of its own gives each of the marks at one place a way to go.
    turn = np.arange(len(places))
    moved = places + 1e-3 * distance * np.column_stack([np.cos(turn), np.sin(turn)])
    for _ in range(_SPREADING_ROUNDS):
        apart = np.nan_to_num(moved[:, None] - moved)
        length = np.hypot(apart[..., 0], apart[..., 1])
        overlap = np.maximum(distance - length, 0) / np.where(length > 0, length, np.inf)
        moved = moved + 0.4 * (overlap[..., None] * apart).sum(axis=1)
    segments = np.stack([places, moved], axis=1)[np.isfinite(places).all(axis=1)]
    lines = LineCollection(list(segments), colors=palette.INK, linewidths=0.5, zorder=1)
    axes.add_collection(lines, autolim=False)
    return moved


def paler(colour: str) -> str:
    """For areas under many marks."""
    return str(to_hex(0.55 * np.array(to_rgb(colour)) + 0.45))


def centre(rings: list[FloatArray]) -> FloatArray:
    """The centroid of the largest ring."""
    best, middle = 0.0, np.full(2, np.nan)
    for ring in rings:
        corners = ring - ring[0]
        twice = corners[:-1, 0] * corners[1:, 1] - corners[1:, 0] * corners[:-1, 1]
        if twice.sum() > best:
            best = twice.sum()
            middle = ring[0] + twice @ (corners[:-1] + corners[1:]) / (3 * best)
    return middle


def scale_bar(axes: Any, ground: Ground, box: FloatArray) -> None:
    if not ground.in_km:
        return
    km, unit = (KM_PER_MILE, "mi") if ground.scale_in_miles else (1.0, "km")
    across, up = box[1] - box[0]
    most = across / 4 / km
    power = 10 ** np.floor(np.log10(most))
    length = max(step * power for step in (1, 2, 5) if step * power <= most * 1.000001)
    x, y = box[0] + (0.02 * across, 0.008 * up)
    axes.plot([x, x + length * km], [y, y], color=palette.INK, linewidth=2, solid_capstyle="butt")
    axes.annotate(f"{length:,g} {unit}", (x, y), (0, 4), textcoords="offset points", size=8)


def _draw_shapes(
    axes: Any, shapes: Sequence[list[FloatArray]], fills: Sequence[str], edge: str, width: float
) -> None:
    drawn = [at for at, rings in enumerate(shapes) if rings]
    paths = [
        Path.make_compound_path(*(Path(ring, closed=True) for ring in shapes[at])) for at in drawn
    ]
    collection = PathCollection(
        paths, facecolors=[fills[at] for at in drawn], edgecolors=edge, linewidths=width, zorder=0
    )
    collection.set_rasterized(sum(map(len, paths)) > _MOST_CORNERS)
    axes.add_collection(collection, autolim=False)
