"""Travel by timetable, through qgis_process: python -m benchmarks.transit [PART...]

r5 sets Porto Alegre's minutes against R5's. speed times whole runs of fairsite:matrix with the
default window, reading and writing included. cafein runs that library on Porto Alegre, on one
thread, and installs it in .build on first use.
"""

from __future__ import annotations

import json
import os
import resource
import subprocess
import tempfile
import time
import zipfile
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from scripts.checkout import REAL_DATA
from scripts.qgis_user import User

from .parts import chosen_parts
from .peers import peer_python
from .runs import new_user
from .tables import print_table

PORTO_ALEGRE = REAL_DATA / "transit/porto_alegre"
IN_PORTO_ALEGRE = {
    "NETWORK": f"{PORTO_ALEGRE / 'streets.osm.pbf'}|layername=lines",
    "TRANSIT": PORTO_ALEGRE / "feeds",
    "DEPARTURE": "2019-05-13T14:00:00",
}
# R5's reference leaves at one minute, walks slowly and without limit, and ends at two hours.
AS_R5 = {"WINDOW": 1, "WALKING_SPEED": 3.6, "MAX_WALK": 120}
# The generated city: a square of streets, with a stop at every other corner in each direction.
CORNERS, BLOCK_DEGREES, LINES, STOPS_PER_LINE = 127, 0.0014, 200, 45


def write_points(path: Path, ids: Any, points: np.ndarray) -> Path:
    return write_features(path, "Point", zip(ids, points.tolist()))


def write_features(path: Path, kind: str, shapes: Any) -> Path:
    features = [
        {
            "type": "Feature",
            "properties": {"key": key},
            "geometry": {"type": kind, "coordinates": at},
        }
        for key, at in shapes
    ]
    path.write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return path


def hexagons(path: Path, rows: slice) -> Path:
    table = pd.read_csv(PORTO_ALEGRE / "hexagons.csv")[rows]
    return write_points(path, table["id"], table[["lon", "lat"]].to_numpy())


def write_matrix(user: User, **parameters: Any) -> None:
    ids = {"RESIDENT_ID": "key", "SITE_ID": "key"}
    user.run("fairsite:matrix", TRAVEL_MODE=4, OUTPUT="matrix.csv", **ids, **parameters)


def against_r5(user: User) -> Iterator[list[str]]:
    points = hexagons(user.home / "first.geojson", slice(100))
    write_matrix(user, RESIDENTS=points, SITES=points, **IN_PORTO_ALEGRE, **AS_R5)
    both = pd.read_csv(PORTO_ALEGRE / "r5_minutes.csv").merge(
        pd.read_csv(user.home / "matrix.csv"),
        how="left",
        left_on=["from_id", "to_id"],
        right_on=["resident", "site"],
    )
    for name, minutes in (("as written", both["cost"]), ("rounded down", np.floor(both["cost"]))):
        error = minutes.fillna(np.inf) - both["travel_time"]
        figures = (
            f"{error.abs().mean():.2f}",
            f"{error.mean():+.2f}",
            f"{(abs(error) <= 5).mean():.1%}",
        )
        yield [name, f"{len(both):,}", *figures]


def generated_city(folder: Path) -> dict[str, Any]:
    """6,000 homes, 200 sites, and buses that call at some 4,000 stops every 6 to 20 minutes."""
    random, side = np.random.default_rng(0), CORNERS // 2 + 1
    grid = np.stack(np.meshgrid(*[BLOCK_DEGREES * np.arange(CORNERS)] * 2), axis=-1)
    grid[..., 0] += 10
    streets = enumerate([*grid.tolist(), *grid.swapaxes(0, 1).tolist()])
    stops = pd.DataFrame(grid[::2, ::2].reshape(-1, 2), columns=["stop_lon", "stop_lat"])
    calls = []
    for line in range(LINES):
        # Each row of stops has a line along it. The others run across, and wander.
        steps = np.arange(side) if line < side else np.arange(STOPS_PER_LINE) + random.integers(20)
        wander = np.cumsum(random.integers(-1, 2, len(steps))) + random.integers(side)
        way = line * side + steps if line < side else steps * side + wander.clip(0, side - 1)
        for back, path in enumerate((way, way[::-1])):
            starts = np.arange(
                5 * 3600 + random.integers(600), 24 * 3600, random.integers(360, 1200)
            )
            run, at = np.divmod(np.arange(len(starts) * len(path)), len(path))
            trip = (2 * line + back) * 1000 + run
            columns = {"trip_id": trip, "stop_id": path[at], "stop_sequence": at}
            calls.append(pd.DataFrame(columns).assign(arrival_time=starts[run] + 65 * at))
    times = pd.concat(calls)
    clock = np.array(
        [f"{s // 3600}:{s // 60 % 60:02}:{s % 60:02}" for s in range(26 * 3600)], object
    )
    times["arrival_time"] = times["departure_time"] = clock[times["arrival_time"]]
    days = {"service_id": 1, "date": [20240304, 20240305, 20240306], "exception_type": 1}
    with zipfile.ZipFile(folder / "feed.zip", "w", zipfile.ZIP_DEFLATED) as feed:
        for name, table in (
            ("stops", stops.rename_axis("stop_id").reset_index()),
            ("trips", times[["trip_id"]].drop_duplicates().assign(service_id=1)),
            ("stop_times", times),
            ("calendar_dates", pd.DataFrame(days)),
        ):
            feed.writestr(f"{name}.txt", table.to_csv(index=False))
    homes, sites = (random.uniform(grid[0, 0], grid[-1, -1], (n, 2)) for n in (6000, 200))
    return {
        "RESIDENTS": write_points(folder / "homes.geojson", range(6000), homes),
        "SITES": write_points(folder / "sites.geojson", range(200), sites),
        "NETWORK": write_features(folder / "streets.geojson", "LineString", streets),
        "TRANSIT": folder / "feed.zip",
    }


def whole_porto_alegre(user: User) -> dict[str, Any]:
    return {
        "RESIDENTS": hexagons(user.home / "all.geojson", slice(None)),
        "SITES": hexagons(user.home / "some.geojson", slice(0, 1200, 6)),
        **IN_PORTO_ALEGRE,
    }


def speed(user: User) -> Iterator[list[str]]:
    # A process knows only the peak memory of all its children together, so each run gets a parent.
    with ProcessPoolExecutor(1) as maker:
        generated = maker.submit(generated_city, user.home).result()
    for name, parameters in (
        ("Porto Alegre, 1,222 × 200", whole_porto_alegre(user)),
        ("generated, 6,000 × 200, 4,096 stops", generated),
    ):
        with ProcessPoolExecutor(1) as parent:
            yield [name, *parent.submit(_timed, user, parameters).result()]


def _timed(user: User, parameters: dict[str, Any]) -> list[str]:
    started = time.perf_counter()
    write_matrix(user, **parameters)
    seconds, used = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN)
    processor = used.ru_utime + used.ru_stime
    return [f"{seconds:.0f}", f"{processor:.0f}", f"{used.ru_maxrss * 1024 / 1e9:.1f}"]


def beside_cafein(user: User) -> Iterator[list[str]]:
    case, worker = whole_porto_alegre(user), Path(__file__).with_name("cafein_worker.py")
    output = user.home / "cafein.csv"
    files = [PORTO_ALEGRE, case["RESIDENTS"], case["SITES"], output]
    command = [peer_python("cafein"), "-I", worker, case["DEPARTURE"], *files]
    started = time.perf_counter()
    subprocess.run(command, check=True, env={**os.environ, "RAYON_NUM_THREADS": "1"})
    between = time.perf_counter()
    write_matrix(user, **case)
    theirs, own = between - started, time.perf_counter() - between
    both = pd.read_csv(output).merge(
        pd.read_csv(user.home / "matrix.csv"),
        left_on=["from_id", "to_id"],
        right_on=["resident", "site"],
    )
    apart = (both["travel_time_p50"] - both["cost"]).abs().median()
    yield [f"{theirs:.0f}", f"{own:.0f}", f"{theirs / own:.1f}", f"{apart:.1f}"]


PARTS = {
    "r5": (against_r5, ["minutes", "pairs", "mean error", "bias", "within 5 minutes"]),
    "speed": (speed, ["case, on streets", "seconds", "processor seconds", "peak GB"]),
    "cafein": (beside_cafein, ["its seconds", "FairSite's", "ratio", "median minutes apart"]),
}


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        user = new_user(Path(folder))
        for name in chosen_parts(PARTS, __doc__):
            rows, heads = PARTS[name]
            print_table(heads, rows(user))


if __name__ == "__main__":
    main()
