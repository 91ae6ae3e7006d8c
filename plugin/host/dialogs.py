"""What the menu's entries do."""

from __future__ import annotations

from typing import Any

from qgis import processing
from qgis.core import (
    QgsProcessing,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
)

from ..packages import needs

_SAMPLE_LAYERS = ("OUTPUT_SITES", "OUTPUT_RESIDENTS", "OUTPUT_TRACTS", "OUTPUT_STREETS")


def locate(parameters: dict[str, Any] | None = None) -> None:
    processing.execAlgorithmDialog("fairsite:locate", parameters or {})


def set_up() -> None:
    processing.execAlgorithmDialog("fairsite:setup", {})


def has_packages() -> bool:
    """Offers to install any that are missing."""
    if needs.missing(needs.REQUIRED):
        set_up()
    return not needs.missing(needs.REQUIRED)


def show_sample_city(iface: Any) -> dict[str, Any] | None:
    """Gives the parameters of a plan for it."""
    if not has_packages():
        return None
    try:
        layers = load_sample_city()
    except QgsProcessingException as error:
        iface.messageBar().pushCritical("FairSite", str(error))
        return None
    project = QgsProject.instance()
    iface.setActiveLayer(project.mapLayer(layers["OUTPUT_TRACTS"]))
    iface.zoomToActiveLayer()
    # QGIS puts new layers above the active one, and the plan belongs on top.
    iface.setActiveLayer(project.mapLayer(layers["OUTPUT_SITES"]))
    return sample_parameters(layers)


def load_sample_city() -> dict[str, str]:
    """Adds it to the project, and gives each output's layer id."""
    outputs = dict.fromkeys(_SAMPLE_LAYERS, QgsProcessing.TEMPORARY_OUTPUT)
    layers = processing.runAndLoadResults(
        "fairsite:samplecity", outputs, feedback=QgsProcessingFeedback()
    )
    return dict(layers)


def sample_parameters(layers: dict[str, str]) -> dict[str, Any]:
    return {
        "RESIDENTS": layers["OUTPUT_RESIDENTS"],
        "GROUP": "group_name",
        "SITES": layers["OUTPUT_SITES"],
        "EXISTING": "is_open",
        "NEW_SITES": 4,
        "SITE_LABEL": "clinic",
        "TRACTS": layers["OUTPUT_TRACTS"],
        "COUNT": "no_car",
        "HIGH_COST_LABEL": "without a car",
    }
