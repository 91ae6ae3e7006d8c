"""Checks that layers lie in one region, and says what is likely wrong where they do not."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import FloatArray
from ..errors import InputError
from ..monitor import Monitor
from ..tables.labels import figure
from ..travel.costs import chord_to_arc_km, earth_centred_km

_SUSPECT_KM = 30.0
ABSURD_KM = 200.0
_SAMPLE = 2_000


def check_sites_near(
    sites_title: str, sites: FloatArray, title: str, residents: FloatArray, monitor: Monitor
) -> None:
    """Points are longitudes and latitudes, here and below."""
    gap, span = _gap_km(sites, residents), _span_km(residents)
    if gap <= max(_SUSPECT_KM, 3 * span):
        return
    message = apart(sites_title, sites, title, residents)
    if gap > ABSURD_KM and (span > 0 or _swapping_helps(sites, residents)):
        raise InputError(message)
    monitor.warn(message, decisive=True)


def check_streets_near(
    streets_title: str, streets: FloatArray, title: str, residents: FloatArray
) -> None:
    """The gap is measured to vertices, so the streets' own span is allowed for."""
    if _gap_km(streets, residents) > max(_SUSPECT_KM, _span_km(streets)):
        raise InputError(apart(streets_title, streets, title, residents))


def apart(title: str, points: FloatArray, other_title: str, others: FloatArray) -> str:
    """Says that two layers do not overlap, and why that may be."""
    cause = "Check that both cover the study area, and that each has its right CRS set"
    if _swapping_helps(points, others):
        cause = (
            "They would if X and Y were swapped in one of them: use “Swap X and Y coordinates” on "
            "the one that is misplaced"
        )
    return (
        f"The {title} and the {other_title} do not overlap: the first lies near {middle(points)}, "
        f"about {figure(round(_gap_km(points, others), 1))} km from the second, near "
        f"{middle(others)}. {cause}."
    )


def sample(points: FloatArray) -> FloatArray:
    points = points[np.isfinite(points).all(axis=1)]
    return points[:: len(points) // _SAMPLE + 1]


def _gap_km(points: FloatArray, others: FloatArray) -> float:
    tree = cKDTree(earth_centred_km(sample(others)))
    return float(chord_to_arc_km(tree.query(earth_centred_km(sample(points)))[0]).min())


def _span_km(points: FloatArray) -> float:
    return float(np.linalg.norm(np.ptp(earth_centred_km(sample(points)), axis=0)))


def _swapping_helps(points: FloatArray, others: FloatArray) -> bool:
    gap = _gap_km(points, others)
    return gap > _SUSPECT_KM and _gap_km(points[:, ::-1], others) < min(_SUSPECT_KM, gap / 10)


def middle_point(points: FloatArray) -> FloatArray:
    some = sample(points)
    return some[np.argsort(some[:, 1])[len(some) // 2]]


def middle(points: FloatArray) -> str:
    longitude, latitude = middle_point(points)
    return f"longitude {longitude:.2f}, latitude {latitude:.2f}"
