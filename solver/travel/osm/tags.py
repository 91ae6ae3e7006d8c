"""OpenStreetMap's tags, from the forms that QuickOSM, OSMnx, Geofabrik, GDAL and Overture give."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from typing import Any

from . import overture

Tags = dict[str, tuple[str, ...]]
"""A key has several values where several ways were merged into one line."""

CYCLE_LANES = ("cycleway", "cycleway:left", "cycleway:right")
_USERS = ("vehicle", "motor_vehicle", "motorcar", "bicycle", "foot")
KEYS = (
    "highway", "route", "junction", "motorroad", "bridge", "tunnel", "layer",
    "access", *_USERS,
    *(f"{user}:{way}" for user in ("access", *_USERS) for way in ("forward", "backward")),
    "oneway", *(f"oneway:{user}" for user in _USERS), *CYCLE_LANES,
    "maxspeed", "maxspeed:forward", "maxspeed:backward",
)  # fmt: skip
NO = frozenset({"no", "false", "0", "f"})

_TAG_LISTS = ("other_tags", "all_tags", "tags")
_OSMNX = ("osmid", "u", "v")
_SHAPEFILE_NAME_LENGTH = 10
_EMPTY = ("", "nan", "None", "NULL", "<NA>")
_QUOTED = r'"((?:[^"\\]|\\.)*)"'
_PAIR = re.compile(rf"{_QUOTED}\s*(?:=>|:)\s*{_QUOTED}")
_LIST = re.compile(r"\[(.*)\]|\(\d+:(.*)\)", re.DOTALL)


def parts(value: Any) -> tuple[str, ...]:
    """The values in a cell. OSMnx writes several as "['a', 'b']", and GDAL as "(2:a,b)"."""
    text = "" if value is None else str(value).strip()
    listed = _LIST.fullmatch(text)
    texts = (listed[1] or listed[2] or "").split(",") if listed else [text]
    texts = [text.strip("'\" \n") for text in texts]
    return tuple(text.lower().removesuffix(".0") for text in texts if text not in _EMPTY)


class TagFields:
    """Where a layer keeps its tags: a field for each, or a list in hstore or JSON, or both.

    `chosen` maps keys to the fields that the analyst gave for them. `unread` counts the segments
    of Overture's whose rules made no sense.
    """

    def __init__(
        self, names: Sequence[str], keys: Sequence[str], chosen: Mapping[str, str | None]
    ) -> None:
        plain = {name.lower().replace(":", "_"): name for name in names}

        def field(key: str) -> str | None:
            key = key.replace(":", "_")
            return plain.get(key) or plain.get(key[:_SHAPEFILE_NAME_LENGTH])

        found = {key: field(key) for key in keys}
        # A shapefile's "motor_vehi" is motor_vehicle, and none of the longer keys that start so.
        owner = {name: key for key, name in reversed(found.items())}
        found = {
            k: chosen.get(k) or (name if owner[name] == k else None) for k, name in found.items()
        }
        found["highway"] = found["highway"] or field("fclass")
        self._keys = frozenset(keys)
        self._fields = {key: name for key, name in found.items() if name}
        self._lists = [plain[name] for name in _TAG_LISTS if name in plain]
        self._way_ids = plain["osmid"] if plain.keys() >= set(_OSMNX) else None
        segment = {key: name for key in overture.FIELDS if (name := field(key))}
        self._segment = segment if overture.is_overture(segment) and not found["highway"] else {}
        self.names = [*self._fields.values(), *self._lists, *self._segment.values()]
        self.names += filter(None, [self._way_ids])
        self.unread = 0

    def read(self, columns: Mapping[str, Sequence[Any]], count: int) -> list[Tags]:
        """The tags of `count` features, from the values of the fields in `names`."""
        ways: list[Tags] = [{} for _ in range(count)]
        segments = zip(*(columns[name] for name in self._segment.values()))
        for tags, cells in zip(ways, segments):
            tags.update(self._from_overture(dict(zip(self._segment, cells))))
        for name in self._lists:
            for tags, cell in zip(ways, columns[name]):
                pairs = cell.items() if isinstance(cell, dict) else _PAIR.findall(str(cell))
                tags.update((k, found) for k, v in pairs if k in self._keys and (found := parts(v)))
        for key, name in self._fields.items():
            for tags, cell in zip(ways, columns[name]):
                if cell is not None and (found := parts(cell)):
                    tags[key] = found
        if self._way_ids:
            for tags, way_ids in zip(ways, columns[self._way_ids]):
                _undo_osmnx(tags, is_merged=len(parts(way_ids)) > 1)
        return ways

    def _from_overture(self, segment: dict[str, Any]) -> Tags:
        try:
            found = overture.as_tags(segment, with_rules=len(self._keys) > 1)
        except ValueError:
            self.unread += 1
            found = overture.as_tags(segment, with_rules=False)
        is_overruled = "maxspeed" in self._fields
        return {k: (v,) for k, v in found.items() if not (is_overruled and "maxspeed" in k)}


def _undo_osmnx(tags: Tags, is_merged: bool) -> None:
    # Its one-way edges already point the way of travel. A shapefile holds its True as "T".
    if "oneway" in tags:
        tags["oneway"] = ("no",) if NO.issuperset(tags["oneway"]) else ("yes",)
    # An edge takes the tags of all its ways, so a short bridge would mark a whole street.
    if is_merged:
        tags.pop("bridge", None)
        tags["layer"] = ("0",)
