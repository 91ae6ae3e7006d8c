"""The best plan so far."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray
from ...tolerances import SAME_OBJECTIVE
from ..aggregation import Instance
from ..assignment.assign import assign
from ..clock import Clock
from ..gap import Gap
from ..model.check import violation
from ..model.plan import Plan
from ..model.scoring import score, total_cost

# Good sites are worth this long past the time limit. The first plan is worth any time.
_GRACE_SECONDS = 1.0
# An exact assignment is slow, so it waits until it could close this share of the gap.
_USEFUL_POLISH = 0.1


class Incumbent:
    def __init__(self, instance: Instance, gap: Gap, clock: Clock) -> None:
        self._instance, self._gap, self._clock = instance, gap, clock
        self.plan: Plan | None = None
        self.objective = np.inf
        self._bounds: dict[tuple[bytes, bool], float] = {}
        self._best_quick: tuple[float, BoolArray | None] = np.inf, None

    @property
    def best(self) -> Plan:
        """The plan, for the steps that come after a first one was found."""
        if self.plan is None:
            raise LookupError("The search has no plan yet.")
        return self.plan

    @property
    def is_open(self) -> BoolArray:
        """The best plan's open destinations."""
        return self.best.destinations(self._instance.problem)

    def lies_within(self, opened: BoolArray, closed: BoolArray) -> bool:
        return bool(self.is_open[opened].all() and not self.is_open[closed].any())

    def offer_plan(self, plan: Plan | None) -> None:
        """Keeps a plan only if it passes the check and is the best, whoever made it."""
        problem = self._instance.problem
        self._clock.monitor.check()
        if plan is None or violation(problem, plan) is not None:
            return
        objective = score(problem, plan)
        self._clock.monitor.check()
        if objective < self.objective * (1 - SAME_OBJECTIVE) or (
            objective <= self.objective * (1 + SAME_OBJECTIVE)
            and total_cost(problem, plan) < total_cost(problem, self.best) * (1 - SAME_OBJECTIVE)
        ):
            self.plan, self.objective = plan, objective
            self._gap.lower_objective(objective, plan.is_open)

    def offer_sites(self, is_open: BoolArray, exactly: bool = False) -> float:
        """Assigns residents to these sites, and returns a bound on any plan with just them."""
        problem = self._instance.problem
        if not problem.constraints.allows(is_open):
            return np.inf
        key = is_open.tobytes(), exactly or problem.takes_best_site
        if key not in self._bounds:
            clock = self._clock.with_grace(np.inf if self.plan is None else _GRACE_SECONDS)
            cutoff = np.nextafter(self.objective * (1 + SAME_OBJECTIVE), np.inf)
            found = assign(self._instance, is_open, clock, cutoff, exactly)
            self.offer_plan(found.plan)
            self._bounds[key] = found.bound
            if found.plan is not None and not key[1]:
                value = score(problem, found.plan)
                if value < self._best_quick[0]:
                    self._best_quick = value, is_open
        return self._bounds[key]

    @property
    def polish_may_close_gap(self) -> bool:
        """Whole features lose more by their packing than an exact assignment would gain."""
        is_open = self._best_quick[1]
        if is_open is None or self._instance.problem.whole:
            return False
        return self._bounds[is_open.tobytes(), False] * (1 - self._gap.target) <= self._gap.bound

    def polish(self, always: bool = False) -> None:
        """Gives the sites with the best quick assignment their exact one, if that may pay."""
        is_open, gap = self._best_quick[1], self._gap
        if is_open is None:
            return
        most_gain = self.objective - self._bounds[is_open.tobytes(), False]
        is_useful = most_gain >= _USEFUL_POLISH * (self.objective - gap.bound)
        if always or (is_useful and not gap.is_closed):
            self.offer_sites(is_open, exactly=True)
