"""What the API needs of geometry. geopandas is imported only once a user has given its frames."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import FloatArray, IntArray
from ..errors import InputError
from ..tables.tracts import OUTSIDE

_REACH_METRES = 250.0


def shapes_of(frame: Any, argument: str) -> Any:
    """A GeoDataFrame's geometries by row number, or None for a plain table."""
    shapes: Any = getattr(frame, "geometry", None)
    if not hasattr(shapes, "crs") or (shapes.isna() | shapes.is_empty).all():
        return None
    if shapes.crs is None:
        raise InputError(
            f"{argument} has no CRS, so its coordinates cannot be placed. Set it, as with "
            f"{argument}.set_crs(4326) for longitudes and latitudes."
        )
    return shapes.reset_index(drop=True)


def coordinates(shapes: Any, argument: str, on_globe: bool = True) -> FloatArray:
    """A point on each shape, or NaN: as longitude and latitude, or else in the shapes' own CRS."""
    is_placed = ~(shapes.isna() | shapes.is_empty).to_numpy()
    inside = shapes[is_placed].representative_point()
    degrees = inside.to_crs(4326)
    if not ((degrees.x.abs() <= 360) & (degrees.y.abs() <= 90)).all():
        raise InputError(
            f"The coordinates of {argument} do not fit its CRS, {shapes.crs.name}. Check that X "
            "and Y are not swapped, or give the right CRS with set_crs(allow_override=True)."
        )
    chosen = degrees if on_globe else inside
    points = np.full((len(shapes), 2), np.nan)
    points[is_placed] = np.column_stack([chosen.x, chosen.y])
    return points


def tracts_at(homes: FloatArray, tracts: Any) -> IntArray:
    """The smallest of the tracts that hold each home, or else the nearest within 250 m."""
    import geopandas

    tract_of = np.full(len(homes), OUTSIDE)
    placed = np.flatnonzero(np.isfinite(homes).all(axis=1))
    # A home on a border goes to the east, or else the north, as it does in QGIS.
    longitude, latitude = (homes[placed] + (1e-10, 1e-12)).T
    points = geopandas.GeoSeries(geopandas.points_from_xy(longitude, latitude), placed, crs=4326)
    tracts = tracts.reset_index(drop=True)
    metres = points.estimate_utm_crs()
    flat = tracts.to_crs(metres)

    home, tract = _touching(points.to_crs(tracts.crs), tracts)
    _take_least(tract_of, home, tract, flat.area.to_numpy()[tract])
    outside = points[tract_of[placed] == OUTSIDE].to_crs(metres)
    if len(outside):
        home, tract = _touching(outside.buffer(_REACH_METRES), flat)
        away = outside.loc[home].distance(flat.iloc[tract], align=False)
        _take_least(tract_of, home, tract, away.to_numpy())
    return tract_of


def _touching(shapes: Any, others: Any) -> tuple[IntArray, IntArray]:
    import geopandas

    pairs = geopandas.sjoin(*(geopandas.GeoDataFrame(geometry=each) for each in (shapes, others)))
    return pairs.index.to_numpy(), pairs["index_right"].to_numpy()


def _take_least(tract_of: IntArray, home: IntArray, tract: IntArray, size: FloatArray) -> None:
    order = np.lexsort((tract, size))
    homes, first = np.unique(home[order], return_index=True)
    tract_of[homes] = tract[order][first]
