"""Makes two plans agree wherever the choice is free, so that nobody gains or loses by a tie.

With capacities many assignments are equally good, and two searches end at different ones.
"""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from ..arrays import FloatArray, sum_by
from ..location import Objective, Plan, Problem, Settings, score
from ..location.assignment.detours import without_detours
from ..location.clock import Clock, OutOfTime
from ..location.model.check import violation
from ..location.model.scoring import feature_penalties
from ..location.programs import Program, solve_milp
from ..location.programs.highs import solve_lp
from ..monitor import Monitor
from ..tolerances import LEAST_SHARE, NO_GAP, PLAN_MISS

# Two searches' assignments that differ by less than this share of the objective are as good.
_MOST_NOISE = 0.001
# The worst case answers each choice of moves, which is then made again, up to this many times.
_MOST_ANSWERS = 8
# The gap at which a choice among whole features ends, as a share of the people that it moves.
_GAP = 0.01
# A move that changes nobody's cost is made only to make room for others.
_RELUCTANCE = 0.001
# A row on the objective is scaled to this, so that the solvers' tolerance is small beside it.
_ROW_SIZE, _LARGEST_ENTRY = 1e3, 1e9


def without_ties(
    fixed: Problem, earlier: Plan, later: Plan, settings: Settings, monitor: Monitor
) -> Plan:
    """As good an assignment as `earlier`, to the same sites, that differs least from `later`.

    `fixed` is the problem of assigning people to the sites of `earlier`. At the time limit of
    `settings`, the ties that have been found so far are taken out.
    """
    # Under a standard, staying unserved can be as good as the best site.
    may_stay = fixed.objective.is_stepped and fixed.travel.unserved_cost is not None
    if fixed.takes_best_site and not (may_stay or fixed.districts.shapes_districts):
        return earlier
    alike = replace(later, is_open=earlier.is_open)
    if _fits(later, earlier) and violation(fixed, alike) is None:
        if _fits(earlier, later):
            return alike
        # Closing sites must not seem to help, just because that search had more time.
        rivals = (earlier, without_detours(fixed, alike, monitor), alike)
        allowed = (plan for plan in rivals if plan is earlier or violation(fixed, plan) is None)
        earlier = min(allowed, key=lambda plan: score(fixed, plan))
    by_total = replace(fixed, objective=Objective())
    if not fixed.objective.is_sum:
        fixed = by_total = replace(by_total, max_burden=score(fixed, earlier))
    measures = [fixed] if fixed.objective == by_total.objective else [fixed, by_total]
    clock = Clock(monitor, settings.time_limit)
    with contextlib.suppress(OutOfTime):
        # Moves that both plans have room for owe nothing to their sites, whatever they cost.
        moves = _Moves(fixed, earlier, later)
        moves.keep_room(later, undone=True)
        earlier = moves.most([fixed], min(settings.target_gap, _MOST_NOISE), settings, clock)
        # Any others are ties only if they cost nothing.
        earlier = _Moves(fixed, earlier, later).most(measures, 0.0, settings, clock)
    return earlier


def _fits(plan: Plan, other: Plan) -> bool:
    """Whether the plan uses only sites that the other has open."""
    return bool(other.is_open[plan.site[plan.served]].all())


class _Moves:
    """A program with a variable for each trip whose share differs: how much to take over."""

    def __init__(self, problem: Problem, earlier: Plan, later: Plan) -> None:
        self._problem, self._earlier = problem, earlier
        weight, ends = problem.residents.weight, len(earlier.is_open) + 1

        def both(name: str) -> np.ndarray:
            return np.append(getattr(earlier, name), getattr(later, name))

        trips, line, trip_of = np.unique(
            both("resident").astype(np.int64) * ends + both("site"),
            return_index=True,
            return_inverse=True,
        )
        shares = sum_by(trip_of[: len(earlier.share)], earlier.share, len(trips))
        change = sum_by(trip_of[len(earlier.share) :], later.share, len(trips)) - shares
        feature, site = np.divmod(trips, ends)
        cost, extra = both("cost")[line], both("extra")[line]
        self._all = Plan(earlier.is_open, feature, site, shares, cost, extra)
        self._at = at = np.flatnonzero((np.abs(change) > LEAST_SHARE) & (weight[feature] > 0))
        self._feature, self._site, self._change = feature[at], site[at], change[at]
        self._people = weight[self._feature] * self._change

        then, now = (plan.per_feature(plan.cost, len(weight)) for plan in (earlier, later))
        is_felt = ~np.isclose(then, now, rtol=PLAN_MISS, atol=0)[self._feature]
        worth = np.where(is_felt, 1.0, -_RELUCTANCE) * np.maximum(self._people, 0) / weight.mean()
        is_allowed = problem.burdens(self._feature, cost[at], extra[at]) <= problem.max_burden
        self._program = program = Program()
        self._taken = program.add_variables(-worth, upper=is_allowed, integer=problem.whole)
        movers, mover = np.unique(self._feature, return_inverse=True)
        stay_whole = program.add_rows(np.zeros(len(movers)), equal=True)
        program.add_terms(stay_whole[mover], self._taken, self._change)
        self.keep_room(earlier)

    def keep_room(self, plan: Plan, undone: bool = False) -> None:
        """The moves must fit the plan's open sites when they are made in it, or `undone` in it."""
        program, weight = self._program, self._problem.residents.weight
        arriving = -self._people if undone else self._people
        program.upper[~np.append(plan.is_open, True)[self._site] & (arriving > 0)] = 0
        capacity = np.append(self._problem.sites.capacity, np.inf)
        room = np.maximum(capacity - np.append(plan.loads(weight), 0), 0)
        limited = np.flatnonzero(np.isfinite(capacity[self._site]) & (capacity[self._site] > 0))
        sites, row = np.unique(self._site[limited], return_inverse=True)
        rows = program.add_rows(room[sites] / capacity[sites])
        program.add_terms(rows[row], self._taken[limited], arriving[limited] / capacity[sites][row])

    def most(self, measures: list[Problem], slack: float, settings: Settings, clock: Clock) -> Plan:
        """The earlier plan after the most moves that raise no measure by more than `slack`."""
        plan = earlier = self._earlier
        if not self._program.upper[self._program.cost < 0].any():
            return earlier
        ceilings = [_value(measure, earlier) * (1 + slack) for measure in measures]
        for _ in range(_MOST_ANSWERS):
            for measure, ceiling in zip(measures, ceilings):
                self._limit(measure, plan, ceiling)
            if self._problem.whole:
                answer = solve_milp(self._program, settings, clock, _GAP)
            else:
                answer = solve_lp(self._program, clock)
            if answer.values is None:
                break
            plan = self._plan(answer.values)
            if all(_value(m, plan) <= most * (1 + NO_GAP) for m, most in zip(measures, ceilings)):
                return plan if violation(self._problem, plan) is None else earlier
        return earlier

    def _limit(self, measure: Problem, worst_for: Plan, ceiling: float) -> None:
        """Each term keeps to the ceiling with the high-cost people where that plan fears them."""
        demand, trips, unit = measure.demand, self._all, (ceiling or 1.0) / _ROW_SIZE
        ordinary, extra = measure.objective.penalties(trips.cost, trips.extra, ~trips.served)
        high_cost = demand.worst(feature_penalties(measure, worst_for)[1])
        paid = demand.weights[:, trips.resident] * ordinary + high_cost[:, trips.resident] * extra
        paid = np.minimum(paid, _LARGEST_ENTRY * unit) / unit
        rows = self._program.add_rows(np.maximum(ceiling / unit - paid @ trips.share, 0))
        self._program.add_terms(rows[:, None], self._taken, paid[:, self._at] * self._change)

    def _plan(self, taken: FloatArray) -> Plan:
        trips, share = self._all, self._all.share.copy()
        share[self._at] += self._change * (taken.round() if self._problem.whole else taken)
        return replace(trips, share=share).with_lines(share > LEAST_SHARE)


def _value(measure: Problem, plan: Plan) -> float:
    return measure.demand.value(*feature_penalties(measure, plan))
