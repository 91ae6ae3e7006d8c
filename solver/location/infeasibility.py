"""Says why no plan can exist, with the numbers that show it."""

from __future__ import annotations

import numpy as np

from ..arrays import BoolArray, FloatArray, row_chunks
from ..choices import Goal
from ..errors import NoPlanError, PlanNotFoundError
from ..tolerances import CAPACITY_ROUNDING
from ..wording import amount, counted, people
from .aggregation import AggregatedProblem
from .model.problem import Problem, Sites

_CURE = "or set a cost for unserved residents"


def usable_capacities(problem: Problem, sites: Sites) -> FloatArray:
    """Those of the `sites` that must be open, and of the largest that may join them."""
    rules = problem.constraints
    optional = ~rules.required
    most = rules.most_to_open(rules.required, optional)
    largest = np.sort(sites.capacity[optional[: len(sites)]])[::-1][:most]
    return np.append(sites.capacity[rules.required[: len(sites)]], largest)


def check_capacity(problem: Problem) -> None:
    weight, usable = problem.residents.weight, usable_capacities(problem, problem.destinations)
    if not len(usable) and problem.rules.close_sites + (problem.new_sites > 0):
        raise NoPlanError(
            "The rules leave no site open. Close fewer sites, allow new ones, or raise the "
            "spending limit."
        )
    if not len(usable):
        raise NoPlanError(
            "No site can be open: none exists yet and the number of new sites is 0. "
            "Allow new sites, or mark the existing ones."
        )
    if usable.sum() * (1 + CAPACITY_ROUNDING) < weight.sum():
        remaining = int(problem.sites.existing.sum()) - problem.rules.close_sites
        existing = min(remaining, len(usable))
        raise NoPlanError(
            f"Too little capacity: there are {people(weight.sum(), usable.sum())} people, but "
            f"{counted(existing, 'existing site')} and "
            f"{counted(len(usable) - existing, 'new site')} hold "
            f"{amount(usable.sum())} at most. Open more sites, raise the capacities, {_CURE}."
        )
    too_large = np.flatnonzero(weight > usable.max() * (1 + CAPACITY_ROUNDING))
    if problem.whole and len(too_large):
        raise NoPlanError(
            f"Each feature must go to one site, but a feature has "
            f"{people(weight.max(), usable.max())} "
            f"people and the largest capacity is {amount(usable.max())} (resident features "
            f"{problem.name_features(too_large)}). Let features be shared, or raise the capacities."
        )


def check_reach(problem: Problem, aggregated: AggregatedProblem) -> None:
    cut_off = np.flatnonzero(np.isinf(aggregated.least_ordinary))
    if len(cut_off):
        cause, cure = "", "Check the network or the matrix for them, add sites"
        if problem.travel.max_cost < np.inf:
            cause = f" within the maximum cost of {problem.travel.max_cost:g}"
            cure = "Raise the maximum cost, add sites"
            if problem.travel.exempt is None or not problem.travel.exempt.any():
                cure += ", exempt those whom no site could serve within it (LIMIT_WHERE_POSSIBLE)"
        if problem.districts.ward_of_site is not None:
            cause += " in their own ward (KEEP_IN_WARD)"
        if problem.whole and problem.has_capacities:
            cause += " that can hold their whole feature"
            cure += ", let features be shared"
        raise NoPlanError(
            f"{people(problem.residents.weight[cut_off].sum())} people at "
            f"{counted(len(cut_off), 'resident feature')} can reach no site{cause} (features "
            f"{problem.name_features(cut_off)}). {cure}, {_CURE}."
        )


def no_plan(problem: Problem, is_proven: bool, best_tried: BoolArray | None = None) -> NoPlanError:
    """For a search that found no sites to serve everyone. `best_tried` is the nearest it came."""
    rules, each_whole = problem.rules, problem.whole and problem.has_capacities
    has_reach = bool(problem.travel.max_cost < np.inf)
    left_out = "" if best_tried is None else _left_out(problem, best_tried)
    limits = {
        "reach": has_reach or bool(left_out) or not problem.has_capacities,
        "capacities": problem.has_capacities,
    }
    named = {
        f"{rules.close_sites:,} to close": rules.close_sites > 0,
        f"a spending limit of {amount(rules.spending_limit)}": rules.spending_limit < np.inf,
        f"{rules.min_per_zone:,} in each zone": rules.zone is not None,
        f"{rules.min_per_ward:,} in each ward": rules.ward is not None,
        "those to keep open": rules.keep_open is not None,
        "none that is barred": rules.barred is not None,
        "everyone in their own ward": problem.districts.ward_of_site is not None,
        "the assigned residents at their sites": problem.districts.assigned is not None,
    }
    others = " and ".join(name for name, holds in named.items() if holds)
    count = counted(problem.new_sites, "new site")
    task = (
        f"choice of {'sites' if problem.objective.goal == Goal.FEWEST_SITES else count}"
        f"{f', with {others},' * bool(others)} serves all "
        f"{people(problem.residents.weight.sum())} people within the sites' "
        f"{' and '.join(name for name, holds in limits.items() if holds)}"
        f"{', with each feature at one site' * each_whole}.{left_out}"
    )
    cures = (
        f"more sites, {'loosen those rules, ' * bool(others)}"
        f"{'raise the maximum cost, ' * has_reach}"
        f"{'raise the capacities, ' * problem.has_capacities}"
        f"{'let features be shared, ' * each_whole}{_CURE}."
    )
    if is_proven:
        return NoPlanError(f"No {task} Open {cures}")
    return PlanNotFoundError(f"So far, no {task} One may exist: allow more time, open {cures}")


def _left_out(problem: Problem, is_open: BoolArray) -> str:
    """Who is out of reach of these sites."""
    opened = np.flatnonzero(is_open)
    out_of_reach = [
        rows[np.isinf(problem.trips(rows, opened)[0]).all(axis=1)]
        for rows in row_chunks(len(problem.residents), len(opened))
    ]
    features = np.concatenate(out_of_reach)
    if not len(features):
        return ""
    count = people(problem.residents.weight[features].sum())
    return (
        f" Under the best choice found, {count} people can reach no site (features "
        f"{problem.name_features(features)})."
    )
