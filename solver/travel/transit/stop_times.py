"""stop_times.txt as calls, with its empty times filled and its faults counted."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray, IntArray, ratio
from ...errors import InputError
from ..costs import earth_centred_km
from .feed_files import FeedFiles, converted, number, seconds
from .stops import Stops
from .timetable import DAY, Calls

# A weekday of a city with 20,000 stops has about 3 million.
MOST_CALLS = 40_000_000
_NEEDED = ("trip_id", "stop_id", "stop_sequence", "arrival_time", "departure_time")
_OPTIONAL = ("pickup_type", "drop_off_type", "shape_dist_traveled")
_NOT_AVAILABLE = 1
_NO_TIME = "with a time that is not HH:MM:SS"


def read_calls(feed: FeedFiles, trip_ids: pd.Index, is_wanted: BoolArray, stops: Stops) -> Calls:
    """The calls of the wanted trips. Trips and stops are numbered as in their files."""
    rows = _read_rows(feed, trip_ids, is_wanted, stops).sort_values(["trip", "sequence"])
    rows = rows.drop_duplicates(["trip", "sequence", "stop"], ignore_index=True)
    feed.monitor.check()

    by_trip = rows.groupby("trip")["arrival"]
    is_between = (by_trip.ffill().notna() & by_trip.bfill().notna()).to_numpy()
    untimed = trip_ids[rows["trip"].to_numpy()[~is_between]]
    feed.left_out(untimed, "stop time", "with no time before or after it, in trips", len(rows))
    rows = rows[is_between]

    trip = rows["trip"].to_numpy()
    timed = rows[rows["arrival"].notna()]
    step = timed["arrival"] - timed.groupby("trip")["departure"].shift()
    wraps = (step < -DAY / 2).groupby(timed["trip"]).cumsum().reindex(rows.index).to_numpy(float)
    arrival, departure = (rows[name].to_numpy() + DAY * wraps for name in ("arrival", "departure"))
    _fill_by_distance(arrival, departure, _distances(rows, stops))
    feed.monitor.check()

    backwards = np.unique(trip[1:][(trip[1:] == trip[:-1]) & (arrival[1:] < departure[:-1])])
    feed.left_out(trip_ids[backwards], "trip", "whose times run backwards", is_wanted.sum())
    calls = Calls(
        trip,
        rows["stop"].to_numpy(),
        arrival.astype(np.int32),
        departure.astype(np.int32),
        rows["can_board"].to_numpy(),
        rows["can_alight"].to_numpy(),
    )
    return calls.where(~np.isin(trip, backwards))


def check_calls(feed: FeedFiles, count: int) -> None:
    if count > MOST_CALLS:
        raise InputError(
            f"The vehicles of {feed.name} call at stops more than {MOST_CALLS:,} times around "
            "that day, the most that FairSite routes. Use the feed of the local agency."
        )


def _read_rows(
    feed: FeedFiles, trip_ids: pd.Index, is_wanted: BoolArray, stops: Stops
) -> pd.DataFrame:
    parts: list[pd.DataFrame] = []
    faults: dict[str, list[pd.Series]] = {}
    # A row of -1, for an id that is not known, takes the last value.
    is_wanted = np.append(is_wanted, False)
    is_placed = np.append(~np.isnan(stops.points[:, 0]), False)
    for chunk in feed.chunks("stop_times.txt", _NEEDED, _OPTIONAL):
        trip = _rows_of(chunk["trip_id"], trip_ids)
        faults.setdefault("of a trip not in trips.txt", []).append(chunk["trip_id"][trip < 0])
        chunk, trip = chunk[is_wanted[trip]], trip[is_wanted[trip]]
        stop = _rows_of(chunk["stop_id"], stops.ids)
        sequence = converted(chunk["stop_sequence"], number)
        arrival, departure = (converted(chunk[field], seconds) for field in _NEEDED[3:])
        has_stop, has_arrival, has_departure = (
            (chunk[field] != "").to_numpy() for field in ("stop_id", *_NEEDED[3:])
        )
        is_sound = np.ones(len(chunk), dtype=bool)
        for reason, field, is_faulty in (
            ("with no stop, as for a service on demand, in trips", "trip_id", ~has_stop),
            ("at a stop not in stops.txt", "stop_id", stop < 0),
            ("at a stop with no coordinates", "stop_id", ~is_placed[stop]),
            ("with no number as stop_sequence, in trips", "trip_id", np.isnan(sequence)),
            (_NO_TIME, "arrival_time", has_arrival & np.isnan(arrival)),
            (_NO_TIME, "departure_time", has_departure & np.isnan(departure)),
        ):
            faults.setdefault(reason, []).append(chunk[field][is_faulty & is_sound])
            is_sound &= ~is_faulty
        # Some feeds start again from 00:00 at midnight, where GTFS goes on from 24:00.
        departure[departure < arrival - DAY / 2] += DAY
        columns = {
            "trip": trip.astype(np.int32),
            "stop": stop.astype(np.int32),
            "sequence": sequence,
            "arrival": np.fmin(arrival, departure),
            "departure": np.fmax(arrival, departure),
            "along": converted(chunk["shape_dist_traveled"], number),
            "can_board": converted(chunk["pickup_type"], number) != _NOT_AVAILABLE,
            "can_alight": converted(chunk["drop_off_type"], number) != _NOT_AVAILABLE,
        }
        parts.append(pd.DataFrame(columns)[is_sound])
        check_calls(feed, sum(map(len, parts)))
    for reason, ids in faults.items():
        feed.left_out(np.concatenate(ids), "stop time", reason, sum(map(len, parts)))
    return pd.concat(parts, ignore_index=True)


def _rows_of(ids: pd.Series, known: pd.Index) -> IntArray:
    codes, different = pd.factorize(ids)
    return known.get_indexer(np.asarray(different))[codes]


def _distances(rows: pd.DataFrame, stops: Stops) -> FloatArray:
    """A running distance: along the shape where a trip gives it throughout, else stop to stop."""
    trip, points = rows["trip"].to_numpy(), earth_centred_km(stops.points)[rows["stop"].to_numpy()]
    straight = np.linalg.norm(np.diff(points, axis=0, prepend=points[:1]), axis=1)
    along = np.diff(rows["along"].to_numpy(), prepend=0)
    is_first = np.diff(trip, prepend=-1) != 0
    is_given = ~np.isin(trip, trip[~is_first & ~(along > 0)])
    return np.cumsum(np.where(is_first, 0, np.where(is_given, along, straight)))


def _fill_by_distance(arrival: FloatArray, departure: FloatArray, distance: FloatArray) -> None:
    timed, empty = np.flatnonzero(~np.isnan(arrival)), np.flatnonzero(np.isnan(arrival))
    following = np.searchsorted(timed, empty)
    before, after = timed[following - 1], timed[following]
    share = ratio(distance[empty] - distance[before], distance[after] - distance[before])
    filled = departure[before] + share * (arrival[after] - departure[before])
    arrival[empty] = departure[empty] = np.round(filled)
