"""What a user does in the planning panel, and what they read there."""

from qgis.core import QgsProject
from window import wait_until

from fairsite.ui.panel.steps import Step


def row(panel, name):
    (step,) = (step for step, page in panel.pages.items() if name in page.rows)
    panel.tabs.setCurrentIndex(step.value)
    return panel.pages[step].rows[name]


def settle(panel):
    wait_until(lambda: not panel.is_busy)


def answer(panel):
    settle(panel)
    return panel.tabs.currentWidget().answer.toPlainText()


def shown(panel, step):
    panel.tabs.setCurrentIndex(step.value)
    return [name for name, each in panel.pages[step].rows.items() if each.isVisible()]


def table(panel):
    cells = panel.plan_page.table
    columns = range(cells.columnCount())
    return [[cells.item(at, column).text() for column in columns] for at in range(cells.rowCount())]


def make_plan(panel, wait=True):
    panel.tabs.setCurrentIndex(Step.GOAL.value)
    panel.go.click()
    if wait:
        settle(panel)


def groups():
    return [group.name() for group in QgsProject.instance().layerTreeRoot().findGroups()]


def new_sites(group):
    layer = QgsProject.instance().layerTreeRoot().findGroup(group).findLayers()[0].layer()
    return sorted(feature["site"] for feature in layer.getFeatures())
