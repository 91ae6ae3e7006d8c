"""Reads SPLIT_TABLE, a split in the form of OUTPUT_BUDGETS, for this run's tracts and groups."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray, ratio
from ..errors import InputError
from ..inference import Split, TractTable, given_split
from ..inference.tract_rate import tract_rate_split
from ..monitor import Monitor
from .groups import REMAINDER
from .ids import match_ids
from .labels import UNREADABLE, few, label_key, label_text
from .rows import ID, Rows
from .source import Source

_NUMBERS = ("people", "estimate", "lower", "upper", "bound_min", "bound_max")
# A table in whole people may round an estimate up past its fractional people.
_ROUNDING = 0.5


def read_split_table(
    source: Source, table: TractTable, ids: Sequence[Any], monitor: Monitor
) -> Split:
    if (table.people.sum(axis=0) > 0).sum() < 2:
        monitor.warn(
            f"The residents are all of one group, so the split in {source.title} was not used. To "
            "use it, choose their group field (GROUP) or their counts by group (GROUP_COUNTS)."
        )
        return tract_rate_split(table)
    fields = {name: source.find_field(name) or "" for name in ("tract", "group_name", *_NUMBERS)}
    fields["group_name"] = fields["group_name"] or source.find_field("group") or ""
    if lacking := [f"“{name}”" for name in ("tract", "group_name", "estimate") if not fields[name]]:
        raise InputError(
            f"There is no field {' or '.join(lacking)} in {source.title} (SPLIT_TABLE). It needs a "
            "row per tract and group, with the fields tract, group_name, people and estimate, as "
            f"“Infer rates by group” writes. Its fields are: {few(source.names, 20)}."
        )
    rows = source.read(list(fields.values()), monitor)
    tracts, groups = rows.values(fields["tract"]), rows.values(fields["group_name"])
    rows.key = fields["tract"]
    rows.put(ID, [f"{tract} / {group}" for tract, group in zip(tracts, groups)])
    absent = np.full(len(rows), np.nan)
    numbers = np.array([rows.numbers(fields[n]) if fields[n] else absent for n in _NUMBERS])

    tract = match_ids(tracts, ids, monitor)
    if not any(label_text(value) for value in compress(tracts, tract >= 0)):
        raise InputError(
            f"{rows.where('tract')} has {few(dict.fromkeys(tracts))}; the tracts have {few(ids)}. "
            "Choose the tract id field (TRACT_ID) that the split table was made with."
        )
    group = _match_groups(rows, groups, table)
    matched = (tract >= 0) & (group >= 0)
    cell, numbers = (tract * len(table.groups) + group)[matched], numbers[:, matched]
    # The row without an id stands for the residents outside every tract, whom a run may not have.
    is_unknown = ~matched & np.array([bool(label_text(value)) for value in tracts])
    rows.drop(is_unknown, "for a tract or a group that the residents do not have")
    rows.frame = rows.frame[matched[~is_unknown]]
    people, estimate, lower, upper, bound_min, bound_max = numbers
    # A table without people of its own is about this run's residents.
    people[:] = np.where(np.isnan(people), table.people.flat[cell], people)
    _check(rows, numbers, cell)
    total = np.nansum(estimate)
    monitor.info(f"Split: {total:,.0f} high-cost people in {source.title}. {rows.account()}")
    # An end on the table's own hard bound says nothing, and must not bind other residents.
    lower[lower <= bound_min] = upper[upper >= bound_max] = np.nan
    rates = np.full((3, table.people.size), np.nan)
    rates[:, cell] = np.minimum(1, ratio(np.array([estimate, lower, upper]), people, np.nan))
    estimate, lower, upper = rates.reshape(3, *table.people.shape)
    _account_for_gaps(rows, table, ids, estimate)
    return given_split(table, estimate, lower, upper, monitor)


def _match_groups(rows: Rows, groups: list[Any], table: TractTable) -> IntArray:
    columns = {label_key(name): column for column, name in enumerate(table.groups)}
    # FairSite's CSV files have an apostrophe before a label that looks like a formula.
    column_of = {
        name: columns.get(label_key(name), columns.get(label_key(str(name).removeprefix("'")), -1))
        for name in dict.fromkeys(groups)
    }
    # The remainder of WEIGHT is seldom in a table, and is told of among the gaps.
    peopled = np.flatnonzero(table.people.any(axis=0) & (np.array(table.groups) != REMAINDER))
    if lacking := [table.groups[at] for at in peopled if at not in column_of.values()]:
        misread = any(UNREADABLE in str(name) for name in column_of)
        cure = "Save the table as UTF-8." if misread else "Use the same names in both."
        raise InputError(
            f"These groups of the residents have no rows in {rows.title}: {few(lacking, 20)}. "
            f"Its field “group_name” has {few(column_of, 20)}. {cure}"
        )
    return np.array([column_of[name] for name in groups])


def _check(rows: Rows, numbers: FloatArray, cell: IntArray) -> None:
    _, first, which = np.unique(cell, return_index=True, return_inverse=True)
    agrees = np.isclose(numbers, numbers[:, first[which]], equal_nan=True)
    differs = ~np.asarray(agrees.all(axis=0))
    rows.refuse("estimate", differs, "has several rows that differ", "Keep one row for each")
    for name, values in zip(_NUMBERS[:4], numbers):
        rows.refuse(name, values < 0, "is negative", "Leave it empty where it is not known")
    people, estimate, lower, upper = numbers[:4]
    cure = "Give it in people, with the people that it is out of in a field “people”"
    rows.refuse("estimate", estimate > people + _ROUNDING, "is above the group's people", cure)
    outside = (lower > estimate + _ROUNDING) | (upper < estimate - _ROUNDING)
    cure = "Give all three in people, or leave the interval empty"
    rows.refuse("estimate", outside, "is not between “lower” and “upper”", cure)


def _account_for_gaps(rows: Rows, table: TractTable, ids: Sequence[Any], rates: FloatArray) -> None:
    if np.isnan(rates).all():
        raise InputError(
            f"No row of {rows.title} has both people and an estimate for these tracts. Fill in "
            "its fields “people” and “estimate”."
        )
    gaps = np.isnan(rates) & (table.bound_max > table.bound_min)
    if len(lacking := np.flatnonzero(gaps.any(axis=1))):
        tracts = ("outside all tracts" if ids[at] is None else ids[at] for at in lacking)
        rows.monitor.warn(
            f"There is no rate in {rows.title} for {table.people[gaps].sum():,.0f} people, in "
            f"{len(lacking):,} of the tracts: {few(tracts)}. They took their group's mean rate, "
            "adjusted to the tract's count, with the hard bounds for an interval."
        )
