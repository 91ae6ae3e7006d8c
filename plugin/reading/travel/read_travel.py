"""From the travel parameters to what each trip costs, and a record of how that was measured."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ....solver.monitor import Monitor
from ....solver.tables.matrix.ends import Ends
from ....solver.tables.matrix.read import read_matrix
from ....solver.travel import StraightLineCosts, Travel, TravelCosts
from ....solver.travel.costs import ScaledCosts
from ....solver.travel.measure import Measure
from ....solver.travel.osm.ways import Mode
from ....solver.travel.own_trips import price_missing_routes
from ....solver.travel.transit.journeys import minutes_without_streets
from ....solver.travel.transit.walks import DETOUR
from ....solver.units import MILES_IN, unit_symbol
from ...parameters.values import Values
from ..source import LayerSource, open_source
from .ends import TripEnds
from .street_lines import read_street_lines
from .street_rules import read_speeds
from .streets import StreetTrips
from .timetable import read_timetable

if TYPE_CHECKING:
    from ...run import Run

_HIGH_COST_MODES = (None, Mode.WALKING, Mode.CYCLING, Mode.TRANSIT)


class _Costs(NamedTuple):
    ordinary: TravelCosts
    high: TravelCosts | None
    measure: Measure


def read_travel(
    run: Run, homes: TripEnds, sites: TripEnds, monitor: Monitor
) -> tuple[Travel, Measure]:
    values, matrix = run.values, open_source(run, "MATRIX")
    if matrix is None:
        costs = _route(open_source(run, "NETWORK"), values, homes, sites, monitor)
    else:
        costs = _from_matrix(matrix, values, homes, sites, monitor)
    if values.changed("DISTANCE_UNIT") and costs.measure.unit in MILES_IN:
        costs = _in_miles(costs)
    factor, max_cost = values.number("HIGH_COST_FACTOR"), values.number("MAX_COST")
    travel = Travel(
        costs.ordinary,
        Travel.factor if factor is None else factor,
        costs.high,
        np.inf if max_cost is None else max_cost,
        values.number("UNSERVED_COST"),
    )
    return travel, costs.measure


def _from_matrix(
    matrix: LayerSource, values: Values, homes: TripEnds, sites: TripEnds, monitor: Monitor
) -> _Costs:
    costs, high_costs, unit = read_matrix(
        matrix,
        Ends(homes.source, "RESIDENT_ID", "resident", homes.ids, homes.places.points, monitor),
        Ends(sites.source, "SITE_ID", "site", sites.ids, sites.places.points, monitor),
        monitor,
    )
    stated = unit_symbol(values.text("MATRIX_UNIT") or unit)
    if unit and stated != unit_symbol(unit):
        monitor.warn(
            f"The fields of {matrix.title} say that its unit is “{unit}”, but MATRIX_UNIT says "
            f"“{stated}”. The costs are not converted, only called so."
        )
    if values.changed("DISTANCE_UNIT") and not stated:
        monitor.warn(
            "The matrix is not converted to miles, as its unit is not known (MATRIX_UNIT)."
        )
    own_mode = "" if high_costs is None else "matrix"
    return _Costs(costs, high_costs, Measure(stated, "matrix", high_cost_mode=own_mode))


def _route(
    streets: LayerSource | None, values: Values, homes: TripEnds, sites: TripEnds, monitor: Monitor
) -> _Costs:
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
        unit = "miles" if values.changed("DISTANCE_UNIT") else "kilometres"
        monitor.info(f"Travel: straight lines, in {unit}.")
        return _Costs(StraightLineCosts(homes.on_globe, sites.on_globe), None, Measure())

    measure = replace(measure, mode=_word(mode), high_cost_mode=_word(own_mode))
    measure = service.noted_in(measure) if service else measure
    costs = everyones_costs(mode, monitor.part(0.3, 0.6 if own_mode else 1))
    if own_mode is None:
        return _Costs(costs, None, measure)
    own = price_missing_routes(
        costs,
        costs if own_mode == mode else own_costs(own_mode, monitor.part(0.6, 1)),
        measure.high_cost_mode,
        values.number("MISSING_HIGH_COST"),
        lambda chosen: f"{homes.places.name(chosen)} of {homes.places.title}",
        monitor,
    )
    return _Costs(costs, own, measure)


def _word(mode: Mode | None) -> str:
    return mode.name.lower() if mode else ""


def _in_miles(costs: _Costs) -> _Costs:
    factor = MILES_IN[costs.measure.unit]
    high = None if costs.high is None else ScaledCosts(costs.high, factor)
    return _Costs(ScaledCosts(costs.ordinary, factor), high, replace(costs.measure, unit="mi"))
