"""The high-cost type's own trips, set against the ordinary ones."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, row_chunks
from ..errors import InputError
from ..monitor import Monitor
from ..wording import amount, counted
from .costs import TravelCosts

# Having no route costs this many times the longest trip, so that any real route is clearly better.
_NO_ROUTE_FACTOR = 2


@dataclass(frozen=True)
class Contrast:
    """Counts among the `trips` that have an ordinary route, and the `longest` of either type.

    `stranded` marks the residents who have such trips, and no route of their own for any of them.
    """

    trips: int
    without_route: int
    quicker: int
    slower: int
    longest: float
    stranded: BoolArray


def contrast(ordinary: TravelCosts, own: TravelCosts, monitor: Monitor) -> Contrast:
    residents, sites = ordinary.shape
    counts, longest = np.zeros(4, dtype=np.int64), 0.0
    stranded = np.zeros(residents, dtype=bool)
    for rows in row_chunks(residents, sites):
        monitor.check()
        usual, theirs = (costs.between(rows, np.arange(sites)) for costs in (ordinary, own))
        is_trip = np.isfinite(usual)
        has_route = is_trip & np.isfinite(theirs)
        kinds = is_trip, is_trip & ~has_route, has_route & (theirs < usual), theirs > usual
        counts += [np.count_nonzero(kind) for kind in kinds]
        longest = max(
            longest, usual.max(initial=0, where=is_trip), theirs.max(initial=0, where=has_route)
        )
        stranded[rows] = is_trip.any(axis=1) & ~has_route.any(axis=1)
    trips, without_route, quicker, slower = map(int, counts)
    return Contrast(trips, without_route, quicker, slower, float(longest), stranded)


def price_missing_routes(
    costs: TravelCosts,
    own: TravelCosts,
    how: str,
    given: float | None,
    name_homes: Callable[[BoolArray], str],
    monitor: Monitor,
) -> TravelCosts:
    """The type's `own` costs by the mode `how`, with the cost `given` where it has no route.

    A site must never look better to the high-cost type for being out of its reach.
    """
    found = contrast(costs, own, monitor)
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
        return own
    if given is None and found.without_route == found.trips:
        raise InputError(
            f"No resident can reach any site by {how} (HIGH_COST_MODE). Use a layer that has the "
            "paths and lesser streets too, or give the cost of such a trip as MISSING_HIGH_COST."
        )
    no_route = _NO_ROUTE_FACTOR * found.longest if given is None else given
    message = (
        f"There is no {how} route for {found.without_route:,} of {counted(found.trips, 'trip')}. "
        f"For a high-cost person, each counts as {amount(no_route)} minutes"
    )
    if given is None:
        message += ", twice the longest trip. Set another cost as MISSING_HIGH_COST"
    elif given < found.longest:
        message += (
            f" (MISSING_HIGH_COST). Real trips take up to {amount(found.longest)}, so a site "
            "may win by having no route"
        )
    if found.stranded.any():
        message += f". No site can be reached from {name_homes(found.stranded)}"
    monitor.warn(f"{message}.")
    return _WithGapsFilled(own, no_route)


@dataclass(frozen=True)
class _WithGapsFilled:
    costs: TravelCosts
    no_route: float

    @property
    def shape(self) -> tuple[int, int]:
        return self.costs.shape

    def between(self, residents: IntArray, sites: IntArray) -> FloatArray:
        block = self.costs.between(residents, sites)
        block[np.isinf(block)] = self.no_route
        return block
