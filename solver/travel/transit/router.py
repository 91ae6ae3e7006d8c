"""Earliest arrivals from many homes at many sites, for each minute of leaving.

The method works in rounds of one ride each, as RAPTOR does (Delling, Pajor and Werneck, 2012), but
backwards and over departures, as the profile form of connection scan does (Dibbelt, Pajor,
Strasser and Wagner, 2018). Each round gives every departure its earliest arrival at every site.
So one pass serves all homes and all minutes, which only look up the departures that they can catch.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix

from ...arrays import BoolArray, FloatArray, IntArray, as_list
from ...monitor import Monitor
from ..segments import runs
from .settings import TransitSettings
from .timetable import DAY, Calls, Links, Timetable

BOARDING_SECONDS = 60
# Later than any time, so that a stop and a time make one number.
_SPAN = 2**24
# Calls × sites that are worked on at once.
_CELLS_AT_ONCE = 120_000_000
_PLACES_PER_REPORT = 200


@dataclass(frozen=True)
class Walks:
    """The ways on foot.

    Attributes:
        all_the_way: Minutes from each home to each site, infinite where there is no way.
        to_stops: From homes to stops.
        changes: From stop to stop, the same stop included, with the time to board.
        from_stops: From stops to sites.
    """

    all_the_way: FloatArray
    to_stops: Links
    changes: Links
    from_stops: Links


def median_minutes(
    timetable: Timetable, walks: Walks, settings: TransitSettings, monitor: Monitor
) -> FloatArray:
    """For each home and site, the median over the window's minutes of arriving less leaving."""
    calls, stops, max_rides = timetable.calls, len(timetable.stops), settings.max_rides
    minutes = walks.all_the_way.copy()
    homes, sites = minutes.shape
    leaving = 60 * np.arange(settings.window, dtype=np.int64)
    to_stops = _by_start(walks.to_stops, BOARDING_SECONDS, (homes, stops))
    changes = _by_start(walks.changes, 0, (stops, stops))
    # No ride is of use once everybody could have walked.
    horizon = int(leaving[-1] + min(60 * minutes.max(initial=0), DAY))
    rides = _useful_rides(calls, to_stops, changes, leaving[-1], horizon, max_rides, monitor)
    monitor.progress(0.1)

    latest = horizon + walks.from_stops.seconds.max(initial=0) + 1
    kind = np.uint16 if latest < np.iinfo(np.uint16).max else np.uint32
    rows = max(max(len(ride.alightings), len(ride.departures.keys), 1) for ride in rides)
    batches = np.array_split(np.arange(sites), min(sites, rows * sites // _CELLS_AT_ONCE + 1))
    for done, batch in enumerate(batches):
        part = monitor.part(0.1, 1).part(done / len(batches), (done + 1) / len(batches))
        last_walks = _last_walks(walks.from_stops, stops, batch, kind)
        onward = None
        for back, ride in enumerate(reversed(rides)):
            step = part.part(0, 0.5).part(back / len(rides), (back + 1) / len(rides))
            onward = _ride_backwards(calls, ride, last_walks, changes, onward, step)
        if onward is not None:
            columns = minutes[:, batch[0] : batch[-1] + 1]
            _leave_home(onward, to_stops, leaving, columns, part.part(0.5, 1))
    return minutes


class _Departures:
    """Calls in order of stop and time. Each stop's end with a slot for having missed them all."""

    def __init__(self, calls: Calls, rows: IntArray, stops: int) -> None:
        keys = np.append(
            _key(calls.stop[rows], calls.departure[rows]), _key(np.arange(stops), _SPAN - 1)
        )
        order = np.argsort(keys)
        self.keys, self.call = keys[order], np.append(rows, np.full(stops, -1))[order]

    def catch(self, links: csr_matrix, place: int, times: IntArray) -> IntArray:
        """For each stop near a place, and each time of setting out: the next departure's slot."""
        near = slice(links.indptr[place], links.indptr[place + 1])
        ready = _key(links.indices[near], links.data[near])
        return self.keys.searchsorted(ready[:, None] + times)


@dataclass(frozen=True)
class _Ride:
    """Where the first, second or a later ride of some journey can start, and the rows of the
    calls at which it can end.
    """

    departures: _Departures
    alightings: IntArray


@dataclass(frozen=True)
class _Arrivals:
    """For each slot and site, the earliest arrival by that departure or a later one of its stop."""

    departures: _Departures
    table: IntArray

    def earliest(self, links: csr_matrix, place: int, times: IntArray) -> IntArray:
        """At each site, for somebody who sets out from a place at each of these times."""
        slots = self.departures.catch(links, place, times)
        return self.table.take(slots, axis=0).min(axis=0, initial=_never(self.table))


def _useful_rides(
    calls: Calls,
    to_stops: csr_matrix,
    changes: csr_matrix,
    last_leaving: int,
    horizon: int,
    max_rides: int,
    monitor: Monitor,
) -> list[_Ride]:
    """Leaves out of each round the departures that nobody would wait for, which is most of a day.

    Nobody waits for a vehicle who could have caught the one ahead of it on the same line.
    """
    stops, ahead = changes.shape[0], _departure_ahead(calls)
    rows = np.flatnonzero(calls.can_board & (calls.departure >= 0) & (calls.departure <= horizon))
    every, stop = _Departures(calls, rows, stops), calls.stop[rows]
    after_ahead = every.keys.searchsorted(_key(stop, np.maximum(ahead[rows], -1)), "right")
    after_own = every.keys.searchsorted(_key(stop, calls.departure[rows]), "right")
    last_ready = np.full(stops, -_SPAN)
    np.maximum.at(last_ready, to_stops.indices, to_stops.data + last_leaving)
    boardings = rows[np.maximum(ahead[rows], -1) < last_ready[stop]]

    rides: list[_Ride] = []
    while True:
        can_end = _on_board(calls, boardings) & calls.can_alight & (calls.arrival <= horizon)
        rides.append(_Ride(_Departures(calls, boardings, stops), np.flatnonzero(can_end)))
        if len(rides) == max_rides:
            return rides
        is_next = np.zeros(len(every.keys), dtype=bool)
        for place, _, times in _by_stop(calls, rides[-1].alightings, monitor.part(0, 0)):
            is_next[every.catch(changes, place, times)] = True
        before = np.append(0, np.cumsum(is_next))
        boardings = rows[before[after_own] > before[after_ahead]]


def _departure_ahead(calls: Calls) -> IntArray:
    """For each call, when the previous trip with the same stops left there.

    It is -1 where there is none, or where this trip overtakes it.
    """
    starts = calls.trip_starts()
    signs = calls.stop.astype(np.int64) * 4 + calls.can_board * 2 + calls.can_alight
    trip, place = runs(np.diff(starts))
    previous = np.full(len(starts) - 1, -1)
    last_of_line: dict[bytes, int] = {}
    for each in as_list(np.argsort(calls.departure[starts[:-1]])):
        line = signs[starts[each] : starts[each + 1]].tobytes()
        previous[each], last_of_line[line] = last_of_line.get(line, -1), each
    twin = np.where(previous[trip] < 0, 0, starts[previous[trip]] + place)
    overtakes = (calls.arrival < calls.arrival[twin]) | (calls.departure < calls.departure[twin])
    previous[trip[overtakes]] = -1
    return np.where(previous[trip] < 0, -1, calls.departure[twin])


def _on_board(calls: Calls, boardings: IntArray) -> BoolArray:
    """The calls that come after one of the boardings in their trip."""
    boarded = np.full(len(calls.trip) + 1, -1)
    boarded[boardings + 1] = calls.trip[boardings]
    return np.maximum.accumulate(boarded[:-1]) == calls.trip


def _ride_backwards(
    calls: Calls,
    ride: _Ride,
    last_walks: IntArray,
    changes: csr_matrix,
    onward: _Arrivals | None,
    monitor: Monitor,
) -> _Arrivals:
    """Who gets off walks to the site, or changes to a ride `onward`."""
    never, ends = _never(last_walks), ride.alightings
    table = np.full((len(ends) + 1, last_walks.shape[1]), never, dtype=last_walks.dtype)
    for stop, rows, times in _by_stop(calls, ends, monitor):
        arrivals = np.minimum(times[:, None] + last_walks[stop], never)
        if onward is not None:
            arrivals = np.minimum(arrivals, onward.earliest(changes, stop, times))
        table[rows] = arrivals
    trip = np.append(calls.trip[ends], -1)
    _take_least_of_later_rows(table, trip)

    start = ride.departures.call
    following = ends.searchsorted(start, "right")
    is_ridden = start >= 0
    is_ridden[is_ridden] = trip[following[is_ridden]] == calls.trip[start[is_ridden]]
    table = table[np.where(is_ridden, following, -1)]
    _take_least_of_later_rows(table, ride.departures.keys // _SPAN)
    return _Arrivals(ride.departures, table)


def _leave_home(
    first: _Arrivals, to_stops: csr_matrix, leaving: IntArray, minutes: FloatArray, monitor: Monitor
) -> None:
    """Lowers `minutes`, which hold the walks all the way, to the medians."""
    middle = [(len(leaving) - 1) // 2, len(leaving) // 2]
    for home in _reported(np.flatnonzero(np.diff(to_stops.indptr)), monitor):
        arrivals = first.earliest(to_stops, home, leaving).T
        never = _never(arrivals)
        seconds = np.where(arrivals == never, arrivals, arrivals - leaving.astype(arrivals.dtype))
        # For short integers, the stable sort is a radix sort, and the quickest.
        halves = np.sort(seconds, kind="stable")[:, middle].T
        minutes[home] = np.minimum(
            np.where(halves < never, halves / 60, np.inf), minutes[home]
        ).mean(axis=0)


def _take_least_of_later_rows(table: IntArray, group: IntArray) -> None:
    """Within each run of rows that share a group."""
    is_last = np.diff(group, append=-2) != 0
    rows = np.flatnonzero(is_last)
    # Row -1 is the last of a group too, which ends the first group's walk.
    while len(rows := rows[~is_last[rows - 1]] - 1):
        table[rows] = np.minimum(table[rows], table[rows + 1])


def _by_stop(
    calls: Calls, rows: IntArray, monitor: Monitor
) -> Iterator[tuple[int, IntArray, IntArray]]:
    """Each stop of these calls, with the places of its own in `rows`, and their arrivals."""
    arrival = calls.arrival[rows].astype(np.int64)
    order = np.argsort(_key(calls.stop[rows], arrival))
    count = np.bincount(calls.stop[rows])
    end = np.cumsum(count)
    for stop in _reported(np.flatnonzero(count), monitor):
        own = order[end[stop] - count[stop] : end[stop]]
        yield stop, own, arrival[own]


def _reported(places: IntArray, monitor: Monitor) -> Iterator[int]:
    for done, place in enumerate(as_list(places)):
        monitor.check()
        if done % _PLACES_PER_REPORT == 0:
            monitor.progress(done / len(places))
        yield place


def _last_walks(links: Links, stops: int, sites: IntArray, kind: type) -> IntArray:
    table: IntArray = np.full((stops, len(sites)), np.iinfo(kind).max, dtype=kind)
    stop, site, seconds = links.where((links.end >= sites[0]) & (links.end <= sites[-1]))
    table[stop, site - sites[0]] = np.round(seconds)
    return table


def _by_start(links: Links, extra_seconds: int, shape: tuple[int, int]) -> csr_matrix:
    """Vehicles leave at whole seconds, so rounding up misses none that could be caught."""
    seconds = np.ceil(links.seconds + extra_seconds - 1e-3).astype(np.int32)
    return csr_matrix((seconds, (links.start, links.end)), shape=shape)


def _key(stop: IntArray, time: IntArray | int) -> IntArray:
    return stop.astype(np.int64) * _SPAN + time


def _never(table: IntArray) -> int:
    return int(np.iinfo(table.dtype).max)
