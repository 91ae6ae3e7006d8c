"""Modes of travel on OpenStreetMap's streets, and lines at different heights, by hand."""

import json

import numpy as np
import pytest
from layers import layer, lines, points
from reading import read

from fairsite.solver.errors import InputError

pytestmark = pytest.mark.usefixtures("qgis_app")
DRIVING, WALKING, CYCLING = 1, 2, 3
ON_FOOT = {"TRAVEL_MODE": DRIVING, "HIGH_COST_MODE": 1, "STRATEGY": 1}
DIRECT = [(0, 0), (2000, 0)]
DETOUR = [(0, 0), (0, 500), (2000, 500), (2000, 0)]


def trips(streets, homes=((0, 0),), sites=((2000, 0),), **options):
    return read(RESIDENTS=points(homes), SITES=points(sites), NETWORK=streets, **options)


def close(*rows):
    return pytest.approx(np.array(rows), rel=1e-4, abs=1e-4)


def with_heights(*paths):
    return layer("LineStringZ", [f"LINESTRING Z({path})" for path in paths])


@pytest.mark.parametrize(
    ("options", "cost"),
    [
        ({"TRAVEL_MODE": DRIVING, "STRATEGY": 0}, 3),
        ({"TRAVEL_MODE": DRIVING}, 3),
        ({"TRAVEL_MODE": DRIVING, "SPEED_FIELD": "measured"}, 9),
        ({"TRAVEL_MODE": WALKING}, 24),
        ({"TRAVEL_MODE": WALKING, "WALKING_SPEED": 4}, 30),
        ({"TRAVEL_MODE": CYCLING}, 12),
        ({"TRAVEL_MODE": CYCLING, "CYCLING_SPEED": 20}, 9),
    ],
)
def test_each_mode_has_its_own_ways_and_speeds(options, cost):
    streets = lines(
        [DIRECT, DETOUR], highway=["footway", "primary"], maxspeed=[None, "60"], measured=[5, 20]
    )
    found = trips(streets, **{"STRATEGY": 1, **options})
    assert (found.costs, found.warnings) == (close([cost]), "")


@pytest.mark.parametrize(
    "fields",
    [
        {"highway": ["tertiary"] * 2, "junction": ["roundabout", None]},
        {"fclass": ["tertiary"] * 2, "oneway": ["F", "B"], "maxspeed": [0, 0], "bridge": ["F"] * 2},
        {"highway": ["tertiary"] * 2, "other_tags": ['"lit"=>"no","oneway"=>"yes"', None]},
        {
            "highway": ["['tertiary', 'primary']", "tertiary"],
            "oneway": [True, False],
            **dict.fromkeys(("osmid", "u", "v"), (1, 2)),
        },
    ],
    ids=["QuickOSM", "Geofabrik", "GDAL", "OSMnx"],
)
def test_a_one_way_street_as_each_tool_gives_it(fields):
    case = lines([DIRECT, DETOUR], **fields), DIRECT, DIRECT
    found = trips(*case, TRAVEL_MODE=DRIVING, STRATEGY=1)
    assert (found.costs, found.warnings) == (close([0, 3], [4.5, 0]), "")
    assert trips(*case, TRAVEL_MODE=WALKING).costs == close([0, 2], [2, 0])
    found = trips(*case)
    assert found.costs == close([0, 2], [2, 0])
    assert "TRAVEL_MODE" in found.warnings


def test_a_direction_field_overrules_the_tags_only_where_it_has_a_given_value():
    streets = lines(
        [DIRECT, DETOUR], highway=["road"] * 2, junction=["roundabout", None], way=[None, "back"]
    )
    options = {"DIRECTION_FIELD": "way", "VALUE_BACKWARD": "back", "TRAVEL_MODE": DRIVING}
    assert trips(streets, [(1000, 0), (1000, 500)], [(0, 0)], **options).costs == close([4], [1.5])
    streets = lines([DIRECT, DETOUR], highway=["road"] * 2, way=["-1", None])
    assert trips(streets, DIRECTION_FIELD="way", TRAVEL_MODE=DRIVING).costs == close([3])


def test_real_lists_in_geojson(tmp_path):
    def feature(path, highway, maxspeed):
        geometry = {"type": "LineString", "coordinates": path}
        properties = {"highway": highway, "maxspeed": maxspeed}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    features = [
        feature([(0, 0), (0.01, 0)], "residential", "20"),
        feature([(0.01, 0), (0.02, 0)], ["residential", "tertiary"], ["30", "40"]),
        feature([(0.02, 0), (0.03, 0)], "residential", "20"),
    ]
    path = tmp_path / "edges.geojson"
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    ends = {"RESIDENTS": points([(0, 0)], "EPSG:4326"), "SITES": points([(0.03, 0)], "EPSG:4326")}
    found = read(**ends, NETWORK=str(path), TRAVEL_MODE=DRIVING, STRATEGY=1)
    assert (found.costs, found.warnings) == (close([1.113195 * (3 + 1.5 + 3)]), "")


def test_lines_that_are_no_streets_are_left_out_and_told():
    found = trips(lines([DIRECT, DETOUR], highway=[None, "road"]), TRAVEL_MODE=WALKING)
    assert found.costs == close([3])
    assert "no known class of street: 1 feature (1)" in found.warnings


def test_a_layer_with_other_classes_is_all_ordinary_streets():
    streets = lines([DIRECT, DETOUR[:3], DETOUR[2:]], fclass=["Arterial", "Local", "Residential"])
    assert trips(streets).warnings == ""
    found = trips(streets, **ON_FOOT)
    assert np.hstack(found.trips) == close([2.4, 21.6])
    assert "every line counts as an ordinary street" in found.warnings


@pytest.mark.parametrize("tags", [{"tunnel": ["yes", None]}, {"bridge": ["T", "F"]}])
def test_nobody_joins_a_tunnel_or_a_bridge_from_the_side(tags):
    stub = [(1000, 500), (1000, 0.05)]
    streets = lines([DIRECT, DETOUR], highway=["primary"] * 2, **tags)
    assert trips(streets, [(1000, 0)], TRAVEL_MODE=DRIVING).costs == close([2])
    assert trips(streets, sites=[(1000, 0)], TRAVEL_MODE=WALKING).costs == close([2])
    tags = {key: [*values, None] for key, values in tags.items()}
    streets = lines([DIRECT, DETOUR, stub], highway=["primary"] * 3, **tags)
    assert trips(streets, [(1000, 100)], TRAVEL_MODE=DRIVING).costs == close([1.9])


def test_a_motorway_is_joined_only_at_a_dead_end_that_leads_the_right_way():
    streets = lines([DIRECT, DETOUR[:3]], highway=["motorway", "road"])
    assert trips(streets, [(2000, 100)], TRAVEL_MODE=DRIVING).costs == close([0.4 + 2.5 + 2])


def test_one_way_streets_cut_by_the_edge_of_the_map_trap_nobody():
    streets = lines([DIRECT, [(0, 0), (0, 600)]], highway=["road"] * 2, oneway=[None, "yes"])
    assert trips(streets, [(0, 100)], TRAVEL_MODE=DRIVING).costs == close([2.1])


def test_the_high_cost_type_takes_its_own_way():
    streets = lines([DIRECT, DETOUR], highway=["path", "residential"])
    found = trips(streets, [(0, -100)], **ON_FOOT)
    assert (np.hstack(found.trips), found.warnings) == (close([1.2 + 6, 24 - 6]), "")
    found = trips(streets, [(0, -100)], **{**ON_FOOT, "HIGH_COST_MODE": 2})
    assert np.hstack(found.trips) == close([1.2 + 6, 8 - 6])


def test_a_walk_that_is_quicker_than_the_drive_costs_nothing_extra():
    streets = lines([DIRECT, DETOUR], highway=["path", "road"], maxspeed=[None, 5])
    found = trips(streets, **ON_FOOT)
    assert np.hstack(found.trips) == close([36, 0])
    assert "no extra cost" in found.warnings


def test_a_site_that_only_a_motorway_reaches_never_wins_for_walkers():
    streets = lines([[(0, 0), (0, 5000)], DIRECT], highway=["residential", "motorway"])
    case = streets, [(0, 0)], [(0, 5000), (2000, 0)]
    found = trips(*case, **ON_FOOT)
    assert sum(found.trips) == close([60, 120])
    assert "no walking route for 1 of 2 trips" in found.warnings
    assert "MISSING_HIGH_COST" in found.warnings
    for cost in (200, 30):
        found = trips(*case, **ON_FOOT, MISSING_HIGH_COST=cost)
        assert sum(found.trips) == close([60, cost])
        assert ("may win by having no route" in found.warnings) == (cost == 30)
        assert "is not used" not in found.warnings


def test_people_walk_within_a_village_that_only_a_motorway_reaches():
    streets = lines(
        [[(0, 0), (0, 5000)], DIRECT, [(2000, 0), (2000, 1000)]],
        highway=["road", "motorway", "road"],
        oneway=["no"] * 3,
    )
    found = trips(streets, [(0, 0), (2000, 0)], [(0, 5000), (2000, 1000)], **ON_FOOT)
    assert sum(found.trips) == close([60, 120], [120, 12])


@pytest.mark.parametrize(
    ("classes", "options", "message"),
    [
        (["steps"] * 2, {"TRAVEL_MODE": DRIVING}, r"open for driving. It holds: steps \(2\)"),
        (["road"] * 2, {**ON_FOOT, "STRATEGY": 0}, "HIGH_COST_MODE.*minutes.*STRATEGY"),
        (["motorway", "road"], ON_FOOT, "No resident can reach any site by walking"),
    ],
)
def test_a_mode_that_cannot_work_is_explained(classes, options, message):
    with pytest.raises(InputError, match=message):
        trips(lines([DIRECT, DETOUR[:2]], highway=classes), **options)


@pytest.mark.parametrize(
    ("options", "unused"),
    [
        ({"TRAVEL_MODE": WALKING, "SPEED_FIELD": "maxspeed"}, "SPEED_FIELD"),
        ({"TRAVEL_MODE": DRIVING, "DEFAULT_SPEED": 20}, "DEFAULT_SPEED"),
        ({**ON_FOOT, "HIGH_COST_FACTOR": 3}, "HIGH_COST_FACTOR"),
        ({**ON_FOOT, "CYCLING_SPEED": 12}, "CYCLING_SPEED"),
    ],
)
def test_a_setting_that_the_mode_replaces_is_told(options, unused):
    streets = lines([DIRECT], highway=["road"], maxspeed=[30])
    assert f"{unused} is not used" in trips(streets, **{"STRATEGY": 1, **options}).warnings


@pytest.mark.parametrize(
    ("ground", "deck", "km"),
    [(0, 6, 5), (210, 200, 5), (210, 211.5, 2), (210, 0, 2), (4, -9999, 2)],
)
def test_lines_that_cross_at_clearly_different_heights_do_not_connect(ground, deck, km):
    streets = with_heights(
        f"0 0 {ground}, 1000 0 {ground}, 2000 0 {ground}, 2000 500 {ground}, 1000 500 {ground}",
        f"1000 500 {deck}, 1000 0 {deck}, 1000 -1000 {deck}",
    )
    found = trips(streets, sites=[(1000, -1000)])
    assert found.costs == close([km])
    assert ("different heights" in found.log) == (km == 5)


@pytest.mark.parametrize("deck", ["0 0 9, 1000 0 9, 2000 0 9", "0 0 9, 2000 0 9"])
def test_a_street_that_ends_beneath_a_bridge_does_not_join_it(deck):
    streets = with_heights(deck, "0 0 9, 0 500 1, 1000 500 1, 1000 0 1")
    assert trips(streets, [(1000, 400)], TOLERANCE=5).costs == close([0.1 + 1.5 + 2])


def test_a_bridge_that_was_split_at_a_crossing_stays_a_bridge_but_joins_at_its_foot():
    paths = [
        [(0, 0), (1000, 0), (2000, 0), (2000, 500), (1000, 500), (0, 500)],
        [(1000, 500), (1000, 0)],
        [(1000, 0), (1000, -1000)],
    ]
    streets = lines(paths, fclass=["primary"] * 3, bridge=["F", "T", "T"], layer=[0, 1, 1])
    assert trips(streets, sites=[(1000, -1000)], TRAVEL_MODE=DRIVING).costs == close([5])


STUBS = [[(-500, 0), (0, 0)], [(2000, 0), (2500, 0)]]


@pytest.mark.parametrize("value", ["destination", "customers", "delivery;destination"])
def test_a_street_for_visitors_takes_no_through_traffic(value):
    tags = {"highway": ["residential"] * 4, "access": [value, None, None, None]}
    streets = lines([DIRECT, DETOUR, *STUBS], **tags)
    homes, sites = [(-500, 0), (500, 0)], [(2500, 0), (1500, 0)]
    assert trips(streets, homes, sites, TRAVEL_MODE=DRIVING).costs == close([4, 2], [2, 1])
    assert trips(streets, homes, sites, TRAVEL_MODE=WALKING).costs == close([3, 2], [2, 1])


def test_what_lies_behind_a_street_for_visitors_is_still_reached():
    streets = lines([DIRECT, *STUBS], highway=["service"] * 3, access=["customers", None, None])
    ends = [(-500, 0), (2500, 0)]
    assert trips(streets, ends, ends, TRAVEL_MODE=DRIVING).costs == close([0, 3], [3, 0])


@pytest.mark.parametrize(
    ("tags", "by_car", "by_bicycle"),
    [
        ({"oneway:motor_vehicle": "-1"}, 3, 2),
        ({"oneway": "-1", "oneway:motorcar": "no"}, 2, 3),
        ({"motor_vehicle:forward": "no"}, 3, 2),
        ({"motor_vehicle:backward": "no"}, 2, 2),
        ({"vehicle:forward": "no"}, 3, 3),
        ({"vehicle:forward": "no", "bicycle": "yes"}, 3, 2),
        ({"bicycle": "use_sidepath"}, 2, 3),
        ({"motor_vehi": "yes", "access": "no"}, 2, 3),
    ],
)
def test_a_rule_binds_only_its_own_traffic_and_direction(tags, by_car, by_bicycle):
    fields = {key: [value, None] for key, value in tags.items()}
    streets = lines([DIRECT, DETOUR], highway=["residential"] * 2, **fields)
    costs = [trips(streets, TRAVEL_MODE=mode).costs[0, 0] for mode in (DRIVING, CYCLING)]
    assert costs == close(by_car, by_bicycle)


def rule(access_type, **when):
    return {"access_type": access_type, "when": when or None}


def segments(rules, **fields):
    """Overture's form: a direct street with these rules, and a detour with none."""
    fields = {"class": ["residential"] * 4, "subtype": ["road"] * 4, **fields}
    text = rules if isinstance(rules, str) else json.dumps(rules)
    return lines([DIRECT, DETOUR, *STUBS], access_restrictions=[text, None, None, None], **fields)


@pytest.mark.parametrize(
    ("rules", "direct"),
    [
        ([], {DRIVING, WALKING, CYCLING}),
        ([rule("denied")], set()),
        ([rule("denied", heading="backward")], {DRIVING, WALKING, CYCLING}),
        ([rule("denied", heading="forward")], {WALKING}),
        (
            [rule("denied", heading="forward"), rule("allowed", mode=["bicycle"])],
            {WALKING, CYCLING},
        ),
        ([rule("denied", mode=["motor_vehicle"])], {WALKING, CYCLING}),
        ([rule("denied", mode=["hgv"]), rule("denied", during="Su")], {DRIVING, WALKING, CYCLING}),
        ([rule("allowed", recognized=["as_private"])], set()),
        ([rule("allowed", using=["at_destination"])], {WALKING, CYCLING}),
    ],
)
def test_overtures_rules_say_who_may_pass(rules, direct):
    for mode in (DRIVING, WALKING, CYCLING):
        found = trips(segments(rules), [(-500, 0)], [(2500, 0)], TRAVEL_MODE=mode)
        assert (found.costs, found.warnings) == (close([3 if mode in direct else 4]), "")


def test_overtures_limits_and_classes_are_read():
    limit = json.dumps([{"max_speed": {"value": 30, "unit": "mph"}}])
    streets = segments([], subtype=["rail", *["road"] * 3], speed_limits=[None, limit, None, None])
    assert trips(streets, TRAVEL_MODE=DRIVING, STRATEGY=1).costs == close([60 * 3 / 48.28032])
    assert "Choose driving, walking or cycling" in trips(streets).warnings


def test_overtures_rules_in_another_form_are_not_lost_silently():
    found = trips(segments("[{'access_type': 'denied'}]"), TRAVEL_MODE=DRIVING)
    assert "Overture's rules are not JSON for 1 line" in found.warnings


def test_overtures_own_file_is_read(real_data):
    folder = real_data / "faults/overture-segments"
    names = {"RESIDENTS": "residents", "SITES": "sites", "NETWORK": "segments"}
    files = {name: str(folder / f"{file}.geojson") for name, file in names.items()}
    assert read(**files, TRAVEL_MODE=DRIVING).costs[0, 0] == pytest.approx(3.658, abs=1e-3)
