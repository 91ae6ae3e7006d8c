"""From a run's parameters to a location problem, and what the log says of its plan."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

import numpy as np

from ...solver.analysis.access import sent_farther
from ...solver.analysis.outcomes import Outcomes
from ...solver.case import building
from ...solver.case.goal import read_objective
from ...solver.choices import BudgetKind
from ...solver.location import Problem
from ...solver.monitor import Monitor
from ...solver.tolerances import NOBODY
from ...ui import words
from ..host.settings import cbc_path
from ..reading.inputs import Inputs
from ..reading.read import read_inputs
from ..run import Run
from .districts import with_district_rules
from .goal import tell_of_goal
from .splitting import read_split
from .wards import Wards, read_wards


@dataclass(frozen=True)
class Case(building.Case):
    """With what only QGIS knows of it."""

    inputs: Inputs
    site_label: str = ""
    wards: Wards | None = None


def read_case(
    run: Run,
    monitor: Monitor,
    basis: Callable[[Problem], Problem] = lambda problem: problem,
    read: Callable[[Run, Monitor, bool], Inputs] = read_inputs,
) -> Case:
    """All plans of a run share the objective of `basis`, whose plan gives a missing standard."""
    values = run.values
    # These need no data, so their mistakes are told at once.
    read_objective(values, monitor)
    settings = building.read_settings(values, cbc_path())
    inputs = read(run, monitor.part(0, 0.7), building.read_budget_kind(values) != BudgetKind.NONE)
    problem = building.state_problem(values, inputs, monitor)
    if fair_groups := problem.objective.fair_groups:
        groups = inputs.residents.groups
        run.without_aliases["FAIR_GROUPS"] = ";".join(groups[at] for at in fair_groups)
    wards = read_wards(run, inputs, monitor.part(0.7, 0.7))
    problem = with_district_rules(run, problem, inputs, wards, monitor.part(0.7, 0.7))
    split = read_split(run, inputs.tracts, monitor.part(0.7, 0.9)) if inputs.tracts else None
    last_step = monitor.part(0.9, 1)
    case = building.complete_case(values, inputs, problem, split, settings, last_step, basis)
    tell_of_goal(case.problem.objective, inputs, monitor)
    return Case(**vars(case), site_label=values.text("SITE_LABEL") or "", wards=wards)


def account_for_people(case: Case, outcomes: Outcomes, monitor: Monitor, plan: str = "") -> None:
    """Logs where everyone who was read has gone. `plan` names one plan among several."""
    everyone, left_out = outcomes.everyone, case.inputs.left_out
    dropped = sum(left_out.values())
    reasons = "; ".join(f"{reason}: {words.people(count)}" for reason, count in left_out.items())
    monitor.info(
        f"{plan}{': ' if plan else ''}{words.people(everyone.people + dropped)} people read, "
        f"{words.people(everyone.people - everyone.unserved)} assigned to a site, "
        f"{words.people(everyone.unserved)} unserved, {words.people(dropped)} left out"
        + (f" ({reasons})." if reasons else ".")
    )


def warn_of_sorting(outcomes: Outcomes, monitor: Monitor) -> None:
    """Only a feature's own people are sure to be treated alike whatever their group."""
    people = outcomes.problem.residents.people
    groups_at_feature = np.count_nonzero(people, axis=1)
    if (
        np.count_nonzero(people.sum(axis=0)) < 2
        or np.median(groups_at_feature[groups_at_feature > 0]) > 1
    ):
        return
    if sent_farther(outcomes.problem, outcomes.plan, monitor) > NOBODY:
        monitor.warn(
            "Capacities keep some people from their nearest site, and most resident features hold "
            "one group only, so neighbours of different groups can be sent to different sites. "
            "Use the assignments to judge the sites, not to direct individuals. To treat "
            "neighbours alike, add the residents up by block, with a count per group."
        )
