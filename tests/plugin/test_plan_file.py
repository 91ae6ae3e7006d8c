"""OUTPUT_PLAN: a plan that opens without its inputs, wherever it is moved."""

import gzip
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from layers import boxes
from qgis import processing
from qgis.core import QgsProcessingException, QgsProject, QgsVectorLayer
from town import Log, read, run, sites, town

from fairsite.solver.errors import InputError
from fairsite.ui.plans.plan_file import PlanFile
from fairsite.ui.plans.project import add_plan, plans_in

FORMAT_1 = Path(__file__).with_name("plan_format_1.gpkg.gz")


@pytest.fixture(scope="module")
def saved(provider, tmp_path_factory):
    """West and middle are open today. The plan moves one of them: middle to east."""
    path = tmp_path_factory.mktemp("plans") / "move.gpkg"
    corners = [(-500, -500, 5000, 500), (5000, -500, 10_500, 500)]
    result = run(
        "locate",
        SITES=sites(open=[1, 1, 0], name=["Oak", "Elm", "Ash"]),
        EXISTING="open",
        NEW_SITES=1,
        CLOSE_SITES=1,
        STANDARD=1,
        WARDS=boxes(corners, name=["Hill", "Dale"]),
        PLAN_NAME="Move <one>",
        OUTPUT_PLAN=str(path),
    )
    assert result["OUTPUT_PLAN"] == str(path)
    return path


@pytest.fixture
def path(saved, tmp_path):
    """A copy in another folder and under another name."""
    yield shutil.copy(saved, tmp_path / "sent é.gpkg")
    QgsProject.instance().clear()


def picked(rows, *fields):
    return [tuple(row[field] for field in fields) for row in rows]


def change(path, statement):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(statement)


def test_the_file_holds_the_whole_plan(path):
    plan = PlanFile.open(path)
    assert (plan.name, plan.tool, plan.unit) == ("Move <one>", "locate", "km")
    assert plan.figures["OBJECTIVE"] == pytest.approx(30 + 3 * 12.5, rel=1e-4)
    assert picked(plan.rows("sites"), "site_name", "status", "people") == [
        ("Oak", "kept", 20),
        ("Elm", "closed", 0),
        ("Ash", "new", 40),
    ]
    # Today b travels 1 km, c 5 km and d 6 km. A quarter of each are high-cost.
    groups = plan.rows("groups")
    assert picked(groups, "kind", "people", "nearer", "farther") == [
        ("everyone", 60, 40, 0),
        ("high_cost", 15, 10, 0),
        ("group", 40, 30, 0),
        ("group", 20, 10, 0),
    ]
    for field, expected in (
        ("mean_before", [230 / 60, 230 / 60, 170 / 40, 3]),
        ("mean_cost", [0.5, 0.5, 0.25, 1]),
    ):
        assert [row[field] for row in groups] == pytest.approx(expected, rel=1e-4)
    assert picked(plan.rows("wards"), "ward", "sites") == [("Dale", 1), ("Hill", 1)]
    assert plan.tables == [
        "sites", "lines", "areas", "access", "wards", "tracts", "groups", "budgets",
    ]  # fmt: skip
    assert "Ash" in plan.summary.decision
    assert ("SITES", "sites") in [source[1:] for source in plan.sources]
    assert plan.report().rstrip().endswith("</html>")


def test_its_layers_open_styled_without_the_plugin(path):
    layer = QgsVectorLayer(f"{path}|layername=sites")
    assert {each.value() for each in layer.renderer().categories()} == {"new", "kept", "closed"}
    assert all(feature.hasGeometry() for feature in layer.getFeatures())


def test_its_settings_make_the_same_plan_again(provider, tmp_path):
    project, case = QgsProject.instance(), town(NEW_SITES=1, HIGH_COST_FACTOR=2.5)
    for name in ("RESIDENTS", "SITES", "TRACTS"):
        case[name] = project.addMapLayer(case[name]).id()
    first = processing.run("fairsite:locate", {**case, "OUTPUT_PLAN": str(tmp_path / "One.gpkg")})
    plan = PlanFile.open(first["OUTPUT_PLAN"])
    again = processing.run("fairsite:locate", plan.parameters(project))
    project.clear()
    assert plan.name == "One"
    assert again["OBJECTIVE"] == first["OBJECTIVE"]


def test_a_loaded_plan_is_renamed_and_found_again_in_a_moved_project(path, tmp_path):
    project = QgsProject.instance()
    group = add_plan(PlanFile.open(path), project)
    shown = [node.name() for node in group.findLayers() if node.isVisible()]
    assert shown == ["Sites", "Trips of the residents"]
    PlanFile.open(path).rename(r"B & \1")
    project.write(str(tmp_path / "study.qgz"))
    project.clear()
    moved = shutil.move(tmp_path, tmp_path.with_name(f"{tmp_path.name}-moved"))
    project.read(f"{moved}/study.qgz")
    ((_, found),) = plans_in(project)
    plan = PlanFile.open(found)
    assert found.parent == moved
    assert plan.name == plan.summary.name == r"B & \1"


def test_a_copied_folder_brings_its_own_inputs(provider, tmp_path):
    (first := tmp_path / "first").mkdir()
    inputs = {"INPUT": sites(SITE_NAME=["Oak", "Elm", "Ash"]), "OUTPUT": str(first / "sites.gpkg")}
    processing.run("native:savefeatures", inputs)
    run("locate", SITES=inputs["OUTPUT"], OUTPUT_PLAN=str(first / "plan"))
    copy = shutil.copytree(first, tmp_path / "second")
    plan = PlanFile.open(copy / "plan.gpkg")
    assert plan.parameters(QgsProject.instance())["SITES"] == str(copy / "sites.gpkg")
    assert picked(plan.rows("sites"), "site_name") == [("Oak",), ("Ash",)]


def test_a_file_of_format_1_opens_for_good(saved, path, tmp_path):
    """The stored file is never made anew: it stands for those that users have."""
    path.write_bytes(gzip.decompress(FORMAT_1.read_bytes()))
    old, new = PlanFile.open(path), PlanFile.open(saved)
    assert "Ash" in old.summary.decision
    for table in old.tables:
        assert set(old.rows(table)[0]) <= set(new.rows(table)[0])
    assert all(set(getattr(old, key)) <= set(getattr(new, key)) for key in ("brief", "figures"))
    case = {"SITES": sites(open=[1, 1, 0]), "EXISTING": "open", "OUTPUT": "TEMPORARY_OUTPUT"}
    result = run("proposals", **{**old.values, **case, "PROPOSALS": [str(path)]})
    assert read(result["OUTPUT"], "opened", "closed", "objective")[1] == ("east", "middle", 67.5)
    outputs = {"OUTPUT_PAGE": tmp_path / "page.png", "OUTPUT_WORKBOOK": tmp_path / "book.xlsx"}
    processing.run(
        "fairsite:publish", {"PLAN": str(path), **{k: str(v) for k, v in outputs.items()}}
    )
    assert all(file.stat().st_size for file in outputs.values())


def test_what_a_later_fairsite_adds_is_passed_over(path):
    change(path, "INSERT INTO fairsite_plan (key, value) VALUES ('later', '1')")
    change(path, """UPDATE fairsite_plan SET value = replace(value, '{"', '{"later": 1, "')
        WHERE key = 'brief'""")  # fmt: skip
    assert "Ash" in PlanFile.open(path).summary.decision


def test_a_plan_is_not_overwritten_by_its_comparison(path):
    with pytest.raises(QgsProcessingException, match="would overwrite “Proposals”"):
        run("proposals", PROPOSALS=[str(path)], OUTPUT=str(path))


def test_evaluate_warns_of_a_plans_closed_sites(path):
    log = Log()
    run("evaluate", log, SITES=f"{path}|layername=sites", SITE_ID="site")
    assert "some that their plan closes" in " ".join(log.warnings)


def test_given_sites_are_not_called_new(provider, tmp_path):
    result = run("evaluate", OUTPUT_PLAN=str(tmp_path / "a.gpkg"), OUTPUT_SITES="TEMPORARY_OUTPUT")
    plan = PlanFile.open(result["OUTPUT_PLAN"])
    assert picked(plan.rows("sites"), "status") == [("open",)] * 3
    assert read(result["OUTPUT_SITES"], "status") == [("new",)] * 3


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda path: path.unlink(), "There is no plan file"),
        (lambda path: path.write_text("site,name\n" * 200), "is damaged"),
        (lambda path: path.write_bytes(path.read_bytes()[:100_000]), "is damaged"),
        (lambda path: change(path, "DROP TABLE fairsite_plan"), "not a FairSite plan file"),
        (lambda path: change(path, "DROP TABLE lines"), "“lines” is missing"),
        (lambda path: change(path, "UPDATE fairsite_plan SET value='{'"), "is damaged"),
        (lambda path: change(path, "UPDATE fairsite_plan SET value='[]'"), "is damaged"),
        (lambda path: change(path, "UPDATE fairsite_plan SET value='1'"), "cannot be read"),
        (
            lambda path: change(path, "UPDATE fairsite_plan SET value='2' WHERE key='format'"),
            "newer FairSite, in format 2",
        ),
    ],
)
def test_a_file_that_cannot_be_read_says_why(path, spoil, message):
    spoil(path)
    with pytest.raises(InputError, match=message):
        PlanFile.open(path)
