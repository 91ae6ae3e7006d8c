"""The residents: who lives where."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from .. import wording
from ..arrays import BoolArray, FloatArray
from ..errors import InputError
from ..location import Residents
from ..monitor import Monitor
from ..wording import counted
from .groups import COUNT, read_count, read_groups, unit_of
from .labels import AREA_NAMES, few, fields_like, label_text
from .rows import Rows
from .source import Source
from .totals import drop_totals

DECISIVE_SHARE = 0.02
"""Doubt about more of the people than this could change the plan."""
# More shapes than this are blocks or addresses, which no office mixes with their totals.
_MOST_AREAS = 50_000


@dataclass(frozen=True)
class ResidentTable:
    """`ids` are all int or all str. `points` are NaN where there is no geometry.

    Outputs name the `groups`, and what people read uses their `group_labels`, which
    `group_naming` gives as GROUP_NAMES would. `rows` finds the residents in their source.
    `left_out` is people by reason.
    """

    table: Residents
    ids: tuple[Any, ...]
    groups: tuple[str, ...]
    group_labels: tuple[str, ...]
    group_naming: str
    points: FloatArray
    true_count: FloatArray | None
    tract_codes: list[Any] | None
    rows: Rows
    left_out: dict[str, float]

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What a reader calls each row: its id if one is chosen, or else its evident code."""
        fields = [] if self.rows.key else fields_like(self.rows.source.names, AREA_NAMES)
        rows = self.rows.read_more(fields, Monitor()) if fields else self.rows
        field = rows.naming_field(fields)
        return tuple(map(label_text, rows.values(field) if field else self.ids))

    def chosen(self, parameter: str, monitor: Monitor) -> list[Any] | None:
        """Each row's value in the field that a parameter names, with None for NULL."""
        field = self.rows.source.field(parameter)
        return None if field is None else self.rows.read_more([field], monitor).values(field)


def read_residents(source: Source, need_places: bool, monitor: Monitor) -> ResidentTable:
    """With `need_places`, rows without coordinates are left out."""
    id_field, group, weight, truth, tract = map(
        source.field, ("RESIDENT_ID", "GROUP", "WEIGHT", "TRUE_COUNT", "RESIDENT_TRACT")
    )
    counts = source.several_fields("GROUP_COUNTS")
    rows = source.read_points([id_field, group, weight, truth, tract, *counts], monitor)
    rows.use_ids(id_field)
    is_of_areas = not group and (not source.has_geometry or (id_field and len(rows) < _MOST_AREAS))
    summed = [weight, *counts] if unit_of(rows, counts) == COUNT else [weight]
    drop_totals(rows, summed if is_of_areas else [])
    rows.warn_of_repeated_ids(
        "Every feature is kept, and those with one id share it in the outputs and the matrix."
    )
    monitor.check()
    people, groups, labels, naming = read_groups(rows, group, weight, counts)
    weights, points = people.sum(axis=1), rows.points
    if not weights.any():
        raise InputError(
            f"There are no people in {source.title}: {few(counts or [weight])} is 0 or empty for "
            "every feature. Choose another field."
        )
    true_count = None if truth is None else _read_truth(rows, truth, weights)

    kept = placed(source, points, weights > 0) if need_places else np.ones(len(rows), dtype=bool)
    lost = float(weights[~kept].sum())
    detail, is_much = f" with {wording.people(lost)} people,", lost > DECISIVE_SHARE * weights.sum()
    rows.drop(~kept, "for having no geometry", "feature", detail, decisive=is_much)
    monitor.info(
        f"Residents: {wording.people(weights[kept].sum())} people at "
        f"{counted(len(rows), 'feature')} of {source.title}, in {counted(len(groups), 'group')} "
        f"({few(labels, 8)}). {rows.account()}"
    )
    ids = tuple(rows.ids)
    return ResidentTable(
        Residents(people[kept], ids),
        ids,
        groups,
        labels,
        naming,
        points[kept],
        None if true_count is None else true_count[kept],
        rows.values(tract) if tract else None,
        rows.only([]),
        {} if kept.all() else {"no geometry": lost},
    )


def placed(source: Source, points: FloatArray, matters: BoolArray | bool = True) -> BoolArray:
    """Which rows have a place. Some that matter must."""
    known = ~np.isnan(points[:, 0])
    if not (known & matters).any():
        raise InputError(
            f"There is no geometry in {source.title}, or none for the features that count. Make "
            "points from its coordinates (“Create points layer from table”), or give the travel "
            "costs as a MATRIX and the residents' tracts as RESIDENT_TRACT."
        )
    return known


def _read_truth(rows: Rows, field: str, weights: FloatArray) -> FloatArray:
    truth = read_count(rows, field)
    cure = "TRUE_COUNT must count some of the people given by WEIGHT or GROUP_COUNTS"
    rows.refuse(field, truth > weights * (1 + 1e-6), "is above the number of people", cure)
    return np.minimum(truth, weights)
