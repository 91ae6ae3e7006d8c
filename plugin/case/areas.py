"""The areas where a site may stand, or may not."""

from __future__ import annotations

from itertools import compress

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPoint

from ...solver.arrays import BoolArray, FloatArray, as_list
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.wording import counted
from ..host.compat import POLYGON_GEOMETRY
from ..reading.features import read_features
from ..reading.geometry.places import Places, transformed, wgs84
from ..run import Run

# An allowed area without homes gets a grid of places about a walk apart, and of at most this side.
_GRID_METRES, _GRID_DEGREES, _LONGEST_GRID = 250.0, 0.0025, 40


def some_features(which: BoolArray) -> str:
    return counted(int(which.sum()), "feature")


def read_areas(run: Run, parameter: str, monitor: Monitor) -> Areas | None:
    features = read_features(run, parameter, monitor)
    if features is None:
        return None
    polygons = [
        part
        for geometry in features.geometries
        for piece in geometry.makeValid().asGeometryCollection()
        for part in piece.asGeometryCollection()
        if part.type() == POLYGON_GEOMETRY and not part.isEmpty()
    ]
    if not polygons and (features.geometries or parameter == "ALLOWED"):
        raise InputError(f"There are no polygons in {features.title}. Choose a layer of areas.")
    return Areas(features.title, features.crs, polygons, run, monitor) if polygons else None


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
        by_x = np.argsort(own[:, 0], kind="stable")
        x, y = own[by_x].T
        is_inside, is_used = np.zeros(len(points), bool), np.zeros(len(self._polygons), bool)
        for at, polygon in enumerate(self._polygons):
            box = polygon.boundingBox()
            first, last = (
                np.searchsorted(x, box.xMinimum()),
                np.searchsorted(x, box.xMaximum(), "right"),
            )
            is_level = (y[first:last] >= box.yMinimum()) & (y[first:last] <= box.yMaximum())
            boxed = by_x[first:last][is_level]
            inside = boxed[self._lie_in(polygon, as_list(own[boxed]))]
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
            inside = list(compress(grid, self._lie_in(polygon, grid)))
            found += inside or [(inner.x(), inner.y())]
        return self._on_globe(found)

    def _lie_in(self, polygon: QgsGeometry, points: list) -> BoolArray:
        self._monitor.check()
        engine = QgsGeometry.createGeometryEngine(polygon.constGet())
        engine.prepareGeometry()
        tests = (engine.intersects(QgsPoint(x, y)) for x, y in self._monitor.each(points))
        return np.fromiter(tests, dtype=bool, count=len(points))

    def _on_globe(self, points: list[tuple[float, float]]) -> FloatArray:
        places = Places(self.title, self._crs, np.reshape(points, (-1, 2)), some_features)
        return places.on_globe(self._context)
