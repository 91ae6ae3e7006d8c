"""What a user does in the planning panel, and what they read there."""

from qgis.core import QgsProject
from window import click_map, wait_until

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
    return sorted(each["site"] for each in layer.getFeatures() if each["status"] == "new")


def plans(panel):
    names = panel.plan_page.list
    return [names.itemText(at) for at in range(names.count())]


def told(panel):
    settle(panel)
    return panel.plan_page.messages.toPlainText()


def manage(panel, entry):
    (action,) = (each for each in panel.plan_page.menu.actions() if each.text().startswith(entry))
    action.trigger()


def click_sites(panel, canvas, mode, *places):
    """Presses a what-if button, and clicks at these metres along the town's road."""
    panel.plan_page.what_if.buttons[mode].click()
    for x in places:
        settle(panel)
        click_map(canvas, x, 0)
    settle(panel)
