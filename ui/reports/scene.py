"""What a report knows of a case besides its numbers: the names, and the ground for its maps."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ...solver.arrays import BoolArray, FloatArray, IntArray
from ...solver.choices import BudgetKind, Risk
from ...solver.location import Problem
from ...solver.travel.measure import Measure
from ..goal_words import GoalWords
from ..words import Noun


@dataclass(frozen=True)
class Ground:
    """Maps show areas and never homes, so a report that is published gives away no address.

    An area is a tract, else a resident polygon of many people, else a cell of a grid. Like each of
    the `wards`, it is a list of rings, the outer ones anticlockwise and the holes clockwise.
    `area_of` is each resident feature's area. Coordinates are kilometres if `in_km` is set. A site
    without a place has NaN.
    """

    areas: list[list[FloatArray]]
    area_of: IntArray
    sites: FloatArray
    are_tracts: bool
    in_km: bool
    wards: Sequence[list[FloatArray]] = ()
    scale_in_miles: bool = False
    site_colours: Sequence[str] = ()
    are_residents: bool = False


@dataclass(frozen=True)
class Scene:
    """A site's name is empty if it has none besides its id, and so is an unknown `unit`.

    `twins` has each set of sites that differ in name alone. Reports take every name from here.
    """

    groups: tuple[str, ...]
    site_ids: tuple[Any, ...]
    site_names: tuple[str, ...]
    tract_ids: tuple[Any, ...]
    unit: str
    ground: Ground | None
    twins: tuple[IntArray, ...] = ()
    high_cost: str = "high-cost"
    high_cost_people: str = "high-cost people"
    noun: Noun = field(default_factory=Noun)
    measure: Measure = field(default_factory=Measure)
    kind: BudgetKind = BudgetKind.NONE
    risk: Risk = Risk.WORST_CASE
    ward_names: tuple[str, ...] = ()
    ward_of_resident: IntArray | None = None
    ward_of_site: IntArray | None = None

    def goal(self, problem: Problem) -> GoalWords:
        return GoalWords.of(problem, self.unit, self.noun)

    def without_swaps(self, is_open: BoolArray) -> BoolArray:
        """Plans × sites, in which every plan takes twins in the order of their first use."""
        result = is_open.copy()
        for sites in self.twins:
            used = is_open[:, sites]
            first_use = np.where(used.any(axis=0), used.argmax(axis=0), len(used))
            in_order = sites[np.argsort(first_use, kind="stable")]
            result[:, in_order] = np.arange(len(sites)) < used.sum(axis=1, keepdims=True)
        return result

    def site(self, site: int) -> str:
        name, own_id = self.site_names[site], str(self.site_ids[site])
        return f"{name} ({own_id})" if name and own_id not in name.split() else name or own_id

    def name(self, site: int) -> str:
        """For a sentence, in which a number alone would read as a number of sites."""
        name = self.site_names[site] or str(self.site_ids[site])
        return f"{self.noun.one} {name}" if name.isdigit() else name

    @property
    def in_unit(self) -> str:
        """Ends a heading or an axis label."""
        return f" ({self.unit})" if self.unit else ""

    @property
    def total_unit(self) -> str:
        return f"people\u00a0×\u00a0{self.unit or 'cost'}"
