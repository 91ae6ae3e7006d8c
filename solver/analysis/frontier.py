"""What fairness costs: the plans from the least total to the best for the worst-off group.

Weights are chosen by dichotomic search (Aneja and Nair 1979): the next is the one at which two
neighbouring plans tie, where any plan between them is at its best against both.
"""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

import numpy as np

from ..errors import InputError, PlanNotFoundError
from ..location import Plan, Problem, Result, Settings, score, solve, with_standard
from ..location.model.plan import relative_gap
from ..monitor import Monitor
from ..tolerances import SAME_PLAN
from .attainment import Attainment
from .evidence import Evidence
from .outcomes import Outcomes

MOST_PLANS = 8
TOTAL_SECONDS = 240.0
# Some searches only show that nothing lies between two plans, so time is kept for this many more.
_SPARE_SEARCHES = 2
# No search starts with less than this share of an even part of the time.
_LEAST_SHARE = 0.25
# A search starts its proof afresh, so it is repeated only with this many times its first time.
_WORTH_REPEATING = 2.0
# So that a weight can be read, and typed into locate.
_WEIGHT_DECIMALS = 3


@dataclass(frozen=True)
class FrontierPlan:
    """`result` is for the weight `fairness`, and `total` is the plan's objective at weight 0."""

    fairness: float
    total: float
    result: Result
    outcomes: Outcomes


def frontier(
    problem: Problem,
    evidence: Evidence | None = None,
    settings: Settings | None = None,
    monitor: Monitor | None = None,
    most_plans: int = MOST_PLANS,
    seconds: float = TOTAL_SECONDS,
) -> list[FrontierPlan]:
    """By rising total. No plan found beats one of these on both the total and the worst-off group.

    The searches share `seconds`, and none passes the time limit of `settings`.
    """
    if np.count_nonzero(problem.residents.people.sum(axis=0)) < 2:
        raise InputError(
            "Fairness is between groups, but all residents are in one. Give GROUP or GROUP_COUNTS."
        )
    if most_plans < 2 or not seconds > 0:
        raise InputError("A frontier needs at least 2 plans (MOST_PLANS) and time (TOTAL_TIME).")
    problem, evidence = with_standard(problem, settings, monitor), evidence or Evidence.of(problem)
    search = _Frontier(problem, settings or Settings(), monitor or Monitor(), seconds)
    even_part = seconds / (most_plans + _SPARE_SEARCHES)
    try:
        search.solve_at(0.0, even_part)
    except PlanNotFoundError:
        if even_part >= search.settings.time_limit:
            raise
        search.solve_at(0.0, max(even_part, search.seconds_left))
    search.solve_at(1.0, even_part)
    while search.has_time(_LEAST_SHARE * min(even_part, search.settings.time_limit)):
        wanted, weight = most_plans - len(search.rows()), search.next_weight()
        if wanted <= 0 or weight is None:
            break
        share = search.seconds_left / (wanted + _SPARE_SEARCHES)
        search.solve_at(weight, max(share, _LEAST_SHARE * even_part))
    search.tighten_proofs()
    return [
        FrontierPlan(
            weight,
            point.total,
            search.result(weight, point),
            Outcomes(search.weighted(weight), point.plan, evidence),
        )
        for weight, point in search.rows()
    ]


class _Point:
    """A plan, with its score at each weight that was asked for."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.plan, self._problem = plan, problem
        self._scores: dict[float, float] = {}
        self.total, self.worst = self.score(0.0), Attainment(problem, plan).worst

    def score(self, weight: float) -> float:
        if weight not in self._scores:
            self._scores[weight] = score(_weighted(self._problem, weight), self.plan)
        return self._scores[weight]

    def is_as_good_as(self, other: _Point) -> bool:
        slack = 1 + SAME_PLAN
        return self.total <= other.total * slack and self.worst <= other.worst * slack


class _Frontier:
    """The plans that none beats, by rising total, and the search that was made at each weight."""

    def __init__(
        self, problem: Problem, settings: Settings, monitor: Monitor, seconds: float
    ) -> None:
        self.problem, self.settings, self.monitor = problem, settings, monitor
        self._seconds, self._end = seconds, time.monotonic() + seconds
        self._points: list[_Point] = []
        self._searches: dict[float, Result] = {}

    @property
    def seconds_left(self) -> float:
        return self._end - time.monotonic()

    def has_time(self, seconds: float) -> bool:
        return self.seconds_left >= seconds and not self.monitor.finish_early()

    def weighted(self, weight: float) -> Problem:
        return _weighted(self.problem, weight)

    def solve_at(self, weight: float, seconds: float) -> None:
        settings = replace(self.settings, time_limit=min(seconds, self.settings.time_limit))
        self.monitor.info(
            f"Searching at fairness {weight:g} for up to {settings.time_limit:.3g} s."
        )
        used = 1 - self.seconds_left / self._seconds
        part = self.monitor.part(min(1, used), min(1, used + settings.time_limit / self._seconds))
        start = self._best_at(weight).plan.is_open if self._points else None
        try:
            result = solve(self.weighted(weight), settings, part, start)
        except PlanNotFoundError:
            if not self._points:
                raise
            # Every plan is allowed at every weight, so only the proof is lacking.
            result = replace(self._searches[0.0], lower_bound=0.0, proven=False)
        if weight in self._searches:
            bound = max(result.lower_bound, self._searches[weight].lower_bound)
            result = replace(result, lower_bound=bound)
        self._searches[weight] = result
        new = _Point(self.problem, result.plan)
        if not any(point.is_as_good_as(new) for point in self._points):
            kept = [point for point in self._points if not new.is_as_good_as(point)]
            self._points = sorted([*kept, new], key=lambda point: point.total)

    def rows(self) -> list[tuple[float, _Point]]:
        """Each plan that is the best at a weight, with the first such weight: 0 and 1 lead."""
        weights: dict[_Point, float] = {}
        for weight in self._searches:
            weights.setdefault(self._best_at(weight), weight)
        return [(weights[point], point) for point in self._points if point in weights]

    def next_weight(self) -> float | None:
        """That of the widest stretch between neighbours that has not been searched."""
        points = [point for _, point in self.rows()]
        stretches = []
        for cheaper, fairer in zip(points, points[1:]):
            dearer, better = fairer.total - cheaper.total, cheaper.score(1.0) - fairer.score(1.0)
            weight = round(dearer / (dearer + max(better, 0)), _WEIGHT_DECIMALS)
            across = dearer / (points[-1].total - points[0].total)
            down = (cheaper.worst - fairer.worst) / (points[0].worst - points[-1].worst)
            if weight not in self._searches:
                stretches.append((np.hypot(across, down), weight))
        return max(stretches)[1] if stretches else None

    def tighten_proofs(self) -> None:
        """Spends the time that is left on the plans that missed the target gap."""
        weights = [weight for weight, point in self.rows() if not self.result(weight, point).proven]
        for done, weight in enumerate(weights):
            seconds = min(self.seconds_left / (len(weights) - done), self.settings.time_limit)
            if self.has_time(0) and seconds > _WORTH_REPEATING * self._searches[weight].seconds:
                self.solve_at(weight, seconds)

    def result(self, weight: float, point: _Point) -> Result:
        search, objective = self._searches[weight], point.score(weight)
        bound = min(self._bound_at(weight), objective)
        proven = relative_gap(objective, bound) <= self.settings.target_gap or (
            search.proven and objective <= search.objective * (1 + SAME_PLAN)
        )
        return replace(
            search, plan=point.plan, objective=objective, lower_bound=bound, proven=proven
        )

    def _bound_at(self, weight: float) -> float:
        """Without nested budgets every score is linear in the weight, so the optimum is concave.

        The line between the bounds at a lower and a higher weight is then a bound too.
        """
        bounds = {at: search.lower_bound for at, search in self._searches.items()}
        if self.problem.budgets.is_nested:
            return bounds[weight]
        lines = (
            float(np.interp(weight, (low, high), (bounds[low], bounds[high])))
            for low in bounds
            for high in bounds
            if low < weight < high
        )
        return max([bounds[weight], *lines])

    def _best_at(self, weight: float) -> _Point:
        return min(self._points, key=lambda point: point.score(weight))


def _weighted(problem: Problem, weight: float) -> Problem:
    return replace(problem, objective=replace(problem.objective, fairness=weight))
