"""What the feeds run on the day of a study: one timetable, and what the analyst should know."""

from __future__ import annotations

from collections import Counter
from contextlib import ExitStack
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np
from scipy.spatial import cKDTree

from ...arrays import FloatArray
from ...errors import InputError
from ...monitor import Monitor
from ...wording import counted
from ..costs import chord_to_arc_km, earth_centred_km
from ..measure import Measure
from .feed import Feed
from .feed_files import open_feeds
from .service_days import day_words, spans_of, usual_day
from .settings import TransitSettings
from .timetable import DAY, Timetable

# A feed with no stop this near to a resident is of another region.
_FAR_KM = 50.0
# A day with less than this share of a usual day's trips is a holiday, a weekend or a feed's edge.
_THIN_SERVICE = 0.5


@dataclass(frozen=True)
class Service:
    """`trips` counts the vehicles' trips of the day, and `vehicle` is what they are."""

    timetable: Timetable
    settings: TransitSettings
    departure: datetime
    trips: int
    vehicle: str

    def noted_in(self, measure: Measure) -> Measure:
        return replace(
            measure,
            departure=self.departure.isoformat(),
            window=int(self.settings.window),
            trips=self.trips,
            vehicle=self.vehicle,
        )


def read_service(
    path: str | Path, settings: TransitSettings, homes: FloatArray, monitor: Monitor
) -> Service:
    """Reads a GTFS zip, an unpacked feed or a folder of several.

    `homes` are the residents' longitudes and latitudes, which the feeds must come near.
    """
    with ExitStack() as stack:
        found = open_feeds(Path(path), stack, monitor.part(0, 0))
        feeds = _near(list(map(Feed, found)), homes, monitor)
        day, clock = settings.day_and_time()
        usual = usual_day([feed.trips_by_day for feed in feeds])
        departure = datetime.combine(day or usual, clock)
        if len(zones := set().union(*(feed.time_zones() for feed in feeds))) > 1:
            monitor.warn(
                f"The feeds name different time zones ({', '.join(sorted(zones))}), but all are "
                "read on one clock. If their clocks differ, changes between them are wrong."
            )
        parts, idle, vehicles = [], [], Counter[str]()
        for done, feed in enumerate(feeds):
            step = monitor.part(done / len(feeds), (done + 1) / len(feeds))
            part, own_vehicles = feed.timetable(departure, 60 * settings.window + DAY, step)
            if own_vehicles or departure.date() in feed.trips_by_day:
                _warn_of_idle_hours(feed, part, departure, settings.window, monitor)
            else:
                idle.append(feed)
            parts.append(part)
            vehicles += own_vehicles
    trips, end = sum(vehicles.values()), departure + timedelta(minutes=settings.window)
    _check_day(feeds, idle, departure, usual, trips, monitor)
    monitor.info(
        f"Timetable: {counted(trips, 'trip')} on {day_words(departure)}"
        f"{'' if day else ', a day with the usual service'}, in "
        f"{' and '.join(feed.name for feed in feeds)}. People leave between {departure:%H:%M} "
        f"and {end:%H:%M}."
    )
    vehicle = next(iter(vehicles)) if len(vehicles) == 1 else "transit"
    return Service(Timetable.joined(parts), settings, departure, trips, vehicle)


def _near(feeds: list[Feed], homes: FloatArray, monitor: Monitor) -> list[Feed]:
    tree, near, faults = cKDTree(earth_centred_km(homes), balanced_tree=False), [], []
    for feed in feeds:
        stops = feed.stops.points[~np.isnan(feed.stops.points[:, 0])]
        if not len(stops):
            raise InputError(
                f"No stop of {feed.name} has a place. In stops.txt, stop_lat and stop_lon must be "
                "degrees with a decimal point."
            )
        # Within a tenth will do, and is far quicker for a feed on another continent.
        gap = chord_to_arc_km(tree.query(earth_centred_km(stops), eps=0.1)[0]).min()
        if gap <= _FAR_KM:
            near.append(feed)
            continue
        longitude, latitude = np.median(stops, axis=0)
        faults.append(
            f"The stops of {feed.name} are far from the residents: they lie around latitude "
            f"{latitude:.2f}, longitude {longitude:.2f}, about {gap:,.0f} km away."
        )
    if not near:
        raise InputError(
            f"{faults[0]} Choose the local agency's feed as TRANSIT, and check the residents' CRS."
        )
    for fault in faults:
        monitor.warn(f"{fault} That feed is left out.")
    return near


def _check_day(
    feeds: list[Feed], idle: list[Feed], day: date, usual: date, trips: int, monitor: Monitor
) -> None:
    faults = [
        f"No trip of {feed.name} runs on {day_words(day)}. It has service "
        f"{spans_of(list(feed.trips_by_day))}."
        for feed in idle
    ]
    if len(idle) == len(feeds):
        raise InputError(
            f"{' '.join(faults)} Choose such a day as DEPARTURE, or leave it empty for {usual}."
        )
    for fault in faults:
        monitor.warn(fault, decisive=True)
    full = sum(feed.trips_by_day.get(usual, 0) for feed in feeds)
    if not idle and trips < _THIN_SERVICE * full:
        monitor.warn(
            f"Service is thin on {day_words(day)}: {counted(trips, 'trip')}, against {full:,} on "
            f"a usual day such as {day_words(usual)}.",
            decisive=True,
        )


def _warn_of_idle_hours(
    feed: Feed, timetable: Timetable, departure: datetime, window: int, monitor: Monitor
) -> None:
    """A window of a few minutes may fall between two trains, so it counts as an hour."""
    leaving = timetable.calls.departure[timetable.calls.departure >= 0]
    wait = int(leaving.min(initial=2 * DAY))
    if wait > 60 * max(window, 60):
        first = departure + timedelta(seconds=wait)
        until = f"until {first:%H:%M} on {day_words(first)}" if len(leaving) else "that day"
        monitor.warn(
            f"Nothing runs in {feed.name} from {departure:%H:%M} {until}, so people wait or "
            "walk. Choose another hour as DEPARTURE.",
            decisive=True,
        )
