"""Geometries from arrays of coordinates. A row with NaN gives no geometry."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Callable

import numpy as np
from qgis.core import QgsGeometry

from ...solver.arrays import FloatArray, row_chunks
from ..host.compat import POLYGON_GEOMETRY, WKB_MULTIPOLYGON

# Well-known binary: little-endian, the type, and for a line its number of points.
_POINT_HEADER = bytes([1, 1, 0, 0, 0])
_LINE_HEADER = bytes([1, 2, 0, 0, 0, 2, 0, 0, 0])


@dataclass(frozen=True)
class OnDemand:
    """Geometries that are made anew each time they are written, to spare the memory."""

    make: Callable[[], Iterator[QgsGeometry]]

    def __iter__(self) -> Iterator[QgsGeometry]:
        return self.make()


def points(coordinates: FloatArray) -> OnDemand:
    return OnDemand(lambda: _from_binary(_POINT_HEADER, coordinates))


def lines(starts: FloatArray, ends: FloatArray) -> OnDemand:
    return OnDemand(lambda: _from_binary(_LINE_HEADER, np.hstack([starts, ends])))


def polygons(geometries: Iterable[QgsGeometry]) -> OnDemand:
    return OnDemand(lambda: map(flat_polygons, geometries))


def flat_polygons(geometry: QgsGeometry) -> QgsGeometry:
    """As a plain multipolygon, which every format can hold."""
    if geometry.isNull() or geometry.type() != POLYGON_GEOMETRY:
        return QgsGeometry()
    return next(iter(geometry.coerceToType(WKB_MULTIPOLYGON)), QgsGeometry())


def _from_binary(header: bytes, coordinates: FloatArray) -> Iterator[QgsGeometry]:
    """Several times faster than building each geometry from its numbers."""
    for rows in row_chunks(len(coordinates), 100):
        block = np.ascontiguousarray(coordinates[rows], dtype="<f8")
        bodies = block.view(f"V{8 * block.shape[1]}").ravel().tolist()
        for body, is_known in zip(bodies, np.isfinite(block).all(axis=1).tolist()):
            geometry = QgsGeometry()
            if is_known:
                geometry.fromWkb(header + body)
            yield geometry
