"""Chooses the reader for a parameter's layer or file, and the sheet or zipped file in it."""

from __future__ import annotations

import json
import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsProcessingFeatureSource,
    QgsProcessingFeatureSourceDefinition,
    QgsProviderRegistry,
    QgsVectorLayer,
)

from ....solver.errors import InputError
from ....solver.monitor import Monitor
from ...host.compat import WKB_NONE
from ...packages import needs
from ...parameters.values import Values
from . import workbook
from .delimited_text import TextReader
from .header import TOP_ROWS
from .labels import few, label_key, name_key
from .numbers import is_number
from .row_readers import GridReader, LayerReader, RowReader

_TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".psv", ".tab", ".dat", "")
_ABOUT_THE_DATA = re.compile(r"meta|codebook|notes|readme|starting_row|__macosx", re.IGNORECASE)
# A sheet with fewer numbers than this share of the fullest one's is a cover or a list of contents.
_COVER_SHEET = 0.2


@dataclass(frozen=True)
class Opened:
    """`features` is None for a file that only FairSite reads."""

    title: str
    reader: RowReader
    features: QgsProcessingFeatureSource | None


def open_table(values: Values, parameter: str, monitor: Monitor) -> Opened:
    value: Any = values.parameters.get(parameter)
    features = values.algorithm.parameterAsSource(values.parameters, parameter, values.context)
    if features is None:
        return _open_file(values, parameter, monitor)
    is_whole = not isinstance(value, QgsProcessingFeatureSourceDefinition) or not (
        value.selectedFeaturesOnly
        or value.featureLimit >= 0
        or getattr(value, "filterExpression", "")
    )
    parameters = {parameter: getattr(value, "source", None)}
    if not isinstance(value, QgsProcessingFeatureSourceDefinition):
        parameters = values.parameters
    layer = values.algorithm.parameterAsVectorLayer(parameters, parameter, values.context)
    title = f"layer “{features.sourceName()}”"
    path, sheet = _plain_file(layer) if layer and is_whole else (None, None)
    suffix = path.suffix.lower() if path else None
    if path and suffix in workbook.SUFFIXES:
        own = _open_sheet(path, sheet, values, parameter, monitor, layer)
        if own:
            return Opened(*own, None)
    is_text = suffix in (*_TEXT_SUFFIXES, ".zip") and not sheet
    if path and is_text and (_has_pandas() or not _is_ordinary(path, layer, monitor)):
        encoding = layer.dataProvider().encoding()
        return Opened(title, _text_reader(path, title, encoding, values, monitor), None)
    return Opened(title, LayerReader(features, layer), features)


def _open_file(values: Values, parameter: str, monitor: Monitor) -> Opened:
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
            own = _open_sheet(path, sheet, values, parameter, monitor, None)
            if own:
                return Opened(*own, None)
        elif suffix in (*_TEXT_SUFFIXES, ".zip") or _is_list_of_rows(path):
            return Opened(title, _text_reader(path, title, "", values, monitor), None)
        reason = "it is damaged, or is not a vector layer or a table"
    except (OSError, zipfile.BadZipFile) as error:
        reason = getattr(error, "strerror", None) or str(error)
    raise InputError(
        f"The file {path} ({parameter}) exists, but cannot be read: {reason}. Close it in other "
        "programs, or save it again as a GeoPackage or a CSV file."
    )


def _has_pandas() -> bool:
    return needs.PANDAS.is_present() and not needs.PANDAS.fault()


def _is_ordinary(path: Path, layer: QgsVectorLayer, monitor: Monitor) -> bool:
    """Whether QGIS has found the header, and so will read the table as pandas would."""
    if path.suffix.lower() == ".zip":
        return True  # Nothing tells here which of its files QGIS took.
    header = TextReader(path, "", "", monitor).header
    names = zip(header.names, layer.fields().names())
    telling = (pair for pair in names if pair[0].isascii() and pair[0] in header.cells)
    return header.body == 1 and all(name_key(own) == name_key(theirs) for own, theirs in telling)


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
    path: Path, title: str, encoding: str, values: Values, monitor: Monitor
) -> RowReader:
    file = _zipped_table(path, values.text("SHEET")) if path.suffix.lower() == ".zip" else path
    if _is_list_of_rows(file):
        try:
            return GridReader([list(row) for row in json.loads(file.read_bytes())], first_id=0)
        except (ValueError, TypeError) as error:
            raise InputError(f"The JSON of {title} is broken ({error}). Get it again.") from None
    if not _has_pandas():
        raise InputError(
            needs.advice(f"QGIS cannot read {path} as it is, and FairSite needs pandas for it.")
        )
    return TextReader(file, title, encoding, monitor)


def _is_list_of_rows(file: Any) -> bool:
    """As the Census Bureau's API answers."""
    with file.open("rb") as opened:
        return re.match(rb'(\xef\xbb\xbf)?\s*\[\s*\[\s*"', opened.read(64)) is not None


def _zipped_table(path: Path, wanted: str | None) -> Any:
    with zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if name.lower().endswith(_TEXT_SUFFIXES[:4])]
    tables = [name for name in names if not _ABOUT_THE_DATA.search(name)] or names
    found = (_named(tables, wanted) or _named(names, wanted)) if wanted else tables
    if len(found) != 1:
        raise InputError(
            f"The archive {path.name} holds {few(tables, 20) or 'no CSV file'}. Unpack the table "
            "that you need, or name it as SHEET of “Prepare a census table”."
        )
    return zipfile.Path(path, found[0])


def _named(names: list[str], wanted: str) -> list[str]:
    """Those that are called `wanted`, or else have it as a word."""
    word = re.compile(rf"(?<![^\W_]){re.escape(wanted.strip())}(?![^\W_])", re.IGNORECASE)
    same = [name for name in names if label_key(name) == label_key(wanted)]
    return same or [name for name in names if word.search(name)]


def _open_sheet(
    path: Path,
    sheet: str | None,
    values: Values,
    parameter: str,
    monitor: Monitor,
    layer: QgsVectorLayer | None,
) -> tuple[str, RowReader] | None:
    """None where QGIS's layer is the right table already, as it keeps the types of its fields."""
    tops = {
        name: GridReader(rows)
        for name, rows in workbook.read_sheets(path, monitor, TOP_ROWS).items()
    }
    if not tops:
        return None
    shown = sheet or next(iter(tops))
    wanted = sheet or values.text("SHEET")
    found = _named(list(tops), wanted) if wanted else _likely_sheets(tops, values, parameter)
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
    name, header = found[0], tops[found[0]].header
    theirs = layer.fields().names() if layer and name == shown and header.body == 1 else None
    if theirs and list(map(label_key, theirs)) == list(map(label_key, header.names)):
        return None
    reader = GridReader(workbook.read_sheets(path, monitor, only=name)[name])
    return f"sheet “{name}” of {path.name}", reader


def _likely_sheets(tops: dict[str, GridReader], values: Values, parameter: str) -> list[str]:
    """Those with the fields that the run names, or else those with a table of numbers."""
    asked = name_key("".join(values.fields_of(parameter)))
    named = {
        name: sum(len(key) for key in set(map(name_key, top.header.names)) if key in asked)
        for name, top in tops.items()
    }
    names = [name for name in tops if named[name] == max(named.values())]
    numbers = {
        name: sum(is_number(cell) for column in tops[name].top(TOP_ROWS)[1] for cell in column)
        for name in names
    }
    return [name for name in names if numbers[name] >= _COVER_SHEET * max(numbers.values())]


def _how_to_choose(path: Path, sheet: str, values: Values) -> str:
    if values.algorithm.parameterDefinition("SHEET") is not None:
        return "Name the one to read as SHEET."
    return f"To choose one, add it to the project, or give {path.name}|layername={sheet}."
