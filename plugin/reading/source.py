"""A parameter's layer or file, as a source of frames for the stage in solver/tables."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsGeometry, QgsVectorLayer

from ...solver.arrays import FloatArray
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.tables.rows import Rows
from ...solver.tables.source import Source
from ...solver.wording import counted
from ..host.compat import WKB_NONE, make_field
from ..host.layer_lock import turn_to_open
from ..parameters.values import Values
from .files import open_table
from .geometry.places import PointOf, transformed
from .layer_reader import LayerReader

if TYPE_CHECKING:
    from ..run import Run


def open_source(run: Run, parameter: str) -> LayerSource | None:
    """None where the parameter is empty."""
    return LayerSource(run.values, parameter, run.monitor) if run.values.given(parameter) else None


def need_source(run: Run, parameter: str) -> LayerSource:
    source = open_source(run, parameter)
    if source is None:
        raise InputError(f"No layer is given as {parameter}. Choose one.")
    return source


def read_whole(run: Run, parameter: str, monitor: Monitor) -> Rows | None:
    """A small layer, such as the wards, with all its fields and geometries."""
    if (source := open_source(run, parameter)) is None:
        return None
    rows = source.read(source.names, monitor, source.copy_shape)
    monitor.info(f"{parameter}: {source.title}. {rows.account()}")
    return rows


def crs_of(rows: Rows) -> QgsCoordinateReferenceSystem:
    return cast(LayerSource, rows.source).crs


class LayerSource(Source):
    """Honours the layer's filter and "selected features only". `fields` go with `names`."""

    def __init__(self, values: Values, parameter: str, monitor: Monitor) -> None:
        title, reader, layer = open_table(values, parameter, monitor)
        self._values, self._aliases = values, dict(layer.attributeAliases()) if layer else {}
        self.crs, self.geometry_type = QgsCoordinateReferenceSystem(), WKB_NONE
        self.fields: list[QgsField] = [make_field(name, str) for name in reader.names]
        if isinstance(reader, LayerReader):
            self.crs, self.geometry_type = reader.features.sourceCrs(), reader.features.wkbType()
            self.fields = reader.fields
        self.in_degrees = self.crs.isGeographic()
        super().__init__(reader, title, parameter, values, self.geometry_type != WKB_NONE)
        self.copy_shape = QgsGeometry if self.has_geometry else None

    def aliases(self) -> dict[str, str]:
        """Processing opens a file without its style, which is where its aliases are kept."""
        path, layer = self._values.file(self.parameter)
        if path and (path.suffix.lower() == ".gpkg" or path.with_suffix(".qml").exists()):
            address = f"{path}|layername={layer}" if layer else str(path)
            with turn_to_open():
                if aliases := QgsVectorLayer(address, "", "ogr").attributeAliases():
                    return dict(aliases)
        return self._aliases

    def read_points(self, fields: Sequence[str | None], monitor: Monitor) -> Rows:
        point_of = PointOf(self.crs)
        rows = self.read(fields, monitor, point_of if self.has_geometry else None)
        if point_of.scattered:
            monitor.warn(
                f"There are several points in {counted(point_of.scattered, 'feature')} of "
                f"{self.title}. Each feature counts once, at its most central point. To count "
                "every point, use “Multipart to singleparts” first."
            )
        return rows

    def points_of(self, rows: Rows) -> FloatArray:
        point_of = PointOf(self.crs)
        # Copies, as a shape across the date line is moved to find its point.
        shapes = rows.monitor.each(geometries(rows))
        return np.array([point_of(QgsGeometry(shape)) for shape in shapes])

    def carried(self, points: FloatArray, other: Any) -> FloatArray:
        if not other.crs.isValid():
            return points
        return transformed(points, self.crs, other.crs, self._values.context)


def geometries(rows: Rows) -> list[QgsGeometry]:
    """The shapes of rows that were read with their geometries, and null ones for a plain table."""
    return [QgsGeometry() if shape is None else shape for shape in rows.shapes]
