"""A few bus lines across the city, as a GTFS feed."""

from __future__ import annotations

import zipfile
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

from ..arrays import FloatArray, IntArray
from ..travel.costs import earth_centred_km
from .city import City

# Each line's name, its direction in degrees from east, and the minutes between its buses.
_LINES = (("1", 0, 10), ("2", 90, 12), ("3", 40, 20), ("4", 140, 30))
_CORNERS_PER_STOP = 2
_BUS_SPEED = 20.0
_FILES = {
    "agency.txt": "agency_name,agency_url,agency_timezone\nSample buses,https://example.org,Etc/UTC",
    "calendar.txt": (
        "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date\n"
        "daily,1,1,1,1,1,1,1,20250301,20401231"
    ),
    "routes.txt": "route_id,route_short_name,route_type",
    "trips.txt": "route_id,service_id,trip_id",
    "frequencies.txt": "trip_id,start_time,end_time,headway_secs",
    "stop_times.txt": "trip_id,arrival_time,departure_time,stop_id,stop_sequence",
    "stops.txt": "stop_id,stop_name,stop_lon,stop_lat",
}


def write_feed(city: City, path: Path) -> None:
    """Each line takes the fastest streets from edge to edge, both ways, from 6:00 to 22:00."""
    corners, ends = np.unique(city.streets.reshape(-1, 2), axis=0, return_inverse=True)
    ends, points = ends.reshape(-1, 2).astype(np.int32), earth_centred_km(corners)
    hours = np.linalg.norm(points[ends[:, 0]] - points[ends[:, 1]], axis=1) / city.street_speed
    streets = csr_matrix((hours, (ends[:, 0], ends[:, 1])), shape=(len(corners),) * 2)
    rows = {name: [start] for name, start in _FILES.items()}
    served: set[int] = set()
    for line, direction, headway in _LINES:
        way = _across(streets, corners, direction)
        km = np.append(0, np.cumsum(np.linalg.norm(np.diff(points[way], axis=0), axis=1)))
        stops, minutes = way[::_CORNERS_PER_STOP], 60 * km[::_CORNERS_PER_STOP] / _BUS_SPEED
        served.update(stops)
        rows["routes.txt"].append(f"{line},{line},3")
        for trip, step in ((f"{line}-out", 1), (f"{line}-back", -1)):
            rows["trips.txt"].append(f"{line},daily,{trip}")
            rows["frequencies.txt"].append(f"{trip},06:00:00,22:00:00,{60 * headway}")
            for at, (stop, minute) in enumerate(zip(stops[::step], minutes[::step])):
                hour, rest = divmod(round(abs(minute - minutes[::step][0])), 60)
                time = f"{6 + hour:02}:{rest:02}:00"
                rows["stop_times.txt"].append(f"{trip},{time},{time},{stop},{at}")
    for stop in sorted(served):
        rows["stops.txt"].append(
            f"{stop},Stop {stop},{corners[stop, 0]:.6f},{corners[stop, 1]:.6f}"
        )
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as feed:
        for name, lines in rows.items():
            feed.writestr(name, "\n".join(lines) + "\n")


def _across(streets: csr_matrix, corners: FloatArray, direction: float) -> IntArray:
    """The corners on the way from one edge of the city, through its centre, to the other."""
    offsets, angle = corners - corners.mean(axis=0), np.radians(direction)
    along, aside = (
        offsets @ [np.cos(angle), np.sin(angle)],
        offsets @ [-np.sin(angle), np.cos(angle)],
    )
    centre = int(np.hypot(along, aside).argmin())
    towards_centre = dijkstra(streets, False, centre, return_predecessors=True)[1]
    halves = []
    for sign in (1, -1):
        half = [int((sign * along - abs(aside)).argmax())]
        while half[-1] != centre:
            half.append(int(towards_centre[half[-1]]))
        halves.append(half)
    return np.array(halves[0] + halves[1][-2::-1])
