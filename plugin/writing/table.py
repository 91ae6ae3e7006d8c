"""An output layer before it has a destination: columns of values, and a geometry per row."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsFeature,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsProcessingContext,
)

from ...solver.arrays import as_list
from ..host.compat import WKB_NONE, make_field
from .formats import Format
from .shapes import OnDemand

_BATCH_ROWS = 2000


@dataclass(frozen=True)
class Column:
    field: QgsField
    values: Any

    def holds(self, kind: type) -> bool:
        return bool(self.field.type() == make_field("", kind).type())

    @property
    def is_text(self) -> bool:
        return self.holds(str)

    @property
    def whole_digits(self) -> int:
        """Of the largest number."""
        sizes = np.abs(np.asarray(self.values, dtype=float))
        return len(f"{sizes[np.isfinite(sizes)].max(initial=0):.0f}")

    @cached_property
    def longest_text(self) -> int:
        """In bytes."""
        return max((len(v.encode(errors="replace")) for v in set(self.values) if v), default=1)

    def part(self, start: int, end: int, form: Format) -> list[Any]:
        """Some rows as Python values, with None where a number is NaN or infinite."""
        values = self.values[start:end]
        if form.changes_text and self.is_text:
            written = {value: value and form.text(value) for value in set(values)}
            return [written[value] for value in values]
        if not isinstance(values, np.ndarray):
            return [None if isinstance(v, float) and not math.isfinite(v) else v for v in values]
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            return [v if math.isfinite(v) else None for v in as_list(values)]
        return as_list(values)


def numbers(name: str, values: Any) -> Column:
    return Column(make_field(name, float), np.asarray(values, dtype=float))


def texts(name: str, values: Sequence[str | None] | np.ndarray) -> Column:
    return Column(make_field(name, str), values)


def integers(name: str, values: Sequence[int]) -> Column:
    return Column(make_field(name, int), values)


def ids(name: str, known: Sequence[Any], rows: Any = slice(None)) -> Column:
    """The ids at `rows`, as numbers or as text, whichever the input had."""
    kind = str if any(isinstance(value, str) for value in known) else int
    return Column(make_field(name, kind), np.array(known, dtype=object)[rows])


def names(name: str, known: Sequence[str], rows: Any = slice(None)) -> Column:
    """The names at `rows`, and NULL for an empty one."""
    return texts(name, np.array([each or None for each in known], dtype=object)[rows])


def codes(name: str, known: Sequence[Any], own_ids: Sequence[Any], rows: Any) -> list[Column]:
    """A column of the evident codes, such as GEOID, or none if they only repeat the ids."""
    written = ["" if own is None else str(code) for code, own in zip(known, own_ids)]
    is_telling = any(code and code != str(own) for code, own in zip(written, own_ids))
    return [names(name, written, rows)] if is_telling else []


@dataclass(frozen=True)
class Table:
    """A table may be written more than once: as an output, in a plan file, and in a rescue."""

    columns: list[Column]
    geometries: Iterable[QgsGeometry] | None = None
    geometry_type: Any = WKB_NONE
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)

    def __post_init__(self) -> None:
        if isinstance(self.geometries, Iterator):
            object.__setattr__(self, "geometries", list(self.geometries))

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def __getitem__(self, name: str) -> Any:
        """The values of the first column with that name."""
        return self.columns[self.names.index(name)].values

    @property
    def names(self) -> list[str]:
        return [column.field.name() for column in self.columns]

    def in_degrees(self, context: QgsProcessingContext) -> Table:
        degrees = QgsCoordinateReferenceSystem("EPSG:4326")
        transform = QgsCoordinateTransform(self.crs, degrees, context.transformContext())

        def moved(original: QgsGeometry) -> QgsGeometry:
            geometry = QgsGeometry(original)
            try:
                geometry.transform(transform)
            except QgsCsException:
                return QgsGeometry()
            return geometry

        moved_all = OnDemand(lambda: map(moved, self.geometries or ()))
        return replace(self, geometries=moved_all, crs=degrees)

    def fields(self, form: Format) -> QgsFields:
        fields = QgsFields()
        for column, name in zip(self.columns, form.field_names(self.names)):
            renamed = QgsField(column.field)
            renamed.setName(name)
            if form.text_bytes is not None and column.is_text:
                # Or every value is padded to the format's limit.
                renamed.setLength(min(form.text_bytes, column.longest_text))
            if form.number_digits is not None and column.holds(float):
                renamed.setLength(form.number_digits)
                renamed.setPrecision(max(1, min(15, form.number_digits - 2 - column.whole_digits)))
            fields.append(renamed)
        return fields

    def batches(self, form: Format) -> Iterator[list[QgsFeature]]:
        """The rows, a few at a time. Each batch reuses the features of the last, for speed."""
        fields = self.fields(form)
        features = [QgsFeature(fields) for _ in range(min(len(self), _BATCH_ROWS))]
        geometries = iter(() if self.geometries is None else self.geometries)
        for start in range(0, len(self), _BATCH_ROWS):
            parts = [column.part(start, start + _BATCH_ROWS, form) for column in self.columns]
            batch = features[: len(parts[0])]
            for feature, values in zip(batch, zip(*parts)):
                feature.setAttributes(list(values))
            for feature, geometry in zip(batch, geometries):
                feature.setGeometry(geometry)
            yield batch
