"""What is known of who the high-cost people are."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..arrays import FloatArray, IntArray, ratio
from ..choices import BudgetKind, Risk
from ..inference.split import Split
from ..location import Budgets, Problem, make_budgets


@dataclass(frozen=True)
class Evidence:
    """Without a `split`, they are as in the `given` budgets, or else nobody is.

    `people` is features × groups. So is `truth`, the high-cost people where they are known, or
    else it has a total per feature. `tract_of` is each feature's row in the split.
    """

    people: FloatArray
    tract_of: IntArray
    split: Split | None = None
    confidence: float = 0.0
    truth: FloatArray | None = None
    given: Budgets | None = None

    @classmethod
    def of(cls, problem: Problem) -> Evidence:
        """No more than the problem's own budgets say."""
        return cls(problem.residents.people, problem.budgets.area, given=problem.budgets)

    def budgets(
        self, kind: BudgetKind = BudgetKind.TRACT_GROUP, risk: Risk = Risk.WORST_CASE
    ) -> Budgets:
        if self.split is not None:
            return make_budgets(self.split, self.tract_of, kind, risk, self.confidence)
        if self.given is None or kind == BudgetKind.NONE:
            return Budgets.none(*self.people.shape)
        return replace(self.given, spread=True) if risk == Risk.EXPECTED else self.given

    @cached_property
    def expected(self) -> FloatArray:
        """High-cost people per feature and group, at the estimated rate of their tract."""
        return self.budgets(risk=Risk.EXPECTED).even_placement(self.people)

    @cached_property
    def truth_by_group(self) -> FloatArray | None:
        """None where a feature's true total could belong to either of its groups."""
        if self.truth is None or self.truth.ndim == 2:
            return self.truth
        weight = self.people.sum(axis=1)
        is_mixed = ((self.people > 0).sum(axis=1) > 1) & (self.truth > 0) & (self.truth < weight)
        return None if is_mixed.any() else self.people * ratio(self.truth, weight)[:, None]

    @cached_property
    def true_budgets(self) -> Budgets | None:
        """Budgets that allow only the truth. A feature's total is shared out among its groups."""
        if self.truth is None:
            return None
        truth = self.truth_by_group
        if truth is None:
            truth = self.people * ratio(self.truth, self.people.sum(axis=1))[:, None]
        return Budgets(np.arange(len(truth)), truth.sum(axis=1), truth, spread=True)
