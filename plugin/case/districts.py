"""From a run's parameters to its rules on wards and districts, and what the log says of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solver.arrays import BoolArray, IntArray, row_chunks, sum_by
from ...solver.errors import InputError
from ...solver.location import DistrictRules, Problem
from ...solver.monitor import Monitor
from ...solver.tables.ids import match_ids
from ...solver.tables.labels import few, label_text
from ...solver.wording import amount, counted, people
from ..reading.geometry.places import transformed
from ..reading.inputs import Inputs
from ..run import Run
from .borders import bridges, find_borders
from .polygons import OUTSIDE, containing, resident_polygons
from .wards import Wards


def with_district_rules(
    run: Run, problem: Problem, inputs: Inputs, wards: Wards | None, monitor: Monitor
) -> Problem:
    values = run.values
    rules = DistrictRules(
        min_load=values.number("MIN_LOAD") or 0.0,
        assigned=_assigned(run, inputs, monitor),
        site_names=tuple(map(str, inputs.sites.ids)),
    )
    if rules.min_load:
        monitor.info(f"Each open site serves at least {amount(rules.min_load)} people.")
    if values.switch("CONTIGUOUS"):
        rules = _with_borders(rules, run, inputs, monitor)
    if wards is not None and values.switch("KEEP_IN_WARD"):
        rules = _kept_in_wards(rules, wards, inputs, monitor)
    problem = replace(problem, districts=rules)
    if wards is not None and (least := int(values.number("MIN_PER_WARD") or 0)):
        problem = _with_sites_per_ward(problem, wards, least, monitor)
    if problem.travel.max_cost < np.inf:
        problem = _with_exemptions(problem, values.switch("LIMIT_WHERE_POSSIBLE"), inputs, monitor)
    return problem


def _assigned(run: Run, inputs: Inputs, monitor: Monitor) -> IntArray | None:
    """Each feature's site by ASSIGNED_SITE, and then by ASSIGNMENTS, which corrects it."""
    residents, sites = inputs.residents, inputs.sites
    if not (run.values.given("ASSIGNED_SITE") or run.values.given("ASSIGNMENTS")):
        return None
    named = list(residents.chosen("ASSIGNED_SITE", monitor) or [None] * len(residents.ids))
    corrections = _corrections(run.values.text("ASSIGNMENTS") or "")
    if corrections:
        features = list(corrections)
        listed = match_ids(residents.ids, features, monitor)
        if unknown := np.setdiff1d(np.arange(len(features)), listed).tolist():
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
            f"No site has the id {few(unknown)}, to which {_some(inputs, is_unknown)} are "
            f"assigned. The sites' ids are {few(sites.ids)}. Choose the field that holds them as "
            "SITE_ID, or empty those values to leave the residents free."
        )
    monitor.info(
        f"Assigned beforehand: {_some(inputs, is_given)}, to "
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


def _with_borders(
    rules: DistrictRules, run: Run, inputs: Inputs, monitor: Monitor
) -> DistrictRules:
    residents, sites = inputs.residents, inputs.sites
    polygons = resident_polygons(residents, monitor)
    if polygons is None:
        raise InputError(
            "CONTIGUOUS needs the residents as polygons, such as census blocks, to tell who "
            "borders on whom. Give polygons, make them from points with “Voronoi polygons”, or "
            "turn CONTIGUOUS off."
        )
    if (is_shapeless := np.array([polygon.isEmpty() for polygon in polygons])).any():
        raise InputError(
            f"CONTIGUOUS needs a polygon for every resident, but there is none for "
            f"{_some(inputs, is_shapeless)}. Mend them, or filter them out."
        )
    points = transformed(sites.points, sites.crs, residents.crs, run.context)
    home = containing(polygons, points, monitor)[0]
    borders = find_borders(polygons, monitor)
    has_site = np.isin(np.arange(len(polygons)), home)
    added = bridges(polygons, borders, has_site, monitor)
    monitor.info(f"Districts are contiguous, along {counted(len(borders), 'shared border')}.")
    if len(added):
        joined = (f"{residents.names[one]} and {residents.names[other]}" for one, other in added)
        monitor.warn(
            f"Some polygons have no neighbour, or lie on an island without a site. They count as "
            f"bordering on the nearest polygon, which joins {counted(len(added), 'pair')} "
            f"({few(joined, 3)})."
        )
    if (home == OUTSIDE).any():
        monitor.info(
            f"In no resident's polygon, so that a district need not hold them: "
            f"{counted(int((home == OUTSIDE).sum()), 'site')} "
            f"({rules.name_sites(np.flatnonzero(home == OUTSIDE))})."
        )
    return replace(rules, borders=np.vstack([borders, added]), home=home)


def _kept_in_wards(
    rules: DistrictRules, wards: Wards, inputs: Inputs, monitor: Monitor
) -> DistrictRules:
    """A stretch of a ward where nobody lives may join any district, as it may border on none."""
    ward, weight = wards.of_resident, inputs.residents.table.weight
    stretch = rules.pieces(ward) if rules.contiguous else ward + 1
    is_lived_in = np.bincount(stretch, weight)[stretch] > 0
    monitor.info("Residents go only to sites in their own ward. Those outside all go to any site.")
    return replace(
        rules,
        ward_of_feature=np.where(is_lived_in, ward, OUTSIDE),
        ward_of_site=wards.of_site,
        ward_names=wards.names,
    )


def _with_exemptions(
    problem: Problem, where_possible: bool, inputs: Inputs, monitor: Monitor
) -> Problem:
    """Those whom MAX_COST does not bind. It never keeps an empty polygon from its district."""
    districts, weight = problem.districts, problem.residents.weight
    exempt = (weight == 0) & districts.contiguous
    if districts.assigned is not None:
        exempt |= (weight == 0) & (districts.assigned != OUTSIDE)
    if not where_possible:
        return (
            replace(problem, travel=replace(problem.travel, exempt=exempt))
            if exempt.any()
            else problem
        )
    unlimited = replace(problem, travel=replace(problem.travel, max_cost=np.inf))
    is_barred = problem.rules.barred if problem.rules.barred is not None else False
    sites, nearest = (
        np.flatnonzero((problem.sites.capacity > 0) & ~np.asarray(is_barred)),
        np.empty(len(weight)),
    )
    for rows in row_chunks(len(weight), len(sites)):
        monitor.check()
        nearest[rows] = unlimited.trips(rows, sites)[0].min(axis=1, initial=np.inf)
    is_beyond = (nearest > problem.travel.max_cost) & (nearest < np.inf)
    if (is_counted := is_beyond & (weight > 0)).any():
        monitor.warn(
            f"MAX_COST does not hold for {_some(inputs, is_counted, 20)}, as no site could serve "
            f"them within {problem.travel.max_cost:g}. Their nearest is up to "
            f"{amount(nearest[is_counted].max())} away."
        )
    else:
        monitor.info("Everyone has a site within MAX_COST, so nobody is exempt from it.")
    return replace(problem, travel=replace(problem.travel, exempt=exempt | is_beyond))


def _some(inputs: Inputs, chosen: BoolArray, most: int = 5) -> str:
    residents, rows = inputs.residents, np.flatnonzero(chosen)
    names = few((residents.names[row] for row in rows), most)
    return (
        f"{people(residents.table.weight[rows].sum())} people at "
        f"{counted(len(rows), 'resident feature')} ({names})"
    )


def _with_sites_per_ward(problem: Problem, wards: Wards, least: int, monitor: Monitor) -> Problem:
    """A county's wards may be given for one town, so those without people need no site."""
    inside = wards.of_resident != OUTSIDE
    is_peopled = sum_by(wards.of_resident[inside], problem.residents.weight[inside], len(wards)) > 0
    names = np.array(wards.names, dtype=object)
    number = np.append(np.where(is_peopled, np.cumsum(is_peopled) - 1, OUTSIDE), OUTSIDE)
    monitor.info(
        f"Each of {counted(int(is_peopled.sum()), 'ward')} gets at least "
        f"{counted(least, 'open site')}."
    )
    if not is_peopled.all():
        monitor.warn(
            f"MIN_PER_WARD does not hold for {counted(int((~is_peopled).sum()), 'ward')} where "
            f"nobody lives ({few(names[~is_peopled])})."
        )
    rules = replace(
        problem.rules,
        ward=number[wards.of_site],
        min_per_ward=least,
        ward_names=tuple(names[is_peopled]),
    )
    return replace(problem, rules=rules)
