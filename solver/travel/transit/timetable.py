"""The vehicles' calls around one departure, as arrays."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray

DAY = 86_400


class Links(NamedTuple):
    """Ways from the places of one list to those of another, and the time that each takes."""

    start: IntArray
    end: IntArray
    seconds: FloatArray

    def where(self, chosen: BoolArray | IntArray) -> Links:
        return Links(self.start[chosen], self.end[chosen], self.seconds[chosen])

    @classmethod
    def joined(cls, parts: Sequence[Links]) -> Links:
        none = cls(np.zeros(0, dtype=np.int32), np.zeros(0, dtype=np.int32), np.zeros(0))
        return cls(*map(np.concatenate, zip(none, *parts)))


class Calls(NamedTuple):
    """A row for each time that a vehicle calls at a stop, trip after trip. Times are seconds."""

    trip: IntArray
    stop: IntArray
    arrival: IntArray
    departure: IntArray
    can_board: BoolArray
    can_alight: BoolArray

    def where(self, chosen: BoolArray | IntArray) -> Calls:
        columns: list[Any] = [column[chosen] for column in self]
        return Calls(*columns)

    def trip_starts(self) -> IntArray:
        """The first row of each trip, and then the number of rows."""
        return np.flatnonzero(np.diff(self.trip, prepend=-1, append=-2))


@dataclass(frozen=True)
class Timetable:
    """Times count from the first minute of leaving.

    Attributes:
        stops: Longitudes and latitudes.
        station: For each stop, a number that the platforms of one station share.
        changes: The least times that the feed states for a change; infinite where it is forbidden.
    """

    stops: FloatArray
    station: IntArray
    calls: Calls
    changes: Links

    @classmethod
    def joined(cls, parts: Sequence[Timetable]) -> Timetable:
        stations, calls, changes = [], [], []
        stops = trips = 0
        for part in parts:
            stations.append(part.station + stops)
            own = part.calls
            calls.append(own._replace(trip=own.trip + trips, stop=own.stop + stops))
            start, end, seconds = part.changes
            changes.append(Links(start + stops, end + stops, seconds))
            stops += len(part.stops)
            trips += int(own.trip.max(initial=-1)) + 1
        return cls(
            np.vstack([part.stops for part in parts]),
            np.concatenate(stations),
            Calls(*map(np.concatenate, zip(*calls))),
            Links.joined(changes),
        )
