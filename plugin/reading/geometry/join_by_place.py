"""Puts each resident in a tract."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from qgis.core import QgsProcessingContext

from ....solver.arrays import BoolArray, FloatArray, IntArray
from ....solver.case.overlap import apart
from ....solver.errors import InputError
from ....solver.monitor import Monitor
from ....solver.tables.labels import few
from ....solver.tables.rows import Rows
from ....solver.tables.tracts import OUTSIDE
from ....solver.travel.costs import earth_centred_km
from ....solver.travel.segments import SegmentIndex, runs
from ....solver.wording import counted
from ..source import crs_of
from . import vertices
from .places import Places, transformed, wgs84

_REACH_KM = 0.25
_WEB_MERCATOR_WIDTH = 2 * math.pi * 6378137

Part = tuple[int, list[FloatArray]]


def join(residents: Places, tracts: Rows, context: QgsProcessingContext) -> IntArray:
    """Each resident's row in `tracts`, whose shapes are geometries, or OUTSIDE.

    The test is made in the tracts' own CRS, where their borders are the straight lines drawn.
    """
    monitor, shapes = tracts.monitor, enumerate(tracts.shapes)
    parts = [(row, part) for row, shape in shapes if shape for part in vertices.polygons(shape)]
    if not parts:
        raise InputError(
            f"There are no polygons in {tracts.title}, so residents cannot be placed in tracts. "
            "Give the residents' field of tract codes as RESIDENT_TRACT, or join the table to its "
            "polygons with “Prepare a census table”."
        )
    row_of, crs = [row for row, _ in parts], crs_of(tracts)
    shapeless = ~np.isin(np.arange(len(tracts)), row_of)
    if shapeless.any():
        monitor.warn(
            f"There is no polygon for {tracts.some(shapeless, 'tract')} of {tracts.title}. Such "
            "tracts hold no residents, and their counts are not used."
        )
    homes = residents.on_globe(context)
    monitor.check()
    # Two vertices of each polygon are enough to judge the CRS by.
    corners = np.array([rings[0][at] for _, rings in parts for at in (0, len(rings[0]) // 2)])
    corners = Places.of(tracts, corners, "tract", np.repeat(row_of, 2)).on_globe(context)
    points = transformed(residents.points, residents.crs, crs, context)
    monitor.check()
    placed = np.isfinite(points).all(axis=1)
    period = {"EPSG:3857": _WEB_MERCATOR_WIDTH}.get(crs.authid(), 0.0)
    period = 360.0 if crs.isGeographic() else period
    if period and placed.any():
        centre = points[placed][0, 0]
        points = points - np.round((points - centre) / period) * (period, 0)
        parts = [(row, [_unwrapped(r, centre, period) for r in rings]) for row, rings in parts]

    tract_of = _containing(points, parts, tracts, monitor)
    outside = np.flatnonzero((tract_of == OUTSIDE) & placed)
    if len(outside):
        beyond = replace(residents, crs=crs, points=points[outside])
        tract_of[outside] = _nearest_tract(parts, beyond, context, monitor)
        if near := int((tract_of[outside] != OUTSIDE).sum()):
            monitor.info(f"{counted(near, 'resident feature')} within 250 m of a tract joined it.")
    if (tract_of == OUTSIDE).all():
        raise InputError(apart(tracts.title, corners, residents.title, homes))
    return tract_of


def _unwrapped(ring: FloatArray, centre: float, period: float) -> FloatArray:
    """The ring in one piece, on the same side of the antimeridian as `centre`."""
    turns = np.round((ring[:, 0] - ring[0, 0]) / period) + round((ring[0, 0] - centre) / period)
    return ring - turns[:, None] * (period, 0) if turns.any() else ring


def _edges(rings: list[FloatArray]) -> tuple[FloatArray, FloatArray]:
    return np.vstack(rings), np.vstack([piece for r in rings for piece in (r[1:], r[:1])])


def _containing(points: FloatArray, parts: list[Part], tracts: Rows, monitor: Monitor) -> IntArray:
    by_y = np.argsort(points[:, 1], kind="stable")
    x, y = np.ascontiguousarray(points[by_y].T)
    tract_of = np.full(len(points), OUTSIDE)
    contested = np.zeros(len(points), dtype=bool)
    overlaps: dict[str, None] = {}
    names, areas = tracts.names, [abs(shape.area()) for shape in tracts.shapes]
    for row, rings in sorted(parts, key=lambda part: areas[part[0]]):
        monitor.check()
        starts, ends = _edges(rings)
        low, high = starts.min(axis=0), starts.max(axis=0)
        first, last = np.searchsorted(y, (low[1], high[1]))
        boxed = first + np.flatnonzero((x[first:last] >= low[0]) & (x[first:last] <= high[0]))
        if not len(boxed):
            continue
        inside = by_y[boxed[_is_inside(x[boxed], y[boxed], starts, ends)]]
        taken = inside[~np.isin(tract_of[inside], (OUTSIDE, row))]
        if len(taken):
            contested[taken] = True
            overlaps[f"{names[tract_of[taken[0]]]} and {names[row]}"] = None
        tract_of[inside[tract_of[inside] == OUTSIDE]] = row
    if overlaps:
        monitor.warn(
            f"Tracts of {tracts.title} overlap ({few(overlaps, 3)}), with "
            f"{counted(int(contested.sum()), 'resident feature')} in more than one. Each counts "
            "once, in the smallest tract, or the first of equal ones."
        )
    return tract_of


def _is_inside(x: FloatArray, y: FloatArray, starts: FloatArray, ends: FloatArray) -> BoolArray:
    """The even-odd rule, for points sorted by y. It needs no valid polygon.

    Edges are taken from south to north whichever way they were drawn, so two tracts agree on a
    point on their border: it belongs to the one to its east, or else its north.
    """
    rising = (starts[:, 1] < ends[:, 1])[:, None]
    south, north = np.where(rising, starts, ends), np.where(rising, ends, starts)
    first = np.searchsorted(y, south[:, 1])
    level = np.searchsorted(y, north[:, 1]) - first
    crossings = np.zeros(len(x), dtype=np.intp)
    for edges in np.array_split(np.arange(len(level)), level.sum() // 1_000_000 + 1):
        run, place = runs(level[edges])
        edge = edges[run]
        point = first[edge] + place
        (x0, y0), (x1, y1) = south[edge].T, north[edge].T
        is_west = x[point] < x0 + (y[point] - y0) / (y1 - y0) * (x1 - x0)
        crossings += np.bincount(point[is_west], minlength=len(x))
    return crossings % 2 == 1


def _nearest_tract(
    parts: list[Part], outside: Places, context: QgsProcessingContext, monitor: Monitor
) -> IntArray:
    """Measured on the globe, so that 250 m is 250 m in any CRS."""
    # About a kilometre in degrees or metres, and enough in feet or Web Mercator.
    piece = 0.01 if outside.crs.isGeographic() else 1000.0
    low, high = outside.points.min(axis=0) - 20 * piece, outside.points.max(axis=0) + 20 * piece
    found = []
    for row, rings in parts:
        starts, ends = _edges(rings)
        near = ((np.maximum(starts, ends) >= low) & (np.minimum(starts, ends) <= high)).all(axis=1)
        found.append((np.full(near.sum(), row), starts[near], ends[near]))
    tract, starts, ends = map(np.concatenate, zip(*found))
    pieces = (np.abs(ends - starts).max(axis=1) // piece + 1).astype(np.intp)
    edge, place = runs(pieces)
    step = ((ends - starts) / pieces[:, None])[edge]
    starts = starts[edge] + place[:, None] * step
    homes, starts, ends = (
        earth_centred_km(transformed(points, outside.crs, wgs84(), context))
        for points in (outside.points, starts, starts + step)
    )
    if not (known := np.isfinite(starts + ends).all(axis=1)).any():
        return np.full(len(homes), OUTSIDE)
    nearest = SegmentIndex(starts[known], ends[known]).nearest(homes, monitor, _REACH_KM)
    return np.where(np.isfinite(nearest.distance), tract[edge][known][nearest.segment], OUTSIDE)
