"""The planning algorithms on Washington, DC, against values from an independent direct MILP."""

import pytest
from layers import rows
from qgis import processing
from qgis.core import QgsVectorLayer

from scripts.checkout import ROOT
from scripts.qgis_user import User

TRACT, SINGLE, NONE = 1, 3, 4


@pytest.fixture
def dc(real_data):
    return {
        "RESIDENTS": str(real_data / "dc/residents.gpkg"),
        "GROUP_COUNTS": ["OWNERS", "RENTERS"],
        "SITES": str(real_data / "dc/libraries.geojson"),
        "TRACTS": str(real_data / "dc/tracts.gpkg"),
        "COUNT": "NO_CARS",
        "NEW_SITES": 6,
    }


@pytest.mark.parametrize(
    ("settings", "optimum"),
    [
        ({"BUDGETS": NONE}, 512_850.1),
        ({"BUDGETS": TRACT}, 1_077_782.5),
        ({"BUDGETS": SINGLE}, 1_367_924.9),
        ({"BUDGETS": TRACT, "DEFAULT_CAPACITY": 50_000, "TARGET_GAP": 0.015}, 1_120_447.0),
    ],
)
def test_the_libraries_give_their_reference_values(provider, dc, settings, optimum):
    result = processing.run("fairsite:locate", {**dc, **settings, "TIME_LIMIT": 15})
    assert result["OBJECTIVE"] == pytest.approx(optimum, rel=0.001)
    assert result["LOWER_BOUND"] <= optimum * 1.0001
    assert result["SITES_OPENED"] == 6


def test_qgis_process_runs_the_main_job(dc, tmp_path):
    user = User(tmp_path)
    (user.plugins / "fairsite").symlink_to(ROOT)
    user.enable()
    parameters = {**dc, "GROUP_COUNTS": "OWNERS;RENTERS", "BUDGETS": TRACT, "TIME_LIMIT": 10}
    outputs = {"OUTPUT_SITES": "open.gpkg", "OUTPUT_LINES": "l.shp", "OUTPUT_REPORT": "r.html"}
    result = user.run("fairsite:locate", **parameters, **outputs)
    assert result["OBJECTIVE"] == pytest.approx(1_077_782.5, rel=0.001)
    sites, lines = (rows(QgsVectorLayer(str(tmp_path / name))) for name in ("open.gpkg", "l.shp"))
    people = sum(row["OWNERS"] + row["RENTERS"] for row in rows(QgsVectorLayer(dc["RESIDENTS"])))
    assert sum(site["people"] for site in sites) == pytest.approx(people)
    assert sum(line["people"] for line in lines) == pytest.approx(people)
    assert "Open 6 sites" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_six_models_stand_in_order(provider, dc):
    hasty = {"TARGET_GAP": 0.02, "TRUE_COUNT": "NO_CARS", "OUTPUT": "TEMPORARY_OUTPUT"}
    table = rows(processing.run("fairsite:compare", {**dc, **hasty})["OUTPUT"])
    cost = {row["model"]: row["objective"] for row in table}
    assert cost["none"] < cost["expected"] < cost["tract_group"] < cost["tract"] < cost["single"]
    assert cost["tract_group"] < cost["group"] < cost["single"]
    assert all(row["true_cost"] < row["tract_only"] for row in table)


@pytest.mark.parametrize("limits", [{}, {"DEFAULT_CAPACITY": 50_000}])
def test_evaluate_gives_back_the_objective_of_a_plan(provider, dc, limits):
    hasty = {"TARGET_GAP": 0.05, "OUTPUT_SITES": "TEMPORARY_OUTPUT"}
    plan = processing.run("fairsite:locate", {**dc, **limits, **hasty})
    again = processing.run("fairsite:evaluate", {**dc, **limits, "SITES": plan["OUTPUT_SITES"]})
    # Under capacities each run finds the assignment only to within its gap.
    assert again["OBJECTIVE"] == pytest.approx(plan["OBJECTIVE"], rel=1e-3 if limits else 1e-12)
