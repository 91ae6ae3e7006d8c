"""From a run's parameters to validated tables. Every algorithm reads through here."""

from __future__ import annotations

from typing import TYPE_CHECKING, Callable

import numpy as np

from ...solver.arrays import BoolArray, FloatArray, IntArray
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.wording import counted
from ..parameters.checks import check_input_parameters
from ..parameters.conditions import warn_of_unused
from ..parameters.values import Values
from . import limits
from .geometry.overlap import check_sites_near, warn_of_odd_region, warn_of_strays
from .geometry.places import Places
from .inputs import Inputs, ResidentLayer, SiteLayer, TractLayer
from .layers.residents import placed, read_residents
from .layers.sites import SiteRows, merge_sites, read_site_rows
from .layers.tracts import read_counted_tracts, read_joined_tracts
from .tables.labels import few
from .tables.source import Source, need_source, open_source
from .travel.ends import TripEnds
from .travel.read_travel import read_travel

if TYPE_CHECKING:
    from ..run import Run


def read_tract_table(run: Run, monitor: Monitor) -> TractLayer:
    """Tracts with their own counts by group, as polygons or as a plain table."""
    _check(run, need_tracts=True)
    warn_of_unused(run.values, monitor)
    return read_counted_tracts(need_source(run, "TRACTS"), run.values, monitor)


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
    values = run.values
    warn_of_unused(values, monitor)
    homes, candidates = need_source(run, "RESIDENTS"), need_source(run, "SITES")
    need_places = not values.given("MATRIX")
    areas = open_source(run, "TRACTS") if values.given("COUNT") else None
    limits.check_pairs(homes.count, candidates.count)

    site_layers = _read_site_layers(run, candidates, need_places, monitor.part(0, 0.05))
    residents, left_out = read_residents(homes, need_places, monitor.part(0.05, 0.5))
    places = _places(homes, residents, "feature")
    origins = destinations = np.zeros((0, 2))
    if need_places:
        monitor.check()
        origins = places.on_globe(run.context)
        monitor.check()
        warn_of_strays(places, origins, monitor)
        destinations = _sites_on_globe(run, site_layers, homes, origins, monitor)
        warn_of_odd_region(places, origins, monitor)
    sites, site_keys, kept = merge_sites(site_layers, run.context, monitor)
    if need_places:
        destinations = destinations[kept]
    if more_sites is not None:
        sites = more_sites(sites)
    if len(sites.ids) > len(site_keys):
        site_keys = list(sites.ids)
        destinations = _places(candidates, sites, "site").on_globe(run.context)
    limits.check_pairs(len(residents.ids), len(sites.ids))

    tracts, tract_of = _join(areas, values, homes, residents, monitor.part(0.5, 0.6))

    travel, measure = read_travel(
        run,
        TripEnds(homes, residents.ids, places, origins),
        TripEnds(candidates, site_keys, _places(candidates, sites, "site"), destinations),
        monitor.part(0.6, 1),
    )
    monitor.progress(1)
    return Inputs(residents, sites, tracts, tract_of, travel, measure.unit, left_out, measure)


def read_people_alone(run: Run, monitor: Monitor) -> None:
    """For what it says of the residents and their tracts, before the other layers are chosen."""
    homes, given = need_source(run, "RESIDENTS"), run.values.given
    if given("RESIDENT_TRACT"):
        _check(run, need_tracts=False)
    residents, _ = read_residents(homes, homes.has_geometry and not given("MATRIX"), monitor)
    areas = open_source(run, "TRACTS") if given("COUNT") else None
    _join(areas, run.values, homes, residents, monitor)


def read_sites_alone(run: Run, monitor: Monitor) -> SiteLayer:
    candidates = need_source(run, "SITES")
    need_places = candidates.has_geometry and not run.values.given("MATRIX")
    layers = _read_site_layers(run, candidates, need_places, monitor)
    return merge_sites(layers, run.context, monitor)[0]


def _join(
    areas: Source | None, values: Values, homes: Source, residents: ResidentLayer, monitor: Monitor
) -> tuple[TractLayer | None, IntArray]:
    if areas is None:
        return None, np.zeros(len(residents.ids), dtype=np.intp)
    if residents.tract_codes is None:
        placed(homes, residents.points)
    places = _places(homes, residents, "feature")
    return read_joined_tracts(areas, values, residents, places, monitor)


def _check(run: Run, need_tracts: bool) -> None:
    """Asked again here, as a model does not check its steps' parameters."""
    fault = check_input_parameters(run.algorithm, run.parameters, run.context, need_tracts)
    if fault:
        raise InputError(fault)


def _read_site_layers(
    run: Run, candidates: Source, need_places: bool, monitor: Monitor
) -> list[SiteRows]:
    layers = [read_site_rows(candidates, None, run.values, need_places, monitor.part(0, 0.5))]
    existing = open_source(run, "EXISTING_SITES")
    if existing is not None and existing.is_empty:
        monitor.warn(f"There are no features in {existing.title}, so it adds no existing site.")
    elif existing is not None:
        rest = monitor.part(0.5, 1)
        layers.append(read_site_rows(existing, candidates, run.values, need_places, rest))
        if not need_places and not layers[-1].has_id_field:
            raise InputError(
                f"The matrix needs ids for the sites of {existing.title} too. Choose their field "
                "as EXISTING_SITE_ID."
            )
    return layers


def _places(source: Source, layer: ResidentLayer | SiteLayer, noun: str) -> Places:
    def name(chosen: BoolArray) -> str:
        rows = np.flatnonzero(chosen)
        return f"{counted(len(rows), noun)} ({few(layer.ids[row] for row in rows)})"

    return Places(source.title, layer.crs, layer.points, name)


def _sites_on_globe(
    run: Run, layers: list[SiteRows], homes: Source, origins: FloatArray, monitor: Monitor
) -> FloatArray:
    parts = [layer.places.on_globe(run.context) for layer in layers]
    for layer, points in zip(layers, parts):
        check_sites_near(layer.source.title, points, homes.title, origins, monitor)
        warn_of_strays(layer.places, points, monitor)
    return np.vstack(parts)
