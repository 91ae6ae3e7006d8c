"""Warns of a layer, or some of its points, in an unlikely place."""

from __future__ import annotations

import numpy as np

from ....solver.arrays import FloatArray
from ....solver.case.overlap import ABSURD_KM, middle, middle_point, sample
from ....solver.monitor import Monitor
from ....solver.tables.labels import figure
from ....solver.travel.costs import earth_centred_km
from .places import Places, crs_name

_MARGIN_DEGREES = 5.0


def warn_of_odd_region(places: Places, points: FloatArray, monitor: Monitor) -> None:
    """Catches what comparing layers cannot: the same mistake in all of them."""
    longitude, latitude = middle_point(points)
    area = places.crs.bounds()
    west, width = area.xMinimum(), (area.xMaximum() - area.xMinimum()) % 360 or 360
    start = f"The {places.title} lies near {middle(points)}"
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
    if len(sample(points)) < 3:
        return
    centre = np.median(earth_centred_km(sample(points)), axis=0)
    away = np.linalg.norm(earth_centred_km(points) - centre, axis=1)
    strays = away > max(ABSURD_KM, 30 * float(np.nanmedian(away)))
    if strays.any():
        monitor.warn(
            f"More than {figure(np.floor(away[strays].min()))} km from the middle of "
            f"{places.title}: {places.name(strays)}. Such points are used as they are. Check "
            "them for swapped or missing coordinates.",
            decisive=True,
        )
