"""The tracts' places, COVARIATES, GROUP_RATES and COUNT_MARGIN, through processing.run."""

from dataclasses import replace

import numpy as np
import pytest
import town
from layers import METRES, boxes, points, rows, table
from qgis import processing
from qgis.core import QgsProcessingException

from benchmarks.inference_tables import generated
from fairsite.solver.errors import InputError
from fairsite.solver.inference import infer
from fairsite.solver.tables.inference_inputs import margin_field, read_group_rates

pytestmark = pytest.mark.usefixtures("provider")
TRACTS = generated(40, 2).table
PLACES, INCOME = np.random.default_rng(0).random((40, 2)), np.random.default_rng(1).random(40)
COLUMNS = {"a": TRACTS.people[:, 0], "b": TRACTS.people[:, 1], "count": TRACTS.high_cost}
MARGIN = 8 * np.sqrt(TRACTS.high_cost)


def split_of(tracts, field="estimate", **more):
    log = town.Log()
    given = {"TRACTS": tracts, "GROUP_COUNTS": ["a", "b"], "COUNT": "count", **more}
    result = processing.run("fairsite:infer", {**given, "OUTPUT_BUDGETS": "memory:"}, feedback=log)
    return np.reshape([row[field] for row in rows(result["OUTPUT_BUDGETS"])], (-1, 2)), log


@pytest.mark.parametrize(
    "make",
    [
        lambda: points(1000 * PLACES, METRES, **COLUMNS),
        lambda: boxes([(x - 5, y - 5, x + 5, y + 5) for x, y in 1000 * PLACES], **COLUMNS),
        # At 60° north, a degree of longitude is half as long as one of latitude.
        lambda: points(PLACES * [2e-3, 1e-3] + [10, 60], "EPSG:4326", **COLUMNS),
    ],
    ids=["points", "polygons", "degrees"],
)
def test_any_geometry_gives_the_neighbours(make):
    expected = infer(replace(TRACTS, places=PLACES)).estimate
    assert expected != pytest.approx(infer(TRACTS).estimate, rel=1e-3)
    assert split_of(make())[0] == pytest.approx(expected, rel=1e-4)


def test_untidy_covariates_and_places_are_ordinary_input():
    income = ["-666666666", None, *(f"{value:.9f}" for value in INCOME[2:])]
    tracts = points([None, *PLACES[1:]], **COLUMNS, income=income, state=[55] * 40)
    estimate, log = split_of(tracts, COVARIATES=["income", "state", "count"])
    places, known = PLACES.copy(), INCOME.copy()
    places[0] = known[:2] = np.nan
    expected = infer(replace(TRACTS, places=places, covariates={"income": known}))
    assert estimate == pytest.approx(expected.estimate, rel=1e-4)
    itself, missing, constant = log.warnings
    assert "“count” was not used: it is COUNT itself" in itself
    assert "“income” has no value for 2 of the 40" in missing
    assert "“state” was not used: it is the same" in constant


def test_known_rates_reach_the_split_and_the_report(tmp_path):
    report = tmp_path / "report.html"
    rates = split_of(table(**COLUMNS), GROUP_RATES=" A = 30% ; b=0,3;", OUTPUT_REPORT=str(report))
    in_area = rates[0].sum(axis=0) / TRACTS.people.sum(axis=0)
    assert in_area[0] == pytest.approx(in_area[1], abs=0.002)
    assert report.read_text(encoding="utf-8").count("<td>30.0%</td>") == 2


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a=0.1;c=0.2", "“c” .* is not a group. The groups are: a, b"),
        ("a=15;b=51", "percentage with its sign"),
        ("a=0.1;A=0.2", "more than one rate"),
        ("a=0.1, b=0.2", "semicolons between them"),
        ("0.1;0.2", "semicolons between them"),
        ("a=;b=0.2", "semicolons between them"),
    ],
)
def test_rates_that_cannot_be_read_are_refused(text, words):
    with pytest.raises(QgsProcessingException, match=words):
        split_of(table(**COLUMNS), GROUP_RATES=text)


def test_a_groups_name_may_hold_the_separators():
    groups = ("Estimate; Owner", "age>=65")
    text = "estimate; owner=0.125;age>=65=5 %"
    assert read_group_rates(text, groups) == dict(zip(groups, (0.125, 0.05)))
    with pytest.raises(InputError, match="semicolons"):
        read_group_rates("age>=65=5% Estimate; Owner", groups)


def test_a_margin_is_in_the_unit_of_its_count_and_may_hold_codes():
    size, margin = TRACTS.people.sum(axis=1), MARGIN.copy()
    margin[:3] = 0, np.nan, np.nan
    expected = infer(replace(TRACTS, margin=margin)).upper
    assert (expected - infer(TRACTS).upper).mean() > 10
    forms = {1: {}, 0.5: {"TOTAL": "whole"}, "percent": {"COUNT_UNIT": 2}}
    for form, more in forms.items():
        scale = 100 / size if form == "percent" else form
        moe = ["*****", "-222222222", None, *(f"{value:.6f}" for value in (MARGIN * scale)[3:])]
        columns = {**COLUMNS, "count": TRACTS.high_cost * scale, "whole": size * scale}
        upper, log = split_of(table(**columns, moe=moe), "upper", COUNT_MARGIN="moe", **more)
        assert upper == pytest.approx(expected, abs=1)
        assert any("empty for 2 tracts (2, 3)" in line for line in log.warnings)


@pytest.mark.parametrize(("field", "words"), [("count", "also given as COUNT"), ("x", "own unit")])
def test_a_field_that_cannot_be_the_margin_is_refused(field, words):
    with pytest.raises(QgsProcessingException, match=words):
        split_of(table(**COLUMNS, x=1000 * MARGIN), COUNT_MARGIN=field)


def test_the_log_points_to_a_margin_that_was_not_given():
    log = split_of(table(**COLUMNS, count_moe=MARGIN))[1]
    assert any("“count_moe” looks like the margin" in line for line in log.lines)


@pytest.mark.parametrize(
    ("count", "margin"),
    [
        ("E_NOVEH", "M_NOVEH"),
        ("EP_NOVEH", "MP_NOVEH"),
        ("B08201_002E", "B08201_002M"),
        ("DP04_0058PE", "DP04_0058PM"),
        ("HD01_VD03", "HD02_VD03"),
        ("HC01_EST_VC02", "HC01_MOE_VC02"),
        ("Estimate!!Total:!!No vehicle", "Margin of Error!!Total:!!No vehicle"),
        ("NO_CARS", None),
    ],
)
def test_margins_are_known_by_their_publishers_names(count, margin):
    others = ["M_HH", "B08201_001M", "HD02_VD01", "NO_CARS_2", "margin of victory"]
    assert margin_field(count, [count, *others, *[margin] * bool(margin)]) == margin


def test_another_method_says_that_it_does_not_use_them():
    more = {"GROUP_RATES": "a=0.1;b=0.5", "COUNT_MARGIN": "moe", "EI_METHOD": 2}
    log = split_of(table(**COLUMNS, moe=MARGIN), **more)[1]
    assert log.warnings[0].startswith("COUNT_MARGIN, GROUP_RATES are not used, as the counts")


def test_in_a_plan_rates_move_the_estimate_and_margins_what_confidence_allows():
    corners = [(-500, -500, 5000, 500), (5000, -500, 10_500, 500)]
    tracts = boxes(corners, id=["W", "E"], no_car=[5, 10], moe=[9, 13])
    given = {"TRACTS": tracts, "EI_METHOD": 0, "GROUP_RATES": "owners=49%;renters=1%"}

    def cost(**more):
        return town.run("locate", **{**given, **more})["OBJECTIVE"]

    # Sites open at both ends. The 10 renters of the west and 20 people of the east go 1 km, and
    # each high-cost one among them counts 3 more: 10 in the east, and in the west none or all 5.
    assert cost() == pytest.approx(30 + 3 * 10, abs=1)
    assert cost(GROUP_RATES="owners=1%;renters=72%") > 30 + 3 * 4.9
    assert cost(CONFIDENCE=0.9) < cost(CONFIDENCE=0.9, COUNT_MARGIN="moe") == pytest.approx(75)
