"""How several plans change the sites, for the reports that set plans side by side."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import BoolArray, IntArray
from .scene import Scene


@dataclass(frozen=True)
class SiteChanges:
    """`changed` is plans × sites: a candidate that opens, or an `existing` site that closes.

    `has_twins` says that one name stands for several candidates that differ in name alone.
    """

    changed: BoolArray
    existing: BoolArray
    has_twins: bool

    @classmethod
    def of(cls, plans: Sequence[Outcomes], scene: Scene) -> SiteChanges:
        changed = np.array([plan.is_new | plan.is_closed for plan in plans])
        shown = scene.without_swaps(changed)
        return cls(shown, plans[0].problem.sites.existing, bool((shown != changed).any()))

    @property
    def by_all(self) -> BoolArray:
        return np.asarray(self.changed.all(axis=0))

    @property
    def any_closed(self) -> bool:
        return bool(self.changed[:, self.existing].any())

    @property
    def sites(self) -> IntArray:
        """Those that any plan changes, the most often changed first."""
        votes = self.changed.sum(axis=0)
        return np.argsort(-votes, kind="stable")[: np.count_nonzero(votes)]

    @property
    def distinct(self) -> int:
        return len({row.tobytes() for row in self.changed})

    def gained(self, plan: int) -> IntArray:
        """The sites that are open in this plan and not in the one before, or else today."""
        return np.flatnonzero(self._is_open(plan) & ~self._is_open(plan - 1))

    def dropped(self, plan: int) -> IntArray:
        return np.flatnonzero(self._is_open(plan - 1) & ~self._is_open(plan))

    def _is_open(self, plan: int) -> BoolArray:
        return self.existing if plan < 0 else self.changed[plan] != self.existing
