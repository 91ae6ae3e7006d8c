"""The two steps from inputs to a case. The rules come first, as inference can take minutes."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable

from ..analysis.evidence import Evidence
from ..choices import BudgetKind, Method, Risk, Solver
from ..inference import Split
from ..location import Budgets, Problem, Settings, with_standard
from ..monitor import Monitor
from ..tables.source import Options
from .goal import read_objective, with_fair_groups
from .inputs import Inputs
from .site_rules import read_new_sites, read_rules, tell_of_rules


@dataclass(frozen=True)
class Case:
    """Everything that a run was given."""

    inputs: Inputs
    evidence: Evidence
    problem: Problem
    settings: Settings
    kind: BudgetKind
    risk: Risk


def read_settings(options: Options, cbc_path: str | None = None) -> Settings:
    return Settings(
        method=Method(options.choice("METHOD")),
        solver=Solver(options.choice("SOLVER")),
        time_limit=options.number("TIME_LIMIT") or 0.0,
        target_gap=options.number("TARGET_GAP") or 0.0,
        seed=int(options.number("SEED") or 0),
        cbc_path=cbc_path,
    )


def read_budget_kind(options: Options) -> BudgetKind:
    return BudgetKind(options.choice("BUDGETS", absent=BudgetKind.TRACT_GROUP))


def state_problem(options: Options, inputs: Inputs, monitor: Monitor) -> Problem:
    """The goal and the rules on the sites, as yet with nobody high-cost."""
    residents = inputs.residents.table
    return Problem(
        residents,
        inputs.sites.table,
        inputs.travel,
        Budgets.none(*residents.people.shape),
        read_new_sites(options, inputs.sites),
        options.switch("WHOLE"),
        with_fair_groups(read_objective(options, monitor), options, inputs),
        read_rules(options, inputs.sites, monitor),
    )


def complete_case(
    options: Options,
    inputs: Inputs,
    problem: Problem,
    split: Split | None,
    settings: Settings,
    monitor: Monitor,
    basis: Callable[[Problem], Problem],
) -> Case:
    """Adds the budgets of the split.

    All plans of a run share the objective of `basis`, whose plan gives a missing standard.
    """
    kind, risk = read_budget_kind(options), Risk(options.choice("RISK", absent=Risk.WORST_CASE))
    confidence, truth = options.number("CONFIDENCE") or 0.0, inputs.residents.true_count
    evidence = Evidence(problem.residents.people, inputs.tract_of, split, confidence, truth)
    problem = replace(problem, budgets=evidence.budgets(kind, risk))
    based = basis(problem)
    tell_of_rules(options, replace(problem, objective=based.objective), monitor)
    if based.objective.lacks_standard:
        based = with_standard(based, settings, monitor, evidence.budgets(kind, Risk.EXPECTED))
    return Case(inputs, evidence, replace(problem, objective=based.objective), settings, kind, risk)
