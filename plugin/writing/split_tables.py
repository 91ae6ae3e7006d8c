"""The split as layers: a row per tract and group, and the tracts with their rates."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...solver.arrays import FloatArray, ratio
from ...solver.inference.split import Split, TractTable
from ...ui.layers.styles import tract_style
from ..host.compat import POLYGON_GEOMETRY, WKB_MULTIPOLYGON
from ..reading.inputs import TractLayer
from .outputs import Outputs
from .shapes import flat_polygons
from .table import Table, ids, numbers, texts


def write_split(
    outputs: Outputs,
    tracts: TractLayer | None,
    split: Split | None,
    mean_cost: FloatArray | None = None,
) -> None:
    """Adds OUTPUT_TRACTS and OUTPUT_BUDGETS, which are empty for a run without tracts."""
    if tracts is None or split is None:
        nothing = np.zeros((0, 0))
        table = TractTable(nothing, np.zeros(0), ())
        tracts = TractLayer(table, (), [], QgsCoordinateReferenceSystem())
        split, mean_cost = Split(table, nothing, nothing, nothing), np.zeros(0)
    if outputs.wants("OUTPUT_TRACTS"):
        rates = ratio(split.table.high_cost, split.table.people.sum(axis=1), np.nan)
        is_beneath = outputs.wants("OUTPUT_LINES") or outputs.wants("OUTPUT_AREAS")
        style = tract_style(rates, is_beneath, tracts.high_cost_label)
        outputs.add_table("OUTPUT_TRACTS", _tracts_table(tracts, split, rates, mean_cost), style)
    if outputs.wants("OUTPUT_BUDGETS"):
        outputs.add_table("OUTPUT_BUDGETS", _budgets_table(tracts, split))


def _budgets_table(tracts: TractLayer, split: Split) -> Table:
    table = split.table
    rows, groups = table.people.shape
    return Table(
        [
            ids("tract", tracts.ids, np.repeat(np.arange(rows), groups)),
            texts("group_name", table.groups * rows),
            numbers("people", table.people.ravel()),
            numbers("estimate", split.estimate.ravel()),
            numbers("lower", split.lower.ravel()),
            numbers("upper", split.upper.ravel()),
            numbers("bound_min", table.bound_min.ravel()),
            numbers("bound_max", table.bound_max.ravel()),
        ]
    )


def _tracts_table(
    tracts: TractLayer, split: Split, rates: FloatArray, mean_cost: FloatArray | None
) -> Table:
    table = split.table
    group_rates = ratio(split.estimate, table.people, np.nan)
    columns = [
        ids("tract", tracts.ids),
        numbers("people", table.people.sum(axis=1)),
        numbers("high_cost", table.high_cost),
        numbers("rate", rates),
        *(numbers(f"rate_{name}", group_rates[:, g]) for g, name in enumerate(table.groups)),
        numbers("mean_cost", np.full(len(rates), np.nan) if mean_cost is None else mean_cost),
    ]
    if not any(geometry.type() == POLYGON_GEOMETRY for geometry in tracts.geometries):
        return Table(columns)
    return Table(columns, map(flat_polygons, tracts.geometries), WKB_MULTIPOLYGON, tracts.crs)
