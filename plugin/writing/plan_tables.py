"""Plans as layers: the sites, the lines to them, the unserved and the groups."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import QgsField, QgsProcessingContext
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ...solver.analysis.access import unserved_reasons
from ...solver.analysis.losses import Losses
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import BoolArray, IntArray, as_list
from ...solver.location import SiteWorth
from ...solver.monitor import Monitor
from ..host.compat import WKB_LINE, WKB_POINT, make_field, plain
from ..reading.geometry.places import transformed
from ..reading.inputs import Inputs, SiteLayer
from . import shapes
from .table import Column, Table, ids, numbers, texts


def sites_table(
    inputs: Inputs,
    plans: Sequence[Outcomes],
    key: Column | None = None,
    worth: SiteWorth | None = None,
) -> Table:
    """The open sites of each plan in turn. `key` has a value per plan, to tell them apart."""
    sites = inputs.sites
    opened = [np.flatnonzero(outcomes.plan.is_open) for outcomes in plans]
    rows = np.concatenate(opened)

    def gathered(name: str) -> Column:
        parts = [getattr(outcomes.sites, name)[at] for outcomes, at in zip(plans, opened)]
        return numbers(name, np.concatenate(parts))

    columns = [
        *_repeated(key, [len(at) for at in opened]),
        ids("site", sites.ids, rows),
        texts("status", ["existing" if sites.table.existing[row] else "new" for row in rows]),
        gathered("people"),
        numbers("capacity", sites.table.capacity[rows]),
        *map(gathered, ("used", "high_cost", "mean_cost", "max_cost")),
    ]
    if worth is not None:
        columns += [
            numbers("loss", worth.loss[rows]),
            # No substitute is -1, which takes the last of these.
            ids("substitute", [*sites.ids, None], worth.substitute[rows]),
            numbers("swap_loss", worth.swap_loss[rows]),
        ]
    return site_rows_table(sites, rows, columns)


def candidates_table(inputs: Inputs, outcomes: Outcomes, worth: SiteWorth) -> Table:
    sites, rows = inputs.sites, np.flatnonzero(~outcomes.plan.is_open)
    columns = [
        ids("site", sites.ids, rows),
        texts("status", ["closed" if sites.table.existing[row] else "unused" for row in rows]),
        numbers("gain", worth.gain[rows]),
    ]
    return site_rows_table(sites, rows, columns)


def site_rows_table(sites: SiteLayer, rows: IntArray, columns: list[Column]) -> Table:
    """`columns` for these sites, then their own fields and, where they have them, their places."""
    columns = columns + [
        _own_column(field, [plain(sites.attributes[row][at]) for row in rows])
        for at, field in enumerate(sites.fields)
    ]
    if np.isnan(sites.points).all():
        return Table(columns)
    return Table(columns, shapes.points(sites.points[rows]), WKB_POINT, sites.crs)


def lines_table(inputs: Inputs, outcomes: Outcomes, context: QgsProcessingContext) -> Table:
    plan, residents, sites = outcomes.plan, inputs.residents, inputs.sites
    served = plan.served
    resident, site = plan.resident[served], plan.site[served]
    columns = [
        ids("resident", residents.ids, resident),
        ids("site", sites.ids, site),
        ids("tract", inputs.tracts.ids if inputs.tracts else [None], inputs.tract_of[resident]),
        numbers("share", plan.share[served]),
        numbers("people", outcomes.line_people[served]),
        numbers("cost", plan.cost[served]),
        numbers("extra_cost", plan.extra[served]),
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
        ids("resident", residents.ids, features),
        numbers("people", outcomes.line_people[lines]),
        texts("reason", unserved_reasons(outcomes.problem, plan, features, monitor)),
    ]
    if np.isnan(residents.points).all():
        return Table(columns)
    return Table(columns, shapes.points(residents.points[features]), WKB_POINT, residents.crs)


def groups_table(
    inputs: Inputs,
    plans: Sequence[Outcomes],
    key: Column | None = None,
    losses: Losses | None = None,
) -> Table:
    """The groups under each plan in turn, with `key` as for the sites."""
    names = inputs.residents.groups
    rows = [group for outcomes in plans for group in outcomes.groups]
    columns = [
        *_repeated(key, [len(names)] * len(plans)),
        texts("group_name", names * len(plans)),
        numbers("people", [row.trips.people for row in rows]),
        numbers("high_cost", [row.high_cost for row in rows]),
        numbers("mean_cost", [row.trips.mean for row in rows]),
        numbers("p90_cost", [row.trips.p90 for row in rows]),
        numbers("max_cost", [row.trips.longest for row in rows]),
        numbers("expected", [row.expected for row in rows]),
        numbers("worst", [row.worst for row in rows]),
        numbers("unserved", [row.trips.unserved for row in rows]),
    ]
    if inputs.residents.true_count is not None:
        columns.append(numbers("true_cost", [row.true for row in rows]))
    columns.append(numbers("penalty", np.concatenate([plan.goal.groups for plan in plans])))
    if covered := [1 - plan.coverage.groups for plan in plans if plan.coverage]:
        columns.append(numbers("within", np.concatenate(covered)))
    if losses is not None:
        lost = [losses.of(people) for people in inputs.residents.table.people.T]
        columns.append(numbers("farther", [loss.people for loss in lost]))
        columns.append(numbers("farther_by", [loss.mean for loss in lost]))
    return Table(columns)


def summary_columns(inputs: Inputs, plans: Sequence[Outcomes | None]) -> list[Column]:
    """What every table with a row per plan ends with. None is a row without a plan."""
    groups = inputs.residents.groups
    return [
        texts("worst_group", [groups[p.goal.worst_group] if p else None for p in plans]),
        numbers("total_cost", [plan.total_cost if plan else np.nan for plan in plans]),
        texts("closed", [site_ids(inputs, plan.is_closed) if plan else None for plan in plans]),
        numbers("spent", [plan.spent if plan else np.nan for plan in plans]),
    ]


def site_ids(inputs: Inputs, which: BoolArray) -> str:
    return ",".join(str(inputs.sites.ids[site]) for site in np.flatnonzero(which))


def _repeated(key: Column | None, counts: list[int]) -> list[Column]:
    return [] if key is None else [Column(key.field, as_list(np.repeat(key.values, counts)))]


def _own_column(field: QgsField, values: list[Any]) -> Column:
    """An input's field without its width and constraints, which fitted only that input."""
    if field.isNumeric() or field.isDateOrTime() or field.type() == make_field("", bool).type():
        return Column(QgsField(field.name(), field.type()), values)
    return texts(field.name(), [_written_out(value) for value in values])


def _written_out(value: Any) -> str | None:
    """Text as it is, and a list, map or blob, which most formats cannot hold, as text."""
    if value is None or isinstance(value, str):
        return value
    if isinstance(value, QByteArray):
        return bytes(value).hex()
    if isinstance(value, (QDate, QDateTime, QTime)):
        return str(value.toString(Qt.DateFormat.ISODate))
    return json.dumps(value, ensure_ascii=False, default=str)
