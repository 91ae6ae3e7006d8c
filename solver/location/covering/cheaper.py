"""Finds the cheapest of the equally good plans, after a proof that is blind to total cost."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...arrays import BoolArray, FloatArray
from ...choices import Goal
from ...monitor import Monitor
from ...tolerances import NO_GAP, PLAN_MISS, SAME_COST
from ..afterwork import seconds_for_tie_break
from ..aggregation import Instance, aggregate
from ..assignment.assign import assign
from ..assignment.detours import without_detours
from ..clock import Clock, OutOfTime
from ..heuristics.layout import NO_SITE, Layout, Layouts
from ..model.check import violation
from ..model.objective import Objective
from ..model.plan import Plan
from ..model.problem import Problem
from ..model.scoring import score, total_cost
from ..programs.second_goal import cheapest_by_program

# The step ends after this many assignments in a row that gave no cheaper plan.
_MOST_MISSES = 10


def cheapest_of_equals(instance: Instance, plan: Plan, clock: Clock) -> Plan:
    """For the goals that leave many ties. A small problem is solved, and a large one searched."""
    problem, settings = instance.problem, instance.settings
    objective, is_open = problem.objective, plan.destinations(problem)
    # The longest burden, and the fewest sites that cover everyone, have a search of their own.
    covers_everyone = objective.goal == Goal.FEWEST_SITES and objective.covered_share == 1
    has_ties = (objective.is_stepped and not covers_everyone) or objective.fairness == 1
    if not has_ties or (problem.takes_best_site and not _allowed_moves(problem, is_open).any()):
        return plan
    silent = replace(clock.monitor.quiet(), progress=lambda _: None)
    search = _Cheaper(instance, plan, Clock(silent, seconds_for_tie_break(settings)))
    with contextlib.suppress(OutOfTime):
        search.move_sites()
        trips = len(problem.residents) * len(problem.sites)
        if settings.prove and trips <= settings.sizes.direct_trips:
            search.solve()
    return search.plan


def without_needless_closures(problem: Problem, plan: Plan, monitor: Monitor) -> Plan:
    """An existing site stays open if the rules have a place for it and it costs nothing."""
    sites, is_open = problem.destinations, plan.destinations(problem)
    if problem.objective.goal == Goal.FEWEST_SITES:
        return plan
    for site in np.flatnonzero(sites.existing & ~is_open & (sites.opening_cost == 0)):
        is_open[site] = problem.constraints.can_open(is_open)[site]
    kept = is_open[: len(problem.sites)]
    if (kept == plan.is_open).all():
        return plan
    return without_detours(problem, replace(plan, is_open=kept), monitor)


class _Cheaper:
    """Holds the cheapest `plan` so far. Its `goal` is a sum, which may rise to a ceiling."""

    def __init__(self, instance: Instance, plan: Plan, clock: Clock) -> None:
        self.plan, self._problem, self._clock = plan, instance.problem, clock
        goal = problem = instance.problem
        self._objective = self._ceiling = score(problem, plan)
        if problem.objective.goal == Goal.FEWEST_SITES:
            goal = replace(
                problem,
                sites=replace(problem.sites, opening_cost=np.zeros(len(problem.sites))),
                new_sites=int(self._objective),
                objective=Objective(Goal.COVERAGE, problem.objective.standard),
            )
            self._ceiling = problem.objective.most_beyond(problem.demand.load.sum())
        self._goal = replace(instance, problem=goal)
        self._by_total = replace(goal, sites=problem.sites, objective=Objective())

    def solve(self) -> None:
        settings = self._goal.settings
        found = cheapest_by_program(
            self._goal.problem, self._ceiling, self._by_total, self.plan, settings, self._clock
        )
        if found is not None:
            self._offer_sites(found.destinations(self._problem))
            self._offer(found)

    def move_sites(self) -> None:
        """Opens, closes or swaps a site at a time, while that saves at no loss to the goal."""
        if not _allowed_moves(self._goal.problem, self.plan.destinations(self._problem)).any():
            return
        settings, monitor = self._goal.settings, self._clock.monitor
        aggregated = self._goal.aggregated
        if self._problem.objective.goal != Goal.TOTAL:
            aggregated = aggregate(self._by_total, settings.sizes, monitor)
        totals = Layouts(Instance(self._by_total, aggregated, settings), tie_break=0.0)
        goals, has_moved = Layouts(self._goal, tie_break=0.0), True
        while has_moved:
            hopeful = zip(range(_MOST_MISSES), self._hopeful_sites(goals, totals))
            has_moved = any(self._offer_sites(is_open) for _, is_open in hopeful)

    def _hopeful_sites(self, goals: Layouts, totals: Layouts) -> Iterator[BoolArray]:
        """The sets of sites one move away that seem as good and cheaper, the cheapest first."""
        is_open = self.plan.destinations(self._problem)
        goal, total = goals.afresh(is_open), totals.afresh(is_open)
        spare = self._ceiling * (1 + SAME_COST) - score(self._goal.problem, self.plan)
        spare += SAME_COST * abs(goal.value)
        saving = -_least_rise(totals, total)
        is_hopeful = _allowed_moves(self._goal.problem, is_open) & (saving > NO_GAP * total.value)
        row, column = np.nonzero(is_hopeful & (_least_rise(goals, goal) <= spare))
        closing = np.append(np.flatnonzero(is_open), NO_SITE)[row]
        opening = np.where(column < len(is_open), column, NO_SITE)
        for move in np.argsort(-saving[row, column], kind="stable"):
            self._clock.check()
            moved = _moved(goals, goal, closing[move], opening[move])
            if moved.value - goal.value > spare:
                continue
            if _moved(totals, total, closing[move], opening[move]).value < total.value:
                yield moved.is_open

    def _offer_sites(self, is_open: BoolArray) -> bool:
        cutoff = np.nextafter(self._ceiling * (1 + PLAN_MISS), np.inf)
        return self._offer(assign(self._goal, is_open, self._clock, cutoff, exactly=True).plan)

    def _offer(self, plan: Plan | None) -> bool:
        problem = self._problem
        if plan is None or violation(problem, plan) is not None:
            return False
        is_as_good = score(problem, plan) <= self._objective * (1 + SAME_COST)
        if is_as_good and total_cost(problem, plan) < total_cost(problem, self.plan) * (1 - NO_GAP):
            self.plan = plan
        return self.plan is plan


def _allowed_moves(problem: Problem, is_open: BoolArray) -> BoolArray:
    """Open sites × all sites: which may close for which. The last of each is no site."""
    rules = problem.constraints
    allowed = np.zeros((is_open.sum() + 1, len(is_open) + 1), dtype=bool)
    allowed[:-1, :-1] = rules.can_swap(is_open)
    allowed[:-1, -1] = rules.can_close(is_open)[is_open] & (is_open.sum() > 1)
    allowed[-1, :-1] = rules.can_open(is_open)
    return allowed


def _least_rise(layouts: Layouts, layout: Layout) -> FloatArray:
    return layout.rise(layouts.changes(layout, layouts.local_prices(layout), stillness=1.0))


def _moved(layouts: Layouts, layout: Layout, closed: int, opened: int) -> Layout:
    price = 0.0 if opened == NO_SITE else layouts.filling_price(layout, opened)
    return layouts.moved(layout, closed, opened, price)
