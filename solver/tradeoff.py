"""Plans for a range of numbers of new sites, each search starting from the last plan."""

from __future__ import annotations

from dataclasses import dataclass, replace

from .errors import InputError, NoPlanError
from .evidence import Evidence
from .location import Problem, Result, Settings, solve
from .monitor import Monitor
from .outcomes import Outcomes
from .pooling import pooled


@dataclass(frozen=True)
class Step:
    """The plan with at most `new_sites` new sites."""

    new_sites: int
    result: Result
    outcomes: Outcomes


@dataclass(frozen=True)
class Tradeoff:
    """`failures` gives the reason for each number of sites that has no plan."""

    steps: list[Step]
    failures: dict[int, str]


def tradeoff(
    problem: Problem,
    evidence: Evidence,
    fewest: int = 1,
    settings: Settings | None = None,
    monitor: Monitor | None = None,
) -> Tradeoff:
    """From `fewest` new sites to the problem's number. Raises NoPlanError if none has a plan.

    A plan with fewer sites is allowed with more, so the cost never rises along the steps.
    """
    settings, monitor = settings or Settings(), monitor or Monitor()
    if not 0 <= fewest <= problem.new_sites:
        raise InputError(
            f"The fewest new sites is {fewest}. It must lie from 0 to the most, "
            f"{problem.new_sites}."
        )
    candidates = int((~problem.sites.existing).sum())
    counts = range(fewest, max(fewest, min(problem.new_sites, candidates)) + 1)
    if counts[-1] < problem.new_sites:
        monitor.info(f"There are {candidates:,} candidate sites, so the table ends there.")

    found: dict[int, Result] = {}
    failures: dict[int, str] = {}
    last: Result | None = None
    for done, count in enumerate(counts):
        monitor.info(f"Plan {done + 1} of {len(counts)}: new sites at most {count}.")
        share = monitor.part(done / len(counts), (done + 1) / len(counts))
        case = replace(problem, new_sites=count)
        try:
            result = solve(case, settings, share, last.plan.is_open if last else None)
        except NoPlanError as error:
            failures[count] = str(error)
            continue
        found[count] = last = pooled(case, result, [last.plan] if last else [], [], settings)
    if not found:
        raise NoPlanError(failures[counts[-1]])

    steps = []
    for count, result in found.items():
        case = replace(problem, new_sites=count)
        bounds = [other.lower_bound for more, other in found.items() if more > count]
        result = pooled(case, result, [], bounds, settings)
        steps.append(Step(count, result, Outcomes(case, result.plan, evidence)))
    return Tradeoff(steps, failures)
