"""The whole problem as one MILP, which proves the best plan of a small one, or that it has none.

Contiguity is added as it is found lacking: two features of a district need one on every border
that separates them (Validi, Buchanan and Lykhovyd 2022).
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import IntArray
from ..clock import Clock
from ..model.district_rules import NONE
from ..model.plan import Plan
from ..model.problem import Problem
from .program import DistrictProgram, Part


class _Cut(NamedTuple):
    """If a `site` has one feature `inside` and the `anchor`, it has one of those `around`."""

    site: int
    inside: IntArray
    around: IntArray
    anchor: int


class ExactSearch:
    def __init__(self, problem: Problem) -> None:
        destinations = np.arange(len(problem.destinations))
        self._problem, self._cuts = problem, list[_Cut]()
        none_open = np.zeros(len(destinations), dtype=bool)
        features = np.arange(len(problem.residents))
        self._part = Part(problem, features, destinations, none_open, problem.demand)
        self._allowed = self._part.allowed()

    @property
    def dearest(self) -> float:
        """No plan costs more."""
        return self._part.dearest(self._allowed)

    def step(self, ceiling: float, clock: Clock, gap: float) -> tuple[Plan | None, float]:
        """A plan that may be in pieces, and a bound on all plans that cost `ceiling` or less."""
        program = DistrictProgram(self._part, self._allowed, ceiling)
        self._add_neighbours(program)
        for site, inside, around, anchor in self._cuts:
            rules = program.program.add_rows(np.ones(len(inside)))
            program.program.add_terms(rules, program.share[inside, site], 1.0)
            program.program.add_terms(rules, program.share[anchor, site], 1.0)
            program.program.add_terms(rules[:, None], program.share[around, site], -1.0)
        answer = program.solve(clock, gap)
        plan = None if answer.values is None else program.plan(answer.values)
        return plan, answer.bound * program.model.scale

    def _add_neighbours(self, program: DistrictProgram) -> None:
        """Saves many cuts: beside a home that a site is sure to hold, no feature stands alone."""
        districts, everywhere = self._problem.districts, np.ones(len(self._problem.sites), bool)
        homes = districts.homes(len(everywhere))
        for site in np.flatnonzero(districts.must_hold_home(everywhere)):
            rows = np.setdiff1d(np.flatnonzero(self._allowed[:, site]), homes[site])
            program.need_neighbour(site, rows, *districts.pairs)

    def cut_off(self, plan: Plan) -> bool:
        """Whether the plan is in pieces. If so, no later step gives it again."""
        cuts = list(self._cuts_of(plan)) if self._problem.districts.contiguous else []
        self._cuts += cuts
        return bool(cuts)

    def _cuts_of(self, plan: Plan) -> Iterator[_Cut]:
        districts, site_of = self._problem.districts, plan.main_sites(len(self._problem.residents))
        piece, (one, other) = districts.pieces(site_of), districts.pairs
        for site in np.flatnonzero(districts.piece_counts(site_of, len(plan.is_open)) > 1):
            members, home = (
                np.flatnonzero(site_of == site),
                districts.homes(len(plan.is_open))[site],
            )
            for number in np.unique(piece[members]):
                is_inside = piece == number
                anchor = members[~is_inside[members]][0]
                if home != NONE and site_of[home] == site and not is_inside[home]:
                    anchor = home
                around = np.unique(other[is_inside[one] & ~is_inside[other]])
                yield _Cut(site, np.flatnonzero(is_inside), around, anchor)
