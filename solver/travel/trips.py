"""What a trip costs each type of person, once the analyst's rules are applied."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray
from ..errors import InputError
from .costs import TravelCosts

# Any city's sum of such costs is still finite. A dearer trip is a code for no route.
LARGEST_COST = 1e250


@dataclass(frozen=True)
class Travel:
    """The ordinary cost c and the high-cost type's extra cost e of every trip.

    `high_costs` holds that type's whole cost; where it is missing or infinite, `factor` applies.
    With an `unserved_cost`, being unserved is one more destination, numbered after the last site.
    `max_cost` does not bind the residents that are marked `exempt`.
    """

    costs: TravelCosts
    factor: float = 4.0
    high_costs: TravelCosts | None = None
    max_cost: float = float("inf")
    unserved_cost: float | None = None
    exempt: BoolArray | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.factor < np.inf:
            raise InputError(f"The high-cost factor is {self.factor:g}. It must be 1 or more.")
        if not self.max_cost >= 0:
            raise InputError(f"The maximum cost is {self.max_cost:g}. It must be 0 or more.")
        if self.unserved_cost is not None and not 0 <= self.unserved_cost < np.inf:
            raise InputError(f"The unserved cost is {self.unserved_cost:g}. It must be 0 or more.")
        if self.high_costs is not None and self.high_costs.shape != self.costs.shape:
            raise InputError("Both cost tables must cover the same residents and sites.")

    @property
    def unserved(self) -> int:
        """The destination number that stands for being unserved."""
        return self.costs.shape[1]

    @property
    def destinations(self) -> int:
        return self.unserved + (self.unserved_cost is not None)

    def trips(self, residents: IntArray, destinations: IntArray) -> tuple[FloatArray, FloatArray]:
        """Tables of c and e. A trip that is not allowed has an infinite c, and 0 for e."""
        is_site = destinations != self.unserved
        sites = np.where(is_site, destinations, 0)
        cost = self.costs.between(residents, sites)
        longest = min(self.max_cost, LARGEST_COST)
        all_allowed = cost.max(initial=0) <= longest
        if not all_allowed:
            is_exempt = self.exempt is not None and self.exempt[residents, None]
            cost[cost > np.where(is_exempt, LARGEST_COST, longest)] = np.inf
        if self.unserved_cost is not None:
            cost[:, ~is_site] = min(self.unserved_cost, LARGEST_COST)
        extra = (self.factor - 1) * (cost if all_allowed else np.where(cost < np.inf, cost, 0))
        if self.high_costs is not None:
            whole = self.high_costs.between(residents, sites)
            given = (whole <= LARGEST_COST) & (cost < np.inf) & is_site
            np.subtract(np.maximum(whole, cost), cost, out=extra, where=given)
        return cost, extra
