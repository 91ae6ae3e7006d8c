"""A feed's stops and stations, and its rules for changing vehicles between them."""

from __future__ import annotations

from itertools import product

import numpy as np
import pandas as pd

from ...arrays import IntArray, as_list
from .feed_files import FeedFiles, converted, number
from .timetable import DAY, Links

_MINIMUM_TIME, _FORBIDDEN, _STAY_ON_BOARD = 2, 3, 4
_ONLY_FOR = ("from_route_id", "to_route_id", "from_trip_id", "to_trip_id")


class Stops:
    """stops.txt. `points` are longitudes and latitudes, and NaN for a stop with no place.

    `station` is the row of each stop's parent station, or else its own.
    """

    def __init__(self, feed: FeedFiles) -> None:
        self._feed = feed
        table = feed.table("stops.txt", ["stop_id", "stop_lon", "stop_lat"], ["parent_station"])
        is_repeat = table.duplicated("stop_id")
        feed.left_out(table["stop_id"][is_repeat], "stop", "with the id of an earlier one")
        table = table[~is_repeat & (table["stop_id"] != "")]
        self.ids = pd.Index(table["stop_id"])
        feed.check_known(table["parent_station"], self.ids, "stop", "stops.txt")
        parent = self.ids.get_indexer(table["parent_station"])
        self.station = np.where(parent < 0, np.arange(len(table)), parent)
        points = np.column_stack([converted(table[f], number) for f in ("stop_lon", "stop_lat")])
        is_placed = np.asarray((abs(points) <= (180, 90)).all(axis=1) & points.any(axis=1))
        points[~is_placed] = np.nan
        self.points = np.where(is_placed[:, None], points, points[self.station])

    def changes(self, used: IntArray) -> Links:
        """The rules of transfers.txt between the `used` stops, numbered as in that list."""
        feed, ends = self._feed, ["from_stop_id", "to_stop_id"]
        optional = [*ends, "min_transfer_time", *_ONLY_FOR]
        rules = feed.table("transfers.txt", [], ["transfer_type", *optional])
        kind, stated = converted(rules["transfer_type"], number), rules["min_transfer_time"]
        seconds = np.where(kind == _FORBIDDEN, np.inf, converted(stated, number).clip(0, DAY))
        is_rule = np.isin(kind, (_MINIMUM_TIME, _FORBIDDEN)) & ~np.isnan(seconds)
        is_narrow = (rules[list(_ONLY_FOR)].to_numpy() != "").any(axis=1)
        if narrow := int((is_narrow & (is_rule | (kind == _STAY_ON_BOARD))).sum()):
            feed.monitor.info(
                f"Rules of transfers.txt for single routes or trips are not applied: {narrow:,} "
                f"in {feed.name}. Those changes take the usual time."
            )
        is_rule &= ~is_narrow
        start, end = (self.ids.get_indexer(rules[field]) for field in ends)
        unknown = np.where(start < 0, rules[ends[0]], rules[ends[1]])
        is_known = (start >= 0) & (end >= 0)
        feed.left_out(unknown[is_rule & ~is_known], "transfer", "at a stop not in stops.txt")
        return self._by_platform(Links(start, end, seconds).where(is_rule & is_known), used)

    def _by_platform(self, rules: Links, used: IntArray) -> Links:
        """A rule for a station holds for its platforms, unless they have a rule of their own."""
        platforms: dict[int, list[int]] = {}
        for at, stop in enumerate(as_list(used)):
            for place in {stop, int(self.station[stop])}:
                platforms.setdefault(place, []).append(at)
        is_platform = (self.station != np.arange(len(self.station))).astype(int)
        general_first = np.argsort(is_platform[rules.start] + is_platform[rules.end], kind="stable")
        seconds_of = {
            pair: seconds
            for start, end, seconds in zip(*map(as_list, rules.where(general_first)))
            for pair in product(platforms.get(start, ()), platforms.get(end, ()))
        }
        start, end = np.array(list(seconds_of), dtype=np.intp).reshape(-1, 2).T
        return Links(start, end, np.array(list(seconds_of.values()), dtype=float))
