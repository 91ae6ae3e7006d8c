"""The built-in method: a regression that distrusts itself, then each tract's own count.

In tract t, group g has the log-odds a_t + δ_g + ε_tg. The gaps δ come from the regression, ε is
the group's own departure in that tract, and the level a_t is whatever makes the count hold.
Nothing is drawn at random. docs/inference.md gives the reasons and the evidence.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import FloatArray, ratio, row_chunks
from ..monitor import Monitor
from .reconcile import make_split, reconciled_log_odds
from .regression import fit_trend
from .split import Split, TractTable

_Z_90 = 1.6449


@dataclass(frozen=True)
class Constants:
    """One set serves all data. Only the benchmark varies them, to check their choice."""

    # ρ: the usual correlation between a tract's composition and other causes of its rate.
    confounding: float = 0.2
    # τ: the prior standard deviation of a group's log-odds.
    gap_spread: float = 1.5
    # κ: gaps between tracts overstate those inside a tract by κσ of their size.
    context: float = 0.75
    # ω: the standard deviation of ε, before the chance variation of a small cell is added.
    local_spread: float = 0.35


def built_in_split(
    table: TractTable, monitor: Monitor, constants: Constants | None = None
) -> Split:
    constants = constants or Constants()
    trend = fit_trend(table, constants.confounding, constants.gap_spread, monitor)
    kept = 1 / (1 + constants.context * trend.scatter)
    gaps = kept * trend.gaps
    # The part taken off for context is a guess, so its standard deviation is its own size.
    removed = trend.gaps - gaps
    covariance = kept**2 * trend.covariance + np.outer(removed, removed)

    estimate, lower, upper, common = np.zeros((4, *table.people.shape))
    for rows in row_chunks(*table.people.shape):
        part = table.rows(rows)
        estimate[rows] = reconciled_log_odds(part, gaps)
        noise = estimate[rows] * (1 - ratio(estimate[rows], part.people))
        shared, own = _contrast_variances(noise, covariance, constants.local_spread**2)
        errors, common[rows] = np.sqrt(shared + own), ratio(shared, shared + own)
        for group, alone in enumerate(np.eye(len(gaps))):
            monitor.check()
            shift = _Z_90 * errors * alone
            lower[rows, group] = reconciled_log_odds(part, gaps - shift)[:, group]
            upper[rows, group] = reconciled_log_odds(part, gaps + shift)[:, group]
    total = estimate.sum(axis=0)
    area = total - _summed(estimate - lower, common), total + _summed(upper - estimate, common)
    if _is_whole(table.people) and _is_whole(table.high_cost):
        # The truth is then whole too, and often on a bound that no finite log-odds reaches.
        lower, upper = lower.round(), upper.round()
    return make_split(table, "the built-in method", estimate, lower, upper, area)


def _contrast_variances(
    noise: FloatArray, covariance: FloatArray, local_variance: float
) -> tuple[FloatArray, FloatArray]:
    """Per cell, the variance of the group's log-odds against the rest of its tract.

    It comes in two parts: that of the gaps, which all tracts share, and the tract's own. `noise`
    is each cell's binomial variance, n·p·(1 − p). It is also how much the cell's count moves with
    its log-odds, and so its weight among the rest.
    """
    others = 1 - np.eye(noise.shape[1])
    departure = local_variance + 1 / (np.maximum(noise, 0) + 0.5)
    shared, own = np.empty((2, *noise.shape))
    for group, rest in enumerate(others):
        weights = noise * rest
        contrast = 1 - rest - ratio(weights, weights.sum(axis=1, keepdims=True))
        shared[:, group] = (contrast * (contrast @ covariance)).sum(axis=1)
        own[:, group] = (contrast**2 * departure).sum(axis=1)
    return np.maximum(shared, 0), own


def _summed(margins: FloatArray, common: FloatArray) -> FloatArray:
    """The margin of a sum over tracts. Only the `common` share of each variance adds up in full."""
    in_step = (margins * np.sqrt(common)).sum(axis=0)
    return np.asarray(np.sqrt(in_step**2 + (margins**2 * (1 - common)).sum(axis=0)))


def _is_whole(values: FloatArray) -> bool:
    return bool((np.abs(values - values.round()) < 1e-6).all())
