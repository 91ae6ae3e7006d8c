"""fairsite:stability, on two villages of 100 people that lie 10 km apart, with a site in each.

One site opens, so the other village's people go 10 km: its cost is 10 × (people + 3 × high-cost).
"""

import html
import math
import re

import pytest
from layers import boxes, points
from qgis import processing
from qgis.core import QgsProcessingException, QgsProject, QgsRenderContext
from town import TEMPORARY, Log, read

from fairsite.ui import palette

pytestmark = pytest.mark.usefixtures("provider")
ENDS = [(0, 0), (10_000, 0)]


def villages(no_car=(30, 20), moe=(0, 0), people=(100, 100), **changes):
    corners = [(-500, -500, 5000, 500), (5000, -500, 10_500, 500)]
    return {
        "RESIDENTS": points(ENDS, people=people),
        "WEIGHT": "people",
        "SITES": points(ENDS, id=["west", "east"]),
        "SITE_ID": "id",
        "TRACTS": boxes(corners, no_car=no_car, moe=moe),
        "COUNT": "no_car",
        "COUNT_MARGIN": "moe",
        "NEW_SITES": 1,
        "DRAWS": 20,
        "TARGET_GAP": 0,
        "METHOD": 2,
        "OUTPUT_SITES": TEMPORARY,
        **changes,
    }


def run(**changes):
    log = Log()
    result = processing.run("fairsite:stability", villages(**changes), feedback=log)
    return result, read(result["OUTPUT_SITES"], "site", "in_plan", "chosen"), log


def test_margins_give_the_share_and_the_regret_of_the_normal_distribution():
    # The counts differ by 10, with a standard error of 10: the east's is higher in 15.9% of draws,
    # by 0.83 over all draws. Each of those costs 30, against a best of about 10 × (100 + 3 × 22).
    result, (west, east), _ = run(moe=[1.6449 * 10 / math.sqrt(2)] * 2, DRAWS=100)
    assert (west[:2], east[:2]) == (("west", 1), ("east", 0))
    assert east[2] == pytest.approx(0.159, abs=0.07)
    assert west[2] + east[2] == pytest.approx(1)
    assert result["MEAN_REGRET"] == pytest.approx(30 * 0.83 / 1660, rel=0.5)
    assert result["OBJECTIVE"] == pytest.approx(1600, rel=1e-4)


def test_a_range_of_factors_gives_the_share_beyond_the_turning_point():
    # The west has 100 + 30 (f − 1) and the east 130 + 10 (f − 1), which are equal at f = 2.5.
    given = {"no_car": (30, 10), "people": (100, 130), "FACTOR_LOW": 1, "FACTOR_HIGH": 7}
    result, sites, _ = run(**given)
    assert sites == [("west", 1, 0.75), ("east", 0, 0.25)]
    # The lowest of the 20 factors lies between 1 and 1.3.
    assert 133 / 109 - 1 < result["MAX_REGRET"] < 130 / 100 - 1
    assert run(**given)[0]["MEAN_REGRET"] == result["MEAN_REGRET"]
    assert run(**given, SEED=1)[0]["MEAN_REGRET"] != result["MEAN_REGRET"]


@pytest.mark.parametrize(
    ("changes", "shares", "most_regret", "sentence"),
    [
        # The west's rate is the higher, so its group would fare worst at any factor.
        ({"FAIRNESS": 1}, [1], 0, "varies, it is safe to open west"),
        # Where the goal is indifferent, total cost decides, and turns at 2.5.
        ({"GOAL": 1, "STANDARD": 30}, [0.7, 0.3], 0, "number of people with a burden above 30"),
        ({"GOAL": 4}, [0.7, 0.3], 0, "No site is safe"),
        # Up to a factor of 3, one site brings everyone within 30.
        ({"GOAL": 5, "STANDARD": 30}, [0.7, 0.9], 1, "by 100.00% at most"),
        ({"GOAL": 5, "STANDARD": 30, "HIGH_COST_FACTOR": 2}, [0.7, 0.9], 0, "standard in 12 draws"),
        (
            {"EXISTING": "open", "CLOSE_SITES": 1, "NEW_SITES": 0},
            [0.7, 0.3],
            None,
            "No site is safe",
        ),
    ],
    ids=["fairness", "coverage", "longest", "fewest sites", "too few sites", "closure"],
)
def test_each_draw_keeps_the_goal_and_the_rules(changes, shares, most_regret, sentence):
    given = {
        "RESIDENTS": points(ENDS, people=(100, 130), group=["a", "b"]),
        "GROUP": "group",
        "SITES": points(ENDS, id=["west", "east"], open=[1, 1]),
        "FACTOR_LOW": 1,
        "FACTOR_HIGH": 6,
    }
    result, sites, log = run(no_car=(30, 10), **given, **changes)
    assert [share for *_, share in sites] == shares
    assert most_regret is None or result["MAX_REGRET"] == most_regret
    assert sentence in " ".join(log.lines)


def test_local_search_alone_leaves_the_plan_where_a_draw_has_a_better_one():
    given = {"no_car": (30, 10), "people": (100, 130), "FACTOR_LOW": 1, "FACTOR_HIGH": 7}
    assert run(**given, PROVEN_DRAWS=0)[1] == [("west", 1, 0.75), ("east", 0, 0.25)]


def test_a_safe_site_is_named_in_the_report_and_a_twin_is_no_rival(tmp_path):
    sites = points([ENDS[0], *ENDS], id=["west", "twin", "east"], name=["<b>Mill", "<b>Mill", "E"])
    report = tmp_path / "report.html"
    result, rows, _ = run(moe=(2, 2), SITES=sites, OUTPUT_REPORT=str(report))
    assert [row[1:] for row in rows] == [(1, 1.0)]
    assert result["MAX_REGRET"] == 0
    page = report.read_text(encoding="utf-8")
    assert "When only the counts vary, it is safe to open &lt;b&gt;Mill" in page
    assert "No draw found a plan with a lower total cost" in page


@pytest.mark.parametrize(
    ("varied", "condition", "fixed"),
    [
        ({"moe": (2, 2)}, "only the counts vary", "the factor (FACTOR_LOW, FACTOR_HIGH)"),
        (
            {"FACTOR_LOW": 3},
            "only the factor (3 to 4) varies",
            "the tracts' counts (COUNT_MARGIN)",
        ),
        ({"moe": (2, 2), "FACTOR_LOW": 3}, "the counts and the factor (3 to 4) vary", None),
    ],
)
def test_the_headline_says_what_was_varied(tmp_path, varied, condition, fixed):
    report = tmp_path / "report.html"
    run(**varied, SITE_LABEL="clinic", OUTPUT_REPORT=str(report))
    page = html.unescape(report.read_text(encoding="utf-8"))
    assert f"<h1>1 of 1 new clinic holds up when {condition}</h1>" in page
    assert re.findall(r"The draws did not vary (.*?)\. If", page) == ([fixed] if fixed else [])


@pytest.mark.parametrize(("changes", "cure"), [({}, "COUNT_MARGIN"), ({"BUDGETS": 4}, "BUDGETS")])
def test_without_any_doubt_nothing_is_called_safe(tmp_path, changes, cure):
    report = tmp_path / "report.html"
    result, rows, log = run(people=(110, 100), **changes, OUTPUT_REPORT=str(report))
    assert (rows, result["MAX_REGRET"]) == ([("west", 1, 1.0)], 0)
    assert any("Nothing differs" in line and cure in line for line in log.warnings)
    assert "is safe" not in report.read_text(encoding="utf-8")


@pytest.mark.parametrize("ends", [{"FACTOR_LOW": 5}, {"FACTOR_LOW": 3, "FACTOR_HIGH": 2}])
def test_a_range_the_wrong_way_round_is_refused(ends):
    with pytest.raises(QgsProcessingException, match="is above the highest"):
        run(**ends)


@pytest.mark.usefixtures("qgis_new_project")
def test_the_layer_arrives_styled_by_verdict(tmp_path):
    output = str(tmp_path / "sites.shp")
    given = villages((30, 10), people=(100, 130), FACTOR_LOW=1, OUTPUT_SITES=output)
    processing.runAndLoadResults("fairsite:stability", given, Log())
    (layer,) = QgsProject.instance().mapLayers().values()
    renderer, context, colours = layer.renderer().clone(), QgsRenderContext(), []
    context.setExpressionContext(layer.createExpressionContext())
    renderer.startRender(context, layer.fields())
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        colours.append(renderer.symbolForFeature(feature, context).color().name())
    renderer.stopRender(context)
    assert colours == [palette.NEW, "#ffffff"]
