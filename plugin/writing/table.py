"""An output layer before it has a destination: columns of values, and a geometry per row."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import repeat
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsFeature, QgsField, QgsFields, QgsGeometry

from ..compat import WKB_NONE, make_field

_BATCH_ROWS = 2000
# GeoPackage and the databases keep these names for their own columns.
_RESERVED_NAMES = {"fid", "ogc_fid", "geom", "geometry"}
_FORMULA = re.compile(r"\s*([=+\-@]|of:=)")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


@dataclass(frozen=True)
class Column:
    field: QgsField
    values: Any

    def part(self, start: int, end: int) -> list[Any]:
        """Some rows as Python values, with None where a number is NaN or infinite."""
        values = self.values[start:end]
        if not isinstance(values, np.ndarray):
            return [None if isinstance(v, float) and not math.isfinite(v) else v for v in values]
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            values = np.where(np.isfinite(values), values.astype(object), None)
        return list(values.tolist())


def numbers(name: str, values: Any) -> Column:
    return Column(make_field(name, float), np.asarray(values, dtype=float))


def texts(name: str, values: Sequence[str | None]) -> Column:
    return Column(make_field(name, str), values)


def integers(name: str, values: Sequence[int]) -> Column:
    return Column(make_field(name, int), values)


def ids(name: str, known: Sequence[Any], rows: Any = slice(None)) -> Column:
    """The ids at `rows`, as numbers or as text, whichever the input had."""
    kind = str if any(isinstance(value, str) for value in known) else int
    return Column(make_field(name, kind), np.array(known, dtype=object)[rows])


@dataclass(frozen=True)
class Table:
    """A column whose name an earlier one took, in any case, gets a suffix: `STATUS_2`."""

    columns: list[Column]
    geometries: Iterable[QgsGeometry] | None = None
    geometry_type: Any = WKB_NONE
    crs: QgsCoordinateReferenceSystem = field(default_factory=QgsCoordinateReferenceSystem)

    def __len__(self) -> int:
        return len(self.columns[0].values)

    def fields(self, for_spreadsheet: bool = False) -> QgsFields:
        fields = QgsFields()
        taken = set(_RESERVED_NAMES)
        for column in self.columns:
            wanted = _as_text(column.field.name()) if for_spreadsheet else column.field.name()
            name, copy = wanted, 1
            while name.casefold() in taken:
                copy += 1
                name = f"{wanted}_{copy}"
            taken.add(name.casefold())
            renamed = QgsField(column.field)
            renamed.setName(name)
            fields.append(renamed)
        return fields

    def batches(self, for_spreadsheet: bool = False) -> Iterator[list[QgsFeature]]:
        """The features, a few at a time, so that a million never exist at once."""
        fields = self.fields(for_spreadsheet)
        geometries = repeat(None) if self.geometries is None else iter(self.geometries)
        for start in range(0, len(self), _BATCH_ROWS):
            parts = [column.part(start, start + _BATCH_ROWS) for column in self.columns]
            if for_spreadsheet:
                parts = [[_as_text(v) if isinstance(v, str) else v for v in p] for p in parts]
            batch = []
            for values, geometry in zip(zip(*parts), geometries):
                feature = QgsFeature(fields)
                feature.setAttributes(list(values))
                if geometry is not None:
                    feature.setGeometry(geometry)
                batch.append(feature)
            yield batch


def _as_text(text: str) -> str:
    """Puts an apostrophe before what a spreadsheet would run as a formula."""
    return f"'{text}" if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text
