"""The menu, its notice, and the sample city that it loads."""

import pytest
from qgis import processing
from qgis.core import QgsProject
from qgis.PyQt.QtWidgets import QPushButton
from window import Window

from fairsite.plugin.host import dialogs
from fairsite.ui.window.menu import Menu


@pytest.fixture
def window(qgis_app):
    return Window()


def test_each_entry_does_its_own_job_and_goes_with_the_plugin(window):
    done = []
    menu = Menu(window, [("one", lambda: done.append(1)), ("two", lambda: done.append(2))])
    menu.notify("Something is missing.", "Mend", lambda: None)
    for action in reversed(window.plugins.actions()):
        action.trigger()
    assert done == [2, 1]
    menu.remove()
    assert (window.plugins.actions(), window.bar.items()) == ([], [])


def test_the_notice_closes_when_its_button_is_pressed(window):
    done = []
    menu = Menu(window, [])
    menu.notify("Something is missing.", "Mend", lambda: done.append(True))
    window.bar.currentItem().findChild(QPushButton).click()
    assert (done, window.bar.items()) == ([True], [])


def test_the_sample_citys_dialog_is_ready_to_run(provider, qgis_new_project):
    layers = dialogs.load_sample_city()
    names = [node.name() for node in QgsProject.instance().layerTreeRoot().findLayers()]
    assert names == ["Sample sites", "Sample residents", "Sample tracts", "Sample streets"]
    parameters = {**dialogs.sample_parameters(layers), "TARGET_GAP": 0.05}
    results = processing.run("fairsite:locate", parameters)
    QgsProject.instance().clear()
    assert (results["SITES_OPENED"], results["STATUS"]) == (4, "optimal")
