"""A plan from the residents' side: their trips, the lines to their sites, and the unserved."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsProcessingContext, QgsWkbTypes

from ...solver.analysis import figures
from ...solver.analysis.access import unserved_reasons
from ...solver.analysis.findings import Findings
from ...solver.analysis.outcomes import Outcomes
from ...solver.monitor import Monitor
from ..host.compat import POLYGON_GEOMETRY, WKB_LINE, WKB_MULTIPOLYGON, WKB_POINT
from ..reading.geometry.places import transformed
from ..reading.inputs import Inputs, ResidentLayer
from . import shapes
from .plan_tables import figure_columns, repeated, tally_columns
from .split_tables import tract_columns
from .table import Column, Table, codes, ids, names, numbers, texts


def access_table(
    inputs: Inputs, plans: Sequence[Findings], monitor: Monitor, key: Column | None = None
) -> Table:
    """Every resident feature under each plan in turn: as its polygon, or else as a point."""
    residents, sites = inputs.residents, inputs.sites
    rows = np.tile(np.arange(len(residents.ids)), len(plans))
    site = np.concatenate([plan.after.main_site for plan in plans])
    tallies = [plan.by_feature for plan in plans]
    columns = [
        *repeated(key, [len(residents.ids)] * len(plans)),
        *_resident_columns(residents, rows),
        numbers("people", residents.table.weight[rows]),
        *tally_columns(tallies, "high_cost"),
        # No site is -1, which takes the last of these.
        ids("site", [*sites.ids, None], site),
        names("site_name", [*sites.names, ""], site),
        *tally_columns(tallies, "cost"),
        numbers("burden", np.concatenate([plan.after.feature_burden for plan in plans])),
    ]
    if sites.table.existing.any():
        columns += tally_columns(tallies, "cost_before", "change")
    if np.isnan(residents.points).all():
        return Table(columns)
    if QgsWkbTypes.geometryType(residents.source.geometry_type) != POLYGON_GEOMETRY:
        return Table(columns, shapes.points(residents.points[rows]), WKB_POINT, residents.crs)
    own = residents.geometries(monitor)
    return Table(columns, shapes.polygons(own * len(plans)), WKB_MULTIPOLYGON, residents.crs)


def lines_table(inputs: Inputs, outcomes: Outcomes, context: QgsProcessingContext) -> Table:
    plan, residents, sites = outcomes.plan, inputs.residents, inputs.sites
    served = plan.served
    resident, site = plan.resident[served], plan.site[served]
    columns = [
        *_resident_columns(residents, resident),
        ids("site", sites.ids, site),
        names("site_name", sites.names, site),
        *tract_columns(inputs.tracts, inputs.tract_of[resident]),
        *figure_columns(figures.of_lines(outcomes)),
    ]
    if np.isnan(residents.points).all() or np.isnan(sites.points).all():
        return Table(columns)
    starts = residents.points[resident]
    ends = transformed(sites.points, sites.crs, residents.crs, context)[site]
    if residents.crs.isGeographic():
        # The short way over the antimeridian, not round the world.
        ends[:, 0] += 360 * np.round((starts[:, 0] - ends[:, 0]) / 360)
    return Table(columns, shapes.lines(starts, ends), WKB_LINE, residents.crs)


def unserved_table(inputs: Inputs, outcomes: Outcomes, monitor: Monitor) -> Table:
    plan, residents = outcomes.plan, inputs.residents
    lines = ~plan.served & (outcomes.line_people > 0)
    features = plan.resident[lines]
    columns = [
        *_resident_columns(residents, features),
        numbers("people", outcomes.line_people[lines]),
        texts("reason", unserved_reasons(outcomes.problem, plan, features, monitor)),
    ]
    if np.isnan(residents.points).all():
        return Table(columns)
    return Table(columns, shapes.points(residents.points[features]), WKB_POINT, residents.crs)


def _resident_columns(residents: ResidentLayer, rows: Any) -> list[Column]:
    own_codes = codes("resident_code", residents.names, residents.ids, rows)
    return [ids("resident", residents.ids, rows), *own_codes]
