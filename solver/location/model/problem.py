"""The location problem, which validates itself when built."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...choices import Goal
from ...coercion import coerce, flags, numbers
from ...errors import InputError
from ...tolerances import CAPACITY_ROUNDING, SPLIT_CAPACITY_ROUNDING
from ...travel import Travel
from .budgets import Budgets
from .demand import Demand
from .district_rules import DistrictRules
from .objective import Objective
from .rules import SiteConstraints, SiteRules


@dataclass(frozen=True)
class Residents:
    """`people` is features × groups (w). `ids` name the features in messages."""

    people: FloatArray
    ids: tuple[object, ...] | None = None

    def __post_init__(self) -> None:
        coerce(self, people=numbers)
        if self.people.ndim == 1:
            object.__setattr__(self, "people", self.people[:, None])
        if self.ids is not None:
            object.__setattr__(self, "ids", tuple(self.ids))
        if self.people.ndim != 2 or not (np.isfinite(self.people) & (self.people >= 0)).all():
            raise InputError("Residents need a count of 0 or more for each feature and group.")
        if not self.people.sum() > 0:
            raise InputError("The residents hold no people. Check the weight or the group counts.")

    def __len__(self) -> int:
        return len(self.people)

    @cached_property
    def weight(self) -> FloatArray:
        """People per feature (W)."""
        return self.people.sum(axis=1, dtype=float)


@dataclass(frozen=True)
class Sites:
    """Each site's capacity (b, infinite for none), opening cost (d) and whether it is open."""

    capacity: FloatArray
    opening_cost: FloatArray
    existing: BoolArray

    def __post_init__(self) -> None:
        coerce(self, capacity=numbers, opening_cost=numbers, existing=flags)
        shapes = {self.capacity.shape, self.opening_cost.shape, self.existing.shape}
        if len(shapes) > 1 or self.capacity.ndim != 1 or not len(self):
            raise InputError("Give at least one site, each with a capacity, a cost and a status.")
        if not (self.capacity >= 0).all():
            raise InputError("A site's capacity must be 0 or more, and infinite for no limit.")
        if not (np.isfinite(self.opening_cost) & (self.opening_cost >= 0)).all():
            raise InputError("A site's opening cost must be a number of 0 or more.")

    def __len__(self) -> int:
        return len(self.capacity)

    @classmethod
    def candidates(cls, count: int, capacity: float = float("inf")) -> Sites:
        """Sites that are all alike, free to open and not open yet."""
        return cls(np.full(count, float(capacity)), np.zeros(count), np.zeros(count, dtype=bool))


@dataclass(frozen=True)
class Problem:
    """Open at most `new_sites` more sites. With `whole`, no feature is shared between sites.

    No trip is allowed on which anybody could have a burden above `max_burden`. Contiguous
    `districts` imply `whole`.
    """

    residents: Residents
    sites: Sites
    travel: Travel
    budgets: Budgets
    new_sites: int
    whole: bool = False
    objective: Objective = field(default_factory=Objective)
    rules: SiteRules = field(default_factory=SiteRules)
    max_burden: float = float("inf")
    districts: DistrictRules = field(default_factory=DistrictRules)

    def __post_init__(self) -> None:
        if self.travel.costs.shape != (len(self.residents), len(self.sites)):
            raise InputError("The travel costs need a row per resident and a column per site.")
        if (len(self.budgets.area), self.budgets.limits.shape[1]) != self.residents.people.shape:
            raise InputError("The budgets were made for other residents or groups.")
        if self.new_sites < 0:
            raise InputError(f"The number of new sites is {self.new_sites}. It must be 0 or more.")
        for name, values in self.rules.columns.items():
            if len(values) != len(self.sites):
                raise InputError(f"The rules need one value of {name} for each site.")
        self.objective.groups_that_count(self.residents.people)
        self.districts.check_sizes(len(self.residents), len(self.sites))
        if self.districts.contiguous:
            object.__setattr__(self, "whole", True)

    @cached_property
    def demand(self) -> Demand:
        people = self.residents.people
        return Demand(people, self.budgets, self.objective.group_weights(people))

    @cached_property
    def constraints(self) -> SiteConstraints:
        """The rules, over the destinations."""
        counts_sites = self.objective.goal == Goal.FEWEST_SITES
        new_sites = len(self.sites) if counts_sites else self.new_sites
        rules = self.rules.keeping_open(self.districts.assigned_sites(len(self.sites)))
        constraints = rules.constraints(self.sites.existing, new_sites)
        return constraints if self.travel.unserved_cost is None else constraints.with_free_site()

    def trips(self, features: IntArray, destinations: IntArray) -> tuple[FloatArray, FloatArray]:
        """Travel's tables of c and e, less the trips that this problem bars."""
        cost, extra = self.travel.trips(features, destinations)
        barred: BoolArray | bool = False
        if self.max_burden < np.inf:
            barred = self.burdens(features[:, None], cost, extra) > self.max_burden
        if self.whole and self.has_capacities:
            # Relaxations would let a feature share a site that cannot hold it whole.
            barred = barred | (self.residents.weight[features, None] > self.room[destinations])
        if self.districts.bars_trips:
            barred = barred | self.districts.barred(features[:, None], destinations)
        if np.any(barred):
            cost[barred], extra[barred] = np.inf, 0.0
        return cost, extra

    def penalties(
        self, features: IntArray, destinations: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """Tables of the ordinary and the extra penalty: all that a search knows of the goal."""
        is_unserved = destinations == self.travel.unserved
        return self.objective.penalties(*self.trips(features, destinations), is_unserved)

    @property
    def is_proportional(self) -> bool:
        """Whether every extra penalty is the same multiple of the ordinary one."""
        return self.objective.is_linear and self.travel.high_costs is None

    def burdens(self, features: IntArray, cost: FloatArray, extra: FloatArray) -> FloatArray:
        """The largest burden that anybody at these features can have on these trips."""
        return cost + extra * self.demand.may_be_high_cost[features]

    @cached_property
    def destinations(self) -> Sites:
        """The sites and, where it has a cost, being unserved: always open, without capacity."""
        if self.travel.unserved_cost is None:
            return self.sites
        return Sites(
            np.append(self.sites.capacity, np.inf),
            np.append(self.sites.opening_cost, 0.0),
            np.append(self.sites.existing, True),
        )

    @cached_property
    def has_capacities(self) -> bool:
        return bool(np.isfinite(self.sites.capacity).any())

    @property
    def types_agree(self) -> bool:
        """Whether a feature's best site is the same whoever lives there and whatever they weigh."""
        if self.travel.high_costs is None or not self.budgets.totals.any():
            return True
        return self.budgets.spread and len(self.demand.group_weights) == 1

    @property
    def takes_best_site(self) -> bool:
        """Whether each feature simply takes its best open site, whatever the others do."""
        return not self.has_capacities and self.types_agree

    @cached_property
    def room(self) -> FloatArray:
        """The destinations' capacities with their rounding, which a bound must allow for."""
        rounding = CAPACITY_ROUNDING if self.whole else SPLIT_CAPACITY_ROUNDING
        return self.destinations.capacity * (1 + rounding)

    def has_room(self, is_open: BoolArray) -> bool:
        """Whether these destinations' capacities add up to the people."""
        room = self.destinations.capacity[is_open].sum() * (1 + CAPACITY_ROUNDING)
        return bool(room >= self.residents.weight.sum())

    def name_features(self, features: IntArray, most: int = 5) -> str:
        """A few of `features` by id, for a message."""
        ids = self.residents.ids
        names = [str(feature if ids is None else ids[feature]) for feature in features[:most]]
        return ", ".join(names) + (", …" if len(features) > most else "")
