"""Transit, fairsite:matrix and miles, through Processing.

Homes a and b lie at 0 and 10 km of a road, and sites west and east at 2 and 6 km. A bus leaves a at
10:05 and reaches east at 10:15. Without streets, a kilometre takes 15.6 minutes on foot and 1.56
by car.
"""

import re

import pytest
from feeds import TUESDAY, degrees, feed_files, zipped
from layers import boxes, lines, points, table
from qgis import processing
from qgis.core import QgsProcessingException
from qgis.PyQt.QtCore import QDateTime
from town import TEMPORARY, Log, read, run

from fairsite.solver.choices import Goal
from fairsite.solver.travel.transit import journeys

pytestmark = pytest.mark.usefixtures("provider")
WGS84, MILE = "EPSG:4326", 1.609344
DRIVING, TRANSIT, HIGH_COST_TRANSIT = 1, 4, 3


@pytest.fixture
def road(tmp_path):
    """Everybody at a has no car, and everybody at b has one."""
    feed = feed_files({"A": 0, "B": 6}, {"t": "A 10:05, B 10:15"})
    corners = degrees((-1, -1), (5, 1), (5, -1), (11, 1)).reshape(2, 4)
    return {
        "RESIDENTS": points(degrees(0, 10), WGS84, id=["a", "b"], people=[10, 1]),
        "RESIDENT_ID": "id",
        "WEIGHT": "people",
        "SITES": points(degrees(2, 6), WGS84, id=["west", "east"], is_open=[1, 0]),
        "SITE_ID": "id",
        "TRACTS": boxes(corners, WGS84, no_car=[10, 0]),
        "COUNT": "no_car",
        "EI_METHOD": 3,
        "NEW_SITES": 1,
        "TRANSIT": zipped(tmp_path / "feed.zip", feed),
        "HIGH_COST_MODE": HIGH_COST_TRANSIT,
        "DEPARTURE": f"{TUESDAY}T10:00:00",
        "WINDOW": 1,
    }


def tool(name, parameters, log=None, **changes):
    return processing.run(f"fairsite:{name}", {**parameters, **changes}, feedback=log or Log())


def matrix(parameters, *fields, **changes):
    return read(tool("matrix", parameters, OUTPUT=TEMPORARY, **changes)["OUTPUT"], *fields)


def opened(result):
    return [
        site for site, status in read(result["OUTPUT_SITES"], "site", "status") if status == "new"
    ]


def test_the_matrix_has_the_minutes_by_car_and_by_bus(road):
    assert matrix(road, "resident", "site", "cost", "high_cost", "unit") == [
        ("a", "west", 3.12, 31.2, "min"),
        ("a", "east", 9.36, 15, "min"),
        ("b", "west", 12.48, 124.8, "min"),
        ("b", "east", 6.24, 62.4, "min"),
    ]


def test_everyone_can_ride_and_a_trip_is_the_median_of_the_window(road):
    everyone = {**road, "TRAVEL_MODE": TRANSIT, "HIGH_COST_MODE": 0, "MAX_COST": 20}
    assert matrix(everyone, WINDOW=5) == [
        {"resident": "a", "site": "east", "cost": 13, "unit": "min"}
    ]


def test_walks_and_drives_follow_the_streets(road):
    streets = lines([degrees(0, 10)], WGS84, highway=["residential"], maxspeed=["60"])
    found = matrix(road, "cost", "high_cost", NETWORK=streets, TRAVEL_MODE=DRIVING)
    assert found == [(2, 24), (6, 15), (8, 96), (4, 48)]


def test_the_timetable_moves_the_site_and_the_report_says_when(road, tmp_path):
    report = tmp_path / "report.html"
    by_bus = tool("locate", road, OUTPUT_SITES=TEMPORARY, OUTPUT_REPORT=str(report))
    assert (opened(by_bus), by_bus["OBJECTIVE"]) == (["east"], pytest.approx(156.24))
    text = report.read_text(encoding="utf-8")
    assert "Tuesday 5 March 2024, leaving from 10:00 to 10:01" in text
    assert re.search(r"by bus[^.]*15(\.0)?\smin", text)
    log = Log()
    assert opened(tool("locate", road, log, HIGH_COST_MODE=0, OUTPUT_SITES=TEMPORARY)) == ["west"]
    assert any("timetable (TRANSIT) is not used" in line for line in log.warnings)


def test_every_goal_takes_the_timetable_and_only_the_first_routes(road, monkeypatch):
    tool("locate", road)
    monkeypatch.setattr(journeys, "median_minutes", None)
    for goal in Goal:
        result = tool("locate", road, GOAL=int(goal), STANDARD=20, OUTPUT_SITES=TEMPORARY)
        assert opened(result) == ["east"], goal


@pytest.mark.parametrize("name", ["evaluate", "compare", "tradeoff", "frontier", "stability"])
def test_every_tools_report_names_the_day(name, road, tmp_path):
    report = tmp_path / "report.html"
    residents = points(degrees(0, 10), WGS84, id=["a", "b"], people=[10, 1], race=["x", "y"])
    more = {"RESIDENTS": residents, "GROUP": "race", "EXISTING": "is_open", "DRAWS": 4}
    corners = degrees((-1, -1), (11, 1)).reshape(1, 4)
    more |= {"TRACTS": boxes(corners, WGS84, no_car=[5]), "EI_METHOD": 0}
    tool(name, road, **more, OUTPUT=TEMPORARY, OUTPUT_REPORT=str(report))
    assert "Tuesday 5 March 2024" in report.read_text(encoding="utf-8")


@pytest.mark.parametrize("ending", ["csv", "gpkg"])
@pytest.mark.parametrize("ids", ["id", None])
def test_the_matrix_serves_again_with_no_fields_chosen(ending, ids, road, tmp_path):
    road, log = {**road, "RESIDENT_ID": ids, "SITE_ID": ids}, Log()
    written = tool("matrix", road, OUTPUT=str(tmp_path / f"trips.{ending}"))["OUTPUT"]
    for name in ("TRANSIT", "HIGH_COST_MODE", "DEPARTURE", "WINDOW"):
        del road[name]
    assert tool("locate", road, log, MATRIX=written)["OBJECTIVE"] == pytest.approx(156.24)
    assert not any("atrix" in line for line in log.warnings)
    assert matrix(road, "unit", MATRIX=written)[0] == ("min",)


def test_a_script_may_give_the_departure_as_a_date_and_time(road):
    assert matrix(road, "high_cost", DEPARTURE=QDateTime(2024, 3, 5, 10, 3))[1] == (12,)


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        ({"TRANSIT": None}, "needs a timetable"),
        ({"DEPARTURE": "5 March"}, "no date and time"),
        ({"DEPARTURE": "2025-03-05"}, "from 2024-03-01 to 2024-03-31"),
    ],
)
def test_a_mistake_gets_its_cause(mistake, cause, road):
    with pytest.raises(QgsProcessingException, match=cause):
        tool("locate", road, **mistake)


@pytest.mark.parametrize("streets", [None, [[(0, 0), (10_000, 0)]]])
def test_in_miles_every_distance_is_given_and_returned_so(streets, tmp_path):
    report = tmp_path / "report.html"
    case = {"NETWORK": streets and lines(streets), "NEW_SITES": 1, "OUTPUT_GROUPS": TEMPORARY}
    limits = {"STANDARD": 3, "MAX_COST": 5.5, "UNSERVED_COST": 7}
    in_km = run("locate", **case, **limits)
    limits = {name: km / MILE for name, km in limits.items()}
    in_miles = run("locate", **case, **limits, DISTANCE_UNIT=1, OUTPUT_REPORT=str(report))
    assert in_miles["OBJECTIVE"] * MILE == pytest.approx(in_km["OBJECTIVE"])
    shares = [read(result["OUTPUT_GROUPS"], "within_trip") for result in (in_km, in_miles)]
    assert shares[0] == shares[1]
    text = report.read_text(encoding="utf-8")
    assert " mi" in text
    assert not re.search(r"\d km\b(?!/)|\(km\)|kilometre", text)


@pytest.mark.parametrize(
    ("unit", "miles", "expected"),
    [
        ("Minutes", 1, (MILE, "min")),
        ("km", 0, (MILE, "km")),
        ("km", 1, (1, "mi")),
        ("dollars", 0, (MILE, "dollars")),
    ],
)
def test_a_matrix_has_the_analysts_unit(unit, miles, expected, road):
    ends = {name: road[name] for name in ("RESIDENTS", "RESIDENT_ID", "SITES", "SITE_ID")}
    given = table(origin=["a", "b"], destination=["west", "east"], cost=[MILE, MILE])
    first = matrix(ends, MATRIX=given, MATRIX_UNIT=unit, DISTANCE_UNIT=miles)[0]
    assert (first["cost"], first["unit"]) == (pytest.approx(expected[0]), expected[1])
