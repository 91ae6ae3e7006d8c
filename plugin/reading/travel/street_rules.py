"""Who may use each street, in which direction and how fast: by its fields, or by its tags."""

from __future__ import annotations

import math
from collections import Counter

import numpy as np

from ....solver.arrays import BoolArray, FloatArray, IntArray
from ....solver.errors import InputError
from ....solver.monitor import Monitor
from ....solver.tables.labels import distinct, few, figure, label_key
from ....solver.travel.costs import earth_centred_km
from ....solver.travel.osm.speed_limits import speed_limit
from ....solver.travel.osm.tags import Tags, parts
from ....solver.travel.osm.ways import (
    BACKWARD,
    FORWARD,
    UNSAID,
    Mode,
    Speeds,
    Way,
    classes,
    is_known,
    way_for,
)
from ....solver.travel.streets import Streets
from ....solver.wording import counted
from ...parameters.values import Values
from .street_lines import DIRECTION_VALUES, StreetLines, no_lines

_PLAIN_STREET = Way(True, 1, 1, UNSAID, False, has_frontage=True, level=0.0, is_local=False)


def read_speeds(values: Values) -> Speeds:
    names = ("DEFAULT_SPEED", "WALKING_SPEED", "CYCLING_SPEED")
    return Speeds(*(values.number(name) or 0.0 for name in names))


def streets_for(
    lines: StreetLines, mode: Mode, fastest: bool, values: Values, monitor: Monitor
) -> Streets:
    usual, by_tags = read_speeds(values), mode != Mode.AS_FIELDS_SAY
    ways = [_PLAIN_STREET] * len(lines.tags)
    if by_tags:
        by_class = _has_classes(lines, monitor)
        ways = [way_for(tags, mode, usual, by_class) for tags in monitor.each(lines.tags)]
    is_open, forward, backward, direction, is_exempt, has_frontage, levels, is_local = (
        np.array(column)[lines.tags_of] for column in zip(*ways)
    )
    if by_tags:
        _report_closed(lines, mode, is_open, monitor)
        if fastest and mode == Mode.DRIVING:
            _report_limits(lines, is_open, by_class, values, monitor)
    else:
        _warn_of_unread_tags(lines, monitor)
        if fastest:
            forward = backward = _field_speeds(lines, usual.driving, monitor)
    speeds = np.column_stack([forward, backward])
    if not is_exempt.all():
        stated = _field_directions(lines, values, monitor)
        direction = np.where(is_exempt | (stated == UNSAID), direction, stated)
    direction = np.where(direction == UNSAID, values.choice("DEFAULT_DIRECTION"), direction)
    is_barred = np.column_stack([direction == BACKWARD, direction == FORWARD]) | ~is_open[:, None]
    lacking = ~((speeds > 0) | is_barred).all(axis=1)
    if fastest and lacking.any():
        raise InputError(
            f"There is no speed for {lines.rows.some(lacking)} of {lines.rows.title}, and the "
            "default speed is 0. Give a DEFAULT_SPEED above 0."
        )
    # The cost of a kilometre each way.
    pace = np.where(is_barred, np.inf, 60 / np.where(is_barred, 1, speeds) if fastest else 1.0)
    pace, has_frontage, levels, is_local = (
        own[lines.feature_of] for own in (pace, has_frontage, levels, is_local)
    )
    if (used := np.isfinite(pace).any(axis=1)[lines.line_of]).any():
        vertices, line_of = earth_centred_km(lines.on_globe[used]), lines.line_of[used]
        streets = Streets.from_lines(
            vertices, line_of, pace, has_frontage, levels, lines.z[used], is_local
        )
        monitor.check()
        if len(streets):
            tolerance = (values.number("TOLERANCE") or 0) / 1000
            return streets.following_the_ground().with_gaps_closed(tolerance)
    raise no_lines(lines.rows.title)


def _known_classes(lines: StreetLines) -> BoolArray:
    """By set of tags. Other schemes share words such as "residential", so most must be known."""
    known = np.array([is_known(tags) for tags in lines.tags])
    classed = np.array([bool(classes(tags)) for tags in lines.tags])
    return known & (2 * known[lines.tags_of].sum() >= classed[lines.tags_of].sum())


def _warn_of_unread_tags(lines: StreetLines, monitor: Monitor) -> None:
    if _known_classes(lines).any():
        monitor.warn(
            f"The streets of {lines.rows.title} have OpenStreetMap's tags, which are not read: "
            "every line counts as a street, be it steps, a motorway tunnel or a roundabout taken "
            "backwards. Choose driving, walking or cycling as TRAVEL_MODE.",
            decisive=True,
        )


def _class_of(tags: Tags) -> str:
    return " and ".join(classes(tags)) or "empty"


def _has_classes(lines: StreetLines, monitor: Monitor) -> bool:
    rows, known = lines.rows, _known_classes(lines)
    if not known.any():
        monitor.warn(
            f"No field “highway” or “fclass” of {rows.title} holds OpenStreetMap's classes, so "
            "every line counts as an ordinary street. Filter out any that the mode cannot use, "
            "such as motorways for walkers."
        )
    elif not known.all():
        names = (_class_of(tags) for tags, ok in zip(lines.tags, known) if not ok)
        monitor.warn(
            f"Left out for having no known class of street: {rows.some(~known[lines.tags_of])} "
            f"of {rows.title}, whose class is {few(dict.fromkeys(names))}. That is right for "
            "rivers, railways and the like. Give any street among them a class, such as “road”."
        )
    return bool(known.any())


def _report_closed(lines: StreetLines, mode: Mode, is_open: BoolArray, monitor: Monitor) -> None:
    closed: Counter[str] = Counter()
    for tags, count in zip(lines.tags, np.bincount(lines.tags_of[~is_open])):
        closed[_class_of(tags)] += int(count)
    listed = few(f"{name} ({count:,})" for name, count in closed.most_common() if count)
    if not is_open.any():
        raise InputError(
            f"No line of {lines.rows.title} is open for {mode.name.lower()}. It holds: {listed}. "
            "Choose another mode, or a layer with all classes of street."
        )
    if listed:
        monitor.info(f"Not open for {mode.name.lower()}, by class or access tags: {listed}.")


def _report_limits(
    lines: StreetLines, is_open: BoolArray, by_class: bool, values: Values, monitor: Monitor
) -> None:
    stated = [tags.get("maxspeed") or tags.get("maxspeed:forward", ()) for tags in lines.tags]
    lacking = np.isnan([speed_limit(texts) for texts in stated])[lines.tags_of] & is_open
    if by_class and values.changed("DEFAULT_SPEED"):
        monitor.warn(
            "DEFAULT_SPEED is not used, as a street with no limit takes the speed of its class. "
            "To set speeds of your own, give a SPEED_FIELD."
        )
    if not lacking.any():
        return
    speed = "the speed of their class" if by_class else "the default speed"
    monitor.info(f"{counted(int(lacking.sum()), 'street')} with no speed limit take {speed}.")
    unread = {text for at in np.unique(lines.tags_of[lacking]) for text in stated[at]}
    if unread := unread - {"0", "signals", "variable"}:
        monitor.warn(
            f"Some speed limits of {lines.rows.title} are not understood: {few(sorted(unread))}. "
            f"Those streets take {speed}."
        )


def _field_speeds(lines: StreetLines, default: float, monitor: Monitor) -> FloatArray:
    rows, field = lines.rows, lines.speed_field
    if field is None:
        return np.full(len(rows), default)
    different, codes = distinct(rows.values(field))
    limits = [speed_limit(parts(value)) for value in monitor.each(different)]
    speeds = np.array(limits)[codes]
    lacking = np.isnan(speeds)
    if lacking.any():
        examples = few((value for value, limit in zip(different, limits) if math.isnan(limit)), 3)
        monitor.warn(
            f"{rows.where(field)} gives no speed for {rows.some(lacking, 'street')}, where it "
            f"holds {examples}. They take the default, {figure(default)} km/h."
        )
    return np.where(lacking, default, speeds)


def _field_directions(lines: StreetLines, values: Values, monitor: Monitor) -> IntArray:
    """By the values that the analyst gave for the direction field."""
    rows, field = lines.rows, lines.direction_field
    meaning: dict[str, int] = {}
    for way, name in enumerate(DIRECTION_VALUES if field else ()):
        text = values.text(name) or ""
        for key in filter(None, map(label_key, {text, *text.split(",")})):
            if meaning.setdefault(key, way) != way:
                raise InputError(f"“{key}” is given for two directions. Give each its own value.")
    if field is None or not meaning:
        return np.full(len(rows), UNSAID)
    different, codes = distinct(rows.values(field))
    keys = [label_key(value) for value in different]
    if bool in map(type, different):
        for word, digit in (("true", "1"), ("false", "0")):
            meaning.setdefault(word, meaning.get(digit, UNSAID))
    others = [value for value, key in zip(different, keys) if key and key not in meaning]
    rest = "follow their tags" if values.changed("TRAVEL_MODE") else "take the default direction"
    if not meaning.keys() & set(keys):
        monitor.warn(
            f"{rows.where(field)} holds none of the values given for the directions, so all "
            f"streets {rest}. It holds: {few(different)}."
        )
    elif others:
        monitor.info(f"Streets marked {few(others)} in “{field}” {rest}.")
    return np.array([meaning.get(key, UNSAID) for key in keys])[codes]
