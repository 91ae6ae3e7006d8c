"""Checks that layers lie in one region, and says what is likely wrong where they do not."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ....solver.arrays import FloatArray
from ....solver.errors import InputError
from ....solver.monitor import Monitor
from ....solver.tables.labels import figure
from ....solver.travel.costs import chord_to_arc_km, earth_centred_km
from .places import SET_CRS, Places, crs_name

_SUSPECT_KM = 30.0
_ABSURD_KM = 200.0
_MARGIN_DEGREES = 5.0
_SAMPLE = 2_000


def check_sites_near(
    sites_title: str, sites: FloatArray, title: str, residents: FloatArray, monitor: Monitor
) -> None:
    """Points are longitudes and latitudes, here and below."""
    gap, span = _gap_km(sites, residents), _span_km(residents)
    if gap <= max(_SUSPECT_KM, 3 * span):
        return
    message = apart(sites_title, sites, title, residents)
    if gap > _ABSURD_KM and (span > 0 or _swapping_helps(sites, residents)):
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
    cause = f"Check that both cover the study area, and that neither has a wrong CRS. {SET_CRS}"
    if _swapping_helps(points, others):
        cause = (
            "They would if X and Y were swapped in one of them: use “Swap X and Y coordinates” on "
            "the one that is misplaced"
        )
    return (
        f"The {title} and the {other_title} do not overlap: the first lies near {_middle(points)}, "
        f"about {figure(round(_gap_km(points, others), 1))} km from the second, near "
        f"{_middle(others)}. {cause}."
    )


def warn_of_odd_region(places: Places, points: FloatArray, monitor: Monitor) -> None:
    """Catches what comparing layers cannot: the same mistake in all of them."""
    longitude, latitude = _middle_point(points)
    area = places.crs.bounds()
    west, width = area.xMinimum(), (area.xMaximum() - area.xMinimum()) % 360 or 360
    start = f"The {places.title} lies near {_middle(points)}"
    if latitude < -60 and places.crs.isGeographic():
        monitor.warn(
            f"{start}, in Antarctica. Longitude and latitude are probably swapped.", decisive=True
        )
    elif area.height() > 0 and not (
        area.yMinimum() - _MARGIN_DEGREES < latitude < area.yMaximum() + _MARGIN_DEGREES
        and (longitude - west + _MARGIN_DEGREES) % 360 < width + 2 * _MARGIN_DEGREES
    ):
        monitor.warn(
            f"{start}, far outside the area that its CRS, {crs_name(places.crs)}, is meant for. "
            "Check the CRS, and that X and Y are not swapped: distances depend on both.",
            decisive=True,
        )


def warn_of_strays(places: Places, points: FloatArray, monitor: Monitor) -> None:
    """A failed geocoding leaves a point at (0, 0), where it would outweigh a whole district."""
    if len(_sample(points)) < 3:
        return
    centre = np.median(earth_centred_km(_sample(points)), axis=0)
    away = np.linalg.norm(earth_centred_km(points) - centre, axis=1)
    strays = away > max(_ABSURD_KM, 30 * float(np.nanmedian(away)))
    if strays.any():
        monitor.warn(
            f"More than {figure(np.floor(away[strays].min()))} km from the middle of "
            f"{places.title}: {places.name(strays)}. Such points are used as they are. Check "
            "them for swapped or missing coordinates.",
            decisive=True,
        )


def _sample(points: FloatArray) -> FloatArray:
    points = points[np.isfinite(points).all(axis=1)]
    return points[:: len(points) // _SAMPLE + 1]


def _gap_km(points: FloatArray, others: FloatArray) -> float:
    tree = cKDTree(earth_centred_km(_sample(others)))
    return float(chord_to_arc_km(tree.query(earth_centred_km(_sample(points)))[0]).min())


def _span_km(points: FloatArray) -> float:
    return float(np.linalg.norm(np.ptp(earth_centred_km(_sample(points)), axis=0)))


def _swapping_helps(points: FloatArray, others: FloatArray) -> bool:
    gap = _gap_km(points, others)
    return gap > _SUSPECT_KM and _gap_km(points[:, ::-1], others) < min(_SUSPECT_KM, gap / 10)


def _middle_point(points: FloatArray) -> FloatArray:
    sample = _sample(points)
    return sample[np.argsort(sample[:, 1])[len(sample) // 2]]


def _middle(points: FloatArray) -> str:
    longitude, latitude = _middle_point(points)
    return f"longitude {longitude:.2f}, latitude {latitude:.2f}"
