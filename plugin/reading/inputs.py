"""The checked tables that reading gives to an algorithm, with what only QGIS knows of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from qgis.core import QgsCoordinateReferenceSystem, QgsField, QgsGeometry

from ...solver.case import inputs
from ...solver.monitor import Monitor
from ...solver.tables.residents import ResidentTable
from ...solver.tables.sites import SiteTable
from ...solver.tables.tracts import Tracts
from ..host.compat import make_field
from .source import crs_of, geometries


class ResidentLayer(ResidentTable):
    """`points` are in `crs`."""

    @property
    def source(self) -> Any:
        return self.rows.source

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return self.source.crs

    def geometries(self, monitor: Monitor) -> list[QgsGeometry]:
        """Each feature's own geometry in `crs`, null for none. It is read anew at every call."""
        return geometries(self.rows.read_more([], monitor, QgsGeometry))


class SiteLayer(SiteTable):
    """`points` are in `crs`. `attributes` holds each site's values for the input's own `fields`."""

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        first, last = crs_of(self.parts[0]), crs_of(self.parts[-1])
        return first if first.isValid() else last

    @cached_property
    def fields(self) -> list[QgsField]:
        """A field of two types in the two layers becomes one that holds both layers' values."""
        sources: list[Any] = [rows.source for rows in self.parts]
        fields = []
        for name in self.columns:
            found = ((source, source.find_field(name)) for source in sources)
            own = [source.fields[source.names.index(field)] for source, field in found if field]
            kind = float if all(field.isNumeric() for field in own) else str
            fields.append(own[0] if own[0].type() == own[-1].type() else make_field(name, kind))
        return fields

    @cached_property
    def attributes(self) -> list[list[Any]]:
        return [[values[at] for values in self.columns.values()] for at in range(len(self.ids))]


class TractLayer(Tracts):
    """`geometries` are in `crs`, and null for a plain table and for the residents outside."""

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        return crs_of(self.rows)

    @cached_property
    def geometries(self) -> list[QgsGeometry]:
        if not self.ids:
            return []
        return geometries(self.rows) + [QgsGeometry()] * (len(self.ids) - len(self.rows))


@dataclass(frozen=True)
class Inputs(inputs.Inputs):
    residents: ResidentLayer
    sites: SiteLayer
    tracts: TractLayer | None
