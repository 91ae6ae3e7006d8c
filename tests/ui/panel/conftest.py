"""The real plugin, with its panel, in a window that has the parts of QGIS's that it uses."""

import sys

import pytest
from layers import METRES, crs_of
from qgis.core import QgsProject, QgsRectangle
from qgis.PyQt.QtWidgets import QInputDialog
from town import town
from window import Window

from fairsite.plugin.host import dialogs
from fairsite.plugin.panel import tools


@pytest.fixture
def plugin(provider, qgis_new_project, monkeypatch):
    """Its tools are the session's, which it is lent."""
    from processing.gui import AlgorithmDialog, ParametersPanel
    from processing.tools import dataobjects

    for module in (AlgorithmDialog, ParametersPanel, dataobjects):
        monkeypatch.setattr(module, "iface", None)
    # A report's charts would take most of these tests' time, and have tests of their own.
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda *_, **__: None)
    QgsProject.instance().clear()
    failures = []
    monkeypatch.setattr(sys, "excepthook", lambda _, error, __: failures.append(error))
    plugin = sys.modules["fairsite"].classFactory(Window())
    plugin.provider = provider
    plugin.initGui()
    yield plugin
    plugin.provider = None
    plugin.unload()
    QgsProject.instance().clear()
    if failures:
        raise failures[0]


@pytest.fixture
def panel(plugin):
    plugin.show_panel()
    return plugin.panel


@pytest.fixture
def layers(plugin):
    found = {name: town()[name] for name in ("RESIDENTS", "SITES", "TRACTS")}
    QgsProject.instance().addMapLayers(list(found.values()))
    plugin.iface.canvas.setDestinationCrs(crs_of(METRES))
    return {name: layer.id() for name, layer in found.items()}


@pytest.fixture
def filled(panel, layers):
    panel.choices.replace(town(**layers))
    return panel


@pytest.fixture
def long_search(panel):
    """Capacities and a gap of 0 keep the sample city's search going."""
    hard = {"CAPACITY": "max_people", "NEW_SITES": 8, "TARGET_GAP": 0, "TIME_LIMIT": 600}
    parameters = {**dialogs.sample_parameters(dialogs.load_sample_city()), **hard}
    panel.choices.replace(parameters)
    return parameters


@pytest.fixture
def canvas(plugin):
    plugin.iface.canvas.setExtent(QgsRectangle(-1000, -3000, 11_000, 3000))
    return plugin.iface.canvas


@pytest.fixture
def opened_pages(monkeypatch):
    """In place of the browser."""
    pages = []
    monkeypatch.setattr(tools, "open_page", pages.append)
    return pages


@pytest.fixture
def type_name(monkeypatch):
    """Answers the next question for a name."""
    return lambda name: monkeypatch.setattr(QInputDialog, "getText", lambda *_, **__: (name, True))
