"""What a way's tags mean for a driver, a walker and a cyclist."""

from __future__ import annotations

import math
from enum import IntEnum
from typing import NamedTuple

from .speed_limits import speed_limit
from .tags import CYCLE_LANES, NO, Tags

FORWARD, BACKWARD, BOTH, UNSAID = range(4)


class Mode(IntEnum):
    """The numbers are those of TRAVEL_MODE, which models store."""

    AS_FIELDS_SAY = 0
    DRIVING = 1
    WALKING = 2
    CYCLING = 3
    TRANSIT = 4


class Speeds(NamedTuple):
    """In km/h. `driving` is for a line with neither a limit nor a class."""

    driving: float
    walking: float
    cycling: float


class Way(NamedTuple):
    """A way for one mode, with its speeds in km/h.

    `is_exempt` says that the mode has its own `direction`, whatever holds for other traffic.
    `has_frontage` says that it can be joined from the side. `level` is 0 on the ground.
    `is_local` says that it is closed to through traffic.
    """

    is_open: bool
    forward_speed: float
    backward_speed: float
    direction: int
    is_exempt: bool
    has_frontage: bool
    level: float
    is_local: bool


class _Class(NamedTuple):
    modes: tuple[Mode, ...]
    driving_speed: float


_ALL = (Mode.DRIVING, Mode.WALKING, Mode.CYCLING)
_CARS, _FEET, _NO_CARS = _ALL[:1], _ALL[1:2], _ALL[1:]
# Who may use a class unless its tags say otherwise, and a typical speed where no limit is tagged.
# Most cycleways are shared with walkers, and Geofabrik's files do not say which.
_CLASSES = {
    name: _Class(modes, speed)
    for names, modes, speed in (
        ("motorway", _CARS, 100),
        ("motorway_link", _CARS, 60),
        ("trunk", _ALL, 80),
        ("trunk_link primary secondary", _ALL, 50),
        ("primary_link secondary_link tertiary", _ALL, 40),
        ("tertiary_link unclassified residential road unknown", _ALL, 30),
        ("service track track_grade1 track_grade2 track_grade3", _ALL, 15),
        ("living_street track_grade4 track_grade5", _ALL, 10),
        ("path trail cycleway ferry", _NO_CARS, 10),
        ("footway pedestrian steps bridleway corridor platform elevator crossing", _FEET, 10),
        ("busway bus_guideway", (), 30),
    )
    for name in names.split()
}
_NOT_FOR_TRAVEL = frozenset({
    "construction", "proposed", "planned", "abandoned", "disused", "razed", "raceway",
    "escape", "emergency_bay", "rest_area", "services", "bus_stop", "via_ferrata",
})  # fmt: skip
# The first of these keys that a way has decides.
_ACCESS_KEYS = {
    Mode.DRIVING: ("motorcar", "motor_vehicle", "vehicle", "access"),
    Mode.WALKING: ("foot", "access"),
    Mode.CYCLING: ("bicycle", "vehicle", "access"),
}
_BARRED = frozenset({
    "no", "private", "permit", "agricultural", "forestry", "delivery", "emergency", "military",
    "psv", "bus", "taxi", "use_sidepath",
})  # fmt: skip
_ALLOWED = frozenset({
    "yes", "designated", "official", "permissive", "destination", "customers", "dismount",
})  # fmt: skip
_LOCAL = frozenset({"destination", "customers"})
_ONE_WAY = {
    **dict.fromkeys(("yes", "true", "1", "f"), FORWARD),
    **dict.fromkeys(("-1", "reverse", "t"), BACKWARD),
    **dict.fromkeys(("no", "false", "0", "b", "alternating"), BOTH),
}
_MOTORWAYS = frozenset({"motorway", "motorway_link"})
_NO_FRONTAGE = _MOTORWAYS | {"trunk_link", "ferry"}
_ON_THE_GROUND = NO | {"building_passage"}


def classes(tags: Tags) -> tuple[str, ...]:
    return tags.get("highway") or (("ferry",) if "ferry" in tags.get("route", ()) else ())


def is_known(tags: Tags) -> bool:
    """Whether the way has a class, and one of OpenStreetMap's."""
    names = classes(tags)
    return bool(names) and all(name in _CLASSES or name in _NOT_FOR_TRAVEL for name in names)


def way_for(tags: Tags, mode: Mode, speeds: Speeds, by_class: bool) -> Way:
    """Unless `by_class`, the layer has no classes, and each line is an ordinary street."""
    names = classes(tags) if by_class else ()
    own_direction = _own_direction(tags, mode)
    forward, backward = (_may_use(tags, names, mode, way) for way in ("forward", "backward"))
    is_open = bool(names or not by_class) and (forward or backward)
    if forward != backward:
        own_direction = FORWARD if forward else BACKWARD
    is_exempt = own_direction != UNSAID
    # The hours at which a reversible road runs each way are not known.
    is_open &= is_exempt or "reversible" not in tags.get("oneway", ())
    structure = _says(tags, "bridge") - _says(tags, "tunnel")
    is_apart = any(_says(tags, key) for key in ("bridge", "tunnel", "motorroad"))
    return Way(
        is_open,
        _speed(tags, names, mode, speeds, "maxspeed:forward"),
        _speed(tags, names, mode, speeds, "maxspeed:backward"),
        own_direction if is_exempt else _direction(tags, names),
        is_exempt,
        not is_apart and _NO_FRONTAGE.isdisjoint(names),
        _layer(tags, structure),
        mode == Mode.DRIVING and _is_local(tags),
    )


def _says(tags: Tags, key: str) -> bool:
    return not _ON_THE_GROUND.issuperset(tags.get(key, ()))


def _layer(tags: Tags, otherwise: int) -> int:
    try:
        return int(tags["layer"][0])
    except (KeyError, ValueError):
        return otherwise


def _users(tags: Tags, key: str) -> list[set[str]]:
    """For each of the merged ways. "agricultural;forestry" lists those who may pass."""
    return [set(value.replace(" ", "").split(";")) for value in tags.get(key, ())]


def _is_local(tags: Tags) -> bool:
    users = next(filter(None, (_users(tags, key) for key in _ACCESS_KEYS[Mode.DRIVING])), [])
    return any(listed <= _LOCAL | _BARRED for listed in users)


def _may_use(tags: Tags, names: tuple[str, ...], mode: Mode, way: str) -> bool:
    """A line of merged ways is open only if all of them are."""
    if not all(name in _CLASSES for name in names):
        return False
    for key in _ACCESS_KEYS[mode]:
        users = _users(tags, f"{key}:{way}") or _users(tags, key)
        if any(listed <= _BARRED for listed in users):
            return False
        if users and all(listed & _ALLOWED for listed in users):
            # A general access=yes opens no footway to cars.
            if key != "access":
                return True
            break
    if mode != Mode.DRIVING and _says(tags, "motorroad"):
        return False
    return all(mode in _CLASSES[name].modes for name in names)


def _speed(tags: Tags, names: tuple[str, ...], mode: Mode, speeds: Speeds, key: str) -> float:
    usual = [_CLASSES[name].driving_speed for name in names if name in _CLASSES]
    if mode != Mode.DRIVING and "ferry" not in names:
        is_riding = mode == Mode.CYCLING and "dismount" not in tags.get("bicycle", ())
        return speeds.cycling if is_riding else speeds.walking
    stated = tags.get(key) or tags.get("maxspeed", ())
    if names and not {"motorway", "trunk"}.intersection(names):
        # On a lesser road, "none" means that there is no sign.
        stated = tuple(value for value in stated if value != "none")
    limit = speed_limit(stated)
    return min(usual, default=speeds.driving) if math.isnan(limit) else limit


def _stated_direction(tags: Tags, key: str) -> int:
    stated = {_ONE_WAY.get(value, UNSAID) for value in tags.get(key, ())}
    # Where merged ways differ, a one-way part binds the whole line.
    return min(stated, default=UNSAID)


def _own_direction(tags: Tags, mode: Mode) -> int:
    stated = (_stated_direction(tags, f"oneway:{key}") for key in _ACCESS_KEYS[mode])
    direction = next((each for each in stated if each != UNSAID), UNSAID)
    if mode == Mode.WALKING:
        return min(direction, BOTH)
    if mode == Mode.DRIVING:
        return direction
    has_contraflow = any(v.startswith("opposite") for key in CYCLE_LANES for v in tags.get(key, ()))
    if has_contraflow or "dismount" in tags.get("bicycle", ()):
        return BOTH
    return direction


def _direction(tags: Tags, names: tuple[str, ...]) -> int:
    stated = _stated_direction(tags, "oneway")
    is_round = not {"roundabout", "circular"}.isdisjoint(tags.get("junction", ()))
    is_implied = is_round or not _MOTORWAYS.isdisjoint(names)
    return FORWARD if stated == UNSAID and is_implied else stated
