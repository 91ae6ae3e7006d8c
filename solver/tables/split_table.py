"""Reads SPLIT_TABLE, a split in the form of OUTPUT_BUDGETS, for this run's tracts and groups."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, ratio
from ..errors import InputError
from ..inference import Split, TractTable, given_split
from ..inference.tract_rate import tract_rate_split
from ..monitor import Monitor
from .ids import match_ids
from .labels import few, label_key, label_text
from .source import Source

_KEYS = ("tract", "group_name")
_NUMBERS = ("people", "estimate", "lower", "upper", "bound_min", "bound_max")
# A table in whole people may round an estimate up past its fractional people.
_ROUNDING = 0.5


@dataclass(frozen=True)
class _Entries:
    """The table's rows. `numbers` has each of _NUMBERS, as NaN where it is NULL or absent."""

    title: str
    tracts: list[Any]
    groups: list[Any]
    numbers: dict[str, FloatArray]

    def refuse(self, faulty: BoolArray, fault: str, cure: str) -> None:
        if faulty.any():
            cells = (f"{self.tracts[row]} / {self.groups[row]}" for row in np.flatnonzero(faulty))
            raise InputError(f"In {self.title}, {fault}, for {few(cells)}. {cure}")


def read_split_table(
    source: Source, table: TractTable, ids: Sequence[Any], monitor: Monitor
) -> Split:
    entries = _read_entries(source, monitor)
    if (table.people.sum(axis=0) > 0).sum() < 2:
        monitor.warn(
            f"The residents are all of one group, so {entries.title} was not used. To use it, "
            "choose the residents' group field (GROUP) or their counts by group (GROUP_COUNTS)."
        )
        return tract_rate_split(table)
    tract = _match_tracts(entries, ids, monitor)
    group = _match_groups(entries, table, monitor)
    matched = (tract >= 0) & (group >= 0)
    cell = np.where(matched, tract * len(table.groups) + group, -1)
    _check_repeats(entries, cell)

    numbers = entries.numbers
    # A table without people of its own is about this run's residents.
    own_people = np.where(matched, table.people[tract, group], np.nan)
    people = np.where(np.isnan(numbers["people"]), own_people, numbers["people"])
    _check_numbers(entries, people, matched)
    # An end on the table's own hard bound says nothing, and must not bind other residents.
    lower = np.where(numbers["lower"] <= numbers["bound_min"], np.nan, numbers["lower"])
    upper = np.where(numbers["upper"] >= numbers["bound_max"], np.nan, numbers["upper"])

    rates = np.full((3, table.people.size), np.nan)
    for shares, counts in zip(rates, (numbers["estimate"], lower, upper)):
        shares[cell[matched]] = np.minimum(1, ratio(counts, people, np.nan))[matched]
    estimate, lower, upper = rates.reshape(3, *table.people.shape)
    _account_for_gaps(entries, table, ids, np.isnan(estimate), monitor)
    return given_split(table, estimate, lower, upper, monitor)


def _read_entries(source: Source, monitor: Monitor) -> _Entries:
    title = f"the split table ({source.title})"
    found = {name: source.find_field(name) for name in (*_KEYS, *_NUMBERS)}
    found["group_name"] = found["group_name"] or source.find_field("group")
    fields = {name: field for name, field in found.items() if field is not None}
    lacking = [name for name in (*_KEYS, "estimate") if name not in fields]
    if lacking:
        raise InputError(
            f"There is no field {' or '.join(f'“{name}”' for name in lacking)} in {title}. It "
            "needs a row per tract and group, with the fields tract, group_name, people and "
            "estimate, as “Infer rates by group” writes in “Split by tract and group”. Its "
            f"fields are: {few(source.names, 20)}."
        )
    rows = source.read(list(fields.values()), monitor)
    absent = np.full(len(rows), np.nan)
    numbers = {name: rows.numbers(fields[name]) if name in fields else absent for name in _NUMBERS}
    rows.key = fields["tract"]
    high_cost = np.nansum(numbers["estimate"])
    monitor.info(f"Split: {high_cost:,.0f} high-cost people in {source.title}. {rows.account()}")
    return _Entries(title, rows.values(fields["tract"]), rows.values(fields["group_name"]), numbers)


def _match_tracts(entries: _Entries, ids: Sequence[Any], monitor: Monitor) -> IntArray:
    tract = match_ids(entries.tracts, ids, monitor)
    # The row without an id stands for the residents outside every tract, whom a run may not have.
    named = [(value, row) for value, row in zip(entries.tracts, tract) if label_text(value)]
    unknown = list(dict.fromkeys(value for value, row in named if row < 0))
    if all(row < 0 for _, row in named):
        raise InputError(
            f"No tract of {entries.title} is among the tracts. Its field “tract” has "
            f"{few(unknown) or 'no values'}; the tracts have {few(ids)}. Choose the tract "
            "id field (TRACT_ID) that the table was made with."
        )
    if unknown:
        monitor.warn(
            f"The rows for {len(unknown):,} of the tract ids in {entries.title} were not used, as "
            f"the tracts have no such id: {few(unknown)}."
        )
    return tract


def _match_groups(entries: _Entries, table: TractTable, monitor: Monitor) -> IntArray:
    columns = {label_key(name): column for column, name in enumerate(table.groups)}
    # FairSite's CSV files have an apostrophe before a label that looks like a formula.
    column_of = {
        name: columns.get(label_key(name), columns.get(label_key(str(name).removeprefix("'")), -1))
        for name in dict.fromkeys(entries.groups)
    }
    lacking = [
        name
        for column, name in enumerate(table.groups)
        if column not in column_of.values() and table.people[:, column].any()
    ]
    if lacking:
        misread = any("\ufffd" in str(name) for name in column_of)
        cure = "Save the table as UTF-8." if misread else "Use the same names in both."
        raise InputError(
            f"These groups of the residents have no rows in {entries.title}: {few(lacking, 20)}. "
            f"Its field “group_name” has {few(column_of, 20)}. {cure}"
        )
    unknown = [name for name, column in column_of.items() if column < 0]
    if unknown:
        monitor.warn(
            f"These groups of {entries.title} were not used, as the residents have no such "
            f"group: {few(unknown)}."
        )
    return np.array([column_of[name] for name in entries.groups])


def _check_repeats(entries: _Entries, cell: IntArray) -> None:
    values = np.column_stack(list(entries.numbers.values()))
    _, first, which = np.unique(cell, return_index=True, return_inverse=True)
    differs = ~np.isclose(values, values[first[which]], equal_nan=True).all(axis=1)
    entries.refuse(
        differs & (cell >= 0),
        "a tract and group have several rows that differ",
        "Keep one row for each.",
    )


def _check_numbers(entries: _Entries, people: FloatArray, matched: BoolArray) -> None:
    numbers = entries.numbers
    for name in ("people", "estimate", "lower", "upper"):
        entries.refuse(
            matched & (numbers[name] < 0),
            f"the field “{name}” is negative",
            "Leave it empty where it is not known.",
        )
    entries.refuse(
        matched & (numbers["estimate"] > people + _ROUNDING),
        "the field “estimate” is above the group's people",
        "Give it in people, with the people that it is out of in a field “people”.",
    )
    entries.refuse(
        matched
        & (
            (numbers["lower"] > numbers["estimate"] + _ROUNDING)
            | (numbers["upper"] < numbers["estimate"] - _ROUNDING)
        ),
        "the field “estimate” is not between “lower” and “upper”",
        "Give all three in people, or leave the interval empty.",
    )


def _account_for_gaps(
    entries: _Entries, table: TractTable, ids: Sequence[Any], missing: BoolArray, monitor: Monitor
) -> None:
    if missing.all():
        raise InputError(
            f"No row of {entries.title} has both people and an estimate for these tracts. Fill in "
            "its fields “people” and “estimate”."
        )
    gaps = missing & (table.bound_max > table.bound_min)
    if gaps.any():
        rows = np.flatnonzero(gaps.any(axis=1))
        tracts = ("outside all tracts" if ids[row] is None else ids[row] for row in rows)
        monitor.warn(
            f"There is no rate in {entries.title} for {table.people[gaps].sum():,.0f} people, in "
            f"{len(rows):,} of the tracts: {few(tracts)}. They took their group's mean rate, "
            "adjusted to the tract's count, with the hard bounds for an interval."
        )
