"""The features of a layer of QGIS's, as frames."""

from __future__ import annotations

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pandas as pd
from qgis.core import (
    QgsFeature,
    QgsFeatureRequest,
    QgsField,
    QgsProcessingFeatureSource,
    QgsVectorLayer,
)

from ...solver.tables.labels import UNREADABLE, is_simple
from ...solver.tables.rows import SHAPE
from ...solver.tables.source import FIRST_ROWS, Reader, Types
from ...solver.tables.text_file import LEGACY_ENCODING
from ..host.compat import REQUEST_NO_GEOMETRY, SKIP_VALIDITY_CHECKS, plain
from ..host.layer_lock import turn_to_open

# Features between two looks at Cancel.
_BATCH = 5_000


class LayerReader(Reader):
    """Text that is not UTF-8 is read again from a copy of the layer, in the legacy encoding.

    `unplaced` are further rows of the layer's file, which are given as features without geometry.
    """

    def __init__(
        self,
        features: QgsProcessingFeatureSource,
        layer: QgsVectorLayer | None,
        unplaced: list[QgsFeature],
    ) -> None:
        self.features, self._layer, self._unplaced = features, layer, unplaced
        self._copy: QgsVectorLayer | None = None
        self.fields = [QgsField(field) for field in features.fields()]
        self.count = max(0, features.featureCount())
        if _is_garbled(features.fields().names()) and (copy := self._legacy_copy()):
            for field, name in zip(self.fields, copy.fields().names()):
                field.setName(name)
        self.names = [field.name() for field in self.fields]

    def blocks(
        self, fields: list[str], shaper: Any = None, types: Types | None = None
    ) -> Iterator[pd.DataFrame]:
        return self._blocks(fields, shaper, _BATCH)

    def first_rows(self) -> pd.DataFrame:
        """Their shapes say only whether there is a geometry."""
        blocks = self._blocks(self.names, lambda shape: not shape.isNull(), FIRST_ROWS)
        return next(blocks, pd.DataFrame(columns=self.names))

    def _blocks(self, fields: list[str], shaper: Any, size: int) -> Iterator[pd.DataFrame]:
        places = [self.names.index(field) for field in fields]
        request = QgsFeatureRequest().setSubsetOfAttributes(places)
        if shaper is None:
            request.setFlags(request.flags() | REQUEST_NO_GEOMETRY)
        features = chain(self.features.getFeatures(request, SKIP_VALIDITY_CHECKS), self._unplaced)
        while True:
            ids: list[int] = []
            shapes: list[Any] = []
            columns: list[list[Any]] = [[] for _ in places]
            # A few features at a time stay in the processor's cache.
            while len(ids) < size and (some := list(islice(features, FIRST_ROWS))):
                ids += [feature.id() for feature in some]
                shapes += [shaper(feature.geometry()) for feature in some] if shaper else []
                for place, column in zip(places, columns):
                    column += _plain([feature[place] for feature in some])
            if not ids:
                return
            self._repair(ids, places, columns)
            named = zip([*fields, SHAPE], [*columns, shapes] if shaper else columns)
            index = pd.Index(np.array(ids))
            yield pd.DataFrame({name: pd.Series(own, index, object) for name, own in named}, index)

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
                self._copy = _text_layer(layer, "encoding", f"encoding={LEGACY_ENCODING}")
            elif layer.providerType() == "ogr" and layer.storageType() in ("ESRI Shapefile", "CSV"):
                self._copy = QgsVectorLayer(layer.source(), "", "ogr")
                self._copy.setProviderEncoding(LEGACY_ENCODING)
        self.guessed_encoding = self._copy is not None
        return self._copy


def unplaced_rows(layer: QgsVectorLayer) -> list[QgsFeature]:
    """The rows of a text file that QGIS keeps out of its layer, for their bad coordinates."""
    if layer.providerType() != "delimitedtext" or not layer.isSpatial() or layer.isModified():
        return []
    with turn_to_open():
        table = _text_layer(layer, "[xyzm]Field|wktField|geomType", "geomType=none")
    if table.featureCount() <= layer.featureCount():
        return []
    rows = []
    lost = set(table.allFeatureIds()) - set(layer.allFeatureIds())
    for row in table.getFeatures(QgsFeatureRequest().setFilterFids(sorted(lost))):
        values = dict(zip(table.fields().names(), row.attributes()))
        rows.append(QgsFeature(layer.fields(), row.id()))
        rows[-1].setAttributes([values.get(name) for name in layer.fields().names()])
    return rows


def _text_layer(layer: QgsVectorLayer, without: str, setting: str) -> QgsVectorLayer:
    address = re.sub(rf"(?<=[?&])({without})=[^&]*&?", "", layer.source())
    return QgsVectorLayer(f"{address}&{setting}", "", "delimitedtext")


def _is_garbled(values: list[Any]) -> bool:
    return UNREADABLE in "".join([value for value in values if type(value) is str])


def _plain(values: list[Any]) -> list[Any]:
    return values if is_simple(values) else [plain(value) for value in values]
