"""The exact shares for given sites: the robust LP, with trips priced in as its duals ask."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, ratio
from ...tolerances import SAME_COST
from ..clock import Clock
from ..model.check import violation
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.scoring import score
from ..programs import solve_lp
from ..programs.formulation import Formulation
from .multipliers import Multipliers

# Trips within this share of a mean trip of a row's best are in the LP from the start.
_MARGIN = 0.03
# Up to this many trips, all are.
_FEW_TRIPS = 2_000
# All trips together add this share to the objective, so that cost decides where it is indifferent.
_TIE_BREAK = 1e-7
# A trip this many times the median is a code, and would outweigh all others in the tie-break.
_LONGEST_TIE_BREAK = 1e3
# The known plan must stay well inside the program, whatever the rounding.
_HEADROOM = 1.5
# A plan this much cheaper than the program's scale was solved for too coarsely.
_RESCALE = 30.0


def solve_shares(
    problem: Problem, plan: Plan, multipliers: Multipliers, clock: Clock
) -> tuple[Plan, Multipliers]:
    """Improves a plan that fits, whose trips keep the LP feasible. It may split features."""
    demand, is_open = problem.demand, plan.destinations(problem)
    rows, opened = np.arange(len(demand)), np.flatnonzero(is_open)
    ordinary, extra = problem.penalties(rows, opened)
    reachable, capacity = np.isfinite(ordinary), problem.destinations.capacity[opened]
    opening_cost = problem.destinations.opening_cost[opened].sum()
    tie_break = _tie_break(problem, *problem.trips(rows, opened))
    allowed = reachable & (reachable.sum() <= _FEW_TRIPS)
    allowed[plan.resident, np.searchsorted(opened, plan.site)] = True
    ceiling, turn = np.inf, 0
    while True:
        value = max(score(problem, plan) - opening_cost, 0.0)
        paid = multipliers.per_person(rows, demand.load, ordinary, extra) + multipliers.capacity
        paid += (value or 1.0) * tie_break / demand.load[:, None]
        least_allowed = paid.min(axis=1, where=allowed, initial=np.inf)
        is_missing = (paid.min(axis=1) < least_allowed * (1 - SAME_COST)).any()
        if turn and not is_missing and value * _RESCALE >= ceiling:
            return plan, multipliers
        allowed |= _near_best(paid)
        if turn >= 2:
            # Among rows that tie, such as the unserved, the duals would pick new ones each turn.
            for rate in (0, 0.5, 1):
                allowed |= _near_best(ordinary + multipliers.capacity + rate * extra)
        turn, ceiling = turn + 1, _HEADROOM * value
        model = Formulation(demand, ordinary, extra, allowed, capacity, ceiling)
        model.limit_loads()
        model.break_ties((value or 1.0) * tie_break)
        answer = solve_lp(model.program, clock)
        if answer.values is None:
            if (capacity == problem.room[opened]).all():
                return plan, multipliers
            # The known plan may fit only by rounding.
            capacity, turn = problem.room[opened], 0
            continue
        shares = model.shares(answer.values)
        row, column = np.nonzero(shares)
        found = Plan.from_shares(problem, is_open, row, opened[column], shares[row, column])
        if violation(problem, found, allow_split=True) is not None:
            return plan, multipliers
        plan, prices = found, model.capacity_multipliers(answer.duals)
        multipliers = Multipliers(*model.weighted_people(answer.duals), prices)


def _tie_break(problem: Problem, cost: FloatArray, extra: FloatArray) -> FloatArray:
    """Each trip's expected cost, in shares of the objective."""
    demand = problem.demand
    high_cost = demand.budgets.even_placement(demand.people).sum(axis=1)
    burden = cost + (high_cost / demand.load)[:, None] * extra
    known = burden[(burden > 0) & (burden < np.inf)]
    usual = np.median(known) if len(known) else 1.0
    share = ratio(demand.load, demand.load.sum(keepdims=True))[:, None]
    return _TIE_BREAK * share * np.minimum(burden, _LONGEST_TIE_BREAK * usual) / usual


def _near_best(paid: FloatArray) -> BoolArray:
    least = paid.min(axis=1)
    return paid <= least[:, None] + _MARGIN * np.median(least)
