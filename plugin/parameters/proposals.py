"""PROPOSALS: any number of plan files and layers."""

from __future__ import annotations

import os
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterMultipleLayers, QgsProperty

from ..host.translate import tr
from .common import TABLE, add, add_switch
from .values import Values

PROPOSALS, CHANGES_ONLY = "PROPOSALS", "CHANGES_ONLY"


def add_proposals(algorithm: QgsProcessingAlgorithm) -> None:
    add(
        algorithm,
        QgsProcessingParameterMultipleLayers(PROPOSALS, tr("Proposals"), TABLE),
        tr(
            "Plan files, or layers with every site that a proposal would have open. A site is "
            "matched by the field “site” or that of the site id, or else by its place. One that "
            "matches none is a new place."
        ),
    )
    add_switch(
        algorithm,
        CHANGES_ONLY,
        tr("The layers list only what changes"),
        tr(
            "Their sites then open beside the existing ones, and those whose field “status” says "
            "“closed” close. A plan file is always taken whole."
        ),
    )


def given_proposals(values: Values) -> list[Any]:
    """Each as a layer or a text, unopened. A batch gives them all in one text."""
    given = values.parameters.get(PROPOSALS) if values.given(PROPOSALS) else []
    found: list[Any] = []
    for each in given if isinstance(given, (list, tuple)) else [given]:
        if isinstance(each, QgsProperty):
            each = each.valueAsString(values.context.expressionContext())[0]
        if isinstance(each, os.PathLike):
            each = os.fspath(each)
        if isinstance(each, str) and not os.path.exists(each.split("|")[0]):
            found += filter(None, each.split(";"))
        else:
            found.append(each)
    return found
