"""Plans for a range of new sites, money or closures, each search starting from the last plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..choices import Goal, Lever
from ..errors import InputError, NoPlanError, PlanNotFoundError
from ..location import Problem, Result, Settings, score, solve, with_standard
from ..monitor import Monitor
from ..wording import amount, counted
from .evidence import Evidence
from .outcomes import Outcomes
from .pooling import is_allowed, pooled


@dataclass(frozen=True)
class Step:
    """The plan for one `level` of the lever."""

    level: float
    result: Result
    outcomes: Outcomes


@dataclass(frozen=True)
class Tradeoff:
    """`steps` are by rising level. `failures` gives the reason for each level without a plan."""

    steps: list[Step]
    failures: dict[float, NoPlanError]
    lever: Lever = Lever.NEW_SITES

    @property
    def impossible(self) -> list[float]:
        """The levels for which no plan can exist. Proof for one holds for stricter ones too."""
        levels = _strictest_first(list(self.failures), self.lever)
        while levels and isinstance(self.failures[levels[-1]], PlanNotFoundError):
            levels.pop()
        return sorted(levels)

    @property
    def not_found(self) -> list[float]:
        """The levels for which time ran out, though a plan may exist."""
        return sorted(set(self.failures) - set(self.impossible))


def at_level(problem: Problem, lever: Lever, level: float) -> Problem:
    if lever == Lever.NEW_SITES:
        return replace(problem, new_sites=int(level))
    if lever == Lever.SPENDING:
        return replace(problem, rules=replace(problem.rules, spending_limit=level))
    return replace(problem, rules=replace(problem.rules, close_sites=int(level)))


def level_name(lever: Lever, level: float) -> str:
    if lever == Lever.SPENDING:
        return f"a limit of {amount(level)}"
    return counted(int(level), "new site" if lever == Lever.NEW_SITES else "closure")


def tradeoff(
    problem: Problem,
    evidence: Evidence | None = None,
    least: float | None = 1,
    settings: Settings | None = None,
    monitor: Monitor | None = None,
    lever: Lever = Lever.NEW_SITES,
    spending_steps: int = 5,
) -> Tradeoff:
    """From the `least` level to the problem's own. Raises NoPlanError if none has a plan.

    Money goes in even steps, which start one step above 0 if `least` is None. A plan for fewer
    sites or less money is allowed with more, so the objective never rises along those steps.
    """
    settings, monitor = settings or Settings(), monitor or Monitor()
    if problem.objective.goal == Goal.FEWEST_SITES:
        raise InputError("The goal of the fewest sites cannot be traded off. Choose coverage.")
    problem, evidence = with_standard(problem, settings, monitor), evidence or Evidence.of(problem)
    levels = _strictest_first(_levels(problem, lever, least, spending_steps, monitor), lever)
    cases = {level: at_level(problem, lever, level) for level in levels}
    found: dict[float, Result] = {}
    failures: dict[float, NoPlanError] = {}
    last: Result | None = None
    for done, (level, case) in enumerate(cases.items()):
        monitor.info(f"Plan {done + 1} of {len(levels)}: {level_name(lever, level)}.")
        share = monitor.part(done / len(levels), (done + 1) / len(levels))
        try:
            result = solve(case, settings, share, last.plan.is_open if last else None)
        except NoPlanError as error:
            if last is None or not is_allowed(case, last.plan):
                # Without the traceback, which would keep the search's tables alive.
                failures[level] = type(error)(str(error))
                continue
            # The last plan is allowed here too, but its bound does not hold.
            result = replace(last, objective=score(case, last.plan), lower_bound=0.0, proven=False)
        found[level] = last = pooled(case, result, [last.plan] if last else [], [], settings)
    if not found:
        raise failures[levels[-1]]

    steps = []
    for level, result in sorted(found.items()):
        # Fewer closures do not allow all the plans of more, so their bounds do not carry over.
        looser = [] if lever == Lever.CLOSURES else [more for more in found if more > level]
        result = pooled(cases[level], result, [], [found[x].lower_bound for x in looser], settings)
        steps.append(Step(level, result, Outcomes(cases[level], result.plan, evidence)))
    return Tradeoff(steps, failures, lever)


def _strictest_first(levels: list[float], lever: Lever) -> list[float]:
    return sorted(levels, reverse=lever == Lever.CLOSURES)


def _levels(
    problem: Problem, lever: Lever, least: float | None, spending_steps: int, monitor: Monitor
) -> list[float]:
    rules = problem.rules
    most = (problem.new_sites, rules.spending_limit, rules.close_sites)[lever]
    if most == np.inf:
        raise InputError("To vary the money, give its highest level as SPENDING_LIMIT.")
    if least is None:
        least = most / spending_steps if lever == Lever.SPENDING else 0
    if not 0 <= least <= most:
        raise InputError(
            f"The range starts at {level_name(lever, least)}. It must lie from 0 to its end, "
            f"{amount(most)}."
        )
    if lever == Lever.SPENDING:
        # From the top, which a single step must be, and in figures that can be typed again.
        lower = np.linspace(most, least, spending_steps)[1:]
        return list({most, *(float(f"{level:.12g}") for level in lower)})
    noun = "existing site" if lever == Lever.CLOSURES else "candidate site"
    available = int((problem.sites.existing == (lever == Lever.CLOSURES)).sum())
    if available < most:
        monitor.info(f"The table ends early, as there are only {counted(available, noun)}.")
    return list(range(int(least), int(max(least, min(most, available))) + 1))
