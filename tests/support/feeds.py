"""Small GTFS feeds for tests, on the equator, where kilometres are easy to lay out."""

import zipfile

import numpy as np

KM_PER_DEGREE = (111.31949, 110.57428)
WEEK = "service_id,monday,tuesday,wednesday,thursday,friday,saturday,sunday,start_date,end_date"
TUESDAY = "2024-03-05"


def degrees(*kilometres):
    """A number is that far east of 10° E on the equator, and a pair is east and north."""
    pairs = [each if np.ndim(each) else (each, 0) for each in kilometres]
    return np.array(pairs, dtype=float) / KM_PER_DEGREE + (10, 0)


def feed_files(stops, trips, /, **others):
    """`stops` are kilometres by id. A trip is as "A 10:05, B, C 10:20", daily in March 2024.

    `others` replace or add files, each as a list of lines; None removes one.
    """
    calls = [
        f"{trip},{time and time + ':00'},{time and time + ':00'},{stop},{at}"
        for trip, text in trips.items()
        for at, (stop, _, time) in enumerate(call.partition(" ") for call in text.split(", "))
    ]
    places = zip(stops, degrees(*stops.values()).tolist())
    files = {
        "stops": ["stop_id,stop_lon,stop_lat", *(f"{name},{x},{y}" for name, (x, y) in places)],
        "routes": ["route_id,route_type", "r,3"],
        "trips": ["route_id,service_id,trip_id", *(f"r,daily,{trip}" for trip in trips)],
        "stop_times": ["trip_id,arrival_time,departure_time,stop_id,stop_sequence", *calls],
        "calendar": [WEEK, "daily,1,1,1,1,1,1,1,20240301,20240331"],
        **others,
    }
    return {f"{name}.txt": "\n".join(lines) for name, lines in files.items() if lines is not None}


def zipped(path, files):
    with zipfile.ZipFile(path, "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return str(path)
