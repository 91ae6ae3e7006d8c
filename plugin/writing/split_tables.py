"""The split as layers: a row per tract and group, and the tracts with their rates."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.analysis import figures
from ...solver.arrays import FloatArray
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
    frame, (count, groups) = split.to_frame(), split.estimate.shape
    return Table(
        [
            *tract_columns(tracts, np.repeat(np.arange(count), groups)),
            texts("group_name", split.table.groups * count),
            *(numbers(name, frame[name]) for name in frame.columns.drop(["tract", "group_name"])),
        ]
    )


def tracts_layer(
    tracts: TractLayer | None, split: Split | None, mean_cost: FloatArray | None = None
) -> tuple[Table, Style]:
    """Empty for a run without tracts."""
    tracts, split = _or_empty(tracts, split)
    by_tract, count = figures.of_tracts(split), len(split.estimate)
    columns = [
        *tract_columns(tracts, slice(None)),
        *(numbers(name, values) for name, values in by_tract.items()),
        numbers("mean_cost", np.full(count, np.nan) if mean_cost is None else mean_cost[:count]),
    ]
    style = tract_style(by_tract["rate"], label=tracts.high_cost_label)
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
