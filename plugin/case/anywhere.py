"""Where a site could stand in a study that has no list of them, from the run's layers."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...solver.arrays import BoolArray, FloatArray, as_list
from ...solver.candidates import along_lines, names_by_direction, names_by_street, spread
from ...solver.case.overlap import check_streets_near
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.tables.residents import read_residents
from ...solver.travel.osm.ways import Mode, Speeds, classes, way_for
from ...solver.wording import counted
from ..reading.geometry.places import Places, transformed, wgs84
from ..reading.source import LayerSource, need_source, open_source
from ..reading.travel.street_lines import StreetLines, no_lines, read_street_lines
from ..run import Run
from .areas import Areas, read_areas, some_features

_MODES = (Mode.WALKING, Mode.DRIVING)
_NAME_FIELDS = ("name", "fullname", "street_name", "street")
# The classes of limited-access highways and their ramps in the US Census Bureau's TIGER files.
_FREEWAYS = ("S1100", "S1630")
# With fewer than this share of the sites that were asked for, the user is told why.
_ENOUGH = 0.9


def candidate_sites(
    run: Run, monitor: Monitor
) -> tuple[FloatArray, list[str], QgsCoordinateReferenceSystem]:
    """Their points, their names, and the CRS of the points, which is the residents'."""
    source = need_source(run, "RESIDENTS")
    residents = read_residents(source, True, monitor.part(0, 0.4))
    people = residents.table.weight
    lived_in = Places(source.title, source.crs, residents.points[people > 0], some_features)
    homes, people = lived_in.on_globe(run.context), people[people > 0]
    allowed, excluded = (read_areas(run, name, monitor) for name in ("ALLOWED", "EXCLUDED"))
    places, streets = _read_street_places(run, homes, source.title, monitor.part(0.4, 0.6))

    def outside_excluded(points: FloatArray) -> BoolArray:
        return ~excluded.hold(points)[0] if excluded else np.ones(len(points), dtype=bool)

    usable = np.flatnonzero(outside_excluded(places))
    if allowed:
        is_inside, is_used = allowed.hold(places[usable])
        usable = usable[is_inside]
        if streets is None:
            plots = allowed.places_in(~is_used)
            usable = np.append(usable, len(places) + np.flatnonzero(outside_excluded(plots)))
            places = np.vstack([places, plots])
    if not len(usable):
        raise _no_place(allowed, excluded, on_streets=streets is not None)

    wanted = int(run.values.number("CANDIDATES") or 1)
    chosen = usable[spread(homes, people, places[usable], wanted, monitor.part(0.7, 1))]
    names = names_by_direction(places[chosen])
    if streets is not None:
        names = names_by_street(places, streets, chosen, names)
    told = f"Made {counted(len(chosen), 'candidate site')}."
    if len(chosen) < _ENOUGH * wanted:
        told += (
            " No more places are the nearest one to some resident feature. Smaller features, such "
            "as blocks, or wider allowed areas would give more."
        )
    monitor.info(told)
    return transformed(places[chosen], wgs84(), source.crs, run.context), names, source.crs


def _no_place(allowed: Areas | None, excluded: Areas | None, on_streets: bool) -> InputError:
    limits = [f"inside {allowed.title}"] if allowed else []
    limits += [f"outside {excluded.title}"] if excluded else []
    cure = "Check that the layers overlap, or allow more ground."
    if on_streets:
        cure += " For plots that end at the kerb, buffer them or leave out the streets."
    return InputError(
        f"No {'street' if on_streets else 'place'} lies {' and '.join(limits)}. {cure}"
    )


def _read_street_places(
    run: Run, homes: FloatArray, homes_title: str, monitor: Monitor
) -> tuple[FloatArray, list[str] | None]:
    """Places along the streets, with each one's street. Without streets, they are the homes."""
    source = open_source(run, "NETWORK")
    if source is None:
        return homes, None
    lines = read_street_lines(source, run.values, True, monitor)
    check_streets_near(source.title, lines.on_globe, homes_title, homes)
    by_class, speeds = any(map(classes, lines.tags)), Speeds(1.0, 1.0, 1.0)
    ways = ([way_for(tags, mode, speeds, by_class) for mode in _MODES] for tags in lines.tags)
    has_doors = np.array([any(way.is_open and way.has_frontage for way in both) for both in ways])
    is_freeway = np.isin(_texts(source, source.find_field("mtfcc"), lines, monitor), _FREEWAYS)
    kept = (has_doors[lines.tags_of] & ~is_freeway)[lines.feature_of[lines.line_of]]
    places, line_of = along_lines(lines.on_globe[kept], lines.line_of[kept])
    if not len(places):
        raise no_lines(source.title)
    usual = filter(None, map(source.find_field, _NAME_FIELDS))
    names = _texts(source, source.field("STREET_NAME") or next(usual, None), lines, monitor)
    return places, [names[feature] for feature in as_list(lines.feature_of[line_of])]


def _texts(
    source: LayerSource, field: str | None, lines: StreetLines, monitor: Monitor
) -> list[str]:
    """Each street's value, which is empty where it has none or there is no such field."""
    if field is None:
        return [""] * len(lines.rows)
    return [str(value or "").strip() for value in source.read([field], monitor).values(field)]
