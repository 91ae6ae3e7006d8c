"""From a run's parameters to validated tables. Every algorithm reads through here."""

from __future__ import annotations

from itertools import compress
from typing import TYPE_CHECKING, Callable

import numpy as np

from ...solver.arrays import BoolArray, IntArray
from ...solver.case.overlap import check_sites_near
from ...solver.case.pricing import as_travel, from_matrix
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.tables import limits
from ...solver.tables.labels import few
from ...solver.tables.matrix.ends import Ends
from ...solver.tables.residents import placed, read_residents
from ...solver.tables.rows import Rows
from ...solver.tables.sites import read_sites
from ...solver.tables.tracts import read_counted_tracts, read_joined_tracts
from ...solver.wording import counted
from ..parameters.checks import check_input_parameters
from ..parameters.conditions import warn_of_unused
from .geometry.join_by_place import join
from .geometry.places import Places
from .inputs import Inputs, ResidentLayer, SiteLayer, TractLayer
from .source import LayerSource, need_source, open_source
from .travel.read_travel import read_routes
from .travel.streets import TripEnds

if TYPE_CHECKING:
    from ..run import Run


def read_tract_table(run: Run, monitor: Monitor) -> TractLayer:
    """Tracts with their own counts by group, as polygons or as a plain table."""
    _check(run, need_tracts=True)
    warn_of_unused(run.values, monitor)
    tracts = TractLayer(**vars(read_counted_tracts(need_source(run, "TRACTS"), monitor)))
    _keep_group_names(run, tracts.group_naming)
    return tracts


def read_inputs(
    run: Run,
    monitor: Monitor,
    need_tracts: bool,
    more_sites: Callable[[SiteLayer], SiteLayer] | None = None,
) -> Inputs:
    """Tracts that are given with a count are read even where they are not needed.

    `more_sites` may add places to the sites, unless the trips come from a matrix.
    """
    _check(run, need_tracts)
    warn_of_unused(run.values, monitor)
    homes, need_places = need_source(run, "RESIDENTS"), not run.values.given("MATRIX")
    candidates = need_source(run, "SITES")
    limits.check_pairs(homes.count, candidates.count)
    residents = ResidentLayer(**vars(read_residents(homes, need_places, monitor.part(0, 0.45))))
    sites = _read_sites(run, candidates, need_places, monitor.part(0.45, 0.5))
    _keep_group_names(run, residents.group_naming)
    located = _locate(run, residents, sites, monitor) if need_places else None
    if more_sites is not None:
        sites = more_sites(sites)
    limits.check_pairs(len(residents.ids), len(sites.ids))
    tracts, tract_of = _join(run, residents, monitor.part(0.5, 0.6))
    if located is None:
        costs = from_matrix(
            need_source(run, "MATRIX"),
            Ends(homes, "RESIDENT_ID", "resident", residents.ids, residents.points, monitor),
            Ends(candidates, "SITE_ID", "site", sites.keys, sites.points, monitor),
            monitor.part(0.6, 1),
        )
    else:
        costs = read_routes(run, located, _site_ends(run, sites), monitor.part(0.6, 1))
    travel, measure = as_travel(costs, run.values)
    monitor.progress(1)
    left_out = residents.left_out
    return Inputs(residents, sites, tracts, tract_of, travel, measure.unit, left_out, measure)


def read_people_alone(run: Run, monitor: Monitor) -> None:
    """For what it says of the residents and their tracts, before the other layers are chosen."""
    homes, given = need_source(run, "RESIDENTS"), run.values.given
    if given("RESIDENT_TRACT"):
        _check(run, need_tracts=False)
    residents = read_residents(homes, homes.has_geometry and not given("MATRIX"), monitor)
    _join(run, ResidentLayer(**vars(residents)), monitor)


def read_sites_alone(run: Run, monitor: Monitor) -> SiteLayer:
    candidates = need_source(run, "SITES")
    need_places = candidates.has_geometry and not run.values.given("MATRIX")
    return _read_sites(run, candidates, need_places, monitor)


def _read_sites(
    run: Run, candidates: LayerSource, need_places: bool, monitor: Monitor
) -> SiteLayer:
    existing = open_source(run, "EXISTING_SITES")
    return SiteLayer(**vars(read_sites(candidates, existing, need_places, monitor)))


def _join(
    run: Run, residents: ResidentLayer, monitor: Monitor
) -> tuple[TractLayer | None, IntArray]:
    source = open_source(run, "TRACTS") if run.values.given("COUNT") else None
    if source is None:
        return None, np.zeros(len(residents.ids), dtype=np.intp)

    def by_place(rows: Rows) -> IntArray:
        placed(residents.source, residents.points)
        return join(Places.of(residents.rows, residents.points), rows, run.context)

    tracts, tract_of = read_joined_tracts(source, residents, by_place, monitor)
    return TractLayer(**vars(tracts)), tract_of


def _keep_group_names(run: Run, naming: str) -> None:
    """So that the report's command repeats the run without the project's aliases."""
    if naming:
        run.without_aliases["GROUP_NAMES"] = naming


def _check(run: Run, need_tracts: bool) -> None:
    """Asked again here, as a model does not check its steps' parameters."""
    fault = check_input_parameters(run.algorithm, run.parameters, run.context, need_tracts)
    if fault:
        raise InputError(fault)


def _locate(run: Run, residents: ResidentLayer, sites: SiteLayer, monitor: Monitor) -> TripEnds:
    """The residents on the globe, once each layer has been judged in its own CRS."""
    homes = Places.of(residents.rows, residents.points)
    origins = homes.on_globe(run.context)
    monitor.check()
    homes.warn_of_strays(origins, monitor)
    for rows in sites.parts:
        places = Places.of(rows, rows.points, "site")
        on_globe = places.on_globe(run.context)
        check_sites_near(rows.title, on_globe, homes.title, origins, monitor)
        places.warn_of_strays(on_globe, monitor)
    homes.warn_of_odd_region(origins, monitor)
    return TripEnds(homes, origins)


def _site_ends(run: Run, sites: SiteLayer) -> TripEnds:
    def name(chosen: BoolArray) -> str:
        return f"{counted(int(chosen.sum()), 'site')} ({few(compress(sites.ids, chosen))})"

    places = Places(sites.parts[0].title, sites.crs, sites.points, name)
    return TripEnds(places, places.on_globe(run.context))
