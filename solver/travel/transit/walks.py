"""The walks of a journey by timetable: along the streets, or as lengthened straight lines."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Protocol

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import BoolArray, FloatArray, IntArray, row_chunks
from ...errors import InputError
from ...monitor import Monitor
from ..costs import ScaledCosts, StraightLineCosts, TravelCosts, chord_to_arc_km, earth_centred_km
from .router import BOARDING_SECONDS, Walks
from .settings import TransitSettings
from .timetable import Links, Timetable

DETOUR = 1.3
MOST_WALKS = 150_000_000
_LONGEST_CHANGE_KM = 1.0
_STARTS_AT_ONCE = 5000


class Ground(Protocol):
    """Minutes on foot from the *starts*, which are the homes and then the stops, to the *ends*,
    which are the stops and then the sites.
    """

    def costs(self, starts: IntArray, ends: IntArray, monitor: Monitor) -> TravelCosts:
        """Of every pair."""

    def within(
        self, starts: IntArray, ends: IntArray, longest: float, monitor: Monitor
    ) -> Iterator[tuple[IntArray, IntArray, FloatArray]]:
        """Some at a time, the pairs that cost at most `longest`: their places in the two lists,
        and their costs.
        """


class OpenGround:
    """Without streets. Points are longitudes and latitudes, and `speed` is in km/h."""

    def __init__(self, starts: FloatArray, ends: FloatArray, speed: float) -> None:
        self._starts, self._ends, self._pace = starts, ends, DETOUR * 60 / speed

    def costs(self, starts: IntArray, ends: IntArray, monitor: Monitor) -> TravelCosts:
        return ScaledCosts(StraightLineCosts(self._starts[starts], self._ends[ends]), self._pace)

    def within(
        self, starts: IntArray, ends: IntArray, longest: float, monitor: Monitor
    ) -> Iterator[tuple[IntArray, IntArray, FloatArray]]:
        tree = cKDTree(earth_centred_km(self._ends[ends]))
        for first in range(0, len(starts), _STARTS_AT_ONCE):
            monitor.check()
            some = cKDTree(earth_centred_km(self._starts[starts[first : first + _STARTS_AT_ONCE]]))
            pairs = some.sparse_distance_matrix(tree, longest / self._pace, output_type="ndarray")
            yield pairs["i"] + first, pairs["j"], chord_to_arc_km(pairs["v"]) * self._pace


def find_walks(
    ground: Ground,
    shape: tuple[int, int],
    timetable: Timetable,
    is_off_streets: BoolArray,
    settings: TransitSettings,
    monitor: Monitor,
) -> Walks:
    """`shape` counts the homes and the sites. `is_off_streets` marks stops beyond the streets."""
    homes, stops = np.arange(shape[0]), np.arange(len(timetable.stops))
    from_stops, sites = len(homes) + stops, len(stops) + np.arange(shape[1])
    all_the_way = np.empty(shape, dtype=np.float32)
    costs = ground.costs(homes, sites, monitor.part(0, 0.4))
    for rows in row_chunks(*shape):
        monitor.check()
        all_the_way[rows] = costs.between(rows, np.arange(len(sites)))

    longest = min(settings.max_walk, _LONGEST_CHANGE_KM * 60 / settings.walking_speed)
    walked = _short_walks(ground, from_stops, stops, longest, monitor.part(0.4, 0.6))
    # The streets do not show a station's passages, nor anything beyond their edge.
    open_ground = OpenGround(timetable.stops, timetable.stops, settings.walking_speed)
    lines = _short_walks(open_ground, stops, stops, longest, monitor)
    is_unmapped = timetable.station[lines.start] == timetable.station[lines.end]
    is_unmapped |= is_off_streets[lines.start] & is_off_streets[lines.end]
    is_unmapped |= np.isin(_pairs(lines, timetable), _pairs(timetable.changes, timetable))
    return Walks(
        all_the_way,
        _short_walks(ground, homes, stops, settings.max_walk, monitor.part(0.6, 0.9)),
        _changes(Links.joined([walked, lines.where(is_unmapped)]), timetable),
        _short_walks(ground, from_stops, sites, settings.max_walk, monitor.part(0.9, 1)),
    )


def _short_walks(
    ground: Ground, starts: IntArray, ends: IntArray, minutes: float, monitor: Monitor
) -> Links:
    parts, count = [], 0
    for start, end, cost in ground.within(starts, ends, minutes, monitor):
        parts.append(Links(start.astype(np.int32), end.astype(np.int32), 60 * cost))
        if (count := count + len(cost)) > MOST_WALKS:
            raise InputError(
                f"There are more than {MOST_WALKS:,} walks to or from stops, the most that "
                "FairSite keeps. Lower MAX_WALK, or add the residents up by block."
            )
    return Links.joined(parts)


def _changes(walks: Links, timetable: Timetable) -> Links:
    """The quickest walk and the time to board, or the time that the feed states if that is more."""
    walks = walks.where(np.argsort(walks.seconds))
    pairs, quickest = np.unique(_pairs(walks, timetable), return_index=True)
    walks, rules = walks.where(quickest), timetable.changes
    seconds = walks.seconds + BOARDING_SECONDS
    _, ruled, rule = np.intersect1d(pairs, _pairs(rules, timetable), return_indices=True)
    seconds[ruled] = np.maximum(seconds[ruled], rules.seconds[rule])
    return walks._replace(seconds=seconds).where(np.isfinite(seconds))


def _pairs(links: Links, timetable: Timetable) -> IntArray:
    """One number for each link's two stops."""
    return links.start.astype(np.int64) * len(timetable.stops) + links.end
