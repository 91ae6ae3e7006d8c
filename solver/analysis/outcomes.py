"""What a plan means for each group, site and tract."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ..choices import BudgetKind, Risk
from ..location import Plan, Problem, score, total_cost
from ..monitor import Monitor
from ..tolerances import LIMIT_ROUNDING, NEGLIGIBLE_SHARE
from .attainment import Attainment, as_coverage, judged_by_people
from .evidence import Evidence


@dataclass(frozen=True)
class Trips:
    """The ordinary cost of one trip, over those of some people who are served; NaN if none is."""

    people: float
    unserved: float
    mean: float
    p90: float
    longest: float


@dataclass(frozen=True)
class GroupOutcome:
    """`expected`, `worst` and `true` are per person, with extra cost and the cost of the unserved.

    `worst` is the group's own worst case under the tract × group budgets.
    """

    trips: Trips
    high_cost: float
    expected: float
    worst: float
    true: float


@dataclass(frozen=True)
class SiteOutcomes:
    """A value for every site, open or not."""

    people: FloatArray
    used: FloatArray
    high_cost: FloatArray
    mean_cost: FloatArray
    max_cost: FloatArray


@dataclass(frozen=True)
class Totals:
    """A plan's total cost if nobody is high-cost, as expected, and in two worst cases.

    `worst` is under the tract × group budgets. All include the `opening` costs.
    """

    opening: float
    ordinary: float
    expected: float
    worst: float
    worst_by_tract: float


@dataclass(frozen=True)
class GoalTotals:
    """As `Totals`, in the goal's measure; for the fewest sites, in people beyond the standard."""

    expected: float
    worst: float
    worst_by_tract: float
    true: float


@dataclass(frozen=True)
class Outcomes:
    """Each figure is worked out when first asked for. One that is not known is NaN."""

    problem: Problem
    plan: Plan
    evidence: Evidence

    @property
    def is_new(self) -> BoolArray:
        return self.plan.is_open & ~self.problem.sites.existing

    @property
    def is_closed(self) -> BoolArray:
        return ~self.plan.is_open & self.problem.sites.existing

    @property
    def spent(self) -> float:
        rules = self.problem.rules
        return np.nan if rules.price is None else rules.spent(self.is_new)

    @cached_property
    def goal(self) -> Attainment:
        return Attainment(self.problem, self.plan)

    @cached_property
    def coverage(self) -> Attainment | None:
        """The shares of people beyond the standard, if there is one, whatever the goal."""
        if self.problem.objective.standard is None:
            return None
        return Attainment(as_coverage(self.problem), self.plan)

    @cached_property
    def total_cost(self) -> float:
        """Under the problem's own budgets."""
        return total_cost(self.problem, self.plan)

    @cached_property
    def line_people(self) -> FloatArray:
        return self.plan.share * self.problem.residents.weight[self.plan.resident]

    @cached_property
    def everyone(self) -> Trips:
        return self._trips(self.problem.residents.weight)

    @cached_property
    def high_cost_trips(self) -> Trips:
        """The trips of the high-cost people, spread as expected."""
        return self._trips(self.evidence.expected.sum(axis=1))

    @cached_property
    def high_cost_burden(self) -> float:
        """The mean of those trips, of the served, at what they cost the high-cost people."""
        plan, people = self.plan, self.evidence.expected.sum(axis=1)
        on_line = plan.share * people[plan.resident] * plan.served
        return float(ratio(on_line @ (plan.cost + plan.extra), on_line.sum(), np.nan))

    @cached_property
    def groups(self) -> list[GroupOutcome]:
        return [self._group(group) for group in range(self.evidence.people.shape[1])]

    @cached_property
    def sites(self) -> SiteOutcomes:
        plan, weight = self.plan, self.problem.residents.weight
        count, capacity = len(plan.is_open), self.problem.sites.capacity
        people = plan.loads(weight)
        lines = self._served_by_cost
        travelled = sum_by(plan.site[lines], (self.line_people * plan.cost)[lines], count)
        longest = np.full(count, np.nan)
        np.fmax.at(longest, plan.site[lines], plan.cost[lines])
        return SiteOutcomes(
            people=people,
            used=np.where(np.isfinite(capacity), ratio(people, capacity, np.nan), np.nan),
            high_cost=plan.loads(self.evidence.expected.sum(axis=1)) + self._nan_without_split,
            mean_cost=ratio(travelled, people, np.nan),
            max_cost=longest,
        )

    @cached_property
    def main_site(self) -> IntArray:
        """The site that serves most of each feature's people, or -1 where none serves any."""
        plan, site = self.plan, np.full(len(self.problem.residents), -1)
        lines = np.flatnonzero(plan.served)
        largest_first = lines[np.argsort(-plan.share[lines], kind="stable")]
        features, first = np.unique(plan.resident[largest_first], return_index=True)
        site[features] = plan.site[largest_first[first]]
        return site

    @cached_property
    def feature_burden(self) -> FloatArray:
        """Each feature's mean trip, with the extra cost of its expected high-cost people."""
        plan, weight = self.plan, self.problem.residents.weight
        rate = ratio(self.evidence.expected.sum(axis=1), weight)[plan.resident]
        burdens = np.where(plan.served, plan.cost + rate * plan.extra, 0)
        served = plan.per_feature(plan.served.astype(float), len(weight))
        return ratio(plan.per_feature(burdens, len(weight)), served, np.nan)

    @cached_property
    def tract_mean_cost(self) -> FloatArray:
        split = self.evidence.split
        return self.mean_cost_by(self.evidence.tract_of, len(split.estimate) if split else 1)

    def mean_cost_by(self, area_of: IntArray, areas: int) -> FloatArray:
        """The mean trip of the served people of each area; `area_of` is each feature's."""
        lines = self._served_by_cost
        area, people = area_of[self.plan.resident[lines]], self.line_people[lines]
        travelled = sum_by(area, people * self.plan.cost[lines], areas)
        return ratio(travelled, sum_by(area, people, areas), np.nan)

    @property
    def peopled_groups(self) -> list[int]:
        return [at for at, group in enumerate(self.groups) if group.trips.people > 0]

    def largest_groups(self, most: int) -> list[int]:
        """In their own order."""
        by_size = sorted(self.peopled_groups, key=lambda group: -self.groups[group].trips.people)
        return sorted(by_size[:most])

    @cached_property
    def totals(self) -> Totals:
        return Totals(
            opening=float(self.problem.sites.opening_cost[self.plan.is_open].sum()),
            ordinary=self.total(BudgetKind.NONE),
            expected=self.total(BudgetKind.TRACT_GROUP, Risk.EXPECTED),
            worst=self.total(BudgetKind.TRACT_GROUP),
            worst_by_tract=self.total(BudgetKind.TRACT),
        )

    @cached_property
    def goal_totals(self) -> GoalTotals:
        problem, evidence = judged_by_people(self.problem), self.evidence
        truth = evidence.true_budgets
        if problem.objective.fairness and evidence.truth_by_group is None:
            truth = None
        return GoalTotals(
            expected=score(problem, self.plan, evidence.budgets(risk=Risk.EXPECTED)),
            worst=score(problem, self.plan, evidence.budgets()),
            worst_by_tract=score(problem, self.plan, evidence.budgets(BudgetKind.TRACT)),
            true=np.nan if truth is None else score(problem, self.plan, truth),
        )

    def work_out(self, monitor: Monitor) -> None:
        """Finds the figures that take long in a large city, heeding Cancel between them."""
        for name in ("everyone", "groups", "totals"):
            monitor.check()
            getattr(self, name)

    @property
    def trip_spread(self) -> float:
        """The highest of the groups' mean trips less the lowest."""
        return spread([group.trips.mean for group in self.groups])

    @property
    def expected_spread(self) -> float:
        return spread([group.expected for group in self.groups])

    @property
    def true_spread(self) -> float:
        return spread([group.true for group in self.groups])

    def total(self, kind: BudgetKind, risk: Risk = Risk.WORST_CASE) -> float:
        """The plan's total cost under other budgets."""
        return total_cost(self.problem, self.plan, self.evidence.budgets(kind, risk))

    @cached_property
    def true_total(self) -> float:
        truth = self.evidence.truth
        if truth is None:
            return np.nan
        per_feature = truth.reshape(len(truth), -1).sum(axis=1)
        return self.total(BudgetKind.NONE) + float(per_feature @ self._extra)

    def share_within(self, costs: FloatArray, people: FloatArray) -> FloatArray:
        """The share of `people`, given per feature, who are served at each of `costs` or less."""
        lines = self._served_by_cost
        reached = np.cumsum(self.plan.share[lines] * people[self.plan.resident[lines]])
        at = np.searchsorted(self.plan.cost[lines], costs, side="right")
        return ratio(np.append(0.0, reached)[at], np.asarray(people.sum()))

    @property
    def _nan_without_split(self) -> float:
        return np.nan if self.evidence.split is None else 0.0

    @cached_property
    def _served_by_cost(self) -> IntArray:
        """The lines that take people to a site, the cheapest first."""
        plan = self.plan
        lines = np.flatnonzero(
            plan.served & (self.line_people > 0) & (plan.share > NEGLIGIBLE_SHARE)
        )
        return lines[np.argsort(plan.cost[lines])]

    @cached_property
    def _cost(self) -> FloatArray:
        return self.plan.per_feature(self.plan.cost, len(self.problem.residents))

    @cached_property
    def _extra(self) -> FloatArray:
        return self.plan.per_feature(self.plan.extra, len(self.problem.residents))

    def _trips(self, people: FloatArray) -> Trips:
        on_line = self.plan.share * people[self.plan.resident]
        total, unserved = float(people.sum()), float(on_line[~self.plan.served].sum())
        lines = self._served_by_cost[on_line[self._served_by_cost] > 0]
        if not len(lines):
            return Trips(total, unserved, np.nan, np.nan, np.nan)
        cost, reached = self.plan.cost[lines], np.cumsum(on_line[lines])
        p90 = cost[np.searchsorted(reached, (0.9 - LIMIT_ROUNDING) * reached[-1])]
        mean = on_line[lines] @ cost / reached[-1]
        return Trips(total, unserved, float(mean), float(p90), float(cost[-1]))

    def _group(self, group: int) -> GroupOutcome:
        evidence = self.evidence
        people = evidence.people[:, group]
        present = np.flatnonzero(people)
        if not len(present):
            return GroupOutcome(self._trips(people), self._nan_without_split, *[np.nan] * 3)
        extra, ordinary = self._extra[present], people @ self._cost

        def per_person(high_cost: FloatArray) -> float:
            return float((ordinary + high_cost @ extra) / people.sum())

        budgets = evidence.budgets()
        own = replace(budgets, area=budgets.area[present], limits=budgets.limits[:, [group]])
        expected, truth = evidence.expected[present, group], evidence.truth_by_group
        return GroupOutcome(
            trips=self._trips(people),
            high_cost=float(expected.sum()) + self._nan_without_split,
            expected=per_person(expected),
            worst=per_person(own.worst_placement(people[present, None], extra)[:, 0]),
            true=np.nan if truth is None else per_person(truth[present, group]),
        )


def spread(values: list[float]) -> float:
    """The highest of the groups' values less the lowest, leaving out groups that have none."""
    known = [value for value in values if np.isfinite(value)]
    return max(known) - min(known) if known else np.nan
