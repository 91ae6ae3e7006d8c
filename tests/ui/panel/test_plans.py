"""A study of several plans in the panel, in the town whose costs can be worked out by hand.

Only “middle” is open today: the 10, 10, 20 and 20 people go 4, 3, 5 and 6 km, or 4.83 on average.
"""

import shutil

import pytest
from layers import boxes, points, rows
from panel_user import (
    answer,
    click_sites,
    groups,
    make_plan,
    manage,
    new_sites,
    plans,
    row,
    settle,
    table,
    told,
)
from qgis import processing
from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtWidgets import QDialog, QFileDialog, QToolButton
from town import sites, town
from window import pick, wait_until

from fairsite.ui.plans.plan_file import PlanFile


@pytest.fixture
def study(panel, layers, tmp_path):
    """The town in files of a folder that can be moved, in a project that is not saved yet."""
    project, folder, files = QgsProject.instance(), tmp_path / "study", {}
    project.removeAllMapLayers()
    folder.mkdir()
    given = town(SITES=sites(open=[0, 1, 0]))
    for name in ("RESIDENTS", "SITES", "TRACTS"):
        saved = {"INPUT": given[name], "OUTPUT": str(folder / f"{name}.gpkg")}
        path = processing.run("native:savefeatures", saved)["OUTPUT"]
        files[name] = project.addMapLayer(QgsVectorLayer(path, name)).id()
    panel.choices.replace(town(**files, EXISTING="open", NEW_SITES=1))
    return folder


def mean_trip(panel):
    return table(panel)[0][1]


def on_map():
    found = QgsProject.instance().layerTreeRoot().findGroups()
    return [group.name() for group in found if group.isVisible()]


def test_two_plans_and_a_what_if_reopen_in_another_folder_and_are_compared(
    panel, study, canvas, type_name, opened_pages
):
    project, page = QgsProject.instance(), panel.plan_page
    make_plan(panel)
    assert mean_trip(panel) == "4.83→1.50"
    assert "Save the project" in told(panel)
    click_sites(panel, canvas, "try", 0, 10_000)
    assert mean_trip(panel) == "1.50→3.83"
    type_name("Council: west")
    page.what_if.keep.click()
    settle(panel)
    panel.choices.update({"NEW_SITES": 2, "PLAN_NAME": "Both ends"})
    make_plan(panel)
    assert project.write(str(study / "town.qgz"))
    project.clear()
    assert plans(panel) == []

    moved = shutil.move(study, study.with_name("moved"))
    assert project.read(str(moved / "town.qgz"))
    assert plans(panel) == ["Both ends", "Council: west", "Plan 1"]
    assert mean_trip(panel) == "4.83→0.50"
    assert all(layer.isValid() for layer in project.mapLayers().values())
    pick(page.list, "Council: west")
    assert (on_map(), mean_trip(panel)) == (["Council: west"], "4.83→3.83")
    assert page.plan.path == moved / "town plans" / "Council_ west.gpkg"
    page.report.click()
    assert "Council: west" in opened_pages.pop().read_text(encoding="utf-8")

    pick(page.list, "Plan 1")
    manage(panel, "Bring Back")
    assert (panel.choices["NEW_SITES"], panel.choices.layer("SITES").name()) == (1, "SITES")
    click_sites(panel, canvas, "try", 4000)
    # With the east alone, people go 10, 9, 1 and 0 km.
    assert mean_trip(panel) == "1.50→3.50"

    page.compare.click()
    page.findChild(QDialog).accept()
    assert "“Comparison” is done" in told(panel)
    assert on_map() == ["Comparison"]
    assert opened_pages == [moved / "town plans" / "Comparison - report.html"]
    compared = rows(QgsVectorLayer(str(moved / "town plans" / "Comparison.gpkg")))
    assert [(each["proposal"], round(each["mean_cost"], 2)) for each in compared] == [
        ("today", 4.83),
        ("Plan 1", 1.5),
        ("Council: west", 3.83),
        ("Both ends", 0.5),
    ]


def test_today_is_one_click_and_needs_an_open_site(panel, study):
    panel.choices.set("ASSIGNMENTS", "a=east")
    panel.plan_page.today.click()
    settle(panel)
    assert (plans(panel), mean_trip(panel), new_sites("Today")) == (["Today"], "4.83", [])
    panel.choices.set("DEFAULT_CAPACITY", 40)
    panel.plan_page.today.click()
    assert "ignore the capacities" in told(panel)
    assert mean_trip(panel) == "4.83"
    panel.choices.set("EXISTING", None)
    panel.plan_page.today.click()
    assert "No site is open today" in told(panel)
    assert plans(panel) == ["Today (2)", "Today"]


def test_a_list_of_closures_is_compared_and_today_is_not_there_twice(panel, study, opened_pages):
    project, page = QgsProject.instance(), panel.plan_page
    today = project.addMapLayer(sites())
    panel.choices.update({"SITES": None, "EXISTING": None, "FOLDER": str(study)})
    panel.choices.set("EXISTING_SITES", today.id())
    page.today.click()
    settle(panel)
    assert not project.layerTreeRoot().findLayer(today).isVisible()
    project.addMapLayer(points([(10_000, 0)], title="Council", STATUS=["Active"]))
    page.compare.click()
    dialog = page.findChild(QDialog)
    pick(dialog.rival, "Council")
    pick(dialog.lists, "It has only the sites to close")
    dialog.accept()
    settle(panel)
    compared = rows(project.mapLayersByName("Proposals compared")[0])
    # Without the east, people go 0, 1, 5 and 6 km.
    assert [(each["proposal"], round(each["mean_cost"], 2)) for each in compared] == [
        ("today", 0.5),
        ("Council", 3.83),
    ]


def test_a_plan_is_renamed_removed_and_added_again(panel, study, type_name, monkeypatch):
    make_plan(panel)
    file = panel.plan_page.plan.path
    type_name("East")
    manage(panel, "Rename")
    assert (groups(), PlanFile.open(file).name) == (["East"], "East")
    QgsProject.instance().layerTreeRoot().findGroup("East").setName("Far east")
    wait_until(lambda: plans(panel) == ["Far east"])
    manage(panel, "Remove")
    assert (groups(), plans(panel), len(QgsProject.instance().mapLayers())) == ([], [], 3)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(file), ""))
    manage(panel, "Add")
    assert (plans(panel), mean_trip(panel)) == (["Far east"], "4.83→1.50")


def test_a_plan_whose_file_is_gone_says_so_and_can_be_removed(panel, study):
    project = QgsProject.instance()
    make_plan(panel)
    project.write(str(study / "town.qgz"))
    project.clear()
    shutil.rmtree(study / "town plans")
    project.read(str(study / "town.qgz"))
    assert "There is no plan file" in told(panel)
    manage(panel, "Remove")
    assert plans(panel) == []


def test_a_chosen_folder_moves_with_the_project(panel, study):
    project = QgsProject.instance()
    (study / "out").mkdir()
    panel.choices.set("FOLDER", str(study / "out"))
    project.write(str(study / "town.qgz"))
    project.clear()
    moved = shutil.move(study, study.with_name("moved"))
    project.read(str(moved / "town.qgz"))
    make_plan(panel)
    assert panel.plan_page.plan.path == moved / "out" / "Plan 1.gpkg"


def test_a_site_on_empty_ground_is_tried_kept_and_found_again(panel, study, canvas, type_name):
    panel.plan_page.today.click()
    settle(panel)
    canvas.zoomByFactor(0.01, canvas.center() + type(canvas.center() - canvas.center())(4000, 0))
    click_sites(panel, canvas, "try", 9000)
    # People go 4, 3, 0 and 1 km.
    assert mean_trip(panel) == "4.83→1.50"
    type_name("At home c")
    panel.plan_page.what_if.keep.click()
    assert "New place 1" in told(panel)
    pick(panel.plan_page.list, "Today")
    pick(panel.plan_page.list, "At home c")
    click_sites(panel, canvas, "try", 9000)
    assert mean_trip(panel) == "1.50→4.83"


def test_a_what_if_ends_when_its_layer_goes(panel, study, canvas):
    make_plan(panel)
    click_sites(panel, canvas, "try", 0)
    QgsProject.instance().removeMapLayer(panel.choices.layer("RESIDENTS"))
    assert (mean_trip(panel), panel.plan_page.what_if.keep.isEnabled()) == ("4.83→1.50", False)


def test_selected_blocks_are_sent_to_a_site(panel, study, canvas):
    make_plan(panel)
    click_sites(panel, canvas, "ASSIGNMENTS", 4000)
    assert "First click blocks, or select them in the layer “RESIDENTS”" in told(panel)
    panel.plan_page.what_if.picker.switch_off()
    panel.choices.layer("RESIDENTS").selectByExpression("id = 'c'")
    click_sites(panel, canvas, "ASSIGNMENTS", 1000, 1000, 4000)
    assert panel.choices["ASSIGNMENTS"] == "c=middle"
    panel.plan_page.what_if.picker.switch_off()
    click_sites(panel, canvas, "ASSIGNMENTS", 1000, 10_000)
    make_plan(panel)
    sent = {each["resident"]: each["site"] for each in panel.plan_page.plan.rows("lines")}
    assert sent == {"a": "middle", "b": "east", "c": "middle", "d": "east"}


def test_a_rule_by_ward_is_asked_and_kept(panel, study):
    wards = boxes([(-500, -500, 2000, 500), (2000, -500, 10_500, 500)], name=["One", "Two"])
    panel.choices.set("WARDS", QgsProject.instance().addMapLayer(wards).id())
    row(panel, "MIN_PER_WARD").editor.setValue(1)
    make_plan(panel)
    assert new_sites("Plan 1") == ["west"]


def test_a_study_without_sites_gets_candidates_where_people_live(panel):
    homes = points([(x, y) for x in range(0, 900, 100) for y in range(0, 900, 100)])
    panel.choices.set("RESIDENTS", QgsProject.instance().addMapLayer(homes).id())
    row(panel, "SITES").findChild(QToolButton).click()
    assert "candidates and 0 existing" in answer(panel)
    make_plan(panel)
    assert len(new_sites("Plan 1")) == 5


@pytest.fixture
def dialog_runs(monkeypatch):
    """A tool's dialog in which the user presses Run and Close. Gives what it was filled with."""
    filled_with = {}

    def run(tool, parameters):
        filled_with.update(parameters)
        return processing.runAndLoadResults(tool, parameters | {"DRAWS": 2})

    monkeypatch.setattr(processing, "execAlgorithmDialog", run)
    return filled_with


def test_stability_gets_the_margin_and_factors_and_lands_on_top(
    panel, study, dialog_runs, opened_pages
):
    tracts = town()["TRACTS"]
    corners = [each.geometry().boundingBox().toRectF().getCoords() for each in tracts.getFeatures()]
    tracts = boxes(corners, id=["W", "E"], no_car=[5, 10], no_car_moe=[2, 3])
    panel.choices.update({"TRACTS": QgsProject.instance().addMapLayer(tracts).id()})
    panel.choices.set("FOLDER", str(study))
    make_plan(panel)
    name = "Test how sure the plan is"
    next(each for each in panel.others.menu().actions() if each.text() == f"{name}…").trigger()
    proposed = [dialog_runs[each] for each in ("COUNT_MARGIN", "FACTOR_LOW", "FACTOR_HIGH")]
    assert proposed == ["no_car_moe", 2, 8]
    assert (groups(), on_map()) == ([name, "Plan 1"], [name])
    assert opened_pages == [study / f"{name} - report.html"]
    pick(panel.plan_page.list, "Plan 1")
    assert on_map() == ["Plan 1"]


def test_a_plan_is_published_over_the_users_own_layers(panel, study, dialog_runs, opened_pages):
    parks = QgsProject.instance().addMapLayer(boxes([(0, 0, 900, 400)]))
    panel.choices.set("FOLDER", str(study))
    make_plan(panel)
    panel.plan_page.publish.click()
    assert dialog_runs["BASE_LAYERS"] == [parks.id()]
    assert opened_pages == [study / "Plan 1 - page.pdf"]
    assert opened_pages[0].read_bytes().startswith(b"%PDF")
    assert (study / "Plan 1 - workbook.xlsx").exists()
