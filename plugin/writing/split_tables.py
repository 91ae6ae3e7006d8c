"""The split as layers: a row per tract and group, and the tracts with their rates."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.arrays import FloatArray, ratio
from ...solver.inference.split import Split, TractTable
from ...ui.layers.loading import Style
from ...ui.layers.styles import tract_style
from ..host.compat import POLYGON_GEOMETRY, WKB_MULTIPOLYGON
from ..reading.inputs import TractLayer
from . import shapes
from .outputs import Outputs
from .table import Column, Table, codes, ids, numbers, texts


def write_split(outputs: Outputs, tracts: TractLayer, split: Split) -> None:
    if outputs.wants("OUTPUT_TRACTS"):
        outputs.add_table("OUTPUT_TRACTS", *tracts_layer(tracts, split))
    if outputs.wants("OUTPUT_BUDGETS"):
        outputs.add_table("OUTPUT_BUDGETS", budgets_table(tracts, split))


def budgets_table(tracts: TractLayer | None, split: Split | None) -> Table:
    """Empty for a run without tracts."""
    tracts, split = _or_empty(tracts, split)
    table = split.table
    rows, groups = table.people.shape
    return Table(
        [
            *tract_columns(tracts, np.repeat(np.arange(rows), groups)),
            texts("group_name", table.groups * rows),
            numbers("people", table.people.ravel()),
            numbers("estimate", split.estimate.ravel()),
            numbers("lower", split.lower.ravel()),
            numbers("upper", split.upper.ravel()),
            numbers("bound_min", table.bound_min.ravel()),
            numbers("bound_max", table.bound_max.ravel()),
        ]
    )


def tracts_layer(
    tracts: TractLayer | None, split: Split | None, mean_cost: FloatArray | None = None
) -> tuple[Table, Style]:
    """Empty for a run without tracts."""
    tracts, split = _or_empty(tracts, split)
    table = split.table
    rates = ratio(table.high_cost, table.people.sum(axis=1), np.nan)
    group_rates = ratio(split.estimate, table.people, np.nan)
    means = np.full(len(rates), np.nan) if mean_cost is None else mean_cost[: len(rates)]
    columns = [
        *tract_columns(tracts, slice(None)),
        numbers("people", table.people.sum(axis=1)),
        numbers("high_cost", table.high_cost),
        numbers("rate", rates),
        *(numbers(f"rate_{name}", group_rates[:, g]) for g, name in enumerate(table.groups)),
        numbers("mean_cost", means),
    ]
    style = tract_style(rates, label=tracts.high_cost_label)
    if not any(geometry.type() == POLYGON_GEOMETRY for geometry in tracts.geometries):
        return Table(columns), style
    return Table(columns, shapes.polygons(tracts.geometries), WKB_MULTIPOLYGON, tracts.crs), style


def tract_columns(tracts: TractLayer | None, rows: Any) -> list[Column]:
    """The id and the evident code of the tract in each of these rows."""
    if tracts is None:
        return [ids("tract", [None], rows)]
    return [ids("tract", tracts.ids, rows), *codes("tract_code", tracts.codes, tracts.ids, rows)]


def _or_empty(tracts: TractLayer | None, split: Split | None) -> tuple[TractLayer, Split]:
    if tracts is not None and split is not None:
        return tracts, split
    nothing = np.zeros((0, 0))
    table = TractTable(nothing, np.zeros(0), ())
    no_tracts = TractLayer(table, ())
    return no_tracts, Split(table, nothing, nothing, nothing)
