"""Each site's service area: its residents' polygons, or else the ground nearest to their homes."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPoint,
    QgsPointXY,
    QgsProcessingContext,
    QgsRectangle,
)
from qgis.PyQt.QtGui import QTransform
from scipy.sparse import coo_matrix
from scipy.spatial import Delaunay, cKDTree

from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import FloatArray, IntArray, as_list, sum_by
from ...solver.monitor import Monitor
from ...solver.tables.labels import few
from ...solver.tolerances import PLAN_MISS
from ...solver.wording import counted
from ..case.borders import find_borders, pieces
from ..case.polygons import resident_polygons, valid_polygons
from ..host.compat import WKB_MULTIPOLYGON
from ..reading.inputs import Inputs
from . import shapes
from .table import Table, ids, integers, names, numbers

# Beyond this many homes, those in one cell of a grid count as one. A print shows no finer detail.
_MOST_HOMES, _CELLS_ACROSS = 50_000, 300
# Where no tract says how far the ground goes, it ends this share of the map's width from the homes.
_MARGIN = 0.02
# Gaps of up to twice this share of the width between tracts are closed, or they print as lines.
_SLIVER = 0.0005
# In widths of the map. Points so far out close the outer cells, and take none of the ground.
_FRAME = 10 * np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])


def areas_table(
    inputs: Inputs, outcomes: Outcomes, context: QgsProcessingContext, monitor: Monitor
) -> Table:
    opened = np.flatnonzero(outcomes.plan.is_open)
    columns = [
        ids("site", inputs.sites.ids, opened),
        numbers("people", outcomes.sites.people[opened]),
        names("site_name", inputs.sites.names, opened),
    ]
    if np.isnan(inputs.residents.points[outcomes.plan.resident[outcomes.line_people > 0], 0]).all():
        monitor.warn("The residents have no places, so the service areas have no shapes.")
        return Table([*columns, integers("pieces", [0] * len(opened))])
    polygons = resident_polygons(inputs.residents, monitor)
    if polygons is None:
        areas = _nearest_ground(inputs, outcomes, context, monitor)
        counts = [len(area.asGeometryCollection()) for area in areas]
    else:
        areas, counts = _unions(polygons, outcomes, monitor)
        _tell_of_pieces(inputs, opened[np.array(counts) > 1], len(opened), monitor)
    if empty := sum(area.isEmpty() for area in areas):
        monitor.info(
            "Without a service area, as most people of every place go elsewhere: "
            f"{counted(empty, 'site')}."
        )
    columns.append(integers("pieces", counts))
    return Table(columns, areas, WKB_MULTIPOLYGON, inputs.residents.crs)


def _unions(
    polygons: list[QgsGeometry], outcomes: Outcomes, monitor: Monitor
) -> tuple[list[QgsGeometry], list[int]]:
    """Each open site's polygons as one, and its pieces. A sliver parts nothing."""
    plan, districts = outcomes.plan, outcomes.problem.districts
    site_of, areas = plan.main_sites(len(polygons)), []
    for site in np.flatnonzero(plan.is_open):
        monitor.check()
        members = [polygons[at] for at in np.flatnonzero(site_of == site)]
        areas.append(
            valid_polygons(QgsGeometry.unaryUnion([each for each in members if not each.isEmpty()]))
        )
    if shared := len(np.unique(plan.resident[plan.share < 1 - PLAN_MISS])):
        monitor.info(
            f"Shared between sites: {counted(shared, 'polygon')}. Each lies in the area of the "
            "site that takes most of its people. WHOLE sends every polygon to one site."
        )
    if outside := int((~np.isin(site_of, np.flatnonzero(plan.is_open))).sum()):
        monitor.info(f"In no service area, as no site serves them: {counted(outside, 'polygon')}.")
    if districts.contiguous:
        return areas, as_list(districts.piece_counts(site_of, len(plan.is_open))[plan.is_open])
    return areas, [_count_pieces(area.asGeometryCollection(), monitor) for area in areas]


def _count_pieces(parts: list[QgsGeometry], monitor: Monitor) -> int:
    if len(parts) < 2:
        return len(parts)
    return int(pieces(find_borders(parts, monitor), len(parts)).max()) + 1


def _tell_of_pieces(inputs: Inputs, in_pieces: IntArray, areas: int, monitor: Monitor) -> None:
    if not len(in_pieces):
        monitor.info(f"Service areas in several pieces: none of {areas:,}.")
        return
    named = few(inputs.sites.names[site] or inputs.sites.ids[site] for site in in_pieces)
    monitor.warn(
        f"Service areas in several pieces: {len(in_pieces):,} of {areas:,} ({named}). To keep each "
        "in one piece, turn on CONTIGUOUS."
    )


def _nearest_ground(
    inputs: Inputs, outcomes: Outcomes, context: QgsProcessingContext, monitor: Monitor
) -> list[QgsGeometry]:
    """For each open site, the ground nearest to the homes whose people mostly go there."""
    plan, residents = outcomes.plan, inputs.residents
    lines = (outcomes.line_people > 0) & ~np.isnan(residents.points[plan.resident, 0])
    homes, stretch = residents.points[plan.resident[lines]], np.ones(2)
    if residents.crs.isGeographic():
        homes[:, 0] += 360 * np.round((homes[0, 0] - homes[:, 0]) / 360)
        stretch[0] = 1 / max(np.cos(np.radians(homes[:, 1].mean())), 0.01)
    # From here on, the map is of width 1 around 0, and true to shape.
    middle = (homes.min(axis=0) + homes.max(axis=0)) / 2
    scale = stretch * (np.ptp(homes / stretch, axis=0).max() or 0.01)
    places, site_of = _main_sites(
        (homes - middle) / scale, plan.site[lines], outcomes.line_people[lines]
    )
    to_layer = QTransform(scale[0], 0, 0, scale[1], *middle)
    ground = _ground(inputs, places, to_layer, context)
    cells = _cells_by_site(places, site_of, monitor)
    areas = []
    for site in np.flatnonzero(plan.is_open):
        monitor.check()
        area = QgsGeometry.unaryUnion(cells.get(site, [])).intersection(ground)
        area.transform(to_layer)
        areas.append(valid_polygons(area))
    return areas


def _main_sites(
    homes: FloatArray, site: IntArray, people: FloatArray
) -> tuple[FloatArray, IntArray]:
    """The distinct places, and the site to which most people of each go."""
    across = _CELLS_ACROSS if len(homes) > _MOST_HOMES else 10**6
    column, row = np.round((homes + 0.5) * across).astype(np.int64).T
    _, place = np.unique(column * (across + 2) + row, return_inverse=True)
    count = place.max() + 1
    places = sum_by(place, homes * people[:, None], count) / sum_by(place, people, count)[:, None]
    going = coo_matrix((people, (place, site))).tocsr().tocoo()
    by_people = np.lexsort((-going.data, going.row))
    return places, going.col[by_people[np.searchsorted(going.row[by_people], np.arange(count))]]


def _cells_by_site(
    places: FloatArray, site_of: IntArray, monitor: Monitor
) -> dict[int, list[QgsGeometry]]:
    """Voronoi cells. A place whose neighbours all share its site moves no border, and gets none."""
    # GEOS can fail where four places lie on one circle, as those of a grid do.
    places = places + np.random.default_rng(0).uniform(-1e-9, 1e-9, places.shape)
    places, site_of = np.vstack([places, _FRAME]), np.append(site_of, [-1] * len(_FRAME))
    triangles = Delaunay(places, qhull_options="QJ").simplices
    monitor.check()
    on_border = np.unique(triangles[np.ptp(site_of[triangles], axis=1) > 0])
    places, site_of = places[on_border], site_of[on_border]
    diagram = _points(places).voronoiDiagram(QgsGeometry.fromRect(QgsRectangle(-20, -20, 20, 20)))
    cells: dict[int, list[QgsGeometry]] = {}
    nearest = cKDTree(places)
    for cell in monitor.each(diagram.asGeometryCollection()):
        inside = cell.centroid().asPoint()
        cells.setdefault(site_of[nearest.query((inside.x(), inside.y()))[1]], []).append(cell)
    return cells


def _ground(
    inputs: Inputs, places: FloatArray, to_layer: QTransform, context: QgsProcessingContext
) -> QgsGeometry:
    """The tracts that have people, or else the homes' convex hull."""
    hull = _points(places).convexHull().buffer(_MARGIN, 4)
    tracts, crs = inputs.tracts, inputs.residents.crs
    if tracts is None:
        return hull
    transform = QgsCoordinateTransform(tracts.crs, crs, context.transformContext())
    parts = []
    for geometry, people in zip(tracts.geometries, tracts.table.people.sum(axis=1)):
        part = QgsGeometry(shapes.flat_polygons(geometry))
        if people and not part.isEmpty():
            try:
                part.transform(transform)
            except QgsCsException:
                return hull
            part.transform(to_layer.inverted()[0])
            parts.append(valid_polygons(part))
    ground = QgsGeometry.unaryUnion(parts).buffer(_SLIVER, 8).buffer(-_SLIVER, 8)
    # As when the tracts lie across the date line, or far beyond a sample of the residents.
    if ground.isEmpty() or not QgsRectangle(-3, -3, 3, 3).contains(ground.boundingBox()):
        return hull
    inside = QgsGeometry.createGeometryEngine(ground.constGet())
    inside.prepareGeometry()
    is_outside = [not inside.intersects(QgsPoint(x, y)) for x, y in as_list(places)]
    if 10 * sum(is_outside) > len(places):
        return ground.combine(hull)
    around = _points(places[is_outside]).buffer(_MARGIN / 4, 4)
    return ground.combine(around) if any(is_outside) else ground


def _points(places: FloatArray) -> QgsGeometry:
    return QgsGeometry.fromMultiPointXY([QgsPointXY(x, y) for x, y in as_list(places)])
