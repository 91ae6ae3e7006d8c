"""An origin–destination table as travel costs."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import InputError
from ...monitor import Monitor
from ...travel import TravelCosts
from ...travel.pair_costs import SharedCosts, costs_from_pairs, repeated_pairs
from ...wording import counted
from .. import limits
from ..labels import few, fields_called, label_text
from ..numbers import NumberColumn
from ..source import Source, Types
from . import layout as layouts
from .costs import read_no_route, settle_high_costs, warn_of_odd_ends
from .ends import Ends, Factors, IdColumn, factors

# A table is turned round if that lists nearly everyone, or twice as many as it does as it stands.
_NEARLY_ALL, _CLEARLY_MORE = 0.95, 2


class _Trips(NamedTuple):
    """A row per pair, as the table has them. `costs` has the high-cost type's second, if given."""

    starts: IdColumn
    ends: IdColumn
    costs: list[FloatArray]
    summary: str
    account: str


def read_matrix(
    matrix: Source, residents: Ends, sites: Ends, monitor: Monitor
) -> tuple[TravelCosts, TravelCosts | None, str]:
    """The ordinary costs, the high-cost type's own if given, and their unit."""
    matrix.refuse_empty()
    layout, reading = layouts.recognise(matrix, residents, sites), monitor.part(0, 0.8)
    if isinstance(layout, layouts.Wide):
        unit, trips = "", _read_wide(matrix, layout, residents, sites, reading)
    else:
        unit, trips = layout.unit, _read_pairs(matrix, layout, residents, sites, reading)
    origin, site = trips.starts.match(residents, monitor), trips.ends.match(sites, monitor)
    sites.refuse_shared_ids()
    costs, summary, account = trips.costs, trips.summary, trips.account
    del trips
    if not (kept := (origin >= 0) & (site >= 0)).all():
        origin, site, costs = origin[kept], site[kept], [each[kept] for each in costs]
    if not (kept := _once_each(matrix, origin, site, costs, residents, sites, monitor)).all():
        origin, site, costs = origin[kept], site[kept], [each[kept] for each in costs]

    if (empty := int(np.isnan(costs[0]).sum())) == len(origin):
        raise InputError(
            f"The matrix, {matrix.title}, gives no cost ({summary}) between any of these residents "
            "and sites. Check MATRIX_COST, and that the matrix was made for these layers."
        )
    monitor.info(
        f"Travel: {summary} in {matrix.title}, for {len(origin) - empty:,} pairs, and no route for "
        f"{empty:,}. {account}"
    )
    if len(costs) > 1:
        costs[1] = settle_high_costs(costs[0], costs[1], matrix, monitor)
    elif matrix.options.given("MISSING_HIGH_COST"):
        monitor.warn("MISSING_HIGH_COST is not used, as no MATRIX_HIGH_COST is given.")
    for ends, listed in ((residents, origin), (sites, site)):
        warn_of_odd_ends(costs[0], ends, listed, matrix.title, monitor)

    is_first = residents.first == np.arange(len(residents.ids))
    row_of = (np.cumsum(is_first, dtype=np.int32) - 1)[residents.first]
    origin, shape = row_of[origin], (int(is_first.sum()), len(sites.ids))
    tables = []
    for each in costs:
        monitor.check()
        tables.append(SharedCosts(costs_from_pairs(origin, site, each, shape), row_of, sites.first))
    return tables[0], tables[1] if len(tables) > 1 else None, unit


def _read_pairs(
    matrix: Source, layout: layouts.Pairs, residents: Ends, sites: Ends, monitor: Monitor
) -> _Trips:
    names = [layout.origin, layout.destination]
    fields = [layout.cost, *filter(None, [layout.high_cost])]
    columns = [NumberColumn(matrix.top.where(field), matrix.marks) for field in fields]
    whole = [name for name, ends in zip(names, (residents, sites)) if _is_whole(matrix, name, ends)]
    parts: tuple[list[Factors], ...] = ([], [])
    for run in matrix.runs([*names, *fields], monitor, types=Types(whole, fields, columns)):
        ids = [run.frame[name].to_numpy() for name in names]
        if names[0] == names[1]:
            halves = [label_text(value).partition(layouts.PAIR_SEPARATOR) for value in ids[0]]
            ids = list(np.array(halves, dtype=object).T[::2])
        for own, name, values in zip(parts, names, ids):
            own.append(factors(values, name in whole))
        for field, column in zip(fields, columns):
            column.add(run.cells(field), run.name)
    starts, ends = (IdColumn(matrix.top.where(name), own) for name, own in zip(names, parts))
    costs = [read_no_route(column, monitor) for column in columns]
    # Many matrices are made from the sites outwards, which takes fewer searches.
    may_be_reversed = not any(map(matrix.field, ("MATRIX_RESIDENT", "MATRIX_SITE")))
    may_be_reversed &= len(starts.values) <= max(10 * len(sites.ids), len(ends.values))
    if may_be_reversed and _starts_are_sites(starts, ends, residents, sites):
        monitor.warn(
            f"In {matrix.title}, “{layout.origin}” holds the sites and “{layout.destination}” the "
            "residents. Each cost is taken for the trip the other way, which is wrong where the "
            "two directions differ.",
            decisive=True,
        )
        starts, ends, names = ends, starts, names[::-1]
    summary = f"“{layout.cost}” from “{names[0]}” to “{names[1]}”"
    if others := [n for n in fields_called(matrix.names, layouts.COSTS) if n not in fields]:
        monitor.info(f"The cost is “{layout.cost}”. MATRIX_COST can choose {few(others)} instead.")
    run.key = "” and “".join(dict.fromkeys(names))
    return _Trips(starts, ends, costs, summary, run.account())


def _read_wide(
    matrix: Source, layout: layouts.Wide, residents: Ends, sites: Ends, monitor: Monitor
) -> _Trips:
    body, fields = NumberColumn(f"The body of {matrix.title}", matrix.marks), list(layout.columns)
    parts, sizes = [], []
    for run in matrix.runs([layout.key, *fields], monitor, types=Types([], fields, [body])):
        sizes.append(len(run))
        limits.check_features("MATRIX", matrix.title, max(matrix.count, sum(sizes)) * len(fields))
        # Each run's cells are taken field after field.
        codes, different = factors(run.frame[layout.key].to_numpy())
        parts.append((np.tile(codes, len(fields)), different))
        for field in fields:
            monitor.check()
            body.add(run.cells(field), run.name)
    codes, different = factors(np.array(list(layout.columns.values()), dtype=object))
    across = np.concatenate([np.repeat(codes, size) for size in sizes])
    header = IdColumn(f"The header of {matrix.title}", [(across, different)])
    rows, run.key = IdColumn(matrix.top.where(layout.key), parts), layout.key
    costs, account = [read_no_route(body, monitor)], run.account()
    is_per_site: bool | None = layout.rows == layouts.ROW_PER_SITE
    if layout.rows == layouts.WORK_IT_OUT:
        is_per_site = _starts_are_sites(rows, header, residents, sites)
    if is_per_site is None and not fields_called([layout.key], layouts.ORIGINS):
        is_per_site = bool(fields_called([layout.key], layouts.DESTINATIONS))
        if not is_per_site:
            monitor.warn(
                f"The ids of {matrix.title} fit both ways round. Its rows are read as the "
                "residents, where trips start, and its columns as the sites. Confirm or change "
                "that with MATRIX_LAYOUT.",
                decisive=True,
            )
    if is_per_site:
        return _Trips(header, rows, costs, "a row per site and a field per resident", account)
    return _Trips(rows, header, costs, "a row per resident and a field per site", account)


def _starts_are_sites(
    starts: IdColumn, ends: IdColumn, residents: Ends, sites: Ends
) -> bool | None:
    """By the share of the worse served layer that has trips. None where both ways fit."""
    as_given = min(starts.share_listed(residents), ends.share_listed(sites))
    turned = min(starts.share_listed(sites), ends.share_listed(residents))
    low, high = sorted((as_given, turned))
    is_clear = not turned or (high > low and (high >= _NEARLY_ALL or high > _CLEARLY_MORE * low))
    return turned > as_given if is_clear else None


def _is_whole(matrix: Source, field: str, ends: Ends) -> bool:
    """Whether the ids lose nothing by being read as integers, which is several times faster."""
    cells = map(label_text, matrix.top.values(field))
    return ends.known.numbers is not None and all(map(str.isdecimal, cells))


def _once_each(
    matrix: Source,
    origin: IntArray,
    site: IntArray,
    costs: list[FloatArray],
    residents: Ends,
    sites: Ends,
    monitor: Monitor,
) -> BoolArray:
    """Which rows to keep of a pair that comes several times with one cost."""
    earlier, repeat = repeated_pairs(origin, site, monitor)
    for each in costs:
        monitor.check()
        clash = np.flatnonzero(~np.isclose(each[repeat], each[earlier], 1e-9, 0, True))
        if len(clash):
            one, other = earlier[clash[0]], repeat[clash[0]]
            both = (label_text(float(each[row])) or "no cost" for row in (one, other))
            raise InputError(
                f"The matrix, {matrix.title}, has conflicting costs in "
                f"{counted(len(clash), 'repeated row')}: from resident "
                f"{residents.ids[origin[one]]} to site {sites.ids[site[one]]} it gives both "
                f"{' and '.join(both)}. Keep one row for each pair, and use unique ids."
            )
    if len(repeat):
        monitor.info(f"The matrix repeats {counted(len(repeat), 'row')} with equal costs.")
    kept = np.ones(len(origin), dtype=bool)
    kept[repeat] = False
    return kept
