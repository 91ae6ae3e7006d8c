"""The sites: candidates, and those that are open already."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray, as_list
from ..errors import InputError
from ..location import Sites
from ..monitor import Monitor
from ..wording import counted
from .ids import match_ids, repeated
from .labels import count_names, few, fields_like, label_text
from .residents import placed
from .rows import Rows
from .site_fields import own_field, read_site_fields, zone_key
from .source import Source
from .totals import drop_totals

# A Shapefile may have cut "name" short.
SITE_NAMES = (r"name", r".*name?|name.*", r"title|label|nom|nome|nombre|naam")


class SiteMarks(NamedTuple):
    """A value per site. `price` is NaN, and `zone` is an empty text, where a site has none."""

    keep_open: BoolArray
    price: FloatArray
    zone: np.ndarray

    def numbered_zones(self) -> tuple[IntArray, tuple[str, ...]]:
        """Each site's zone, or -1, and the zones' names, each in its first spelling."""
        keys = [zone_key(name) for name in self.zone]
        names = {key: name for key, name in reversed(list(zip(keys, self.zone))) if key}
        number = {key: at for at, key in enumerate(sorted(names))}
        return np.array([number.get(key, -1) for key in keys]), tuple(names[key] for key in number)


@dataclass(frozen=True)
class SiteTable:
    """Candidates, then a second table's existing sites. `keys` are their ids in their own table.

    `columns` has the tables' own fields. `parts` are the rows of each table, one after the other,
    and `kept` marks these sites among them, as a site in both tables counts once.
    """

    table: Sites
    ids: tuple[Any, ...]
    keys: list[Any]
    points: FloatArray
    marks: SiteMarks
    columns: dict[str, list[Any]]
    parts: list[Rows]
    kept: BoolArray
    added_names: tuple[str, ...] = ()

    @cached_property
    def names(self) -> tuple[str, ...]:
        """What each site is called, or an empty text where only its id is known."""
        names = np.full(len(self.ids), "", dtype=object)
        # Candidates and existing sites are named apart, as they may come from two tables.
        for which in (self.table.existing, ~self.table.existing):
            for field in fields_like(self.columns, SITE_NAMES):
                values = list(compress(self.columns[field], which))
                if 4 * count_names(value for value in values if type(value) is str) > len(values):
                    names[which] = list(map(label_text, values))
                    break
        names[len(names) - len(self.added_names) :] = self.added_names
        return tuple("" if name == str(site) else name for name, site in zip(names, self.ids))

    def with_place(self, name: str, point: FloatArray, capacity: float) -> Any:
        """With one more candidate, which is in no table and costs nothing to open."""
        table, marks = self.table, self.marks
        ids = (*map(str, self.ids), f"new-{len(self.added_names) + 1}")
        return replace(
            self,
            table=Sites(
                np.append(table.capacity, capacity),
                np.append(table.opening_cost, 0.0),
                np.append(table.existing, False),
            ),
            ids=ids,
            keys=list(ids),
            points=np.vstack([self.points, point]),
            marks=SiteMarks(
                np.append(marks.keep_open, False),
                np.append(marks.price, 0.0),
                np.append(marks.zone, ""),
            ),
            columns={field: [*values, None] for field, values in self.columns.items()},
            added_names=(*self.added_names, name),
        )


def read_sites(
    candidates: Source, existing: Source | None, need_places: bool, monitor: Monitor
) -> SiteTable:
    """With `need_places`, rows without coordinates are left out."""
    parts = [_read_rows(candidates, None, need_places, monitor.part(0, 0.5))]
    if existing is not None and existing.is_empty:
        monitor.warn(f"There are no features in {existing.title}, so it adds no existing site.")
    elif existing is not None:
        parts.append(_read_rows(existing, candidates, need_places, monitor.part(0.5, 1)))
    firsts = zip(parts, (None, candidates))
    frame = pd.concat([read_site_fields(*pair) for pair in firsts], ignore_index=True)
    points = np.vstack([rows.source.carried(rows.points, candidates) for rows in parts])
    keys = [key for rows in parts for key in rows.ids]
    ids = keys
    kept: BoolArray = np.ones(len(keys), dtype=bool)
    if len(parts) > 1:
        ids, kept = _merge(parts[0], parts[1], points, frame)
    own = {name: column.to_numpy()[kept] for name, column in frame.items()}
    sites = SiteTable(
        Sites(own["capacity"], own["opening_cost"], own["existing"]),
        tuple(compress(ids, kept)),
        list(compress(keys, kept)),
        points[kept],
        SiteMarks(own["keep_open"], own["price"], own["zone"]),
        _own_columns(parts, kept),
        parts,
        kept,
    )
    _report(sites, monitor)
    return sites


def _read_rows(source: Source, first: Source | None, need_places: bool, monitor: Monitor) -> Rows:
    rows = source.read_points(source.names, monitor)
    rows.use_ids(own_field(source, first, "SITE_ID"))
    if first and not need_places and not rows.key:
        raise InputError(
            f"The matrix needs ids for the sites of {source.title} too. Choose their field as "
            "EXISTING_SITE_ID."
        )
    drop_totals(rows, [])
    if need_places:
        rows.drop(~placed(source, rows.points), "for having no geometry", "site", decisive=True)
    return rows


def _merge(
    first: Rows, second: Rows, points: FloatArray, frame: pd.DataFrame
) -> tuple[list[Any], BoolArray]:
    """Ids that tell both tables' sites apart, and which to keep. A twin hands on its marks."""
    twin = match_ids(second.ids, first.ids, first.monitor)
    away = np.abs(points[len(first) :] - points[twin]).max(axis=1)
    by_id_alone = np.isnan(away) & bool(first.key and second.key)
    about_a_metre = 1e-5 if first.source.in_degrees else 1.0
    same = (twin >= 0) & ((away <= about_a_metre) | by_id_alone)
    for own, other in zip(len(first) + np.flatnonzero(same), twin[same]):
        for mark in ("keep_open", "zone"):
            frame.at[own, mark] = frame.at[own, mark] or frame.at[other, mark]
    if same.any():
        first.monitor.info(f"In both layers, and so existing: {counted(int(same.sum()), 'site')}.")
    clash = ((twin >= 0) & ~same).any() or bool(first.key) != bool(second.key)
    ids = first.ids + [f"existing-{key}" if clash else key for key in second.ids]
    if len(set(map(type, ids))) > 1:
        ids = [str(value) for value in ids]
    return ids, ~np.isin(np.arange(len(ids)), twin[same])


def _own_columns(parts: list[Rows], kept: BoolArray) -> dict[str, list[Any]]:
    first, columns = parts[0].source, {}
    for name in first.names + [n for n in parts[-1].source.names if not first.find_field(n)]:
        values: list[Any] = []
        for rows in parts:
            field = rows.source.find_field(name)
            values += as_list(rows.frame[field]) if field else [None] * len(rows)
        columns[name] = list(compress(values, kept))
    return columns


def _report(sites: SiteTable, monitor: Monitor) -> None:
    title, existing = " and ".join(rows.title for rows in sites.parts), sites.table.existing.sum()
    monitor.info(
        f"Sites: {counted(len(sites.ids) - existing, 'candidate')} and {existing:,} existing, "
        f"from {title}. {' '.join(rows.account() for rows in sites.parts)}"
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
            "repeats, use “Delete duplicate geometries” first.",
            decisive=bool(np.isfinite(sites.table.capacity).any()),
        )
