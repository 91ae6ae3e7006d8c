"""Mistakes in the inputs that show before any feature is read."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsVectorLayer

from ..host.translate import tr
from .conditions import refusal
from .values import Values


def check_input_parameters(
    algorithm: QgsProcessingAlgorithm,
    parameters: dict[str, Any],
    context: QgsProcessingContext,
    need_tracts: bool,
) -> str | None:
    """What is wrong, if anything."""
    values = Values(algorithm, parameters, context)
    given, label = values.given, values.label
    if need_tracts and not given("TRACTS"):
        return tr(
            "Choose a layer as {tracts}. To plan without one, choose to ignore the high-cost "
            "people (BUDGETS)."
        ).format(tracts=label("TRACTS"))
    if need_tracts and not given("COUNT"):
        return tr("Choose the tracts' field for {count}.").format(count=label("COUNT"))
    if given("RESIDENT_TRACT") and given("TRACTS") and not given("TRACT_ID"):
        return tr("{field} is matched with {tract_id}. Choose that field too.").format(
            field=label("RESIDENT_TRACT"), tract_id=label("TRACT_ID")
        )
    if breach := refusal(values):
        return breach
    if given("WEIGHT") and values.text("WEIGHT") == values.text("GROUP"):
        return tr("{one} and {other} are the same field. Choose two different ones.").format(
            one=label("GROUP"), other=label("WEIGHT")
        )
    is_explained = any(map(given, ("VALUE_FORWARD", "VALUE_BACKWARD", "VALUE_BOTH")))
    if given("DIRECTION_FIELD") and not is_explained and not values.changed("TRAVEL_MODE"):
        return tr("Say what the values of {field} mean, as with {value}.").format(
            field=label("DIRECTION_FIELD"), value=label("VALUE_FORWARD")
        )
    return None


def with_stand_ins(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> dict[str, Any]:
    """The parameters for QGIS's own check, without what it refuses although FairSite reads it.

    It calls a file that it cannot open "not found", and takes a field's semicolon for a list.
    """
    values, result = Values(algorithm, parameters, context), dict(parameters)
    for definition in algorithm.parameterDefinitions():
        name, kind = definition.name(), definition.type()
        if kind == "source" and values.file(name)[0] and not values.opens(name):
            result[name] = QgsVectorLayer("None", name, "memory")
        elif kind == "field" and ";" in str(parameters.get(name)):
            result[name] = "field"
    return result
