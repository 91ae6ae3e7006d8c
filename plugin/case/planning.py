"""From a run's parameters to a location problem, and what the log says of its plan."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ...solver.analysis.access import sent_farther
from ...solver.analysis.evidence import Evidence
from ...solver.analysis.outcomes import Outcomes
from ...solver.choices import BudgetKind, Method, Risk, Solver
from ...solver.location import Problem, Settings, with_standard
from ...solver.monitor import Monitor
from ...solver.tolerances import NOBODY
from ...ui import words
from ..host.settings import cbc_path
from ..reading.inputs import Inputs
from ..reading.read import read_inputs
from ..run import Run
from .districts import with_district_rules
from .goal import read_objective, tell_of_goal, with_fair_groups
from .site_rules import read_new_sites, read_rules, tell_of_rules
from .splitting import read_split
from .wards import Wards, read_wards


@dataclass(frozen=True)
class Case:
    """Everything that a run was given."""

    inputs: Inputs
    evidence: Evidence
    problem: Problem
    settings: Settings
    kind: BudgetKind
    risk: Risk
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
    objective = read_objective(values, monitor)
    settings = Settings(
        method=Method(values.choice("METHOD")),
        solver=Solver(values.choice("SOLVER")),
        time_limit=values.number("TIME_LIMIT") or 0.0,
        target_gap=values.number("TARGET_GAP") or 0.0,
        seed=int(values.number("SEED") or 0),
        cbc_path=cbc_path(),
    )
    kind = BudgetKind(values.choice("BUDGETS", absent=BudgetKind.TRACT_GROUP))
    risk = Risk(values.choice("RISK", absent=Risk.WORST_CASE))
    inputs = read(run, monitor.part(0, 0.7), kind != BudgetKind.NONE)
    residents = inputs.residents.table
    objective = with_fair_groups(objective, values, inputs)
    if objective.fair_groups:
        groups = inputs.residents.groups
        run.without_aliases["FAIR_GROUPS"] = ";".join(groups[at] for at in objective.fair_groups)
    rules = read_rules(values, inputs.sites, monitor)
    wards = read_wards(run, inputs, monitor.part(0.7, 0.7))
    split = read_split(run, inputs.tracts, monitor.part(0.7, 0.9)) if inputs.tracts else None
    confidence, truth = values.number("CONFIDENCE") or 0.0, inputs.residents.true_count
    evidence = Evidence(residents.people, inputs.tract_of, split, confidence, truth)
    problem = Problem(
        residents,
        inputs.sites.table,
        inputs.travel,
        evidence.budgets(kind, risk),
        read_new_sites(values, inputs.sites),
        values.switch("WHOLE"),
        objective,
        rules,
    )
    problem = with_district_rules(run, problem, inputs, wards, monitor.part(0.9, 0.9))
    based = basis(problem)
    tell_of_rules(values, replace(problem, objective=based.objective), monitor)
    if objective.lacks_standard:
        expected = evidence.budgets(kind, Risk.EXPECTED)
        based = with_standard(based, settings, monitor.part(0.9, 1), expected)
    problem = replace(problem, objective=based.objective)
    tell_of_goal(problem.objective, inputs, monitor)
    site_label = values.text("SITE_LABEL") or ""
    return Case(inputs, evidence, problem, settings, kind, risk, site_label, wards)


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
