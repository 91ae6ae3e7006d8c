"""Chooses the reader for a parameter's layer or file, and the sheet or zipped file in it."""

from __future__ import annotations

import json
import re
import zipfile
from pathlib import Path
from typing import Any

from qgis.core import QgsProviderRegistry, QgsVectorLayer

from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.tables.labels import few, label_key, name_key
from ...solver.tables.numbers import is_number
from ...solver.tables.printed import TOP_ROWS, GridReader
from ...solver.tables.source import Reader
from ...solver.tables.text_file import TextReader
from ..host.compat import WKB_NONE
from ..host.layer_lock import turn_to_open
from ..parameters.values import Values
from . import workbook
from .archives import named, zipped_table
from .layer_reader import LayerReader, unplaced_rows

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", ".tab", ".dat", ".zip", "")
_WITH_SEVERAL_LAYERS = (".kml", ".kmz", ".gdb", ".gpkg", ".sqlite", ".gml", ".zip")
# A sheet with fewer numbers than this share of the fullest one's is a cover or a list of contents.
_COVER_SHEET = 0.2


def open_table(
    values: Values, parameter: str, monitor: Monitor
) -> tuple[str, Reader, QgsVectorLayer | None]:
    """The table's title, its reader, and its layer if QGIS can open it."""
    value: Any = values.parameters.get(parameter)
    features = values.algorithm.parameterAsSource(values.parameters, parameter, values.context)
    if features is None:
        return (*_open_file(values, parameter, monitor), None)
    is_whole, parameters = True, values.parameters
    if hasattr(value, "selectedFeaturesOnly"):
        is_filtered = value.featureLimit >= 0 or getattr(value, "filterExpression", "")
        is_whole = not (value.selectedFeaturesOnly or is_filtered)
        parameters = {parameter: value.source}
    layer = values.algorithm.parameterAsVectorLayer(parameters, parameter, values.context)
    title = f"layer “{features.sourceName()}”"
    path, sheet = _plain_file(layer) if layer and is_whole else (None, None)
    suffix = path.suffix.lower() if path else None
    if path and suffix in workbook.SUFFIXES:
        if own := _open_sheet(path, sheet, values, parameter, monitor, layer):
            return (*own, layer)
    elif path and suffix in _TEXT_SUFFIXES and not sheet:
        encoding = layer.dataProvider().encoding()
        return title, _text_reader(path, title, encoding, values, parameter, monitor), layer
    elif layer and layer.providerType() == "ogr":
        _warn_of_other_layers(layer.source(), monitor)
    unplaced = unplaced_rows(layer) if layer and is_whole else []
    return title, LayerReader(features, layer, unplaced), layer


def _warn_of_other_layers(address: str, monitor: Monitor) -> None:
    """QGIS opens the first layer of a file, such as a KML's first folder, under the file's name."""
    if not address.lower().rstrip("/\\").endswith(_WITH_SEVERAL_LAYERS):
        return
    with turn_to_open():
        parts = QgsProviderRegistry.instance().providerMetadata("ogr").querySublayers(address)
    names = list(dict.fromkeys(part.name() for part in parts if part.name() != "layer_styles"))
    if len(names) > 1:
        file = Path(address).name
        monitor.warn(
            f"Only the first layer of {file}, “{names[0]}”, is read, and not {few(names[1:])}. To "
            f"choose one, add it to the project, or give {file}|layername={names[0]}. To read "
            "them all, use “Merge vector layers” first.",
            decisive=True,
        )


def _open_file(values: Values, parameter: str, monitor: Monitor) -> tuple[str, Reader]:
    """For what QGIS cannot open."""
    path, sheet = values.file(parameter)
    if path is None:
        raise InputError(
            f"The layer “{values.text(parameter)}” given as {parameter} cannot be opened. Check "
            "its path, and that QGIS can load it as a vector layer."
        )
    title, suffix = f"layer “{path.stem}”", path.suffix.lower()
    try:
        if suffix in workbook.SUFFIXES:
            if own := _open_sheet(path, sheet, values, parameter, monitor, None):
                return own
        elif suffix in _TEXT_SUFFIXES or _is_list_of_rows(path):
            return title, _text_reader(path, title, "", values, parameter, monitor)
        reason = "it is damaged, or is not a vector layer or a table"
    except (OSError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None) or str(error)
    raise InputError(
        f"The file {path} ({parameter}) exists, but cannot be read: {reason}. Close it in other "
        "programs, or save it again as a GeoPackage or a CSV file."
    )


def _plain_file(layer: QgsVectorLayer) -> tuple[Path | None, str | None]:
    """The layer's file and sheet, if the layer is that table and nothing more or less."""
    if layer.providerType() != "ogr" or layer.wkbType() != WKB_NONE:
        return None, None
    parts = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    path, sheet = Path(parts.get("path", "")), parts.get("layerName") or None
    is_changed = (
        not path.is_file()
        or parts.get("vsiSuffix")
        or layer.subsetString()
        or layer.isModified()
        or layer.fields().names() != layer.dataProvider().fields().names()
        or "option:" in layer.source()
        or path.with_suffix(".csvt").exists()
    )
    is_own_name = sheet == path.stem and path.suffix.lower() not in workbook.SUFFIXES
    return (None, None) if is_changed else (path, None if is_own_name else sheet)


def _text_reader(
    path: Path, title: str, encoding: str, values: Values, parameter: str, monitor: Monitor
) -> Reader:
    is_zip = path.suffix.lower() == ".zip"
    file = zipped_table(path, parameter, values.text("SHEET")) if is_zip else path
    if not _is_list_of_rows(file):
        return TextReader(file, title, encoding, monitor, parameter.endswith("SITES"))
    try:
        with file.open("rb") as opened:
            return GridReader([list(row) for row in json.load(opened)], first_id=0)
    except (ValueError, TypeError) as error:
        raise InputError(f"The JSON of {title} is broken ({error}). Get it again.") from None


def _is_list_of_rows(file: Any) -> bool:
    """As the Census Bureau's API answers."""
    with file.open("rb") as opened:
        return re.match(rb'(\xef\xbb\xbf)?\s*\[\s*\[\s*"', opened.read(64)) is not None


def _open_sheet(
    path: Path,
    sheet: str | None,
    values: Values,
    parameter: str,
    monitor: Monitor,
    layer: QgsVectorLayer | None,
) -> tuple[str, Reader] | None:
    """None where QGIS's layer is the right table already, as it keeps the types of its fields."""
    sheets = workbook.read_sheets(path, monitor, TOP_ROWS)
    if not (tops := {name: GridReader(rows) for name, rows in sheets.items()}):
        return None
    shown, wanted = sheet or next(iter(tops)), sheet or values.text("SHEET")
    found = named(list(tops), wanted) if wanted else _likely_sheets(tops, values, parameter)
    if len(found) > 1 and found[0] == shown:
        monitor.warn(
            f"The first sheet of {path.name}, “{shown}”, is read, and not {few(found[1:])}. "
            f"{_how_to_choose(path, found[1], values)}"
        )
    elif len(found) != 1:
        raise InputError(
            f"The workbook {path.name} ({parameter}) has the sheets {few(found or tops, 20)}. "
            f"{_how_to_choose(path, (found or list(tops))[-1], values)}"
        )
    name = found[0]
    rows = workbook.read_sheets(path, monitor, only=name)[name]
    reader = GridReader(rows, parameter.endswith("SITES"))
    theirs = layer.fields().names() if layer and name == shown and reader.is_tidy else None
    if theirs and list(map(label_key, theirs)) == list(map(label_key, reader.names)):
        return None
    return f"sheet “{name}” of {path.name}", reader


def _likely_sheets(tops: dict[str, GridReader], values: Values, parameter: str) -> list[str]:
    """Those with the fields that the run names, or else those with a table of numbers."""
    asked = name_key("".join(values.fields_of(parameter)))
    fits = {
        name: sum(len(key) for key in set(map(name_key, top.header.names)) if key in asked)
        for name, top in tops.items()
    }
    names = [name for name in tops if fits[name] == max(fits.values())]
    numbers = {
        name: sum(is_number(cell) for cell in tops[name].first_rows().to_numpy().flat)
        for name in names
    }
    return [name for name in names if numbers[name] >= _COVER_SHEET * max(numbers.values())]


def _how_to_choose(path: Path, sheet: str, values: Values) -> str:
    if values.algorithm.parameterDefinition("SHEET") is not None:
        return "Name the one to read as SHEET."
    return f"To choose one, add it to the project, or give {path.name}|layername={sheet}."
