"""GTFS as agencies publish it. Stops A, B and C lie 0, 5 and 10 km along a road."""

import io
import re
import zipfile
from contextlib import ExitStack

import pytest
from feeds import TUESDAY, WEEK, degrees, feed_files, zipped

from fairsite.solver.errors import Cancelled, InputError
from fairsite.solver.monitor import Monitor
from fairsite.solver.travel.osm.ways import Mode, Speeds
from fairsite.solver.travel.transit import feed_files as files_module
from fairsite.solver.travel.transit import stop_times
from fairsite.solver.travel.transit.feed_files import open_feeds
from fairsite.solver.travel.transit.journeys import minutes_without_streets
from fairsite.solver.travel.transit.service import read_service
from fairsite.solver.travel.transit.settings import TransitSettings
from fairsite.solver.travel.transit.stops import Stops

STOPS = {"A": 0, "B": 5, "C": 10}
THROUGH = {"t": "A 10:05, B 10:15, C 10:25"}
TWO_LINES = {"t": "A 10:05, B 10:15", "soon": "B 10:17, C 10:27", "late": "B 10:40, C 10:50"}
TIMES = "trip_id,arrival_time,departure_time,stop_id,stop_sequence"
DATES = "service_id,date,exception_type"
RULES = "from_stop_id,to_stop_id,transfer_type,min_transfer_time"
WALKED = [78, 156]
SPEEDS = Speeds(50, 5, 15)


def ride(path, departure=f"{TUESDAY}T10:00", monitor=None):
    """The minutes from A to B and to C, and the warnings."""
    monitor, home = monitor or Monitor(), degrees(0)
    service = read_service(path, TransitSettings(departure, window=1), home, monitor)
    ends = home, degrees(5, 10)
    costs = minutes_without_streets(service, *ends, SPEEDS, Mode.TRANSIT, monitor)
    return costs.between([0], [0, 1])[0].round(2).tolist(), "\n".join(monitor.warnings)


@pytest.fixture
def feed(tmp_path):
    def write(trips=THROUGH, /, places=STOPS, **others):
        return zipped(tmp_path / "feed.zip", feed_files(places, trips, **others))

    return write


def each_line(change):
    return lambda text: "\n".join(map(change, text.split("\n")))


FORMS = {
    "BOM": lambda text: "\ufeff" + text,
    "Windows": lambda text: text.replace("\n", "\r\n") + "\r\n\r\n",
    "old Mac": lambda text: text.replace("\n", "\r"),
    "quoted": each_line(lambda line: '"' + line.replace(",", '","') + '"'),
    "padded": lambda text: text.replace(",", " , "),
    "last comma": lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1) + ",",
    "reversed fields": each_line(lambda line: ",".join(line.split(",")[::-1])),
    "capitals": str.upper,
    "Latin-1": lambda text: text.replace("B", "É").encode("latin-1"),
    "ids like no value": lambda text: text.replace("A", "NA").replace("B", "null"),
    "ids like one number": lambda text: text.replace("A", "1").replace("B", "01"),
    "rows twice": lambda text: text + text[text.index("\n") :],
    "decimals": lambda text: text.replace(",1,", ",1.0,").replace("0331", "0331.0"),
    "no seconds": lambda text: text.replace(":00,", ","),
}


@pytest.mark.parametrize("form", FORMS)
def test_the_form_of_the_text_changes_nothing(form, tmp_path):
    files = {name: FORMS[form](text) for name, text in feed_files(STOPS, THROUGH).items()}
    files |= {"frequencies.txt": "", "transfers.txt": RULES, "calendar_dates.txt": "\ufeff\r\n"}
    assert ride(zipped(tmp_path / "feed.zip", files)) == ([15, 25], "")


def test_feeds_are_found_wherever_they_lie_and_keep_their_ids_apart(tmp_path):
    west = feed_files({"A": 0, "B": 5}, {"t": "A 10:05, B 10:15"})
    east = feed_files({"A": 5, "B": 10}, {"t": "A 10:17, B 10:27"})
    inner = io.BytesIO()
    zipped(inner, east)
    nested = {f"gtfs\\west\\{name.upper()}": text for name, text in west.items()}
    junk = {"__MACOSX/gtfs/stops.txt": "\0", "readme.txt": "Welcome"}
    both = zipped(tmp_path / "both.zip", {**nested, **junk, "east.zip": inner.getvalue()})
    folder = tmp_path / "Fahrpläne"
    zipfile.ZipFile(inner).extractall(folder / "east")
    zipped(folder / "west.ZIP", west)
    assert ride(both) == ride(folder) == ([15, 27], "")
    assert ride(folder / "east") == ride(folder / "east/stops.txt")


@pytest.mark.parametrize(
    ("calls", "minutes"),
    [
        (["t,10:05:00,,A,1", "t,,,B,2", "t,,10:45:00,C,10"], [25, 45]),
        (["t,10:05:00,,A,1,0", "t,,,B,2,300", "t,10:45:00,,C,3,400"], [35, 45]),
        (["t,10:05:00,,A,1,0", "t,,,B,2", "t,10:45:00,,C,3,400"], [25, 45]),
        (["t,10:05:00,,A,1", "t,10:15:00,,B,2,,0,1.0", "t,10:25:00,,C,3"], [78, 25]),
        (["t,10:05:00,,A,1,,1", "t,10:15:00,,B,2", "t,10:25:00,,C,3"], WALKED),
        (["t,10:05:00,,A,1,,2", "t,10:15:00,,B,2,,,3", "t,10:25:00,,C,3"], [15, 25]),
        (["t,10:00:59,,A,1", "t,10:15:00,,B,2"], WALKED),
        (["t,9:50:00,10:01:00,A,1", "t,10:15:00,,B,2"], [15, 156]),
    ],
)
def test_empty_times_and_rules_for_boarding(calls, minutes, feed):
    fields = f"{TIMES},shape_dist_traveled,pickup_type,drop_off_type"
    assert ride(feed(stop_times=[fields, *calls])) == (minutes, "")


def test_a_clock_that_starts_again_at_midnight_runs_on(feed):
    calls = [TIMES, "t,23:50:00,,A,1", "t,23:59:00,00:01:00,B,2", "t,00:10:00,,C,3"]
    assert ride(feed(stop_times=calls), f"{TUESDAY}T23:45") == ([14, 25], "")


@pytest.mark.parametrize("calendar", [None, [], [WEEK]])
def test_dates_alone_make_a_calendar(calendar, feed):
    assert ride(feed(calendar=calendar, calendar_dates=[DATES, "daily,20240305,1"])) == (
        [15, 25],
        "",
    )


def test_the_last_night_bus_serves_a_day_that_has_no_service(feed):
    path = feed(
        {"t": "A 24:35, B 24:45, C 24:55"},
        calendar=None,
        calendar_dates=[DATES, "daily,20240305,1"],
    )
    assert ride(path, "2024-03-06T00:30") == ([15, 25], "")
    with pytest.raises(InputError, match=r"Wednesday 6 March 2024\. It has service on 2024-03-05"):
        ride(path, "2024-03-06T10:00")


@pytest.mark.parametrize(("end", "minutes"), [("10:10:00", WALKED), ("10:10:01", [20, 30])])
def test_headways_replace_a_trips_own_times_and_stop_before_their_end(end, minutes, feed):
    headways = ["trip_id,start_time,end_time,headway_secs", f"t,09:50:00,{end},600"]
    assert ride(feed(frequencies=headways))[0] == minutes


@pytest.mark.parametrize(
    ("rules", "minutes"),
    [
        ([], 27),
        (["B,B,0,", "B,B,1,"], 27),
        (["B,B,2,120"], 27),
        (["B,B,2,121"], 50),
        (["B,B,3,"], 156),
        (["S,S,2,300"], 50),
        (["B,B,2,60", "S,S,3,"], 27),
        (["B,C,2,0"], 27),
    ],
)
def test_rules_for_changing_hold_for_a_stations_platforms(rules, minutes, feed):
    stops = feed_files({"A": 0, "S": 5, "C": 10}, {})["stops.txt"].split("\n")
    stops = [f"{stops[0]},parent_station", *stops[1:], "B,,,S"]
    assert ride(feed(TWO_LINES, stops=stops, transfers=[RULES, *rules])) == ([15, minutes], "")


def test_every_awkward_feed_routes_on_a_day_of_its_own(real_data):
    paths = sorted((real_data / "transit/awkward").glob("*.zip"))
    assert len(paths) >= 5
    for path in paths:
        monitor = Monitor()
        with ExitStack() as stack:
            stops = Stops(open_feeds(path, stack, monitor)[0]).points
        places = stops[:: len(stops) // 20]
        service = read_service(path, TransitSettings(), places, monitor)
        everyone = [range(len(places))] * 2
        ridden, walked = (
            minutes_without_streets(service, places, places, SPEEDS, mode, monitor).between(
                *everyone
            )
            for mode in (Mode.TRANSIT, Mode.WALKING)
        )
        assert (ridden <= walked + 0.01).all(), path.name
        assert (ridden < walked - 5).mean() > 0.1, path.name
        assert not monitor.warnings, path.name


def test_the_day_proposed_is_midweek_and_no_holiday(feed):
    path = feed(calendar_dates=[DATES, "daily,20240305,2"])
    service = read_service(path, TransitSettings(), degrees(0), Monitor())
    assert (str(service.departure), service.trips, service.vehicle) == (
        "2024-03-06 10:00:00",
        1,
        "bus",
    )


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"stop_times": "ghost,10:00:00,,A,1"}, "1 stop time of a trip not in trips.txt.*ghost"),
        ({"stop_times": "t,10:30:00,,Z,9"}, "1 stop time at a stop not in stops.txt.*Z"),
        ({"stop_times": "t,10:30:00,,Z,9", "stops": "Z,0,0"}, "at a stop with no coordinates"),
        ({"stop_times": "t,10:30:00,,,9"}, "as for a service on demand"),
        ({"stop_times": "t,,soon,A,9"}, "not HH:MM:SS.*soon"),
        ({"stop_times": "t,,,A,9"}, "with no time before or after it"),
        ({"trips": "r,daily,u"}, "1 trip with fewer than two stop times"),
        ({"trips": "r,never,u"}, "1 trip with a service_id that is in no calendar.*never"),
        ({"trips": "q,daily,u"}, "1 trip with a route_id that is not in routes.txt.*q"),
        ({"trips": "r,daily,u", "stop_times": "u,10:02:00,,A,1\nu,10:01:00,,C,2"}, "backwards"),
        ({"stops": "B,11,1"}, "1 stop with the id of an earlier one"),
        ({"calendar": "x,1,1,1,1,1,1,1,1.3.2024,31.3.2024"}, "not YYYYMMDD"),
        ({"calendar_dates": f"{DATES}\ndaily,20240305,"}, "exception_type is neither 1 nor 2"),
        ({"transfers": f"{RULES}\nB,Z,3,"}, "1 transfer at a stop not in stops.txt.*Z"),
        ({"frequencies": "trip_id,start_time,end_time,headway_secs\nu,1:00,2:00,60"}, "1 headway"),
    ],
)
def test_a_faulty_row_is_counted_and_the_rest_routes(changes, warning, tmp_path):
    files = feed_files(STOPS, THROUGH)
    for name, rows in changes.items():
        files[f"{name}.txt"] = f"{files.get(f'{name}.txt', '')}\n{rows}"
    minutes, warnings = ride(zipped(tmp_path / "feed.zip", files))
    assert minutes == [15, 25]
    assert re.search(warning, warnings)


def test_only_a_large_loss_heads_the_report(feed):
    for sound, is_decisive in ((1, True), (40, False)):
        trips, monitor = dict.fromkeys(range(sound), THROUGH["t"]), Monitor()
        ride(feed({**trips, "u": "A 10:00, Z 10:01, B 10:30"}), monitor=monitor)
        assert (len(monitor.warnings), len(monitor.decisive_warnings)) == (1, is_decisive)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"stop_times": None}, "no stop_times.txt in the feed “feed.zip”"),
        ({"calendar": None}, "no calendar.txt or calendar_dates.txt"),
        ({"stops": ["stop_id;stop_lon;stop_lat", "A;10;0"]}, "stops.txt .* no field “stop_id”"),
        ({"stops": ["stop_id,stop_lon,stop_lat", "A,500000,4000"]}, "must be degrees"),
        ({"stops": ["stop_id,stop_lon,stop_lat", 'A,"10,0']}, "stops.txt .* cannot be read"),
        ({"places": {"A": 900, "B": 905, "C": 910}}, "far from the residents.*about 900 km"),
        ({"places": {"X": 0}}, "uses the ids of trips.txt and stops.txt"),
        ({"stop_times": []}, "two usable stop times"),
        ({"trips": []}, "runs on any day"),
        ({"calendar": [WEEK, "other,1,1,1,1,1,1,1,20240301,20240331"]}, "service_id values"),
        (
            {"calendar": [WEEK, "daily,0,0,0,0,0,1,1,20240301,20240331"]},
            r"from 2024-03-02 to 2024-03-31 \(Saturdays, Sundays\)",
        ),
    ],
)
def test_a_feed_that_cannot_serve_gets_its_cause(changes, cause, feed):
    with pytest.raises(InputError, match=cause):
        ride(feed(**changes))


def test_what_is_no_feed_is_refused(tmp_path):
    (tmp_path / "page.zip").write_text("<html>")
    for path, cause in (
        (tmp_path / "absent.zip", "no file or folder"),
        (tmp_path / "page.zip", "cannot be read as a zip"),
        (zipped(tmp_path / "roads.zip", {"roads.shp": ""}), "no GTFS feed"),
    ):
        with pytest.raises(InputError, match=cause):
            ride(path)


def test_among_several_feeds_one_that_is_far_or_out_of_date_is_named(feed, tmp_path):
    zipped(tmp_path / "far.zip", feed_files({"A": 900, "B": 905, "C": 910}, THROUGH))
    old = [WEEK, "daily,1,1,1,1,1,1,1,20200101,20201231"]
    zipped(tmp_path / "old.zip", feed_files(STOPS, {"t": "A 10:02, C 10:03"}, calendar=old))
    feed()
    minutes, warnings = ride(tmp_path)
    assert minutes == [15, 25]
    assert "“far.zip” are far from the residents" in warnings
    assert "“old.zip” runs on Tuesday 5 March 2024. It has service from 2020-01-01" in warnings


def test_an_hour_without_service_is_told(feed):
    minutes, warnings = ride(feed(), f"{TUESDAY}T03:00")
    assert minutes == WALKED
    assert "from 03:00 until 10:05 on Tuesday" in warnings


@pytest.mark.parametrize(
    ("module", "limit"), [(files_module, "MOST_FILE_BYTES"), (stop_times, "MOST_CALLS")]
)
def test_a_feed_beyond_the_limits_is_refused(module, limit, feed, monkeypatch):
    monkeypatch.setattr(module, limit, 2)
    with pytest.raises(InputError, match="Use the feed of the local agency"):
        ride(feed())


def test_reading_shows_progress_and_obeys_cancel(feed, monkeypatch):
    monkeypatch.setattr(files_module, "_ROWS_AT_ONCE", 5000)
    path, shares = feed(dict.fromkeys(range(15_000), THROUGH["t"])), []
    monitor = Monitor(cancelled=lambda: max(shares, default=0) > 0.3, progress=shares.append)
    with pytest.raises(Cancelled):
        ride(path, monitor=monitor)
    assert shares == sorted(shares)
    assert shares[-1] < 0.8
