"""Where features are: from geometries to coordinates, and from any CRS to the globe."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsLineString,
    QgsProcessingContext,
)

from ....solver.arrays import BoolArray, FloatArray, as_list
from ....solver.case.overlap import ABSURD_KM, middle, middle_point, sample
from ....solver.errors import InputError
from ....solver.monitor import Monitor
from ....solver.tables.rows import Rows
from ....solver.travel.costs import earth_centred_km
from ...host.compat import POINT_GEOMETRY

NOWHERE = (math.nan, math.nan)
SET_CRS = "Set the right CRS in the layer's properties, or with “Assign projection”"
_RUN = 100_000
_MARGIN_DEGREES = 5.0


def wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


class PointOf:
    """Gives a geometry's one point, and counts the multipoints that had several."""

    def __init__(self, crs: QgsCoordinateReferenceSystem) -> None:
        self._in_degrees = crs.isGeographic()
        self.scattered = 0

    def __call__(self, geometry: QgsGeometry) -> tuple[float, float]:
        try:
            point = geometry.asPoint()
        except (TypeError, ValueError):
            return self._on_surface(geometry)
        return point.x(), point.y()

    def _on_surface(self, geometry: QgsGeometry) -> tuple[float, float]:
        if geometry.isEmpty():
            return NOWHERE
        box = geometry.boundingBox()
        if geometry.type() == POINT_GEOMETRY:
            if box.width() == box.height() == 0:
                return box.xMinimum(), box.yMinimum()
            self.scattered += 1
        if self._in_degrees and box.width() > 180:
            for at, vertex in enumerate(list(geometry.vertices())):
                geometry.moveVertex(vertex.x() % 360, vertex.y(), at)
        inside = geometry.pointOnSurface()
        if inside.isEmpty():
            inside = geometry.makeValid().pointOnSurface()
        point = (geometry if inside.isEmpty() else inside).vertexAt(0)
        return point.x(), point.y()


@dataclass(frozen=True)
class Places:
    """A layer's points in its own CRS, with NaN for none. `name` names some, given a mask."""

    title: str
    crs: QgsCoordinateReferenceSystem
    points: FloatArray
    name: Callable[[BoolArray], str]

    @staticmethod
    def of(rows: Rows, points: FloatArray, noun: str = "feature", row_of: Any = None) -> Places:
        """`row_of` has each point's row, unless there is a point per row."""

        def name(chosen: BoolArray) -> str:
            own = chosen if row_of is None else np.isin(np.arange(len(rows)), row_of[chosen])
            return rows.some(own, noun)

        return Places(rows.title, cast(Any, rows.source).crs, points, name)

    def on_globe(self, context: QgsProcessingContext) -> FloatArray:
        """Longitude and latitude on WGS 84. Refuses points that the CRS cannot hold."""
        known = np.isfinite(self.points).all(axis=1)
        if not known.any():
            return self.points
        fits_degrees = _fit_degrees(self.points)
        if not self.crs.isValid():
            hint = " They look like degrees, as in EPSG:4326." if fits_degrees[known].all() else ""
            raise InputError(
                f"There is no CRS for {self.title}, so its coordinates, such as "
                f"{_pair(self.points[known][0])}, cannot be placed.{hint} {SET_CRS}."
            )
        result = transformed(self.points, self.crs, wgs84(), context)
        lost = known & ~_fit_degrees(result)
        if self.crs.isGeographic():
            lost |= known & ~fits_degrees
        if lost.any():
            raise InputError(self._impossible(lost))
        if not self.crs.isGeographic() and fits_degrees[known].all():
            self._refuse_degrees_as_metres(self.points[known])
        return result

    def warn_of_strays(self, on_globe: FloatArray, monitor: Monitor) -> None:
        """A failed geocoding leaves a point at (0, 0), where it would outweigh a whole district."""
        centre = np.median(earth_centred_km(some := sample(on_globe)), axis=0)
        away = np.linalg.norm(earth_centred_km(on_globe) - centre, axis=1)
        strays = away > max(ABSURD_KM, 30 * float(np.nanmedian(away)))
        if len(some) > 2 and strays.any():
            monitor.warn(
                f"More than {away[strays].min() // 1:,.0f} km from the middle of {self.title}: "
                f"{self.name(strays)}. Such points are used as they are. Check them for swapped "
                "or missing coordinates.",
                decisive=True,
            )

    def warn_of_odd_region(self, on_globe: FloatArray, monitor: Monitor) -> None:
        """Catches what comparing layers cannot: the same mistake in all of them."""
        (longitude, latitude), area = middle_point(on_globe), self.crs.bounds()
        west, width = area.xMinimum(), (area.xMaximum() - area.xMinimum()) % 360 or 360
        is_within = (
            area.yMinimum() - _MARGIN_DEGREES < latitude < area.yMaximum() + _MARGIN_DEGREES
            and (longitude - west + _MARGIN_DEGREES) % 360 < width + 2 * _MARGIN_DEGREES
        )
        is_polar = latitude < -60 and self.crs.isGeographic()
        if is_polar or (area.height() > 0 and not is_within):
            where = f"far outside the area that its CRS, {self._crs_name}, is meant for"
            monitor.warn(
                f"The {self.title} lies near {middle(on_globe)}, "
                f"{'in Antarctica' if is_polar else where}. Check the CRS, and that X and Y are "
                "not swapped: distances depend on both.",
                decisive=True,
            )

    @property
    def _crs_name(self) -> str:
        return str(self.crs.authid() or self.crs.description() or "a custom one")

    def _impossible(self, lost: BoolArray) -> str:
        example = self.points[lost][0]
        cause = f"The layer's CRS is probably wrong. {SET_CRS}, or correct those features"
        if self.crs.isGeographic() and (np.abs(example) <= (90, 360)).all():
            cause = "Longitude and latitude seem swapped: use “Swap X and Y coordinates”"
        return (
            f"In {self.title}, {self.name(lost)} cannot be placed: coordinates such as "
            f"{_pair(example)} are impossible in its CRS, {self._crs_name}. {cause}."
        )

    def _refuse_degrees_as_metres(self, points: FloatArray) -> None:
        span = np.ptp(points, axis=0).max()
        if 0 < span < 15 and np.abs(points).max() > 2 * span and (points % 0.5).any():
            raise InputError(
                f"The coordinates of {self.title}, such as {_pair(points[0])}, look like degrees, "
                f"but its CRS, {self._crs_name}, is projected, which puts all its features "
                f"within a few metres. {SET_CRS}."
            )


def transformed(
    points: FloatArray,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsProcessingContext,
) -> FloatArray:
    """With NaN for a point that has no place in `target`."""
    if source == target:
        return points
    transform = QgsCoordinateTransform(source, target, context.transformContext())
    result = np.full(points.shape, np.nan)
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    for start in range(0, len(known), _RUN):
        rows = known[start : start + _RUN]
        result[rows] = _transform_run(points[rows], transform)
    result[~np.isfinite(result).all(axis=1)] = np.nan
    return result


def _fit_degrees(points: FloatArray) -> BoolArray:
    return (np.abs(points[:, 0]) <= 360) & (np.abs(points[:, 1]) <= 90)


def _transform_run(points: FloatArray, transform: QgsCoordinateTransform) -> FloatArray:
    """As one line, which takes one call where the points would take one each."""
    line = QgsLineString(*as_list(points.T))
    try:
        line.transform(transform)
    except QgsCsException:
        if len(points) == 1:
            return np.array([NOWHERE])
        return np.vstack([_transform_run(half, transform) for half in np.array_split(points, 2)])
    return np.frombuffer(bytes(line.asWkb()), float, offset=9).reshape(len(points), -1)[:, :2]


def _pair(point: FloatArray) -> str:
    return f"({point[0]:.9g}, {point[1]:.9g})"
