"""Candidate sites for a study that has none. Coordinates are metres."""

import math

import pytest
from layers import boxes, lines, points
from qgis import processing
from qgis.core import QgsProcessingException
from town import TEMPORARY, Log

from benchmarks.runs import MILWAUKEE

pytestmark = pytest.mark.usefixtures("provider")
# Homes round a lake with a radius of 1 km, and a grid of them.
SHORE = [(r * math.cos(a / 20), r * math.sin(a / 20)) for r in (1000, 1100) for a in range(126)]
GRID = [(x, y) for x in range(0, 2000, 100) for y in range(0, 2000, 100)]


def spread(homes, count, log=None, **more):
    """Each site's x, y and name."""
    job = {"RESIDENTS": points(homes), "CANDIDATES": count, "OUTPUT": TEMPORARY, **more}
    sites = list(processing.run("fairsite:candidates", job, feedback=log)["OUTPUT"].getFeatures())
    assert [site["id"] for site in sites] == list(range(1, len(sites) + 1))
    assert len({site["name"] for site in sites}) == len(sites)
    return [(*site.geometry().asPoint(), site["name"]) for site in sites]


@pytest.mark.parametrize("count", [1, 3, 40])
def test_none_lies_in_the_lake_between_the_homes(count):
    sites = spread(SHORE, count)
    assert len(sites) == count
    assert min(math.hypot(x, y) for x, y, _ in sites) > 999


def test_every_home_is_near_one_and_the_names_say_where_they_lie():
    sites = spread(GRID, 25)
    assert max(min(math.dist(home, site[:2]) for site in sites) for home in GRID) < 450
    corners = [max(sites, key=lambda site, s=s: s * (site[0] - site[1]))[2] for s in (1, -1)]
    assert [name.split()[0] for name in corners] == ["South-east", "North-west"]


def test_more_go_where_more_people_live_and_none_where_nobody_does():
    people = [100 if x < 700 else 1 if x < 1400 else 0 for x, _ in GRID]
    sites = spread(GRID, 30, RESIDENTS=points(GRID, people=people), WEIGHT="people")
    assert max(x for x, _, _ in sites) < 1350
    assert 20 <= sum(x < 650 for x, _, _ in sites) < 30


def test_few_homes_give_few_sites_and_a_reason():
    log = Log()
    assert len(spread([(0, 0), (0, 0), (500, 0)], 500, log)) == 2
    assert any("Made 2 candidate sites. No more places" in line for line in log.lines)


def test_they_keep_inside_the_allowed_areas_and_outside_the_excluded():
    allowed, excluded = boxes([(-50, -50, 950, 5000)]), boxes([(-900, 450, 5000, 1250)])
    sites = spread(GRID, 30, ALLOWED=allowed, EXCLUDED=excluded)
    assert len(sites) == 30
    assert all(x < 950 and -1 < y < 1901 and not 450 < y < 1250 for x, y, _ in sites)


def test_a_vacant_plot_gets_one_though_nobody_lives_on_it():
    plots = boxes([(110, 110, 150, 150), (1510, 1510, 1550, 1550), (810, 810, 850, 850)])
    sites = spread(GRID, 30, ALLOWED=plots, EXCLUDED=boxes([(800, 800, 900, 900)]))
    assert [(round(x), round(y)) for x, y, _ in sites] == [(1530, 1530), (130, 130)]


def test_no_ground_left_is_an_error_that_names_the_layers():
    with pytest.raises(QgsProcessingException, match=r"No place lies outside .*lake.*allow more"):
        spread(GRID, 5, EXCLUDED=boxes([(-99, -99, 3000, 3000)], title="lake"))


@pytest.mark.parametrize(
    "classes",
    [{"highway": ["residential", "primary", "motorway"]}, {"MTFCC": ["S1400", "S1200", "S1100"]}],
)
def test_with_streets_they_stand_on_one_and_take_its_name(classes):
    ways = [[(0, 550), (1900, 550)], [(950, 0), (950, 1900)], [(0, 1450), (1900, 1450)]]
    streets = lines(ways, label=["Oak St", "Elm Ave", "M1"], **classes)
    sites = spread(GRID, 12, NETWORK=streets, STREET_NAME="label")
    assert len(sites) == 12
    for x, y, name in sites:
        assert name.startswith("Oak St" if abs(y - 550) < 0.1 else "Elm Ave")
        assert min(abs(y - 550), abs(x - 950)) < 0.1
    assert any(name.startswith("Oak St near Elm Ave") for _, _, name in sites)


def test_in_milwaukee_they_give_four_clinics_cheaper_than_the_best_four_schools(real_data):
    case = {name: str(value) for name, value in MILWAUKEE.items()}
    case.update(EXISTING_SITES=str(real_data / "milwaukee/health_centres.gpkg"), NEW_SITES=4)
    case.update(BUDGETS=4, TARGET_GAP=0.002)
    job = {"RESIDENTS": case["RESIDENTS"], "WEIGHT": "pop", "OUTPUT": TEMPORARY}
    anywhere = processing.run("fairsite:candidates", job)["OUTPUT"]
    schools = processing.run("fairsite:locate", case)["LOWER_BOUND"]
    assert processing.run("fairsite:locate", {**case, "SITES": anywhere})["OBJECTIVE"] < schools
