"""Tells cells that were rounded or perturbed one by one from cells that do not belong together."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray

_NOISE = 1e-6
# Canada and others round each cell to 5 at random, and perturbed cells move by about as much.
_PER_CELL = 5.0
# Survey estimates are rounded to 10 or 100 once they are large.
_RELATIVE = 0.02
# Perturbation has a tail: this share of the rows may be twice as far out.
_RARE = 0.05
# Rounding errs both ways, so most rows too high, and by this share in all, is something else.
_SYSTEMATIC = 0.05


def excess(parts: FloatArray, whole: FloatArray, cells: int) -> tuple[BoolArray, BoolArray]:
    """The rows where `parts` exceed `whole`, and those of them that rounding does not explain.

    `cells` is the number of counts that were added up, and 0 for shares.
    """
    over = np.nan_to_num(parts - whole)
    above = over > _NOISE * np.abs(np.nan_to_num(whole))
    known = np.isfinite(parts - whole) & (whole > 0)
    if (
        above.sum() > max(1, known.sum() / 2)
        and over[known].sum() > _SYSTEMATIC * whole[known].sum()
    ):
        return above, above
    slack = np.fmax(_PER_CELL * cells, _RELATIVE * whole)
    if (over > slack).sum() <= _RARE * known.sum():
        slack = 2 * slack
    return above, over > slack
