"""Whether a plan's sites would still be chosen if the numbers were a little different."""

from __future__ import annotations

import math
import time
from collections import deque
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..choices import BudgetKind, Risk
from ..errors import InputError, NoPlanError
from ..inference.draws import drawn_split
from ..location import Plan, Problem, Result, Settings, score, solve, with_standard
from ..monitor import Monitor
from ..tolerances import SAME_COST
from .evidence import Evidence
from .pooling import is_allowed, pooled

SAFE_SHARE = 0.9
"""A site that this share of the draws open is called safe."""
# Resident features × sites, summed over the draws that get a proof: under a minute's work.
_TRIPS_TO_PROVE = 3_000_000
# A proof finds its best plan early, and spends most of its time on the last of the gap.
_DRAW_GAP_FACTOR = 5
# Other draws' plans that each draw tries, as local search cannot move several sites at once.
_RIVALS = 12


@dataclass(frozen=True)
class Doubts:
    """What differs between the draws. `factors` is the range of the high-cost factor."""

    counts: bool = False
    split: bool = False
    factors: tuple[float, float] | None = None

    def __bool__(self) -> bool:
        return self.counts or self.split or self.factors is not None


@dataclass(frozen=True)
class Draw:
    """The best plan found for one draw, beside what the plan in question costs there.

    `gap` is None where the draw had local search alone. `plan_holds` is false where the plan in
    question misses a standard which it must meet.
    """

    is_open: BoolArray
    best: float
    gap: float | None
    plan_cost: float
    plan_holds: bool

    @property
    def regret(self) -> float:
        """The share by which the plan costs more. A best of 0, as in coverage, counts as 1."""
        return max(0.0, self.plan_cost - self.best) / (self.best or 1.0)


@dataclass(frozen=True)
class Stability:
    """`result` is the plan for `problem` itself. `failures` are the draws without any plan."""

    problem: Problem
    result: Result
    doubts: Doubts
    draws: list[Draw]
    failures: list[NoPlanError]

    @property
    def chosen(self) -> FloatArray:
        """Each site's share of the draws."""
        return np.asarray(np.mean([draw.is_open for draw in self.draws], axis=0))

    @property
    def regrets(self) -> FloatArray:
        return np.array([draw.regret for draw in self.draws])


def stability(
    problem: Problem,
    evidence: Evidence,
    draws: int = 50,
    factors: tuple[float, float] | None = None,
    kind: BudgetKind = BudgetKind.TRACT_GROUP,
    risk: Risk = Risk.WORST_CASE,
    settings: Settings | None = None,
    monitor: Monitor | None = None,
    proven_draws: int | None = None,
) -> Stability:
    """Plans once as given and once for each draw, with budgets of this `kind` and `risk`.

    Each draw gets a local search. The `proven_draws` in which the plan loses most get a full one;
    by default, as many as the problem's size allows and one time limit lets start. All draws then
    try the plans of the others.
    """
    settings, monitor = settings or Settings(), monitor or Monitor()
    if draws < 1:
        raise InputError(f"The number of draws is {draws}. It must be 1 or more.")
    if factors is not None and not 1 <= factors[0] <= factors[1] < np.inf:
        raise InputError(
            f"The high-cost factor is to run from {factors[0]:g} to {factors[1]:g}. Give a "
            "FACTOR_LOW of 1 or more, and a FACTOR_HIGH that is not below it."
        )
    doubts = _doubts(problem, evidence, factors, kind, risk)
    problem = replace(problem, budgets=evidence.budgets(kind, risk))
    # Every draw must be judged by the plan's standard, not by one of its own.
    problem = with_standard(problem, settings, monitor.part(0, 0))
    result = solve(problem, settings, monitor.part(0, 0.1))
    if not doubts:
        same = Draw(result.plan.is_open, result.objective, result.gap, result.objective, True)
        return Stability(problem, result, doubts, [same] * draws, [])

    seconds = settings.time_limit if proven_draws is None else math.inf
    if proven_draws is None:
        proven_draws = math.ceil(_TRIPS_TO_PROVE / (len(problem.residents) * len(problem.sites)))
    case_of = _drawn_problems(problem, evidence, doubts, kind, risk, draws, settings.seed)
    search = _Replanning(case_of, result.plan, settings)
    everyone = list(range(draws))
    if proven_draws < draws:
        search.run(everyone, monitor.part(0.1, 0.55))
    # Without a plan a draw comes first, as a full search may find one.
    regrets = {at: found.regret for at, found in search.found.items()}
    by_loss = sorted(everyone, key=lambda at: -regrets.get(at, math.inf))
    search.run(by_loss[:proven_draws], monitor.part(0.55, 0.95), seconds_to_prove=seconds)
    search.run(sorted(search.found), replace(monitor.part(0.95, 1), info=lambda _: None))
    failures = [search.failures[at] for at in sorted(search.failures) if at not in search.found]
    if not search.found:
        raise type(failures[0])(f"No draw has a plan. In the first: {failures[0]}")
    found = [search.found[at] for at in sorted(search.found)]
    return Stability(problem, result, doubts, found, failures)


def _doubts(
    problem: Problem,
    evidence: Evidence,
    factors: tuple[float, float] | None,
    kind: BudgetKind,
    risk: Risk,
) -> Doubts:
    """Only what these budgets make use of."""
    split = evidence.split
    if split is None or kind == BudgetKind.NONE:
        return Doubts()
    uses_split = risk == Risk.EXPECTED or kind in (BudgetKind.TRACT_GROUP, BudgetKind.GROUP)
    margin = split.table.margin
    return Doubts(
        margin is not None and bool((margin > 0).any()),
        uses_split and not np.allclose(split.lower, split.upper),
        None if factors == (problem.travel.factor,) * 2 else factors,
    )


def _drawn_problems(
    problem: Problem,
    evidence: Evidence,
    doubts: Doubts,
    kind: BudgetKind,
    risk: Risk,
    draws: int,
    seed: int,
) -> Callable[[int], Problem]:
    """Makes a draw's problem anew from its number, as all of them may not fit in memory."""
    generator = np.random.default_rng(seed)
    # One factor from each equal part of the range, so that few draws cover it all.
    steps = (generator.permutation(draws) + generator.random(draws)) / draws
    factors = np.interp(steps, (0, 1), doubts.factors or (problem.travel.factor,) * 2)

    def case_of(draw: int) -> Problem:
        split = evidence.split and drawn_split(
            evidence.split, np.random.default_rng([seed, draw + 1])
        )
        return replace(
            problem,
            budgets=replace(evidence, split=split).budgets(kind, risk),
            travel=replace(problem.travel, factor=float(factors[draw])),
        )

    return case_of


class _Replanning:
    """The best plan so far for each draw. A tie goes to `plan`, as it is no cause for doubt."""

    def __init__(self, case_of: Callable[[int], Problem], plan: Plan, settings: Settings) -> None:
        self._case_of, self._plan = case_of, plan
        self._full = replace(settings, target_gap=min(1, _DRAW_GAP_FACTOR * settings.target_gap))
        self._local = replace(settings, prove=False)
        self._rivals: deque[Plan] = deque(maxlen=_RIVALS)
        self.found: dict[int, Draw] = {}
        self.failures: dict[int, NoPlanError] = {}

    def run(self, draws: list[int], monitor: Monitor, seconds_to_prove: float = 0.0) -> None:
        """Full searches start for `seconds_to_prove`. Any later draws get a local one."""
        deadline = time.monotonic() + seconds_to_prove
        for done, draw in enumerate(draws):
            if self.found and monitor.finish_early():
                return
            prove = time.monotonic() < deadline
            share = monitor.part(done / len(draws), (done + 1) / len(draws))
            quiet = replace(share, info=lambda _: None, on_gap=lambda *_: None)
            try:
                self._improve(draw, prove, quiet)
                outcome = f"the plan costs {self.found[draw].regret:.2%} more than the best found"
            except NoPlanError as error:
                # Without the traceback, which would keep the search's tables alive.
                self.failures[draw], outcome = type(error)(str(error)), "no plan"
            name = "Full search" if prove else "Local search"
            monitor.info(f"{name} {done + 1} of {len(draws)}: {outcome}.")

    def _improve(self, draw: int, prove: bool, monitor: Monitor) -> None:
        case, known = self._case_of(draw), self.found.get(draw)
        plans, costs = [], []
        for each in (self._plan, *self._rivals):
            monitor.check()
            plans.append(Plan.from_shares(case, each.is_open, each.resident, each.site, each.share))
            costs.append(score(case, plans[-1]))
        allowed = (at for at in np.argsort(costs, kind="stable") if is_allowed(case, plans[at]))
        at = next(allowed, None)
        if known and not prove and (at is None or costs[at] >= known.best * (1 - SAME_COST)):
            return
        start = plans[at or 0]
        result = solve(case, self._full if prove else self._local, monitor, start.is_open)
        holds = is_allowed(case, plans[0])
        first = replace(result, plan=plans[0], objective=costs[0]) if holds else result
        best = pooled(case, first, [start, result.plan], [], self._full)
        if not any(np.array_equal(best.plan.is_open, each.is_open) for each in plans):
            self._rivals.append(best.plan)
        found = Draw(best.plan.is_open, best.objective, None, costs[0], holds)
        if known and known.best < found.best * (1 - SAME_COST):
            found = known
        self.found[draw] = replace(found, gap=best.gap if prove else known.gap if known else None)
