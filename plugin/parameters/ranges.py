"""Explains a number or a choice of which QGIS would say only that it is incorrect."""

from __future__ import annotations

import math
import sys
from typing import Any

from qgis.core import QgsProcessingAlgorithm

from ..host.translate import tr


def check_ranges(algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any]) -> str | None:
    """The first value that its parameter does not allow, with what it does allow."""
    for definition in algorithm.parameterDefinitions():
        check = {"number": _check_number, "enum": _check_choice}.get(definition.type())
        value = parameters.get(definition.name())
        # Empty values and expressions are left to QGIS.
        if check is None or not isinstance(value, (int, float, str)) or value == "":
            continue
        if cure := check(definition, _as_number(value)):
            return tr("“{label}” ({name}) is {value}. {cure}").format(
                label=definition.description(),
                name=definition.name(),
                value=f"“{value}”" if math.isnan(_as_number(value)) else f"{float(value):.15g}",
                cure=cure,
            )
    return None


def _as_number(value: float | str) -> float:
    try:
        return float(value)
    except (ValueError, OverflowError):
        return math.nan


def _check_number(definition: Any, number: float) -> str | None:
    least, most = definition.minimum(), definition.maximum()
    if least <= number <= most:
        return None
    if most >= sys.float_info.max:
        return tr("Give a number of {least} or more.").format(least=f"{least:,.15g}")
    cure = tr("Give a number from {least} to {most}.").format(
        least=f"{least:,.15g}", most=f"{most:,.15g}"
    )
    if most == 1 and 1 < number <= 100:
        cure += " " + tr("For {percent}%, give {share}.").format(
            percent=f"{number:g}", share=f"{number / 100:g}"
        )
    return cure


def _check_choice(definition: Any, number: float) -> str | None:
    options = definition.options()
    if number in range(len(options)):
        return None
    listed = "; ".join(f"{at} ({option})" for at, option in enumerate(options))
    return tr("Give one of these numbers: {options}.").format(options=listed)
