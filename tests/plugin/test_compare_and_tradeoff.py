"""The tables of fairsite:compare and fairsite:tradeoff, on the town worked out by hand."""

import pytest
from qgis.core import QgsProcessingException
from town import TEMPORARY, Log, read, run, sites

pytestmark = pytest.mark.usefixtures("provider")
MODELS = ["none", "single", "group", "tract", "tract_group", "expected"]


def test_compare_scores_every_plan_alike():
    outputs = dict.fromkeys(["OUTPUT", "OUTPUT_SITES", "OUTPUT_GROUPS"], TEMPORARY)
    result = run("compare", TRUE_COUNT="truth", **outputs)
    fields = ["model", "objective", "gap", "sites", "worst", "expected", "true_cost", "tract_only"]
    assert read(result["OUTPUT"], *fields) == [
        (model, objective, 0, "west,east", 67.5, 52.5, 75, 75)
        for model, objective in zip(MODELS, [30, 75, 75, 75, 67.5, 52.5])
    ]
    assert read(result["OUTPUT_SITES"], "model", "site") == [
        (model, site) for model in MODELS for site in ("west", "east")
    ]
    assert read(result["OUTPUT_GROUPS"], "model", "group_name") == [
        (model, group) for model in MODELS for group in ("owners", "renters")
    ]


def test_compare_shows_where_the_models_differ():
    # One site costs 290 at 4 km and 210 at 10 km, but the far west's worst case is dear.
    result = run("compare", NEW_SITES=1, HIGH_COST_FACTOR=11, OUTPUT=TEMPORARY)
    chosen = dict(read(result["OUTPUT"], "model", "sites"))
    assert (chosen["none"], chosen["single"]) == ("east", "middle")
    assert read(result["OUTPUT"], "true_cost") == [(None,)] * 6


def test_compare_needs_tracts():
    with pytest.raises(QgsProcessingException, match="Tracts") as error:
        run("compare", TRACTS=None, COUNT=None, TRACT_ID=None)
    assert "BUDGETS" not in str(error.value)


def test_tradeoff_has_a_row_per_number_of_sites_up_to_the_candidates():
    result = run("tradeoff", NEW_SITES=9, BUDGETS=4, OUTPUT=TEMPORARY, OUTPUT_GROUPS=TEMPORARY)
    assert read(result["OUTPUT"], "new_sites", "objective", "gap", "sites") == [
        (1, 210, 0, "east"),
        (2, 30, 0, "west,east"),
        (3, 30, 0, "west,east"),
    ]
    assert read(result["OUTPUT_GROUPS"], "new_sites", "group_name", "mean_cost")[:3] == [
        (1, "owners", 2.75),
        (1, "renters", 5),
        (2, "owners", 0.25),
    ]


def test_tradeoff_starts_from_the_existing_sites():
    case = {"SITES": sites(open=[0, 1, 0]), "EXISTING": "open", "BUDGETS": 4}
    result = run("tradeoff", **case, MIN_NEW_SITES=0, OUTPUT=TEMPORARY)
    assert read(result["OUTPUT"], "new_sites", "objective") == [(0, 290), (1, 90), (2, 30)]


def test_too_few_sites_get_a_row_without_a_cost():
    log = Log()
    result = run("tradeoff", log, DEFAULT_CAPACITY=40, BUDGETS=4, OUTPUT=TEMPORARY)
    assert read(result["OUTPUT"], "new_sites", "objective", "status") == [
        (1, None, "no plan"),
        (2, 30, "optimal"),
    ]
    assert any("Too little capacity" in warning for warning in log.warnings)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [({"MIN_NEW_SITES": 3}, r"fewest new sites \(3\)"), ({"DEFAULT_CAPACITY": 5}, "capacity")],
)
def test_tradeoff_without_any_plan_is_an_error(mistake, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("tradeoff", **mistake)
