"""What is minimised, as apart from what a trip costs. docs/model.md states the goals."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...choices import Goal
from ...errors import InputError
from ...tolerances import LIMIT_ROUNDING
from ...travel.trips import LARGEST_COST

# A smaller group's mean rests on so few people that it would steer the plan by noise.
LEAST_FAIR_SHARE = 0.02
# A code for no route must not make the tie-break outweigh the goal.
_MOST_STANDARDS = 100.0
_COUNT_PEOPLE = (Goal.COVERAGE, Goal.ATTENDANCE, Goal.FEWEST_SITES)


@dataclass(frozen=True)
class Objective:
    """A goal puts a penalty φ(z) on each person's burden z, which is c, or c + e if high-cost.

    `standard` (S) is a burden. `fairness` (λ) moves weight from everyone to the group that fares
    worst among `fair_groups`, which are columns of the residents' people; by default all that are
    not very small. `covered_share` belongs to the goal of the fewest sites.
    """

    goal: Goal = Goal.TOTAL
    standard: float | None = None
    fairness: float = 0.0
    fair_groups: tuple[int, ...] | None = None
    covered_share: float = 1.0

    def __post_init__(self) -> None:
        name = Goal(self.goal).name.lower().replace("_", " ")
        if self.standard is None and self.goal in _COUNT_PEOPLE:
            raise InputError(
                f"The goal “{name}” needs a standard. Give STANDARD in the unit of a trip, such "
                "as 3 for 3 km."
            )
        if self.standard is not None and not 0 <= self.standard < np.inf:
            raise InputError(f"The standard is {self.standard:g}. It must be 0 or more.")
        if self.standard == 0 and self.goal in (Goal.INEQUALITY_AVERSE, Goal.ATTENDANCE):
            raise InputError(
                f"The goal “{name}” divides by the standard, which is 0. Give a STANDARD of "
                "about the length of a long trip."
            )
        if not 0 <= self.fairness <= 1:
            raise InputError(f"The fairness is {self.fairness:g}. Give a share from 0 to 1.")
        if self.fairness and not self.is_sum:
            raise InputError(
                f"The goal “{name}” is not a sum over people, so it cannot weigh a group more. "
                "Set FAIRNESS to 0, or choose total, coverage, inequality-averse or attendance."
            )
        if not 0 <= self.covered_share <= 1:
            raise InputError(
                f"The covered share is {self.covered_share:g}. Give a share from 0 to 1."
            )

    @property
    def is_sum(self) -> bool:
        """Whether penalties are added up. The other goals are searches over such sums."""
        return self.goal not in (Goal.LONGEST, Goal.FEWEST_SITES)

    @property
    def is_linear(self) -> bool:
        """Whether a burden is its own penalty."""
        return self.goal in (Goal.TOTAL, Goal.LONGEST)

    @property
    def is_stepped(self) -> bool:
        """Whether a penalty is only ever 0 or 1."""
        return self.goal in (Goal.COVERAGE, Goal.FEWEST_SITES)

    @property
    def lacks_standard(self) -> bool:
        """Whether the standard is still to be taken from the data, by `with_standard`."""
        return self.goal == Goal.INEQUALITY_AVERSE and self.standard is None

    @property
    def aversion(self) -> float:
        """κ = ln 2 / S."""
        if not self.standard:
            raise InputError("The goal has no standard yet. Give one, or call with_standard.")
        return math.log(2) / self.standard

    @property
    def longest_within(self) -> float:
        """The largest burden that meets the standard."""
        return np.inf if self.standard is None else self.standard * (1 + LIMIT_ROUNDING)

    def most_beyond(self, people: float) -> float:
        """How many of these people the fewest sites may leave beyond the standard."""
        return (1 - self.covered_share + LIMIT_ROUNDING * (self.covered_share < 1)) * people

    def is_beyond(self, burden: FloatArray) -> BoolArray:
        """Which burdens miss the standard."""
        return burden > self.longest_within

    def penalty(self, burden: FloatArray) -> FloatArray:
        """φ, which never falls as the burden grows."""
        if self.is_stepped:
            return self.is_beyond(burden).astype(float)
        with np.errstate(over="ignore"):
            if self.goal == Goal.ATTENDANCE:
                return -np.expm1(-self.aversion * burden)
            if self.goal == Goal.INEQUALITY_AVERSE:
                burden = np.expm1(self.aversion * burden) / self.aversion
        return np.minimum(burden, LARGEST_COST)

    def penalties(
        self, cost: FloatArray, extra: FloatArray, is_unserved: BoolArray
    ) -> tuple[FloatArray, FloatArray]:
        """The ordinary penalty φ(c) and the extra one φ(c + e) − φ(c), for trips as Travel gives.

        `is_unserved` marks the last axis. A barred trip keeps an infinite c, and 0 for e.
        """
        if self.is_linear:
            return cost, extra
        ordinary, high = self.penalty(cost), self.penalty(cost + extra)
        if self.goal in _COUNT_PEOPLE:
            ordinary[..., is_unserved] = high[..., is_unserved] = 1.0
        high -= ordinary
        ordinary[np.isinf(cost)] = np.inf
        return ordinary, high

    def tie_break(self, cost: FloatArray) -> FloatArray:
        """A cost in standards. A little of it, added to a stepped penalty, decides ties."""
        return np.minimum(cost / (self.standard or 1.0), _MOST_STANDARDS)

    def equivalent_cost(self, mean_penalty: float) -> float:
        """Kolm–Pollak's equally distributed equivalent: the one burden for all that is as bad."""
        return math.log1p(self.aversion * mean_penalty) / self.aversion

    def groups_that_count(self, people: FloatArray) -> IntArray:
        """The groups among which the worst-off is sought. `people` is features × groups."""
        sizes = people.sum(axis=0)
        if self.fair_groups is None:
            least = min(LEAST_FAIR_SHARE * sizes.sum() * (1 - LIMIT_ROUNDING), sizes.max())
            return np.flatnonzero(sizes >= least)
        named = np.unique(np.array(self.fair_groups, dtype=int))
        if not (len(named) and 0 <= named[0] <= named[-1] < len(sizes) and sizes[named].all()):
            raise InputError(
                "Fairness needs at least one group, and each must be among the residents' groups "
                "and hold people. Check FAIR_GROUPS."
            )
        return named

    def group_weights(self, people: FloatArray) -> FloatArray:
        """Terms × groups. The objective is the largest term, a weighted sum of the penalties.

        Group g's term weighs everyone by 1 − λ, and its own people by λ N / N_g more.
        """
        sizes = people.sum(axis=0)
        if not self.fairness:
            return np.ones((1, len(sizes)))
        counted = self.groups_that_count(people)
        own = np.eye(len(sizes))[counted] * (sizes.sum() / sizes[counted])[:, None]
        return 1 - self.fairness + self.fairness * own
