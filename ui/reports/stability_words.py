"""What the draws say of a plan, in sentences for the log and the report."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...solver.analysis.stability import SAFE_SHARE, Stability
from ...solver.arrays import BoolArray, IntArray
from ...solver.tolerances import NEGLIGIBLE_SHARE
from ...solver.wording import counted
from .. import words
from ..goal_words import GoalWords
from .scene import Scene

_MOST_NAMED = 15


@dataclass(frozen=True)
class StabilityWords:
    """A decision is a site that the plan opens or, of those open today, closes."""

    found: Stability
    scene: Scene

    @cached_property
    def goal(self) -> GoalWords:
        return self.scene.goal(self.found.problem)

    @cached_property
    def is_decided(self) -> BoolArray:
        return self.found.result.plan.is_open != self.found.problem.sites.existing

    @cached_property
    def is_safe(self) -> BoolArray:
        """Whether enough draws do with a site as the plan does."""
        differ = np.abs(self.found.chosen - self.found.result.plan.is_open)
        return np.asarray(differ <= 1 - SAFE_SHARE + NEGLIGIBLE_SHARE)

    @cached_property
    def listed(self) -> IntArray:
        """The plan's decisions, the surest first, then the other sites on which draws differ."""
        differ = np.abs(self.found.chosen - self.found.result.plan.is_open)
        order = np.lexsort((np.where(self.is_decided, differ, -differ), ~self.is_decided))
        return order[(self.is_decided | (differ > 0))[order]]

    @property
    def title(self) -> str:
        decided = int(self.is_decided.sum())
        if not (self.found.doubts and decided):
            return "There was nothing to test"
        closes = (self.is_decided & self.found.problem.sites.existing).any()
        safe = int((self.is_decided & self.is_safe).sum())
        whole = counted(decided, "decision") if closes else self.scene.noun.counted(decided, "new")
        return f"{safe:,} of {whole} {'holds' if safe == 1 else 'hold'} up {self._condition}"

    @property
    def untested_sentence(self) -> str:
        """What stayed fixed, though it is in doubt too."""
        doubts, fixed = self.found.doubts, []
        if not doubts.counts:
            fixed.append("the tracts' counts (COUNT_MARGIN)")
        if not doubts.factors and self.found.problem.travel.high_costs is None:
            fixed.append("the factor (FACTOR_LOW, FACTOR_HIGH)")
        if not (doubts and fixed):
            return ""
        return (
            f"The draws did not vary {words.listed(fixed, 'or')}. If they did, fewer choices "
            "might be safe."
        )

    @property
    def _condition(self) -> str:
        """Such as “when the counts and the factor (2 to 8) vary”."""
        doubts, varied = self.found.doubts, []
        if doubts.counts:
            varied.append("the counts")
        if doubts.split:
            varied.append("the split by group")
        if doubts.factors:
            varied.append(f"the factor ({doubts.factors[0]:g} to {doubts.factors[1]:g})")
        verb = "vary" if doubts.counts or len(varied) > 1 else "varies"
        return f"when {'only ' if self.untested_sentence else ''}{words.listed(varied)} {verb}"

    @property
    def safe_sentence(self) -> str:
        if not self.found.doubts:
            return "All draws had the plan's own numbers, so no site has been shown to be safe."
        if not self.is_decided.any():
            return "The plan opens and closes no site, so there is none to call safe."
        safe = self.listed[(self.is_decided & self.is_safe)[self.listed]]
        often = f"at least {SAFE_SHARE:.0%} of {counted(len(self.found.draws), 'draw')}"
        if not len(safe):
            return (
                f"No {self.scene.noun.one} is safe: no choice of the plan is made again in {often}."
            )
        exists = self.found.problem.sites.existing[safe]
        parts = [
            f"to {verb} {self._names(sites)}"
            for verb, sites in (("open", safe[~exists]), ("close", safe[exists]))
            if len(sites)
        ]
        condition = words.capital(self._condition)
        return f"{condition}, it is safe {', and '.join(parts)}: {often} do the same."

    @property
    def loss_sentence(self) -> str:
        draws, regrets = self.found.draws, self.found.regrets
        if not self.found.doubts:
            return ""
        if regrets.max() <= NEGLIGIBLE_SHARE:
            loss = "No draw found a plan with a lower " + self.goal.measure + "."
        elif any(draw.plan_cost and not draw.best for draw in draws):
            excess = np.array([max(0.0, draw.plan_cost - draw.best) for draw in draws])
            loss = self._loses(self.goal.value(excess.mean()), self.goal.value(excess.max()))
        else:
            loss = self._loses(words.percent(regrets.mean(), 2), words.percent(regrets.max(), 2))
        if misses := sum(not draw.plan_holds for draw in draws):
            loss += f" But the plan misses its standard in {counted(misses, 'draw')}."
        return loss

    def _loses(self, mean: str, most: str) -> str:
        return (
            f"Against each draw's own best plan, keeping this one raises the {self.goal.measure} "
            f"by {mean} on average, and by {most} at most."
        )

    def _names(self, sites: IntArray) -> str:
        return words.listed([self.scene.name(site) for site in sites], most=_MOST_NAMED)
