"""Chooses the reader for a parameter's layer or file, and the sheet or zipped file in it."""

from __future__ import annotations

import json
import re
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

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
# As the Census Bureau's API answers.
_LIST_OF_ROWS = re.compile(rb'(\xef\xbb\xbf)?\s*\[\s*\[\s*"')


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
    if path and (own := _File(path, sheet, layer, values, parameter, monitor).open(title)):
        return (*own, layer)
    if layer and layer.providerType() == "ogr":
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
    try:
        if own := _File(path, sheet, None, values, parameter, monitor).open(f"layer “{path.stem}”"):
            return own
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


class _File(NamedTuple):
    """A text file, an archive or a workbook, and the `layer` that QGIS made of it, if any."""

    path: Path
    sheet: str | None
    layer: QgsVectorLayer | None
    values: Values
    parameter: str
    monitor: Monitor

    def open(self, title: str) -> tuple[str, Reader] | None:
        """None where the file is of another kind, or its layer is the right table already."""
        suffix, of_sites = self.path.suffix.lower(), self.parameter.endswith(("SITES", "PROPOSALS"))
        if suffix in workbook.SUFFIXES:
            return self._open_sheet(of_sites)
        if self.layer and (self.sheet or suffix not in _TEXT_SUFFIXES):
            return None
        file: Any = self.path
        if suffix == ".zip":
            file = zipped_table(file, self.parameter, self.values.text("SHEET"))
        with file.open("rb") as opened:
            if _LIST_OF_ROWS.match(start := opened.read(64)):
                return title, _json_reader(start + opened.read(), title)
        if suffix not in _TEXT_SUFFIXES:
            return None
        encoding = self.layer.dataProvider().encoding() if self.layer else ""
        return title, TextReader(file, title, encoding, self.monitor, of_sites)

    def _open_sheet(self, of_sites: bool) -> tuple[str, Reader] | None:
        book, wanted = self.path.name, self.sheet or self.values.text("SHEET")
        if not (tops := workbook.read_sheets(self.path, self.monitor, TOP_ROWS)):
            return None
        shown = self.sheet or next(iter(tops))
        found = named(list(tops), wanted) if wanted else self._likely_sheets(tops)
        other = (found or list(tops))[-1]
        cure = f"To choose one, add it to the project, or give {book}|layername={other}."
        cure = "Name the one to read as SHEET." if self.parameter == "TABLE" else cure
        if len(found) > 1 and found[0] == shown:
            others = few(found[1:])
            self.monitor.warn(
                f"The first sheet of {book}, “{shown}”, is read, not {others}. {cure}"
            )
        elif len(found) != 1:
            sheets = few(found or tops, 20)
            raise InputError(
                f"The workbook {book} ({self.parameter}) has the sheets {sheets}. {cure}"
            )
        name = found[0]
        reader = GridReader(
            workbook.read_sheets(self.path, self.monitor, only=name)[name], of_sites
        )
        # QGIS's layer is preferred, as it keeps the types of the fields.
        theirs = self.layer.fields().names() if self.layer and name == shown else []
        if reader.is_tidy and list(map(label_key, theirs)) == list(map(label_key, reader.names)):
            return None
        return f"sheet “{name}” of {book}", reader

    def _likely_sheets(self, sheets: dict[str, list[list[Any]]]) -> list[str]:
        """Those with the fields that the run names, or else those with a table of numbers."""
        asked, fits, numbers = name_key("".join(self.values.fields_of(self.parameter))), {}, {}
        for name, rows in sheets.items():
            top = GridReader(rows)
            fits[name] = sum(len(key) for key in set(map(name_key, top.names)) if key in asked)
            numbers[name] = sum(map(is_number, top.first_rows().to_numpy().flat))
        names = [name for name in sheets if fits[name] == max(fits.values())]
        most = max(numbers[name] for name in names)
        return [name for name in names if numbers[name] >= _COVER_SHEET * most]


def _json_reader(text: bytes, title: str) -> Reader:
    try:
        return GridReader([list(row) for row in json.loads(text)], first_id=0)
    except (ValueError, TypeError) as error:
        raise InputError(f"The JSON of {title} is broken ({error}). Get it again.") from None
