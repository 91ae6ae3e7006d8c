"""The MILP that shares some features among some sites, under the rules on districts."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...choices import Solver
from ..clock import Clock
from ..model.demand import Demand
from ..model.district_rules import NONE
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.rules import SiteConstraints
from ..programs import Answer
from ..programs.formulation import Formulation
from ..settings import Settings


@dataclass(frozen=True)
class Part:
    """Some `features` and `destinations`, both in order, with tables over them.

    `is_open` holds for all other destinations. `demand` is the features' people in this part.
    """

    problem: Problem
    features: IntArray
    destinations: IntArray
    is_open: BoolArray
    demand: Demand

    def allowed(self) -> BoolArray:
        """A polygon without people needs no route."""
        problem, features = self.problem, self.features
        has_route = np.isfinite(problem.trips(features, self.destinations)[0])
        is_barred = problem.districts.barred(features[:, None], self.destinations)
        return (has_route | (self.demand.load == 0)[:, None]) & ~is_barred

    def trips(self) -> FloatArray:
        """Their costs, with the longest for one that has no route."""
        cost = self.problem.trips(self.features, self.destinations)[0]
        return np.where(np.isinf(cost), cost.max(where=np.isfinite(cost), initial=0), cost)

    def penalties(self) -> tuple[FloatArray, FloatArray]:
        """With 0 for a trip that is not allowed."""
        ordinary, extra = self.problem.penalties(self.features, self.destinations)
        return np.where(np.isfinite(ordinary), ordinary, 0.0), extra

    def dearest(self, allowed: BoolArray) -> float:
        """No plan for this part costs more."""
        ordinary, extra = ((table * allowed).max(axis=1) for table in self.penalties())
        opening = self.problem.destinations.opening_cost[self.destinations].sum()
        return self.demand.value(ordinary, extra) + float(opening)

    def borders(self) -> tuple[IntArray, IntArray]:
        """Every row with each neighbouring row."""
        one, other = (self.rows_of(side) for side in self.problem.districts.pairs)
        within = (one != NONE) & (other != NONE)
        return one[within], other[within]

    def rows_of(self, features: IntArray) -> IntArray:
        """-1 for a feature outside this part."""
        row = np.full(len(self.problem.residents) + 1, NONE)
        row[self.features] = np.arange(len(self.features))
        return row[features]

    @property
    def sites(self) -> IntArray:
        """The destinations without that of the unserved, which comes last."""
        return self.destinations[self.destinations < len(self.problem.sites)]


class DistrictProgram:
    """The robust model of a part, with the least load and each site's home.

    `share` is a table of its variables, with one that is always 0 for a trip that it lacks.
    Contiguity is left to the caller, who has a quick way to say it and an exact one.
    """

    def __init__(self, part: Part, allowed: BoolArray, ceiling: float) -> None:
        problem, columns = part.problem, part.destinations
        self.part, sites, rules = part, problem.destinations, problem.constraints
        self.model = model = Formulation(
            part.demand, *part.penalties(), allowed, problem.room[columns], ceiling, problem.whole
        )
        elsewhere = part.is_open.copy()
        elsewhere[columns] = False
        self.is_open = model.choose_sites(
            sites.opening_cost[columns],
            SiteConstraints(
                rules.matrix[:, columns], rules.slack(elsewhere), rules.required[columns]
            ),
        )
        self.program = model.program
        self.share = np.full(allowed.shape, self.program.add_variables([0.0], upper=0.0)[0])
        self.share[model.row, model.column] = model.share
        self.load_rows = model.require_loads(problem.districts.min_load, len(part.sites))
        self._hold_homes()

    def _hold_homes(self) -> None:
        """An open site holds its home, or another site there is open."""
        part, program = self.part, self.program
        homes = part.problem.districts.homes(len(part.problem.sites))
        for column, site in enumerate(part.sites):
            others = np.setdiff1d(np.flatnonzero(homes == homes[site]), site)
            is_inside = np.isin(others, part.sites)
            if homes[site] == NONE or part.is_open[others[~is_inside]].any():
                continue
            rule, row = program.add_rows([0.0]), part.rows_of(homes[[site]])
            program.add_terms(rule, self.is_open[column], 1.0)
            program.add_terms(rule, self.share[row[row != NONE], column], -1.0)
            program.add_terms(rule, self.is_open[part.sites.searchsorted(others[is_inside])], -1.0)

    def need_neighbour(self, column: int, rows: IntArray, one: IntArray, other: IntArray) -> None:
        """Each of the `rows` goes to that site only with an `other` whose `one` it is."""
        rule = np.full(len(self.share), NONE)
        rule[rows] = self.program.add_rows(np.zeros(len(rows)))
        self.program.add_terms(rule[rows], self.share[rows, column], 1.0)
        bound = rule[one] != NONE
        self.program.add_terms(rule[one[bound]], self.share[other[bound], column], -1.0)

    def solve(self, clock: Clock, gap: float) -> Answer:
        """With HiGHS, as CBC prints too few digits for loads that must be met exactly."""
        return self.model.solve(Settings(solver=Solver.HIGHS), clock, gap)

    def plan(self, values: FloatArray, others: Plan | None = None) -> Plan:
        """The answer's lines, and the lines of `others` for the people outside this part."""
        part = self.part
        problem, shares = part.problem, self.model.shares(values)
        is_open = part.is_open.copy()
        is_open[part.destinations] = values[self.is_open] > 0.5
        shares *= is_open[part.destinations]
        row, column = np.nonzero(shares)
        resident, site, share = part.features[row], part.destinations[column], shares[row, column]
        if others is not None:
            taken = others.per_feature(np.ones(len(others.share)), len(problem.residents))
            share = np.append(share * (1 - taken[resident]), others.share)
            resident, site = np.append(resident, others.resident), np.append(site, others.site)
        return Plan.from_shares(problem, is_open, resident, site, share)
