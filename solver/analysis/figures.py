"""The outputs' numeric fields by name, for the plugin's layers and the Python API's frames."""

from __future__ import annotations

import numpy as np

from ..arrays import FloatArray, ratio
from ..inference import Split
from ..location import Plan
from .outcomes import Outcomes
from .tally import tally

Figures = dict[str, FloatArray]
WHO_CHANGES = ("farther", "farther_by", "nearer", "nearer_by")


def new_or_existing(outcomes: Outcomes) -> np.ndarray:
    """Each site's status, which is empty for one that is not open."""
    return np.select([outcomes.is_new, outcomes.plan.is_open], ["new", "existing"], "")


def of_sites(outcomes: Outcomes) -> Figures:
    """A value for every site, open or not."""
    sites = outcomes.sites
    capacity = outcomes.problem.sites.capacity
    return {
        "people": sites.people,
        "capacity": np.where(np.isfinite(capacity), capacity, np.nan),
        "used": sites.used,
        "high_cost": sites.high_cost,
        "mean_cost": sites.mean_cost,
        "max_cost": sites.max_cost,
    }


def of_lines(outcomes: Outcomes) -> Figures:
    """A value for each of the plan's lines that leads to a site."""
    plan = outcomes.plan
    return {
        "share": plan.share[plan.served],
        "people": outcomes.line_people[plan.served],
        "cost": plan.cost[plan.served],
        "extra_cost": plan.extra[plan.served],
    }


def of_groups(outcomes: Outcomes, baseline: Plan | None) -> Figures:
    groups, evidence = outcomes.groups, outcomes.evidence
    figures = {
        "people": np.array([group.trips.people for group in groups]),
        "high_cost": np.array([group.high_cost for group in groups]),
        "mean_cost": np.array([group.trips.mean for group in groups]),
        "p90_cost": np.array([group.trips.p90 for group in groups]),
        "max_cost": np.array([group.trips.longest for group in groups]),
        "expected": np.array([group.expected for group in groups]),
        "worst": np.array([group.worst for group in groups]),
        "unserved": np.array([group.trips.unserved for group in groups]),
    }
    if evidence.truth is not None:
        figures["true_cost"] = np.array([group.true for group in groups])
    figures["penalty"] = outcomes.goal.groups
    trips = tally(outcomes, baseline, evidence.people.T, evidence.expected.sum(axis=0))
    if outcomes.coverage:
        figures["within"] = 1 - outcomes.coverage.groups
        figures["within_trip"] = trips.within
    if baseline is not None:
        figures["mean_before"] = trips.cost_before
        figures.update({name: getattr(trips, name) for name in WHO_CHANGES})
    return figures


def of_tracts(split: Split) -> Figures:
    table = split.table
    people, rates = table.people.sum(axis=1), ratio(split.estimate, table.people, np.nan)
    return {
        "people": people,
        "high_cost": table.high_cost,
        "rate": ratio(table.high_cost, people, np.nan),
        **{f"rate_{group}": rates[:, at] for at, group in enumerate(table.groups)},
    }
