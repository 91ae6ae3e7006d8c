"""Likely fields, by their names. The user sees each proposal, and can change it."""

from __future__ import annotations

import re
from typing import Any

from qgis.core import QgsFields

# By the parameter that takes the layer. A field must match a pattern whole, in any case.
_LIKELY = {
    "RESIDENTS": {
        "WEIGHT": r"(e_)?(tot(al)?_?)?(pop|population|people|persons|residents)_?\d*|weight",
        "GROUP": r"group(_?name)?|tenure|race|ethnicity|age_?(group|band)",
    },
    "TRACTS": {
        "COUNT": r"(e_|hh_?)?(no|zero)_?(cars?|veh|vehicles?)|carless",
        "TOTAL": r"(e_)?(tot(al)?_?)?(hh|households)",
    },
    "SITES": {"EXISTING": r"(is_?)?(open|existing)", "CAPACITY": r"capacity"},
}
_TENURES = r"owners?|renters?"
# What marks an estimate in a field's name, and what stands there in its margin's.
_PAIRS = ("^E(?=P?_)", "M"), ("E$", "M"), (r"(?<=\d)_?E(?=\d+$)", "_M"), ("est(imate)?", "moe")


def propose(layer_parameter: str, fields: QgsFields) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, pattern in _LIKELY.get(layer_parameter, {}).items():
        if matches := _matching(pattern, fields.names()):
            found[name] = matches[0]
    if layer_parameter == "RESIDENTS" and "GROUP" not in found:
        # Parts of the total are commonly named after it, as pop_white is after pop.
        parts = re.escape(found["WEIGHT"]) + r"_\D+" if "WEIGHT" in found else _TENURES
        numeric = [field.name() for field in fields if field.isNumeric()]
        counts = _matching(_TENURES, numeric) or _matching(parts, numeric)
        if len(counts) > 1:
            found["GROUP_COUNTS"] = counts
    return found


def _matching(pattern: str, names: list[str]) -> list[str]:
    return [name for name in names if re.fullmatch(pattern, name, re.IGNORECASE)]


def margin_of(count: str, names: list[str]) -> str | None:
    """The field with a count's margin of error, as the ACS and the SVI name it."""
    paired = [f"{count}_moe", f"{count}_m", f"moe_{count}"]
    paired += [re.sub(estimate, margin, count, flags=re.IGNORECASE) for estimate, margin in _PAIRS]
    others = [name for name in names if name != count]
    return next(iter(_matching("|".join(map(re.escape, paired)), others)), None)
