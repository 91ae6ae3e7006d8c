"""The wards: any polygons to report by, and which of them holds each resident and site."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry

from ...solver.arrays import BoolArray, IntArray
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.tables.labels import few, label_key, label_text
from ...solver.wording import counted, people
from ..reading.features import Features, read_features
from ..reading.geometry.places import SET_CRS, transformed
from ..reading.inputs import Inputs, ResidentLayer, SiteLayer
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
    source = read_features(run, "WARDS", monitor)
    if source is None:
        return None
    names, geometries = _named_polygons(source, monitor)
    residents, sites = inputs.residents, inputs.sites
    if np.isnan(residents.points).all():
        raise InputError(
            "The residents have no geometry, so they cannot be placed in WARDS. Give them as "
            "points or polygons, or leave WARDS empty."
        )
    for layer, title in ((source, source.title), (residents, "the residents")):
        if not layer.crs.isValid() and (source.crs.isValid() or residents.crs.isValid()):
            raise InputError(f"There is no CRS for {title}, so wards cannot be told. {SET_CRS}.")
    (of_resident, in_several), (of_site, _) = (
        containing(geometries, transformed(each.points, each.crs, source.crs, run.context), monitor)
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
    return Wards(names, geometries, source.crs, of_resident, of_site)


def _named_polygons(layer: Features, monitor: Monitor) -> tuple[tuple[str, ...], list[QgsGeometry]]:
    labels = layer.chosen("WARD_NAME") or _evident_names(layer)
    wards: dict[str, tuple[str, list[QgsGeometry]]] = {}
    shapeless = []
    for label, feature, geometry in zip(labels, layer.ids, layer.geometries):
        name, polygons = label_text(label) or f"Feature {feature}", valid_polygons(geometry)
        if polygons.isEmpty():
            shapeless.append(name)
        else:
            wards.setdefault(label_key(name), (name, []))[1].append(polygons)
    if not wards:
        raise InputError(f"There are no polygons in {layer.title}. Give a polygon layer as WARDS.")
    if shapeless:
        monitor.warn(
            f"Left out for having no polygon: {counted(len(shapeless), 'feature')} "
            f"({few(shapeless)}) of {layer.title}."
        )
    names, parts = zip(*sorted(wards.values(), key=lambda ward: _in_natural_order(ward[0])))
    return names, [valid_polygons(QgsGeometry.unaryUnion(polygons)) for polygons in parts]


def _evident_names(layer: Features) -> list[Any]:
    """The first likely field that gives each feature a name of its own, or else the ids."""
    for pattern in _NAME_FIELDS:
        for field, values in layer.columns.items():
            is_likely = re.fullmatch(pattern, field, re.IGNORECASE)
            if is_likely and len(set(map(label_key, values)) - {""}) == len(values):
                return values
    return layer.ids


def _in_natural_order(name: str) -> str:
    """Puts “Ward 2” before “Ward 10”."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), name.casefold())


def _some(layer: ResidentLayer | SiteLayer, chosen: BoolArray, noun: str) -> str:
    rows = np.flatnonzero(chosen)
    return f"{counted(len(rows), noun)} ({few(layer.ids[row] for row in rows)})"
