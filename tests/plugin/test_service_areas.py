"""OUTPUT_AREAS: the ground whose residents mostly go to each site."""

import itertools

import numpy as np
import pytest
from layers import points, table
from qgis import processing
from qgis.core import QgsGeometry, QgsPointXY
from town import HOMES, TEMPORARY, Log, read, run, sites

from fairsite.plugin.writing import service_areas

pytestmark = pytest.mark.usefixtures("provider")


def by_site(layer):
    return {row["site"]: (row["people"], row.geometry()) for row in layer.getFeatures()}


def test_the_tracts_are_divided_halfway_between_the_homes():
    areas = by_site(run("locate", OUTPUT_AREAS=TEMPORARY)["OUTPUT_AREAS"])
    sizes = {site: (people, round(area.area(), -3)) for site, (people, area) in areas.items()}
    assert sizes == {"west": (20, 5500 * 1000), "east": (40, 5500 * 1000)}


def test_a_shared_home_goes_with_most_of_its_people_and_a_site_may_get_no_ground():
    home = points(HOMES[:1], id=["a"], owners=[30], renters=[0])
    limited = {"SITES": sites(room=[10, 50, 0]), "CAPACITY": "room"}
    result = run("locate", RESIDENTS=home, OUTPUT_AREAS=TEMPORARY, **limited)
    areas = by_site(result["OUTPUT_AREAS"])
    assert {site: area.isEmpty() for site, (_, area) in areas.items()} == {
        "west": True,
        "middle": False,
    }


@pytest.mark.parametrize(("west", "most_homes"), [(9, 1000), (179.95, 1000), (9, 10)])
def test_each_home_is_in_its_sites_area_and_none_overlap(monkeypatch, west, most_homes):
    monkeypatch.setattr(service_areas, "_MOST_HOMES", most_homes)
    steps = np.random.default_rng(0).permutation(list(itertools.product(range(20), repeat=2)))
    places = [west, 60] + steps * [0.005, 0.0025]
    places[:, 0] = (places[:, 0] + 180) % 360 - 180
    layers = {"RESIDENTS": points(places, "EPSG:4326"), "SITES": points(places[:6], "EPSG:4326")}
    outputs = dict.fromkeys(("OUTPUT_AREAS", "OUTPUT_LINES"), TEMPORARY)
    result = processing.run("fairsite:evaluate", {**layers, "BUDGETS": 4, **outputs})
    areas = {site: area for site, (_, area) in by_site(result["OUTPUT_AREAS"]).items()}
    assert all(area.isGeosValid() for area in areas.values())
    for line in result["OUTPUT_LINES"].getFeatures():
        x, y = places[line["resident"] - 1]
        turns = (QgsGeometry.fromPointXY(QgsPointXY(x + turn, y)) for turn in (0, 360, -360))
        assert any(map(areas[line["site"]].contains, turns))
    for one, other in itertools.combinations(areas.values(), 2):
        assert one.intersection(other).area() < 1e-9 * one.area()


def test_residents_without_places_give_a_table_and_a_warning():
    log = Log()
    layers = {"RESIDENTS": table(id=["a"]), "SITES": table(id=["s"]), "BUDGETS": 4}
    matrix = {"MATRIX": table(from_id=["a"], to_id=["s"], travel_time=[3])}
    ids = {"RESIDENT_ID": "id", "SITE_ID": "id", "OUTPUT_AREAS": TEMPORARY}
    result = processing.run("fairsite:evaluate", {**layers, **matrix, **ids}, feedback=log)
    assert read(result["OUTPUT_AREAS"], "site", "people", "pieces") == [("s", 1, 0)]
    assert any("no shapes" in warning for warning in log.warnings)
