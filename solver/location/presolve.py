"""Sets aside what cannot change the best plan's cost, and puts it back afterwards."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..arrays import BoolArray, FloatArray, IntArray, as_list, row_chunks, sum_by
from ..monitor import Monitor
from ..travel import TravelCosts
from .model.budgets import Budgets
from .model.plan import Plan
from .model.problem import Problem, Residents, Sites

# Sites that agree on this many features are worth comparing on all.
_SAMPLED_FEATURES = 50


@dataclass(frozen=True)
class Reduced:
    """`problem` keeps only the `features` with people and the `sites` that may be of use."""

    original: Problem
    problem: Problem
    features: IntArray
    sites: IntArray

    def restore(self, plan: Plan, monitor: Monitor) -> Plan:
        """The same plan for the original problem; an empty feature goes to its nearest site."""
        original = self.original
        is_open = np.zeros(len(original.sites), dtype=bool)
        is_open[self.sites] = plan.is_open
        resident = [self.features[plan.resident]]
        site = [np.append(self.sites, len(original.sites))[plan.site]]
        empty = np.flatnonzero(original.residents.weight == 0)
        opened = np.flatnonzero(is_open)
        for rows in row_chunks(len(empty) if len(opened) else 0, len(opened)):
            monitor.check()
            cost, _ = original.trips(empty[rows], opened)
            reachable = np.isfinite(cost).any(axis=1)
            resident.append(empty[rows][reachable])
            site.append(opened[cost.argmin(axis=1)][reachable])
        share = np.append(plan.share, np.ones(sum(map(len, site[1:]))))
        return Plan.from_shares(
            original, is_open, np.concatenate(resident), np.concatenate(site), share
        )


def reduce(problem: Problem, monitor: Monitor, keep_sites: bool = False) -> Reduced:
    features = np.flatnonzero(problem.residents.weight > 0)
    people, budgets = _simplest_budgets(problem, features)
    sites, count = problem.sites, len(problem.sites)
    capacity = np.where(sites.capacity >= people.sum(), np.inf, sites.capacity)
    rules = problem.constraints
    # Only a candidate that no rule can need may go.
    optional = ~sites.existing & (~rules.required & (rules.matrix >= 0).all(axis=0))[:count]
    optional &= not keep_sites
    most_slack = rules.limits - np.minimum(rules.matrix, 0).sum(axis=1)
    could_open = (rules.matrix <= most_slack[:, None]).all(axis=0)
    useless = optional & ((capacity == 0) | ~could_open[:count])
    useless |= _has_better_twin(problem, features, np.isinf(capacity), optional & ~useless, monitor)
    useless[0] &= not useless.all()
    kept = np.flatnonzero(~useless)
    travel, ids = problem.travel, problem.residents.ids
    if ids is None:
        ids = tuple(range(len(problem.residents)))
    objective, site_rules = problem.objective, problem.rules
    if problem.districts.assigned is not None:
        # The features that make a site open may be among those without people.
        site_rules = site_rules.keeping_open(problem.districts.assigned_sites(count))
    smaller = replace(
        problem,
        residents=Residents(people, tuple(ids[feature] for feature in as_list(features))),
        sites=Sites(capacity[kept], sites.opening_cost[kept], sites.existing[kept]),
        travel=replace(
            travel,
            costs=_Selection(travel.costs, features, kept),
            high_costs=travel.high_costs and _Selection(travel.high_costs, features, kept),
            exempt=None if travel.exempt is None else travel.exempt[features],
        ),
        budgets=budgets,
        objective=objective if objective.fairness else replace(objective, fair_groups=None),
        rules=site_rules.select(kept),
        districts=problem.districts.select(features, kept),
    )
    return Reduced(problem, smaller, features, kept)


def _simplest_budgets(problem: Problem, features: IntArray) -> tuple[FloatArray, Budgets]:
    """Drops empty areas and groups, and merges the groups where nothing tells them apart."""
    budgets = problem.budgets
    people = problem.residents.people[features].astype(float)
    used, area = np.unique(budgets.area[features], return_inverse=True)
    present = sum_by(area, people, len(used))
    limits = np.minimum(budgets.limits[used], present)
    totals = np.minimum(budgets.totals[used], limits.sum(axis=1))
    spread = budgets.spread or not totals.any() or bool((totals >= present.sum(axis=1)).all())
    if problem.objective.fairness:
        return people, Budgets(area, totals, limits, spread)
    if not spread and (limits >= np.minimum(present, totals[:, None])).all():
        return people.sum(axis=1, keepdims=True), Budgets(area, totals, totals[:, None])
    groups = present.any(axis=0)
    return people[:, groups], Budgets(area, totals, limits[:, groups], spread)


def _has_better_twin(
    problem: Problem,
    features: IntArray,
    unlimited: BoolArray,
    optional: BoolArray,
    monitor: Monitor,
) -> BoolArray:
    """Optional sites whose place a twin can take in any plan.

    A twin has the very same trips and room for all, and is no dearer under any cost or rule.
    """
    sites, rules = problem.sites, problem.constraints
    count = len(sites)
    is_required, takes = rules.required[:count], rules.matrix[:, :count]
    order = np.lexsort((takes.sum(axis=0), sites.opening_cost, ~is_required, ~unlimited))
    sample = features[:: max(1, len(features) // _SAMPLED_FEATURES)]
    fingerprints = np.vstack(problem.trips(sample, order)).T
    _, first, kind = np.unique(fingerprints, axis=0, return_index=True, return_inverse=True)
    twin = order[first[kind.ravel()]]
    is_no_dearer = (sites.opening_cost[twin] <= sites.opening_cost[order]) & (
        takes[:, twin] <= takes[:, order]
    ).all(axis=0)
    suspect = (twin != order) & optional[order] & unlimited[twin]
    suspect &= is_required[twin] | is_no_dearer
    site, twin = order[suspect], twin[suspect]
    for rows in row_chunks(len(features), len(site)):
        if not len(site):
            break
        monitor.check()
        own, other = (np.vstack(problem.trips(features[rows], which)) for which in (site, twin))
        same = (own == other).all(axis=0)
        site, twin = site[same], twin[same]
    return np.isin(np.arange(count), site)


@dataclass(frozen=True)
class _Selection:
    source: TravelCosts
    residents: IntArray
    sites: IntArray

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.residents), len(self.sites)

    def between(self, residents: IntArray, sites: IntArray) -> FloatArray:
        return self.source.between(self.residents[residents], self.sites[sites])
