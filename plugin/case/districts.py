"""From a run's parameters to its rules on wards and districts, and what the log says of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solver.arrays import BoolArray, sum_by
from ...solver.case.district_rules import read_district_rules, some_residents, with_exemptions
from ...solver.errors import InputError
from ...solver.location import DistrictRules, Problem
from ...solver.monitor import Monitor
from ...solver.tables.labels import few
from ...solver.wording import counted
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
    rules = read_district_rules(values, inputs, monitor)
    if values.switch("CONTIGUOUS"):
        rules = _with_borders(rules, problem.rules.barred, run, inputs, monitor)
    if wards is not None and values.switch("KEEP_IN_WARD"):
        rules = _kept_in_wards(rules, wards, inputs, monitor)
    problem = replace(problem, districts=rules)
    if wards is not None and (least := int(values.number("MIN_PER_WARD") or 0)):
        problem = _with_sites_per_ward(problem, wards, least, monitor)
    return with_exemptions(values, problem, inputs, monitor)


def _with_borders(
    rules: DistrictRules, barred: BoolArray | None, run: Run, inputs: Inputs, monitor: Monitor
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
            f"{some_residents(inputs, is_shapeless)}. Mend them, or filter them out."
        )
    points = transformed(sites.points, sites.crs, residents.crs, run.context)
    home = containing(polygons, points, monitor)[0]
    borders = find_borders(polygons, monitor)
    has_site = np.isin(np.arange(len(polygons)), home if barred is None else home[~barred])
    added = bridges(polygons, borders, has_site, residents.table.weight, monitor)
    monitor.info(f"Districts are contiguous, along {counted(len(borders), 'shared border')}.")
    if len(added):
        joined = (f"{residents.names[one]} and {residents.names[other]}" for one, other in added)
        monitor.warn(
            f"Some polygons have no neighbour, or lie on an island without a site or people. They "
            f"count as bordering on the nearest polygon, which joins "
            f"{counted(len(added), 'pair')} ({few(joined, 3)})."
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
