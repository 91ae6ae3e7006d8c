"""The wards: any polygons to report by, and which of them holds each resident and site."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...solver.arrays import BoolArray, IntArray
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.tables.labels import few, fields_like, label_key, label_text
from ...solver.tables.rows import SHAPE, Rows
from ...solver.wording import counted, people
from ..reading.geometry.places import SET_CRS, transformed
from ..reading.inputs import Inputs, ResidentLayer, SiteLayer
from ..reading.source import crs_of, read_whole
from ..reading.source import geometries as geometries_of
from ..run import Run
from .polygons import OUTSIDE, containing, valid_polygons

# The likeliest first.
_NAME_FIELDS = (r"(ward|district)?_?name|namelsad\d*", r"name\d*|label|nom|nombre|naam", r"ward.*")


@dataclass(frozen=True)
class Wards:
    """A name and a multipolygon in `crs` for each ward, in the order of their names.

    `of_resident` and `of_site` give each one's ward by its number, or OUTSIDE.
    """

    names: tuple[str, ...]
    geometries: list[QgsGeometry]
    crs: QgsCoordinateReferenceSystem
    of_resident: IntArray
    of_site: IntArray

    def __len__(self) -> int:
        return len(self.names)


def read_wards(run: Run, inputs: Inputs, monitor: Monitor) -> Wards | None:
    source = read_whole(run, "WARDS", monitor)
    if source is None:
        return None
    names, geometries = _named_polygons(source)
    residents, sites = inputs.residents, inputs.sites
    crs = crs_of(source)
    if np.isnan(residents.points).all():
        raise InputError(
            "The residents have no geometry, so they cannot be placed in WARDS. Give them as "
            "points or polygons, or leave WARDS empty."
        )
    for own, title in ((crs, source.title), (residents.crs, "the residents")):
        if not own.isValid() and (crs.isValid() or residents.crs.isValid()):
            raise InputError(f"There is no CRS for {title}, so wards cannot be told. {SET_CRS}.")
    (of_resident, in_several), (of_site, _) = (
        containing(geometries, transformed(each.points, each.crs, crs, run.context), monitor)
        for each in (residents, sites)
    )
    weight = residents.table.weight
    if not weight[of_resident != OUTSIDE].any():
        raise InputError(
            f"No resident lies in a polygon of {source.title}, given as WARDS. Check that it "
            f"covers the study area, and that its CRS is right. {SET_CRS}."
        )
    monitor.info(f"Wards: {len(names):,} of {source.title} ({few(names, 8)}).")
    if (in_several := in_several & (weight > 0)).any():
        monitor.warn(
            f"In more than one ward: {_some(residents, in_several, 'resident feature')}. Each "
            "counts once, in the smallest of its wards."
        )
    if (outside := (of_resident == OUTSIDE) & (weight > 0)).any():
        monitor.warn(
            f"Outside every ward: {people(weight[outside].sum())} people at "
            f"{_some(residents, outside, 'resident feature')}. They count in the plan, but in no "
            "ward."
        )
    if (of_site == OUTSIDE).any():
        monitor.warn(
            f"Outside every ward: {_some(sites, of_site == OUTSIDE, 'site')}. Such sites can be "
            "open, but count in no ward."
        )
    return Wards(names, geometries, crs, of_resident, of_site)


def _named_polygons(rows: Rows) -> tuple[tuple[str, ...], list[QgsGeometry]]:
    likely = fields_like(rows.source.names, _NAME_FIELDS)
    rows.name_field = rows.source.field("WARD_NAME") or rows.naming_field(likely)
    rows.put(SHAPE, [valid_polygons(geometry) for geometry in geometries_of(rows)])
    is_shapeless = np.array([polygons.isEmpty() for polygons in rows.shapes])
    if is_shapeless.all():
        raise InputError(f"There are no polygons in {rows.title}. Give a polygon layer as WARDS.")
    rows.drop(is_shapeless, "for having no polygon", "feature")
    wards: dict[str, tuple[str, list[QgsGeometry]]] = {}
    for label, feature, polygons in zip(rows.names, rows.ids, rows.shapes):
        name = label_text(label) or f"Feature {feature}"
        wards.setdefault(label_key(name), (name, []))[1].append(polygons)
    names, parts = zip(*sorted(wards.values(), key=lambda ward: _in_natural_order(ward[0])))
    return names, [valid_polygons(QgsGeometry.unaryUnion(polygons)) for polygons in parts]


def _in_natural_order(name: str) -> str:
    """Puts “Ward 2” before “Ward 10”."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def _some(layer: ResidentLayer | SiteLayer, chosen: BoolArray, noun: str) -> str:
    rows = np.flatnonzero(chosen)
    return f"{counted(len(rows), noun)} ({few(layer.ids[row] for row in rows)})"
