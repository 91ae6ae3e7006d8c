"""A plan on its way to keeping the rules: in one piece and within capacity, but maybe not whole."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, sum_by
from ...tolerances import SAME_COST
from ..model.check import shortfall
from ..model.district_rules import NONE
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.scoring import score

# Faults are counted in this share of a site's mean load, rounded up.
_FAULT_UNIT = 0.01
# All trips together count for this share of a search's objective, to decide the goal's ties.
TIE_SHARE = 0.01


@dataclass(frozen=True)
class Draft:
    """Its faults are features that are left out, and sites that lack people or their home."""

    problem: Problem
    plan: Plan
    fault_unit: float

    @classmethod
    def cut_from(cls, problem: Problem, plan: Plan) -> Draft:
        """Of a plan without the rules, each district keeps the piece that holds its site."""
        weight, districts = problem.residents.weight, problem.districts
        unit = _FAULT_UNIT * weight.sum() / max(1, plan.is_open.sum())
        if not districts.contiguous:
            return cls(problem, plan, unit)
        site_of, homes = plan.main_sites(len(weight)), districts.homes(len(plan.is_open))
        for site in np.flatnonzero(districts.away_from_home(site_of, plan.is_open)):
            # Its district starts anew, as it may have no room for its home.
            site_of[site_of == site] = NONE
            if np.isfinite(problem.trips(homes[[site]], np.array([site]))[0]).all():
                site_of[homes[site]] = site
        piece = districts.pieces(site_of)
        people = sum_by(piece, weight, len(weight))[piece]
        for site in np.flatnonzero(plan.is_open):
            members = np.flatnonzero(site_of == site)
            if len(members):
                core = homes[site] if homes[site] in members else members[people[members].argmax()]
                site_of[members[piece[members] != piece[core]]] = NONE
        return cls(problem, _with_empty_polygons(problem, plan.is_open, site_of), unit)

    @cached_property
    def site_of(self) -> IntArray:
        return self.plan.main_sites(len(self.problem.residents))

    @cached_property
    def is_open(self) -> BoolArray:
        return self.plan.destinations(self.problem)

    @cached_property
    def faults_if_left_out(self) -> FloatArray:
        return 1 + np.floor(self.problem.residents.weight / self.fault_unit)

    @cached_property
    def load_faults(self) -> FloatArray:
        return np.ceil(shortfall(self.problem, self.plan) / self.fault_unit)

    @cached_property
    def is_away(self) -> BoolArray:
        return self.problem.districts.away_from_home(self.site_of, self.plan.is_open)

    @cached_property
    def faults(self) -> float:
        left_out = self.faults_if_left_out[self.site_of == NONE]
        return float(left_out.sum() + self.load_faults.sum())

    @property
    def is_complete(self) -> bool:
        return not (self.faults or self.is_away.any())

    @cached_property
    def objective(self) -> float:
        return score(self.problem, self.plan)

    @cached_property
    def tie_weight(self) -> FloatArray:
        """What a trip weighs where the goal is indifferent. An empty polygon's weighs too."""
        weight = self.problem.residents.weight
        return np.where(weight > 0, weight, weight.mean())

    @cached_property
    def all_trips(self) -> float:
        return float((self.plan.share * self.plan.cost) @ self.tie_weight[self.plan.resident])

    def is_better_than(self, other: Draft) -> bool:
        for own, others in zip(self._ranking(), other._ranking()):
            if abs(own - others) > SAME_COST * others:
                return own < others
        return False

    def _ranking(self) -> tuple[float, ...]:
        return self.is_away.sum(), self.faults, self.objective, self.all_trips

    def tidied(self) -> Plan:
        """Closes the new sites that serve nobody, and lets the districts cover the ground."""
        problem, draft = self.problem, self
        if not problem.districts.contiguous:
            return self.plan
        is_idle = self.plan.is_open & (self.plan.loads(problem.residents.weight) == 0)
        for site in np.flatnonzero(is_idle & ~problem.sites.existing):
            is_open = draft.plan.is_open & (np.arange(len(is_idle)) != site)
            site_of = np.where(draft.site_of == site, NONE, draft.site_of)
            without = replace(draft, plan=_with_empty_polygons(problem, is_open, site_of))
            if problem.constraints.allows(without.is_open) and without.is_complete:
                draft = without
        plan = _with_empty_polygons(problem, draft.plan.is_open, draft.site_of)
        return plan.with_lines(plan.served | (problem.residents.weight[plan.resident] > 0))


def _with_empty_polygons(problem: Problem, is_open: BoolArray, site_of: IntArray) -> Plan:
    """Each polygon without people or district joins a neighbour's, or else is unserved."""
    site_of, unserved = site_of.copy(), problem.travel.unserved
    is_empty, (one, other) = problem.residents.weight == 0, problem.districts.pairs
    while True:
        has_district = (site_of != NONE) & (site_of != unserved)
        joins = is_empty[one] & ~has_district[one] & has_district[other]
        joins[joins] = ~problem.districts.barred(one[joins], site_of[other[joins]])
        if not joins.any():
            break
        site_of[one[joins]] = site_of[other[joins]]
    if problem.travel.unserved_cost is not None:
        rest = np.flatnonzero(is_empty & (site_of == NONE))
        site_of[rest[~problem.districts.barred(rest, np.array(unserved))]] = unserved
    placed = np.flatnonzero(site_of != NONE)
    return Plan.from_shares(problem, is_open, placed, site_of[placed], np.ones(len(placed)))
