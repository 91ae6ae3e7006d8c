"""Reads TABLE, and joins it to AREAS."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import IntArray, as_list
from ...errors import InputError
from ...monitor import Monitor
from ...wording import counted
from .. import limits
from ..ids import KnownIds, area_code, match_ids, repeated
from ..labels import few, label_text
from ..rows import ID, SHAPE, Rows
from ..source import Source
from ..totals import drop_named_totals, drop_sums
from . import key as keys
from .figures import holds_figures, is_code, is_wanted, read_figures
from .long_form import is_value, spread
from .names import Field, headings

AREA_ID = "area_id"
_NOT_A_COUNT = re.compile(
    r"%|percent|pct|margin|moe|median|mean|average|rate|ratio|\d{3}P?M$|M\d{3}$|^(time|year)",
    re.IGNORECASE,
)
_LONG_CODE = re.compile(r"\w*\d{7}\w*")
# Of a longer table, as of a whole country, only the rows of AREAS are held in memory.
_LONG_TABLE = 500_000


@dataclass(frozen=True)
class CensusTable:
    """A row per area. `areas` are the same rows of AREAS, or of the table if there are none."""

    texts: list[Field]
    figures: list[Field]
    areas: Rows

    def rows(self, chosen: IntArray, areas: Rows) -> CensusTable:
        """-1 gives an empty row."""
        texts = [f._replace(values=_taken(f.values, chosen)) for f in self.texts]
        figures = [f._replace(values=np.append(f.values, np.nan)[chosen]) for f in self.figures]
        return CensusTable(texts, figures, areas)


def read_census(
    source: Source, layer: Source | None, codebook: str, monitor: Monitor
) -> CensusTable:
    """`codebook` is the text of those that came with the table."""
    source.refuse_empty()
    areas = layer.read(layer.names, monitor.part(0, 0.3), layer.copy_shape) if layer else None
    rows, key = _read_rows(source, areas, monitor.part(0.3, 0.8))
    if areas is not None:
        key, areas.key = keys.matching_fields(rows, key, areas)
    rows.key = key.field
    _keep_rows_of_areas(rows, key.field)
    census = _by_area(rows, key, headings(source, codebook))
    own = census.areas
    are_codes = all(map(_LONG_CODE.fullmatch, own.ids)) and len(set(map(len, own.ids))) == 1
    if not (key.is_sure or is_code(key.field) or are_codes):
        monitor.warn(
            f"The areas are taken to be named by “{key.field}” ({few(own.ids, 3)}) of "
            f"{source.title}. If another field names them, or several do, choose TABLE_ID."
        )
    table = np.column_stack([np.zeros((len(own), 0)), *(f.values for f in _counts(census))])
    if areas is None:
        drop_sums(own, table)
        census = census.rows(own.frame.index.to_numpy(), own)
    else:
        census = _joined(census, table, areas)
    summed = (_counts(census) or census.figures)[0]
    monitor.info(
        f"Areas: {len(census.areas):,} in {source.title}, with "
        f"{counted(len(census.figures), 'field')} of numbers, of which “{summed.name}” adds up "
        f"to {np.nansum(summed.values):,.0f}. {rows.account()}"
    )
    return census


def _counts(census: CensusTable) -> list[Field]:
    return [
        field for field in census.figures if not _NOT_A_COUNT.search(f"{field.label} {field.name}")
    ]


def _read_rows(source: Source, areas: Rows | None, monitor: Monitor) -> tuple[Rows, keys.Key]:
    parts, wanted = keys.named_parts(source), None
    if areas is not None and len(parts) == 1 and source.count > _LONG_TABLE:
        wanted = KnownIds(areas.values(keys.area_fields(areas)[0]), monitor)
    runs: list[Rows] = []
    others = 0
    for run in source.runs(source.names, monitor, source.copy_shape):
        # The first rows stay, to be named if none matches.
        if wanted is not None and runs:
            codes, values = pd.factorize(run.frame[parts[0]].to_numpy())
            is_wanted_area = np.append(wanted.find(list(values)) >= 0, False)[codes]
            others, run.frame = others + (~is_wanted_area).sum(), run.frame[is_wanted_area]
        runs.append(run)
        limits.check("cells", source.title, sum(each.frame.size for each in runs))
    rows = Rows.joined(runs)
    if others:
        monitor.warn(f"Left out for being other areas: {others:,} rows of {source.title}.")
        rows.left_out.append(f"{others:,} rows of other areas")
    if parts:
        return rows, keys.Key(keys.composed(rows, parts), True)
    field = keys.likely_fields(rows)[0]
    keys.refuse_areas_in_columns(rows, field)
    return rows, keys.Key(field, False)


def _keep_rows_of_areas(rows: Rows, field: str) -> None:
    table = rows.frame
    is_blank = table[field].isna().to_numpy()
    if is_blank.mean() > 0.4 and not is_blank[0]:
        # TableBuilder names each area only in the first of its rows.
        for name in table.columns[: list(table).index(field) + 2]:
            if name == field or not holds_figures(table[name], rows.source.marks):
                last_filled = np.maximum.accumulate(table[name].notna() * np.arange(len(table)))
                rows.put(name, table[name].to_numpy()[last_filled])
    else:
        rows.drop(is_blank, f"for having no “{field}”")
    rows.put(ID, rows.frame[field].to_numpy())
    drop_named_totals(rows)
    if rows.frame[field].duplicated().any():
        rows.drop(rows.frame.duplicated(rows.source.names).to_numpy(), "as repeats")


def _by_area(rows: Rows, key: keys.Key, names: dict[str, tuple[str, str]]) -> CensusTable:
    source, table = rows.source, rows.frame
    names.setdefault(key.field, (key.field, key.field))
    area_of, ids = pd.factorize(table[key.field].map(label_text).to_numpy())
    first, varying = np.unique(area_of, return_index=True)[1], []
    for name in names if len(ids) < len(table) else ():
        rows.monitor.check()
        codes = pd.factorize(table[name].to_numpy())[0]
        if is_value(name) or (codes != codes[first][area_of]).any():
            varying.append(name)
    own = table.iloc[first].reset_index(drop=True)
    fields = [name for name in names if name not in varying and _is_filled(own[name])]
    parts = {key.field, *keys.named_parts(source)}
    numeric = [
        name
        for name in fields
        if name not in parts
        and not is_code(*names[name])
        and holds_figures(own[name], source.marks)
    ]
    codes = [area_code(text) for text in ids]
    texts = [Field(AREA_ID, "", list(ids) if repeated(codes) else codes)]
    texts += [
        Field(*names[name], [label_text(value) or None for value in own[name]])
        for name in fields
        if name not in numeric
    ]
    wanted = [Field(*names[name], own[name]) for name in numeric if is_wanted(source, *names[name])]
    figures = read_figures(wanted, list(ids), rows)
    if len(ids) < len(table):
        figures += spread(rows, varying, area_of, list(ids), key.is_sure)
    if not figures:
        which = " that VARIABLES names" if source.options.given("VARIABLES") else ""
        raise InputError(
            f"There is no field of numbers in {source.title}{which}. Its fields are: "
            f"{few(source.names, 20)}."
        )
    limits.check("fields", source.title, len(texts) + len(figures))
    areas = Rows(source, own[[SHAPE] if SHAPE in own else []], rows.monitor, rows.left_out)
    areas.put(ID, texts[0].values)
    return CensusTable(texts, figures, areas)


def _is_filled(cells: pd.Series) -> bool:
    return any(label_text(value).lower() not in ("", "null") for value in cells.unique())


def _joined(census: CensusTable, counts: Any, areas: Rows) -> CensusTable:
    own, ids = census.areas, census.areas.ids
    areas = replace(areas, name_field=areas.key)
    row_of = match_ids(areas.names, ids, areas.monitor)
    is_used = np.isin(np.arange(len(ids)), row_of)
    drop_sums(own, counts, spared=is_used)
    own.drop(~is_used[own.frame.index], f"for having no match in {areas.title}", "area")
    lacking = row_of < 0
    # A county's table with a state's shapes would otherwise give mostly empty rows.
    if 2 * lacking.sum() > len(areas):
        areas.drop(lacking, "for having no row in the table", "area")
        row_of = row_of[~lacking]
    elif lacking.any():
        areas.monitor.warn(
            f"The table has no row for {areas.some(lacking, 'area')} of {areas.title}. Their "
            "figures are empty."
        )
    if twins := repeated(as_list(row_of[row_of >= 0])):
        areas.monitor.warn(
            f"Several features of {areas.title} share a code ({few(_taken(ids, twins))}). Each "
            "gets the whole of its figures: dissolve them first, or their people count twice."
        )
    areas.monitor.info(f"Joined: {(row_of >= 0).sum():,} areas of {areas.title}. {areas.account()}")
    joined = census.rows(row_of, areas)
    codes = joined.texts[0].values
    codes[:] = [code or label_text(name) for code, name in zip(codes, areas.names)]
    return joined


def _taken(values: list[Any], rows: Any) -> list[Any]:
    return [None if row < 0 else values[row] for row in rows]
