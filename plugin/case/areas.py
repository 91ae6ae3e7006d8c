"""The areas where a site may stand, or may not."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...solver.arrays import BoolArray, FloatArray, as_list
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.wording import counted
from ..reading.geometry.places import Places, transformed, wgs84
from ..reading.source import crs_of, geometries, read_whole
from ..run import Run
from .polygons import held, valid_polygons

# An allowed area without homes gets a grid of places about a walk apart, and of at most this side.
_GRID_METRES, _GRID_DEGREES, _LONGEST_GRID = 250.0, 0.0025, 40


def some_features(which: BoolArray) -> str:
    return counted(int(which.sum()), "feature")


def read_areas(run: Run, parameter: str, monitor: Monitor) -> Areas | None:
    features = read_whole(run, parameter, monitor)
    if features is None:
        return None
    polygons = [
        part
        for geometry in geometries(features)
        for part in valid_polygons(geometry).asGeometryCollection()
    ]
    if not polygons and (len(features) or parameter == "ALLOWED"):
        raise InputError(f"There are no polygons in {features.title}. Choose a layer of areas.")
    return Areas(features.title, crs_of(features), polygons, run, monitor) if polygons else None


class Areas:
    """Polygons, which are tested in their own CRS. Points come and go as longitude and latitude."""

    def __init__(
        self,
        title: str,
        crs: QgsCoordinateReferenceSystem,
        polygons: list[QgsGeometry],
        run: Run,
        monitor: Monitor,
    ) -> None:
        self.title, self._crs, self._polygons = title, crs, polygons
        self._context, self._monitor = run.context, monitor
        corners = (polygon.vertexAt(at) for polygon in polygons for at in (0, 1))
        # Refuses a CRS that is missing or wrong.
        self._on_globe([(corner.x(), corner.y()) for corner in corners])

    def hold(self, points: FloatArray) -> tuple[BoolArray, BoolArray]:
        """Which points lie in some polygon, and which polygons hold some point."""
        own = transformed(points, wgs84(), self._crs, self._context)
        is_inside, is_used = np.zeros(len(points), bool), np.zeros(len(self._polygons), bool)
        for at, inside in enumerate(held(self._polygons, own, self._monitor)):
            is_inside[inside], is_used[at] = True, len(inside) > 0
        return is_inside, is_used

    def places_in(self, which: BoolArray) -> FloatArray:
        """A point inside each of these polygons, and a grid of them inside a large one."""
        step, found = _GRID_DEGREES if self._crs.isGeographic() else _GRID_METRES, []
        for polygon in (self._polygons[at] for at in np.flatnonzero(which)):
            box, inner = polygon.boundingBox(), polygon.pointOnSurface().vertexAt(0)
            xs, ys = (
                np.linspace(low, high, min(int((high - low) / step), _LONGEST_GRID) + 2)[1:-1]
                for low, high in (
                    (box.xMinimum(), box.xMaximum()),
                    (box.yMinimum(), box.yMaximum()),
                )
            )
            grid = [(x, y) for x in as_list(xs) for y in as_list(ys)]
            (inside,) = held([polygon], np.reshape(grid, (-1, 2)), self._monitor)
            found += [grid[at] for at in sorted(inside)] or [(inner.x(), inner.y())]
        return self._on_globe(found)

    def _on_globe(self, points: list[tuple[float, float]]) -> FloatArray:
        places = Places(self.title, self._crs, np.reshape(points, (-1, 2)), some_features)
        return places.on_globe(self._context)
