"""A quick plan at given multipliers: most features take their best site, and an LP the rest.

That LP is a transportation problem, as the adversary is held still.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, ratio, row_chunks, sum_by
from ...tolerances import LEAST_SHARE
from ..clock import Clock
from ..model.plan import Plan
from ..model.problem import Problem
from ..programs import Answer, Program, solve_lp
from .multipliers import CHOICES, Multipliers, Shortlist, balance, best_choices

# Large enough to steer estimates where a stepped goal ties, too small to outweigh a person.
STEPPED_TIE_BREAK = 1e-3
# HiGHS solves a transportation problem of this many features in a tenth of a second or so.
_FIRST_FREE, _MORE_FREE = 3_000, 3
_MOST_TRIPS = 4_000_000
# The multipliers are close already, so their steps are short and get shorter.
_PACES, _STEPS = (0.1, 0.03, 0.01), 10
# The LP counts in median regrets. A larger one than this would upset its tolerances.
_LARGEST_REGRET = 1e7


@dataclass(frozen=True)
class Settled:
    """The `plan` may split features. `is_impossible` says that none fits on these sites."""

    plan: Plan | None
    multipliers: Multipliers
    is_impossible: bool = False


def settle_boundaries(
    problem: Problem, is_open: BoolArray, multipliers: Multipliers, clock: Clock
) -> Settled:
    """Frees the features that care least, and more of them until everyone fits."""
    opened = np.flatnonzero(is_open)
    capacity, load = problem.destinations.capacity[opened], problem.demand.load
    everyone, prices = np.arange(len(load)), multipliers.capacity
    column, paid = choices(problem, everyone, opened, multipliers, CHOICES, clock)
    for pace in _PACES if len(load) > _FIRST_FREE and problem.has_capacities else ():
        clock.check()
        prices = balance(Shortlist(paid, column), load, capacity, prices, _STEPS, pace)
    multipliers = replace(multipliers, capacity=prices)
    priced = paid + prices[column]
    best = column[everyone, priced.argmin(axis=1)]
    if np.isinf(capacity).all():
        plan = Plan.from_shares(problem, is_open, everyone, opened[best], np.ones(len(best)))
        return Settled(plan, multipliers)
    priced.sort(axis=1)
    by_regret = np.argsort(priced[:, min(1, len(opened) - 1)] - priced[:, 0], kind="stable")

    count, most = _FIRST_FREE, CHOICES
    while True:
        fixed = _those_who_fit(by_regret[count:][::-1], best, load, capacity)
        free = np.setdiff1d(everyone, fixed, assume_unique=True)
        room = np.maximum(capacity - sum_by(best[fixed], load[fixed], len(opened)), 0)
        column, paid = choices(problem, free, opened, multipliers, most, clock)
        answer = _transport(column, paid, load[free], room, clock)
        is_whole_problem = not len(fixed) and most >= len(opened)
        if answer.values is None and is_whole_problem:
            answer = _transport(column, paid, load, problem.room[opened], clock)
        if answer.values is not None:
            row, choice = np.nonzero(answer.values)
            plan = Plan.from_shares(
                problem,
                is_open,
                np.append(fixed, free[row]),
                opened[np.append(best[fixed], column[row, choice])],
                np.append(np.ones(len(fixed)), answer.values[row, choice]),
            )
            return Settled(plan, replace(multipliers, capacity=answer.duals))
        if is_whole_problem or len(free) * most > _MOST_TRIPS:
            return Settled(None, multipliers, is_whole_problem and answer.bound == np.inf)
        count, most = _MORE_FREE * count, 2 * most


def choices(
    problem: Problem,
    features: IntArray,
    opened: IntArray,
    multipliers: Multipliers,
    most: int,
    clock: Clock,
) -> tuple[IntArray, FloatArray]:
    """Each feature's best few columns of `opened` at the multipliers, and their cost per person.

    Being unserved is always among them, as it always has room.
    """
    objective, is_unserved = problem.objective, opened == problem.travel.unserved

    def best_few(rows: IntArray) -> tuple[IntArray, FloatArray]:
        cost, extra = problem.trips(rows, opened)
        penalties = objective.penalties(cost, extra, is_unserved)
        paid = multipliers.per_person(rows, problem.demand.load, *penalties)
        if objective.is_stepped:
            paid += STEPPED_TIE_BREAK * objective.tie_break(cost)
        column = best_choices(np.where(is_unserved, -np.inf, paid + multipliers.capacity), most)
        return column, np.take_along_axis(paid, column, axis=1)

    chunks = [features[rows] for rows in row_chunks(len(features), len(opened))]
    columns, paid = zip(*clock.in_threads(best_few, chunks))
    return np.vstack(columns), np.vstack(paid)


def _those_who_fit(
    features: IntArray, site: IntArray, load: FloatArray, capacity: FloatArray
) -> IntArray:
    """Lets the features into their sites in this order, until each site is full."""
    features = features[np.argsort(site[features], kind="stable")]
    site, so_far = site[features], np.cumsum(load[features])
    earlier_sites = np.append(0, so_far)[np.searchsorted(site, site)]
    return features[so_far - earlier_sites <= capacity[site]]


def _transport(
    column: IntArray, paid: FloatArray, load: FloatArray, room: FloatArray, clock: Clock
) -> Answer:
    """The cheapest shares of each row's choices that fit the room, with π as the duals."""
    most = np.minimum(room[column] / load[:, None], 1)
    row, choice = np.nonzero(np.isfinite(paid) & (most > LEAST_SHARE))
    if len(np.unique(row)) < len(paid):
        return Answer(None, np.inf)
    # A variable is the share in units of the most that the site has room for.
    site, most = column[row, choice], most[row, choice]
    regret = most * load[row] * (paid[row, choice] - paid.min(axis=1)[row])
    unit = np.median(regret[regret > 0]) if regret.any() else 1.0
    program = Program()
    share = program.add_variables(np.minimum(regret, _LARGEST_REGRET * unit) / unit)
    program.add_terms(program.add_rows(np.ones(len(paid)), equal=True)[row], share, most)
    loads = program.add_rows(np.ones(len(room)))
    program.add_terms(loads[site], share, most * load[row] / room[site])
    answer = solve_lp(program, clock)
    if answer.values is None:
        return answer
    shares = np.zeros(paid.shape)
    shares[row, choice] = most * answer.values * (answer.values > LEAST_SHARE)
    prices = ratio(np.maximum(answer.duals[loads], 0) * unit, room)
    return Answer(ratio(shares, shares.sum(axis=1, keepdims=True)), duals=prices)
