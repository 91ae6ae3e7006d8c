"""Minutes by timetable and on foot, between points given by longitude and latitude."""

from __future__ import annotations

import hashlib
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import InputError
from ...monitor import Monitor
from ...wording import counted
from ..costs import MatrixCosts, ScaledCosts, StraightLineCosts, TravelCosts, earth_centred_km
from ..network import FAR_KM, TAGGED_CORE, Access, JoinedStreets
from ..osm.ways import Mode, Speeds
from ..pair_costs import SharedCosts
from ..streets import Streets
from .router import median_minutes
from .service import Service
from .walks import DETOUR, Ground, OpenGround, find_walks

MOST_PAIRS = 200_000_000
_MOST_PAIRS_REMEMBERED = 30_000_000
# The last table by its fingerprint, so that trying another goal does not route again.
_remembered: dict[bytes, _Routed] = {}


class _Routed(NamedTuple):
    minutes: FloatArray
    home_has_stop: BoolArray
    site_has_stop: BoolArray
    ridden_share: float


def minutes_without_streets(
    service: Service,
    homes: FloatArray,
    sites: FloatArray,
    speeds: Speeds,
    mode: Mode,
    monitor: Monitor,
) -> TravelCosts:
    """For a study with a timetable, in which every walk or drive is a lengthened straight line."""
    if mode == Mode.TRANSIT:
        journeys = _Journeys(service, homes, sites)
        ground = OpenGround(journeys.starts, journeys.ends, service.settings.walking_speed)
        return journeys.costs(ground, [], np.zeros(len(service.timetable.stops), bool), monitor)
    speed = {Mode.WALKING: speeds.walking, Mode.CYCLING: speeds.cycling}.get(mode, speeds.driving)
    if not speed > 0:
        raise InputError("Without streets, a drive needs a speed. Give a DEFAULT_SPEED above 0.")
    return ScaledCosts(StraightLineCosts(homes, sites), DETOUR * 60 / speed)


def transit_on_streets(
    service: Service,
    homes: FloatArray,
    sites: FloatArray,
    streets: Streets,
    monitor: Monitor,
    longest_walks: tuple[FloatArray | float, FloatArray | float] = (np.inf, np.inf),
) -> tuple[TravelCosts, Access]:
    """The minutes, and how the homes and the sites joined the `streets`.

    These have a walker's pace in minutes. `longest_walks` limits the way to them, in kilometres.
    """
    journeys, stops = _Journeys(service, homes, sites), len(service.timetable.stops)
    any_way = np.full(stops, np.inf)
    ground = JoinedStreets(
        streets,
        earth_centred_km(journeys.starts),
        earth_centred_km(journeys.ends),
        60 / service.settings.walking_speed,
        monitor.part(0, 0.1),
        (
            np.append(np.broadcast_to(longest_walks[0], len(homes))[journeys.first], any_way),
            np.append(any_way, np.broadcast_to(longest_walks[1], len(sites))),
        ),
        TAGGED_CORE,
    )
    from_starts, to_ends = ground.access.resident_walk, ground.access.site_walk
    marks = [streets.nodes, streets.tail, streets.head, streets.pace, from_starts, to_ends]
    costs = journeys.costs(ground, marks, to_ends[:stops] > FAR_KM, monitor.part(0.1, 1))
    from_homes = from_starts[journeys.place_of]
    return costs, replace(ground.access, resident_walk=from_homes, site_walk=to_ends[stops:])


class _Journeys:
    """Homes at one place are routed once. `first` is a home at each, and `place_of` the reverse."""

    def __init__(self, service: Service, homes: FloatArray, sites: FloatArray) -> None:
        _, self.first, place_of = np.unique(homes, axis=0, return_index=True, return_inverse=True)
        self.place_of, self._shape = place_of.ravel(), (len(self.first), len(sites))
        if len(self.first) * len(sites) > MOST_PAIRS:
            raise InputError(
                f"{len(self.first):,} homes and {len(sites):,} sites are too many for a timetable, "
                f"which takes at most {MOST_PAIRS:,} pairs. Add the residents up by block, or use "
                "fewer candidate sites."
            )
        self._timetable, self._settings = service.timetable, service.settings
        self.starts = np.vstack([homes[self.first], self._timetable.stops])
        self.ends = np.vstack([self._timetable.stops, sites])

    def costs(
        self, ground: Ground, marks: list[np.ndarray], is_off_streets: BoolArray, monitor: Monitor
    ) -> TravelCosts:
        """`marks` tell this ground from any other."""
        key = self._fingerprint(marks)
        routed = _remembered.get(key)
        if routed is None:
            _remembered.clear()
            routed = self._route(ground, is_off_streets, monitor)
            if routed.minutes.size <= _MOST_PAIRS_REMEMBERED:
                _remembered[key] = routed
        _report_reach(routed, self.place_of, self._settings.max_walk, monitor)
        return SharedCosts(MatrixCosts(routed.minutes), self.place_of, np.arange(self._shape[1]))

    def _route(self, ground: Ground, is_off_streets: BoolArray, monitor: Monitor) -> _Routed:
        timetable, settings, shape = self._timetable, self._settings, self._shape
        walks = find_walks(ground, shape, timetable, is_off_streets, settings, monitor.part(0, 0.3))
        minutes = median_minutes(timetable, walks, settings, monitor.part(0.3, 1))
        return _Routed(
            minutes,
            np.bincount(walks.to_stops.start, minlength=shape[0]) > 0,
            np.bincount(walks.from_stops.end, minlength=shape[1]) > 0,
            float((minutes < walks.all_the_way).mean()),
        )

    def _fingerprint(self, marks: list[np.ndarray]) -> bytes:
        """The timetable's times count from the departure, so they stand for it."""
        timetable, settings = self._timetable, replace(self._settings, departure="")
        arrays = [self.starts, self.ends, timetable.station, *timetable.calls, *timetable.changes]
        digest = hashlib.sha256(repr(settings).encode())
        for array in arrays + marks:
            digest.update(repr(array.shape).encode() + array.tobytes())
        return digest.digest()


def _report_reach(routed: _Routed, place_of: IntArray, max_walk: float, monitor: Monitor) -> None:
    homes, sites = routed.home_has_stop[place_of], routed.site_has_stop
    reach = f"a stop within {max_walk:g} minutes' walk"
    if homes.any() and sites.any():
        monitor.info(
            f"{homes.sum():,} of {counted(len(homes), 'home')} and {sites.sum():,} of "
            f"{counted(len(sites), 'site')} have {reach}. Riding is quicker than walking for "
            f"{routed.ridden_share:.0%} of all trips."
        )
    else:
        monitor.warn(
            f"No {'site' if homes.any() else 'home'} has {reach}, so every trip is walked all the "
            "way. Raise MAX_WALK, or check that the feed serves this area.",
            decisive=True,
        )
