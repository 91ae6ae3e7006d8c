"""Any CRS and any kind of geometry gives the clean town's costs and tracts, or a clear message."""

import re

import numpy as np
import pytest
from layers import METRES, boxes, crs_of, layer, points, table
from qgis.core import (
    QgsCoordinateTransform,
    QgsDistanceArea,
    QgsPointXY,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsWkbTypes,
)
from reading import read

from fairsite.plugin.host.compat import plain
from fairsite.solver.errors import Cancelled, InputError

COSTS = np.array([[4, 5], [5, 4], [52**0.5, 5]])
LAYERS = ("RESIDENTS", "SITES", "TRACTS")
FEET = "+proj=tmerc +lat_0=44 +lon_0=8 +x_0=300000 +datum=WGS84 +units=us-ft"


def moved(source, crs, *, origin=METRES, label=..., swap=False):
    """The layer, taken to be in `origin`, in `crs`. `label` is the CRS that it then claims."""
    transform = QgsCoordinateTransform(crs_of(origin), crs_of(crs), QgsProject.instance())
    features, wkts = list(source.getFeatures()), []
    for feature in features:
        geometry = feature.geometry()
        geometry.transform(transform)
        if swap:
            geometry.get().swapXy()
        wkts.append(geometry.asWkt())
    columns = {name: [plain(f[name]) for f in features] for name in source.fields().names()}
    kind = QgsWkbTypes.displayString(source.wkbType())
    return layer(kind, wkts, crs if label is ... else label, source.name(), **columns)


def assert_clean(found):
    assert found.costs == pytest.approx(COSTS, rel=1e-4)
    assert found.tract_of.tolist() == [0, 0, 1]
    assert found.tracts.table.high_cost == pytest.approx([6, 15])


def test_the_clean_town_needs_no_warning(town):
    found = read(**town)
    assert_clean(found)
    assert (found.warnings, found.left_out, found.cost_unit) == ("", {}, "km")
    assert "60 people at 3 features" in found.log


@pytest.mark.parametrize(
    "systems",
    [
        ("EPSG:4326",) * 3,
        ("EPSG:3857",) * 3,
        (FEET,) * 3,
        ("EPSG:4326", FEET, "EPSG:3857"),
        ("EPSG:32632", "EPSG:3857", "EPSG:4326"),
        (FEET, "EPSG:4326", "EPSG:3035"),
    ],
)
def test_the_crs_makes_no_difference(town, systems):
    assert_clean(read(**town | {n: moved(town[n], crs) for n, crs in zip(LAYERS, systems)}))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:3460"])
def test_a_town_across_the_antimeridian(town, crs):
    fiji = "+proj=aeqd +lat_0=-17 +lon_0=179.98 +datum=WGS84"
    assert_clean(read(**town | {name: moved(town[name], crs, origin=fiji) for name in LAYERS}))


def test_a_polygon_across_the_antimeridian_counts_inside_itself(qgis_app):
    found = read(
        RESIDENTS=boxes([(179.99, -0.01, -179.99, 0.01)], "EPSG:4326"),
        SITES=points([(180.01, 0)], "EPSG:4326"),
    )
    assert found.costs[0, 0] == pytest.approx(1.11319, rel=1e-4)


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("latitude", [0, 45, 78])
def test_straight_lines_agree_with_the_ellipsoid(qgis_app, latitude):
    spots = (np.random.default_rng(0).uniform(-4, 4, (12, 2)) + np.array([20, latitude])).tolist()
    found = read(RESIDENTS=points(spots[:8], "EPSG:4326"), SITES=points(spots[8:], "EPSG:4326"))
    ruler = QgsDistanceArea()
    ruler.setEllipsoid("EPSG:7030")
    metres = [
        [ruler.measureLine(QgsPointXY(*home), QgsPointXY(*site)) for site in spots[8:]]
        for home in spots[:8]
    ]
    assert found.costs * 1000 == pytest.approx(np.array(metres), rel=1e-4)


@pytest.mark.parametrize("name", LAYERS)
@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ({"crs": "EPSG:4326", "label": None}, "no CRS for layer “{}”.*look like degrees"),
        ({"crs": "EPSG:32632", "label": "EPSG:4326"}, "“{}”.*impossible in its CRS, EPSG:4326"),
        ({"crs": "EPSG:4326", "label": "EPSG:3857"}, "“{}”.*look like degrees"),
        ({"crs": "EPSG:32632", "label": "EPSG:32633"}, "“{}”.*do not overlap.*right CRS"),
        ({"crs": "EPSG:4326", "swap": True}, "“{}”.*do not overlap.*swapped"),
    ],
)
def test_a_misplaced_layer_is_named_with_the_likely_cause(town, name, fault, message):
    with pytest.raises(InputError, match=message.format(town[name].name())):
        read(**town | {name: moved(town[name], **fault)})


def test_a_latitude_beyond_the_pole_is_taken_for_swapped_coordinates(qgis_app):
    homes = points([(-122.4, 37.7), (37.8, -122.4)], "EPSG:4326")
    with pytest.raises(InputError, match=r"1 feature \(2\).*swapped"):
        read(RESIDENTS=homes, SITES=points([(-122.4, 37.8)], "EPSG:4326"))


@pytest.mark.parametrize(
    ("spots", "crs", "doubt"),
    [
        ([(38.9, -77.0), (38.91, -77.01)], "EPSG:4326", "Antarctica.*swapped"),
        ([(4307000, 323000), (4308000, 324000)], "EPSG:32618", "far outside.*EPSG:32618"),
        ([(323000, 4307000), (324000, 4308000)], "EPSG:32618", "^$"),
        ([(2130000, 4020000), (2140000, 4020000)], "EPSG:3460", "^$"),
    ],
)
def test_the_same_mistake_in_every_layer_is_doubted(qgis_app, spots, crs, doubt):
    assert re.search(doubt, read(RESIDENTS=points(spots, crs), SITES=points(spots, crs)).warnings)


def test_a_point_at_null_island_is_pointed_out(qgis_app):
    homes = points([(9, 45), (9.01, 45), (0, 0), (9, 45.01)], "EPSG:4326")
    found = read(RESIDENTS=homes, SITES=points([(9, 45)], "EPSG:4326"))
    assert "1 feature (3)" in found.warnings
    assert "swapped or missing coordinates" in found.warnings


def test_distant_sites_are_doubted_but_used(town):
    found = read(**town | {"SITES": points([(0, 80_000)])})
    assert found.costs[0, 0] == pytest.approx(80, rel=1e-4)
    assert "do not overlap" in found.warnings


@pytest.mark.parametrize(
    ("kind", "wkt"),
    [
        ("PointZ", "POINT Z({x} {y} 900)"),
        ("PointZM", "POINT ZM({x} {y} 900 7)"),
        ("MultiPoint", "MULTIPOINT(({x} {y}))"),
        ("MultiPointM", "MULTIPOINT M(({w} {y} 1), ({x} {y} 1), ({e} {y} 1))"),
        ("Polygon", "POLYGON(({w} {s}, {e} {s}, {e} {n}, {w} {n}, {w} {s}))"),
        (
            "MultiPolygonZ",
            "MULTIPOLYGON Z((({w} {s} 1, {e} {s} 1, {e} {n} 1, {w} {n} 1, {w} {s} 1)))",
        ),
    ],
)
def test_any_geometry_counts_at_one_point(town, kind, wkt):
    def shapes(spots):
        return [wkt.format(x=x, y=y, w=x - 90, e=x + 90, s=y - 90, n=y + 90) for x, y in spots]

    town["RESIDENTS"] = layer(kind, shapes([(0, 0), (3000, 0), (6000, 0)]), n=[10, 20, 30])
    town["SITES"] = layer(kind, shapes([(0, 4000), (3000, 4000)]))
    found = read(**town)
    assert_clean(found)
    assert ("several points" in found.warnings) == (kind == "MultiPointM")


def test_a_ring_or_an_invalid_polygon_counts_on_its_surface(town):
    ring = (
        "POLYGON((0 0, 900 0, 900 900, 0 900, 0 0), (100 100, 800 100, 800 800, 100 800, 100 100))"
    )
    bow_tie = "POLYGON((0 0, 900 900, 900 0, 0 900, 0 0))"
    found = read(RESIDENTS=layer("Polygon", [ring, bow_tie]), SITES=town["SITES"])
    in_ring, in_tie = np.abs(found.residents.points - 450)
    assert 350 <= in_ring.max() <= 450
    assert in_tie[1] <= in_tie[0] <= 450


@pytest.mark.parametrize("nothing", [None, "POINT EMPTY"])
def test_features_with_no_geometry_are_left_out_and_counted(town, nothing):
    homes = ["POINT(0 0)", nothing, "POINT(3000 0)", "POINT(6000 0)"]
    town["RESIDENTS"] = layer("Point", homes, n=[10, 7, 20, 30])
    town["SITES"] = layer("Point", [nothing, "POINT(0 4000)", "POINT(3000 4000)"])
    found = read(**town)
    assert_clean(found)
    assert found.left_out == {"no geometry": 7}
    assert (found.residents.ids, found.sites.ids) == ((1, 3, 4), (2, 3))
    assert "1 feature (2) with 7 people" in found.warnings
    assert "1 site (1)" in found.warnings


def test_a_plain_table_needs_a_matrix(town):
    with pytest.raises(InputError, match=r"no geometry in layer “table”.*MATRIX"):
        read(**town | {"RESIDENTS": table(n=[1, 2])})


def test_selections_and_filters_are_honoured(town, qgis_new_project):
    homes = points([(0, 0), (9, 9), (3000, 0), (6000, 0)], n=[10, 99, 20, 30])
    QgsProject.instance().addMapLayer(homes)
    selected = QgsProcessingFeatureSourceDefinition(homes.id(), True)
    with pytest.raises(InputError, match="Selected features only"):
        read(**town | {"RESIDENTS": selected})
    homes.selectByIds([1, 3, 4])
    town["SITES"] = points([(0, 4000), (5, 5), (3000, 4000)], fit=[1, 0, 1])
    assert town["SITES"].setSubsetString("fit = 1")
    found = read(**town | {"RESIDENTS": selected})
    assert_clean(found)
    assert found.people.sum() == 60


def test_cancel_stops_the_reading(town):
    with pytest.raises(Cancelled):
        read(**town, cancelled=lambda: True)
