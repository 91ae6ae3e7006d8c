"""Where a source's rows come from: a layer of QGIS's, or cells that were read from a file."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any, Protocol

from qgis.core import (
    QgsFeatureRequest,
    QgsField,
    QgsGeometry,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
)

from ...host.compat import REQUEST_NO_GEOMETRY, SKIP_VALIDITY_CHECKS, make_field, plain
from ...host.layer_lock import turn_to_open
from .header import TOP_ROWS, find_header
from .labels import has_content, is_simple

Shaper = Callable[[QgsGeometry], Any]
Batch = tuple[Any, list[Any], list[Any]]
"""Feature ids, columns of values, and shapes. All are lists, unless `Types` were given."""

UNREADABLE = "\ufffd"
LEGACY_ENCODING = "windows-1252"
# Features between two looks at Cancel.
_BATCH = 5_000


@dataclass(frozen=True)
class Types:
    """Lets a reader give these fields as arrays, in batches where they hold only plain numbers.

    `decimal` gives the mark once the rows so far have shown it. `empty` are texts for no value.
    """

    whole: list[str]
    real: list[str]
    decimal: Callable[[], str]
    empty: list[str]


class RowReader(Protocol):
    """`count` is 0 where unknown. `guessed_encoding` may turn true as rows are read."""

    fields: list[QgsField]
    count: int
    guessed_encoding: bool

    def batches(
        self, places: list[int], shaper: Shaper | None, types: Types | None = None
    ) -> Iterator[Batch]: ...

    def top(self, size: int) -> Batch:
        """All fields of the first rows, and whether each has no geometry."""


class GridReader:
    """Rows of cells, as of a sheet, with the header somewhere near the top."""

    def __init__(self, rows: list[list[Any]], first_id: int = 1) -> None:
        self.header = header = find_header(rows[:TOP_ROWS])
        width = len(header.names)
        self._rows = [
            (number, (row + [None] * width)[:width])
            for number, row in enumerate(rows[header.body :], header.body + first_id)
            if any(map(has_content, row)) and row != header.cells
        ]
        self.fields = [make_field(name, str) for name in header.names]
        self.count, self.guessed_encoding = len(self._rows), False

    def batches(
        self, places: list[int], shaper: Shaper | None, types: Types | None = None
    ) -> Iterator[Batch]:
        for start in range(0, self.count, _BATCH):
            ids, rows = zip(*self._rows[start : start + _BATCH])
            columns = [[row[at] for row in rows] for at in places]
            yield list(ids), columns, no_shapes(shaper, len(ids))

    def top(self, size: int) -> Batch:
        return first_rows(self, size)


class LayerReader:
    """Text that is not UTF-8 is read again from a copy of the layer, in the legacy encoding."""

    def __init__(self, features: QgsProcessingFeatureSource, layer: QgsVectorLayer | None) -> None:
        self._features, self._layer = features, layer
        self._copy: QgsVectorLayer | None = None
        self.fields = [QgsField(field) for field in features.fields()]
        self.count = max(0, features.featureCount())
        self.guessed_encoding = False
        if _is_garbled(features.fields().names()) and (copy := self._legacy_copy()):
            for field, name in zip(self.fields, copy.fields().names()):
                field.setName(name)

    def batches(
        self, places: list[int], shaper: Shaper | None, types: Types | None = None
    ) -> Iterator[Batch]:
        return self._batches(places, shaper, _BATCH)

    def top(self, size: int) -> Batch:
        everything = list(range(len(self.fields)))
        return next(self._batches(everything, QgsGeometry.isNull, size), ([], [], []))

    def _batches(self, places: list[int], shaper: Shaper | None, size: int) -> Iterator[Batch]:
        request = QgsFeatureRequest().setSubsetOfAttributes(places)
        if shaper is None:
            request.setFlags(request.flags() | REQUEST_NO_GEOMETRY)
        features = self._features.getFeatures(request, SKIP_VALIDITY_CHECKS)
        while batch := list(islice(features, size)):
            ids = [feature.id() for feature in batch]
            columns = [_plain([feature[place] for feature in batch]) for place in places]
            self._repair(ids, places, columns)
            yield ids, columns, [shaper(feature.geometry()) for feature in batch] if shaper else []

    def _repair(self, ids: list[int], places: list[int], columns: list[list[Any]]) -> None:
        garbled = [(at, column) for at, column in zip(places, columns) if _is_garbled(column)]
        copy = self._legacy_copy() if garbled else None
        if copy is None:
            return
        row_of = {fid: row for row, fid in enumerate(ids)}
        for feature in copy.getFeatures(QgsFeatureRequest().setFilterFids(ids)):
            row = row_of[feature.id()]
            for place, column in garbled:
                if place < len(copy.fields()) and _is_garbled(column[row : row + 1]):
                    column[row] = plain(feature[place])

    def _legacy_copy(self) -> QgsVectorLayer | None:
        layer, self._layer = self._layer, None
        if layer is None:
            return self._copy
        with turn_to_open():
            if layer.providerType() == "delimitedtext":
                uri = re.sub(r"&?encoding=[^&]*", "", layer.source())
                self._copy = QgsVectorLayer(
                    f"{uri}&encoding={LEGACY_ENCODING}", "", "delimitedtext"
                )
            elif layer.providerType() == "ogr" and layer.storageType() in ("ESRI Shapefile", "CSV"):
                self._copy = QgsVectorLayer(layer.source(), "", "ogr")
                self._copy.setProviderEncoding(LEGACY_ENCODING)
        self.guessed_encoding = self._copy is not None
        return self._copy


def _is_garbled(values: list[Any]) -> bool:
    return UNREADABLE in "".join([value for value in values if type(value) is str])


def _plain(values: list[Any]) -> list[Any]:
    return values if is_simple(values) else [plain(v) for v in values]


def no_shapes(shaper: Shaper | None, count: int) -> list[Any]:
    return [shaper(QgsGeometry()) for _ in range(count)] if shaper else []


def first_rows(reader: RowReader, size: int) -> Batch:
    """`top`, for a reader of rows without geometry."""
    ids, columns, _ = next(reader.batches(list(range(len(reader.fields))), None), ([], [], []))
    return ids[:size], [column[:size] for column in columns], [True] * len(ids[:size])
