"""The residents: who lives where."""

from __future__ import annotations

from itertools import compress

import numpy as np

from ....solver import wording
from ....solver.arrays import BoolArray, FloatArray
from ....solver.errors import InputError
from ....solver.location import Residents
from ....solver.monitor import Monitor
from ....solver.wording import counted
from ..geometry.places import PointOf
from ..inputs import ResidentLayer
from ..tables.ids import read_ids, repeated
from ..tables.labels import few
from ..tables.rows import Rows
from ..tables.source import Source
from ..tables.subtotals import remove_subtotals
from .groups import read_count, read_people
from .names import group_labels


def read_residents(
    source: Source, need_places: bool, monitor: Monitor
) -> tuple[ResidentLayer, dict[str, float]]:
    """The residents, and the people left out, by reason."""
    id_field, group, weight, truth, tract = map(
        source.field, ("RESIDENT_ID", "GROUP", "WEIGHT", "TRUE_COUNT", "RESIDENT_TRACT")
    )
    counts = source.several_fields("GROUP_COUNTS")
    rows, points = read_points(source, [id_field, group, weight, truth, tract, *counts], monitor)
    monitor.check()
    feature_ids = np.array(rows.ids)
    read_ids(rows, id_field, monitor)
    if not source.has_geometry and not group:
        kept = remove_subtotals(rows, id_field or source.names[0], [weight, *counts], monitor)
        points, feature_ids = points[kept], feature_ids[kept]
    ids = rows.ids
    if id_field and (repeats := repeated(ids)):
        monitor.warn(
            f"{rows.where(id_field)} repeats {counted(len(repeats), 'id')} ({few(repeats)}). "
            "Every feature is kept, and those with one id share it in the outputs and the matrix."
        )
    monitor.check()
    people, groups = read_people(rows, group, weight, counts, monitor)
    weights = people.sum(axis=1)
    if not weights.any():
        raise InputError(
            f"There are no people in {source.title}: {few(counts or [weight])} is 0 or empty for "
            "every feature. Choose another field."
        )
    true_count = None if truth is None else _read_truth(rows, truth, weights, monitor)

    left_out, codes = {}, rows.values(tract) if tract else None
    kept = placed(source, points, weights > 0) if need_places else np.ones(len(rows), dtype=bool)
    if not kept.all():
        left_out["no geometry"] = float(weights[~kept].sum())
        monitor.warn(
            f"Left out for having no geometry: {rows.some(~kept)} with "
            f"{wording.people(weights[~kept].sum())} people, of {source.title}."
        )
        people, points, ids = people[kept], points[kept], list(compress(ids, kept))
        feature_ids = feature_ids[kept]
        true_count = None if true_count is None else true_count[kept]
        codes = codes and list(compress(codes, kept))
    labels = group_labels(source, groups, counts)
    monitor.info(
        f"Residents: {wording.people(weights.sum())} people at {counted(len(rows), 'feature')} of "
        f"{source.title}, in {counted(len(groups), 'group')} ({few(labels, 8)})."
    )
    names = tuple(ids)
    layer = ResidentLayer(
        Residents(people, names),
        names,
        groups,
        points,
        source.crs,
        true_count,
        codes,
        labels,
        source,
        feature_ids,
    )
    return layer, left_out


def read_points(
    source: Source, fields: list[str | None], monitor: Monitor
) -> tuple[Rows, FloatArray]:
    """The rows, and a point for each, NaN where it has no geometry."""
    if not source.has_geometry:
        rows = source.read(fields, monitor)
        return rows, np.full((len(rows), 2), np.nan)
    point_of = PointOf(source.crs)
    rows = source.read(fields, monitor, point_of)
    points, rows.shapes = np.array(rows.shapes), []
    points[~np.isfinite(points).all(axis=1)] = np.nan
    if point_of.scattered:
        monitor.warn(
            f"There are several points in {counted(point_of.scattered, 'feature')} of "
            f"{source.title}. Each feature counts once, at its most central point. To count every "
            "point, use “Multipart to singleparts” first."
        )
    return rows, points


def placed(source: Source, points: FloatArray, matters: BoolArray | bool = True) -> BoolArray:
    """Which features have a place. Some that matter must."""
    known = ~np.isnan(points[:, 0])
    if not (known & matters).any():
        raise InputError(
            f"There is no geometry in {source.title}, or none for the features that count. Make "
            "points from its coordinates (“Create points layer from table”), or give the travel "
            "costs as a MATRIX and the residents' tracts as RESIDENT_TRACT."
        )
    return known


def _read_truth(rows: Rows, field: str, weights: FloatArray, monitor: Monitor) -> FloatArray:
    truth = read_count(rows, field, monitor)
    above = truth > weights * (1 + 1e-6)
    if above.any():
        raise InputError(
            f"{rows.where(field)} is above the number of people at {rows.some(above)}. "
            "TRUE_COUNT must count some of the people given by WEIGHT or GROUP_COUNTS."
        )
    return np.minimum(truth, weights)
