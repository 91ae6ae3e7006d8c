"""Geometries from arrays of coordinates. A row with NaN gives no geometry."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsLineString,
    QgsPoint,
    QgsProcessingContext,
)

from ...solver.arrays import FloatArray, row_chunks
from ..compat import POLYGON_GEOMETRY, WKB_MULTIPOLYGON


def points(coordinates: FloatArray) -> Iterator[QgsGeometry]:
    for row in _rows(coordinates):
        yield QgsGeometry(QgsPoint(*row)) if row else QgsGeometry()


def lines(starts: FloatArray, ends: FloatArray) -> Iterator[QgsGeometry]:
    for row in _rows(np.hstack([starts, ends])):
        yield QgsGeometry(QgsLineString(row[::2], row[1::2])) if row else QgsGeometry()


def flat_polygons(geometry: QgsGeometry) -> QgsGeometry:
    """As a plain multipolygon, which every format can hold."""
    if geometry.isNull() or geometry.type() != POLYGON_GEOMETRY:
        return QgsGeometry()
    return next(iter(geometry.coerceToType(WKB_MULTIPOLYGON)), QgsGeometry())


def transformed(
    coordinates: FloatArray,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsProcessingContext,
) -> FloatArray:
    """A copy in `target`, with NaN for a point that has no place there."""
    if source == target or not (source.isValid() and target.isValid()):
        return coordinates.copy()
    transform = QgsCoordinateTransform(source, target, context.transformContext())
    result = np.full(coordinates.shape, np.nan)
    for at, row in enumerate(_rows(coordinates)):
        if row:
            with contextlib.suppress(QgsCsException):
                point = transform.transform(*row)
                result[at] = point.x(), point.y()
    return result


def _rows(coordinates: FloatArray) -> Iterator[list[float]]:
    for rows in row_chunks(len(coordinates), 100):
        block = coordinates[rows]
        for row, is_known in zip(block.tolist(), np.isfinite(block).all(axis=1).tolist()):
            yield row if is_known else []
