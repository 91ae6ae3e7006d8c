"""The layer of fairsite:census, whose labels outlive formats that have no place for them."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import QgsField, QgsProcessingUtils, QgsVectorLayer

from ...solver.arrays import as_list
from ...solver.tables.census.names import Field
from ...solver.tables.census.read import CensusTable
from ..host.compat import make_field, save_default_style
from ..host.layer_lock import turn_to_open
from ..run import Run
from .table import Column, Table, numbers, texts

# Beyond this, a float no longer holds every whole number.
_LARGEST_WHOLE = 2**53


def census_table(census: CensusTable) -> tuple[Table, list[str]]:
    """The table, and a label for each of its fields, which is empty where there is none."""
    source: Any = census.areas.source
    attributes = {name: as_list(cells) for name, cells in census.areas.frame.items()}
    own = [field for field in source.fields if field.name() in attributes]
    own = [field for field in own if field.name().lower() not in ("fid", "ogc_fid", "area_id")]
    aliases = source.aliases() if own else {}
    codes, *words = census.texts
    # A text that the shapes have too, such as the code, is not given twice.
    words = [
        field
        for field in words
        if field.name != codes.name and field.values != attributes.get(field.name)
    ]
    taken = {field.name.casefold() for field in census.figures}
    columns = [texts(codes.name, codes.values)]
    labels = [""]
    for field in own:
        copy = QgsField(field)
        copy.setName(field.name() + "_areas" * (field.name().casefold() in taken))
        columns.append(Column(copy, attributes[field.name()]))
        labels.append(field.alias() or aliases.get(field.name(), ""))
    columns += [texts(field.name, field.values) for field in words]
    columns += [_figures(field) for field in census.figures]
    labels += [field.label * (field.label != field.name) for field in (*words, *census.figures)]
    if not source.has_geometry:
        return Table(columns), labels
    return Table(columns, census.areas.shapes, source.geometry_type, source.crs), labels


def _figures(field: Field) -> Column:
    known = field.values[~np.isnan(field.values)]
    if not len(known) or (np.trunc(known) != known).any() or abs(known).max() > _LARGEST_WHOLE:
        return numbers(field.name, field.values)
    values = [None if np.isnan(value) else int(value) for value in as_list(field.values)]
    return Column(make_field(field.name, int), values)


def keep_labels(run: Run, address: str, labels: list[str]) -> None:
    """As aliases in the layer's default style, which is in a GeoPackage and beside other files."""
    if not any(labels):
        return
    with turn_to_open():
        is_file = Path(address.partition("|")[0]).is_file()
        if is_file:
            layer = QgsVectorLayer(address, "", "ogr")
        else:
            layer = QgsProcessingUtils.mapLayerFromString(address, run.context, False)
        if layer is None or len(layer.fields()) < len(labels):
            return
        # A format may put a field of its own first.
        for at, label in enumerate(labels, len(layer.fields()) - len(labels)):
            layer.setFieldAlias(at, label)
        if is_file and layer.storageType() == "GPKG":
            save_default_style(layer, "labels")
        elif is_file:
            layer.saveNamedStyle(layer.styleURI())
