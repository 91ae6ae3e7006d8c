"""What each trip costs without a matrix, and a record of how that was measured."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ....solver.case.pricing import Costs, straight_lines
from ....solver.monitor import Monitor
from ....solver.travel.measure import Measure
from ....solver.travel.osm.ways import Mode
from ....solver.travel.own_trips import price_missing_routes
from ....solver.travel.transit.journeys import minutes_without_streets
from ....solver.travel.transit.walks import DETOUR
from ..source import open_source
from .street_lines import read_street_lines
from .street_rules import read_speeds
from .streets import StreetTrips, TripEnds
from .timetable import read_timetable

if TYPE_CHECKING:
    from ...run import Run

_HIGH_COST_MODES = (None, Mode.WALKING, Mode.CYCLING, Mode.TRANSIT)


def read_routes(run: Run, homes: TripEnds, sites: TripEnds, monitor: Monitor) -> Costs:
    values, streets = run.values, open_source(run, "NETWORK")
    mode = Mode(values.choice("TRAVEL_MODE"))
    own_mode = _HIGH_COST_MODES[values.choice("HIGH_COST_MODE")]
    service = read_timetable(values, homes.on_globe, monitor.part(0, 0.1))
    if streets is not None:
        lines = read_street_lines(streets, values, bool(mode or own_mode), monitor.part(0.1, 0.3))
        trips = StreetTrips(lines, values, homes, sites, service)
        everyones_costs, own_costs = trips.everyones_costs, trips.own_costs
        measure = Measure("min" if trips.in_minutes else "km", "streets")
    elif service is not None:
        monitor.info(
            f"Travel: in minutes. With no streets, a way is {DETOUR} times the straight line."
        )
        ends = homes.on_globe, sites.on_globe
        everyones_costs = own_costs = partial(
            minutes_without_streets, service, *ends, read_speeds(values)
        )
        mode, measure = mode or Mode.DRIVING, Measure("min")
    else:
        return straight_lines(values, homes.on_globe, sites.on_globe, monitor)

    measure = replace(measure, mode=_word(mode), high_cost_mode=_word(own_mode))
    measure = service.noted_in(measure) if service else measure
    costs = everyones_costs(mode, monitor.part(0.3, 0.6 if own_mode else 1))
    if own_mode is None:
        return Costs(costs, None, measure)
    own = price_missing_routes(
        costs,
        costs if own_mode == mode else own_costs(own_mode, monitor.part(0.6, 1)),
        measure.high_cost_mode,
        values.number("MISSING_HIGH_COST"),
        lambda chosen: f"{homes.places.name(chosen)} of {homes.places.title}",
        monitor,
    )
    return Costs(costs, own, measure)


def _word(mode: Mode | None) -> str:
    return mode.name.lower() if mode else ""
