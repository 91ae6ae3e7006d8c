"""The sample city as layers."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsPointXY

from ...solver.arrays import FloatArray, as_list
from ...solver.sample_city import City
from ...solver.sample_city.streets import MAIN_ROAD_SPEED
from ...ui.layers import sample_styles
from ...ui.layers.loading import Style
from ..host.compat import WKB_LINE, WKB_MULTIPOLYGON, WKB_POINT
from .table import Column, Table, integers, numbers, texts


def sample_layers(city: City) -> dict[str, tuple[Table, Style]]:
    """Each output's table and style, the map's top layer first."""
    return {
        "OUTPUT_SITES": (_sites(city), sample_styles.site_style),
        "OUTPUT_RESIDENTS": (_residents(city), sample_styles.resident_style(city.groups)),
        "OUTPUT_TRACTS": (_tracts(city), sample_styles.tract_style),
        "OUTPUT_STREETS": (_streets(city), sample_styles.street_style),
    }


def _residents(city: City) -> Table:
    columns = [
        _ids(len(city.homes)),
        texts("group_name", [city.groups[group] for group in city.group]),
        integers("no_car", as_list(city.high_cost.astype(int))),
        integers("tract", as_list(city.tract + 1)),
    ]
    return Table(columns, _points(city.homes), WKB_POINT, _crs())


def _sites(city: City) -> Table:
    columns = [
        _ids(len(city.sites)),
        texts("name", [f"Site {site + 1}" for site in range(len(city.sites))]),
        integers("max_people", as_list(city.site_capacity.astype(int))),
        integers("is_open", as_list(city.site_existing.astype(int))),
    ]
    return Table(columns, _points(city.sites), WKB_POINT, _crs())


def _tracts(city: City) -> Table:
    people = city.tract_people.astype(int)
    columns = [
        _ids(len(people)),
        integers("people", people.sum(axis=1).tolist()),
        integers("no_car", city.tract_high_cost.sum(axis=1).astype(int).tolist()),
        *(integers(group, counts.tolist()) for group, counts in zip(city.groups, people.T)),
    ]
    shapes = (QgsGeometry.fromMultiPolygonXY([[_path(ring)]]) for ring in city.tract_polygons)
    return Table(columns, shapes, WKB_MULTIPOLYGON, _crs())


def _streets(city: City) -> Table:
    kinds = np.where(city.street_speed == MAIN_ROAD_SPEED, "main road", "side street")
    columns = [_ids(len(kinds)), texts("kind", as_list(kinds)), numbers("speed", city.street_speed)]
    lines = (QgsGeometry.fromPolylineXY(_path(segment)) for segment in city.streets)
    return Table(columns, lines, WKB_LINE, _crs())


def _ids(count: int) -> Column:
    return integers("id", range(1, count + 1))


def _crs() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def _points(coordinates: FloatArray) -> Iterator[QgsGeometry]:
    return (QgsGeometry.fromPointXY(QgsPointXY(x, y)) for x, y in coordinates)


def _path(coordinates: FloatArray) -> list[QgsPointXY]:
    return [QgsPointXY(x, y) for x, y in coordinates]
