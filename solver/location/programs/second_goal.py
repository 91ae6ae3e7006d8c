"""The direct MILP for the least total cost, among the plans that meet a first goal well enough."""

from __future__ import annotations

import numpy as np

from ...arrays import FloatArray
from ...tolerances import NO_GAP
from ..clock import Clock
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.scoring import score
from ..settings import Settings
from .formulation import Formulation
from .highs import solve_lp

# The plan in hand must stay well inside the program, whatever the rounding.
_HEADROOM = 1.5
# A trip that costs this many times the whole plan would hide all others from the solver.
_DEAREST = 1e4


def cheapest_by_program(
    goal: Problem, ceiling: float, by_total: Problem, known: Plan, settings: Settings, clock: Clock
) -> Plan | None:
    """The best plan for `by_total` whose objective in `goal` is at most `ceiling`, unchecked."""
    every = np.arange(len(goal.residents)), np.arange(len(goal.destinations))
    cost, extra = by_total.penalties(*every)
    known_cost, demand = score(by_total, known), by_total.demand
    alone = demand.load[:, None] * cost + demand.most_high_cost.sum(axis=1)[:, None] * extra
    allowed = alone <= _DEAREST * known_cost
    whole = goal.whole and not goal.takes_best_site
    model = _TwoGoals(
        goal.demand, *goal.penalties(*every), allowed, goal.room, _HEADROOM * ceiling, whole
    )
    if not known_cost or len(np.unique(model.row)) < len(cost):
        return None
    choice = model.choose_sites(goal.destinations.opening_cost, goal.constraints)
    model.hold_objective(ceiling)
    model.minimise_next(by_total, cost, extra, known_cost)
    values = model.solve(settings, clock, NO_GAP).values
    if values is None:
        return None
    is_open = values[choice] > 0.5
    if not whole:
        # An LP gives the shares more exactly than a MILP's tolerances do.
        program = model.program
        program.lower[choice] = program.upper[choice] = is_open
        program.integer[:] = False
        values = solve_lp(program, clock).values
        if values is None:
            return None
    shares = model.shares(values)
    if goal.whole:
        shares = 1.0 * (shares.argmax(axis=1)[:, None] == every[1])
    row, column = np.nonzero(shares)
    return Plan.from_shares(goal, is_open, row, column, shares[row, column])


class _TwoGoals(Formulation):
    def hold_objective(self, ceiling: float) -> None:
        """Turns the objective into a row."""
        program = self.program
        counted = np.flatnonzero(program.cost)
        program.add_terms(program.add_rows([ceiling / self.scale]), counted, program.cost[counted])
        program.cost[:] = 0

    def minimise_next(
        self, problem: Problem, cost: FloatArray, extra: FloatArray, usual: float
    ) -> None:
        """The objective of another problem, with these tables and about the `usual` value."""
        self._demand = demand = problem.demand
        unit = usual / len(demand)
        self.scale, self._unit = self.scale * unit / self._unit, unit
        cost, extra = (table[self.row, self.column] * self._most for table in (cost, extra))
        paid = demand.weights[:, self.row] * cost
        if demand.budgets.spread:
            paid += demand.even[:, self.row] * extra
        self._add_terms_of_objective(paid / unit, extra)
        fees = np.minimum(problem.destinations.opening_cost, 2 * usual)
        self.program.cost[self._is_open] = fees / self.scale
