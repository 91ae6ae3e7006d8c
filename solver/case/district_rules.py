"""From a run's options to those rules on districts that need no polygons."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import BoolArray, IntArray, as_list, row_chunks
from ..errors import InputError
from ..location import DistrictRules, Problem
from ..location.districts.refusals import unfit_sites
from ..monitor import Monitor
from ..tables.ids import match_ids
from ..tables.labels import few, label_text
from ..tables.source import Options
from ..tables.tracts import OUTSIDE
from ..wording import amount, counted, people
from .inputs import Inputs


def read_district_rules(options: Options, inputs: Inputs, monitor: Monitor) -> DistrictRules:
    rules = DistrictRules(
        min_load=options.number("MIN_LOAD") or 0.0,
        assigned=_assigned(options, inputs, monitor),
        site_names=tuple(map(str, inputs.sites.ids)),
    )
    if rules.min_load:
        monitor.info(f"Each open site serves at least {amount(rules.min_load)} people.")
    return rules


def _assigned(options: Options, inputs: Inputs, monitor: Monitor) -> IntArray | None:
    """Each feature's site by ASSIGNED_SITE, and then by ASSIGNMENTS, which corrects it."""
    residents, sites = inputs.residents, inputs.sites
    if not (options.given("ASSIGNED_SITE") or options.given("ASSIGNMENTS")):
        return None
    named = list(residents.chosen("ASSIGNED_SITE", monitor) or [None] * len(residents.ids))
    corrections = _corrections(options.text("ASSIGNMENTS") or "")
    if corrections:
        features = list(corrections)
        listed = match_ids(residents.ids, features, monitor)
        if unknown := as_list(np.setdiff1d(np.arange(len(features)), listed)):
            raise InputError(
                f"ASSIGNMENTS names the residents {few(features[at] for at in unknown)}, but their "
                f"ids are {few(residents.ids)}. Give the values of the field RESIDENT_ID, or "
                "without one the feature ids."
            )
        for row in np.flatnonzero(listed >= 0):
            named[row] = corrections[features[listed[row]]]
    is_given = np.array([label_text(value) != "" for value in named])
    site = np.where(is_given, match_ids(named, sites.ids, monitor), OUTSIDE)
    if (is_unknown := is_given & (site < 0)).any():
        unknown = list(dict.fromkeys(named[row] for row in np.flatnonzero(is_unknown)))
        raise InputError(
            f"No site has the id {few(unknown)}, to which {some_residents(inputs, is_unknown)} are "
            f"assigned. The sites' ids are {few(sites.ids)}. Choose the field that holds them as "
            "SITE_ID, or empty those values to leave the residents free."
        )
    monitor.info(
        f"Assigned beforehand: {some_residents(inputs, is_given)}, to "
        f"{counted(len(np.unique(site[is_given])), 'site')}."
    )
    return site if is_given.any() else None


def _corrections(text: str) -> dict[str, str]:
    pairs = [part.partition("=") for part in text.split(";") if part.strip()]
    if faulty := [feature for feature, sign, _ in pairs if not sign]:
        raise InputError(
            f"ASSIGNMENTS has no site for {few(faulty)}. Write resident=site for each, separated "
            "by semicolons, such as 12=7;13=7."
        )
    return {feature.strip(): site.strip() for feature, _, site in pairs}


def with_exemptions(
    options: Options, problem: Problem, inputs: Inputs, monitor: Monitor
) -> Problem:
    """Those whom MAX_COST does not bind. It never keeps an empty polygon from its district."""
    if problem.travel.max_cost == np.inf:
        return problem
    districts, weight = problem.districts, problem.residents.weight
    exempt = (weight == 0) & districts.contiguous
    if districts.assigned is not None:
        exempt |= (weight == 0) & (districts.assigned != OUTSIDE)
    if not options.switch("LIMIT_WHERE_POSSIBLE"):
        return (
            replace(problem, travel=replace(problem.travel, exempt=exempt))
            if exempt.any()
            else problem
        )
    unlimited = replace(problem, travel=replace(problem.travel, max_cost=np.inf))
    may_serve = (problem.sites.capacity > 0) & ~unfit_sites(unlimited)
    if problem.rules.barred is not None:
        may_serve &= ~problem.rules.barred
    sites, nearest = np.flatnonzero(may_serve), np.empty(len(weight))
    for rows in row_chunks(len(weight), len(sites)):
        monitor.check()
        nearest[rows] = unlimited.trips(rows, sites)[0].min(axis=1, initial=np.inf)
    is_beyond = (nearest > problem.travel.max_cost) & (nearest < np.inf)
    if (is_counted := is_beyond & (weight > 0)).any():
        monitor.warn(
            f"MAX_COST does not hold for {some_residents(inputs, is_counted, 20)}, as no site "
            f"could serve them within {problem.travel.max_cost:g}. Their nearest is up to "
            f"{amount(nearest[is_counted].max())} away."
        )
    else:
        monitor.info("Everyone has a site within MAX_COST, so nobody is exempt from it.")
    return replace(problem, travel=replace(problem.travel, exempt=exempt | is_beyond))


def some_residents(inputs: Inputs, chosen: BoolArray, most: int = 5) -> str:
    residents, rows = inputs.residents, np.flatnonzero(chosen)
    names = few((residents.names[row] for row in rows), most)
    return (
        f"{people(residents.table.weight[rows].sum())} people at "
        f"{counted(len(rows), 'resident feature')} ({names})"
    )
