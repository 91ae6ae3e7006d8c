"""A street layer's lines, fields and OpenStreetMap tags, read once for all modes of travel."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ....solver.arrays import FloatArray, IntArray
from ....solver.errors import InputError
from ....solver.monitor import Monitor
from ....solver.tables import limits
from ....solver.tables.labels import numbered
from ....solver.tables.rows import Rows
from ....solver.travel.osm.tags import KEYS, TagFields, Tags
from ....solver.travel.segments import runs
from ....solver.wording import counted
from ...parameters.values import Values
from ..geometry import vertices
from ..geometry.places import Places
from ..source import LayerSource

DIRECTION_VALUES = ("VALUE_FORWARD", "VALUE_BACKWARD", "VALUE_BOTH")


@dataclass(frozen=True)
class StreetLines:
    """`on_globe`, `z` and `line_of` have a row per vertex, and `feature_of` one per line.

    `tags` are the different sets of tags, and `tags_of` is each feature's place among them.
    """

    rows: Rows
    speed_field: str | None
    direction_field: str | None
    on_globe: FloatArray
    z: FloatArray
    line_of: IntArray
    feature_of: IntArray
    tags: list[Tags]
    tags_of: IntArray


def no_lines(title: str) -> InputError:
    return InputError(f"There are no lines in {title}. Choose a layer of streets as NETWORK.")


def read_street_lines(
    source: LayerSource, values: Values, all_tags: bool, monitor: Monitor
) -> StreetLines:
    """Without `all_tags`, only the ways' classes are read."""
    speed, direction = source.field("SPEED_FIELD"), source.field("DIRECTION_FIELD")
    is_explained = any(map(values.given, DIRECTION_VALUES))
    tag_fields = TagFields(
        source.names,
        KEYS if all_tags else ["highway"],
        {"maxspeed": speed, "oneway": None if is_explained else direction},
    )
    if not source.has_geometry:
        raise no_lines(source.title)
    parts: list[Rows] = []
    points: list[FloatArray] = []
    sizes: list[int] = []
    feature: list[int] = []
    tag_sets: dict[Any, int] = {}
    tags_of = []
    for run in source.runs([speed, direction, *tag_fields.names], monitor, vertices.paths):
        paths = [path for shape in run.shapes for path in shape]
        points.append(_stacked(paths))
        sizes += map(len, paths)
        done = sum(map(len, parts))
        feature += [done + at for at, shape in enumerate(run.shapes) for _ in shape]
        limits.check_street_vertices(source.title, sum(map(len, points)))
        ways = tag_fields.read({name: list(run.frame[name]) for name in tag_fields.names}, len(run))
        tags_of.append(numbered([tuple(tags.items()) for tags in ways], tag_sets))
        parts.append(run.only([speed, direction]))
    rows = Rows.joined(parts)
    if tag_fields.unread:
        monitor.warn(
            f"Overture's rules are not JSON for {counted(tag_fields.unread, 'line')} of "
            f"{source.title}, so their one-way streets, bans and speed limits are not read. Use "
            "Overture's own GeoJSON or GeoParquet file.",
            decisive=True,
        )
    line_of, feature_of = runs(np.array(sizes, dtype=np.intp))[0], np.array(feature, dtype=np.intp)
    has_line = np.isin(np.arange(len(rows)), feature_of)
    if has_line.any() and not has_line.all():
        monitor.warn(f"Left out for having no line: {rows.some(~has_line)} of {source.title}.")

    xyz = np.vstack(points)
    on_globe = Places.of(rows, xyz[:, :2], row_of=feature_of[line_of]).on_globe(values.context)
    monitor.check()
    known = np.isfinite(on_globe).all(axis=1)
    if not known.any():
        raise no_lines(source.title)
    geometry = on_globe[known], xyz[known, 2], line_of[known], feature_of
    tags = [dict(pairs) for pairs in tag_sets]
    return StreetLines(rows, speed, direction, *geometry, tags, np.concatenate(tags_of))


def _stacked(paths: list[FloatArray]) -> FloatArray:
    """All vertices as x, y, z, with NaN where a line has no z."""
    xyz, at = np.full((sum(map(len, paths)), 3), np.nan), 0
    for path in paths:
        xyz[at : at + len(path), : path.shape[1]] = path
        at += len(path)
    return xyz
