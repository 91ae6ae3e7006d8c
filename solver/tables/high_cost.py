"""Each tract's high-cost people, from whatever kind of figure was published."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .. import wording
from ..arrays import BoolArray, FloatArray, ratio
from ..errors import InputError
from .groups import COUNT, PERCENT, SHARE, WHOLE
from .labels import figure
from .residents import DECISIVE_SHARE
from .rounding import excess
from .rows import Rows


class Published(NamedTuple):
    """Each tract's COUNT in its own unit, and its TOTAL if given, with NaN for none.

    `whole` is what the count is out of: the total, the tract's people, 1 or 100.
    """

    count: FloatArray
    whole: FloatArray
    total: FloatArray | None


def read_high_cost(
    rows: Rows, people: FloatArray, groups: int
) -> tuple[FloatArray, BoolArray, Published]:
    """High-cost people among each tract's `people`, and which tracts took the mean rate.

    `people` may have one more entry than `rows`, for the residents outside every tract.
    """
    field, source = rows.source.field("COUNT") or "", rows.source
    beyond = np.full(len(people) - len(rows), np.nan)
    own = _read_published(rows, field, people[: len(rows)], groups)
    published = Published(*(None if part is None else np.append(part, beyond) for part in own))
    counted = published.count * ratio(people, published.whole)
    high_cost = people - counted if source.options.switch("COUNT_IS_LOW_COST") else counted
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
    return np.clip(np.where(known, high_cost, rate * people), 0, people), imputed, published


def _read_published(rows: Rows, field: str, people: FloatArray, groups: int) -> Published:
    """Tracts without people are not judged."""
    unit, total_field = rows.source.options.choice("COUNT_UNIT", COUNT), rows.source.field("TOTAL")
    if unit != PERCENT and rows.is_percent(field):
        unit = PERCENT
        rows.monitor.info(f"{rows.where(field)} has percent signs, and is read as percentages.")
    values = rows.numbers(field, counts=unit == COUNT)
    values[(values < 0) | (people == 0)] = np.nan
    total = None
    if total_field is not None:
        total = rows.numbers(total_field, counts=True)
        values[~(total > 0)] = np.nan
    if unit != COUNT:
        whole, cells = np.full(len(rows), WHOLE[unit]), 0
        limit = "1, the most that a share can be," if unit == SHARE else "100 percent"
        cure = "If it holds percentages or counts, say which in COUNT_UNIT"
    elif total is not None:
        whole, cells, limit = total, 1, f"its total, “{total_field}”,"
        cure = "Check that the two fields are not swapped, and that they count the same thing"
    else:
        whole, cells, limit = people, groups, "the number of residents"
        cure = (
            "If the residents are a sample, cover only part of a tract or are counted in another "
            "unit, give the field that the count is out of as TOTAL"
        )
    known = ~np.isnan(values)
    if (values[known] <= 1).all() and (values[known] % 1).any() and whole[known].max() > 10:
        rows.monitor.warn(
            f"{rows.where(field)} is read as {'percentages' if unit == PERCENT else 'counts'}, "
            "but no value is above 1. If these are shares of 0–1, say so in COUNT_UNIT.",
            decisive=True,
        )
    above, unexplained = excess(values, whole, cells)
    if unexplained.any():
        at = int(np.argmax(unexplained))
        raise InputError(
            f"{rows.where(field)} is above {limit} in {rows.some(unexplained, 'tract')}: "
            f"{figure(values[at])} against {figure(whole[at])} in the first. {cure}."
        )
    if above.any():
        rows.monitor.warn(
            f"{rows.where(field)} is a little above {limit} in {rows.some(above, 'tract')}, "
            f"by up to {figure((values - whole)[above].max())}, as where a census rounds each cell "
            f"by itself. It is lowered to that. {cure}."
        )
    return Published(np.where(above, whole, values), whole, total)
