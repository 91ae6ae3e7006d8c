"""Plans as layers: the sites, the groups and the wards."""

from __future__ import annotations

import json
from collections.abc import Sequence
from typing import Any, Callable

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsField
from qgis.PyQt.QtCore import QByteArray, QDate, QDateTime, Qt, QTime

from ...solver.analysis import figures
from ...solver.analysis.findings import FIRST_GROUP, HIGH_COST, Findings
from ...solver.analysis.outcomes import Outcomes
from ...solver.analysis.tally import Tally
from ...solver.arrays import BoolArray, FloatArray, IntArray, as_list
from ...solver.location import Plan, SiteWorth
from ...ui import words
from ...ui.reports.people_table import PeopleTable
from ..case.wards import Wards
from ..host.compat import WKB_MULTIPOLYGON, WKB_POINT, make_field, plain
from ..reading.inputs import Inputs, SiteLayer
from . import shapes
from .table import Column, Table, ids, integers, names, numbers, texts

# The fields that a Tally has under another name.
_IN_TALLY = {"within_trip": "within", "mean_before": "cost_before", "cost": "mean_cost"}


def sites_table(
    inputs: Inputs,
    plans: Sequence[Outcomes],
    key: Column | None = None,
    worth: SiteWorth | None = None,
    status: Callable[[Outcomes], np.ndarray] | None = None,
) -> Table:
    """The sites of each plan in turn. `key` has a value per plan, to tell them apart.

    `status` gives each site's, and an empty one leaves the site out. By default the open sites are
    listed, as new or existing.
    """
    sites = inputs.sites
    statuses = [(status or figures.new_or_existing)(outcomes) for outcomes in plans]
    listed = [np.flatnonzero(each != "") for each in statuses]
    rows = np.concatenate(listed)

    columns = [
        *repeated(key, [len(at) for at in listed]),
        ids("site", sites.ids, rows),
        texts("status", [str(word) for each in statuses for word in each if word]),
        *figure_columns(
            *(figures.of_sites(plan) for plan in plans), rows=np.concatenate(statuses) != ""
        ),
    ]
    if worth is not None:
        columns += [
            numbers("loss", worth.loss[rows]),
            # No substitute is -1, which takes the last of these.
            ids("substitute", [*sites.ids, None], worth.substitute[rows]),
            numbers("swap_loss", worth.swap_loss[rows]),
        ]
    return site_rows_table(sites, rows, columns)


def new_kept_or_closed(outcomes: Outcomes) -> np.ndarray:
    """Each site's status beside today's sites."""
    cases = [outcomes.is_new, outcomes.is_closed, outcomes.plan.is_open]
    return np.select(cases, ["new", "closed", "kept"], "")


def candidates_table(inputs: Inputs, which: BoolArray, gain: FloatArray) -> Table:
    sites, rows = inputs.sites, np.flatnonzero(which)
    columns = [
        ids("site", sites.ids, rows),
        texts("status", ["closed" if sites.table.existing[row] else "unused" for row in rows]),
        numbers("gain", gain[rows]),
    ]
    return site_rows_table(sites, rows, columns)


def site_rows_table(sites: SiteLayer, rows: IntArray, columns: list[Column]) -> Table:
    """`columns` for these sites, with their names after their ids, then their own fields."""
    columns = list(columns)
    if all(field.name().lower() != "site_name" for field in sites.fields):
        after_id = Table(columns).names.index("site") + 1
        columns.insert(after_id, names("site_name", sites.names, rows))
    columns += [
        _own_column(field, [plain(sites.attributes[row][at]) for row in rows])
        for at, field in enumerate(sites.fields)
    ]
    if np.isnan(sites.points).all():
        return Table(columns)
    return Table(columns, shapes.points(sites.points[rows]), WKB_POINT, sites.crs)


def groups_table(
    inputs: Inputs,
    plans: Sequence[Outcomes],
    key: Column | None = None,
    baseline: Plan | None = None,
) -> Table:
    """The groups under each plan in turn, with `key` as for the sites, and beside `baseline`."""
    groups = inputs.residents.groups
    columns = [
        *repeated(key, [len(groups)] * len(plans)),
        texts("group_name", groups * len(plans)),
        *figure_columns(*(figures.of_groups(plan, baseline) for plan in plans)),
    ]
    return Table(columns)


def people_table(people: PeopleTable) -> Table:
    """Everyone, the high-cost people and the groups, as the report has them."""
    findings, scene = people.findings, people.scene
    rows = [at for at in range(FIRST_GROUP + len(scene.groups)) if at != HIGH_COST]
    if people.has_high_cost:
        rows.insert(HIGH_COST, HIGH_COST)
    kinds = ["everyone", "high_cost", *["group"] * len(scene.groups)]
    labels = ["Everyone", words.capital(scene.high_cost_people), *scene.groups]
    trips = [findings.after.everyone, people.as_high_cost.after.high_cost_trips]
    trips += [group.trips for group in findings.after.groups]

    def tallied(*fields: str) -> list[Column]:
        return [numbers(name, people.tallied(_IN_TALLY.get(name, name))[rows]) for name in fields]

    def goal_figures(outcomes: Outcomes | None) -> FloatArray:
        if outcomes is None:
            return np.full(len(rows), np.nan)
        penalties = [outcomes.goal.everyone, np.nan, *outcomes.goal.groups]
        return np.array([people.goal.by_people.plain(penalties[at]) for at in rows])

    return Table(
        [
            names("kind", kinds, rows),
            names("group_name", labels, rows),
            *tallied("people", "high_cost", "mean_cost", "mean_before", "change"),
            numbers("p90_cost", [trips[at].p90 for at in rows]),
            numbers("max_cost", [trips[at].longest for at in rows]),
            *tallied("unserved", "within_trip", "within_before", *figures.WHO_CHANGES),
            numbers("goal", goal_figures(findings.after)),
            numbers(
                "goal_before", goal_figures(findings.before if people.can_judge_before else None)
            ),
        ]
    )


def wards_table(wards: Wards | None, plans: Sequence[Findings], key: Column | None = None) -> Table:
    """The wards under each plan in turn, and no rows for a run without wards."""
    if wards is None:
        nowhere = np.zeros(0, dtype=int)
        wards = Wards((), [], QgsCoordinateReferenceSystem(), nowhere, nowhere)
    tallies = [plan.by_area(wards.of_resident, len(wards)) for plan in plans if len(wards)]
    sites = [
        int((plan.after.plan.is_open & (wards.of_site == ward)).sum())
        for plan in plans
        for ward in range(len(wards))
    ]
    columns = [
        *repeated(key, [len(wards)] * len(plans)),
        texts("ward", wards.names * len(plans)),
        *tally_columns(tallies, "people"),
        integers("sites", sites),
        *tally_columns(tallies, "mean_cost", "cost_before", "change", *figures.WHO_CHANGES),
        *tally_columns(tallies, "high_cost", "unserved", "within_trip"),
    ]
    return Table(columns, wards.geometries * len(plans), WKB_MULTIPOLYGON, wards.crs)


def figure_columns(*plans: figures.Figures, rows: Any = slice(None)) -> list[Column]:
    """These `rows` of the figures, one plan after the other."""
    return [
        numbers(name, np.concatenate([each[name] for each in plans])[rows]) for name in plans[0]
    ]


def tally_columns(tallies: Sequence[Tally], *fields: str) -> list[Column]:
    """These fields of the tallies, one tally after the other."""
    columns = []
    for field in fields:
        parts = [getattr(each, _IN_TALLY.get(field, field)) for each in tallies]
        columns.append(numbers(field, np.concatenate([np.zeros(0), *parts])))
    return columns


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


def repeated(key: Column | None, counts: list[int]) -> list[Column]:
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
