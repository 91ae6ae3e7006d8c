"""Today's sites and any number of proposals, scored on the same data."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray
from ..errors import InputError, NoPlanError
from ..location import Plan, Problem, Result, Settings, score
from ..monitor import Monitor
from .access import Before, whatever_the_limits, with_sites_fixed
from .evidence import Evidence
from .findings import Findings, assign_to
from .outcomes import Outcomes
from .ties import without_ties

TODAY = "today"


@dataclass(frozen=True)
class Scored:
    """If the sites cannot serve everyone within the limits, `fault` says why.

    The findings are then for everyone going to the nearest site, and have no objective.
    """

    name: str
    findings: Findings
    fault: str = ""


def score_proposals(
    problem: Problem,
    evidence: Evidence,
    proposals: dict[str, BoolArray],
    settings: Settings,
    monitor: Monitor,
) -> list[Scored]:
    """`proposals` has each one's open sites by its name. Today comes first, if any site exists."""
    existing = problem.sites.existing
    layouts = {TODAY: existing, **proposals} if existing.any() else proposals
    scored: list[Scored] = []
    today: Before | None = None
    for at, (name, is_open) in enumerate(layouts.items()):
        # Two searches could assign people differently, and make the same sites seem to differ.
        twins = [each for each in scored if (each.findings.after.plan.is_open == is_open).all()]
        if twins:
            scored.append(replace(twins[0], name=name))
            continue
        part = monitor.part(at / len(layouts), (at + 1) / len(layouts))
        try:
            result, fault = assign_to(problem, is_open, settings, part), ""
            if today is not None and today.same_rules:
                result = _nearest_to_today(problem, result, today.plan, settings, part.part(1, 1))
            travel = Before(result.plan, same_rules=True)
        except (InputError, NoPlanError) as error:
            travel, fault = whatever_the_limits(problem, is_open, part), str(error)
            result = Result(travel.plan, np.nan, np.nan, False, settings.method, 0.0)
        findings = Findings(Outcomes(problem, result.plan, evidence), result, False, today)
        scored.append(Scored(name, findings, fault))
        if name == TODAY:
            today = travel
    return scored


def _nearest_to_today(
    problem: Problem, result: Result, today: Plan, settings: Settings, monitor: Monitor
) -> Result:
    """Where the choice is free people go where they go today, so nobody loses through a tie."""
    fixed = with_sites_fixed(problem, result.plan.is_open)
    plan = without_ties(fixed, result.plan, today, settings, monitor)
    return replace(result, plan=plan, objective=score(fixed, plan))
