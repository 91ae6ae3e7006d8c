"""A small layer, read whole: wards, proposals, or the areas where a site may stand."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...solver.monitor import Monitor
from .source import LayerSource, geometries

if TYPE_CHECKING:
    from ..run import Run


@dataclass(frozen=True)
class Features:
    """`geometries` are in `crs`, and null where there is none. `title` is for messages."""

    title: str
    crs: QgsCoordinateReferenceSystem
    ids: list[int]
    geometries: list[QgsGeometry]
    columns: dict[str, list[Any]]
    source: LayerSource

    def chosen(self, parameter: str) -> list[Any] | None:
        """The values of the field that a parameter names. Refuses a field that the layer lacks."""
        field = self.source.field(parameter)
        return None if field is None else self.columns[field]

    def called(self, name: str) -> list[Any] | None:
        """The values of the field with that name, in any case or spacing, if there is one."""
        field = self.source.find_field(name)
        return None if field is None else self.columns[field]


def read_features(run: Run, parameter: str, monitor: Monitor) -> Features | None:
    """None where the parameter is empty."""
    if not run.values.given(parameter):
        return None
    source = LayerSource(run.values, parameter, monitor)
    rows = source.read(source.names, monitor, source.copy_shape)
    monitor.info(f"{parameter}: {source.title}. {rows.account()}")
    columns = {name: rows.values(name) for name in source.names}
    return Features(source.title, source.crs, rows.ids, geometries(rows), columns, source)
