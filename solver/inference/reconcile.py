"""Makes any method's rates agree with what is known for certain: the counts and the bounds."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, ratio
from .split import Split, TractTable

# A rate of exactly 0 or 1 has no log-odds, and must still be able to give way to the count.
_RATE_MARGIN = 1e-9
_MOST_STEPS = 100
_TOLERANCE = 1e-11


def logit(rates: FloatArray) -> FloatArray:
    inside = np.clip(rates, _RATE_MARGIN, 1 - _RATE_MARGIN)
    return np.log(inside / (1 - inside))


def expit(log_odds: FloatArray) -> FloatArray:
    return 1 / (1 + np.exp(-np.clip(log_odds, -500, 500)))


def tract_levels(
    log_odds: FloatArray, shares: FloatArray, rate: FloatArray, tolerance: float = _TOLERANCE
) -> FloatArray:
    """For each tract, the a with Σ_g shares_g · expit(a + log_odds_g) = rate.

    Groups are on the last axis, and other axes broadcast. This is Newton's method on the tract's
    log-odds, which bisects wherever a step leaves the bracket.
    """
    target = logit(rate)
    low, high = target - log_odds.max(axis=-1), target - log_odds.min(axis=-1)
    level = np.clip(target - np.einsum("...g,...g", shares, log_odds), low, high)
    for _ in range(_MOST_STEPS):
        rates = expit(level[..., None] + log_odds)
        mean = np.clip(np.einsum("...g,...g", shares, rates), 1e-15, 1 - 1e-15)
        miss = np.log(mean / (1 - mean)) - target
        # Close to a rate of 1, log-odds cannot be computed to the tolerance.
        done = (np.abs(miss) < tolerance + 1e-15 / (1 - mean)) | (high - low < tolerance)
        if done.all():
            break
        low, high = np.where(miss < 0, level, low), np.where(miss > 0, level, high)
        slope = np.einsum("...g,...g", shares, rates * (1 - rates)) / (mean * (1 - mean))
        step = level - miss / np.maximum(slope, 1e-12)
        step = np.where((step > low) & (step < high), step, (low + high) / 2)
        level = np.where(done, level, step)
    return np.asarray(level)


def reconciled(table: TractTable, rates: FloatArray) -> FloatArray:
    """People per tract and group at `rates`, moved to the tract's count at unchanged odds ratios.

    Of all splits that meet the counts, this is the nearest in Kullback–Leibler divergence.
    `rates` may have further axes in front, for draws.
    """
    return reconciled_log_odds(table, logit(rates))


def reconciled_log_odds(table: TractTable, log_odds: FloatArray) -> FloatArray:
    return table.people * expit(log_odds + shift_to_count(table, log_odds))


def shift_to_count(table: TractTable, log_odds: FloatArray) -> FloatArray:
    """A column: what to add to all of a tract's log-odds so that its count holds."""
    size = table.people.sum(axis=1)
    shares = ratio(table.people, size[:, None], 1 / max(1, len(table.groups)))
    log_odds = log_odds + np.zeros_like(shares)
    return tract_levels(log_odds, shares, ratio(table.high_cost, size))[..., None]


def make_split(
    table: TractTable,
    method: str,
    estimate: FloatArray,
    lower: FloatArray | None = None,
    upper: FloatArray | None = None,
    area_interval: tuple[FloatArray, FloatArray] | None = None,
) -> Split:
    """A split whose order of bounds holds exactly. Without an interval it takes the bounds."""
    least, most = table.bound_min, table.bound_max
    estimate = np.clip(estimate, least, most)
    missing = table.high_cost[:, None] - estimate.sum(axis=1, keepdims=True)
    room = np.where(missing > 0, most - estimate, estimate - least)
    estimate = np.clip(
        estimate + missing * ratio(room, room.sum(axis=1, keepdims=True)), least, most
    )
    return Split(
        table,
        estimate,
        least if lower is None else np.clip(lower, least, estimate),
        most if upper is None else np.clip(upper, estimate, most),
        method,
        area_interval,
    )
