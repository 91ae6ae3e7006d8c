"""fairsite:locate and fairsite:evaluate on a town whose answers are worked out by hand."""

import pytest
from layers import METRES, crs_of, points, table
from qgis.core import QgsProcessingException
from town import HOMES, TEMPORARY, Log, read, run, sites

from fairsite.solver.analysis import access

pytestmark = pytest.mark.usefixtures("provider")


def test_every_output_holds_the_plan():
    names = ("SITES", "LINES", "UNSERVED", "GROUPS", "TRACTS", "BUDGETS")
    log = Log()
    result = run("locate", log, **{f"OUTPUT_{name}": TEMPORARY for name in names})

    # 30 people travel 1 km. At worst 2.5 of them in the west and all 10 in the east pay 3 more.
    assert result["OBJECTIVE"] == pytest.approx(30 + 3 * 12.5, rel=1e-4)
    assert result["LOWER_BOUND"] == pytest.approx(result["OBJECTIVE"], rel=1e-4)
    assert (result["STATUS"], result["SITES_OPENED"]) == ("optimal", 2)
    fields = [
        "site",
        "status",
        "people",
        "capacity",
        "used",
        "high_cost",
        "mean_cost",
        "max_cost",
        "id",
    ]
    assert read(result["OUTPUT_SITES"], *fields) == [
        ("west", "new", 20, None, None, 5, 0.5, 1, "west"),
        ("east", "new", 40, None, None, 10, 0.5, 1, "east"),
    ]
    fields = ["resident", "site", "tract", "share", "people", "cost", "extra_cost"]
    assert read(result["OUTPUT_LINES"], *fields) == [
        ("a", "west", "W", 1, 10, 0, 0),
        ("b", "west", "W", 1, 10, 1, 3),
        ("c", "east", "E", 1, 20, 1, 3),
        ("d", "east", "E", 1, 20, 0, 0),
    ]
    fields = [
        "group_name",
        "people",
        "high_cost",
        "mean_cost",
        "p90_cost",
        "max_cost",
        "expected",
        "worst",
    ]
    assert read(result["OUTPUT_GROUPS"], *fields) == [
        (
            "owners",
            40,
            10,
            0.25,
            1,
            1,
            pytest.approx(17.5 / 40, abs=1e-3),
            pytest.approx(0.8125, abs=1e-3),
        ),
        ("renters", 20, 5, 1, 1, 1, 1.75, 1.75),
    ]
    fields = ["tract", "people", "high_cost", "rate", "rate_owners", "rate_renters", "mean_cost"]
    assert read(result["OUTPUT_TRACTS"], *fields) == [
        ("W", 20, 5, 0.25, 0.25, 0.25, 0.5),
        ("E", 40, 10, 0.25, 0.25, 0.25, 0.5),
    ]
    fields = ["tract", "group_name", "people", "estimate", "bound_min", "bound_max"]
    assert read(result["OUTPUT_BUDGETS"], *fields) == [
        ("W", "owners", 10, 2.5, 0, 5),
        ("W", "renters", 10, 2.5, 0, 5),
        ("E", "owners", 30, 7.5, 0, 10),
        ("E", "renters", 10, 2.5, 0, 10),
    ]
    assert read(result["OUTPUT_UNSERVED"]) == []
    assert "60 people read, 60 assigned to a site, 0 unserved, 0 left out." in log.lines


@pytest.mark.parametrize(
    ("model", "high_cost_trips"),
    [
        ({"BUDGETS": 1}, 15),
        ({"BUDGETS": 2}, 15),
        ({"BUDGETS": 3}, 15),
        ({"BUDGETS": 4, "TRACTS": None, "COUNT": None, "TRACT_ID": None}, 0),
        ({"RISK": 1}, 7.5),
        ({"CONFIDENCE": 1}, 15),
    ],
)
def test_each_model_choice_reaches_the_solver(model, high_cost_trips):
    result = run("locate", **model)
    assert result["OBJECTIVE"] == pytest.approx(30 + 3 * high_cost_trips, rel=1e-4)


def test_a_full_site_shares_a_feature_unless_it_must_stay_whole():
    case = {"SITES": sites(room=[30, 0, 30]), "CAPACITY": "room", "BUDGETS": 4}
    shared = run("locate", **case, OUTPUT_LINES=TEMPORARY, OUTPUT_SITES=TEMPORARY)
    lines = read(shared["OUTPUT_LINES"], "resident", "site", "share", "people")
    assert [line for line in lines if line[0] == "c"] == [
        ("c", "west", 0.5, 10),
        ("c", "east", 0.5, 10),
    ]
    assert read(shared["OUTPUT_SITES"], "capacity", "used") == [(30, 1), (30, 1)]
    whole = run("locate", **case, WHOLE=True)
    assert whole["OBJECTIVE"] == pytest.approx(10 * 9 + 20 * 9, rel=1e-4)


def test_lines_join_homes_to_sites_of_another_crs():
    far_east = points([(179.99, 0)], "EPSG:4326")
    site = points([(-20_036_395.1, 0)], "EPSG:3857", id=["beyond"])
    nothing = dict.fromkeys(["RESIDENT_ID", "GROUP_COUNTS", "TRACTS", "TRACT_ID", "COUNT"])
    result = run(
        "locate", RESIDENTS=far_east, SITES=site, BUDGETS=4, OUTPUT_LINES=TEMPORARY, **nothing
    )
    (line,) = result["OUTPUT_LINES"].getFeatures()
    assert [end.x() for end in line.geometry().asPolyline()] == pytest.approx([179.99, 180.01])


def test_plain_tables_and_a_matrix_give_tables_and_a_report(tmp_path):
    result = run(
        "locate",
        RESIDENTS=table(id=["a", "b"], owners=[1, 2], renters=[0, 1]),
        SITES=table(id=["x", "y"]),
        MATRIX=table(InputID=list("aabb"), TargetID=list("xyxy"), Distance=[1, 9, 5, 3]),
        **dict.fromkeys(["TRACTS", "TRACT_ID", "COUNT"]),
        BUDGETS=4,
        NEW_SITES=1,
        OUTPUT_LINES=TEMPORARY,
        OUTPUT_TRACTS=TEMPORARY,
        OUTPUT_REPORT=str(tmp_path / "report.html"),
    )
    assert result["OBJECTIVE"] == 16
    assert not result["OUTPUT_LINES"].isSpatial()
    assert read(result["OUTPUT_LINES"], "site", "tract") == [("x", None), ("x", None)]
    assert read(result["OUTPUT_TRACTS"]) == []
    assert "Open 1 site for 4 people" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("rules", "unserved"),
    [
        (
            {"MAX_COST": 2, "UNSERVED_COST": 50},
            [("a", 10, access.TOO_FAR), ("b", 10, access.TOO_FAR)],
        ),
        ({"UNSERVED_COST": 9.5}, [("a", 10, access.TOO_DEAR)]),
        ({"UNSERVED_COST": 50, "DEFAULT_CAPACITY": 55}, [("a", 5, access.NO_ROOM)]),
    ],
)
def test_the_unserved_are_listed_with_their_reason(rules, unserved):
    log, only_east = Log(), points([(10_000, 0)], id=["east"])
    outputs = {"OUTPUT_UNSERVED": TEMPORARY, "OUTPUT_LINES": TEMPORARY}
    result = run("locate", log, SITES=only_east, BUDGETS=4, **rules, **outputs)
    assert read(result["OUTPUT_UNSERVED"], "resident", "people", "reason") == unserved
    assert result["OUTPUT_UNSERVED"].crs() == crs_of(METRES)
    assert next(result["OUTPUT_UNSERVED"].getFeatures()).geometry().asPoint().x() == 0
    left = sum(people for _, people, _ in unserved)
    assert sum(people for (people,) in read(result["OUTPUT_LINES"], "people")) == 60 - left
    assert any(f"No site serves {left} of the 60 people" in warning for warning in log.warnings)


def test_a_pair_that_the_matrix_lacks_has_no_route():
    matrix = table(InputID=list("abc"), TargetID=["west"] * 3, Distance=[1, 2, 3])
    result = run("locate", MATRIX=matrix, UNSERVED_COST=9, OUTPUT_UNSERVED=TEMPORARY)
    assert read(result["OUTPUT_UNSERVED"], "resident", "reason") == [("d", access.NO_ROUTE)]


def test_persons_under_tight_capacities_get_the_warning_about_sorting():
    persons = points(HOMES, id=list("abcd"), label=list("xyxy"))
    case = {"RESIDENTS": persons, "GROUP": "label", "GROUP_COUNTS": None, "BUDGETS": 4}
    case.update(dict.fromkeys(["TRACTS", "TRACT_ID", "COUNT"]), CAPACITY="room")
    for room, is_warned in (([3, 0, 1], True), ([2, 0, 2], False)):
        log = Log()
        run("locate", log, SITES=sites(room=room), **case)
        assert any("neighbours of different groups" in w for w in log.warnings) == is_warned


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        ({"DEFAULT_CAPACITY": 25}, "60 people.* hold 50"),
        ({"TIME_LIMIT": 0}, "time limit must be above 0"),
        ({"NEW_SITES": 0}, "No site can be open"),
    ],
)
def test_a_case_without_a_plan_is_explained_and_writes_nothing(tmp_path, mistake, message):
    with pytest.raises(QgsProcessingException, match=message) as error:
        run("locate", **mistake, OUTPUT_SITES=str(tmp_path / "sites.gpkg"))
    assert "Traceback" not in str(error.value)
    assert list(tmp_path.iterdir()) == []


def test_evaluate_opens_every_site_and_scores_the_true_types():
    rival = points([(4000, 0)], id=["middle"])
    result = run("evaluate", SITES=rival, TRUE_COUNT="truth", OUTPUT_GROUPS=TEMPORARY)
    ordinary = 10 * 4 + 10 * 3 + 20 * 5 + 20 * 6
    worst = 2.5 * 4 + 2.5 * 3 + 7.5 * 6 + 2.5 * 5
    assert result["OBJECTIVE"] == pytest.approx(ordinary + 3 * worst, rel=1e-4)
    assert result["TRUE_COST"] == pytest.approx(ordinary + 3 * (5 * 3 + 10 * 5), rel=1e-4)
    # Home c's ten could be owners or renters.
    assert read(result["OUTPUT_GROUPS"], "true_cost") == [(None,), (None,)]


def test_evaluate_keeps_a_site_that_serves_nobody_and_pays_for_it():
    priced = sites(price=[1, 100, 2])
    result = run("evaluate", SITES=priced, OPENING_COST="price", OUTPUT_SITES=TEMPORARY)
    assert result["OBJECTIVE"] == pytest.approx(67.5 + 103, rel=1e-4)
    assert result["TRUE_COST"] is None
    assert read(result["OUTPUT_SITES"], "site", "people")[1] == ("middle", 0)


def test_evaluate_takes_the_sites_that_locate_wrote():
    case = {"SITES": sites(room=[30, 60, 35], open=[0, 0, 1]), "NEW_SITES": 1}
    plan = run("locate", **case, CAPACITY="room", EXISTING="open", OUTPUT_SITES=TEMPORARY)
    again = run("evaluate", SITES=plan["OUTPUT_SITES"], CAPACITY="capacity", EXISTING="status")
    assert again["OBJECTIVE"] == pytest.approx(plan["OBJECTIVE"])
    assert again["SITES_OPENED"] == 1


def test_evaluate_gives_back_a_plan_with_opening_costs_and_no_capacities():
    case = {"SITES": sites(price=[7, 500, 9]), "OPENING_COST": "price"}
    plan, log = run("locate", **case, OUTPUT_SITES=TEMPORARY), Log()
    fields = {"SITE_ID": "site", "EXISTING": "status", "OPENING_COST": "price"}
    again = run("evaluate", log, SITES=plan["OUTPUT_SITES"], **fields)
    assert again["OBJECTIVE"] == pytest.approx(67.5 + 16, rel=1e-4)
    assert log.warnings == []
