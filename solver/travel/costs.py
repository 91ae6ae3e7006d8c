"""Sources of travel costs: a table, and straight lines on the ellipsoid."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ..arrays import FloatArray, IntArray
from ..coercion import numbers
from ..errors import InputError

_EQUATOR_RADIUS_KM = 6378.137
_ECCENTRICITY_SQUARED = 6.69437999014e-3
_MEAN_RADIUS_KM = 6371.0088
_SHORT_KM = 300


class TravelCosts(Protocol):
    """Gives any block of the residents × sites table, so that the whole need never exist."""

    @property
    def shape(self) -> tuple[int, int]: ...

    def between(self, residents: IntArray, sites: IntArray) -> FloatArray:
        """A new float64 table, infinite where there is no way. Safe to call from any thread."""


class MatrixCosts:
    """Costs from a residents × sites table; NaN and infinity mean unreachable."""

    def __init__(self, table: FloatArray) -> None:
        is_numeric = isinstance(table, np.ndarray) and table.dtype.kind in "iu"
        self._table = table if is_numeric else numbers(table, "A cost matrix")
        if self._table.ndim != 2:
            raise InputError("A cost matrix needs a row per resident and a column per site.")
        if (self._table < 0).any():
            raise InputError("The cost matrix holds a negative cost. Costs must be 0 or more.")

    @property
    def shape(self) -> tuple[int, int]:
        return self._table.shape[0], self._table.shape[1]

    def between(self, residents: IntArray, sites: IntArray) -> FloatArray:
        block = self._table[np.ix_(residents, sites)].astype(float, copy=False)
        block[np.isnan(block)] = np.inf
        return block


class StraightLineCosts:
    """Kilometres over the WGS 84 ellipsoid between (longitude, latitude) points in degrees."""

    def __init__(self, residents: FloatArray, sites: FloatArray) -> None:
        self._residents = earth_centred_km(_degrees(residents, "residents"))
        self._sites = earth_centred_km(_degrees(sites, "sites"))

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._residents), len(self._sites)

    def between(self, residents: IntArray, sites: IntArray) -> FloatArray:
        from scipy.spatial.distance import cdist

        return chord_to_arc_km(cdist(self._residents[residents], self._sites[sites]))


class ScaledCosts:
    """Other costs in another unit."""

    def __init__(self, costs: TravelCosts, factor: float) -> None:
        self._costs, self._factor = costs, factor

    @property
    def shape(self) -> tuple[int, int]:
        return self._costs.shape

    def between(self, residents: IntArray, sites: IntArray) -> FloatArray:
        block = self._costs.between(residents, sites)
        block *= self._factor
        return block


def _degrees(points: FloatArray, name: str) -> FloatArray:
    points = np.atleast_2d(numbers(points, f"The {name}' points"))
    if points.shape[-1] != 2 or (np.abs(points) > (360, 90)).any():
        raise InputError(
            f"The {name}' points are not pairs of longitude and latitude in degrees. Convert "
            "them, as with to_crs(4326), or give GeoDataFrames in any CRS to fairsite.solver.api."
        )
    return points


def earth_centred_km(points: FloatArray) -> FloatArray:
    """(longitude, latitude) as x, y, z, where neither poles nor the antimeridian are special."""
    longitude, latitude = np.radians(np.asarray(points, dtype=float).reshape(-1, 2)).T
    normal = _EQUATOR_RADIUS_KM / np.sqrt(1 - _ECCENTRICITY_SQUARED * np.sin(latitude) ** 2)
    return np.column_stack(
        [
            normal * np.cos(latitude) * np.cos(longitude),
            normal * np.cos(latitude) * np.sin(longitude),
            normal * (1 - _ECCENTRICITY_SQUARED) * np.sin(latitude),
        ]
    )


def chord_to_arc_km(chord: FloatArray) -> FloatArray:
    """The length over the surface of a straight line through the Earth."""
    diameter = 2 * _MEAN_RADIUS_KM
    if chord.max(initial=0) < _SHORT_KM:
        # The arcsine's first two terms, good to 3e-8 here and several times faster.
        arc = chord * chord
        arc *= 1 / (6 * diameter**2)
        arc += 1
        arc *= chord
        return arc
    return diameter * np.arcsin(np.minimum(chord / diameter, 1))
