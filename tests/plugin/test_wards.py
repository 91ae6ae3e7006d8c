"""Wards on the town worked out by hand.

With everyone alike, the total is 230 without "east", 30 without "middle" and 90 without "west".
"""

import pytest
from layers import boxes, layer
from qgis.core import QgsProcessingException
from town import TEMPORARY, Log, read, run, sites

pytestmark = pytest.mark.usefixtures("provider")
WEST, MIDDLE, EAST = (-500, -500, 500, 500), (500, -500, 5000, 500), (5000, -500, 10_500, 500)
FAR = (50_000, 0, 51_000, 1000)


def opened(log=None, **settings):
    result = run("locate", log, BUDGETS=4, OUTPUT_SITES=TEMPORARY, **settings)
    return [site for (site,) in read(result["OUTPUT_SITES"], "site")]


def test_each_ward_gets_a_site_and_polygons_of_one_name_are_one_ward():
    wards = boxes([WEST, MIDDLE, EAST], title="wards", n=["Ends", "Middle", "ends"])
    assert opened(WARDS=wards, WARD_NAME="n") == ["west", "east"]
    assert opened(WARDS=wards, WARD_NAME="n", MIN_PER_WARD=1) == ["middle", "east"]


def test_wards_hold_beside_zones_and_closures():
    wards = boxes([WEST, MIDDLE, EAST], title="wards", n=["Ends", "Middle", "Ends"])
    rules = {"EXISTING": "open", "ZONE": "zone", "CLOSE_SITES": 1, "NEW_SITES": 0}
    places = sites(open=[1, 1, 1], zone=["A", None, None])
    found = opened(SITES=places, WARDS=wards, WARD_NAME="n", MIN_PER_WARD=1, **rules)
    assert found == ["west", "middle"]


def test_those_outside_every_ward_and_empty_wards_are_told():
    log = Log()
    wards = boxes([MIDDLE, EAST, FAR], title="wards", name=["Ward 10", "Ward 2", "Lake"])
    assert opened(log, WARDS=wards, MIN_PER_WARD=1) == ["middle", "east"]
    assert "(Lake, Ward 2, Ward 10)" in "".join(log.lines)
    for words in ("10 people at 1 resident feature (a)", "1 site (west)", "nobody lives (Lake)"):
        assert words in "".join(log.warnings)


@pytest.mark.parametrize(
    ("corners", "settings", "message"),
    [
        ([WEST, MIDDLE, EAST], {"MIN_PER_WARD": 1}, "3 wards at least 1 site takes 3 new sites"),
        ([WEST, MIDDLE], {"MIN_PER_WARD": 2}, "Ward “1” has 1 site, but MIN_PER_WARD asks for 2"),
        ([WEST, EAST], {"MIN_PER_WARD": 1, "BARRED_SITES": "west"}, "0 sites without those barred"),
        ([FAR], {}, "No resident lies in a polygon"),
        ([], {"MIN_PER_WARD": 1}, "MIN_PER_WARD.*WARDS"),
    ],
)
def test_wards_that_cannot_hold_are_refused(corners, settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        opened(WARDS=boxes(corners, title="wards") if corners else None, **settings)


def test_a_ward_that_crosses_itself_is_mended():
    bow_tie = "POLYGON((-500 -500, 10500 500, 10500 -500, -500 500, -500 -500))"
    log = Log()
    opened(log, WARDS=layer("Polygon", [bow_tie]))
    assert log.warnings == []
