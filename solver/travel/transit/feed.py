"""One GTFS feed: the trips that it runs on each day, and its timetable around a departure."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace
from datetime import date, datetime, timedelta
from functools import cached_property

import numpy as np
import pandas as pd

from ...arrays import BoolArray, IntArray
from ...errors import InputError
from ...monitor import Monitor
from ..segments import runs
from .feed_files import FeedFiles, converted, number, seconds
from .service_days import Calendar
from .stop_times import check_calls, read_calls
from .stops import Stops
from .timetable import DAY, Calls, Timetable

# Trips of earlier days may run past 24:00 or 48:00, and a late journey may end the next day.
_DAYS_AROUND = (-2, -1, 0, 1)
# By route_type. The extended types count by their hundreds.
_VEHICLES = {0: "tram", 1: "train", 2: "train", 3: "bus", 4: "ferry", 11: "bus", 12: "train"}
_EXTENDED_VEHICLES = {1: "train", 2: "bus", 4: "train", 7: "bus", 8: "bus", 9: "tram", 10: "ferry"}


class Feed:
    """A *run* is one vehicle's journey: a row of trips.txt, or each headway's copy of it."""

    def __init__(self, files: FeedFiles) -> None:
        self.name, self._files = files.name, files
        self.stops, self._calendar = Stops(files), Calendar(files)
        trips = files.table("trips.txt", ["trip_id", "service_id"], ["route_id"])
        is_repeat = trips.duplicated("trip_id")
        files.left_out(trips["trip_id"][is_repeat], "trip", "with the id of an earlier one")
        trips = trips[~is_repeat]
        self._trip_ids, self._vehicles = pd.Index(trips["trip_id"]), _vehicles(files, trips)
        self._service = self._calendar.services.get_indexer(trips["service_id"])
        unknown = trips["service_id"][self._service < 0]
        files.left_out(unknown, "trip", "with a service_id that is in no calendar", len(trips))
        self._run_trip, self._run_start = self._read_runs()

    @cached_property
    def trips_by_day(self) -> dict[date, int]:
        """The number of runs on each day that has any."""
        service, calendar = self._service[self._run_trip], self._calendar
        count = np.bincount(service[service >= 0], minlength=len(calendar.services))
        days = self._files.monitor.each(calendar.days)
        found = {day: total for day in days if (total := int(count[calendar.running(day)].sum()))}
        if not found:
            raise InputError(
                f"No trip of {self.name} runs on any day. Check that the service_id values of "
                "trips.txt are those of its calendar."
            )
        return found

    def time_zones(self) -> set[str]:
        agencies = self._files.table("agency.txt", [], ["agency_timezone"])
        return set(agencies["agency_timezone"]) - {""}

    def timetable(
        self, departure: datetime, horizon: int, monitor: Monitor
    ) -> tuple[Timetable, Counter[str]]:
        """The runs within `horizon` seconds of the departure, and that day's runs by vehicle.

        A day with no runs of its own has those of the days before that are still under way.
        """
        running = {ahead: self._running(departure + timedelta(ahead)) for ahead in _DAYS_AROUND}
        is_wanted = np.any(list(running.values()), axis=0)
        calls = read_calls(
            replace(self._files, monitor=monitor), self._trip_ids, is_wanted, self.stops
        )
        size = np.bincount(calls.trip, minlength=len(self._trip_ids))
        if is_wanted.any() and not (size > 1).any():
            raise InputError(
                f"No trip of {self.name} has two usable stop times. Check that stop_times.txt "
                "has times, and uses the ids of trips.txt and stops.txt."
            )
        too_short = self._trip_ids[running[0] & (size < 2)]
        self._files.left_out(too_short, "trip", "with fewer than two stop times", running[0].sum())
        is_sound = size[self._run_trip] > 1
        trip, start = self._run_trip[is_sound], self._run_start[is_sound]
        first = (np.cumsum(size) - size)[trip]
        clock = departure.hour * 3600 + departure.minute * 60 + departure.second
        shift = np.where(start < 0, 0, start - calls.departure[first]) - clock

        leaves, ends = calls.departure[first], calls.arrival[first + size[trip] - 1]
        chosen, shifts = [], []
        for ahead, is_running in running.items():
            moved = shift + ahead * DAY
            is_near = is_running[trip] & (ends + moved >= 0) & (leaves + moved <= horizon)
            chosen.append(np.flatnonzero(is_near))
            shifts.append(moved[is_near])
        near = np.concatenate(chosen)
        calls = self._copied(calls, first[near], size[trip[near]], np.concatenate(shifts))

        used, stop = np.unique(calls.stop, return_inverse=True)
        timetable = Timetable(
            self.stops.points[used],
            np.unique(self.stops.station[used], return_inverse=True)[1],
            calls._replace(stop=stop),
            self.stops.changes(used),
        )
        of_day = trip[running[0][trip]]
        if not len(of_day):
            of_day = trip[np.concatenate(chosen[: _DAYS_AROUND.index(0)])]
        return timetable, Counter(self._vehicles[of_day])

    def _running(self, moment: datetime) -> BoolArray:
        return np.append(self._calendar.running(moment.date()), False)[self._service]

    def _copied(self, calls: Calls, first: IntArray, size: IntArray, shift: IntArray) -> Calls:
        """For each run, the calls of its trip at its own times."""
        check_calls(self._files, int(size.sum()))
        run, place = runs(size)
        copy, later = calls.where(first[run] + place), shift.astype(np.int32)[run]
        return copy._replace(
            trip=run, arrival=copy.arrival + later, departure=copy.departure + later
        )

    def _read_runs(self) -> tuple[IntArray, IntArray]:
        """Each run's trip, and its start by frequencies.txt, or -1 if it keeps the trip's times."""
        fields = ["trip_id", "start_time", "end_time", "headway_secs"]
        rows = self._files.table("frequencies.txt", fields)
        trip, ids = self._trip_ids.get_indexer(rows["trip_id"]), rows["trip_id"]
        start, end = converted(rows["start_time"], seconds), converted(rows["end_time"], seconds)
        end[end < start] += DAY
        headway = converted(rows["headway_secs"], number)
        is_timed = (headway >= 1) & (end >= start)
        self._files.left_out(ids[trip < 0], "headway", "of a trip not in trips.txt")
        self._files.left_out(ids[~is_timed], "headway", "with no usable times, in trips")
        fixed = np.setdiff1d(np.arange(len(self._trip_ids)), trip)
        kept = is_timed & (trip >= 0)
        count = np.maximum(np.ceil((end - start)[kept] / headway[kept]), 1).astype(np.intp)
        check_calls(self._files, int(count.sum()))
        row, place = runs(count)
        starts = (start[kept][row] + place * headway[kept][row]).astype(np.intp)
        return np.append(fixed, trip[kept][row]), np.append(np.full(len(fixed), -1), starts)


def _vehicles(files: FeedFiles, trips: pd.DataFrame) -> np.ndarray:
    """What each trip is, as it reads after "by"."""
    routes = files.table("routes.txt", [], ["route_id", "route_type"])
    files.check_known(trips["route_id"], routes["route_id"], "trip", "routes.txt")
    type_of = dict(zip(routes["route_id"], routes["route_type"]))
    return converted(trips["route_id"], lambda route: _vehicle(type_of.get(route, "")), object)


def _vehicle(route_type: str) -> str:
    kind = int(route_type) if route_type.isdecimal() else -1
    return _VEHICLES.get(kind) or _EXTENDED_VEHICLES.get(kind // 100, "transit")
