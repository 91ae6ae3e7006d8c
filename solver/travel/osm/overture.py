"""Overture Maps' road segments, as the OpenStreetMap tags that mean the same.

Overture gives lists of rules, of which the last that applies holds. A ban on a part of a segment
is taken for all of it.
"""

from __future__ import annotations

import json
from collections.abc import Collection, Mapping
from typing import Any

FIELDS = (
    "class", "subtype", "subclass",
    "access_restrictions", "speed_limits", "road_flags", "level_rules",
)  # fmt: skip
# Each of OpenStreetMap's keys, and the names by which Overture's rules mean the same people.
_MODES = {
    "motorcar": {"vehicle", "motor_vehicle", "car"},
    "bicycle": {"vehicle", "bicycle"},
    "foot": {"foot"},
}
_HEADINGS = ("forward", "backward")
_VISITORS = {"at_destination", "as_customer"}
_WITH_LINKS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_FLAGS = {"is_bridge": "bridge", "is_tunnel": "tunnel"}

_Rule = dict[str, Any]


def is_overture(fields: Collection[str]) -> bool:
    """`fields` are those of `FIELDS` that a layer has. Other schemes have a class too."""
    return "class" in fields and len(fields) > 1


def as_tags(segment: Mapping[str, Any], with_rules: bool) -> dict[str, str]:
    """Raises ValueError for rules that are not JSON, or not in Overture's form."""
    kind, name = str(segment.get("subtype") or "road"), str(segment["class"] or "unknown")
    if segment.get("subclass") == "link" and name in _WITH_LINKS:
        name += "_link"
    tags = {"highway": {"road": name, "water": "ferry"}.get(kind, kind).lower()}
    if with_rules:
        # Overture states every one-way street, motorways too.
        tags["oneway"] = "no"
        try:
            tags.update(_access(_rules(segment.get("access_restrictions"))))
            tags.update(_speed_limits(_rules(segment.get("speed_limits"))))
            tags.update(_structure(*(_rules(segment.get(field)) for field in FIELDS[-2:])))
        except (AttributeError, KeyError, TypeError) as error:
            raise ValueError(error) from None
    return tags


def _rules(cell: Any) -> list[_Rule]:
    return (json.loads(cell) if cell and isinstance(cell, str) else cell) or []


def _holds(rule: _Rule, key: str, heading: str) -> bool:
    """For an ordinary vehicle, at any hour."""
    when = rule.get("when") or {}
    if when.get("during") or when.get("vehicle"):
        return False
    if when.get("heading") and when["heading"] != heading:
        return False
    if when.get("mode"):
        return not _MODES[key].isdisjoint(when["mode"])
    # A one-way street binds no walker.
    return key != "foot" or not when.get("heading")


def _access(rules: list[_Rule]) -> dict[str, str]:
    tags = {}
    for key in _MODES:
        for heading in _HEADINGS:
            value = ""
            for rule in rules:
                value = _access_after(rule, value) if _holds(rule, key, heading) else value
            if value == "no":
                tags[f"{key}:{heading}"] = value
            elif value:
                tags[key] = value
    return tags


def _access_after(rule: _Rule, before: str) -> str:
    """Empty where the class of the road decides."""
    when = rule.get("when") or {}
    only_for = {*(when.get("using") or ()), *(when.get("recognized") or ())}
    if rule["access_type"] == "denied":
        return before if only_for else "no"
    if rule.get("between"):
        return before
    if not only_for:
        return "yes" if when.get("mode") else ""
    if before in ("yes", "destination"):
        return before
    return "destination" if only_for & _VISITORS else "no"


def _speed_limits(rules: list[_Rule]) -> dict[str, str]:
    return {
        f"maxspeed:{heading}": f"{limit['value']} {limit['unit']}"
        for heading in _HEADINGS
        for rule in rules
        if (limit := rule.get("max_speed")) and _holds(rule, "motorcar", heading)
    }


def _structure(flags: list[_Rule], levels: list[_Rule]) -> dict[str, str]:
    """A bridge that is only a part of the segment does not lift all of it."""
    whole = {flag for rule in flags if not rule.get("between") for flag in rule["values"]}
    tags = {key: "yes" for flag, key in _FLAGS.items() if flag in whole}
    for rule in levels:
        if not rule.get("between"):
            tags["layer"] = str(rule["value"])
    if whole & {"is_under_construction", "is_abandoned"}:
        tags["highway"] = "construction"
    return tags
