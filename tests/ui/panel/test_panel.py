"""The panel as a user drives it, in the town whose costs can be worked out by hand.

With the sites west and east, 10 renters in the west and 20 people in the east go 1 km. In the worst
case 2.5, and 5 + 5, of them are high-cost, so the total is 30 + 3 × 12.5 = 67.5.
"""

import json
import re
from xml.etree import ElementTree

import pytest
from layers import points
from panel_user import answer, groups, make_plan, new_sites, row, settle, shown, table
from qgis import processing
from qgis.core import QgsProject, QgsRectangle
from qgis.PyQt.QtWidgets import QDialog, QLineEdit, QPushButton, QToolButton
from town import town
from window import click_map, markers, pick, wait_until

from fairsite.plugin.host import dialogs
from fairsite.plugin.reading import read
from fairsite.ui.panel.choices import ENTRY
from fairsite.ui.panel.steps import MAIN, Step


def test_from_empty_to_a_plan_a_what_if_and_a_plan_around_a_pin(plugin, panel, layers):
    assert shown(panel, Step.PEOPLE) == ["RESIDENTS", "TRACTS"]
    assert "Choose a layer as “Residents”" in answer(panel)
    pick(row(panel, "RESIDENTS").editor, "points")
    pick(row(panel, "TRACTS").editor, "tracts")
    assert row(panel, "GROUP_COUNTS").editor.checkedItems() == ["owners", "renters"]
    assert row(panel, "COUNT").label.text().endswith("(proposed)")
    assert "GROUP" not in shown(panel, Step.PEOPLE)
    assert "60 people at 4 features" in answer(panel)
    pick(row(panel, "EI_METHOD").editor, "The tract's rate for all groups")
    pick(row(panel, "SITES").editor, "sites")
    pick(row(panel, "SITE_ID").editor, "id")
    row(panel, "NEW_SITES").editor.setValue(2)
    assert "3 candidates and 0 existing" in answer(panel)
    panel.go.click()
    assert answer(panel).startswith("From a typical home, the nearest of all the sites is 0.50 km")
    panel.go.click()
    assert "the least total travel" in answer(panel)
    panel.go.click()
    settle(panel)

    page, canvas = panel.plan_page, plugin.iface.canvas
    assert (groups(), new_sites("Plan 1")) == (["Plan 1"], ["east", "west"])
    assert "67.5 people" in page.total.text()
    assert [cells[:2] for cells in table(panel)[1:]] == [
        ["High-cost people", "0.50"],
        ["owners", "0.25"],
        ["renters", "1.00"],
    ]
    canvas.setExtent(QgsRectangle(-1000, -3000, 11_000, 3000))
    page.what_if.buttons["try"].click()
    click_map(canvas, 0, 0)
    click_map(canvas, 4000, 0)
    settle(panel)
    assert [cells[1] for cells in table(panel)] == [
        "0.50→1.50",
        "0.50→1.50",
        "0.25→1.25",
        "1.00→2.00",
    ]
    assert "Closed: site west" in page.messages.toPlainText()
    page.what_if.buttons["PINNED_SITES"].click()
    click_map(canvas, 4000, 0)
    settle(panel)
    tried = page.total.text()
    panel.go.click()
    settle(panel)
    assert (groups(), new_sites("Plan 2")) == (["Plan 2", "Plan 1"], ["east", "middle"])
    assert tried.startswith(page.total.text())


def test_a_what_if_that_serves_nobody_says_so_and_reset_undoes_it(plugin, filled):
    make_plan(filled)
    page, canvas, planned = filled.plan_page, plugin.iface.canvas, table(filled)
    canvas.setExtent(QgsRectangle(-1000, -3000, 11_000, 3000))
    page.what_if.buttons["BARRED_SITES"].click()
    click_map(canvas, 4000, 0)
    assert filled.choices.parameters()["BARRED_SITES"] == "middle"
    page.what_if.buttons["try"].click()
    for x in (0, 10_000):
        click_map(canvas, x, 0)
    settle(filled)
    assert "No site would be open" in page.messages.toPlainText()
    page.what_if.buttons[""].click()
    assert table(filled) == planned
    assert "BARRED_SITES" not in filled.choices.parameters()
    assert not markers(canvas)


def test_barring_a_place_bars_all_its_sites(plugin, filled):
    twins = points([(0, 0), (10_000, 0), (10_000, 0)], id=["west", "east", "annex"])
    filled.choices.set("SITES", QgsProject.instance().addMapLayer(twins).id())
    make_plan(filled)
    plugin.iface.canvas.setExtent(QgsRectangle(-1000, -3000, 11_000, 3000))
    filled.plan_page.what_if.buttons["BARRED_SITES"].click()
    click_map(plugin.iface.canvas, 10_000, 0)
    make_plan(filled)
    assert new_sites("Plan 2") == ["west"]


def test_the_groups_can_be_named(filled):
    row(filled, "GROUP_COUNTS").findChild(QToolButton).click()
    dialog = filled.findChild(QDialog)
    dialog.findChildren(QLineEdit)[1].setText("Tenants")
    dialog.accept()
    assert "in 2 groups (owners, Tenants)" in answer(filled)
    row(filled, "FAIRNESS").editor.setValue(1)
    filled.choices.set("FAIR_GROUPS", "Tenants")
    settle(filled)
    make_plan(filled)
    # The command must run without the project, which alone knows that name.
    assert re.search(r"GROUP_NAMES=\S*renters=Tenants", filled.plan_page.plan.report())


def test_every_input_of_the_tool_has_its_place(provider, panel):
    inputs = provider.algorithm("locate").parameterDefinitions()
    asked = [name for page in panel.pages.values() for name in page.rows]
    assert sorted(asked) == sorted(["FOLDER", *(p.name() for p in inputs if not p.isDestination())])
    assert {name for names in MAIN.values() for name in names} <= set(asked)


def test_a_choice_without_effect_is_hidden_and_not_passed_on(filled):
    row(filled, "FAIRNESS").editor.setValue(0.5)
    pick(row(filled, "GOAL").editor, "Shortest longest trip")
    assert shown(filled, Step.GOAL)[:2] == ["GOAL", "STANDARD"]
    assert "FAIRNESS" not in shown(filled, Step.GOAL)
    assert "FAIRNESS" not in filled.choices.parameters()
    pick(row(filled, "GOAL").editor, "Coverage: most people within the standard")
    assert filled.choices.parameters()["FAIRNESS"] == 0.5
    assert "STANDARD" in answer(filled)


def test_a_saved_project_reopens_with_its_choices_and_its_plan(panel, tmp_path):
    project, files = QgsProject.instance(), {}
    for name in ("RESIDENTS", "SITES", "TRACTS"):
        saved = {"INPUT": town()[name], "OUTPUT": str(tmp_path / f"{name}.gpkg")}
        path = processing.run("native:savefeatures", saved)["OUTPUT"]
        files[name] = project.addMapLayer(type(town()[name])(path, name)).id()
    panel.choices.replace({**town(**files), "FOLDER": str(tmp_path)})
    make_plan(panel)
    chosen, figures = panel.choices.parameters(), table(panel)
    assert project.write(str(tmp_path / "town.qgz"))
    project.clear()
    assert (panel.choices.parameters(), panel.plan_page.plan) == ({"BUDGETS": 4}, None)
    assert not project.isDirty()

    assert project.read(str(tmp_path / "town.qgz"))
    assert panel.choices.parameters() == chosen
    assert row(panel, "TRACTS").editor.currentText() == "TRACTS"
    assert new_sites("Plan 1") == ["east", "west"]
    make_plan(panel)
    assert table(panel) == figures
    assert sorted(file.name for file in tmp_path.glob("Plan*.gpkg")) == [
        "Plan 1.gpkg",
        "Plan 2.gpkg",
    ]


def test_the_choices_of_earlier_releases_open_whole(panel, real_data):
    project, files = QgsProject.instance(), sorted(real_data.parent.glob("stored/*/*.qgs"))
    assert files
    for file in files:
        stored = json.loads(ElementTree.parse(file).findtext(".//fairsite/panel"))["values"]
        assert project.read(str(file))
        assert (panel.choices.parameters(), panel.choices.notices()) == (stored, [])


@pytest.mark.parametrize(
    ("saved", "told", "is_kept"),
    [(json.dumps({"version": 2, "steps": []}), "newer FairSite", True), ("{", "damaged", False)],
)
def test_choices_that_cannot_be_read_are_told(panel, saved, told, is_kept):
    project = QgsProject.instance()
    project.writeEntry(*ENTRY, saved)
    panel.choices.load()
    assert told in answer(panel)
    panel.choices.set("SEED", 1)
    assert (project.readEntry(*ENTRY)[0] == saved) == is_kept


def test_a_removed_layer_is_told_and_no_other_takes_its_place(filled, layers):
    QgsProject.instance().removeMapLayer(layers["RESIDENTS"])
    assert "“Residents” has left the project" in answer(filled)
    assert row(filled, "RESIDENTS").editor.currentLayer() is None
    make_plan(filled)
    assert "Choose a layer as “Residents”" in filled.plan_page.messages.toPlainText()


def test_another_tools_dialog_opens_with_the_choices(filled, monkeypatch):
    opened = []
    monkeypatch.setattr(processing, "execAlgorithmDialog", lambda *given: opened.append(given))
    filled.choices.set("BUDGETS", 1)
    (compare,) = (a for a in filled.others.menu().actions() if a.text().startswith("Compare the"))
    compare.trigger()
    ((tool, parameters),) = opened
    assert (tool, "BUDGETS" in parameters) == ("fairsite:compare", False)
    assert processing.run(tool, {**parameters, "OUTPUT": "memory:"})["OUTPUT"].featureCount() == 6


def test_the_best_plan_so_far_is_on_the_map_and_stopping_keeps_it(plugin, panel, long_search):
    make_plan(panel, wait=False)
    search = panel.plan_page.running.search
    wait_until(search.button.isEnabled)
    assert search.gap.text().startswith("Gap")
    wait_until(lambda: markers(plugin.iface.canvas))
    search.button.click()
    settle(panel)
    assert (groups(), markers(plugin.iface.canvas)) == (["Plan 1"], [])
    assert "stopped early" in panel.plan_page.messages.toPlainText()


@pytest.mark.parametrize("event", ["cancel", "layer removed", "project closed", "unloaded"])
def test_a_run_that_is_cut_short_writes_nothing(plugin, panel, long_search, tmp_path, event):
    panel.choices.set("FOLDER", str(tmp_path))
    make_plan(panel, wait=False)
    page, job = panel.plan_page, panel.plan_page.running.job
    wait_until(lambda: job.steering.objective_and_bound)
    if event == "cancel":
        page.running.cancel.click()
    elif event == "layer removed":
        QgsProject.instance().removeMapLayer(long_search["TRACTS"])
        assert "one of its layers was removed" in page.messages.toPlainText()
    elif event == "project closed":
        QgsProject.instance().clear()
    else:
        plugin.provider = None
        plugin.unload()
    assert event == "cancel" or not job.is_running
    wait_until(lambda: not job.is_running)
    assert (groups(), list(tmp_path.iterdir())) == ([], [])


@pytest.mark.parametrize("keeps", [True, False])
def test_the_tools_own_dialog_can_stop_and_keep_or_cancel(plugin, long_search, keeps):
    from processing.gui.AlgorithmDialog import AlgorithmDialog

    dialog = AlgorithmDialog(plugin.provider.algorithm("locate").create(), parent=plugin.iface)
    dialog.setParameters({**long_search, "OUTPUT_REPORT": "", "OUTPUT_LINES": ""})
    ended, project = [], QgsProject.instance()
    dialog.algorithmFinished.connect(lambda is_done, _: ended.append(is_done))
    dialog.show()
    dialog.runButton().click()
    wait_until(dialog.messageBar().currentItem)
    stop = dialog.messageBar().currentItem().findChild(QPushButton)
    (stop if keeps else dialog.cancelButton()).click()
    wait_until(lambda: ended and not dialog.messageBar().items())
    assert (ended, bool(project.mapLayersByName("Open sites"))) == ([keeps], keeps)
    dialog.close()


def test_a_timetable_is_answered_with_its_day_and_is_not_read_again(panel, tmp_path, monkeypatch):
    feed = processing.run("fairsite:samplecity", {"OUTPUT_TRANSIT": str(tmp_path / "buses.zip")})
    quick = {"EI_METHOD": 3, "TARGET_GAP": 0.2, "NEW_SITES": 1}
    panel.choices.replace(dialogs.sample_parameters(dialogs.load_sample_city()) | quick)
    assert row(panel, "STANDARD").label.text() == "Standard (km)"
    row(panel, "TRANSIT").editor.setFilePath(feed["OUTPUT_TRANSIT"])
    assert re.search(r"trips on \w+day .* minutes by bus and \d+ by car", answer(panel))
    assert row(panel, "DEPARTURE").editor.placeholderText().endswith("T10:00:00 (proposed)")
    assert row(panel, "STANDARD").label.text() == "Standard (min)"

    monkeypatch.setattr(read, "read_inputs", lambda *_: pytest.fail("It was read again."))
    panel.choices.update({"GOAL": 1, "STANDARD": 20, "WARDS": panel.choices["TRACTS"]})
    assert "20 min" in answer(panel)
    make_plan(panel)
    assert groups() == ["Plan 1"]
    panel.choices.set("TRANSIT", "")
    assert "HIGH_COST_MODE" not in panel.choices.parameters()


def test_fields_with_one_name_become_one_group(filled):
    row(filled, "GROUP_COUNTS").findChild(QToolButton).click()
    dialog = filled.findChild(QDialog)
    for line in dialog.findChildren(QLineEdit):
        line.setText("Households")
    dialog.accept()
    assert "2 groups" not in answer(filled)
