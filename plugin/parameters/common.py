"""Declares a parameter in one call, with its help. Labels and help arrive already translated."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import (
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingParameterBoolean,
    QgsProcessingParameterDefinition,
    QgsProcessingParameterEnum,
    QgsProcessingParameterFeatureSink,
    QgsProcessingParameterFeatureSource,
    QgsProcessingParameterField,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterNumber,
    QgsProcessingParameterString,
)

from .conditions import Condition, declare, with_its_layer

POINTS = QgsProcessing.SourceType.TypeVectorPoint
LINES = QgsProcessing.SourceType.TypeVectorLine
POLYGONS = QgsProcessing.SourceType.TypeVectorPolygon
TABLE = QgsProcessing.SourceType.TypeVector
"""Any vector layer, with geometry or without."""

# QGIS refuses a saved model that lacks a mandatory parameter, even one with a default. So only
# these, which every saved model has, may stay mandatory.
_IN_EVERY_MODEL = {
    "BUDGETS", "CANDIDATES", "CONFIDENCE", "COUNT_IS_LOW_COST", "COUNT_UNIT", "DECIMAL_MARK",
    "DEFAULT_DIRECTION", "DEFAULT_SPEED", "EI_METHOD", "HIGH_COST_FACTOR", "METHOD",
    "MIN_NEW_SITES", "NEW_SITES", "PEOPLE", "PYEI", "PYEI_MODEL", "RISK", "SEED", "SOLVER",
    "STRATEGY", "TARGET_GAP", "TIME_LIMIT", "TOLERANCE", "WHOLE",
}  # fmt: skip


def add(
    algorithm: QgsProcessingAlgorithm,
    parameter: QgsProcessingParameterDefinition,
    help_text: str,
    advanced: bool = False,
    applies: Sequence[Condition] = (),
) -> None:
    """The parameter has an effect only while all the conditions of `applies` hold."""
    if parameter.type() == "field":
        applies = [with_its_layer(parameter.parentLayerParameterName()), *applies]
    declare(algorithm, parameter.name(), applies)
    parameter.setHelp(help_text)
    flags = QgsProcessingParameterDefinition.Flag
    if advanced:
        parameter.setFlags(parameter.flags() | flags.FlagAdvanced)
    if (
        parameter.type() in ("number", "enum", "boolean")
        and parameter.name() not in _IN_EVERY_MODEL
    ):
        parameter.setFlags(parameter.flags() | flags.FlagOptional)
    algorithm.addParameter(parameter)


def add_source(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    label: str,
    help_text: str,
    types: Sequence[Any] = (TABLE,),
    *,
    optional: bool = False,
    advanced: bool = False,
    applies: Sequence[Condition] = (),
) -> None:
    parameter = QgsProcessingParameterFeatureSource(name, label, list(types), optional=optional)
    add(algorithm, parameter, help_text, advanced, applies)


def add_field(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    label: str,
    help_text: str,
    layer: str,
    *,
    multiple: bool = False,
    optional: bool = True,
    advanced: bool = False,
    applies: Sequence[Condition] = (),
) -> None:
    """A field of the parameter `layer`. Any type is offered, as numbers often come as text."""
    parameter = QgsProcessingParameterField(
        name, label, parentLayerParameterName=layer, allowMultiple=multiple, optional=optional
    )
    add(algorithm, parameter, help_text, advanced, applies)


def add_number(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    label: str,
    help_text: str,
    default: float | None = None,
    *,
    integer: bool = False,
    minimum: float | None = 0,
    maximum: float | None = None,
    advanced: bool = False,
    applies: Sequence[Condition] = (),
) -> None:
    """A number, which is optional if it has no default."""
    kinds = QgsProcessingParameterNumber.Type
    parameter = QgsProcessingParameterNumber(
        name, label, kinds.Integer if integer else kinds.Double, default, default is None
    )
    if minimum is not None:
        parameter.setMinimum(minimum)
    if maximum is not None:
        parameter.setMaximum(maximum)
    add(algorithm, parameter, help_text, advanced, applies)


def add_choice(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    label: str,
    help_text: str,
    options: Sequence[str],
    default: int = 0,
    *,
    advanced: bool = False,
    applies: Sequence[Condition] = (),
) -> None:
    parameter = QgsProcessingParameterEnum(name, label, list(options), defaultValue=int(default))
    add(algorithm, parameter, help_text, advanced, applies)


def add_switch(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    label: str,
    help_text: str,
    default: bool = False,
    *,
    advanced: bool = False,
    applies: Sequence[Condition] = (),
) -> None:
    add(
        algorithm, QgsProcessingParameterBoolean(name, label, default), help_text, advanced, applies
    )


def add_text(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    label: str,
    help_text: str,
    *,
    advanced: bool = False,
    applies: Sequence[Condition] = (),
) -> None:
    add(
        algorithm,
        QgsProcessingParameterString(name, label, optional=True),
        help_text,
        advanced,
        applies,
    )


def add_sink(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    label: str,
    help_text: str,
    kind: Any = TABLE,
    *,
    by_default: bool = True,
) -> None:
    """An optional output layer. `by_default` is whether the dialog starts with it switched on."""
    parameter = QgsProcessingParameterFeatureSink(
        name, label, kind, optional=True, createByDefault=by_default
    )
    add(algorithm, parameter, help_text)


def add_html(
    algorithm: QgsProcessingAlgorithm,
    name: str,
    label: str,
    help_text: str,
    *,
    by_default: bool = True,
) -> None:
    parameter = QgsProcessingParameterFileDestination(
        name, label, "HTML files (*.html)", optional=True, createByDefault=by_default
    )
    add(algorithm, parameter, help_text)
