"""What a run says of searches that ended early, and of settings that it cannot or did not use."""

import re
from dataclasses import replace

import numpy as np
import pytest
from layers import boxes, lines, points, table
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException
from town import Log, read, run, town

from fairsite.plugin.case.planning import read_case
from fairsite.plugin.case.review import review
from fairsite.plugin.run import Run
from fairsite.plugin.writing.comparison_outputs import write_comparison
from fairsite.plugin.writing.outputs import Outputs
from fairsite.plugin.writing.plan_outputs import write_findings
from fairsite.plugin.writing.scenery import full_scene
from fairsite.plugin.writing.tradeoff_outputs import write_tradeoff
from fairsite.solver.analysis.access import with_sites_fixed
from fairsite.solver.analysis.comparison import compare
from fairsite.solver.analysis.outcomes import Outcomes
from fairsite.solver.analysis.tradeoff import Step, Tradeoff, tradeoff
from fairsite.solver.errors import NoPlanError, PlanNotFoundError
from fairsite.solver.location import solve
from fairsite.solver.monitor import Monitor

pytestmark = pytest.mark.usefixtures("provider")


def begin(name, **changes):
    """A run and its case, for a result that only a short time limit would otherwise give."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById(f"fairsite:{name}")
    started = Run(algorithm, town(**changes), QgsProcessingContext(), Log(), Monitor())
    return started, read_case(started, Monitor())


def write(writer, started, case, found):
    with Outputs(started) as outputs:
        writer(started, outputs, case, found, started.monitor)
    return started.monitor.warnings


def write_plan(started, outputs, case, result, monitor):
    write_findings(started, outputs, case, review(case, result, outputs.wants, monitor), monitor)


def unproven(result, gap):
    return replace(result, lower_bound=result.objective * (1 - gap), proven=False)


def warnings_of(algorithm, **changes):
    log = Log()
    run(algorithm, log, **changes)
    return "\n".join(log.warnings)


@pytest.mark.parametrize(
    ("gap", "target", "is_warned"), [(0.3, 0.001, True), (0.04, 0.001, False), (0.3, 0.25, False)]
)
def test_a_gap_well_above_its_target_is_warned_of(gap, target, is_warned):
    started, case = begin("locate", TARGET_GAP=target)
    text = "".join(write(write_plan, started, case, unproven(solve(case.problem), gap)))
    parts = ("gap of 30.00%", "keeps every rule", "a better one may exist", "Raise TIME_LIMIT")
    assert [part in text for part in parts] == [is_warned] * 4


def test_only_a_proof_says_that_no_further_site_helps(tmp_path):
    page = tmp_path / "report.html"
    started, case = begin("locate", NEW_SITES=3, OUTPUT_REPORT=str(page))
    result = solve(case.problem, case.settings)
    write(write_plan, started, case, result)
    assert "no further site lowers" in page.read_text("utf-8")
    write(write_plan, started, case, unproven(result, 0.3))
    assert "no further site" not in page.read_text("utf-8")
    assert "before it could tell whether more would lower" in page.read_text("utf-8")


def test_compare_warns_once_of_its_wide_gaps():
    started, case = begin("compare")
    plans = compare(case.problem, case.evidence)
    gaps = [0, 0.4, 0.2, 0, 0, 0]
    plans = [replace(plan, result=unproven(plan.result, gap)) for plan, gap in zip(plans, gaps)]
    (warning,) = write(write_comparison, started, case, plans)
    assert "2 of the 6 plans, up to 40.00% (model “One city count”)" in warning


def test_tradeoff_tells_no_plan_from_none_found(tmp_path):
    costs, page = tmp_path / "costs.gpkg", tmp_path / "report.html"
    started, case = begin("tradeoff", NEW_SITES=3, OUTPUT=str(costs), OUTPUT_REPORT=str(page))
    (step,) = tradeoff(case.problem, case.evidence, 3).steps
    late = PlanNotFoundError("One may exist.")
    steps = [replace(step, result=unproven(step.result, 0.3))]
    curve = Tradeoff(steps, {0: late, 1: NoPlanError("Too few."), 2: late})
    impossible, not_found, gap = write(write_tradeoff, started, case, curve)
    assert read(costs, "status") == [("no plan",), ("no plan",), ("none found",), ("feasible",)]
    assert impossible.endswith("new sites is 0 or 1. With 1: Too few.")
    assert "within TIME_LIMIT where the number of new sites is 2." in not_found
    assert "gap of 30.00% (3 new sites)" in gap
    assert "is 2, time ran out before a plan was found" in page.read_text("utf-8")


@pytest.mark.parametrize(
    ("algorithm", "warning"),
    [
        ("compare", "unserved in 6 of the 6 plans, at most 20 of the 60 people"),
        ("tradeoff", "No site serves 20 of the 60 people (1 new site)"),
    ],
)
def test_several_plans_warn_once_of_the_unserved(algorithm, warning):
    case = {"NEW_SITES": 1, "MAX_COST": 2, "UNSERVED_COST": 50}
    assert warnings_of(algorithm, **case).count(warning) == 1
    assert warnings_of(algorithm) == ""


def test_only_candidates_alike_in_all_but_name_are_twins():
    places = [(0, 0), (0, 0), (0, 0), (10_000, 0)]
    sites = points(places, id=list("abcd"), room=[50, 40, 50, 50])
    started, case = begin("tradeoff", SITES=sites, CAPACITY="room")
    scene = full_scene(case, started.context, Monitor(), with_ground=False)
    assert [list(twins) for twins in scene.twins] == [[0, 2]]


def test_tradeoff_reports_no_swap_between_twins(tmp_path):
    page = tmp_path / "report.html"
    sites = points([(0, 0), (10_000, 0), (10_000, 0)], id=["west", "east", "annex"])
    started, case = begin("tradeoff", SITES=sites, OUTPUT_REPORT=str(page))
    steps = []
    for count, is_open in ((1, [False, False, True]), (2, [True, True, False])):
        result = solve(with_sites_fixed(case.problem, np.array(is_open)))
        steps.append(Step(count, result, Outcomes(case.problem, result.plan, case.evidence)))
    write(write_tradeoff, started, case, Tradeoff(steps, {}))
    text = page.read_text("utf-8")
    assert re.findall('<td class="text">(.*?)</td>', text) == ["annex", "", "west", ""]
    assert "Swapping them is no change" in text


def test_street_settings_that_play_no_part_are_warned_of():
    assert "are in kilometres, not minutes" in warnings_of("locate", STRATEGY=1)
    matrix = table(InputID=list("abcd"), TargetID=["west"] * 4, Distance=[1, 2, 3, 4])
    assert "are in the matrix's unit" in warnings_of("locate", STRATEGY=1, MATRIX=matrix)
    unused = warnings_of("locate", DEFAULT_SPEED=30, TOLERANCE=0.1, VALUE_BOTH="no")
    assert unused.startswith("DEFAULT_SPEED, VALUE_BOTH are not used, as no streets")
    streets = {"NETWORK": lines([[(0, 0), (10_000, 0)]]), "DEFAULT_SPEED": 30}
    assert "DEFAULT_SPEED is not used, as STRATEGY" in warnings_of("locate", **streets)
    assert warnings_of("locate", **streets, STRATEGY=1) == ""


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("CONFIDENCE", "90", "is 90. Give a number from 0 to 1. For 90%, give 0.9."),
        ("TARGET_GAP", 5, "is 5. Give a number from 0 to 1. For 5%, give 0.05."),
        ("HIGH_COST_FACTOR", 0.5, "is 0.5. Give a number of 1 or more."),
        ("MAX_COST", "2 km", "is “2 km”. Give a number of 0 or more."),
        ("RISK", 2, "is 2. Give one of these numbers: 0 (The worst case); 1 (The expected case)."),
    ],
)
def test_a_value_out_of_range_is_named_with_its_range(name, value, message):
    with pytest.raises(QgsProcessingException) as error:
        run("locate", **{name: value})
    assert f"({name}) {message}" in str(error.value)


@pytest.mark.parametrize(
    ("totals", "cure"),
    [([100, 100], "Add a field for the rest"), ([40, 40], "in one group"), ([61, 61], None)],
)
def test_infer_warns_of_groups_that_miss_their_total(tmp_path, totals, cure):
    tracts = table(id=[1, 2], owners=[40, 10], renters=[20, 50], no_car=[10, 20], all=totals)
    page = tmp_path / "report.html"
    text = warnings_of("infer", TRACTS=tracts, TOTAL="all", OUTPUT_REPORT=str(page))
    assert ("Even the certain range holds only" in page.read_text("utf-8")) == bool(cure)
    if cure:
        assert f"add up to 120, but “all” (TOTAL) to {sum(totals)}" in text
        assert cure in text
        assert "households" in text
    else:
        assert text == ""


def test_planning_takes_a_total_in_another_unit_without_a_warning():
    corners = [(-500, -500, 5000, 500), (5000, -500, 10_500, 500)]
    tracts = boxes(corners, id=["W", "E"], no_car=[2, 4], households=[8, 16])
    assert warnings_of("locate", TRACTS=tracts, TOTAL="households") == ""
