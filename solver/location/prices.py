"""Site prices that steer people away from full sites, without solving an LP."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, IntArray, sum_by


def balance(
    per_person: FloatArray,
    weight: FloatArray,
    capacity: FloatArray,
    start: FloatArray,
    step: float,
    rounds: int,
    site: IntArray | None = None,
) -> FloatArray:
    """Prices π that nearly maximise Σ_i W_i min_j (cost_ij + π_j) − Σ_j b_j π_j.

    Each price has its own step, which grows while its site stays too full or too empty and is
    halved when that flips. Full sites pass people to each other, so they also move as one,
    against those with no limit. `site` names the columns of each row where they differ by row.
    """
    limited = np.isfinite(capacity)
    room = np.where(limited, capacity, 0)
    rows = np.arange(len(weight))
    prices = best = np.where(limited, start, 0)
    best_value = -np.inf
    steps, last_sign = np.full(len(capacity) + 1, step), np.zeros(len(capacity) + 1)
    for _ in range(rounds):
        priced = per_person + (prices if site is None else prices[site])
        column = priced.argmin(axis=1)
        value = weight @ priced[rows, column] - room @ prices
        if value > best_value:
            best, best_value = prices, value
        loads = sum_by(column if site is None else site[rows, column], weight, len(capacity))
        is_full = (prices > 0) | (loads > capacity)
        excess = np.where(is_full, loads - room, 0)
        if not excess.any():
            break
        sign = np.sign(np.append(excess, 0 if limited.all() else excess.sum()))
        steps *= np.where(sign * last_sign < 0, 0.5, np.where(sign * last_sign > 0, 1.3, 1.0))
        move = sign * steps
        prices, last_sign = np.maximum(prices + move[:-1] + is_full * move[-1], 0), sign
    return best
