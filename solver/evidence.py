"""What is known of who the high-cost people are."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from .arrays import FloatArray, IntArray
from .choices import BudgetKind, Risk
from .inference.split import Split
from .location import Budgets, make_budgets


@dataclass(frozen=True)
class Evidence:
    """Without a `split`, nobody counts as high-cost.

    `people` is features × groups, and so is `truth`, the high-cost people where they are known.
    `tract_of` is each feature's row in the split.
    """

    people: FloatArray
    tract_of: IntArray
    split: Split | None = None
    confidence: float = 0.0
    truth: FloatArray | None = None

    def budgets(
        self, kind: BudgetKind = BudgetKind.TRACT_GROUP, risk: Risk = Risk.WORST_CASE
    ) -> Budgets:
        if self.split is None:
            return Budgets.none(*self.people.shape)
        return make_budgets(self.split, self.tract_of, kind, risk, self.confidence)

    @cached_property
    def expected(self) -> FloatArray:
        """High-cost people per feature and group, at the estimated rate of their tract."""
        return self.budgets(risk=Risk.EXPECTED).even_placement(self.people)
