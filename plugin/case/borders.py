"""Which polygons border on which, in layers with slivers, overlaps and islands."""

from __future__ import annotations

import math

import numpy as np
from qgis.core import QgsGeometry, QgsPointXY, QgsSpatialIndex
from scipy import sparse

from ...solver.arrays import BoolArray, FloatArray, IntArray, as_list
from ...solver.location import DistrictRules
from ...solver.monitor import Monitor
from ..reading.geometry import vertices

# A gap is a sliver up to this share of the smaller polygon's width, the root of its area.
_SLIVER = 0.03
# Two polygons that meet at a corner stay within a sliver of each other for fewer slivers' length.
_CORNER = 6.0


def find_borders(polygons: list[QgsGeometry], monitor: Monitor) -> IntArray:
    """A row for each pair of valid polygons that share a stretch of border. A corner is none."""
    owner, edges = _edges(polygons, monitor)
    keys = np.ascontiguousarray(edges + 0.0).view("V32").ravel()
    _, edge, users = np.unique(keys, return_inverse=True, return_counts=True)
    has_edge = sparse.csr_matrix((np.ones(len(edge)), (owner, edge)))
    pairs = set(zip(*map(as_list, sparse.triu(has_edge @ has_edge.T, 1).nonzero())))
    # In a clean layer, only the outline is left for the slow test.
    is_loose = users[edge] == 1
    starts = np.searchsorted(owner[is_loose], np.arange(1, len(polygons)))
    loose = np.split(edges[is_loose], starts)
    index = QgsSpatialIndex()
    for number in np.unique(owner[is_loose]):
        index.addFeature(int(number), polygons[number].boundingBox())
    slivers = [_SLIVER * math.sqrt(polygon.area()) for polygon in polygons]
    for one in sorted(range(len(polygons)), key=slivers.__getitem__):
        monitor.check()
        if not len(loose[one]):
            continue
        box, sliver = polygons[one].boundingBox().buffered(slivers[one]), slivers[one]
        others = [
            other
            for other in index.intersects(box)
            if (slivers[other], other) > (sliver, one)
            and (min(one, other), max(one, other)) not in pairs
        ]
        lines = _lines(loose[one]) if others else QgsGeometry()
        for other in others:
            near = polygons[other].clipped(box)
            if not near.isEmpty() and _runs_along(lines, near, sliver):
                pairs.add((min(one, other), max(one, other)))
    return np.array(sorted(pairs), dtype=int).reshape(-1, 2)


def pieces(borders: IntArray, polygons: int) -> IntArray:
    """Each polygon's number among the stretches of land."""
    return DistrictRules(borders=borders).pieces(np.zeros(polygons))


def bridges(
    polygons: list[QgsGeometry],
    borders: IntArray,
    has_site: BoolArray,
    people: FloatArray,
    monitor: Monitor,
) -> IntArray:
    """Further borders, from each island to its nearest polygon elsewhere.

    An island is a polygon without any neighbour, or a stretch of land without a site or people.
    """
    index = QgsSpatialIndex()
    for number, polygon in enumerate(polygons):
        index.addFeature(number, polygon.boundingBox())
    found = borders[:0]
    while True:
        piece = pieces(np.vstack([borders, found]), len(polygons))
        is_island = (np.bincount(piece) == 1) | (np.bincount(piece, has_site) == 0)
        is_island |= np.bincount(piece, people) == 0
        if len(is_island) == 1 or not is_island.any():
            return np.unique(np.sort(found, axis=1), axis=0)
        for island in np.flatnonzero(is_island):
            monitor.check()
            found = np.vstack([found, _nearest_pair(polygons, piece == island, index)])


def _nearest_pair(
    polygons: list[QgsGeometry], is_inside: BoolArray, index: QgsSpatialIndex
) -> tuple[int, int]:
    inside = np.flatnonzero(is_inside)
    island = QgsGeometry.collectGeometry([polygons[number] for number in inside])
    box = island.boundingBox()
    reach = max(box.width(), box.height())
    while True:
        others = [each for each in index.intersects(box.buffered(reach)) if not is_inside[each]]
        distance, other = min(
            ((island.distance(polygons[at]), at) for at in others), default=(math.inf, 0)
        )
        if distance <= reach:
            return min(inside, key=lambda at: polygons[at].distance(polygons[other])), other
        reach *= 2


def _edges(polygons: list[QgsGeometry], monitor: Monitor) -> tuple[IntArray, FloatArray]:
    """Each edge's polygon, and its two ends in an order that does not depend on the drawing."""
    owner, edges = [], []
    for number in monitor.each(range(len(polygons))):
        for rings in vertices.polygons(polygons[number]):
            edges += [np.hstack([ring[:-1], ring[1:]]) for ring in rings]
            owner += [number] * len(rings)
    owners, ends = np.repeat(owner, [len(each) for each in edges]), np.vstack(edges)
    east, north = (ends[:, 2:] - ends[:, :2]).T
    is_backward = (east < 0) | ((east == 0) & (north < 0))
    ends[is_backward] = ends[is_backward][:, [2, 3, 0, 1]]
    has_length = (east != 0) | (north != 0)
    return owners[has_length], ends[has_length]


def _lines(edges: FloatArray) -> QgsGeometry:
    return QgsGeometry.fromMultiPolylineXY(
        [[QgsPointXY(x0, y0), QgsPointXY(x1, y1)] for x0, y0, x1, y1 in as_list(edges)]
    )


def _runs_along(lines: QgsGeometry, polygon: QgsGeometry, sliver: float) -> bool:
    """The closer the two outlines run, the shorter their stretch may be."""
    if polygon.distance(lines) > sliver:
        return False
    outline = QgsGeometry(polygon.constGet().boundary())
    return any(
        _length(lines.intersection(shape.buffer(width, 2))) > _CORNER * width
        for shape, width in ((polygon, sliver), (outline, sliver / 5), (outline, sliver / 1000))
    )


def _length(geometry: QgsGeometry) -> float:
    return 0.0 if geometry.isEmpty() else float(geometry.length())
