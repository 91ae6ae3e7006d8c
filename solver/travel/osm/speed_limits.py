"""Speed limits in all the spellings of OpenStreetMap's `maxspeed`."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

_MPH, _KNOTS = 1.609344, 1.852
_NUMBER = re.compile(r"(\d+(?:[.,]\d*)?)\s*(mph|knots|km/?h|kph|kmph)?")
_ZONE = re.compile(r"(?:(([a-z]{2})(?:-\w+)?):)?(?:zone[: ]?)?(\w+)(?::\w+)?( mph)?")
_COUNTRIES_IN_MPH = ("gb", "uk", "us")

# A limit may be given by the kind of road, as in "DE:urban". These are the usual legal limits.
_BY_KIND = {
    "walk": 7, "living_street": 20, "pedestrian_zone": 20, "bicycle_road": 30, "cyclestreet": 30,
    "urban": 50, "rural": 90, "trunk": 100, "motorway": 120, "none": 130,
    "nsl_restricted": 30 * _MPH, "nsl_single": 60 * _MPH, "nsl_dual": 70 * _MPH,
}  # fmt: skip
_BY_COUNTRY: dict[str, dict[float, str]] = {
    "living_street": {7: "at de"},
    "urban": {30: "be-bru", 40: "ar ph", 60: "by ru", 30 * _MPH: "gb uk"},
    "rural": {
        70: "be-bru be-vlg se",
        80: "ch dk fi fr nl no ph rs",
        100: "at de",
        60 * _MPH: "gb uk",
    },
    "motorway": {110: "by ru", 130: "at cz de dk fr hu it ro ua", 140: "pl", 70 * _MPH: "gb uk"},
}


def speed_limit(values: Iterable[str]) -> float:
    """In km/h, or NaN. Of merged ways or of lanes ("20|30"), the highest."""
    limits = [_first_limit(lane) for value in values for lane in value.split("|")]
    return max((limit for limit in limits if limit > 0), default=math.nan)


def _first_limit(text: str) -> float:
    """A limit that varies is written "50;30", with the usual one first."""
    limits = (_limit(part.strip()) for part in text.split(";"))
    return next((limit for limit in limits if limit > 0), math.nan)


def _limit(text: str) -> float:
    if number := _NUMBER.fullmatch(text):
        return float(number[1].replace(",", ".")) * {"mph": _MPH, "knots": _KNOTS}.get(number[2], 1)
    zone = _ZONE.fullmatch(text)
    if not zone:
        return math.nan
    region, country, kind, in_mph = zone.groups()
    if kind.isdecimal():
        return int(kind) * (_MPH if in_mph or country in _COUNTRIES_IN_MPH else 1)
    for limit, countries in _BY_COUNTRY.get(kind, {}).items():
        if not {region, country}.isdisjoint(countries.split()):
            return limit
    return _BY_KIND.get(kind, math.nan)
