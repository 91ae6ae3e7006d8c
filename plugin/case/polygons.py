"""What wards and districts ask of polygons: that they be valid, and which holds a point."""

from __future__ import annotations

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
    by_x = np.argsort(points[:, 0], kind="stable")
    x, y = points[by_x].T
    for number in np.argsort([polygon.area() for polygon in polygons], kind="stable"):
        monitor.check()
        box = polygons[number].boundingBox()
        strip = np.arange(
            np.searchsorted(x, box.xMinimum()), x.searchsorted(box.xMaximum(), "right")
        )
        boxed = by_x[strip[(y[strip] >= box.yMinimum()) & (y[strip] <= box.yMaximum())]]
        if polygons[number].isEmpty() or not len(boxed):
            continue
        engine = QgsGeometry.createGeometryEngine(polygons[number].constGet())
        engine.prepareGeometry()
        is_in = [engine.intersects(QgsPoint(*xy)) for xy in monitor.each(as_list(points[boxed]))]
        inside = boxed[is_in]
        holders[inside] += 1
        holder[inside[holder[inside] == OUTSIDE]] = number
    return holder, holders > 1


def _polygons_of(geometry: QgsGeometry) -> QgsGeometry:
    parts = [
        flat
        for part in geometry.asGeometryCollection()
        if part.type() == POLYGON_GEOMETRY and not part.isEmpty()
        for flat in part.coerceToType(WKB_MULTIPOLYGON)
    ]
    return QgsGeometry.collectGeometry(parts) if parts else QgsGeometry()
