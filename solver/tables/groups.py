"""People by row and group, from a label, a weight, or a count or a share per group."""

from __future__ import annotations

import re
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from .. import wording
from ..arrays import FloatArray, sum_by
from ..errors import InputError
from . import limits
from .labels import distinct, few, label_key, label_text
from .rows import Rows
from .totals import excess

EVERYONE, REMAINDER, UNKNOWN = "all", "other", "unknown"
COUNT, SHARE, PERCENT = range(3)
"""The choices of GROUP_UNIT and COUNT_UNIT."""
WHOLE = {SHARE: 1.0, PERCENT: 100.0}
_NAMED_AS_SHARE = re.compile(r"%|pct|percent|share|anteil|taux|^ep_|\dpe$", re.IGNORECASE)
# Shares that were rounded to whole percents miss their sum by this each.
_ROUNDED_SHARE = 0.005


class Groups(NamedTuple):
    """`people` is rows × groups. Outputs use the groups' `names`, and readers their `labels`.

    `naming` gives those labels in the form of GROUP_NAMES.
    """

    people: FloatArray
    names: tuple[str, ...]
    labels: tuple[str, ...]
    naming: str = ""


def read_groups(rows: Rows, group: str | None, weight: str | None, fields: list[str]) -> Groups:
    if fields:
        groups = read_group_fields(rows, fields, "They count as 0 people.")
        groups = groups._replace(people=np.nan_to_num(groups.people))
        return groups if weight is None else _with_remainder(rows, weight, groups)
    weights = np.ones(len(rows)) if weight is None else read_count(rows, weight)
    if group is None:
        return Groups(weights[:, None], (EVERYONE,), (EVERYONE,))
    return _by_label(rows, group, weights)


def read_count(rows: Rows, field: str) -> FloatArray:
    """People in each row, with 0 for no value."""
    numbers = rows.amounts(field, "a number of people", coded=False)
    rows.warn_of_blanks(field, np.isnan(numbers), "They count as 0 people.")
    return np.nan_to_num(numbers)


def unit_of(rows: Rows, fields: list[str], parameter: str = "GROUP_UNIT") -> int:
    """What the parameter says that the fields hold, unless percent signs say otherwise."""
    has_signs = bool(fields) and all(map(rows.is_percent, fields))
    return PERCENT if has_signs else rows.source.options.choice(parameter, COUNT)


def read_group_fields(rows: Rows, fields: list[str], if_blank: str) -> Groups:
    """GROUP_COUNTS in people, with NaN for no value. Shares are of WEIGHT, or a tract's TOTAL."""
    limits.check("groups", rows.title, len(fields))
    limits.check("counts by feature and group", rows.title, len(rows) * len(fields))
    unit, of_tracts = unit_of(rows, fields), rows.source.parameter == "TRACTS"
    whole = rows.source.field("TOTAL" if of_tracts else "WEIGHT")
    what = "a number of people" if unit == COUNT else "a share"
    people = np.column_stack(
        [rows.amounts(field, what, coded=of_tracts, counts=unit == COUNT) for field in fields]
    )
    for field, column in zip(fields, people.T):
        rows.warn_of_blanks(field, np.isnan(column), if_blank, "tract" if of_tracts else "feature")
    total = None if whole is None else rows.numbers(whole, counts=True)
    if unit == COUNT:
        _doubt_shares(rows, fields, np.nan_to_num(people), total)
    elif total is None:
        raise InputError(
            f"The groups of {rows.title} ({few(fields)}) are shares or percentages. Choose the "
            f"field with the people that they are out of as {'TOTAL' if of_tracts else 'WEIGHT'}."
        )
    else:
        total[total < 0] = np.nan
        people = _as_shares(rows, fields, people, unit) * total[:, None]
    return _labelled(rows, people, fields, rows.source.aliases())


def _labelled(rows: Rows, people: FloatArray, names: list[str], aliases: dict[str, str]) -> Groups:
    """GROUP_NAMES overrides `aliases`. Groups with one label are merged, and named after it."""
    labels = [label_text(aliases.get(name)) or name for name in names]
    for entry in re.findall(r"[^;\s][^=]*=?[^;]*", rows.source.options.text("GROUP_NAMES") or ""):
        name, _, label = entry.partition("=")
        found = [at for at, own in enumerate(names) if label_key(own) == label_key(name)]
        if found and label_text(label):
            labels[found[0]] = label_text(label)
        else:
            rows.monitor.warn(
                f"“{few([entry])}” (GROUP_NAMES) is not used. Write a group ({few(names)}), “=” "
                "and its name, with semicolons between groups."
            )
    group_of = distinct([label_key(label) for label in labels])[1]
    members = [np.flatnonzero(group_of == group) for group in range(group_of.max() + 1)]
    for own in (own for own in members if len(own) > 1):
        merged = few(names[at] for at in own)
        rows.monitor.info(f"These are one group, “{labels[own[0]]}”: {merged}.")
    return Groups(
        people if len(members) == len(names) else sum_by(group_of, people.T, len(members)).T,
        tuple((labels if len(own) > 1 else names)[own[0]] for own in members),
        tuple(labels[own[0]] for own in members),
        ";".join(f"{name}={label}" for name, label in zip(names, labels) if name != label),
    )


def _as_shares(rows: Rows, fields: list[str], values: FloatArray, unit: int) -> FloatArray:
    shares = values / WHOLE[unit]
    sums, slack = np.nansum(shares, axis=1), _ROUNDED_SHARE * len(fields)
    if (above := sums > 1 + slack).any():
        raise InputError(
            f"The groups of {rows.title} ({few(fields)}) add up to more than {WHOLE[unit]:g} for "
            f"{rows.some(above)}. Check GROUP_UNIT, and that the groups do not overlap."
        )
    if unit == PERCENT and 0 < sums.max() <= (1 + slack) / 100:
        doubt_unit(rows, fields, "percentages", "GROUP_UNIT")
    # Where the groups are everyone, their rounding must not leave a remainder.
    is_everyone = len(fields) > 1 and (sums[sums > 0] >= 1 - slack).all()
    return shares / np.where((sums > 1) | (is_everyone & (sums > 0)), sums, 1)[:, None]


def _doubt_shares(
    rows: Rows, fields: list[str], people: FloatArray, total: FloatArray | None
) -> None:
    sums = people.sum(axis=1)
    sums, is_small = sums[sums > 0], people.max(axis=0) <= 100
    doubted = is_small & [bool(_NAMED_AS_SHARE.search(field)) for field in fields]
    if len(fields) > 1 and len(sums) > 2 and (total is None or np.nanmax(total) > 101):
        doubted |= any(np.allclose(sums, whole, rtol=0.02) for whole in WHOLE.values())
    if total is not None and (known := total[total > 0]).size:
        has_fractions = (people % 1).any(axis=0)
        doubted |= has_fractions & (people.max(axis=0) <= 1) & (known.max() > 10)
        doubted |= has_fractions & is_small & (known.max() > 100) & (not (known % 1).any())
        doubted |= is_small.all() and np.median(known) > 200 and sums.sum() < 0.1 * known.sum()
    if (doubted := doubted & people.any(axis=0)).any():
        taken = f"people, {wording.people(people[:, doubted].sum())} in all"
        doubt_unit(rows, list(compress(fields, doubted)), taken, "GROUP_UNIT")


def doubt_unit(rows: Rows, fields: list[str], read_as: str, parameter: str) -> None:
    rows.monitor.warn(
        f"The values of {few(fields)} in {rows.title} are read as {read_as}, but seem too small "
        f"for that. If they are shares of 0–1 or percentages, say which in {parameter}.",
        decisive=True,
    )


def _with_remainder(rows: Rows, weight: str, groups: Groups) -> Groups:
    people, total = groups.people, rows.amounts(weight, "a number of people", coded=False)
    rows.warn_of_blanks(weight, np.isnan(total), "Only their group counts are used.")
    counted = people.sum(axis=1)
    fault = f"In {rows.title}, the sum of the groups ({few(groups.names)}) is above “{weight}”"
    cure = (
        "Choose groups that do not overlap, or leave WEIGHT empty. If they are percentages, say so "
        "in GROUP_UNIT"
    )
    cells = len(rows.source.several_fields("GROUP_COUNTS"))
    above = excess(rows, counted, total, cells, fault, cure)
    people[above] *= (total[above] / counted[above])[:, None]
    rest = np.nan_to_num(total - counted)
    rest[above | (np.abs(rest) <= 1e-6 * total)] = 0
    keys = [label_key(name) for name in (*groups.names, *groups.labels)]
    if REMAINDER in keys:
        people[:, keys.index(REMAINDER) % len(groups.names)] += rest
    elif rest.any():
        names, labels = (*groups.names, REMAINDER), (*groups.labels, REMAINDER)
        return Groups(np.column_stack([people, rest]), names, labels, groups.naming)
    return groups


def _by_label(rows: Rows, field: str, weights: FloatArray) -> Groups:
    """A group goes by its commonest spelling."""
    labels, codes = distinct(rows.values(field))
    spellings: dict[str, list[str]] = {}
    for at in np.argsort(-np.bincount(codes), kind="stable"):
        text = label_text(labels[at]) or UNKNOWN
        spellings.setdefault(label_key(text), []).append(text)
        if len(spellings) > limits.MOST_GROUPS:
            raise InputError(
                f"{rows.where(field)} has {len(labels):,} different values ({few(labels)}), and "
                f"FairSite takes at most {limits.MOST_GROUPS} groups. It is probably the wrong "
                "field for GROUP: choose one with a few categories, or merge small ones."
            )
    blank = np.array([not label_text(label) for label in labels])[codes]
    rows.warn_of_blanks(field, blank, f"They form the group “{UNKNOWN}”.")
    for texts in spellings.values():
        if len(set(texts)) > 1:
            rows.monitor.info(f"These labels are read as one group: {few(dict.fromkeys(texts))}.")
    keys = sorted(spellings, key=_natural_order)
    limits.check("counts by feature and group", rows.title, len(rows) * len(keys))
    group_of = np.array([keys.index(label_key(label) or UNKNOWN) for label in labels])
    people = np.zeros((len(rows), len(keys)))
    people[np.arange(len(rows)), group_of[codes]] = weights
    return _labelled(rows, people, [spellings[key][0] for key in keys], {})


def _natural_order(key: str) -> list[Any]:
    """Puts 2 before 10."""
    return [int(part) if at % 2 else part for at, part in enumerate(re.split(r"(\d{1,18})", key))]
