"""The tracts: their people by group, and their count of high-cost people."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .. import wording
from ..arrays import BoolArray, FloatArray, IntArray, as_list, sum_by
from ..errors import InputError
from ..inference.split import TractTable
from ..monitor import Monitor
from .groups import COUNT, Groups, read_group_fields, unit_of
from .high_cost import read_high_cost
from .join_by_code import join_by_code
from .labels import AREA_CODES, AREA_NAMES, few, fields_like, label_text, name_key
from .numbers import is_word
from .residents import DECISIVE_SHARE, ResidentTable
from .rows import Rows
from .source import Source
from .totals import drop_totals

OUTSIDE = -1
# The share by which groups may miss their total, as through rounding or a small omitted group.
_CLOSE_TO_TOTAL = 0.05
_VARIABLES = ("variable", "var", "year", "date", "time", "category", "measure", "indicator")


@dataclass(frozen=True)
class Tracts:
    """A row of `table` per tract, and a last one with the id None if residents lie outside all.

    `imputed` marks the rows with no figure of their own, which took the mean rate of the others.
    `out_of` is what each COUNT is out of, and `rows` finds the tracts in their source. `names`,
    `codes`, `group_labels` and `high_cost_label` are what people read. `other_total` is the sum of
    TOTAL, where the tracts' own groups clearly do not add up to it.
    """

    table: TractTable
    ids: tuple[Any, ...]
    imputed: Any = None
    out_of: Any = None
    rows: Any = None
    names: tuple[Any, ...] = ()
    codes: tuple[Any, ...] = ()
    group_labels: tuple[str, ...] = ()
    group_naming: str = ""
    high_cost_label: str = ""
    other_total: float | None = None


def read_joined_tracts(
    source: Source,
    residents: ResidentTable,
    by_place: Callable[[Rows], IntArray],
    monitor: Monitor,
) -> tuple[Tracts, IntArray]:
    """The tracts with the residents who live in them, and each resident's tract.

    Without RESIDENT_TRACT, `by_place` gives each resident's place among the rows, or OUTSIDE.
    """
    rows, codes = _read_rows(source, [], monitor), residents.tract_codes
    if codes is None:
        tract_of = by_place(rows)
        fault = f"are outside every tract of {source.title} by more than 250 m"
        if np.isnan(residents.points).any():
            fault += ", or have no geometry"
    else:
        where = residents.rows.where(source.options.text("RESIDENT_TRACT") or "")
        tract_of = join_by_code(codes, where, rows)
        strangers = dict.fromkeys(codes[at] for at in np.flatnonzero(tract_of == OUTSIDE))
        fault = f"have a code ({few(strangers, 3)}) of no tract of {source.title}"
    outside, weight = tract_of == OUTSIDE, residents.table.weight
    if outside.any():
        monitor.warn(
            f"{wording.people(weight[outside].sum())} people at {residents.rows.some(outside)} of "
            f"{residents.rows.title} {fault}. They take the mean rate of the tracts.",
            decisive=bool(weight[outside].sum() > DECISIVE_SHARE * weight.sum()),
        )
    tract_of = np.where(outside, len(rows), tract_of)
    people = sum_by(tract_of, residents.table.people, len(rows) + int(outside.any()))
    return _tracts(rows, Groups(people, residents.groups, residents.group_labels)), tract_of


def read_counted_tracts(source: Source, monitor: Monitor) -> Tracts:
    """Tracts that carry their own count for each group."""
    fields, total = source.several_fields("GROUP_COUNTS"), source.field("TOTAL")
    if not fields:
        raise InputError(f"Choose a field of {source.title} for each group (GROUP_COUNTS).")
    rows = _read_rows(source, fields, monitor)
    if_blank = "They cannot be split, and are given no people. Fill in 0 where the group is absent."
    groups = read_group_fields(rows, fields, if_blank)
    known = ~np.isnan(groups.people.sum(axis=1))
    # Without one of its groups, a tract's count could not be shared among the right people.
    groups.people[~known] = 0
    if not groups.people.any():
        raise InputError(
            f"There are no people in {source.title}: {few(fields)} is 0 or empty for every "
            "tract. Choose other fields as GROUP_COUNTS."
        )
    tracts = _tracts(rows, groups)
    if total is None:
        return tracts
    return replace(tracts, other_total=_other_total(rows, total, groups.people, known))


def _read_rows(source: Source, groups: list[str], monitor: Monitor) -> Rows:
    id_field, count, total = map(source.field, ("TRACT_ID", "COUNT", "TOTAL"))
    if count is None:
        raise InputError(f"Choose the field of {source.title} with the tracts' count (COUNT).")
    names = [] if id_field else fields_like(source.names, AREA_NAMES)
    rows = source.read([id_field, count, total, *groups, *names], monitor, source.copy_shape)
    rows.use_ids(id_field)
    _refuse_row_per_variable(rows)
    summed = [total, count if unit_of(rows, [count], "COUNT_UNIT") == COUNT else None]
    summed += groups if unit_of(rows, groups) == COUNT else []
    # Joined residents decide a tract's people, so a total does no harm there.
    drop_totals(rows, summed if groups else [])
    rows.name_field = rows.naming_field(names)
    rows.warn_of_repeated_ids(
        "Each feature is a tract of its own, with the whole of its count. If they are parts of "
        "one tract, dissolve them by that field first."
    )
    return rows


def _refuse_row_per_variable(rows: Rows) -> None:
    """Only the first would be read. The parts of one tract have shapes of their own."""
    source = rows.source
    areas: list[Any] = rows.ids if rows.key else [None] * len(rows)
    if source.has_geometry and len(set(areas)) < len(areas):
        areas = list(zip(areas, map(str, as_list(source.points_of(rows)))))
    elif not (source.has_geometry or rows.key):
        areas = rows.values(source.names[0])
    sizes = Counter(areas)
    if len(rows) < 1.5 * len(sizes):
        return
    everything = rows.read_more(source.names, rows.monitor)
    is_one_area = rows.key or (source.has_geometry and len(sizes) > 1)
    for field in sorted(source.names, key=lambda name: name_key(name) not in _VARIABLES):
        cells = [label_text(value) for value in everything.values(field)]
        names = list(dict.fromkeys(cells))
        is_label = name_key(field) in _VARIABLES or (is_one_area and any(map(is_word, names)))
        is_shared = 1 < len(names) <= max(sizes.values())
        if is_label and is_shared and len(set(zip(areas, cells))) >= 1.5 * len(sizes):
            raise InputError(
                f"There is a row per variable for each tract in {source.title}: its field "
                f"“{field}” holds {few(names)}. Filter it to the rows of one variable, as with "
                f"\"{field}\" = '{names[-1]}', or give each a field of its own with “Prepare a "
                "census table” (fairsite:census)."
            )


def _tracts(rows: Rows, groups: Groups) -> Tracts:
    size = groups.people.sum(axis=1)
    high_cost, imputed, out_of = read_high_cost(rows, size, len(groups.names))
    label = label_text(rows.source.options.text("HIGH_COST_LABEL"))
    who = wording.high_cost_people(label)
    empty = int((size[: len(rows)] == 0).sum())
    about_empty = f" Tracts without people add nothing: {empty:,} here." if empty else ""
    rows.monitor.info(
        f"Tracts: {len(rows):,} in {rows.title}, with {wording.people(high_cost.sum())} {who} of "
        f"{wording.people(size.sum())}.{about_empty} {rows.account()}"
    )
    code = None if rows.key else rows.naming_field(fields_like(rows.source.names, AREA_CODES))
    beyond = [None] * (len(size) - len(rows))
    return Tracts(
        TractTable(groups.people, high_cost, groups.names),
        (*rows.ids, *beyond),
        imputed,
        out_of,
        rows,
        (*map(label_text, rows.names), *beyond),
        (*map(label_text, rows.values(code) if code else rows.names), *beyond),
        groups.labels,
        groups.naming,
        label,
    )


def _other_total(rows: Rows, field: str, people: FloatArray, known: BoolArray) -> float | None:
    """Warns of groups that do not add up to TOTAL. Only the user knows if the units differ."""
    totals = rows.numbers(field, counts=True)
    both = known & (totals > 0)
    covered, total = float(people[both].sum()), float(totals[both].sum())
    if abs(covered - total) <= _CLOSE_TO_TOTAL * total:
        return None
    fault, cure = "the groups overlap or TOTAL leaves people out", "Put each person in one group of"
    if covered < total:
        fault, cure = "people are missing from the groups", "Add a field for the rest to"
    rows.monitor.warn(
        f"The groups add up to {wording.people(covered)}, but “{field}” (TOTAL) to "
        f"{wording.people(total)}. If both count the same thing, {fault}: the rates can then be "
        f"wrong, and even the hard bounds are not certain. {cure} GROUP_COUNTS. If the units "
        "differ, as households do from persons, nothing needs changing: each tract's rate is "
        "applied to its groups."
    )
    return total
