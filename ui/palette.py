"""Colours that readers with any common colour blindness can tell apart."""

from __future__ import annotations

import numpy as np

from ..solver.arrays import BoolArray, FloatArray

INK = "#1f2933"
MUTED = "#66727f"
RULE = "#d9dee3"
# From Okabe and Ito's palette.
NEW = "#d55e00"
BLUE = "#0072b2"
EXISTING = "#3d4852"
BEFORE = "#9aa5b1"
UNSERVED = "#000000"
CLOSED = "#a3195b"
CATCHMENTS = ("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00")
# One hue from light to dark, so that the order survives any colour vision and a grey printer.
RATE_SHADES = ("#f6f5f9", "#e6e3ef", "#d0cbe1", "#b3aacd", "#9084b5")
# Longer trips are darker, in a hue that neither new sites nor gains and losses have.
TRIP_SHADES = ("#dcebd5", "#a9d3b4", "#6bb3a2", "#348a8d", "#1b5468")
GAIN_SHADES = ("#a9cfe8", "#559fd0", "#11579c")
LOSS_SHADES = ("#f3c1cf", "#dc7f9f", "#a3195b")
GROUND = "#c9ced4"
UNCHANGED = "#dfe2e6"
# From Paul Tol's muted scheme. None is near the orange of new sites.
SITE_COLOURS = (
    "#88ccee",
    "#ddcc77",
    "#117733",
    "#cc6677",
    "#332288",
    "#44aa99",
    "#aa4499",
    "#999933",
)
# From the least total to the fairest plan.
FAIRNESS_SHADES = (
    "#0b4a8b",
    "#0072b2",
    "#56b4e9",
    "#009e73",
    "#9aa5b1",
    "#e69f00",
    "#d55e00",
    "#a3195b",
)
NO_DATA = "#b8bfc7"
_MOST_KEPT_APART = 2000


def site_colours(points: FloatArray, existing: BoolArray) -> list[str]:
    """A colour for every site, open or not, so that a site keeps its colour from plan to plan.

    Each takes the colour that is farthest from it so far. Existing sites choose first, so theirs
    do not depend on the candidates.
    """
    order = np.argsort(~existing, kind="stable")
    # Among thousands of candidates, the few that open are no neighbours anyway.
    chosen = np.arange(len(points)) % len(SITE_COLOURS)
    points = np.nan_to_num(points[order[:_MOST_KEPT_APART]])
    nearest_alike = np.full((len(points), len(SITE_COLOURS)), np.inf)
    for turn, point in enumerate(points):
        colour = chosen[order[turn]] = nearest_alike[turn].argmax()
        column = nearest_alike[:, colour]
        np.minimum(column, np.hypot(*(points - point).T), out=column)
    return [SITE_COLOURS[colour] for colour in chosen]


def shades(ramp: tuple[str, ...], classes: int) -> list[str]:
    """`classes` colours spread over `ramp`."""
    return [ramp[round(at)] for at in np.linspace(0, len(ramp) - 1, classes)]
