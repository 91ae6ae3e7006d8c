"""What a whole feature pays for a trip, counting that the adversary will answer its choice.

Multipliers hold the adversary still, and a plan that trusts them is then exploited. But the worst
case costs at most Γρ + Σ w (e − ρ)⁺ for any threshold ρ of a budget, and just that for the best
one. So costs under fixed thresholds hide nothing, and still separate by feature.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...arrays import FloatArray, IntArray, row_chunks, sum_by
from ...tolerances import NEGLIGIBLE_SHARE
from ..clock import Clock
from ..model.demand import Demand
from ..model.problem import Problem
from .boundary import choices
from .multipliers import CHOICES, Multipliers, Shortlist, balance

# At each turn an area's thresholds may move by this share, and then the prices answer. The last
# turns only settle, as areas that all move at once overshoot.
_REACH = 0.3, 0.2, 0.1, 0.0, 0.0
_PRICE_STEPS, _PRICE_PACE = 10, 0.3


@dataclass(frozen=True)
class Thresholds(Multipliers):
    """`above` (ρ) is features × groups. These give no bound."""

    above: FloatArray

    def per_person(
        self, rows: IntArray, load: FloatArray, ordinary: FloatArray, extra: FloatArray
    ) -> FloatArray:
        paid = super().per_person(rows, load, ordinary, np.zeros_like(extra))
        for people, above in zip(self.people[rows].T, self.above[rows].T):
            paid += (people / load[rows])[:, None] * np.maximum(extra - above[:, None], 0)
        return paid


def fit_thresholds(
    problem: Problem, opened: IntArray, start: Multipliers, clock: Clock
) -> Thresholds:
    """Thresholds and capacity multipliers, each in turn fitted to the other."""
    demand, load, area = problem.demand, problem.demand.load, problem.budgets.area
    rows, areas = np.arange(len(load)), len(problem.budgets.totals)
    column, paid = choices(problem, rows, opened, start, CHOICES, clock)
    ordinary, extra = _penalties_at(problem, opened, column)
    fitted = Thresholds(start.people, start.high_cost, start.capacity, 0 * start.people)
    capacity = problem.destinations.capacity[opened]
    for reach in _REACH:
        clock.check()
        prices = fitted.capacity[column]
        above = _of_worst_case(demand, extra[rows, (paid + prices).argmin(axis=1)])
        multiples, values = 1 + reach * np.array([0, -1, -0.5, 0.5, 1]), []
        for multiple in multiples if reach else [1.0]:
            paid = replace(fitted, above=multiple * above).per_person(rows, load, ordinary, extra)
            budgeted = multiple * (above * start.high_cost).sum(axis=1)
            values.append(sum_by(area, load * (paid + prices).min(axis=1) + budgeted, areas))
        fitted = replace(fitted, above=above * multiples[np.argmin(values, axis=0)][area, None])
        paid = fitted.per_person(rows, load, ordinary, extra)
        choice = Shortlist(paid, column)
        prices = balance(choice, load, capacity, fitted.capacity, _PRICE_STEPS, _PRICE_PACE)
        fitted = replace(fitted, capacity=prices)
    return fitted


def _penalties_at(problem: Problem, opened: IntArray, column: IntArray) -> FloatArray:
    """The ordinary and the extra penalty of each feature's few columns of `opened`."""
    parts = []
    for rows in row_chunks(len(column), len(opened)):
        penalties = np.array(problem.penalties(rows, opened))
        parts.append(np.take_along_axis(penalties, column[None, rows], axis=2))
    return np.hstack(parts)


def _of_worst_case(demand: Demand, extra: FloatArray) -> FloatArray:
    """Features × groups: the largest extra penalty that the area's adversary leaves unused."""
    budgets = demand.budgets
    is_spared = budgets.worst_placement(demand.people, extra) < demand.people * (
        1 - NEGLIGIBLE_SHARE
    )
    above = np.zeros(budgets.limits.shape)
    np.maximum.at(above, budgets.area, extra[:, None] * is_spared)
    return above[budgets.area]
