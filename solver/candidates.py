"""Candidate sites for a study that has none: places spread among the people, with names."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from .arrays import FloatArray, IntArray, sum_by
from .location.clusters import halve_clusters
from .monitor import Monitor
from .travel.costs import earth_centred_km
from .travel.segments import runs

# Rounds of k-means. The centres hardly move after them.
_ROUNDS = 15
# Places along a street are this far apart, or farther where that would give too many.
_STREET_STEP_KM, _MOST_STREET_PLACES = 0.04, 400_000
# A place is named after streets within this distance, found among so many nearest street places.
_NEAR_KM, _NEAREST_ASKED = 0.5, 60
# The innermost places, as a share of all, are called central.
_CENTRAL_SHARE = 0.1
_DIRECTIONS = (
    "East", "North-east", "North", "North-west", "West", "South-west", "South", "South-east",
)  # fmt: skip


def spread(
    homes: FloatArray, people: FloatArray, places: FloatArray, count: int, monitor: Monitor
) -> IntArray:
    """Up to `count` of the `places`, closer together where more people live, from north to south.

    Points are longitude and latitude. Everyone counts for the place nearest to home, k-means
    gathers those places into clusters, and each cluster gives the place nearest to its centre. The
    centre itself will not do, as it can lie in a lake.
    """
    distinct, first = np.unique(places, axis=0, return_index=True)
    points = earth_centred_km(distinct)
    weight = sum_by(cKDTree(points).query(earth_centred_km(homes))[1], people, len(points))
    chosen = np.flatnonzero(weight > 0)
    if len(chosen) > count:
        chosen = chosen[_cluster_centres(points[chosen], weight[chosen], count, monitor)]
    return first[chosen[np.argsort(-distinct[chosen, 1], kind="stable")]]


def _cluster_centres(
    points: FloatArray, weight: FloatArray, count: int, monitor: Monitor
) -> IntArray:
    def centres_of(cluster: IntArray) -> FloatArray:
        clusters = int(cluster.max()) + 1
        total = sum_by(cluster, points * weight[:, None], clusters)
        return total / sum_by(cluster, weight, clusters)[:, None]

    cluster = halve_clusters(points.T, weight, np.zeros(len(points), dtype=int), count, monitor)
    for done in range(_ROUNDS):
        monitor.check()
        monitor.progress(done / _ROUNDS)
        nearest = cKDTree(centres_of(cluster)).query(points)[1]
        cluster = np.unique(nearest, return_inverse=True)[1]
    away = np.linalg.norm(points - centres_of(cluster)[cluster], axis=1)
    by_distance = np.argsort(away, kind="stable")
    return by_distance[np.unique(cluster[by_distance], return_index=True)[1]]


def along_lines(vertices: FloatArray, line_of: IntArray) -> tuple[FloatArray, IntArray]:
    """Places at short steps along lines, and each one's line. `line_of` is each vertex's."""
    start = np.flatnonzero(line_of[:-1] == line_of[1:])
    in_km = earth_centred_km(vertices)
    length = np.linalg.norm(in_km[start + 1] - in_km[start], axis=1)
    step = max(_STREET_STEP_KM, length.sum() / _MOST_STREET_PLACES)
    # Counted along all lines, so that many short segments do not each get a place.
    passed = np.floor(np.cumsum(length) / step).astype(int)
    is_first = np.diff(line_of[start], prepend=-1) != 0
    pieces = np.maximum(np.diff(passed, prepend=0), is_first)
    segment, piece = runs(pieces)
    change = vertices[start + 1] - vertices[start]
    change[:, 0] = _short_way_round(change[:, 0])
    along = (piece + 0.5) / pieces[segment]
    return vertices[start[segment]] + along[:, None] * change[segment], line_of[start[segment]]


def names_by_direction(places: FloatArray) -> list[str]:
    """Such as “North-west 12”: where each lies among them all, and its number."""
    east = _short_way_round(places[:, 0] - places[0, 0]) * np.cos(np.radians(places[:, 1].mean()))
    east, north = east - east.mean(), places[:, 1] - places[:, 1].mean()
    eighths = np.round(np.arctan2(north, east) / (np.pi / 4)).astype(int) % len(_DIRECTIONS)
    away = np.hypot(east, north)
    is_central = away <= np.quantile(away, _CENTRAL_SHARE)
    return [
        f"{'Centre' if central else _DIRECTIONS[eighth]} {number}"
        for number, (eighth, central) in enumerate(zip(eighths, is_central), 1)
    ]


def names_by_street(
    places: FloatArray, streets: Sequence[str], chosen: IntArray, otherwise: Sequence[str]
) -> list[str]:
    """Such as “Oak St near Elm Ave”, for the `chosen` places. A street without a name is ""."""
    named = np.flatnonzero([bool(street) for street in streets])
    if not len(named):
        return list(otherwise)
    tree = cKDTree(earth_centred_km(places[named]))
    distances, nearest = tree.query(earth_centred_km(places[chosen]), _NEAREST_ASKED)
    names = []
    for place, fallback, away, found in zip(chosen, otherwise, distances, nearest):
        own = streets[place]
        others = (streets[at] for at in named[found[away <= _NEAR_KM]] if streets[at] != own)
        other = next(others, "")
        if own:
            names.append(f"{own} near {other}" if other else own)
        else:
            names.append(f"Near {other}" if other else fallback)
    return _told_apart(names)


def _told_apart(names: list[str]) -> list[str]:
    times = Counter(names)
    return [name if times[name] == 1 else f"{name} ({at})" for at, name in enumerate(names, 1)]


def _short_way_round(degrees: FloatArray) -> FloatArray:
    return (degrees + 180) % 360 - 180
