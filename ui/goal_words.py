"""A goal and its value in plain words, for the log and the reports."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

from ..solver.choices import Goal
from ..solver.location import Objective, Problem
from . import words


@dataclass(frozen=True)
class GoalWords:
    """A `penalty` is a mean per person, or for the goal of the longest burden, the longest.

    Where the goal `counts_extra` cost, its figures are of burdens, and are never told as trips.
    """

    objective: Objective
    unit: str
    counts_extra: bool = True
    has_opening_costs: bool = False
    site: words.Noun = field(default_factory=words.Noun)

    @classmethod
    def of(cls, problem: Problem, unit: str, site: words.Noun | None = None) -> GoalWords:
        travel, objective = problem.travel, problem.objective
        costs_more = travel.factor > 1 or travel.high_costs is not None
        return cls(
            objective,
            unit,
            bool(costs_more and problem.budgets.totals.any()),
            bool(objective.is_sum and problem.sites.opening_cost.any()),
            site or words.Noun(),
        )

    @property
    def burden(self) -> str:
        return "burden" if self.counts_extra else "trip"

    @property
    def is_plain_total(self) -> bool:
        """Whether the objective is the total cost and nothing else."""
        return self.objective.goal == Goal.TOTAL and not self.objective.fairness

    @property
    def without_fairness(self) -> GoalWords:
        return replace(self, objective=replace(self.objective, fairness=0.0))

    @property
    def of_coverage(self) -> GoalWords:
        return replace(self, objective=Objective(Goal.COVERAGE, self.objective.standard))

    @property
    def by_people(self) -> GoalWords:
        """For the figures that the goal of the fewest sites gives in people beyond the standard."""
        return self.of_coverage if self.objective.goal == Goal.FEWEST_SITES else self

    @property
    def standard(self) -> str:
        return words.given(self.objective.standard or 0.0, self.unit)

    @property
    def aim(self) -> str:
        """Ends “The plan seeks …”."""
        share = self.objective.covered_share
        who = "everyone" if share == 1 else f"{100 * share:g}% of the people"
        aim = {
            Goal.TOTAL: "the least total travel",
            Goal.COVERAGE: f"the most people within {self.standard}",
            Goal.INEQUALITY_AVERSE: (
                f"short trips for all, where each further {self.standard} doubles what a step "
                "weighs"
            ),
            Goal.ATTENDANCE: f"the highest attendance, if half come at {self.standard}",
            Goal.LONGEST: f"the shortest longest {self.burden}",
            Goal.FEWEST_SITES: (
                f"the fewest new {self.site.many} that bring {who} within {self.standard}"
            ),
        }[self.objective.goal]
        return f"{aim}, weighed against the opening costs" if self.has_opening_costs else aim

    @property
    def measure(self) -> str:
        """What the objective counts. Follows “the”."""
        beyond = "with a burden above" if self.counts_extra else "beyond"
        measure = {
            Goal.TOTAL: "total cost",
            Goal.COVERAGE: f"number of people {beyond} {self.standard}",
            Goal.INEQUALITY_AVERSE: "total penalty",
            Goal.ATTENDANCE: "number of people who stay away",
            Goal.LONGEST: f"longest {self.burden}",
            Goal.FEWEST_SITES: f"number of new {self.site.many}",
        }[self.objective.goal]
        if self.objective.fairness:
            measure = f"fairness-weighted {measure}"
        if self.has_opening_costs and self.objective.goal != Goal.TOTAL:
            return f"sum of the opening costs and the {measure}"
        return measure

    @property
    def measure_heading(self) -> str:
        heading = self.measure.replace("number of ", "").replace("sum of the ", "")
        unit = f" ({self.unit})" if self.unit and self.objective.goal == Goal.LONGEST else ""
        return heading[0].upper() + heading[1:] + unit

    def value(self, objective: float) -> str:
        """An objective, a bound, or a difference between two."""
        is_count = self.is_share and not self.has_opening_costs
        return words.people(objective) if is_count else words.cost(objective)

    @property
    def is_share(self) -> bool:
        """Whether a penalty is told as the share of people without one, so that more is better."""
        return self.objective.is_stepped or self.objective.goal == Goal.ATTENDANCE

    @property
    def heading(self) -> str:
        """What `plain` and `figure` give."""
        if self.objective.is_stepped:
            return f"{'Burden within' if self.counts_extra else 'Within'} {self.standard}"
        if self.is_share:
            return "Attendance"
        name = {Goal.TOTAL: "Mean", Goal.LONGEST: "Longest"}.get(self.objective.goal, "Equivalent")
        unit = f" ({self.unit})" if self.unit else ""
        return f"{name} {self.burden}{unit}"

    def plain(self, penalty: float) -> float:
        """As a share of people, or in the unit of a trip."""
        if self.objective.goal == Goal.INEQUALITY_AVERSE:
            return self.objective.equivalent_cost(penalty)
        return 1 - penalty if self.is_share else penalty

    def figure(self, penalty: float) -> str:
        return (words.share_of_people if self.is_share else words.cost)(self.plain(penalty))

    def with_unit(self, penalty: float) -> str:
        return self.figure(penalty) if self.is_share else words.trip(self.plain(penalty), self.unit)

    def statement(self, penalty: float) -> str:
        """Such as “84.0% are within 3 km”."""
        figure = self.with_unit(penalty)
        if self.objective.is_stepped and self.counts_extra:
            return f"{figure} have a burden of {self.standard} or less"
        if self.objective.is_stepped:
            return f"{figure} are within {self.standard}"
        return {
            Goal.TOTAL: f"the mean {self.burden} is {figure}",
            Goal.INEQUALITY_AVERSE: f"the {self.burden}s are as bad as {figure} each would be",
            Goal.ATTENDANCE: f"{figure} are expected to come",
            Goal.LONGEST: f"the longest {self.burden} is {figure}",
        }[self.objective.goal]
