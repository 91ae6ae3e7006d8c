"""The step between the search and the writing: a plan's findings, and what the log says of them."""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...solver.analysis.findings import EVERYONE, Extras, Findings, find
from ...solver.analysis.outcomes import Outcomes
from ...solver.location import Result
from ...solver.monitor import Monitor
from ...solver.wording import amount, counted
from ...ui import words
from ...ui.goal_words import GoalWords
from ..writing.cautions import warn_of_unserved, warn_of_wide_gaps
from .planning import Case, account_for_people, warn_of_sorting

_SHOW_ALL = ("OUTPUT_REPORT", "OUTPUT_PLAN")
_SHOW_BEFORE = ("OUTPUT_GROUPS", "OUTPUT_ACCESS", "OUTPUT_WARDS")


def review(
    case: Case, result: Result, wants: Callable[[str], bool], monitor: Monitor, chosen: bool = True
) -> Findings:
    """Finds only as much as the outputs show, which `wants` knows by their names."""
    monitor.check()
    extras = Extras(
        before=any(map(wants, (*_SHOW_ALL, *_SHOW_BEFORE))),
        worth_of_open=any(map(wants, (*_SHOW_ALL, "OUTPUT_SITES"))),
        worth_of_unused=any(map(wants, (*_SHOW_ALL, "OUTPUT_CANDIDATES"))),
    )
    return find(case.problem, case.evidence, result, case.settings, monitor, chosen, extras)


def log_findings(case: Case, findings: Findings, monitor: Monitor) -> None:
    after = findings.after
    account_for_people(case, after, monitor)
    _tell_of_plan(case, after, monitor)
    warn_of_wide_gaps({"": findings.result}, case.settings, monitor)
    warn_of_sorting(after, monitor)
    warn_of_unserved({"": after}, monitor)
    if findings.worth is not None and findings.worth.is_estimate:
        monitor.info(
            "The sites' loss, swap_loss and gain are estimates, as the assignment is not solved "
            "anew for each. “Evaluate given sites” scores any one change in full."
        )
    if findings.earlier is not None and findings.earlier.overfills:
        monitor.info(
            "The existing sites cannot hold everyone, so there are no figures from before. Set "
            "UNSERVED_COST to get them."
        )
    if findings.before is not None and after.is_closed.any():
        _tell_of_losses(findings, case.inputs.cost_unit, monitor)


def _tell_of_plan(case: Case, outcomes: Outcomes, monitor: Monitor) -> None:
    goal, met = GoalWords.of(case.problem, case.inputs.cost_unit), outcomes.goal
    groups = case.inputs.residents.group_labels
    line = f"{words.capital(goal.statement(met.everyone))}{words.case(case.kind, case.risk)}."
    if len(groups) > 1:
        line += f" The worst-off group is {groups[met.worst_group]}: {goal.statement(met.worst)}."
    monitor.info(line)
    if not np.isnan(outcomes.spent):
        monitor.info(f"The new sites' prices add up to {amount(outcomes.spent)}.")


def _tell_of_losses(findings: Findings, unit: str, monitor: Monitor) -> None:
    closed = counted(int(findings.after.is_closed.sum()), "site")
    people, growth = findings.by_people.farther[EVERYONE], findings.by_people.farther_by[EVERYONE]
    ending = f", by {words.trip(growth, unit)} on average." if people else "."
    monitor.info(f"With {closed} closed, the trip grows for {words.people(people)} people{ending}")
