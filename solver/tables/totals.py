"""Rows that add up other rows, such as a district above its tracts, and parts above their whole."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, IntArray, sum_by
from ..errors import InputError
from ..monitor import Monitor
from .ids import area_code
from .labels import distinct, figure, label_key, label_text
from .rows import Rows

_AS_TOTALS = "as totals of other rows"
_TOTAL = re.compile(
    r"((grand|column|sub)?totals?|sum|summe|(ins)?gesamt|totale|totaal|totalt|ensemble):?"
)
_TOTAL_WORD = re.compile(r"\b((sub|grand)?totals?|insgesamt|gesamt|summe|totaal)\b", re.IGNORECASE)
_ONS_CODE = re.compile(r"[EWSNK]\d{8}")
# Dutch codes nest once the letters for their level are taken off.
_CBS_LEVEL = re.compile(r"^(GM|WK|BU)(?=\d{4})")
# Rounded or perturbed cells miss their sum by about this, times the root of their number.
_PER_CELL = 4.0
# Small sums would match by chance with that slack, so it is held to this share of them.
_MOST_SLACK = 0.1
# In a table of many fields, some are medians or rates, so only this share need add up.
_MANY_FIELDS, _ADDITIVE = 5, 0.6
# Where the names give no hint, this many cells must add up before chance is ruled out.
_EVIDENCE = 8
_MOST_LEVELS = 3
# A longer table lists persons or addresses, and is no census table: Texas has fewer blocks.
_MOST_ROWS = 700_000
# Numbers up to this long count the rows, and their length says nothing of an area's level.
_SERIAL_DIGITS = 4
# Canada and others round each cell to 5 at random, and surveys round large estimates by about 2%.
_ROUNDED_CELL, _ROUNDED_SHARE = 5.0, 0.02
# This share of the rows may be twice as far out. An excess of this share in all is no rounding.
_RARE = 0.05


def excess(
    rows: Rows, parts: FloatArray, whole: FloatArray, cells: int, fault: str, cure: str
) -> BoolArray:
    """The rows whose `parts` are rounded to above their `whole`. Refuses a larger excess.

    `cells` is the number of counts that were added up, and 0 for shares. The `fault` says
    what is above what.
    """
    over, known = np.nan_to_num(parts - whole), np.isfinite(parts - whole) & (whole > 0)
    above = over > 1e-6 * np.abs(np.nan_to_num(whole))
    slack = np.fmax(_ROUNDED_CELL * cells, _ROUNDED_SHARE * whole)
    unexplained = over > slack * (2 if (over > slack).sum() <= _RARE * known.sum() else 1)
    # Rounding errs both ways.
    if above.sum() > max(1, known.sum() / 2) and over[known].sum() > _RARE * whole[known].sum():
        unexplained = above
    if unexplained.any():
        at = int(np.argmax(unexplained))
        raise InputError(
            f"{fault} for {rows.some(unexplained)}: {figure(parts[at])} against "
            f"{figure(whole[at])} in the first. {cure}."
        )
    if above.any():
        rows.monitor.warn(
            f"{fault} for {rows.some(above)}, by up to {figure(over[above].max())}, as where a "
            f"census rounds each cell by itself. It is lowered to that. {cure}."
        )
    return above


def says_total(value: Any) -> bool:
    return isinstance(value, str) and len(value) < 16 and bool(_TOTAL.fullmatch(label_key(value)))


def drop_named_totals(rows: Rows) -> None:
    """Leave out the rows whose name is "Total" or the like."""
    names = rows.names
    totals = set(filter(says_total, set(names)))
    found = np.array([name in totals for name in names])
    rows.drop(found & (not found.all()), _AS_TOTALS)


def drop_totals(rows: Rows, fields: list[str | None]) -> None:
    """`fields` count people. Without them, only a last row that is called "Total" is found."""
    naming = [] if rows.source.has_geometry else rows.source.names[:2]
    for column in map(rows.values, filter(None, naming and [*naming, rows.key])):
        if len(column) > 2 and says_total(column[-1]) and column.count(column[-1]) == 1:
            rows.drop(np.arange(len(rows)) == len(rows) - 1, _AS_TOTALS)
            break
    if any(fields) and len(rows) <= _MOST_ROWS:
        rows.name_field = naming[0] if naming and not rows.key else None
        drop_named_totals(rows)
        # Quietly, as the fields' own faults are told when they are read.
        quiet = replace(rows, monitor=Monitor(cancelled=rows.monitor.cancelled))
        counts = [quiet.numbers(field, counts=True) for field in dict.fromkeys(fields) if field]
        drop_sums(rows, np.column_stack(counts))
        rows.name_field = None


def drop_sums(rows: Rows, counts: FloatArray, spared: BoolArray | bool = False) -> None:
    """Leave out the rows whose `counts` add up others, and point out one that may be such."""
    names = rows.names
    counts = np.where(counts < 0, np.nan, counts)
    found = find_totals(names, counts, rows.monitor) & ~np.asarray(spared)
    sizes = np.where(found, 0, np.nansum(counts, axis=1))
    largest, rest = int(np.argmax(sizes)), sizes.sum() - sizes.max()
    if (sizes > 0).sum() > 4 and sizes[largest] >= 0.99 * rest:
        kinds = [_kind(label_text(name)) for name in names]
        if sizes[largest] <= 1.01 * rest or kinds.count(kinds[largest]) < len(kinds) / 4:
            rows.monitor.warn(
                f"In {rows.title}, {rows.name([largest])} holds as many as all other rows "
                "together, or more. If it is a total or a wider area, filter it out."
            )
    rows.drop(found, _AS_TOTALS)


def find_totals(names: list[Any], counts: FloatArray, monitor: Monitor) -> BoolArray:
    """`counts` is rows × fields, with NaN for no value. `names` are the rows' ids or names."""
    texts = np.array([area_code(label_text(name)) for name in monitor.each(names)], dtype=object)
    found = np.zeros(len(texts), dtype=bool)
    # A field that is the same in every row, such as the year, counts nothing.
    counts = counts[:, (counts != counts[:1]).any(axis=0)]
    for find in (_by_code, _by_kind, lambda _, counts: _by_outline(counts, _MOST_LEVELS)):
        monitor.check()
        rest = np.flatnonzero(~found)
        if len(rest) >= 3 and counts.shape[1]:
            found[rest[find(texts[rest], counts[rest])]] = True
    return found


def _adds_up(whole: FloatArray, parts: FloatArray, gaps: FloatArray, number: Any) -> BoolArray:
    """Row by row, whether `whole` is the sum `parts` of `number` rows, with `gaps` suppressed."""
    judged = ~np.isnan(whole) & ((whole != 0) | (parts != 0))
    noise = _PER_CELL * np.sqrt(np.reshape(number, (-1, 1)) + 1)
    slack = np.fmin(noise, _MOST_SLACK * whole) + 0.002 * whole
    fits = (whole >= parts - slack) & (whole <= np.where(gaps > 0, 2 * parts, parts) + slack)
    fields = judged.sum(axis=1)
    needed = np.where(fields >= _MANY_FIELDS, _ADDITIVE, 1) * fields
    return (fields > 0) & ((fits & judged).sum(axis=1) >= needed)


def _is_sum(whole: FloatArray, parts: FloatArray) -> bool:
    sums, gaps = np.nansum(parts, axis=0), np.isnan(parts).sum(axis=0)
    return bool(_adds_up(whole[None], sums[None], gaps[None], len(parts))[0])


def _run_lengths(wholes: FloatArray, parts: FloatArray, starts: IntArray) -> IntArray:
    """For each whole, how many of the `parts` from its start add up to it, or 0."""
    above = np.vstack([np.zeros(parts.shape[1]), parts])
    sums, gaps = np.nancumsum(above, axis=0), np.isnan(above).cumsum(axis=0)
    sizes = sums.sum(axis=1)
    target = sizes[starts] + np.nansum(wholes, axis=1)
    ends = np.searchsorted(sizes, target).clip(1, len(parts))
    ends = np.maximum(ends - (target - sizes[ends - 1] < sizes[ends] - target), starts)
    fits = _adds_up(wholes, sums[ends] - sums[starts], gaps[ends] - gaps[starts], ends - starts)
    return np.where(fits, ends - starts, 0)


def _by_code(names: Any, counts: FloatArray) -> BoolArray:
    """Rows whose codes start longer codes, and which hold those rows' people."""
    found = np.zeros(len(names), dtype=bool)
    lengths = np.fromiter(map(len, names), int)
    levels, all_text = np.unique(lengths), "".join(names)
    is_serial = all_text.isdigit() and levels[-1] - levels[0] == len(levels) - 1 and levels[0] < 2
    if len(levels) < 2 or is_serial or all_text.count(" ") > len(names) / 2:
        return found
    codes = np.array([_CBS_LEVEL.sub("", name) for name in names], dtype=object)
    lengths, values = np.fromiter(map(len, codes), int), np.nan_to_num(counts)
    is_usual = lengths == np.bincount(lengths).argmax()
    for length in np.unique(lengths)[-2::-1]:
        level = np.flatnonzero(lengths == length)
        parts = np.flatnonzero((lengths > length) & ~found)
        owners = pd.Index(codes[level])
        if not owners.is_unique:
            continue
        owner = owners.get_indexer([code[:length] for code in codes[parts]])
        parts, owner = parts[owner >= 0], owner[owner >= 0]
        number = np.bincount(owner, minlength=len(level))
        if number.max(initial=0) < 2:
            continue
        sums, gaps = (sum_by(owner, t[parts], len(level)) for t in (values, np.isnan(counts)))
        is_step, has_parts = lengths[parts].min() > length + 1, number > 0
        # The table need not list every part of a wider area.
        holds_all = (values[level].sum(axis=1) >= (1 - _MOST_SLACK) * sums.sum(axis=1)).all()
        if is_step and length > 1 and holds_all and is_usual[parts].sum() == is_usual.sum():
            found[level] = True
        elif is_step or has_parts.mean() > 0.5:  # Unlike A1, which A10 and A11 start with.
            fits = _adds_up(counts[level], sums, gaps, number)[has_parts]
            found[level[has_parts]] = fits.mean() > 0.5 and sums.sum() > 10 * _EVIDENCE
    return found


def _kind(name: str) -> str:
    """The same for the codes of one level of areas, and for all plain names."""
    if name.isdigit():
        return str(len(name) if len(name) > _SERIAL_DIGITS else 1)
    if _ONS_CODE.fullmatch(name):
        return f"ons{name[1:3]}"
    if _TOTAL_WORD.search(name):
        return "total"
    return "code" if any(map(str.isdigit, name)) else "name"


def _by_kind(names: Any, counts: FloatArray) -> BoolArray:
    """Rows that are named unlike most, and add up all the usual rows or those beside them."""
    kinds, kind_of = distinct([_kind(name) for name in names])
    usual, found = kind_of == np.bincount(kind_of).argmax(), np.zeros(len(names), dtype=bool)
    parts, before = counts[usual], np.cumsum(usual)
    for number, kind in enumerate(kinds):
        level = np.flatnonzero((kind_of == number) & ~usual)
        if len(parts) < 2 or not 0 < 2 * len(level) <= len(parts) + 2:
            continue
        # One field agrees by chance too often.
        is_telling = counts.shape[1] > 1 or kind == "total"
        if (is_telling or len(parts) >= _EVIDENCE) and _is_sum(np.nansum(counts[level], 0), parts):
            found[level] = True
        elif is_telling and not kind.isdigit():
            below = _run_lengths(counts[level], parts, before[level])
            above = _run_lengths(counts[level], parts[::-1], len(parts) - before[level])
            fits = np.maximum(below, above) > 1
            found[level] = fits & (kind == "total" or fits.mean() >= 0.5)
    return found


def _by_outline(counts: FloatArray, levels: int) -> IntArray:
    """Totals that account for every other row: above their parts, below them, or of them all."""
    none = np.zeros(0, dtype=np.intp)
    if counts.shape[1] < 2 or len(counts) < 3 or not levels:
        return none
    found = _headings(counts)
    if not len(found):
        found = len(counts) - 1 - _headings(counts[::-1])
    sizes = np.nansum(counts, axis=1)
    if not len(found) and sizes.max() * (_MOST_LEVELS + 1.5) >= sizes.sum():
        largest = int(np.argmax(sizes))
        rest = np.delete(np.arange(len(counts)), largest)
        inner = rest[_by_outline(counts[rest], levels - 1)]
        is_total = _is_sum(counts[largest], counts[np.setdiff1d(rest, inner)])
        found = np.append(inner, largest) if is_total else none
    leaves = len(counts) - len(found)
    is_sure = leaves >= max(2 * len(found), 3) and leaves * counts.shape[1] >= _EVIDENCE
    return found if is_sure else none


def _headings(counts: FloatArray) -> IntArray:
    """The rows that each head a run which adds up to them, if such runs make up the whole table."""
    lengths = _run_lengths(counts, counts, np.arange(len(counts)) + 1)
    has_people, found, at = np.nansum(counts, axis=1) > 0, [], 0
    while at < len(counts):
        if has_people[at] and not lengths[at]:
            return np.zeros(0, dtype=np.intp)
        if has_people[at]:
            found.append(at)
        at += 1 + lengths[at]
    return np.array(found, dtype=np.intp)
