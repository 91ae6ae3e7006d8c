"""SPLIT_TABLE and CONFIDENCE, through fairsite:locate."""

import numpy as np
import pytest
from layers import boxes, points, rows, table
from qgis.core import QgsProcessingException, QgsProcessingFeedback, QgsProcessingModelAlgorithm

from scripts.checkout import ROOT

pytestmark = pytest.mark.usefixtures("provider")

SPLIT = {
    "tract": ["01", "01", "02", "02"],
    "group_name": ["a", "b", "a", "b"],
    "people": [100, 100, 50, 150],
    "estimate": [75, 25, 20, 30],
}


class Log(QgsProcessingFeedback):
    def __init__(self):
        super().__init__()
        self.warnings = []

    def pushWarning(self, text):
        self.warnings.append(text)


def run(algorithm, parameters, log=None):
    import processing

    return processing.run(f"fairsite:{algorithm}", parameters, feedback=log)


def tract_layer(**more):
    corners = [(500, -500, 2500, 500), (2500, -500, 4500, 500)]
    return boxes(corners, code=["01", "02"], count=[100, 50], **more)


def locate(split, groups=("a", "b"), **more):
    """Group a lives 1 and 3 km from the only site, and group b 2 and 4 km."""
    homes = [(1000, 0), (2000, 0), (3000, 0), (4000, 0)]
    parameters = {
        "RESIDENTS": points(homes, group=groups * 2, n=[100, 100, 50, 150]),
        "GROUP": "group",
        "WEIGHT": "n",
        "SITES": points([(0, 0)]),
        "NEW_SITES": 1,
        "TRACTS": tract_layer(),
        "TRACT_ID": "code",
        "COUNT": "count",
        "SPLIT_TABLE": table("mine", **split) if isinstance(split, dict) else split,
        "OUTPUT_BUDGETS": "memory:",
    }
    log = Log()
    result = run("locate", {**parameters, **more}, log)
    return result["OBJECTIVE"], result["OUTPUT_BUDGETS"], log.warnings


def column(layer, name):
    return [row[name] for row in rows(layer)]


def cost(high_cost):
    return pytest.approx(1050 + 3 * np.dot(high_cost, [1, 2, 3, 4]), rel=1e-4)


@pytest.mark.parametrize(
    "change",
    [
        {},
        {"tract": [1, 1, 2, 2], "group_name": [" A", "B ", "a", "b"]},
        {"people": [None] * 4},
        {"people": [1, 1, 1, 1], "estimate": [0.75, 0.25, 0.4, 0.2]},
        {"people": ["1 000", "1 000", "50", "150"], "estimate": ["750", "250", "20,0", " 30"]},
        {name: [*values, values[0]] for name, values in SPLIT.items()},
    ],
    ids=["plain", "ids and labels", "no people", "rates", "text", "a row twice"],
)
def test_the_table_sets_the_budgets(change):
    objective, budgets, warnings = locate({**SPLIT, **change})
    assert column(budgets, "estimate") == pytest.approx([75, 25, 20, 30])
    assert column(budgets, "upper") == column(budgets, "bound_max")
    assert objective == cost([75, 25, 20, 30])
    assert warnings == []


def test_rates_that_miss_the_count_keep_their_odds_ratio():
    # Odds of 1 and 1/9, times 3, are rates of 75% and 25%. An end at odds of 2 goes to 6.
    change = {"estimate": [50, 10, 20, 30], "upper": [200 / 3, None, None, None]}
    _, budgets, warnings = locate({**SPLIT, **change})
    assert column(budgets, "estimate") == pytest.approx([75, 25, 20, 30])
    assert column(budgets, "upper")[0] == pytest.approx(600 / 7)
    assert "give 110 high-cost people where the tracts count 150" in warnings[0]


@pytest.mark.parametrize(
    ("confidence", "worst"),
    [
        (0, [75, 25, 20, 30]),
        (0.45, [65, 35, 15, 35]),
        (0.9, [55, 45, 10, 40]),
        (1, [0, 100, 0, 50]),
    ],
)
def test_confidence_lets_the_farther_group_grow_within_its_tracts_count(confidence, worst):
    split = {**SPLIT, "lower": [55, 15, 10, 20], "upper": [85, 45, 30, 40]}
    assert locate(split, CONFIDENCE=confidence)[0] == cost(worst)


def test_a_missing_tract_takes_the_groups_mean_rates_with_a_warning():
    split = {**SPLIT, "tract": ["01", "01", "09", "09"]}
    _, budgets, warnings = locate(split)
    a, b = column(budgets, "estimate")[2:]
    assert a + b == pytest.approx(50)
    assert (a / (50 - a)) / (b / (150 - b)) == pytest.approx(9)
    assert "do not have: 2 rows (09 / a, 09 / b)" in warnings[0]
    assert "200 people, in 1 of the tracts: 02" in warnings[1]


def test_a_table_that_is_not_used_is_told():
    assert "all of one group" in locate(SPLIT, GROUP=None)[2][0]
    assert "EI_METHOD is not used, as a split table" in locate(SPLIT, EI_METHOD=1)[2][0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"estimate": None}, "no field “estimate”"),
        ({"tract": [7, 7, 8, 8]}, "has 7, 8; the tracts have 01, 02.*TRACT_ID"),
        ({"group_name": ["a", "x", "a", "x"]}, "no rows in .*: b.* has a, x"),
        ({"group_name": ["a", "\ufffd"] * 2}, "Save the table as UTF-8"),
        ({"tract": ["01"] * 4}, "several rows that differ for .*01 / a"),
        ({"estimate": [175, 25, 20, 30]}, "above the group's people for .*01 / a"),
        ({"estimate": [75, -5, 20, 30]}, "negative for .*01 / b"),
        ({"estimate": [None] * 4}, "has both people and an estimate"),
        ({"upper": [0.8, 0.3, 0.5, 0.3]}, "not between “lower” and “upper”"),
    ],
)
def test_a_faulty_table_is_refused_by_name(change, cause):
    split = {name: values for name, values in {**SPLIT, **change}.items() if values is not None}
    with pytest.raises(QgsProcessingException, match=cause) as caught:
        locate(split)
    assert "“mine”" in str(caught.value)


@pytest.mark.parametrize("suffix", ["gpkg", "csv", "xlsx"])
def test_infers_table_gives_locates_own_split(tmp_path, suffix):
    groups = ("=a", "街")
    tracts = tract_layer(**dict(zip(groups, ([100, 50], [100, 150]))))
    parameters = {"TRACTS": tracts, "TRACT_ID": "code", "GROUP_COUNTS": list(groups)}
    path = str(tmp_path / f"split.{suffix}")
    written = run("infer", {**parameters, "COUNT": "count", "OUTPUT_BUDGETS": path})
    _, given, warnings = locate(written["OUTPUT_BUDGETS"], groups)
    _, own, _ = locate(None, groups)
    for name in ("estimate", "lower", "upper"):
        assert column(given, name) == pytest.approx(column(own, name))
    assert warnings == []


def test_on_dc_the_objective_rises_with_confidence_to_the_tract_optimum(real_data):
    case = {
        "RESIDENTS": str(real_data / "dc" / "residents.gpkg"),
        "GROUP_COUNTS": ["OWNERS", "RENTERS"],
        "SITES": str(real_data / "dc" / "libraries.geojson"),
        "TRACTS": str(real_data / "dc" / "tracts.gpkg"),
        "COUNT": "NO_CARS",
        "NEW_SITES": 6,
    }
    results = [run("locate", {**case, "CONFIDENCE": level}) for level in (0, 0.5, 0.9, 1)]
    for less, more in zip(results, results[1:]):
        assert less["OBJECTIVE"] < more["LOWER_BOUND"]
    assert results[-1]["OBJECTIVE"] == pytest.approx(1_077_782.5, rel=1e-3)


def test_the_shipped_model_takes_blocks_with_a_count_for_each_group():
    import processing

    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(ROOT / "resources/models/infer_then_locate.model3"))
    blocks = points([(1000, 0), (3000, 0)], a=[100, 50], b=[100, 150], n=[210, 200])
    job = {"RESIDENTS": blocks, "WEIGHT": "n", "RESIDENT_COUNTS": ["a", "b"], "NEW_SITES": 1}
    job |= {"TRACTS": tract_layer(a=[100, 50], b=[100, 150]), "GROUP_COUNTS": ["a", "b"]}
    job |= {"SITES": points([(0, 0)]), "COUNT": "count", "TRACT_ID": "code"}
    outputs = dict.fromkeys(("infer:split", "locate:opened"), "memory:")
    (site,) = rows(processing.run(model, job | outputs)["locate:opened"])
    assert (site["people"], site["high_cost"]) == pytest.approx((410, 150))
