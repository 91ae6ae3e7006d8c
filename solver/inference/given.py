"""A split made elsewhere, carried over to this run's people and counts."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, ratio
from ..monitor import Monitor
from .reconcile import expit, logit, make_split, shift_to_count
from .split import Split, TractTable

# Rounding, or households against persons, moves the counts by less than this share.
_USUAL_MISMATCH = 0.2


def given_split(
    table: TractTable,
    rates: FloatArray,
    lower: FloatArray | None = None,
    upper: FloatArray | None = None,
    monitor: Monitor | None = None,
) -> Split:
    """`rates` and their interval's ends are shares per tract and group, and NaN where not given.

    A cell without a rate takes its group's mean rate, and one without an end takes the hard bound.
    An interval moves with its estimate, by the same step in log-odds.
    """
    known = np.isfinite(rates)
    people = table.people * known
    implied = people * np.where(known, rates, 0)
    overall = float(ratio(table.high_cost.sum(), table.people.sum()))
    log_odds = logit(
        np.where(known, rates, ratio(implied.sum(axis=0), people.sum(axis=0), overall))
    )
    shift = shift_to_count(table, log_odds)

    def moved(ends: FloatArray | None, bound: float) -> FloatArray | None:
        if ends is None:
            return None
        ends = np.where(known & np.isfinite(ends), ends, bound)
        return table.people * np.where(ends == bound, bound, expit(logit(ends) + shift))

    complete = table.is_observed & (people == table.people).all(axis=1)
    counted, given = table.high_cost[complete], implied[complete].sum(axis=1)
    mismatch = np.abs(given - counted).sum()
    if monitor and mismatch > _USUAL_MISMATCH * counted.sum() + 1e-6 * people.sum():
        monitor.warn(
            f"The split table's rates give {given.sum():,.0f} high-cost people where the tracts "
            f"count {counted.sum():,.0f}; tract by tract, they differ by {mismatch:,.0f} in all. "
            "The tracts' counts were kept, with the table's differences between the groups. Check "
            "that the table was made for the same count and the same tract ids."
        )
    estimate = table.people * expit(log_odds + shift)
    return make_split(table, "the split table", estimate, moved(lower, 0), moved(upper, 1))
