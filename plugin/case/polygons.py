"""Makes polygons valid, and tells which of them holds a point."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsGeometry, QgsPoint, QgsWkbTypes

from ...solver.arrays import BoolArray, FloatArray, IntArray, as_list
from ...solver.monitor import Monitor
from ..host.compat import POINT_GEOMETRY, POLYGON_GEOMETRY, WKB_MULTIPOLYGON
from ..reading.inputs import ResidentLayer

OUTSIDE = -1


def valid_polygons(geometry: QgsGeometry) -> QgsGeometry:
    """A valid, flat multipolygon, without the lines and points that cutting and mending leave."""
    flat = _polygons_of(geometry)
    return flat if flat.isEmpty() or flat.isGeosValid() else _polygons_of(flat.makeValid())


def resident_polygons(residents: ResidentLayer, monitor: Monitor) -> list[QgsGeometry] | None:
    """None where the residents are no polygons."""
    source = residents.source
    if source is None or not source.has_geometry:
        return None
    if QgsWkbTypes.geometryType(source.geometry_type) == POINT_GEOMETRY:
        return None
    polygons = [valid_polygons(each) for each in monitor.each(residents.geometries(monitor))]
    return None if all(polygon.isEmpty() for polygon in polygons) else polygons


def containing(
    polygons: list[QgsGeometry], points: FloatArray, monitor: Monitor
) -> tuple[IntArray, BoolArray]:
    """The smallest polygon that holds each point, or OUTSIDE, and whether it is inside several."""
    holder, holders = np.full(len(points), OUTSIDE), np.zeros(len(points), dtype=int)
    by_area = np.argsort([polygon.area() for polygon in polygons], kind="stable")
    for number, inside in zip(by_area, held([polygons[at] for at in by_area], points, monitor)):
        holders[inside] += 1
        holder[inside[holder[inside] == OUTSIDE]] = number
    return holder, holders > 1


def held(polygons: list[QgsGeometry], points: FloatArray, monitor: Monitor) -> Iterator[IntArray]:
    """The numbers of the points in each polygon."""
    by_x = np.argsort(points[:, 0], kind="stable")
    x, y = points[by_x].T
    for polygon in polygons:
        monitor.check()
        box = polygon.boundingBox()
        strip = np.arange(x.searchsorted(box.xMinimum()), x.searchsorted(box.xMaximum(), "right"))
        boxed = by_x[strip[(y[strip] >= box.yMinimum()) & (y[strip] <= box.yMaximum())]]
        if polygon.isEmpty() or not len(boxed):
            yield boxed[:0]
            continue
        engine = QgsGeometry.createGeometryEngine(polygon.constGet())
        engine.prepareGeometry()
        is_in = [engine.intersects(QgsPoint(*xy)) for xy in monitor.each(as_list(points[boxed]))]
        yield boxed[is_in]


def _polygons_of(geometry: QgsGeometry) -> QgsGeometry:
    parts = [
        flat
        for part in geometry.asGeometryCollection()
        if part.type() == POLYGON_GEOMETRY and not part.isEmpty()
        for flat in part.coerceToType(WKB_MULTIPOLYGON)
    ]
    return QgsGeometry.collectGeometry(parts) if parts else QgsGeometry()
