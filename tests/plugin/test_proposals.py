"""Wards, trips by resident and fairsite:proposals, against work by hand on the town.

km        0     1     4    |    9     10
people   10    10          |   20     20      a quarter of them high-cost
site    Oak          Elm   |          Ash     Oak and Ash are open today
ward         Hill          |     Dale
"""

import pytest
from layers import boxes, points, table
from qgis.core import QgsProcessingException, QgsProject
from town import HOMES, TEMPORARY, Log, read, run, sites

pytestmark = pytest.mark.usefixtures("provider")
WARDS = [(-500, -500, 5000, 500), (5000, -500, 10_500, 500)]


def today(**changes):
    return {
        "SITES": sites(open=[1, 0, 1], name=["Oak", "Elm", "Ash"], room=[30, 30, 45]),
        "EXISTING": "open",
        "WARDS": boxes(WARDS, name=["Hill", "Dale"]),
        "RISK": 1,
        **changes,
    }


def compared(*proposals, log=None, **changes):
    outputs = {f"OUTPUT{end}": TEMPORARY for end in ("", "_WARDS", "_GROUPS", "_SITES", "_ACCESS")}
    return run("proposals", log, **today(PROPOSALS=list(proposals), **outputs, **changes))


def at_km(*places, title="rival", **columns):
    return points([(1000 * km, 0) for km in places], title=title, **columns)


def test_a_closure_by_ward_group_and_resident():
    outputs = {f"OUTPUT_{name}": TEMPORARY for name in ("WARDS", "ACCESS", "GROUPS", "LINES")}
    result = run("locate", **today(NEW_SITES=0, CLOSE_SITES=1, STANDARD=1.5, **outputs))
    # Oak closes, so a travels 10 km and b 9 km, where they went 0 and 1.
    fields = ["ward", "people", "sites", "mean_cost", "cost_before", "change", "farther"]
    assert read(result["OUTPUT_WARDS"], *fields) == [
        ("Dale", 40, 1, 0.5, 0.5, 0, 0),
        ("Hill", 20, 0, 9.5, 0.5, 9, 20),
    ]
    fields = ["resident", "people", "high_cost", "site_name", "cost", "burden", "change"]
    assert read(result["OUTPUT_ACCESS"], *fields) == [
        ("a", 10, 2.5, "Ash", 10, 17.5, 10),
        ("b", 10, 2.5, "Ash", 9, 15.75, 8),
        ("c", 20, 5, "Ash", 1, 1.75, 0),
        ("d", 20, 5, "Ash", 0, 0, 0),
    ]
    # Within 1.5 km by distance are c and d. By burden, c's high-cost quarter is not.
    fields = ["group_name", "mean_before", "within_trip", "within", "farther"]
    assert read(result["OUTPUT_GROUPS"], *fields) == [
        ("owners", 0.25, 0.75, pytest.approx(27.5 / 40, abs=1e-3), 10),
        ("renters", 1, 0.5, 0.375, 10),
    ]
    assert read(result["OUTPUT_LINES"], "site_name") == [("Ash",)] * 4


def test_residents_keep_their_polygons_and_their_evident_codes():
    corners = [(x - 100, -100, x + 100, 100) for x, _ in HOMES]
    blocks = boxes(corners, GEOID20=["01", "02", "03", "04"], people=[10, 0, 20, 20])
    case = {"RESIDENTS": blocks, "RESIDENT_ID": None, "GROUP_COUNTS": None, "WEIGHT": "people"}
    result = run("locate", **case, OUTPUT_ACCESS=TEMPORARY, OUTPUT_LINES=TEMPORARY)
    access = result["OUTPUT_ACCESS"]
    assert read(access, "resident_code", "cost") == [("01", 0), ("02", 1), ("03", 1), ("04", 0)]
    assert [each.geometry().area() for each in access.getFeatures()] == [40_000] * 4
    assert "change" not in access.fields().names()
    assert read(result["OUTPUT_LINES"], "resident_code")[0] == ("01",)


def test_a_plan_file_a_list_and_a_new_place_beside_today(tmp_path):
    plan = str(tmp_path / "Close one.gpkg")
    run("locate", **today(NEW_SITES=0, CLOSE_SITES=1, OUTPUT_PLAN=plan))
    listed = table(title="list", id=["WEST", "middle"])
    drawn = at_km(0.01, 9, title="drawn <b>", name=["", "Fir"])
    page = tmp_path / "report.html"
    result = compared(plan, listed, drawn, OUTPUT_REPORT=str(page))

    # The trips add up to 30, 210, 230 and 30 km, and a quarter of them count 4 times.
    fields = ["proposal", "objective", "mean_cost", "farther", "nearer", "opened", "closed"]
    assert read(result["OUTPUT"], *fields) == [
        ("today", 52.5, 0.5, 0, 0, "", ""),
        ("Close one", pytest.approx(367.5, rel=1e-4), 3.5, 20, 0, "", "west"),
        ("list", pytest.approx(402.5, rel=1e-4), 3.833, 40, 0, "middle", "east"),
        ("drawn <b>", 52.5, 0.5, 20, 20, "new-1", "east"),
    ]
    assert read(result["OUTPUT"], "high_farther") == [(0,), (5,), (10,), (5,)]
    fields = ["proposal", "ward", "sites", "change", "farther"]
    assert read(result["OUTPUT_WARDS"], *fields)[4:] == [
        ("list", "Dale", 0, 5, 40),
        ("list", "Hill", 2, 0, 0),
        ("drawn <b>", "Dale", 1, 0, 20),
        ("drawn <b>", "Hill", 1, 0, 0),
    ]
    fields = ["proposal", "group_name", "farther", "farther_by", "nearer"]
    assert read(result["OUTPUT_GROUPS"], *fields)[6:] == [
        ("drawn <b>", "owners", 20, 1, 10),
        ("drawn <b>", "renters", 0, None, 10),
    ]
    assert read(result["OUTPUT_SITES"], "site_name", "status")[-3:] == [
        ("Oak", "kept"),
        ("Ash", "closed"),
        ("Fir", "new"),
    ]
    assert read(result["OUTPUT_ACCESS"], "change")[-4:] == [(0,), (0,), (-1,), (1,)]
    text = page.read_text("utf-8").replace("\u00a0", " ")
    assert "<b>Close one</b> closes 1 site (Oak)." in text
    assert "The trip grows for 20 people, by 9.00 km on average, among them about 5 " in text
    assert (
        "“drawn &lt;b&gt;” has the lowest total travel cost: 85.7% below that of “Close one”"
        in text
    )
    assert "The mean grows most in Hill: from 0.50 km to 9.50 km." in text


def test_without_today_there_is_no_row_for_it_and_nobody_loses(tmp_path):
    page = tmp_path / "report.html"
    result = compared(at_km(0), at_km(10), EXISTING=None, OUTPUT_REPORT=str(page))
    assert read(result["OUTPUT"], "proposal", "mean_cost", "farther", "opened") == [
        ("rival", 6.5, None, "west"),
        ("rival (2)", 3.5, None, "east"),
    ]
    assert "Who travels how far" in page.read_text("utf-8")


def test_high_cost_people_with_trips_of_their_own_are_shown_at_those(tmp_path):
    homes, places = zip("abcd", (0, 1, 9, 10)), {"west": 0, "middle": 4, "east": 10}
    trips = [(home, site, abs(x - at)) for home, x in homes for site, at in places.items()]
    resident, site, cost = map(list, zip(*trips))
    matrix = table(resident=resident, site=site, cost=cost, high_cost=[3 * km for km in cost])
    page = tmp_path / "report.html"
    result = compared(table(site=["east"]), MATRIX=matrix, OUTPUT_REPORT=str(page))
    assert read(result["OUTPUT"], "mean_cost", "high_mean") == [(0.5, 1.5), (3.5, 10.5)]
    assert "The trip grows for about 5 of them, by 27.0" in page.read_text("utf-8")
    with pytest.raises(QgsProcessingException, match="the matrix has no trips to it"):
        compared(at_km(7), MATRIX=matrix)


def test_a_typed_list_of_names_will_do(tmp_path):
    long_name, typed = "The library on Elm Street", tmp_path / "list.csv"
    typed.write_text(f"Name,status\noak ,\n{long_name},\n")
    result = compared(str(typed), SITES=sites(open=[1, 0, 1], name=["Oak", long_name, "Ash"]))
    assert read(result["OUTPUT"], "opened", "closed")[1] == ("middle", "east")


def test_a_list_of_changes_leaves_the_other_sites_open():
    moved = table(name=["Elm", "Oak"], status=["", "closed"])
    result = compared(at_km(4), moved, CHANGES_ONLY=True)
    # With Elm for Oak, a travels 4 km and b 3 km.
    assert read(result["OUTPUT"], "opened", "closed", "mean_cost")[1:] == [
        ("middle", "", 0.5),
        ("middle", "west", 1.5),
    ]
    with pytest.raises(QgsProcessingException, match="cannot close"):
        compared(at_km(4, status=["closed"]), CHANGES_ONLY=True)


def test_a_new_place_keeps_to_its_own_capacity():
    result = compared(at_km(0, 9, 10, room=[None, "10", None]), CAPACITY="room")
    # Only half of c fit in at 9 km. They and b are left with 1 km.
    assert read(result["OUTPUT"], "nearer", "mean_cost")[1] == (10, 0.333)


def test_ids_that_both_layers_of_sites_use_are_told_apart_by_place():
    case = {"SITES": at_km(4, 9, id=[1, 2]), "EXISTING_SITES": at_km(0, 10, id=[1, 2])}
    result = compared(at_km(0, 9, id=[1, 2]), EXISTING=None, **case)
    assert read(result["OUTPUT"], "opened", "closed")[1] == ("2", "existing-2")


def test_a_proposal_that_breaks_a_limit_is_shown_without_an_objective():
    log = Log()
    result = compared(at_km(10), at_km(4, 10), log=log, CAPACITY="room")
    assert [row[0] is None for row in read(result["OUTPUT"], "objective")] == [False, True, False]
    assert read(result["OUTPUT"], "farther") == [(0,), (20,), (20,)]
    assert "“rival” cannot serve everyone within the limits" in " ".join(log.warnings)


def test_a_plan_from_other_candidates_is_matched_by_place_not_by_feature_id(tmp_path):
    plan = str(tmp_path / "other.gpkg")
    run("evaluate", SITES=at_km(10, 9), SITE_ID=None, OUTPUT_PLAN=plan)
    layer = QgsProject.instance().addMapLayer(today()["SITES"])
    result = compared(plan, SITES=layer.id(), SITE_ID=None)
    QgsProject.instance().clear()
    assert read(result["OUTPUT"], "opened", "closed")[1] == ("new-1", "1")


@pytest.mark.parametrize(
    ("proposal", "warning"),
    [
        (lambda: at_km(4), "scored as closing them all"),
        (lambda: at_km(0, 0.001), "listed already"),
        (lambda: at_km(7, site=["west"]), "the site with that id lies far away"),
        (lambda: at_km(0.1, 10), "close to an existing site that closes"),
        (lambda: at_km(0, 4, status=["", "Closed"]), "is taken not to open 1 site"),
    ],
)
def test_a_doubtful_list_is_warned_of(proposal, warning):
    log = Log()
    compared(proposal(), log=log)
    assert warning in " ".join(log.warnings)


def test_what_cannot_be_matched_or_read_is_refused(tmp_path):
    damaged = tmp_path / "damaged.gpkg"
    damaged.write_text("nothing " * 100)
    for proposals, message in (
        ([], "at least one plan file or layer"),
        ([table(site=["north"])], "north matches none of the sites"),
        ([at_km(0, status=["closed"])], "has no open site"),
        ([at_km()], "has no open site|no features"),
        ([str(damaged)], "is damaged"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            compared(*proposals)
