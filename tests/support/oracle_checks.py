"""Holds the solver to the oracle. Only this module knows both."""

import math
import random
import time
import traceback
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import oracle
from gmpy2 import mpq
from ways import WAYS

from fairsite.solver.choices import Goal
from fairsite.solver.errors import Cancelled, InputError, NoPlanError, PlanNotFoundError
from fairsite.solver.location import Budgets, Objective, Problem, Residents, SiteRules, Sites, solve
from fairsite.solver.monitor import Monitor
from fairsite.solver.travel import MatrixCosts, Travel

# What a target gap of 0 means, and by how much a returned plan may miss a constraint.
TOLERANCE = 1e-6
# Two ways of adding up one plan differ by no more.
_SCORE_ROUNDING = 1e-8
# An optimum from here up may hold a penalty of 1e250 on a sliver of a person, and be refused.
_MAY_OVERFLOW = 1e200


def ways_of(seed):
    """One way in rotation, and for every fourth round the next one too."""
    names = list(WAYS)
    count = 2 if seed // len(names) % 4 == 0 else 1
    return [names[(seed + step) % len(names)] for step in range(count)]


def settings_of(seed, way):
    gap = random.Random(f"gap {seed}").choice((0, 0, 0, 0, 0, 0.001, 0.02, 0.2))
    return replace(WAYS[way], target_gap=gap)


def problem_of(case):
    def array(values, kind=float):
        return None if values is None else np.array(values, dtype=kind)

    high_costs = case.high_cost and MatrixCosts(array(case.high_cost))
    costs = MatrixCosts(array(case.cost))
    return Problem(
        Residents(array(case.people)),
        Sites(array(case.capacity), array(case.opening_cost), array(case.existing, bool)),
        Travel(costs, case.factor, high_costs, case.max_cost, case.unserved_cost),
        Budgets(array(case.area, int), array(case.totals), array(case.limits), case.expected),
        case.new_sites,
        case.whole,
        Objective(
            Goal(case.goal), case.standard, case.fairness, case.fair_groups, case.covered_share
        ),
        SiteRules(
            case.close_sites,
            array(case.keep_open, bool),
            array(case.price),
            case.spending_limit,
            array(case.zone, int),
            case.min_per_zone,
        ),
    )


def case_of(problem):
    """The numbers that a problem was given, before the solver has done anything with them."""
    sites, travel, budgets = problem.sites, problem.travel, problem.budgets
    every = np.arange(len(problem.residents)), np.arange(len(sites))
    fields = {
        **vars(problem.objective),
        **vars(problem.rules),
        **vars(sites),
        **vars(travel),
        **vars(budgets),
        "people": problem.residents.people,
        "cost": travel.costs.between(*every),
        "high_cost": travel.high_costs and travel.high_costs.between(*every),
        "expected": budgets.spread,
        "new_sites": problem.new_sites,
        "whole": problem.whole,
    }
    plain = {name: fields[name] for name in oracle.Case.__dataclass_fields__}
    return oracle.Case(**{k: v.tolist() if hasattr(v, "tolist") else v for k, v in plain.items()})


def fault(case, best, settings, further=lambda case, result, settings: None):
    """What the solver does wrong on a case whose optimum is `best`, as "kind: details", or None.

    `further` looks for more faults in a result that has none so far.
    """
    deadline = time.monotonic() + 1.5 * settings.time_limit
    monitor = Monitor(cancelled=lambda: time.monotonic() > deadline)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", RuntimeWarning)
        try:
            result = solve(problem_of(case), settings, monitor)
        except Exception as error:
            return _wrong_error(case, best, error)
    found = result_fault(case, best, result, settings.target_gap) or further(case, result, settings)
    if not found and monitor.warnings:
        return f"warns: {monitor.warnings[0]}"
    for each in caught:
        if not found and each.category is RuntimeWarning:
            return f"arithmetic: {each.message} at {Path(each.filename).name}:{each.lineno}"
    return found


def _wrong_error(case, best, error):
    if isinstance(error, Cancelled):
        return f"hangs: optimum {best:.10g}, but cancelled well after its time limit"
    if isinstance(error, PlanNotFoundError):
        return f"gives up: optimum {best:.10g}, but “{error}”"
    if isinstance(error, NoPlanError):
        if _strictest(case, best) == math.inf:
            return None
        return f"false NoPlanError: optimum {best:.10g}, but “{error}”"
    if isinstance(error, InputError) and _MAY_OVERFLOW <= _strictest(case, best) < math.inf:
        return None
    where = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{Path(where.filename).name}:{where.lineno}"
    return f"raises {type(error).__name__}: optimum {best:.10g}, but at {place} “{error}”"


def _strictest(case, best):
    """The optimum for a solver that forgives rounding, but sends no slivers into its allowance.

    It differs from `best` only where a billionth of a capacity matters, as beside huge weights.
    """
    return best if case.whole or best == math.inf else oracle.optimum(case, 10 * oracle.ROUNDING)


def sites_and_shares(model, plan):
    """The plan's open sites, and each of the model's features' shares by destination."""
    by_feature = [{} for _ in model.case.people]
    for feature, site, share in zip(plan.resident, plan.site.tolist(), plan.share.tolist()):
        by_feature[feature][site] = by_feature[feature].get(site, 0) + mpq(share)
    shares = [{j: x for j, x in by_feature[i].items() if x} for i in model.features]
    return set(np.flatnonzero(plan.is_open).tolist()), shares


def result_fault(case, best, result, target_gap):
    model = oracle.Model(case, TOLERANCE)
    opened, shares = sites_and_shares(model, result.plan)
    if broken := broken_constraint(model, opened, shares):
        return f"infeasible plan: {broken}"

    value, bound = result.objective, result.lower_bound
    figures = f"objective {value:.10g}, bound {bound:.10g}, optimum {best:.10g}, gap {target_gap:g}"
    score = exact_score(model, opened, shares)
    if not math.isclose(value, score, rel_tol=_SCORE_ROUNDING):
        kind = "overflow not refused" if score >= 1e250 else "wrong objective"
        return f"{kind}: the plan scores {score:.10g}; {figures}"
    # Only a plan that leans on the tolerance can beat the optimum, unless the oracle is wrong.
    raised = value * (1 + 10 * TOLERANCE)
    if raised < best and raised < oracle.optimum(case, TOLERANCE):
        return f"beats the oracle: {figures}"
    gap = max(target_gap, TOLERANCE)
    if max(bound, value * (1 - gap)) > best * (1 + TOLERANCE):
        best = _strictest(case, best)
    if not bound <= min(best * (1 + TOLERANCE), value):
        return f"false bound: {figures}"
    if value * (1 - gap) > best * (1 + TOLERANCE):
        return f"misses the gap: {figures}"
    if not result.proven or bound < value * (1 - gap - _SCORE_ROUNDING):
        return f"not proven: {figures}"
    return _detour(model, opened, shares)


def _loads(model, shares):
    sites = range(model.case.unserved)
    return [sum(w * row.get(j, 0) for w, row in zip(model.weight, shares)) for j in sites]


def broken_constraint(model, opened, shares):
    case = model.case
    if rule := oracle.broken_rule(case, opened):
        return f"the sites {sorted(opened)} break {rule}"
    for feature, row, allowed in zip(model.features, shares, model.penalties):
        if abs(sum(row.values()) - 1) > TOLERANCE or min(row.values()) < 0:
            return f"feature {feature} has the shares {[float(x) for x in row.values()]}"
        if case.whole and len(row) > 1:
            return f"feature {feature} is not whole"
        if not set(row) <= set(allowed) & (opened | {case.unserved}):
            return f"feature {feature} uses a closed site or a barred trip among {sorted(row)}"
    for site, load in enumerate(_loads(model, shares)):
        if load > model.capacity.get(site, math.inf):
            return f"site {site} holds {float(load):.10g} of {case.capacity[site]:.10g}"
    if case.goal == oracle.FEWEST_SITES:
        uncovered = model.worst(oracle.mean_penalties(model.penalties, shares))[0]
        if uncovered > model.may_be_uncovered:
            return (
                f"{float(uncovered):.10g} are uncovered, not {float(model.may_be_uncovered):.10g}"
            )
    return None


def exact_score(model, opened, shares):
    if model.case.goal == oracle.FEWEST_SITES:
        return oracle.sites_added(model.case, opened)
    if model.case.goal == oracle.LONGEST:
        return float(max(z[j] for z, row in zip(model.largest_burdens(), shares) for j in row))
    opening = math.fsum(model.case.opening_cost[site] for site in opened)
    return opening + float(model.worst(oracle.mean_penalties(model.penalties, shares))[0])


def _detour(model, opened, shares):
    """Finds people who pass a site with room that is cheaper for both types, so for every goal."""
    case = model.case
    room = [
        b * (1 - 10 * TOLERANCE) - float(n) for b, n in zip(case.capacity, _loads(model, shares))
    ]
    for feature, weight, row in zip(model.features, model.weight, shares):
        trips = oracle.burdens(case, feature)
        needed = float(weight) * (1 if case.whole else TOLERANCE)
        with_room = [site for site in opened if site in trips and room[site] >= needed]
        for site in (site for site, share in row.items() if share > TOLERANCE):
            for nearer in with_room:
                if all(a < b * (1 - TOLERANCE) for a, b in zip(trips[nearer], trips[site])):
                    return (
                        f"detour: feature {feature} goes to {site} at {trips[site][0]:.10g}, "
                        f"past {nearer} at {trips[nearer][0]:.10g}"
                    )
    return None
