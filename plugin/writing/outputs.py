"""A run's outputs, which are written all or not at all."""

from __future__ import annotations

import contextlib
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

from qgis.core import (
    QgsFeatureSink,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorFileWriter,
)
from qgis.PyQt import sip

from ...solver.errors import InputError
from ...solver.folders import remove_folder
from ...solver.monitor import Monitor
from ...ui.layers.loading import Style, style_on_load
from ..host.compat import plain
from ..run import Run
from . import databases
from .destinations import REPORT, Destination, read_destinations
from .formats import Format
from .rescue import other_places
from .staging import StagedFile, check_destination, publish
from .table import Table
from .wholeness import can_be_read_back, holds_rows

Writer = Callable[[Path, Monitor], object]
Check = Callable[[Path], bool]

_MOST_INDEXED = 50_000


class Outputs:
    """Enter before the work, so that a bad destination is told at once; `commit` after it.

    Layers are stacked on the map in the order of adding, the first on top.
    """

    def __init__(self, run: Run) -> None:
        self._run = run
        self._destinations = read_destinations(run)
        self._staged: dict[str, StagedFile] = {}
        self._tables: dict[str, Table] = {}
        self._styles: dict[str, Style | None] = {}
        self._files: dict[str, tuple[Writer, Check | None]] = {}
        self._undo = contextlib.ExitStack()

    def __enter__(self) -> Outputs:
        for destination in self._destinations.values():
            if destination.file is not None:
                check_destination(destination.file, destination.title)
            elif destination.container is not None:
                check_destination(destination.container[0], destination.title, in_place=True)
                databases.has_table(destination)  # Raises if the file cannot be read.
        return self

    def __exit__(self, *_: object) -> None:
        self._clean_up()

    def wants(self, name: str) -> bool:
        return name in self._destinations

    def add_table(self, name: str, table: Table, style: Style | None = None) -> None:
        if self.wants(name):
            self._tables[name], self._styles[name] = table, style

    def add_report(self, html: str) -> None:
        self.add_file(REPORT, lambda path, _: path.write_text(html, "utf-8", errors="replace"))

    def add_file(self, name: str, write: Writer, is_whole: Check | None = None) -> None:
        """Any other kind of file, which `write(path, monitor)` makes and closes during `commit`.

        `write` raises OSError or QgsProcessingException if it fails, and is called again if the
        results must be saved in another place. The file is published only if it ends as its
        format must, and `is_whole(path)` agrees.
        """
        if self.wants(name):
            self._files[name] = write, is_whole

    def commit(self, monitor: Monitor | None = None) -> dict[str, Any]:
        """Writes everything, and gives each output's address. `monitor` takes the progress."""
        monitor = monitor or self._run.monitor.part(1, 1)
        try:
            written = self._write(self._destinations, monitor)
        except InputError as error:
            raise InputError(f"{error} {self._rescue(monitor)}") from None
        self._load(written)
        return written

    def _write(self, destinations: dict[str, Destination], monitor: Monitor) -> dict[str, str]:
        written = {}
        for name, (write, is_whole) in self._files.items():
            monitor.check()
            written[name] = self._write_file(destinations[name], write, is_whole, monitor)
            self._staged[name].copy_over(monitor)
        rows, done = max(1, sum(map(len, self._tables.values()))), 0
        # A database cannot be staged, so it is touched only once all else has succeeded.
        for name in sorted(self._tables, key=lambda name: destinations[name].is_database):
            table, destination = self._tables[name], destinations[name]
            monitor.check()
            if destination.appends or databases.has_table(destination):
                # The user's own rows are about to change, and stopping halfway would lose them.
                monitor = replace(monitor, cancelled=lambda: False)
            share = monitor.part(done / rows, (done + len(table)) / rows)
            written[name] = self._write_table(destination, table, share)
            if name in self._staged:
                self._staged[name].copy_over(monitor)
            done += len(table)
        monitor.check()
        publish(self._staged.values())
        self._undo.pop_all()
        return written

    def _rescue(self, monitor: Monitor) -> str:
        """Saves everything in a new folder, so that a long solve is not lost, and says where."""
        self._clean_up()
        for folder, destinations in other_places(list(self._destinations.values())):
            with contextlib.ExitStack() as unless_written, contextlib.suppress(InputError):
                unless_written.callback(remove_folder, folder)
                self._write(destinations, Monitor(monitor.cancelled, on_warning=monitor.warn))
                unless_written.pop_all()
                return f"The results are not lost: all of them were saved in {folder}"
            self._clean_up()
        return "The results could not be saved in another place either."

    def _clean_up(self) -> None:
        self._undo.close()
        while self._staged:
            self._staged.popitem()[1].remove_folder()

    def _stage(self, destination: Destination) -> StagedFile:
        staged = StagedFile(Path(destination.text), destination.title, destination.scratch)
        self._staged[destination.name] = staged
        return staged

    def _write_file(
        self, destination: Destination, write: Writer, is_whole: Check | None, monitor: Monitor
    ) -> str:
        staged = self._stage(destination)
        try:
            write(staged.path, monitor.part(0, 0))
        except (OSError, QgsProcessingException) as error:
            raise staged.not_written(
                _gist(getattr(error, "strerror", None) or str(error))
            ) from None
        staged.check_whole(staged.path.is_file() and (is_whole is None or is_whole(staged.path)))
        return destination.text

    def _write_table(self, destination: Destination, table: Table, monitor: Monitor) -> str:
        form = Format.of(destination.text)
        _tell_of_changes(destination, table, form, monitor)
        if form.needs_epsg and table.crs.isValid() and not table.crs.authid().startswith("EPSG:"):
            table = table.in_degrees(self._run.context)
        try:
            sink, address = self._open(destination, table, form, monitor)
            try:
                fill(sink, table, form, monitor)
            finally:
                sip.delete(sink)  # Deleting a sink is the only way to close its file.
        except QgsProcessingException as error:
            raise InputError(
                f"“{destination.title}” could not be written: {_gist(str(error))}. "
                "Check the space on the disk, or choose another place or format."
            ) from None
        if destination.file is None:
            return address
        # The format has the last word on the name: a Shapefile without geometry is a .dbf.
        path, bar, options = address.partition("|")
        file = Path(path)
        if not file.exists() and file.with_suffix(".dbf").exists():
            file = file.with_suffix(".dbf")
        if can_be_read_back(file, len(table)):
            self._staged[destination.name].check_whole(holds_rows(file, len(table)))
        return f"{destination.file.with_name(file.name)}{bar}{options}"

    def _open(
        self, destination: Destination, table: Table, form: Format, monitor: Monitor
    ) -> tuple[QgsFeatureSink, str]:
        run, definition = self._run, destination.definition
        layout = table.fields(form), table.geometry_type, table.crs
        if destination.appends:
            return run.algorithm.parameterAsSink(
                run.parameters, destination.name, run.context, *layout
            )
        # The system's encoding, which QGIS would take, loses the labels that it cannot spell.
        options = dict(definition.createOptions) if definition else {}
        if str(plain(options.get("fileEncoding")) or "").lower() in ("", "system"):
            options["fileEncoding"] = "UTF-8"
        target = destination.text
        if destination.file is not None:
            target = str(self._stage(destination).path)
            if index_is_slow(destination.file, table):
                monitor.info(
                    f"“{destination.title}” gets no spatial index, which would take longer than "
                    "the rows. “Create spatial index” adds one."
                )
                return _geopackage_without_index(target, layout, run.context), target
        elif destination.is_temporary and not target.startswith("memory:"):
            target = f"memory:{destination.title}"
        container = destination.container
        is_new_file = container is not None and not container[0].exists()
        sink, address = QgsProcessingUtils.createFeatureSink(target, run.context, *layout, options)
        if destination.is_temporary:
            self._undo.callback(run.context.temporaryLayerStore().removeMapLayer, address)
        elif container is not None and is_new_file:
            self._undo.callback(databases.remove_file, container[0])
        elif destination.file is None:
            self._undo.callback(databases.drop_table, destination)
        return sink, address

    def _load(self, written: dict[str, str]) -> None:
        """Asks QGIS to load and style the layers that the user wants on the map."""
        context, styles = self._run.context, {}
        for name, style in self._styles.items():
            destination = self._destinations[name]
            definition = destination.definition
            if definition is None or not definition.destinationProject or destination.appends:
                continue
            if not len(self._tables[name]):
                self._run.monitor.info(f"“{destination.title}” is empty, so it is not opened.")
                continue
            title = definition.destinationName or destination.title
            details = QgsProcessingContext.LayerDetails(
                title, definition.destinationProject, name, QgsProcessingUtils.LayerHint.Vector
            )
            context.addLayerToLoadOnCompletion(written[name], details)
            styles[written[name]] = style
        style_on_load(context, styles)


def _gist(message: str) -> str:
    """GDAL can quote pages of SQL between what failed and why."""
    message = message.rstrip(". ")
    return message if len(message) <= 400 else f"{message[:200]} … {message[-100:]}"


def _tell_of_changes(
    destination: Destination, table: Table, form: Format, monitor: Monitor
) -> None:
    names = zip(table.names, form.field_names(table.names))
    renamed = ", ".join(f"{wanted} as {name}" for wanted, name in names if wanted != name)
    if renamed:
        monitor.info(f"“{destination.title}” has these fields under other names: {renamed}.")
    for column in table.columns:
        if form.text_bytes and column.is_text and column.longest_text > form.text_bytes:
            monitor.warn(
                f"In “{destination.title}”, the field {column.field.name()} is cut to the "
                f"{form.text_bytes} bytes that a Shapefile holds. A GeoPackage keeps it whole."
            )


def index_is_slow(file: Path, table: Table) -> bool:
    """GDAL before 3.8 indexes row by row as it closes the file, where Cancel cannot reach it."""
    if file.suffix.lower() != ".gpkg" or table.geometries is None or len(table) <= _MOST_INDEXED:
        return False
    from osgeo import gdal

    return int(gdal.VersionInfo()) < 3_08_00_00


def _geopackage_without_index(path: str, layout: Any, context: QgsProcessingContext) -> Any:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding = "GPKG", "UTF-8"
    options.layerOptions = ["SPATIAL_INDEX=NO"]
    writer = QgsVectorFileWriter.create(path, *layout, context.transformContext(), options)
    if writer.errorMessage():
        raise QgsProcessingException(writer.errorMessage())
    return writer


def fill(sink: Any, table: Table, form: Format, monitor: Monitor) -> None:
    """Adds the table's rows to an open sink or file writer."""
    done = 0
    for batch in table.batches(form):
        monitor.check()
        if not sink.addFeatures(batch, QgsFeatureSink.Flag.FastInsert):
            raise QgsProcessingException(sink.lastError() or "a row was refused")
        done += len(batch)
        monitor.progress(done / len(table))
    if not sink.flushBuffer():
        raise QgsProcessingException(sink.lastError() or "the last rows were refused")
