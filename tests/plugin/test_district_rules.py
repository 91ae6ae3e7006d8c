"""Districts on a town of blocks of 1 km, worked out by hand. Block c is empty, the others have 10.

a   g       The site "left" stands in a, and "low" in d. Across the gap, g is nearer to "left".
b   f
c d e
"""

import pytest
from layers import boxes, points
from qgis import processing
from qgis.core import QgsGeometry, QgsProcessingException
from town import TEMPORARY, Log, read

from fairsite.plugin.case.borders import find_borders
from fairsite.solver.monitor import Monitor

pytestmark = pytest.mark.usefixtures("provider")
CELLS = dict(zip("abcdefg", [(0, 2), (0, 1), (0, 0), (1, 0), (2, 0), (2, 1), (2, 2)]))
ISLAND = {"y": (5, 0), "z": (6, 0)}
ROOT_2, ROOT_5 = 2**0.5, 5**0.5


def square(x, y, inset=0):
    return 1000 * x + inset, 1000 * y + inset, 1000 * x + 1000 - inset, 1000 * y + 1000 - inset


def blocks(more=None, inset=0, sent=None):
    cells = {**CELLS, **(more or {})}
    return boxes(
        [square(*cell, inset) for cell in cells.values()],
        title="blocks",
        id=list(cells),
        people=[0 if name == "c" else 10 for name in cells],
        sent=[(sent or {}).get(name, "") for name in cells],
    )


def places(**more):
    cells = {"left": CELLS["a"], "low": CELLS["d"], **more}
    middles = [(1000 * x + 500, 1000 * y + 500) for x, y in cells.values()]
    names = [f"{name} hall" for name in cells]
    return points(middles, id=list(cells), name=names, open=[1] * len(cells))


def wards():
    corners = [(0, 0, 1000, 3000), (1000, 0, 3000, 3000)]
    return boxes(corners, title="wards", name=["West", "East"])


def run(algorithm="locate", log=None, **changes):
    case = {
        "RESIDENTS": blocks(),
        "RESIDENT_ID": "id",
        "WEIGHT": "people",
        "SITES": places(),
        "SITE_ID": "id",
        "NEW_SITES": 2,
        "BUDGETS": 4,
        "TARGET_GAP": 0,
        "OUTPUT_LINES": TEMPORARY,
        "OUTPUT_AREAS": TEMPORARY,
    }
    return processing.run(f"fairsite:{algorithm}", {**case, **changes}, feedback=log or Log())


def at(site, result):
    lines = read(result["OUTPUT_LINES"], "resident", "site")
    return "".join(sorted(block for block, own in lines if own == site))


def test_areas_are_unions_of_blocks_and_those_in_pieces_are_told():
    result = run(log=(log := Log()))
    assert read(result["OUTPUT_AREAS"], "site_name", "pieces") == [
        ("left hall", 2),
        ("low hall", 1),
    ]
    assert [area.geometry().area() for area in result["OUTPUT_AREAS"].getFeatures()] == [3e6, 4e6]
    assert ("g", "left hall") in read(result["OUTPUT_LINES"], "resident", "site_name")
    assert "in several pieces: 1 of 2 (left hall)" in "".join(log.warnings)


@pytest.mark.parametrize("algorithm", ["locate", "evaluate"])
@pytest.mark.parametrize(
    ("rules", "left", "cost"),
    [
        ({"CONTIGUOUS": True}, "ab", 2 + ROOT_2 + ROOT_5),
        ({"CONTIGUOUS": True, "DEFAULT_CAPACITY": 40, "MIN_LOAD": 20}, "ab", 2 + ROOT_2 + ROOT_5),
        ({"CONTIGUOUS": True, "ASSIGNMENTS": "b=low"}, "a", 1 + 2 * ROOT_2 + ROOT_5),
        ({"KEEP_IN_WARD": True}, "abc", 2 + ROOT_2 + ROOT_5),
        ({"ASSIGNMENTS": "f=left"}, "abfg", 4 + ROOT_5),
        ({"ASSIGNMENTS": "f=left", "MIN_LOAD": 30}, "abf", 2 + 2 * ROOT_5),
    ],
)
def test_each_rule_gives_the_plan_worked_out_by_hand(algorithm, rules, left, cost):
    result = run(algorithm, WARDS=wards(), **rules)
    assert at("left", result) == left
    assert len(left + at("low", result)) == len(CELLS)
    assert result["OBJECTIVE"] == pytest.approx(10 * cost, rel=0.01)


def test_todays_districts_are_scored_and_corrections_overrule_them():
    today = blocks(sent={**dict.fromkeys("abcde", "left"), "f": "low", "g": "low"})
    assert at("left", run("evaluate", RESIDENTS=today, ASSIGNED_SITE="sent")) == "abcde"
    corrected = run(RESIDENTS=today, ASSIGNED_SITE="sent", ASSIGNMENTS="d=;g=left")
    assert at("left", corrected) == "abceg"


def test_the_limit_holds_where_it_can_and_the_others_are_named():
    result = run(log=(log := Log()), MAX_COST=1.5, LIMIT_WHERE_POSSIBLE=True, CONTIGUOUS=True)
    assert at("low", result) == "cdefg"
    assert "does not hold for 10 people at 1 resident feature (g)" in "".join(log.warnings)


@pytest.mark.parametrize("goal", range(4))
def test_contiguity_holds_with_the_goals_and_a_closure(goal):
    closure = {"SITES": places(top=CELLS["g"]), "EXISTING": "open", "CLOSE_SITES": 1}
    result = run(CONTIGUOUS=True, GOAL=goal, STANDARD=1.2, NEW_SITES=0, **closure)
    areas = [area.geometry() for area in result["OUTPUT_AREAS"].getFeatures()]
    assert [len(area.asGeometryCollection()) for area in areas] == [1, 1]
    assert sum(area.area() for area in areas) == 7e6


def test_slivers_part_nothing_and_an_island_joins_its_nearest_block():
    result = run(log=(log := Log()), RESIDENTS=blocks(ISLAND, inset=2), CONTIGUOUS=True)
    assert at("low", result) == "cdefgyz"
    assert "1 pair (e and y)" in "".join(log.warnings)


def test_an_island_with_a_site_is_a_district_unless_that_site_is_barred():
    island = {"RESIDENTS": blocks(ISLAND), "SITES": places(isle=ISLAND["y"]), "CONTIGUOUS": True}
    assert at("isle", run(**island)) == "yz"
    assert at("low", run(**island, BARRED_SITES="isle")) == "cdefgyz"


@pytest.mark.parametrize(
    ("other", "borders"),
    [
        ("1 0, 2 0, 2 1, 1 1", True),
        ("1 0.9, 2 0.9, 2 2, 1 2", True),
        ("1.003 0, 2 0, 2 1, 1.001 1", True),
        ("0.97 0, 2 0, 2 1, 0.99 1", True),
        ("1 1, 2 1, 2 2, 1 2", False),
        ("1.001 1.001, 2 1, 2 2, 1 2", False),
        ("0.99 0.99, 2 0.99, 2 2, 0.99 2", False),
        ("1 0.5, 2 0, 2 1", False),
        ("1.1 0, 2 0, 2 1, 1.1 1", False),
    ],
)
def test_a_border_is_a_shared_stretch_and_not_a_corner(other, borders):
    rings = ["0 0, 1 0, 1 1, 0 1", other]
    polygons = [QgsGeometry.fromWkt(f"POLYGON(({ring}, {ring.split(',')[0]}))") for ring in rings]
    assert len(find_borders(polygons, Monitor())) == borders


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"MAX_COST": 1.5}, "10 people at 1 resident feature.*LIMIT_WHERE_POSSIBLE"),
        ({"MIN_LOAD": 35, "EXISTING": "open"}, "2 open sites.* takes 70 people, but there are 60"),
        ({"MIN_LOAD": 45, "DEFAULT_CAPACITY": 40}, "MIN_LOAD is 45.*40 at most"),
        ({"MIN_LOAD": 35, "DEFAULT_CAPACITY": 40}, "enough for 1 site.*40 at most"),
        ({"MIN_LOAD": 10, "GOAL": 4}, "does not work with the goals"),
        ({"CONTIGUOUS": True, "DEFAULT_CAPACITY": 30}, "No plan puts the 60 people"),
        ({"CONTIGUOUS": True, "ASSIGNMENTS": "a=low;b=left"}, r"\(left\) must be open and cannot"),
        ({"CONTIGUOUS": True, "ASSIGNMENTS": "e=low;g=left"}, r"left cannot be in one.*\(g\)"),
        ({"ASSIGNMENTS": "a=high"}, "No site has the id high"),
        ({"ASSIGNMENTS": "q=low"}, "names the residents q"),
        ({"ASSIGNMENTS": "a"}, "has no site for a"),
        ({"ASSIGNMENTS": "a=low;b=left", "NEW_SITES": 1}, "assigned to 2 sites"),
        ({"ASSIGNMENTS": "a=low", "BARRED_SITES": "low"}, "that BARRED_SITES names"),
        ({"ASSIGNMENTS": "a=low", "MAX_COST": 2.1}, r"beyond the maximum cost.*\(a\)"),
        ({"ASSIGNMENTS": "a=low;b=low", "DEFAULT_CAPACITY": 15}, "has 20 and a capacity of 15"),
        ({"ASSIGNMENTS": "a=low", "KEEP_IN_WARD": True}, r"in another ward.*\(a\)"),
        ({"KEEP_IN_WARD": True, "DEFAULT_CAPACITY": 30}, "40 people of ward “East”.*room for 30"),
        ({"KEEP_IN_WARD": True, "NEW_SITES": 1}, "needs a site in each ward"),
    ],
)
def test_rules_that_cannot_hold_are_refused_with_their_numbers(rules, message):
    with pytest.raises(QgsProcessingException, match=message):
        run(WARDS=wards(), **rules)


@pytest.mark.parametrize(
    ("rules", "message"),
    [
        ({"NEW_SITES": 1}, r"20 people \(y, z\). There are 2 of them, but 1 site"),
        ({"MIN_LOAD": 25}, r"20 people \(y, z\). MIN_LOAD is 25"),
        ({"NEW_SITES": 3, "DEFAULT_CAPACITY": 28}, "60 people.*The sites there hold 56"),
    ],
)
def test_a_stretch_of_land_that_cannot_have_districts_is_named(rules, message):
    with pytest.raises(QgsProcessingException, match=message):
        run(RESIDENTS=blocks(ISLAND), SITES=places(isle=ISLAND["y"]), CONTIGUOUS=True, **rules)


def test_a_block_that_its_ward_cuts_off_is_named():
    corners = [(0, 0, 1000, 3000), (1000, 0, 3000, 2000), square(*CELLS["g"])]
    parted = boxes(corners, title="wards", name=["West", "East", "West"])
    with pytest.raises(QgsProcessingException, match=r"of their ward.*10 people \(g\)"):
        run(WARDS=parted, WARD_NAME="name", KEEP_IN_WARD=True, CONTIGUOUS=True)


def test_contiguity_needs_polygons():
    with pytest.raises(QgsProcessingException, match="CONTIGUOUS needs the residents as polygons"):
        run(RESIDENTS=points([(0, 0)], id=["a"], people=[1]), CONTIGUOUS=True)
