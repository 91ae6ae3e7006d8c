"""The built-in method."""

from __future__ import annotations

import numpy as np

from ..monitor import Monitor
from .goodman import goodman_rates
from .reconcile import expit, logit, make_split, reconciled
from .split import Split, TractTable


def built_in_split(table: TractTable, seed: int, monitor: Monitor) -> Split:
    log_odds = 0.6 * logit(np.clip(goodman_rates(table), 0.02, 0.98))
    noise = np.random.default_rng(seed).normal(0, 0.5, (100, 1, len(log_odds)))
    draws = reconciled(table, expit(log_odds + noise))
    return make_split(table, draws.mean(axis=0), *np.quantile(draws, [0.05, 0.95], axis=0))
