"""The panel while the project changes under it: layers edited or removed, and other map tools."""

import ctypes
import faulthandler
import gc
import time

import pytest
from layers import points
from panel_user import answer, make_plan, row, settle
from qgis.core import QgsProject
from qgis.gui import QgsMapTool, QgsMapToolPan
from window import click_map, markers, wait_until

from fairsite.plugin.host.compat import make_field
from fairsite.plugin.reading.inputs import Inputs
from fairsite.ui.panel.steps import Step


@pytest.mark.parametrize("closes_project", [False, True])
def test_a_layer_that_looks_up_another_can_go_while_it_is_read(panel, closes_project):
    project = QgsProject.instance()
    project.addMapLayer(points([(0, 0)], title="lookup", key=[1], people=[2]))
    homes = points([(x, 0) for x in range(500)], key=[1] * 500)
    lookup = "attribute(get_feature('lookup', 'key', key), 'people')"
    homes.addExpressionField(lookup, make_field("pop", int))
    panel.choices.set("RESIDENTS", project.addMapLayer(homes).id())
    wait_until(lambda: panel.checking)
    job = panel.checking
    # The reader now waits for this thread, which handles no event until the layer goes.
    time.sleep(0.5)
    assert job.is_running
    faulthandler.dump_traceback_later(120, exit=True)
    if closes_project:
        project.clear()
    else:
        project.removeMapLayer(homes)
    faulthandler.cancel_dump_traceback_later()
    assert not job.is_running


def test_the_picker_gives_pan_back_and_is_not_a_tool_that_qgis_returns_to(filled, canvas):
    make_plan(filled)
    pan, what_if = QgsMapToolPan(canvas), filled.plan_page.what_if
    canvas.setMapTool(pan)
    what_if.buttons["try"].click()
    assert canvas.mapTool().flags() & QgsMapTool.Flag.EditTool
    what_if.buttons["try"].click()
    assert canvas.mapTool() is pan

    canvas.setMapTool(what_if.picker)
    click_map(canvas, 0, 0)
    assert not filled.is_busy
    assert "PINNED_SITES" not in filled.choices.parameters()


def test_unloading_with_the_picker_on_gives_pan_back(plugin, filled, canvas):
    make_plan(filled)
    pan = QgsMapToolPan(canvas)
    canvas.setMapTool(pan)
    filled.plan_page.what_if.buttons["try"].click()
    plugin.provider = None
    plugin.unload()
    assert canvas.mapTool() is pan


def test_an_old_plans_site_is_not_pinned_in_another_layer(filled, canvas):
    make_plan(filled)
    others = points([(7000, 0), (8000, 0)], id=["middle", "east"])
    filled.choices.set("SITES", QgsProject.instance().addMapLayer(others).id())
    filled.plan_page.what_if.buttons["PINNED_SITES"].click()
    click_map(canvas, 4000, 0)
    assert "PINNED_SITES" not in filled.choices.parameters()
    assert "made from other layers" in filled.plan_page.messages.toPlainText()
    filled.choices.set("BARRED_SITES", "east")
    assert not markers(canvas)


def test_the_goal_step_follows_an_edit_of_a_layer(filled):
    row(filled, "FAIRNESS").editor.setValue(1)
    assert "renters" in answer(filled)
    homes = filled.choices.layer("RESIDENTS")
    homes.startEditing()
    for feature in homes.getFeatures():
        homes.changeAttributeValue(feature.id(), homes.fields().indexOf("renters"), 0)
    assert "renters" not in answer(filled)
    homes.rollBack()
    assert "renters" in answer(filled)


def thread_states():
    api = ctypes.PyDLL(None)
    for function in (api.PyInterpreterState_Main, api.PyInterpreterState_ThreadHead):
        function.restype = ctypes.c_void_p
    api.PyThreadState_Next.restype = ctypes.c_void_p
    state = api.PyInterpreterState_ThreadHead(ctypes.c_void_p(api.PyInterpreterState_Main()))
    count = 0
    while state:
        state, count = api.PyThreadState_Next(ctypes.c_void_p(state)), count + 1
    return count


def test_nothing_of_a_project_stays_once_it_is_cleared(filled, canvas):
    def inputs_alive():
        gc.collect()
        return sum(type(each) is Inputs for each in gc.get_objects())

    before = inputs_alive(), thread_states()
    filled.tabs.setCurrentIndex(Step.TRAVEL.value)
    settle(filled)
    make_plan(filled)
    filled.plan_page.what_if.buttons["try"].click()
    click_map(canvas, 4000, 0)
    settle(filled)
    assert inputs_alive() > before[0]
    QgsProject.instance().clear()
    settle(filled)
    assert (inputs_alive(), thread_states()) == before
