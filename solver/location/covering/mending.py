"""Mends a cover that misses some rows by local search, which saves most of the MILPs.

Rows that stay uncovered weigh more and more.
"""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...tolerances import NEGLIGIBLE_SHARE
from ..model.rules import SiteConstraints

# About the time that CBC takes to start.
_STEPS = 200
# A site that has just moved stays put for this many steps.
_TABU = 2


def mend(
    table: FloatArray, is_open: BoolArray, rules: SiteConstraints, may_add: bool
) -> BoolArray | None:
    """Allowed sites whose columns add up to 1 in every row, or None. It proves nothing."""
    if (table < 0).any():
        return None
    is_open, weight, moved = is_open.copy(), np.ones(len(table)), np.full(len(is_open), -_TABU - 1)
    for step in range(_STEPS):
        lacking = 1 - table @ is_open
        if not (lacking > NEGLIGIBLE_SHARE).any():
            return is_open
        weight += lacking > NEGLIGIBLE_SHARE
        opened = np.flatnonzero(is_open)
        gains = (
            (weight * (lacking > NEGLIGIBLE_SHARE)) @ table * (rules.can_open(is_open) & may_add)
        )
        if gains.any():
            is_open[gains.argmax()] = True
            continue
        without = np.maximum(lacking + table[:, opened].T, 0) * weight
        left = without.sum(axis=1, keepdims=True) - without @ table
        is_tabu = moved >= step - _TABU
        left[~rules.can_swap(is_open) | is_tabu | is_tabu[opened, None]] = np.inf
        if left.min(initial=np.inf) < np.inf:
            out, site = np.unravel_index(left.argmin(), left.shape)
            is_open[opened[out]], is_open[site] = False, True
            moved[[opened[out], site]] = step
    return None
