"""The sites: candidates, and those that are open already."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from qgis.core import QgsProcessingContext

from ....solver.arrays import BoolArray, FloatArray
from ....solver.location import Sites
from ....solver.monitor import Monitor
from ....solver.wording import counted
from ...host.compat import make_field
from ...parameters.values import Values
from ..geometry.places import Places, transformed
from ..inputs import SiteLayer
from ..tables.ids import match_ids, read_ids, repeated
from ..tables.labels import few
from ..tables.numbers import is_sentinel
from ..tables.rows import Rows
from ..tables.source import Source
from .residents import placed, read_points
from .site_marks import SiteMarks, read_flags, read_marks


@dataclass(frozen=True)
class SiteRows:
    """One layer's usable sites. `keys` are its own ids, by which a matrix knows them."""

    source: Source
    places: Places
    keys: list[Any]
    has_id_field: bool
    table: Sites
    attributes: list[dict[str, Any]]
    marks: SiteMarks


def read_site_rows(
    source: Source,
    first: Source | None,
    values: Values,
    need_places: bool,
    monitor: Monitor,
) -> SiteRows:
    """With a `first` layer, these are existing sites, whose fields default to the same names."""
    default_capacity = values.number("DEFAULT_CAPACITY")
    if first is None:
        id_field, capacity, cost, existing = map(
            source.field, ("SITE_ID", "CAPACITY", "OPENING_COST", "EXISTING")
        )
        price, zone = map(source.field, ("PRICE", "ZONE"))
    else:
        id_field, capacity, zone = (
            source.field(f"EXISTING_{name}") or source.find_field(first.field(name) or "\0")
            for name in ("SITE_ID", "CAPACITY", "ZONE")
        )
        cost = existing = price = None
        if capacity is None and default_capacity is None and first.field("CAPACITY"):
            monitor.warn(
                f"There is no field “{first.field('CAPACITY')}” in {source.title}, so its sites "
                "have no capacity limit. Give EXISTING_CAPACITY or DEFAULT_CAPACITY to set one."
            )
    rows, points = read_points(source, list(source.names), monitor)
    keys = read_ids(rows, id_field, monitor)
    capacities = _read_capacities(rows, capacity, default_capacity, monitor)
    is_open = _read_open(rows, existing) if existing else np.full(len(rows), first is not None)
    costs = _read_costs(rows, cost, is_open, monitor) if cost else np.zeros(len(rows))

    kept = placed(source, points) if need_places else np.ones(len(rows), dtype=bool)
    if not kept.all():
        monitor.warn(
            f"Left out for having no geometry: {rows.some(~kept, 'site')} of {source.title}."
        )
    at = np.flatnonzero(kept)

    def name(chosen: BoolArray) -> str:
        return rows.some(np.isin(np.arange(len(rows)), at[chosen]), "site")

    return SiteRows(
        source,
        Places(source.title, source.crs, points[at], name),
        [keys[row] for row in at],
        id_field is not None,
        Sites(capacities[at], costs[at], is_open[at]),
        [{field: column[row] for field, column in rows.columns.items()} for row in at],
        read_marks(rows, _keep_open_field(source, first, values), price, zone, monitor).select(at),
    )


def merge_sites(
    layers: list[SiteRows], context: QgsProcessingContext, monitor: Monitor
) -> tuple[SiteLayer, list[Any], BoolArray]:
    """All sites as one layer, their keys, and which of the layers' sites are in it."""
    first, last = layers[0], layers[-1]
    crs = first.source.crs if first.source.crs.isValid() else last.source.crs
    points = np.vstack(
        [transformed(layer.places.points, layer.source.crs, crs, context) for layer in layers]
    )
    keys = [key for layer in layers for key in layer.keys]
    ids, kept, marks = list(keys), np.ones(len(keys), dtype=bool), first.marks
    if last is not first:
        close = 1e-5 if crs.isGeographic() else 1.0
        twin = match_ids(last.keys, first.keys, monitor)
        away = np.abs(points[len(first.keys) :] - points[twin]).max(axis=1)
        by_id_alone = np.isnan(away) & first.has_id_field & last.has_id_field
        same = (twin >= 0) & ((away <= close) | by_id_alone)
        kept[twin[same]] = False
        marks = marks.followed_by(last.marks, np.where(same, twin, -1))
        if same.any():
            monitor.info(f"In both layers, and so existing: {counted(int(same.sum()), 'site')}.")
        if ((twin >= 0) & ~same).any() or first.has_id_field != last.has_id_field:
            ids[len(first.keys) :] = [f"existing-{key}" for key in last.keys]
        if len(set(map(type, ids))) > 1:
            ids = [str(value) for value in ids]

    fields = list(first.source.fields)
    fields += [field for field in last.source.fields if not first.source.find_field(field.name())]
    attributes = []
    for layer in layers:
        names = [layer.source.find_field(field.name()) or "" for field in fields]
        attributes += [[values.get(name) for name in names] for values in layer.attributes]
    _widen_mixed_fields(fields, last.source)
    at = np.flatnonzero(kept)
    table = Sites(
        *(
            np.concatenate([getattr(layer.table, name) for layer in layers])[at]
            for name in ("capacity", "opening_cost", "existing")
        )
    )
    own_ids = tuple(ids[row] for row in at)
    own_values = [attributes[row] for row in at]
    sites = SiteLayer(table, own_ids, points[at], crs, fields, own_values, marks.select(at))
    _report(sites, " and ".join(layer.source.title for layer in layers), monitor)
    return sites, [keys[row] for row in at], kept


def _keep_open_field(source: Source, first: Source | None, values: Values) -> str | None:
    """KEEP_OPEN may name a field of either layer, as it is mostly the existing sites' own."""
    own = source.find_field(values.text("KEEP_OPEN") or "\0")
    if first is None:
        return own if values.given("EXISTING_SITES") else source.field("KEEP_OPEN")
    if own is None:
        first.field("KEEP_OPEN")  # Refuses a field that is in neither.
    return source.field("EXISTING_KEEP_OPEN") or own


def _widen_mixed_fields(fields: list[Any], second: Source) -> None:
    """A field of another type in the second layer becomes one that holds both layers' values."""
    for at, field in enumerate(fields):
        name = second.find_field(field.name())
        other = field if name is None else second.fields[second.names.index(name)]
        if other.type() != field.type():
            fields[at] = make_field(
                field.name(), float if field.isNumeric() and other.isNumeric() else str
            )


def _report(sites: SiteLayer, title: str, monitor: Monitor) -> None:
    existing = int(sites.table.existing.sum())
    monitor.info(
        f"Sites: {counted(len(sites.ids) - existing, 'candidate')} and {existing:,} existing, "
        f"from {title}."
    )
    if repeats := repeated(sites.ids):
        monitor.warn(
            f"Sites of {title} share {counted(len(repeats), 'id')} ({few(repeats)}). Each "
            "feature is a site of its own, but the outputs cannot tell them apart. Choose a "
            "unique field as SITE_ID, or none."
        )
    points = sites.points[~np.isnan(sites.points[:, 0])]
    spots = len(set(map(tuple, points.tolist())))
    if spots < len(points):
        monitor.warn(
            f"In {title}, {len(points):,} sites stand at only {counted(spots, 'place')}. Each "
            "feature is a site of its own, so capacities at one place can add up. If they are "
            "repeats, use “Delete duplicate geometries” first."
        )


def _read_capacities(
    rows: Rows, field: str | None, default: float | None, monitor: Monitor
) -> FloatArray:
    otherwise = np.inf if default is None else default
    if field is None:
        return np.full(len(rows), otherwise)
    capacities = rows.numbers(field, monitor, counts=True, infinite=True)
    blank = np.isnan(capacities) | is_sentinel(capacities)
    capacities[blank] = otherwise
    rows.refuse_negative(field, capacities, "a capacity")
    if blank.any():
        start = f"{rows.where(field)} has no value for {rows.some(blank, 'site')}."
        if default is None:
            monitor.warn(f"{start} They have no limit. Give DEFAULT_CAPACITY to set one.")
        else:
            monitor.info(f"{start} They take the default capacity.")
    return capacities


def _read_costs(rows: Rows, field: str, is_open: BoolArray, monitor: Monitor) -> FloatArray:
    costs = rows.numbers(field, monitor)
    blank = np.isnan(costs) | is_sentinel(costs)
    costs[blank] = 0
    rows.refuse_negative(field, costs, "an opening cost")
    if (blank & ~is_open).any():
        monitor.warn(
            f"{rows.where(field)} has no value for {rows.some(blank & ~is_open, 'candidate')}. "
            "They cost nothing to open."
        )
    return costs


def _read_open(rows: Rows, field: str) -> BoolArray:
    cure = (
        "Use true, 1, yes or existing for an open site, and false, 0, no, new or nothing for a "
        "candidate"
    )
    return read_flags(rows, field, "a site is open", cure)
