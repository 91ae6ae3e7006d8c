"""Where the user asked for an output to go."""

from __future__ import annotations

import contextlib
import os
import re
import sys
import unicodedata
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsDataSourceUri,
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingUtils,
    QgsProperty,
    QgsVectorFileWriter,
)
from qgis.PyQt.QtCore import QUrl

from ...solver.errors import InputError
from ..parameters.proposals import PROPOSALS, given_proposals
from ..run import Run

REPORT = "OUTPUT_REPORT"
# QGIS's own test for "provider:address", which a Windows drive letter does not pass.
_PROVIDER = re.compile(r"(\w{3,}):(.*)", re.DOTALL)


@dataclass(frozen=True)
class Destination:
    """A file if `file` is set; else a temporary layer or a table of a database.

    `definition` is there when the layer is to be loaded, appended to or specially encoded.
    `is_layer` is false of a file whose format is fixed, such as a report. `scratch` is where a file
    is written first, if not among the temporary files.
    """

    name: str
    title: str
    text: str
    file: Path | None = None
    definition: QgsProcessingOutputLayerDefinition | None = None
    is_layer: bool = True
    scratch: Path | None = None

    @property
    def is_temporary(self) -> bool:
        return self.text == QgsProcessing.TEMPORARY_OUTPUT or self.text.startswith("memory:")

    @property
    def appends(self) -> bool:
        return self.definition is not None and bool(self.definition.useRemapping())

    @property
    def is_database(self) -> bool:
        """Whether it is written in place, as a table beside others or as rows added to a layer."""
        return self.file is None and not self.is_temporary

    @property
    def container(self) -> tuple[Path, str] | None:
        """The file and table of an address such as ogr:dbname='plan.gpkg' table="sites"."""
        match = _PROVIDER.fullmatch(self.text)
        if match is None or match[1] != "ogr":
            return None
        uri = QgsDataSourceUri(match[2])
        return (Path(uri.database()), uri.table()) if uri.database() else None


def read_destinations(run: Run) -> dict[str, Destination]:
    """The outputs that were asked for. Refuses any that would replace an input or another."""
    found = (_read(run, output) for output in run.algorithm.destinationParameterDefinitions())
    destinations = {destination.name: destination for destination in found if destination}
    taken = _input_places(run)
    for destination in destinations.values():
        place = (destination.file, "") if destination.file else destination.container
        if place is None or destination.appends:
            continue
        file, table = _same_file_key(place[0]), place[1].casefold()
        for other_file, other_table, other in taken:
            if file == other_file and (not table or not other_table or table == other_table):
                raise InputError(
                    f"“{destination.title}” would overwrite “{other}” in {place[0]}. "
                    "Save it under another name."
                )
        taken.append((file, table, destination.title))
    return destinations


def _read(run: Run, output: Any) -> Destination | None:
    name, title = output.name(), output.description()
    value = run.parameters.get(name)
    definition = value if isinstance(value, QgsProcessingOutputLayerDefinition) else None
    if definition is not None:
        value = definition.sink
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext())[0]
    if not value:
        return None
    text = str(value)
    if output.type() != "sink":
        path = run.algorithm.parameterAsFileOutput({name: text}, name, run.context)
        # GDAL writes a GeoPackage under no other ending.
        if output.defaultFileExtension() == "gpkg" and Path(path).suffix.lower() != ".gpkg":
            path += ".gpkg"
        return Destination(name, title, path, Path(path), is_layer=False)
    destination = Destination(name, title, text, None, definition)
    if destination.is_temporary or destination.appends or _PROVIDER.fullmatch(text):
        return destination
    if not QgsVectorFileWriter.driverForExtension(Path(text).suffix[1:]):
        text += ".gpkg"
    return Destination(name, title, text, Path(text), definition)


def _input_places(run: Run) -> list[tuple[object, str, str]]:
    """The file, table and title of each input layer."""
    places = []
    definitions = run.algorithm.parameterDefinitions()
    for parameter, address in ((p, a) for p in definitions for a in sources_of(run, p.name())):
        file, *options = address.split("|")
        if file.startswith("file:"):  # A layer of delimited text.
            file = QUrl(file).toLocalFile()
        tables = [option[10:] for option in options if option.startswith("layername=")]
        # A plain path opens a file's only table, which is commonly named after the file.
        table = tables[0] if tables else Path(file).stem
        places.append((_same_file_key(file), table.casefold(), parameter.description()))
    return places


def sources_of(run: Run, name: str) -> list[str]:
    """The addresses of a parameter's layers, and none if it takes something else."""
    if name == PROPOSALS:
        each_alone = (replace(run, parameters={name: each}) for each in given_proposals(run.values))
        return [source_of(alone, name) for alone in each_alone]
    is_layer = run.algorithm.parameterDefinition(name).type() == "source"
    return [source_of(run, name)] if is_layer and run.parameters.get(name) else []


def source_of(run: Run, name: str) -> str:
    """The address of an input layer, however the parameter names it."""
    value = run.parameters[name]
    if isinstance(getattr(value, "source", None), QgsProperty):
        value = value.source
    if isinstance(value, QgsProperty):
        value = value.valueAsString(run.context.expressionContext())[0]
    if isinstance(value, str):
        value = QgsProcessingUtils.mapLayerFromString(value, run.context, False) or value
    if not hasattr(value, "publicSource"):
        return str(QgsDataSourceUri.removePassword(str(value)))
    return f"memory:{value.name()}" if value.providerType() == "memory" else value.publicSource()


def _same_file_key(path: object) -> object:
    """Equal for two spellings of one file: in another case, or through a link or a mapped drive."""
    try:
        real = os.path.realpath(str(path))
    except OSError:  # Windows cannot resolve paths on some virtual drives.
        real = os.path.abspath(str(path))
    folded = unicodedata.normalize("NFC", real).casefold()
    with contextlib.suppress(OSError):
        found = os.stat(real)
        if found.st_ino:
            # With the name, as some network drives give many files one number.
            return found.st_dev, found.st_ino, os.path.basename(folded)
    return folded if sys.platform in ("win32", "darwin") else real
