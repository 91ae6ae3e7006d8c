"""The router against a slow one that goes forwards, for one person and one minute at a time.

The slow router reads the case as it was drawn, and FairSite reads it from a GTFS zip.
"""

import math
import random
import statistics
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np
import pytest
from feeds import WEEK, degrees, feed_files, zipped

from fairsite.solver.monitor import Monitor
from fairsite.solver.travel.costs import earth_centred_km
from fairsite.solver.travel.osm.ways import Mode, Speeds
from fairsite.solver.travel.streets import Streets
from fairsite.solver.travel.transit import journeys, router
from fairsite.solver.travel.transit.service import read_service
from fairsite.solver.travel.transit.settings import TransitSettings

DAY = 86_400
# The days on which each service runs, counted from the Tuesday of leaving.
SERVICES = {"daily": (-1, 0, 1), "monday": (-1,), "tuesday": (0,), "wednesday": (1,)}


@dataclass
class Trip:
    """A call is a stop, its arrival and departure, and whether one may board and alight."""

    service: str
    calls: list
    headway: int = 0

    def runs(self):
        shifts = range(0, 3600, self.headway) if self.headway else [0]
        return [day * DAY + shift for day in SERVICES[self.service] for shift in shifts]


@dataclass
class Case:
    """Places are kilometres. `rules` gives the seconds for a change of stops."""

    stops: list
    homes: list
    sites: list
    clock: int
    settings: TransitSettings
    trips: list = field(default_factory=list)
    rules: dict = field(default_factory=dict)


def draw(seed, place):
    chance = random.Random(seed)
    clock = chance.choice([600, 8 * 3600, 23 * 3600 + 2400])
    settings = TransitSettings(
        datetime(2024, 3, 5, clock // 3600, clock // 60 % 60),
        window=chance.choice([1, 4, 11]),
        max_walk=chance.choice([7.1, 15.1, 25.1]),
        max_rides=chance.randint(1, 4),
        walking_speed=chance.choice([0.31, 3.7, 4.9, 4.9]),
    )
    stops = [place(chance) for _ in range(18)]
    homes, sites = ([place(chance), place(chance), *chance.sample(stops, 3)] for _ in "hs")
    case = Case(stops, homes, sites, clock, settings)
    for _ in range(9):
        line = [
            (chance.randrange(len(stops)), chance.random() > 0.1, chance.random() > 0.1)
            for _ in range(chance.randint(2, 6))
        ]
        for _ in range(chance.randint(1, 5)):
            service = chance.choice(["daily", "daily", *SERVICES])
            time, calls = clock + chance.randint(-600, 4000) - DAY * SERVICES[service][0], []
            time = max(0, time % DAY if service in ("daily", "wednesday") else time)
            for stop, can_board, can_alight in line:
                wait = chance.choice([0, 0, 70])
                calls.append((stop, time, time + wait, can_board, can_alight))
                time += wait + chance.choice([0, chance.randint(30, 200), chance.randint(30, 900)])
            case.trips.append(Trip(service, calls, chance.choice([0, 0, 0, 900, 1300])))
    for _ in range(20):
        start = chance.randrange(len(stops))
        end = chance.choice(np.argsort([math.dist(stops[start], at) for at in stops])[:3].tolist())
        case.rules[start, end] = chance.choice([0, 200, 700, math.inf])
    return case


def as_feed(case, path):
    def clock(seconds):
        return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"

    calls = [
        f"{name},{clock(arrival)},{clock(leaves)},{stop},{5 * at},{int(not on)},{int(not off)}"
        for name, trip in enumerate(case.trips)
        for at, (stop, arrival, leaves, on, off) in enumerate(trip.calls)
    ]
    random.Random(0).shuffle(calls)
    headways = [
        f"{name},{clock(trip.calls[0][2])},{clock(trip.calls[0][2] + 3600)},{trip.headway}"
        for name, trip in enumerate(case.trips)
        if trip.headway
    ]
    rules = [
        f"{start},{end},{'3,' if seconds == math.inf else f'2,{seconds}'}"
        for (start, end), seconds in case.rules.items()
    ]
    fields = "trip_id,arrival_time,departure_time,stop_id,stop_sequence,pickup_type,drop_off_type"
    files = feed_files(
        dict(enumerate(case.stops)),
        {},
        trips=["trip_id,service_id", *(f"{n},{t.service}" for n, t in enumerate(case.trips))],
        stop_times=[fields, *calls],
        frequencies=["trip_id,start_time,end_time,headway_secs", *headways],
        transfers=["from_stop_id,to_stop_id,transfer_type,min_transfer_time", *rules],
        calendar=[
            WEEK,
            "daily,1,1,1,1,1,1,1,20240304,20240306",
            "monday,1,0,0,0,0,0,0,20240301,20240331",
        ],
        calendar_dates=[
            "service_id,date,exception_type",
            "tuesday,20240305,1",
            "wednesday,20240306,1",
        ],
    )
    return zipped(path, files)


def slow_minutes(case, km):
    """`km` gives the way on foot between two places."""
    settings, stops = case.settings, list(enumerate(case.stops))
    limit = 60 * settings.max_walk

    def walk(start, end):
        return 3600 * km(start, end) / settings.walking_speed

    changes = {
        (one, other): walk(start, end) + 60
        for one, start in stops
        for other, end in stops
        if km(start, end) <= 1 and walk(start, end) <= limit
    }
    for (one, other), seconds in case.rules.items():
        # A rule says that there is a way, whether or not the streets show it.
        line = detour(case.stops[one], case.stops[other])
        direct = 3600 * line / settings.walking_speed
        on_foot = direct + 60 if line <= 1 and direct <= limit else math.inf
        changes[one, other] = max(seconds, min(on_foot, changes.get((one, other), math.inf)))
    runs = [(trip.calls, shift) for trip in case.trips for shift in trip.runs()]

    def got_off(home, leaving):
        ready = {n: leaving + walk(home, at) + 60 for n, at in stops if walk(home, at) <= limit}
        off = {}
        for _ in range(settings.max_rides):
            for calls, shift in runs:
                is_on_board = False
                for stop, arrival, departure, can_board, can_alight in calls:
                    if is_on_board and can_alight:
                        off[stop] = min(off.get(stop, math.inf), arrival + shift)
                    if can_board and ready.get(stop, math.inf) <= departure + shift:
                        is_on_board = True
            for (one, other), seconds in changes.items():
                ready[other] = min(ready.get(other, math.inf), off.get(one, math.inf) + seconds)
        return [(case.stops[stop], time - leaving) for stop, time in off.items()]

    def seconds(home, site, ends):
        rides = [time + walk(stop, site) for stop, time in ends if walk(stop, site) <= limit]
        return min([walk(home, site), *rides])

    table = []
    for home in case.homes:
        tries = [got_off(home, case.clock + 60 * minute) for minute in range(settings.window)]
        table.append([statistics.median(seconds(home, s, t) for t in tries) for s in case.sites])
    return np.array(table) / 60


def whole(costs):
    return costs.between(*map(np.arange, costs.shape))


def on_open_ground(case, folder):
    homes, sites = degrees(*case.homes), degrees(*case.sites)
    service = read_service(as_feed(case, folder / "feed.zip"), case.settings, homes, Monitor())
    speeds = Speeds(50, case.settings.walking_speed, 15)
    return whole(
        journeys.minutes_without_streets(service, homes, sites, speeds, Mode.TRANSIT, Monitor())
    )


def anywhere(chance):
    return chance.uniform(0, 5), chance.uniform(0, 3)


def detour(start, end):
    return 1.3 * math.dist(start, end)


@pytest.mark.parametrize("seed", range(40))
def test_minutes_agree_with_the_slow_router(seed, tmp_path):
    case = draw(seed, anywhere)
    assert on_open_ground(case, tmp_path) == pytest.approx(slow_minutes(case, detour), abs=0.01)


def test_the_drawn_cases_need_their_rides_and_their_rules():
    """Or the agreement above would say little."""
    gains = np.zeros(3)
    for seed in range(12):
        case = draw(seed, anywhere)
        minutes = slow_minutes(case, detour)
        case.rules = {}
        without_rules = slow_minutes(case, detour)
        case.settings = TransitSettings(**{**vars(case.settings), "max_rides": 1})
        one_ride = slow_minutes(case, detour)
        case.trips = []
        steps = [minutes, without_rules, one_ride, slow_minutes(case, detour)]
        gains += (np.diff(steps, axis=0) != 0).sum(axis=(1, 2))
    assert (gains >= 5).all()


def test_sites_in_several_batches_get_the_same_minutes(tmp_path, monkeypatch):
    monkeypatch.setattr(router, "_CELLS_AT_ONCE", 100)
    case = draw(100, anywhere)
    assert on_open_ground(case, tmp_path) == pytest.approx(slow_minutes(case, detour), abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_minutes_on_a_grid_of_streets_agree_with_the_slow_router(seed, tmp_path, monkeypatch):
    monkeypatch.setattr("fairsite.solver.travel.network._SITES_PER_TILE", 3)
    block, size = 0.2317, 14
    case = draw(seed, lambda chance: tuple(block * chance.randrange(size) for _ in "xy"))
    rows = [[(block * x, block * y) for x in range(size)] for y in range(size)]
    corners = [corner for line in [*rows, *zip(*rows)] for corner in line]
    streets = Streets.from_lines(
        earth_centred_km(degrees(*corners)),
        np.repeat(np.arange(2 * size), size),
        np.full((2 * size, 2), 60 / case.settings.walking_speed),
    )
    homes, sites = degrees(*case.homes), degrees(*case.sites)
    service = read_service(as_feed(case, tmp_path / "feed.zip"), case.settings, homes, Monitor())
    costs, _ = journeys.transit_on_streets(service, homes, sites, streets, Monitor())
    expected = slow_minutes(case, lambda a, b: abs(a[0] - b[0]) + abs(a[1] - b[1]))
    assert whole(costs) == pytest.approx(expected, abs=0.01)
