"""What each site is worth to a plan: its loss, its best substitute, and an unused site's gain."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Union

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, as_list, row_chunks
from ..choices import Goal, Solver
from ..errors import Cancelled, InputError, NoPlanError
from ..monitor import Monitor
from .clock import Clock
from .heuristics.layout import NO_SITE
from .model.objective import Objective
from .model.plan import Plan
from .model.problem import Problem
from .model.rules import SiteRules
from .model.scoring import score
from .settings import Settings
from .site_changes import LongestChanges, SumChanges
from .solving import solve

# Substitutes are tried until none can be better, but no more than this many for a site; fewer where
# each needs a search for a plan. With capacities each try is slow and rough, so two finds will do.
_MOST_TRIED, _MOST_CHECKED, _ENOUGH_WITH_CAPACITIES = 40, 8, 2
_ANY_PLAN = Settings(solver=Solver.HIGHS, target_gap=1.0, prove=False)

_Changes = Union[SumChanges, LongestChanges]


@dataclass(frozen=True)
class SiteWorth:
    """Changes of the objective, for every site; NaN where none applies, infinite without a plan.

    An open site has its `loss` if it closed, and its `swap_loss` if its `substitute` opened in its
    place; that is -1 where the rules allow none. Any other has its `gain` if it opened too. For the
    fewest sites they are in people beyond the standard. If the work `is_cut_short`, the figures
    that it did not reach are NaN.
    """

    loss: FloatArray
    substitute: IntArray
    swap_loss: FloatArray
    gain: FloatArray
    is_estimate: bool
    is_cut_short: bool = False


def site_worth(
    problem: Problem,
    plan: Plan,
    monitor: Monitor | None = None,
    of_open: bool = True,
    of_unused: bool = True,
    seconds: float = float("inf"),
    unproven: float = 0.0,
) -> SiteWorth:
    """All else stays as it is, and people go to their best open site. It ends after `seconds`.

    No estimate claims that a change within the rules saves more than `unproven`, which is by how
    much the search may have missed the best plan.
    """
    monitor, clock = monitor or Monitor(), Clock(Monitor(), seconds)
    # Time runs out as if by Cancel, which every step heeds.
    timed = Monitor(lambda: monitor.cancelled() or clock.remaining <= 0, progress=monitor.progress)
    valuation, is_cut_short = _Valuation(problem, plan, unproven), False
    try:
        valuation.work_out(of_open, of_unused, timed)
    except Cancelled:
        monitor.check()
        is_cut_short = True
        monitor.warn(
            "Time ran out while the sites' loss, substitute and gain were worked out, so some of "
            "them are empty or rough. A higher TIME_LIMIT gives them more time too."
        )
    monitor.progress(1.0)
    count = len(problem.sites)
    return SiteWorth(
        valuation.loss[:count],
        valuation.substitute[:count],
        valuation.swap_loss[:count],
        valuation.gain[:count],
        valuation.is_estimate or is_cut_short,
        is_cut_short,
    )


class _Valuation:
    """Fills in the figures one site at a time, and keeps estimates to what can be true."""

    def __init__(self, problem: Problem, plan: Plan, unproven: float) -> None:
        self._is_open, self._rules = plan.destinations(problem), problem.constraints
        # A bound on the number of sites says nothing of the people beyond the standard.
        self._unproven = np.inf if problem.objective.goal == Goal.FEWEST_SITES else unproven
        self._may_change = self._rules.can_open(self._is_open) | self._rules.can_close(
            self._is_open
        )
        if not problem.objective.is_sum:
            free = replace(problem.sites, opening_cost=np.zeros(len(problem.sites)))
            problem = replace(problem, sites=free)
        if problem.objective.goal == Goal.FEWEST_SITES:
            coverage = Objective(Goal.COVERAGE, problem.objective.standard)
            problem = replace(problem, objective=coverage)
        self._problem, self._plan, self._fee = problem, plan, problem.destinations.opening_cost
        # The most by which the people's penalties can fall, and rise.
        self._paid = max(score(problem, plan) - self._fee[self._is_open].sum(), 0.0)
        counts_people = problem.objective.goal in (Goal.COVERAGE, Goal.ATTENDANCE)
        self._unpaid = problem.residents.weight.sum() - self._paid if counts_people else np.inf
        self.loss, self.swap_loss, self.gain = np.full((3, len(self._is_open)), np.nan)
        self.substitute = np.full(len(self._is_open), NO_SITE)
        self.is_estimate = False

    def work_out(self, of_open: bool, of_unused: bool, monitor: Monitor) -> None:
        """What matters most comes first: losses, then substitutes, then the best gains."""
        kind = LongestChanges if self._problem.objective.goal == Goal.LONGEST else SumChanges
        changes = kind(self._problem, self._plan, monitor.part(0, 0.3))
        least_people = self._problem.districts.min_load * (self._plan.is_open.sum() + 1)
        can_fill_another = least_people <= self._problem.residents.weight.sum()
        unused = np.flatnonzero(~self._is_open & (of_unused and can_fill_another))
        self.is_estimate = changes.is_rough
        if not changes.is_rough:
            self._unproven = np.inf
        self._set_gain(unused, changes.quick_openings[unused])
        # A site that must stay open can still be lost.
        none_required = replace(self._rules, required=np.zeros_like(self._is_open))
        can_swap = none_required.can_swap(self._is_open)
        opened = np.flatnonzero(self._plan.is_open & of_open)
        for done, site in enumerate(opened):
            monitor.progress(0.3 + 0.1 * done / len(opened))
            self._set_loss(site, changes, monitor)
        for done, site in enumerate(opened):
            monitor.progress(0.4 + 0.3 * done / len(opened))
            if can_swap[done].any():
                self._set_substitute(site, np.flatnonzero(can_swap[done]), changes, monitor)
        for done, site in enumerate(unused[np.argsort(-self.gain[unused], kind="stable")]):
            monitor.progress(0.7 + 0.3 * done / len(unused))
            self._set_gain(site, changes.opening(site))

    def _least(self, possible: FloatArray | float, is_allowed: BoolArray | bool) -> FloatArray:
        """The least change that an estimate may claim."""
        return np.maximum(possible, np.where(is_allowed, -self._unproven, -np.inf))

    def _set_gain(self, sites: IntArray | int, change: FloatArray | float) -> None:
        fee = self._fee[sites]
        least = self._least(fee - self._paid, self._may_change[sites])
        self.gain[sites] = 0.0 - np.clip(change, least, fee)

    def _set_loss(self, site: int, changes: _Changes, monitor: Monitor) -> None:
        fee, loss = float(self._fee[site]), changes.closing(site)
        if changes.is_rough and loss < np.inf:
            least = float(self._least(-fee, self._may_change[site]))
            loss = max(min(loss, self._unpaid - fee), least)
            loss = loss if self._plan_remains(site, NO_SITE, monitor) else np.inf
        self.loss[site] = loss + 0.0  # Or a table shows -0.

    def _set_substitute(
        self, site: int, others: IntArray, changes: _Changes, monitor: Monitor
    ) -> None:
        fee, loss = self._fee[site], self.loss[site]
        other, swap = self._best_swap(site, others, changes, monitor)
        if changes.is_rough and other != NO_SITE:
            least = self._least(self._fee[other] - fee - self._paid, not self._rules.required[site])
            swap = max(min(swap, self._fee[other] + min(loss, self._unpaid - fee)), float(least))
        self.substitute[site], self.swap_loss[site] = other, swap + 0.0

    def _best_swap(
        self, site: int, others: IntArray, changes: _Changes, monitor: Monitor
    ) -> tuple[int, float]:
        """The best of the `others` with which a plan remains, and the change."""
        must_check = changes.is_rough and self.loss[site] == np.inf
        tries = _MOST_CHECKED if must_check else _MOST_TRIED
        finds = _ENOUGH_WITH_CAPACITIES if self._problem.has_capacities else tries
        hope, best, least = changes.quick_swaps(site), NO_SITE, np.inf
        for other in monitor.each(as_list(others[np.argsort(hope[others], kind="stable")])):
            if hope[other] >= least:
                break
            if not (tries and finds):
                self.is_estimate = True
                break
            if not self._problem.has_room(self._after(site, other)):
                continue
            change, tries = changes.swap(site, other), tries - 1
            if change < least and (not must_check or self._plan_remains(site, other, monitor)):
                best, least = other, change
            finds -= best != NO_SITE
        return best, least

    def _after(self, closed: int, opened: int) -> BoolArray:
        is_open = self._is_open.copy()
        is_open[closed] = False
        if opened != NO_SITE:
            is_open[opened] = True
        return is_open

    def _plan_remains(self, closed: int, opened: int, monitor: Monitor) -> bool:
        problem, is_open = self._problem, self._after(closed, opened)
        if not (is_open.any() and problem.has_room(is_open)):
            return False
        if self._others_take_in(closed, np.flatnonzero(is_open), monitor):
            return True
        sites = replace(problem.sites, existing=is_open[: len(problem.sites)])
        free = replace(problem, objective=Objective(), rules=SiteRules())
        fixed = replace(free, sites=sites, new_sites=0, districts=problem.districts.without_shape())
        try:
            solve(fixed, _ANY_PLAN, Monitor(monitor.cancelled))
        except (InputError, NoPlanError):
            return False
        return True

    def _others_take_in(self, closed: int, sites: IntArray, monitor: Monitor) -> bool:
        """A quick proof of a plan: the closed site's people fit in though nobody else moves."""
        problem, plan, weight = self._problem, self._plan, self._problem.residents.weight
        room = np.append(problem.sites.capacity - plan.loads(weight), np.inf)[sites]
        lines = np.flatnonzero((plan.site == closed) & (weight[plan.resident] > 0))
        features, people = plan.resident[lines], plan.share[lines] * weight[plan.resident[lines]]
        for rows in row_chunks(len(lines), len(sites)):
            monitor.check()
            reaches = np.isfinite(problem.trips(features[rows], sites)[0])
            needs_room = ~reaches[:, np.isinf(room)].any(axis=1)
            for reach, needed in zip(reaches[needs_room], people[rows][needs_room]):
                offers = np.where(reach, room, 0.0)
                if offers.max() < needed:
                    return False
                room[offers.argmax()] -= needed
        return True
