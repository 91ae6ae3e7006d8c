"""The validated tables that reading gives to an algorithm."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsGeometry

from ...solver.arrays import BoolArray, FloatArray, IntArray
from ...solver.inference.split import TractTable
from ...solver.location import Residents, Sites
from ...solver.monitor import Monitor
from ...solver.travel import Travel
from ...solver.travel.measure import Measure
from ..writing.names import site_names
from .layers.high_cost_counts import Published
from .layers.names import likely_tract_names
from .layers.site_marks import SiteMarks
from .layers.tract_fields import TractFields
from .tables.labels import label_text
from .tables.source import Source


@dataclass(frozen=True)
class ResidentLayer:
    """`ids` are all int or all str. `points` are in `crs`, and NaN where there is no geometry.

    Outputs name the `groups`, and what people read uses their `group_labels`, and the
    features' `names`. `source` is the layer, and `feature_ids` finds each resident in it.
    """

    table: Residents
    ids: tuple[Any, ...]
    groups: tuple[str, ...]
    points: FloatArray
    crs: QgsCoordinateReferenceSystem
    true_count: FloatArray | None = None
    tract_codes: list[Any] | None = None
    group_labels: tuple[str, ...] = ()
    source: Source | None = None
    feature_ids: IntArray | None = None

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What a reader calls each feature: its id if one is chosen, or else its evident code."""
        if self.source is not None and self.source.field("RESIDENT_ID") is None:
            for name in likely_tract_names(self.source):
                codes = tuple(map(label_text, self._column(name, Monitor())))
                if len(set(codes) - {""}) == len(self.ids):
                    return codes
        return tuple(map(str, self.ids))

    def geometries(self, monitor: Monitor) -> list[QgsGeometry]:
        """Each feature's own geometry in `crs`, null for none. It is read anew at every call."""
        rows = self.source.read([], Monitor(cancelled=monitor.cancelled), QgsGeometry)
        return self._in_order(rows.ids, rows.shapes)

    def chosen(self, parameter: str, monitor: Monitor) -> list[Any] | None:
        """Each feature's value in the field that a parameter names, with None for NULL."""
        name = self.source.field(parameter)
        return None if name is None else self._column(name, monitor)

    def _column(self, name: str, monitor: Monitor) -> list[Any]:
        rows = self.source.read([name], Monitor(cancelled=monitor.cancelled))
        return self._in_order(rows.ids, rows.values(name))

    def _in_order(self, ids: list[int], values: list[Any]) -> list[Any]:
        return [values[at] for at in np.searchsorted(ids, self.feature_ids)]


@dataclass(frozen=True)
class SiteLayer:
    """Candidates, then the second layer's existing sites. `points` are in `crs`, as above.

    `attributes` holds each site's values for `fields`, the input's own fields.
    """

    table: Sites
    ids: tuple[Any, ...]
    points: FloatArray
    crs: QgsCoordinateReferenceSystem
    fields: list[QgsField]
    attributes: list[list[Any]]
    marks: SiteMarks
    added_names: tuple[str, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What each site is called, or an empty text where only its id is known."""
        return site_names(self)[: len(self.ids) - len(self.added_names)] + self.added_names

    def with_place(self, name: str, point: FloatArray, capacity: float) -> SiteLayer:
        """With one more candidate, which is in no layer and costs nothing to open."""
        table, marks = self.table, self.marks
        return replace(
            self,
            table=Sites(
                np.append(table.capacity, capacity),
                np.append(table.opening_cost, 0.0),
                np.append(table.existing, False),
            ),
            ids=(*map(str, self.ids), f"new-{len(self.added_names) + 1}"),
            points=np.vstack([self.points, point]),
            attributes=[*self.attributes, [None] * len(self.fields)],
            marks=SiteMarks(
                np.append(marks.keep_open, False),
                np.append(marks.price, 0.0),
                np.append(marks.zone, ""),
            ),
            added_names=(*self.added_names, name),
        )


@dataclass(frozen=True)
class TractLayer:
    """A row of `table` per tract, and a last one with the id None if residents lie outside all.

    `geometries` are in `crs`, and null for that last row and for a plain table. `imputed` marks
    the rows with no figure of their own, which took the mean rate of the others. `other_total`
    is the sum of TOTAL, where the tracts' own groups clearly do not add up to it.
    `published` and `fields` give the input's own figures for the same rows. `names`,
    `group_labels` and `high_cost_label` are what people read.
    """

    table: TractTable
    ids: tuple[Any, ...]
    geometries: list[QgsGeometry]
    crs: QgsCoordinateReferenceSystem
    imputed: BoolArray | None = None
    other_total: float | None = None
    published: Published | None = None
    fields: TractFields | None = None
    names: tuple[Any, ...] = ()
    group_labels: tuple[str, ...] = ()
    high_cost_label: str = ""


@dataclass(frozen=True)
class Inputs:
    """`tract_of` is each resident's row in the tracts. `left_out` is people by reason.

    `cost_unit` is "km", "mi", "min", "h", or empty where a matrix does not say. `measure` says
    how travel was measured.
    """

    residents: ResidentLayer
    sites: SiteLayer
    tracts: TractLayer | None
    tract_of: IntArray
    travel: Travel
    cost_unit: str
    left_out: dict[str, float] = field(default_factory=dict)
    measure: Measure = field(default_factory=Measure)
