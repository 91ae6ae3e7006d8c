"""A street layer as travel costs, for everyone and for the high-cost type's own mode."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....solver.arrays import FloatArray
from ....solver.case.overlap import check_streets_near
from ....solver.monitor import Monitor
from ....solver.travel import TravelCosts
from ....solver.travel.costs import earth_centred_km
from ....solver.travel.network import FAR_KM, NEARLY_ALL, TAGGED_CORE, Access, network_costs
from ....solver.travel.osm.ways import Mode
from ....solver.travel.streets import Streets
from ....solver.travel.transit.journeys import transit_on_streets
from ....solver.travel.transit.service import Service
from ....solver.units import KM_PER_MILE
from ....solver.wording import amount, counted
from ...parameters.values import Values
from ..geometry.places import Places
from .street_lines import StreetLines
from .street_rules import read_speeds, streets_for

# About a block: so much farther than a driver may a walker be from the streets, and have a route.
_EXTRA_WALK_KM = 0.2
# More than this share of points far from the streets can change a plan.
_MANY_FAR = 0.02


class TripEnds(NamedTuple):
    """The residents or the sites. `on_globe` has their longitudes and latitudes."""

    places: Places
    on_globe: FloatArray


class StreetTrips:
    """Ask for `everyones_costs` first: a high-cost person joins the streets near where they do."""

    def __init__(
        self,
        lines: StreetLines,
        values: Values,
        homes: TripEnds,
        sites: TripEnds,
        service: Service | None,
    ) -> None:
        check_streets_near(lines.rows.title, lines.on_globe, homes.places.title, homes.on_globe)
        self._lines, self._values, self._service = lines, values, service
        self._homes, self._sites = homes, sites
        self._longest_walks: tuple[FloatArray | float, FloatArray | float] = (np.inf, np.inf)
        self.in_minutes = values.changed("STRATEGY") or service is not None

    def everyones_costs(self, mode: Mode, monitor: Monitor) -> TravelCosts:
        streets, costs, access = self._route(mode, monitor)
        length = "miles" if self._values.changed("DISTANCE_UNIT") else "kilometres"
        way = "the fastest way, in minutes" if self.in_minutes else f"the shortest way, in {length}"
        monitor.info(f"Travel: {way}, {self._on_streets(mode, access)}.")
        if streets.overpasses:
            monitor.info(
                "Lines meet at different heights or levels in "
                f"{counted(streets.overpasses, 'place')}, and do not connect there. If the heights "
                "are wrong, run “Drop M/Z values” first."
            )
        _report_parts(self._title(mode), access, monitor)
        self._warn_of_far_points(self._homes, access.resident_walk, monitor)
        self._warn_of_far_points(self._sites, access.site_walk, monitor)
        # Where only other traffic's roads come near a point, a straight line would invent a route.
        self._longest_walks = (
            access.resident_walk + _EXTRA_WALK_KM,
            access.site_walk + _EXTRA_WALK_KM,
        )
        return costs

    def own_costs(self, mode: Mode, monitor: Monitor) -> TravelCosts:
        _, costs, access = self._route(mode, monitor)
        monitor.info(f"High-cost people: {self._on_streets(mode, access)}.")
        _report_parts(self._title(mode), access, monitor)
        return costs

    def _route(self, mode: Mode, monitor: Monitor) -> tuple[Streets, TravelCosts, Access]:
        streets = streets_for(self._lines, _on_foot(mode), self.in_minutes, self._values, monitor)
        homes, sites, limits = self._homes.on_globe, self._sites.on_globe, self._longest_walks
        if mode == Mode.TRANSIT and self._service:
            return streets, *transit_on_streets(
                self._service, homes, sites, streets, monitor, limits
            )
        return streets, *network_costs(
            streets,
            earth_centred_km(homes),
            earth_centred_km(sites),
            60 / read_speeds(self._values).walking if self.in_minutes else 1.0,
            monitor,
            limits,
            TAGGED_CORE if mode else NEARLY_ALL,
        )

    def _on_streets(self, mode: Mode, access: Access) -> str:
        by = "by timetable and " if mode == Mode.TRANSIT else ""
        return f"{by}on {self._length(access.connected_length)} of {self._title(mode)}"

    def _title(self, mode: Mode) -> str:
        title = self._lines.rows.title
        return f"{title} (for {_on_foot(mode).name.lower()})" if mode else title

    def _length(self, km: float) -> str:
        in_miles = self._values.changed("DISTANCE_UNIT")
        return f"{amount(km / KM_PER_MILE)} mi" if in_miles else f"{amount(km)} km"

    def _warn_of_far_points(self, ends: TripEnds, walk: FloatArray, monitor: Monitor) -> None:
        if (is_far := walk > FAR_KM).any():
            in_miles = self._values.changed("DISTANCE_UNIT")
            limit = self._length(FAR_KM) if in_miles else f"{FAR_KM * 1000:.0f} m"
            monitor.warn(
                f"Far from any connected street: {ends.places.name(is_far)} of "
                f"{ends.places.title}, by more than {limit} and up to {self._length(walk.max())}. "
                "Their trips include that way in a straight line. Check that "
                f"{self._lines.rows.title} covers them.",
                decisive=bool(is_far.mean() > _MANY_FAR),
            )


def _on_foot(mode: Mode) -> Mode:
    """How a mode uses the streets: who rides transit walks on them."""
    return Mode.WALKING if mode == Mode.TRANSIT else mode


def _report_parts(title: str, access: Access, monitor: Monitor) -> None:
    if access.networks > 1:
        monitor.warn(
            f"The streets of {title} form {access.networks} separate networks, and no street "
            "leads from one to another. If a bridge or a ferry links them, add it as a line.",
            decisive=True,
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
