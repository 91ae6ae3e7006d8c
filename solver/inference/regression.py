"""The built-in method's first step: how tract rates follow the tracts' composition.

A tract's count is beta-binomial with the mean rate m = Σ_g share_g · expit(θ_g). The beta's
parameters are 1 / (σ²(1 − m)) and 1 / (σ²m), so σ is about the scatter of the tracts' log-odds.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize
from scipy.special import betaln, digamma

from ..arrays import FloatArray
from ..monitor import Monitor
from .reconcile import expit, logit
from .split import TractTable

# The centre of σ's prior, which is log-normal and wide: it matters only with a handful of tracts.
_USUAL_LOG_SCATTER = float(np.log(0.4))
_LOG_SCATTER_RANGE = (-4.0, 1.5)
_LOG_ODDS_RANGE = (-12.0, 12.0)
# Beyond this, more people tell nothing more, and log-gamma differences lose their digits.
_MOST_PEOPLE = 1e7


@dataclass(frozen=True)
class Trend:
    """`gaps` are θ less its mean, with their posterior `covariance`; `scatter` is σ."""

    gaps: FloatArray
    covariance: FloatArray
    scatter: float


def fit_trend(table: TractTable, confounding: float, gap_spread: float, monitor: Monitor) -> Trend:
    """The posterior's mode and its normal approximation, for a table with people in it.

    Unmeasured causes of a tract's rate may have a correlation of about `confounding` with its
    composition. More tracts do not average that away, so the likelihood is discounted until all
    of them together weigh no more than 1 / confounding² tracts.
    """
    table = table.observed
    size = table.people.sum(axis=1)
    shares = table.people / size[:, None]
    rate = np.minimum(1, table.high_cost / size)
    size = np.minimum(size, _MOST_PEOPLE)
    groups = shares.shape[1]
    prior_precision = (np.eye(groups) - 1 / groups) / gap_spread**2

    def loss(point: FloatArray, weight: float) -> tuple[float, FloatArray]:
        monitor.check()
        value, gradient = _log_likelihood(point, shares, size * rate, size * (1 - rate))
        pull = np.append(prior_precision @ point[:-1], point[-1] - _USUAL_LOG_SCATTER)
        penalty = (point[:-1] @ pull[:-1] + pull[-1] ** 2) / 2
        return penalty - weight * value, pull - weight * gradient

    overall = np.clip(logit(np.average(rate, weights=size)), *_LOG_ODDS_RANGE)
    point = np.append(np.full(groups, overall), _USUAL_LOG_SCATTER)
    # The discount depends on σ, because sampling noise, unlike confounding, does average away.
    for _ in range(2):
        variance = _variance(point, shares, size)
        weight = 1 / (1 + confounding**2 * (np.exp(2 * point[-1]) / variance).sum())
        point = minimize(
            loss,
            point,
            args=(weight,),
            jac=True,
            method="L-BFGS-B",
            bounds=[_LOG_ODDS_RANGE] * groups + [_LOG_SCATTER_RANGE],
            options={"ftol": 1e-15, "gtol": 1e-7, "maxiter": 500},
        ).x

    rates = expit(point[:-1])
    mean = shares @ rates
    slopes = shares * rates * (1 - rates) / (mean * (1 - mean))[:, None]
    information = weight * (slopes.T / _variance(point, shares, size)) @ slopes
    # Only the gaps are used. The small ridge is for a common level that nothing determines.
    covariance = np.linalg.inv(information + prior_precision + 1e-9 * np.eye(groups))
    centre = np.eye(groups) - 1 / groups
    return Trend(centre @ point[:-1], centre @ covariance @ centre, float(np.exp(point[-1])))


def _variance(point: FloatArray, shares: FloatArray, size: FloatArray) -> FloatArray:
    """Of each tract's observed log-odds: its scatter and its sampling noise."""
    mean = shares @ expit(point[:-1])
    return np.asarray(np.exp(2 * point[-1]) + 1 / np.maximum(size * mean * (1 - mean), 1e-100))


def _log_likelihood(
    point: FloatArray, shares: FloatArray, high: FloatArray, low: FloatArray
) -> tuple[float, FloatArray]:
    """The value, up to a constant, and the gradient at `point` = (θ, log σ)."""
    rates = expit(point[:-1])
    mean = shares @ rates
    precision = np.exp(-2 * point[-1])
    alpha, beta = precision / (1 - mean), precision / mean
    value = betaln(high + alpha, low + beta) - betaln(alpha, beta)
    both = digamma(alpha + beta) - digamma(high + low + alpha + beta)
    by_log_alpha = alpha * (digamma(high + alpha) - digamma(alpha) + both)
    by_log_beta = beta * (digamma(low + beta) - digamma(beta) + both)
    by_mean = by_log_alpha / (1 - mean) - by_log_beta / mean
    by_log_scatter = -2 * (by_log_alpha + by_log_beta).sum()
    return float(value.sum()), np.append(by_mean @ shares * rates * (1 - rates), by_log_scatter)
