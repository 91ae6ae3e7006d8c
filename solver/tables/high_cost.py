"""Each tract's high-cost people, from whatever kind of figure was published."""

from __future__ import annotations

import numpy as np

from .. import wording
from ..arrays import BoolArray, FloatArray, ratio
from ..errors import InputError
from .groups import COUNT, PERCENT, SHARE, WHOLE, doubt_unit, unit_of
from .residents import DECISIVE_SHARE
from .rows import Rows
from .totals import excess


def read_high_cost(
    rows: Rows, people: FloatArray, groups: int
) -> tuple[FloatArray, BoolArray, FloatArray]:
    """High-cost people among each tract's `people`, who took the mean rate, and COUNT's whole.

    `people` may have one more entry than `rows`, for the residents outside every tract.
    """
    field, beyond = rows.source.field("COUNT") or "", np.full(len(people) - len(rows), np.nan)
    count, whole = (np.append(own, beyond) for own in _read_count(rows, field, people, groups))
    counted = count * ratio(people, whole)
    high_cost = people - counted if rows.source.options.switch("COUNT_IS_LOW_COST") else counted
    imputed, known = np.isnan(high_cost) & (people > 0), ~np.isnan(high_cost) & (people > 0)
    blank = imputed[: len(rows)]
    if not known.any():
        raise InputError(
            f"{rows.where(field)} has no usable figure for any tract with people: each is empty "
            "or negative, or has a total of 0. Choose another field, or check the join that "
            f"filled it.{rows.about_marks(field, blank)}"
        )
    rate, lacking = high_cost[known].sum() / people[known].sum(), people[: len(rows)][blank].sum()
    if blank.any():
        rows.monitor.warn(
            f"{rows.where(field)} has no usable figure for {rows.some(blank, 'tract')}: it is "
            "empty or a negative code, or the total is 0 or missing. Their "
            f"{wording.people(lacking)} people take the mean rate of the other tracts, "
            f"{rate:.1%}.{rows.about_marks(field, blank)}",
            decisive=bool(lacking > DECISIVE_SHARE * people.sum()),
        )
    return np.clip(np.where(known, high_cost, rate * people), 0, people), imputed, whole


def _read_count(
    rows: Rows, field: str, people: FloatArray, groups: int
) -> tuple[FloatArray, FloatArray]:
    """COUNT, and what it is out of: TOTAL, the people, 1 or 100. Empty tracts are not judged."""
    unit, total_field = unit_of(rows, [field], "COUNT_UNIT"), rows.source.field("TOTAL")
    values, whole = rows.numbers(field, counts=unit == COUNT), people[: len(rows)]
    values[(values < 0) | (whole == 0)] = np.nan
    cells, limit = groups, "the number of residents"
    cure = (
        "If the residents are a sample, cover only part of a tract or are counted in another "
        "unit, give the field that the count is out of as TOTAL"
    )
    if total_field is not None:
        whole, cells = rows.numbers(total_field, counts=True), 1
        values[~(whole > 0)] = np.nan
        limit = f"its total, “{total_field}”,"
        cure = "Check that the two fields are not swapped, and that they count the same thing"
    if unit != COUNT:
        whole, cells = np.full(len(rows), WHOLE[unit]), 0
        limit = "1, the most that a share can be," if unit == SHARE else "100 percent"
        cure = "If it holds percentages or counts, say which in COUNT_UNIT"
    known = ~np.isnan(values)
    if (values[known] <= 1).all() and (values[known] % 1).any() and whole[known].max() > 10:
        doubt_unit(rows, [field], "percentages" if unit == PERCENT else "counts", "COUNT_UNIT")
    above = excess(rows, values, whole, cells, f"{rows.where(field)} is above {limit}", cure)
    return np.where(above, whole, values), whole
