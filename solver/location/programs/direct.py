"""The direct MILP: the whole model, handed to CBC or HiGHS."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray
from ...tolerances import CAPACITY_ROUNDING
from ..aggregation import Instance
from ..clock import Clock
from ..heuristics.incumbent import Incumbent
from ..model.plan import Plan
from ..model.rules import SiteConstraints
from .formulation import Formulation

# Leaves room inside the target gap for the solver's tolerances.
_SHARE_OF_GAP = 0.9
# The incumbent must stay well inside the program, whatever the rounding.
_HEADROOM = 1.5
# A plan this much cheaper than the program's scale was solved for too coarsely.
_RESCALE = 30.0


def solve_directly(
    instance: Instance, incumbent: Incumbent, clock: Clock, opened: BoolArray, closed: BoolArray
) -> float:
    """Offers the best plan that has the sites `opened` and none of `closed`; returns its bound."""
    while True:
        known = incumbent.objective
        bound = _solve_below(instance, incumbent, clock, opened, closed)
        if incumbent.objective == 0:
            return 0.0
        if incumbent.objective * _RESCALE >= known:
            return bound


def _solve_below(
    instance: Instance, incumbent: Incumbent, clock: Clock, opened: BoolArray, closed: BoolArray
) -> float:
    problem, settings = instance.problem, instance.settings
    sites, rules, columns = problem.destinations, problem.constraints, np.flatnonzero(~closed)
    ordinary, extra = problem.penalties(np.arange(len(problem.residents)), columns)
    # Where each feature takes its best site anyway, whole shares would only slow the solver.
    whole = problem.whole and not problem.takes_best_site
    ceiling = _HEADROOM * incumbent.objective
    allowed, capacity = (
        np.isfinite(ordinary),
        sites.capacity[columns] * (1 + CAPACITY_ROUNDING * whole),
    )
    model = Formulation(problem.demand, ordinary, extra, allowed, capacity, ceiling, whole)
    if len(np.unique(model.row)) < len(ordinary):
        return ceiling
    choice = model.choose_sites(
        sites.opening_cost[columns],
        SiteConstraints(rules.matrix[:, columns], rules.limits, opened[columns]),
    )
    plan, holds_incumbent = incumbent.best, incumbent.lies_within(opened, closed)
    if holds_incumbent:
        taken = np.zeros((len(ordinary), len(sites)), dtype=bool)
        taken[plan.resident, plan.site] = True
        start = [taken[model.row, columns[model.column]]] * whole + [incumbent.is_open[columns]]
        model.program.start = np.concatenate(start).astype(float)
    answer = model.solve(settings, clock, _SHARE_OF_GAP * settings.target_gap)
    if answer.values is not None:
        is_open = opened.copy()
        is_open[columns] = answer.values[choice] > 0.5
        if whole:
            row, column = np.nonzero(model.shares(answer.values))
            found = Plan.from_shares(problem, is_open, row, columns[column], np.ones(len(row)))
            incumbent.offer_plan(found)
        else:
            incumbent.offer_sites(is_open, exactly=True)
    if holds_incumbent and answer.bound == np.inf:
        # The solver has lost even the plan that it was given, so it has proven nothing.
        return -np.inf
    # The program left out only plans above the ceiling.
    return min(answer.bound * model.scale, ceiling)
