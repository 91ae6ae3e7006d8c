"""Sites that reach and hold everyone, whatever that costs.

It is set covering by row generation: a MILP on a few hard features, to which those that its answer
misses are added. Capacities enter as Hall's condition, that the sites within reach of any set of
features have room for them.
"""

from __future__ import annotations

import contextlib
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...arrays import BoolArray, FloatArray, IntArray, distinct_rows, row_chunks, sum_by
from ...tolerances import CAPACITY_ROUNDING, PLAN_MISS, SOLVER_MISS
from ..assignment.boundary import Settled, settle_boundaries
from ..assignment.exchange import make_whole
from ..assignment.multipliers import Multipliers
from ..clock import Clock, OutOfTime
from ..model.budgets import Budgets
from ..model.check import violation
from ..model.demand import Demand
from ..model.plan import Plan
from ..model.problem import Problem
from ..programs import Answer, Program, solve_lp, solve_milp
from ..programs.formulation import Formulation, add_site_choice
from ..settings import Settings
from .mending import mend

# Of the features that an answer misses, so many of the hardest are looked at, and so many of
# those added, each needing other sites than the ones before it.
_LOOKED_AT, _ADDED = 3_000, 60
# Any answer will do, unless the sites are counted.
_ANY_GAP = 0.99
# The whole assignment is put into one MILP only up to this many trips.
_MOST_TRIPS = 1_000_000


@dataclass(frozen=True)
class Covered:
    """No plan opens fewer destinations than `bound`, which is infinite where there is none."""

    plan: Plan | None
    bound: float


class Cover:
    """Keeps its hard features and crowds from one problem to the next, for a search over reach."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self.hard: IntArray = np.zeros(0, dtype=int)
        self._crowds: list[IntArray] = []

    def find(
        self, problem: Problem, clock: Clock, fewest: bool = False, is_open: BoolArray | None = None
    ) -> Covered:
        """Ends with what it has when time is up. With `fewest`, the sites are counted.

        Otherwise `is_open` may give allowed sites to start from.
        """
        reach = _Reach(problem, clock)
        needs = [(row * 1.0) for row in reach.of(self.hard)]
        needs += [reach.room_for(crowd) for crowd in self._crowds]
        bound = 0.0
        with contextlib.suppress(OutOfTime):
            while True:
                clock.check()
                table = np.array(needs).reshape(len(needs), problem.travel.destinations)
                if is_open is not None:
                    is_open = mend(table, is_open, problem.constraints, may_add=not fewest)
                if is_open is None:
                    answer = self._choose(problem, table, clock, fewest)
                    bound = max(bound, answer.bound)
                    if answer.values is None:
                        break
                    is_open = answer.values > 0.5
                new = self._unmet_needs(problem, reach, is_open, clock)
                if new:
                    needs += new
                    continue
                if problem.constraints.allows(is_open) and problem.has_room(is_open):
                    split = _split_plan(problem, is_open, clock)
                    plan = split.plan
                    if plan is not None and problem.whole:
                        plan = make_whole(problem, plan, split.multipliers, clock)
                        if plan is None:
                            return self._fit_whole(problem, reach, bound, clock, fewest)
                    if not split.is_impossible:
                        return Covered(None if plan and violation(problem, plan) else plan, bound)
                # The MILP took these sites only within its tolerance, so it must take others.
                needs.append(np.where(is_open, -1.0, 1.0) / max(1, is_open.sum()))
                is_open = None
        return Covered(None, bound)

    def _choose(self, problem: Problem, table: FloatArray, clock: Clock, fewest: bool) -> Answer:
        rules, program = problem.constraints, Program()
        if (np.maximum(table, 0).sum(axis=1) < _right_side(table) - SOLVER_MISS).any():
            return Answer(None, np.inf)
        is_open = add_site_choice(program, np.ones(len(rules.required)), rules)
        row, site = np.nonzero(table)
        program.add_terms(
            program.add_rows(-_right_side(table))[row], is_open[site], -table[row, site]
        )
        program.add_terms(program.add_rows([-1.0]), is_open, -1.0)
        return solve_milp(program, self._settings, clock, 0.0 if fewest else _ANY_GAP)

    def _unmet_needs(
        self, problem: Problem, reach: _Reach, is_open: BoolArray, clock: Clock
    ) -> list[FloatArray]:
        opened = np.flatnonzero(is_open)
        kinds, kind = reach.kinds(opened)
        missed = np.flatnonzero(kinds.sum(axis=1)[kind] == 0)
        if len(missed):
            missed = missed[:: len(missed) // _LOOKED_AT + 1]
            rows, taken = reach.of(missed), []
            sizes = rows.sum(axis=1)
            overlap: FloatArray = np.zeros(len(missed))
            for _ in range(_ADDED):
                at = int(np.argmin(sizes + 2 * overlap))
                if overlap[at] == np.inf:
                    break
                taken.append(at)
                shared = rows[:, rows[at]].sum(axis=1)
                overlap = np.where(shared == sizes[at], np.inf, np.maximum(overlap, shared))
            self.hard = np.append(self.hard, missed[taken])
            return list(rows[taken] * 1.0)
        if not problem.has_capacities:
            return []
        load = sum_by(kind, problem.demand.load, len(kinds))
        capacity = problem.destinations.capacity[opened] * (1 + CAPACITY_ROUNDING)
        crowds = [
            np.flatnonzero(np.isin(kind, each)) for each in _crowds(kinds, load, capacity, clock)
        ]
        needs = [(crowd, reach.room_for(crowd)) for crowd in crowds]
        needs = [(crowd, need) for crowd, need in needs if need @ is_open < 1 - PLAN_MISS]
        self._crowds += [crowd for crowd, _ in needs]
        return [need for _, need in needs]

    def _fit_whole(
        self, problem: Problem, reach: _Reach, bound: float, clock: Clock, fewest: bool
    ) -> Covered:
        """Where features fit only when split, the MILP must pack them as well."""
        load, sites = problem.demand.load, problem.destinations
        allowed = reach.of(np.arange(len(load)))
        if allowed.sum() > _MOST_TRIPS:
            return Covered(None, bound)
        nothing = np.zeros(allowed.shape)
        demand = Demand(load[:, None], Budgets.none(len(load), 1), np.ones((1, 1)))
        capacity = sites.capacity * (1 + CAPACITY_ROUNDING)
        model = Formulation(demand, nothing, nothing, allowed, capacity, 0.0, whole=True)
        choice = model.choose_sites(np.zeros(len(sites)), problem.constraints)
        model.program.cost[choice] = 1.0
        answer = model.solve(self._settings, clock, 0.0 if fewest else _ANY_GAP)
        if answer.values is None:
            return Covered(None, max(bound, answer.bound))
        row, site = np.nonzero(model.shares(answer.values))
        plan = Plan.from_shares(problem, answer.values[choice] > 0.5, row, site, np.ones(len(row)))
        return Covered(None if violation(problem, plan) else plan, max(bound, answer.bound))


def _right_side(table: FloatArray) -> FloatArray:
    """A need asks for 1. A row with negative entries asks for any other set of sites."""
    negative = np.minimum(table, 0)
    return np.where(
        negative.any(axis=1), negative.sum(axis=1) - negative.min(axis=1, initial=0), 1.0
    )


class _Reach:
    def __init__(self, problem: Problem, clock: Clock) -> None:
        self._problem, self._clock = problem, clock
        self._all = np.arange(problem.travel.destinations)

    def of(self, features: IntArray, sites: IntArray | None = None) -> BoolArray:
        columns = self._all if sites is None else sites
        chunks = [features[rows] for rows in row_chunks(len(features), len(columns))]
        found = self._clock.in_threads(
            lambda rows: np.isfinite(self._problem.trips(rows, columns)[0]), chunks
        )
        return np.vstack([np.zeros((0, len(columns)), dtype=bool), *found])

    def kinds(self, sites: IntArray) -> tuple[BoolArray, IntArray]:
        """The distinct sets of these sites that features reach, and each feature's."""
        reach = self.of(np.arange(len(self._problem.residents)), sites)
        first, kind = distinct_rows(np.packbits(reach, axis=1))
        return reach[first], kind

    def room_for(self, crowd: IntArray) -> FloatArray:
        """The share of these features' people that each site could take."""
        load, capacity = self._problem.demand.load[crowd], self._problem.destinations.capacity
        within_reach = sum(
            load[rows] @ self.of(crowd[rows]) for rows in row_chunks(len(crowd), len(capacity))
        )
        return np.minimum(capacity * (1 + CAPACITY_ROUNDING), within_reach) / load.sum()


def _crowds(
    reach: BoolArray, load: FloatArray, capacity: FloatArray, clock: Clock
) -> list[IntArray]:
    """Sets of rows with more people than their sites hold: the cut of a maximum flow."""
    row, site = np.nonzero(reach)
    program, unit = Program(), load.mean()
    flow = program.add_variables(np.zeros(len(row)))
    served = program.add_rows(load / unit, equal=True)
    program.add_terms(served[row], flow, 1.0)
    program.add_terms(served, program.add_variables(np.ones(len(load))), 1.0)
    program.add_terms(
        program.add_rows(np.minimum(capacity, 2 * load.sum()) / unit)[site], flow, 1.0
    )
    answer = solve_lp(program, clock)
    if answer.values is None or answer.bound < SOLVER_MISS:
        return []
    crowded = np.flatnonzero(answer.duals[served] < -0.5)
    links = sparse.csr_matrix(reach[crowded], dtype=float)
    graph = sparse.bmat([[None, links], [links.T, None]])
    part = connected_components(graph, directed=False)[1][: len(crowded)]
    return [crowded[part == number] for number in np.unique(part)]


def _split_plan(problem: Problem, is_open: BoolArray, clock: Clock) -> Settled:
    people = problem.demand.people
    plain = Multipliers(people, problem.budgets.even_placement(people), np.zeros(is_open.sum()))
    return settle_boundaries(problem, is_open, plain, clock)
