"""OpenStreetMap's tags, against what its conventions say that they mean."""

import math

import pytest

from fairsite.solver.travel.osm.speed_limits import speed_limit
from fairsite.solver.travel.osm.tags import KEYS, TagFields, parts
from fairsite.solver.travel.osm.ways import BACKWARD, BOTH, FORWARD, UNSAID, Mode, Speeds, way_for

MPH = 1.609344
MODES = {"drive": Mode.DRIVING, "walk": Mode.WALKING, "cycle": Mode.CYCLING}


def tags_of(fields):
    columns = {name: [value] for name, value in fields.items()}
    return TagFields(list(fields), KEYS, {}).read(columns, 1)[0]


def way(text, mode="drive"):
    """`text` is a class, and then tags as key=value."""
    name, *tags = text.split()
    fields = {"highway": name, **dict(tag.split("=") for tag in tags)}
    return way_for(tags_of(fields), MODES[mode], Speeds(50, 5, 15), by_class=True)


@pytest.mark.parametrize(
    ("cell", "kmh"),
    [
        (70, 70), (42.5, 42.5), ("60,5 km/h", 60.5), ("40kph", 40), ("35MPH", 35 * MPH),
        ("10 knots", 18.52), ("70;40", 70), ("signals;80", 80), ("60|80|", 80),
        ("['40', '60']", 60), ('[ "15 mph", "35 mph" ]', 35 * MPH), ([40, 70], 70),
        ("(2:40,50)", 50), ("['signals', '50']", 50), ("FR:zone30", 30), ("DE:zone:20", 20),
        ("BE:30", 30), ("GB:zone20", 20 * MPH), ("IT:urban", 50), ("RU:urban", 60),
        ("BE-VLG:rural", 70), ("BE-WAL:rural", 90), ("BE-BRU:urban", 30), ("PL:motorway", 140),
        ("PH:urban", 40),
        ("AT:rural", 100), ("PL:rural", 90), ("GB:nsl_single", 60 * MPH), ("BE-VLG:urban", 50),
        ("DE:living_street", 7), ("walk", 7), ("none", 130),
        *((cell, math.nan) for cell in (None, "", "None", "nan", 0, -1, "[]", "variable", "x:y")),
    ],
)  # fmt: skip
def test_a_speed_limit_in_each_spelling(cell, kmh):
    assert speed_limit(parts(cell)) == pytest.approx(kmh, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "open_to"),
    [
        ("residential", "drive walk cycle"),
        ("motorway_link", "drive"),
        ("trunk", "drive walk cycle"),
        ("trunk motorroad=yes", "drive"),
        ("motorway bicycle=yes", "drive cycle"),
        ("steps", "walk"),
        ("footway access=yes", "walk"),
        ("footway bicycle=designated", "walk cycle"),
        ("pedestrian motor_vehicle=destination", "drive walk"),
        ("cycleway foot=no", "cycle"),
        ("path", "walk cycle"),
        ("service access=private", ""),
        ("service access=private foot=yes", "walk"),
        ("service access=destination", "drive walk cycle"),
        ("service access=delivery;customers", "drive walk cycle"),
        ("track motor_vehicle=agricultural;forestry", "walk cycle"),
        ("tertiary vehicle=no motorcar=yes", "drive walk"),
        ("primary oneway=reversible", "walk"),
        ("busway", ""),
        ("construction foot=yes", ""),
        ("['residential','footway']", "walk"),
        ("['residential','tertiary'] access=['yes','no']", ""),
        ("nan waterway=river", ""),
        ("nan route=ferry", "walk cycle"),
        ("nan route=ferry motorcar=yes", "drive walk cycle"),
    ],
)
def test_who_may_use_a_way(text, open_to):
    assert [mode for mode in MODES if way(text, mode).is_open] == open_to.split()


@pytest.mark.parametrize(
    ("text", "drive", "cycle"),
    [
        ("primary", UNSAID, UNSAID),
        ("primary oneway=yes", FORWARD, FORWARD),
        ("primary oneway=-1", BACKWARD, BACKWARD),
        ("primary oneway=F", FORWARD, FORWARD),
        ("primary oneway=T", BACKWARD, BACKWARD),
        ("primary oneway=B", BOTH, BOTH),
        ("primary junction=roundabout", FORWARD, FORWARD),
        ("motorway", FORWARD, FORWARD),
        ("motorway_link oneway=no", BOTH, BOTH),
        ("residential oneway=yes oneway:bicycle=no", FORWARD, BOTH),
        ("residential oneway=yes cycleway:left=opposite_lane", FORWARD, BOTH),
        ("residential osmid=7 u=1 v=2 oneway=T", FORWARD, FORWARD),
        ("residential osmid=7 u=1 v=2 oneway=F", BOTH, BOTH),
        ("residential osmid=7 u=1 v=2 oneway=-1", FORWARD, FORWARD),
    ],
)
def test_one_way_streets_bind_vehicles_only(text, drive, cycle):
    assert [way(text, mode).direction for mode in MODES] == [drive, BOTH, cycle]


@pytest.mark.parametrize(
    ("text", "mode", "speeds"),
    [
        ("living_street", "drive", (10, 10)),
        ("motorway maxspeed=none", "drive", (130, 130)),
        ("residential maxspeed=none", "drive", (30, 30)),
        ("['primary','service']", "drive", (15, 15)),
        ("primary maxspeed=70 maxspeed:backward=40", "drive", (70, 40)),
        ("primary maxspeed=70", "walk", (5, 5)),
        ("primary maxspeed=70", "cycle", (15, 15)),
        ("footway bicycle=dismount", "cycle", (5, 5)),
    ],
)
def test_speeds_come_from_the_limit_or_the_class_or_the_mode(text, mode, speeds):
    assert way(text, mode)[1:3] == speeds


@pytest.mark.parametrize(
    ("text", "has_frontage"),
    [
        ("motorway", False),
        ("primary bridge=viaduct", False),
        ("primary bridge=F tunnel=T", False),
        ("primary bridge=F tunnel=F", True),
        ("service tunnel=building_passage", True),
        ("primary osmid=4 u=1 v=2 bridge=yes", False),
        ("primary osmid=[4,5] u=1 v=2 bridge=yes", True),
    ],
)
def test_which_ways_can_be_joined_from_the_side(text, has_frontage):
    assert way(text).has_frontage == has_frontage


@pytest.mark.parametrize(
    "fields",
    [
        {"highway": "path", "motor_vehicle": "no", "oneway:bicycle": "yes"},
        {"HIGHWAY": "Path", "motor_vehi": "no", "oneway_bic": "yes", "foot": ""},
        {"fclass": "path", "tags": {"motor_vehicle": "no", "oneway:bicycle": "yes"}},
        {"tags": '{"highway": "path", "motor_vehicle": "no", "oneway:bicycle": "yes"}'},
        {
            "highway": "path",
            "other_tags": r'"note"=>"was \"foot\"=>\"no\"","motor_vehicle"=>"no",'
            '"oneway:bicycle"=>"yes","bicycle"=>"n',
        },
    ],
)
def test_tags_are_found_wherever_a_file_keeps_them(fields):
    expected = {"highway": ("path",), "motor_vehicle": ("no",), "oneway:bicycle": ("yes",)}
    assert tags_of(fields) == expected
