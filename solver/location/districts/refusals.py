"""Says why the rules on districts cannot hold, with the numbers that show it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...arrays import BoolArray, IntArray, sum_by
from ...errors import NoPlanError
from ...tolerances import CAPACITY_ROUNDING
from ...wording import amount, counted, people
from ..infeasibility import usable_capacities
from ..model.check import shortfall
from ..model.district_rules import NONE
from ..model.problem import Problem
from .draft import Draft


def check_districts(problem: Problem) -> None:
    """Raises NoPlanError for the contradictions that show without a search."""
    districts = problem.districts
    if districts.assigned is not None:
        _check_assigned(problem, districts.assigned)
    if districts.ward_of_feature is not None and districts.ward_of_site is not None:
        _check_wards(problem, districts.ward_of_feature, districts.ward_of_site)
    if districts.min_load:
        _check_least_load(problem)
    if districts.contiguous:
        _check_contiguity(problem)


def unfit_sites(problem: Problem) -> BoolArray:
    """The sites that no plan has open: too small, or unable to hold a home that is theirs alone."""
    is_alone = problem.districts.must_hold_home(np.ones(len(problem.sites), dtype=bool))
    return (problem.sites.capacity < problem.districts.min_load) | _cannot_hold(problem, is_alone)


def most_open(problem: Problem) -> int:
    """How many sites the people are enough for."""
    least, everyone = problem.districts.min_load, problem.residents.weight.sum()
    return int(everyone / least * (1 + CAPACITY_ROUNDING)) if least else len(problem.sites)


def no_districts(problem: Problem, best: Draft | None = None) -> str:
    """For a search that failed. Without the `best` that it came to, it has proven that it must."""
    districts, weight = problem.districts, problem.residents.weight
    rules = {
        "in one piece that holds its site (CONTIGUOUS)": districts.contiguous,
        f"of {amount(districts.min_load)} people or more (MIN_LOAD)": districts.min_load,
        "within its capacity": problem.has_capacities,
        f"within the maximum cost of {problem.travel.max_cost:g}": problem.travel.max_cost < np.inf,
        "within its ward (KEEP_IN_WARD)": districts.ward_of_site is not None,
        "with the features assigned to it": districts.assigned is not None,
    }
    task = (
        f"puts the {people(weight.sum())} people in districts that are each "
        f"{' and '.join(rule for rule, holds in rules.items() if holds)}."
    )
    if best is None:
        return f"No plan {task} Loosen one of these rules, or change the sites that may be open."
    left_out, short = np.flatnonzero(best.site_of == NONE), shortfall(problem, best.plan)
    if len(left_out):
        task += f" The best try leaves out {_features(problem, left_out)}."
    if short.any():
        task += (
            f" The best try lacks {people(short.sum())} people at {some_sites(problem, short > 0)}."
        )
    return f"So far, no plan {task} One may exist: allow more time, or loosen one of these rules."


def _check_assigned(problem: Problem, assigned: IntArray) -> None:
    districts, sites, weight = problem.districts, problem.sites, problem.residents.weight
    used, features = districts.assigned_sites(len(sites)), np.flatnonzero(assigned != NONE)
    crossing = features[districts.barred(features, assigned[features])]
    if len(crossing):
        raise NoPlanError(
            f"Assigned to a site in another ward, against KEEP_IN_WARD: "
            f"{_features(problem, crossing)}. Change their sites, or turn that rule off."
        )
    load = sum_by(assigned[features], weight[features], len(sites))
    if (is_over := load > sites.capacity * (1 + CAPACITY_ROUNDING)).any():
        worst = int(np.argmax(load - sites.capacity))
        raise NoPlanError(
            f"More people are assigned to {some_sites(problem, is_over)} than there is room for: "
            f"site {districts.name_sites(np.array([worst]))} has "
            f"{people(load[worst], sites.capacity[worst])} and a capacity of "
            f"{amount(sites.capacity[worst])}. Assign fewer, or raise or leave out the capacities."
        )
    too_far = np.concatenate(
        [
            members[np.isinf(problem.travel.trips(members, np.array([site]))[0][:, 0])]
            for site in np.flatnonzero(used)
            for members in [np.flatnonzero((assigned == site) & (weight > 0))]
        ]
        or [features]
    )
    if len(too_far):
        raise NoPlanError(
            f"Assigned to a site with no route or beyond the maximum cost: "
            f"{_features(problem, too_far)}. Change their sites, or let the maximum cost hold "
            "only where it can (LIMIT_WHERE_POSSIBLE)."
        )
    rules = problem.rules
    if rules.barred is not None and (rules.barred & used).any():
        raise NoPlanError(
            f"Residents are assigned to {some_sites(problem, rules.barred & used)} that "
            "BARRED_SITES names. Set them free, or lift the bar."
        )
    try:
        rules.keeping_open(used).check(sites.existing, problem.new_sites)
    except NoPlanError as error:
        raise NoPlanError(
            f"Residents are assigned to {some_sites(problem, used)}, and such a site must be "
            f"open as if KEEP_OPEN marked it. {error}"
        ) from None


def _check_wards(problem: Problem, of_feature: IntArray, of_site: IntArray) -> None:
    if problem.travel.unserved_cost is not None:
        return
    weight, names, lived_in = problem.residents.weight, problem.districts.ward_names, []
    for ward in np.unique(of_feature[(of_feature != NONE) & (weight > 0)]):
        lived_in.append(str(names[ward] if names else ward))
        count, room = weight[of_feature == ward].sum(), problem.sites.capacity[of_site == ward]
        if count > room.sum() * (1 + CAPACITY_ROUNDING):
            held = f" with room for {amount(room.sum())}" if len(room) else ""
            raise NoPlanError(
                f"KEEP_IN_WARD keeps the {people(count, room.sum())} people of ward "
                f"“{lived_in[-1]}” there, but it has {counted(len(room), 'site')}{held}. Add sites "
                "or room there, or set a cost for unserved residents."
            )
    wards = np.unique(of_feature[(of_feature != NONE) & (weight > 0)])
    ward = np.where(np.isin(of_site, wards), wards.searchsorted(of_site), NONE)
    each_one = replace(problem.rules, ward=ward, min_per_ward=1, ward_names=tuple(lived_in))
    try:
        each_one.check(problem.sites.existing, problem.new_sites)
    except NoPlanError as error:
        raise NoPlanError(
            f"KEEP_IN_WARD needs a site in each ward, as a MIN_PER_WARD of 1 does. {error}"
        ) from None


def _check_least_load(problem: Problem) -> None:
    districts, sites, weight = problem.districts, problem.sites, problem.residents.weight
    least, required = districts.min_load, problem.constraints.required[: len(sites)]
    is_small = sites.capacity < least
    if (needed_small := is_small if is_small.all() else is_small & required).any():
        raise NoPlanError(
            f"MIN_LOAD is {amount(least)}, but {some_sites(problem, needed_small)} can hold "
            f"{amount(sites.capacity[needed_small].max())} at most. Lower MIN_LOAD, raise the "
            "capacities, or let other sites take their place."
        )
    needed = max(int(sites.existing.sum()) - problem.rules.close_sites, int(required.sum()))
    needed = max(needed, problem.travel.unserved_cost is None)
    if needed > most_open(problem):
        raise NoPlanError(
            f"With {counted(needed, 'open site')}, a MIN_LOAD of {amount(least)} takes "
            f"{amount(needed * least)} people, but there are {people(weight.sum())}. Lower "
            "MIN_LOAD, or let more sites close (CLOSE_SITES)."
        )
    room = np.sort(sites.capacity[~is_small])[::-1][: most_open(problem)].sum()
    if room * (1 + CAPACITY_ROUNDING) < weight.sum() and problem.travel.unserved_cost is None:
        raise NoPlanError(
            f"At a MIN_LOAD of {amount(least)}, the {people(weight.sum(), room)} people are enough "
            f"for {counted(most_open(problem), 'site')}, and those that are large enough hold "
            f"{amount(room)} at most. Lower MIN_LOAD, or raise the capacities."
        )
    for site in np.flatnonzero(required):
        within = weight @ np.isfinite(problem.trips(np.arange(len(weight)), np.array([site]))[0])
        if within[0] < least * (1 - CAPACITY_ROUNDING):
            raise NoPlanError(
                f"Site {districts.name_sites(np.array([site]))} must be open, but only "
                f"{people(within[0])} people may go there, and MIN_LOAD is {amount(least)}. Lower "
                "MIN_LOAD, let the site close, or let more people reach it."
            )


def _check_contiguity(problem: Problem) -> None:
    districts, count = problem.districts, len(problem.sites)
    is_alone = districts.must_hold_home(np.ones(count, dtype=bool))
    homeless = _cannot_hold(problem, is_alone & problem.constraints.required[:count])
    if homeless.any():
        raise NoPlanError(
            f"With CONTIGUOUS a district holds the polygon in which its site stands, but "
            f"{some_sites(problem, homeless)} must be open and cannot take "
            f"{_features(problem, districts.homes(count)[homeless])}: that is too many people or "
            "too far, or they are assigned elsewhere or in another ward. Split those polygons, or "
            "loosen that rule."
        )
    if problem.travel.unserved_cost is None:
        _check_stretches(problem)
    everyone = np.arange(len(problem.residents))
    for site in np.flatnonzero(districts.assigned_sites(count)):
        piece = districts.pieces(districts.barred(everyone, np.array(site)))
        held = np.flatnonzero(districts.assigned == site)
        core = districts.homes(count)[site] if is_alone[site] else held[0]
        if len(apart := held[piece[held] != piece[core]]):
            raise NoPlanError(
                f"The district of site {districts.name_sites(np.array([site]))} cannot be in one "
                f"piece, as other sites' polygons or wards cut off {_features(problem, apart)}. "
                "Change those assignments, or turn CONTIGUOUS off."
            )


def _check_stretches(problem: Problem) -> None:
    """No district crosses from one stretch of land to another, so each needs its own."""
    districts, sites, weight = problem.districts, problem.sites, problem.residents.weight
    borders, within = np.column_stack(districts.pairs), ""
    if districts.ward_of_feature is not None:
        one, other = districts.ward_of_feature[borders].T
        borders = borders[(one == other) | (one == NONE) | (other == NONE)]
        within = " of their ward (KEEP_IN_WARD)"
    stretch = replace(districts, borders=borders).pieces(np.zeros(len(weight)))
    counts, most = np.bincount(stretch, weight), len(usable_capacities(problem, sites))
    # A site that need not hold its home may serve any stretch.
    is_tied = districts.must_hold_home(np.ones(len(sites), dtype=bool))
    own = stretch[districts.homes(len(sites))]
    for number in np.argsort(counts) if len(counts) > 1 else []:
        room = np.sort(sites.capacity[~is_tied | (own == number)])[::-1][:most].sum()
        if len(counts) > most:
            cause = f"There are {len(counts):,} of them, but {counted(most, 'site')} may be open."
        elif counts[number] < districts.min_load * (1 - CAPACITY_ROUNDING):
            cause = f"MIN_LOAD is {amount(districts.min_load)}."
        elif counts[number] > room * (1 + CAPACITY_ROUNDING):
            cause = f"The sites there hold {amount(room)}."
        else:
            continue
        raise NoPlanError(
            f"With CONTIGUOUS, stretches of land that border on no other{within} need districts "
            f"of their own. One has {_features(problem, np.flatnonzero(stretch == number))}. "
            f"{cause} Loosen that limit, or join the stretch to another by editing the polygons."
        )


def _cannot_hold(problem: Problem, chosen: BoolArray) -> BoolArray:
    """Which of the `chosen` sites their own home may not go to."""
    homes, cannot = problem.districts.homes(len(chosen)), np.zeros_like(chosen)
    for site in np.flatnonzero(chosen)[:, None]:
        has_no_route = np.isinf(problem.trips(homes[site], site)[0][0])
        has_people = problem.residents.weight[homes[site]] > 0
        cannot[site] = (has_no_route & has_people) | problem.districts.barred(homes[site], site)
    return cannot


def _features(problem: Problem, features: IntArray) -> str:
    count = people(problem.residents.weight[features].sum())
    names = problem.name_features(features)
    return f"{counted(len(features), 'resident feature')} with {count} people ({names})"


def some_sites(problem: Problem, chosen: BoolArray) -> str:
    sites = np.flatnonzero(chosen)
    return f"{counted(len(sites), 'site')} ({problem.districts.name_sites(sites)})"
