"""From the input layers to the names and the ground of a report."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsProcessingContext,
)

from ...solver.arrays import FloatArray, IntArray
from ...solver.monitor import Monitor
from ...ui import palette, words
from ...ui.reports.scene import Ground, Scene
from ..case.planning import Case
from ..reading.geometry.places import transformed
from ..reading.inputs import SiteLayer
from . import shapes

_CELLS_ACROSS = 28
# Residents' own polygons are drawn if they are few, and too full to be anybody's home.
_MOST_POLYGONS = 10_000
_LEAST_PEOPLE = 30
# Outlines are simplified to this share of the map's width, which is under a printed dot.
_DETAIL = 1 / 1500


def scene_of(case: Case) -> Scene:
    """The names alone, which take no time."""
    inputs, wards = case.inputs, case.wards
    label = inputs.tracts.high_cost_label if inputs.tracts else ""
    return Scene(
        groups=inputs.residents.group_labels,
        site_ids=inputs.sites.ids,
        site_names=inputs.sites.names,
        tract_ids=inputs.tracts.names if inputs.tracts else (),
        unit=inputs.cost_unit,
        ground=None,
        high_cost=label or Scene.high_cost,
        high_cost_people=words.high_cost_people(label),
        noun=words.Noun.of(case.site_label),
        measure=inputs.measure,
        kind=case.kind,
        risk=case.risk,
        ward_names=wards.names if wards else (),
        ward_of_resident=wards.of_resident if wards else None,
        ward_of_site=wards.of_site if wards else None,
    )


def full_scene(
    case: Case, context: QgsProcessingContext, monitor: Monitor, with_ground: bool = True
) -> Scene:
    """With the twins among the sites, and the ground for maps."""
    ground = _ground(case, context, monitor) if with_ground else None
    return replace(scene_of(case), ground=ground, twins=_twins(case.inputs.sites))


def _twins(sites: SiteLayer) -> tuple[IntArray, ...]:
    """Candidates at one place with the same capacity and costs, and under the same rules."""
    table, marks = sites.table, sites.marks
    rules = marks.keep_open, np.nan_to_num(marks.price), marks.numbered_zones()[0]
    traits = np.column_stack([sites.points, table.capacity, table.opening_cost, *rules])
    alike: dict[tuple[float, ...], list[int]] = {}
    for site in np.flatnonzero(~table.existing & ~np.isnan(sites.points).any(axis=1)):
        alike.setdefault(tuple(traits[site]), []).append(int(site))
    return tuple(np.array(each) for each in alike.values() if len(each) > 1)


def _ground(case: Case, context: QgsProcessingContext, monitor: Monitor) -> Ground | None:
    """None where the residents or the sites have no places."""
    inputs = case.inputs
    residents, sites, tracts = inputs.residents, inputs.sites, inputs.tracts
    if np.isnan(residents.points).all() or np.isnan(sites.points).all():
        return None
    crs = _local_crs(sites, context) if residents.crs.isValid() else QgsCoordinateReferenceSystem()
    scale = 1e-3 if crs.isValid() else 1.0

    def on_map(points: FloatArray, source: QgsCoordinateReferenceSystem) -> FloatArray:
        return scale * (transformed(points, source, crs, context) if crs.isValid() else points)

    def outlines(
        geometries: list[QgsGeometry], source: QgsCoordinateReferenceSystem
    ) -> list[list[FloatArray]]:
        areas = _rings(geometries, source, crs, context, monitor)
        return [[scale * ring for ring in rings] for rings in areas]

    places = on_map(sites.points, sites.crs)
    wards = outlines(case.wards.geometries, case.wards.crs) if case.wards else []
    colours = palette.site_colours(sites.points, sites.table.existing)
    in_miles = inputs.cost_unit == "mi"
    ground = Ground([], inputs.tract_of, places, False, crs.isValid(), wards, in_miles, colours)
    weight = residents.table.weight
    may_draw = len(weight) <= _MOST_POLYGONS and np.median(weight[weight > 0]) >= _LEAST_PEOPLE
    # Districts are made of the residents' polygons, and cut through tracts.
    if tracts is not None and not (may_draw and case.problem.districts.contiguous):
        peopled = [
            geometry if people else QgsGeometry()
            for geometry, people in zip(tracts.geometries, tracts.table.people.sum(axis=1))
        ]
        areas = outlines(peopled, tracts.crs)
        if any(areas):
            return replace(ground, areas=areas, are_tracts=True)
    if may_draw and any(areas := outlines(residents.geometries(monitor), residents.crs)):
        return replace(ground, areas=areas, area_of=np.arange(len(areas)), are_residents=True)
    homes = on_map(residents.points, residents.crs)
    homes[weight == 0] = np.nan
    if np.isnan(homes).all():
        return None
    cells, cell_of = _grid(homes, places)
    return replace(ground, areas=cells, area_of=cell_of)


def _local_crs(sites: SiteLayer, context: QgsProcessingContext) -> QgsCoordinateReferenceSystem:
    """In metres and with north up, centred on a site in the middle of the others."""
    if not sites.crs.isValid():
        return QgsCoordinateReferenceSystem()
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    places = transformed(sites.points, sites.crs, degrees, context)
    places = places[np.isfinite(places).all(axis=1)]
    if not len(places) or np.abs(places[:, 1]).max() > 90:
        return QgsCoordinateReferenceSystem()
    longitude, latitude = places[np.hypot(*(places - np.median(places, axis=0)).T).argmin()]
    return QgsCoordinateReferenceSystem.fromProj(
        f"+proj=laea +lat_0={latitude:.3f} +lon_0={longitude:.3f} +datum=WGS84 +units=m +no_defs"
    )


def _rings(
    geometries: list[QgsGeometry],
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsProcessingContext,
    monitor: Monitor,
) -> list[list[FloatArray]]:
    transform = QgsCoordinateTransform(source, target, context.transformContext())
    placed = []
    for geometry in geometries:
        monitor.check()
        polygons = QgsGeometry(shapes.flat_polygons(geometry))
        try:
            if transform.isValid() and not polygons.isNull():
                polygons.transform(transform)
        except QgsCsException:
            polygons = QgsGeometry()
        placed.append(polygons)
    boxes = [polygons.boundingBox() for polygons in placed if not polygons.isEmpty()]
    if not boxes:
        return []
    width = max(box.xMaximum() for box in boxes) - min(box.xMinimum() for box in boxes)
    areas = []
    for polygons in placed:
        monitor.check()
        simpler = shapes.flat_polygons(polygons.simplify(_DETAIL * width))
        shown = polygons if simpler.isEmpty() else simpler
        parts = [] if shown.isEmpty() else shown.asMultiPolygon()
        areas.append(
            [_ring(ring, at == 0) for part in parts for at, ring in enumerate(part) if ring]
        )
    return areas


def _ring(corners: list[Any], is_outer: bool) -> FloatArray:
    ring = np.array([(corner.x(), corner.y()) for corner in corners])
    x, y = (ring - ring[0]).T
    is_anticlockwise = x[:-1] @ y[1:] > x[1:] @ y[:-1]
    return ring if is_anticlockwise == is_outer else ring[::-1]


def _grid(homes: FloatArray, sites: FloatArray) -> tuple[list[list[FloatArray]], IntArray]:
    """The cells that hold residents, and each one's cell. The last is for those without a place."""
    is_placed = np.isfinite(homes).all(axis=1)
    everything = np.vstack([homes, sites])
    span = np.ptp(homes[is_placed], axis=0).max() or np.nanmax(everything) - np.nanmin(everything)
    size = (span or 1.0) / _CELLS_ACROSS
    corner = np.floor(homes[is_placed].min(axis=0) / size) * size
    column, row = np.floor((homes[is_placed] - corner) / size).clip(0).astype(int).T
    rows = row.max() + 1
    cells, cell_of = np.unique(column * rows + row, return_inverse=True)
    square = np.array([(0, 0), (1, 0), (1, 1), (0, 1), (0, 0)])
    areas = [[corner + size * (square + divmod(cell, rows))] for cell in cells]
    area_of = np.full(len(homes), len(cells))
    area_of[is_placed] = cell_of
    return [*areas, []], area_of
