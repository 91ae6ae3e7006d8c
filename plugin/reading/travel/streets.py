"""A street layer as travel costs, for everyone and for the high-cost type's own mode."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....solver.arrays import FloatArray
from ....solver.errors import InputError
from ....solver.monitor import Monitor
from ....solver.travel import TravelCosts
from ....solver.travel.costs import earth_centred_km
from ....solver.travel.network import NEARLY_ALL, Access, NetworkCosts, network_costs
from ....solver.travel.osm.ways import Mode
from ....solver.travel.own_trips import contrast
from ....solver.travel.streets import Streets
from ....solver.wording import counted
from ...parameters.values import Values
from ..geometry.overlap import check_streets_near
from ..geometry.places import Places
from ..tables.labels import figure
from ..tables.source import Source
from .street_lines import StreetLines, no_lines, read_street_lines
from .street_rules import read_speeds, street_rules

_FASTEST = 1
_HIGH_COST_MODES = (None, Mode.WALKING, Mode.CYCLING)
_FAR_KM = 0.5
# About a block: so much farther than a driver may a walker be from the streets, and have a route.
_EXTRA_WALK_KM = 0.2
# A map's edge cuts more of OpenStreetMap into traps: 13% of the roads of central Helsinki.
_LEAST_TAGGED_CORE = 2 / 3
# Having no route costs this many times the longest trip, so that any real route is clearly better.
_NO_ROUTE_FACTOR = 2


@dataclass(frozen=True)
class Stops:
    """Residents or sites, with their longitudes and latitudes."""

    places: Places
    on_globe: FloatArray


def chosen_modes(values: Values) -> tuple[Mode, Mode | None]:
    """How people travel, and how the high-cost type does if it has a mode of its own."""
    return Mode(values.choice("TRAVEL_MODE")), _HIGH_COST_MODES[values.choice("HIGH_COST_MODE")]


def read_street_costs(
    source: Source, values: Values, residents: Stops, sites: Stops, monitor: Monitor
) -> tuple[TravelCosts, TravelCosts | None, str]:
    """The costs, the high-cost type's own if it has a mode, and their unit."""
    fastest = values.choice("STRATEGY") == _FASTEST
    mode, own_mode = chosen_modes(values)
    lines = read_street_lines(source, values, bool(mode or own_mode), monitor.part(0, 0.3))
    check_streets_near(source.title, lines.on_globe, residents.places.title, residents.on_globe)
    ends = earth_centred_km(residents.on_globe), earth_centred_km(sites.on_globe)
    walk_pace = 60 / read_speeds(values).walking if fastest else 1.0

    streets = _streets_for(mode, lines, fastest, values, monitor)
    part = monitor.part(0.3, 0.6 if own_mode else 1)
    least_core = _LEAST_TAGGED_CORE if mode else NEARLY_ALL
    costs, access = network_costs(streets, *ends, walk_pace, part, least_core=least_core)
    way = "the fastest way, in minutes" if fastest else "the shortest way, in kilometres"
    title = _title(source, mode)
    monitor.info(f"Travel: {way}, on {figure(access.connected_length)} km of {title}.")
    if streets.overpasses:
        monitor.info(
            f"Lines meet at different heights or levels in {counted(streets.overpasses, 'place')}, "
            "and do not connect there. If the heights are wrong, run “Drop M/Z values” first."
        )
    _report_parts(title, access, monitor)
    for stops, walk in ((residents, access.resident_walk), (sites, access.site_walk)):
        if (walk > _FAR_KM).any():
            monitor.warn(
                f"Far from any connected street: {stops.places.name(walk > _FAR_KM)} of "
                f"{stops.places.title}, by more than {_FAR_KM * 1000:.0f} m and up to "
                f"{figure(walk.max())} km. Their trips include that way in a straight line. Check "
                f"that {source.title} covers them."
            )
    if own_mode is None:
        return costs, None, "min" if fastest else "km"

    # Where only other traffic's roads come near a point, a straight line would invent a route.
    longest_walks = access.resident_walk + _EXTRA_WALK_KM, access.site_walk + _EXTRA_WALK_KM
    streets = _streets_for(own_mode, lines, fastest, values, monitor)
    own, access = network_costs(
        streets, *ends, walk_pace, monitor.part(0.6, 1), longest_walks, _LEAST_TAGGED_CORE
    )
    title = _title(source, own_mode)
    monitor.info(f"High-cost people: on {figure(access.connected_length)} km of {title}.")
    _report_parts(title, access, monitor)
    _price_missing_routes(costs, own, own_mode, residents.places, values, monitor)
    return costs, own, "min"


def _title(source: Source, mode: Mode) -> str:
    return f"{source.title} (for {mode.name.lower()})" if mode else source.title


def _streets_for(
    mode: Mode, lines: StreetLines, fastest: bool, values: Values, monitor: Monitor
) -> Streets:
    rules = street_rules(lines, mode, fastest, values, monitor)
    pace, has_frontage = rules.pace[lines.feature_of], rules.has_frontage[lines.feature_of]
    levels = rules.levels[lines.feature_of]
    used = np.isfinite(pace).sum(axis=1)[lines.line_of] > 0
    if used.any():
        vertices = earth_centred_km(lines.on_globe[used])
        streets = Streets.from_lines(
            vertices, lines.line_of[used], pace, has_frontage, levels, lines.z[used]
        )
        monitor.check()
        if len(streets):
            tolerance = (values.number("TOLERANCE") or 0) / 1000
            return streets.following_the_ground().with_gaps_closed(tolerance)
    raise no_lines(lines.rows.title)


def _price_missing_routes(
    costs: TravelCosts,
    own: NetworkCosts,
    mode: Mode,
    homes: Places,
    values: Values,
    monitor: Monitor,
) -> None:
    """A site must never look better to the high-cost type for being out of its reach."""
    found, how = contrast(costs, own, monitor), mode.name.lower()
    if found.trips and not found.slower:
        monitor.warn(
            f"No trip is slower by {how} (HIGH_COST_MODE) than it is for the others (TRAVEL_MODE), "
            "so the high-cost people have no extra cost. Check the two modes."
        )
    elif found.quicker:
        monitor.info(
            f"{how.capitalize()} is quicker for {found.quicker:,} of "
            f"{counted(found.trips, 'trip')}. Those have no extra cost."
        )
    if not found.without_route:
        return
    given = values.number("MISSING_HIGH_COST")
    if given is None and found.without_route == found.trips:
        raise InputError(
            f"No resident can reach any site by {how} (HIGH_COST_MODE). Use a layer that has the "
            "paths and lesser streets too, or give the cost of such a trip as MISSING_HIGH_COST."
        )
    own.no_route = _NO_ROUTE_FACTOR * found.longest if given is None else given
    message = (
        f"There is no {how} route for {found.without_route:,} of {counted(found.trips, 'trip')}. "
        f"For a high-cost person, each counts as {figure(own.no_route)} minutes"
    )
    if given is None:
        message += ", twice the longest trip. Set another cost as MISSING_HIGH_COST"
    elif given < found.longest:
        message += (
            f" (MISSING_HIGH_COST). Real trips take up to {figure(found.longest)}, so a site "
            "may win by having no route"
        )
    if found.stranded.any():
        message += f". No site can be reached from {homes.name(found.stranded)} of {homes.title}"
    monitor.warn(f"{message}.")


def _report_parts(title: str, access: Access, monitor: Monitor) -> None:
    if access.networks > 1:
        monitor.warn(
            f"The streets of {title} form {access.networks} separate networks, and nobody "
            "can travel from one to another. If a bridge or a ferry links them, add it as a line."
        )
    if not access.fragments:
        return
    share = access.fragment_length / (access.fragment_length + access.connected_length)
    message = (
        f"Not connected to the rest of {title}: {counted(access.fragments, 'fragment')} "
        f"with {share:.1%} of its length. Points beside them join the nearest connected street."
    )
    if share < 0.1:
        monitor.info(message)
    else:
        monitor.warn(
            f"{message} Streets meet only at a shared vertex or a line's end: use “Split with "
            "lines” if they cross without one, or raise TOLERANCE if they stop short."
        )
