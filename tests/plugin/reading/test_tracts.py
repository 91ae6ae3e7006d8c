"""Residents find their tract, and every kind of published figure gives the same count."""

import numpy as np
import pytest
from layers import boxes, layer, points, table
from qgis.core import QgsGeometry, QgsPointXY
from reading import read, read_table

from fairsite.solver.errors import InputError
from fairsite.solver.monitor import Monitor

CORNERS = [(-1000, -1000, 4000, 1000), (4000, -1000, 7000, 1000)]


def tracts_of(spots, tracts):
    return read(RESIDENTS=points(spots), SITES=points([(0, 0)]), TRACTS=tracts, COUNT="c")


def test_the_join_agrees_with_geos_on_jagged_tracts_with_holes(qgis_app):
    random = np.random.default_rng(1)
    shapes = []
    for x in (0, 3000, 6000):
        angles, radii = np.linspace(0, 6.2, 40), random.uniform(500, 1400, 40)
        ring = map(QgsPointXY, x + radii * np.cos(angles), radii * np.sin(angles))
        hole = QgsGeometry.fromPointXY(QgsPointXY(x, 0)).buffer(400, 3)
        shapes.append(QgsGeometry.fromPolygonXY([list(ring)]).difference(hole))
    spots = random.uniform((-2000, -2000), (8000, 2000), (1500, 2)).tolist()
    found = tracts_of(spots, layer("Polygon", [shape.asWkt() for shape in shapes], c=[1, 1, 1]))
    away = np.array(
        [[s.distance(QgsGeometry.fromPointXY(QgsPointXY(*xy))) for s in shapes] for xy in spots]
    )
    assert found.tract_of.tolist() == np.where(away.min(1) <= 250, away.argmin(1), 3).tolist()


def test_a_point_on_a_border_or_a_corner_counts_once(qgis_app):
    grid = boxes([(x, y, x + 1000, y + 1000) for y in (0, 1000) for x in (0, 1000)], c=[0] * 4)
    found = tracts_of([(1000, 500), (500, 1000), (1000, 1000), (2000, 2000), (0, 0)], grid)
    assert found.tract_of.tolist() == [1, 2, 3, 3, 0]
    assert found.warnings == ""


def test_residents_beyond_250_metres_take_the_mean_rate(town):
    spots = [(0, 0), (6000, 0), (7249, 0), (7251, 0)]
    found = read(**town | {"RESIDENTS": points(spots, n=[30, 20, 10, 100])})
    assert found.tract_of.tolist() == [0, 1, 1, 2]
    assert found.tracts.ids == (1, 2, None)
    assert found.tracts.table.high_cost == pytest.approx([6, 15, 100 * 21 / 60])
    assert found.tracts.imputed.tolist() == [False, False, True]
    assert "100 people at 1 feature (4)" in found.warnings


def test_invalid_curved_and_missing_polygons(qgis_app):
    wkts = [
        "POLYGON((0 0, 2000 2000, 2000 0, 0 2000, 0 0))",
        "CURVEPOLYGON(CIRCULARSTRING(4000 0, 6000 0, 4000 0))",
        None,
        "MULTIPOLYGON(((8000 0, 9900 0, 9900 900, 8000 900)), "
        "((8000 0, 9500 0, 9500 800, 8000 800)))",
    ]
    spots = [(100, 1000), (1900, 1000), (5000, 600), (8700, 400)]
    found = tracts_of(spots, layer("MultiSurface", wkts, c=[1, 1, 1, 1]))
    assert found.tract_of.tolist() == [0, 0, 1, 3]
    assert "1 tract (3)" in found.warnings


def test_tracts_with_z_and_m(qgis_app):
    wkt = "POLYGON ZM((0 0 1 2, 900 0 1 2, 900 900 1 2, 0 900 1 2, 0 0 1 2))"
    found = tracts_of([(450, 450), (2000, 0)], layer("PolygonZM", [wkt], c=[1]))
    assert found.tract_of.tolist() == [0, 1]


def test_overlapping_tracts_give_the_resident_to_the_smaller(qgis_app):
    tracts = boxes([(-5000, -5000, 5000, 5000), (-100, -100, 100, 100)], c=[1, 1])
    found = tracts_of([(0, 0), (2000, 0)], tracts)
    assert found.tract_of.tolist() == [1, 0]
    assert "overlap (2 and 1)" in found.warnings


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"c": [" 6 ", "15,0"]}, {}),
        ({"c": [200, 1500], "of": [1000, 3000]}, {"TOTAL": "of"}),
        ({"c": ["200", "1 500"], "of": ["1,000", "3,000"]}, {"TOTAL": "of"}),
        ({"c": [0.2, 0.5]}, {"COUNT_UNIT": 1}),
        ({"c": ["0,2", "0,5"]}, {"COUNT_UNIT": 1}),
        ({"c": [20, 50]}, {"COUNT_UNIT": 2}),
        ({"c": ["20%", "50,0 %"]}, {}),
        ({"c": [24, 15]}, {"COUNT_IS_LOW_COST": True}),
        ({"c": [80, 50]}, {"COUNT_IS_LOW_COST": True, "COUNT_UNIT": 2}),
        ({"c": [8, 2], "of": [10, 4]}, {"COUNT_IS_LOW_COST": True, "TOTAL": "of"}),
    ],
)
def test_every_kind_of_figure_gives_the_same_count(town, columns, options):
    found = read(**town | {"TRACTS": boxes(CORNERS, **columns)} | options)
    assert found.tracts.table.high_cost == pytest.approx([6, 15])


@pytest.mark.parametrize(
    ("count", "total"),
    [(c, 30) for c in (None, float("nan"), -999, -666666666, "", "N/A", "(X)", "-", "−999")]
    + [(0, 0), (3, None), (3, -999)],
)
@pytest.mark.parametrize("is_low_cost", [False, True])
def test_a_tract_with_no_figure_takes_the_mean_rate(town, count, total, is_low_cost):
    town["TRACTS"] = boxes(CORNERS, c=[6, count], of=[30, total])
    found = read(**town, TOTAL="of", COUNT_IS_LOW_COST=is_low_cost)
    assert found.tracts.table.high_cost == pytest.approx([24, 24] if is_low_cost else [6, 6])
    assert "1 tract (2)" in found.warnings
    assert "30 people take the mean rate" in found.warnings


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"c": [6, 41]}, {}, r"“c” of layer “tracts”.*41 against 30.*TOTAL"),
        ({"c": [6, 41]}, {"COUNT_IS_LOW_COST": True}, "TOTAL"),
        ({"c": [6, 15], "of": [9, 9]}, {"TOTAL": "of"}, "above its total.*swapped"),
        ({"c": [20, 50]}, {"COUNT_UNIT": 1}, "percentages or counts.*COUNT_UNIT"),
        ({"c": [20, 150]}, {"COUNT_UNIT": 2}, "100 percent"),
        ({"c": [-999, None]}, {}, "no usable figure for any tract"),
        ({"c": ["6", "many"]}, {}, r"“many” \(feature 2\), which is not a number"),
        ({"d": [6, 15]}, {}, "no field “c” .COUNT. in layer “tracts”. Its fields are: d"),
    ],
)
def test_an_impossible_figure_is_explained(town, columns, options, message):
    with pytest.raises(InputError, match=message):
        read(**town | {"TRACTS": boxes(CORNERS, **columns)} | options)


@pytest.mark.parametrize("unit", [0, 2])
def test_shares_read_as_something_else_are_doubted(town, unit):
    found = read(**town | {"TRACTS": boxes(CORNERS, c=[0.2, 0.5])}, COUNT_UNIT=unit)
    assert "shares of 0–1" in found.warnings


def test_a_tract_without_residents_adds_nothing(town):
    town["TRACTS"] = boxes([*CORNERS, (0, 2000, 900, 2900)], c=[6, 15, 500], id=["A", "B", "B"])
    found = read(**town, TRACT_ID="id")
    assert found.tracts.table.high_cost == pytest.approx([6, 15, 0])
    assert "repeats 1 id (B)" in found.warnings


def test_a_table_cannot_be_joined_by_place(town):
    with pytest.raises(InputError, match="no polygons in layer “table”"):
        read(**town | {"TRACTS": table(c=[1, 2])})


def test_tracts_with_their_own_groups_need_no_geometry_or_crs(qgis_app):
    rows = table(id=["01", "02", "03"], a=[10, 30, -999], b=[10, 10, 5], c=[5, None, 1])
    found = read_table(TRACTS=rows, TRACT_ID="id", GROUP_COUNTS=["a", "b"], COUNT="c")
    assert found.ids == ("01", "02", "03")
    assert found.table.people.tolist() == [[10, 10], [30, 10], [0, 0]]
    assert found.table.high_cost.tolist() == [5, 10, 0]
    assert "1 tract (03)" in found.warnings


def test_further_fields_line_up_with_the_tracts(town):
    town["TRACTS"] = boxes(
        [(-1000, -1000, 1000, 1000), (2000, -1000, 4000, 1000)],
        c=[2, 5],
        t=[4, 20],
        x=["1.5", "-999"],
    )
    tracts = read(**town, TOTAL="t").tracts
    np.testing.assert_equal(tracts.rows.read_more(["x"], Monitor()).numbers("x"), [1.5, -999])
    np.testing.assert_equal(tracts.out_of, [4, 20, np.nan])
