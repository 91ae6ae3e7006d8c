"""An origin–destination table as travel costs."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ...errors import InputError
from ...monitor import Monitor
from ...travel import TravelCosts
from ...travel.pair_costs import SharedCosts, costs_from_pairs, repeated_pairs
from ...wording import counted
from .. import limits
from ..labels import few, label_text
from ..numbers import NumberColumn
from ..rows import Rows
from ..source import Source, Types
from . import layout as layouts
from .costs import read_no_route, settle_high_costs, warn_of_free_trips
from .ends import Ends, Factors, IdColumn, factors

# A table is turned round if that lists nearly everyone, or twice as many as it does as it stands.
_NEARLY_ALL, _CLEARLY_MORE = 0.95, 2


@dataclass
class _Trips:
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
    if matrix.is_empty:
        next(matrix.runs(matrix.names, monitor))
    layout = layouts.recognise(matrix, matrix.options.choice("MATRIX_LAYOUT", 0), residents, sites)
    if isinstance(layout, layouts.Wide):
        trips = _read_wide(matrix, layout, residents, sites, monitor.part(0, 0.8))
    else:
        trips = _read_pairs(matrix, layout, residents, sites, monitor.part(0, 0.8))
    origin, site = trips.starts.match(residents, monitor), trips.ends.match(sites, monitor)
    sites.refuse_shared_ids()
    costs, summary, account = trips.costs, trips.summary, trips.account
    del trips
    if not (kept := (origin >= 0) & (site >= 0)).all():
        origin, site, costs = origin[kept], site[kept], [each[kept] for each in costs]
    if not (kept := _once_each(matrix, origin, site, costs, residents, sites, monitor)).all():
        origin, site, costs = origin[kept], site[kept], [each[kept] for each in costs]

    if not (pairs := len(origin) - int(np.isnan(costs[0]).sum())):
        raise InputError(
            f"The matrix, {matrix.title}, gives no cost ({summary}) between any of these residents "
            "and sites. Check MATRIX_COST, and that the matrix was made for these layers."
        )
    monitor.info(f"Travel: {summary} in {matrix.title}, for {pairs:,} pairs. {account}")
    missing = matrix.options.number("MISSING_HIGH_COST")
    if layout.high_cost:
        where = matrix.top.where(layout.high_cost)
        costs[1] = settle_high_costs(costs[0], costs[1], missing, where, monitor)
    elif missing is not None:
        monitor.warn("MISSING_HIGH_COST is not used, as no MATRIX_HIGH_COST is given.")
    for ends, listed in ((residents, origin), (sites, site)):
        monitor.check()
        warn_of_free_trips(costs[0], ends, listed, matrix.title, monitor)
        absent = np.flatnonzero(np.bincount(listed, minlength=len(ends.ids))[ends.first] == 0)
        if len(absent):
            monitor.warn(
                f"The matrix, {matrix.title}, has no row for {counted(len(absent), ends.noun)} "
                f"({few(ends.ids[at] for at in absent)}), so no trip is possible for them.",
                decisive=True,
            )

    is_first = residents.first == np.arange(len(residents.ids))
    row_of = (np.cumsum(is_first, dtype=np.int32) - 1)[residents.first]
    origin, shape = row_of[origin], (int(is_first.sum()), len(sites.ids))
    tables = []
    for each in costs:
        monitor.check()
        table = costs_from_pairs(origin, site, each, shape)
        tables.append(SharedCosts(table, row_of, sites.first))
    return tables[0], tables[1] if layout.high_cost else None, layout.unit


def _read_pairs(
    matrix: Source, layout: layouts.Pairs, residents: Ends, sites: Ends, monitor: Monitor
) -> _Trips:
    names = [layout.origin, layout.destination]
    fields = [layout.cost, *filter(None, [layout.high_cost])]
    columns = [NumberColumn(matrix.top.where(field), matrix.marks) for field in fields]
    whole = [name for name, ends in zip(names, (residents, sites)) if _is_whole(matrix, name, ends)]
    types, count = _types(matrix, whole, fields, columns), 0
    parts: tuple[list[Factors], ...] = ([], [])
    for run in matrix.runs([*names, *fields], monitor, types=types):
        count += len(run)
        for own, name, ids in zip(parts, names, _ids(run, layout)):
            own.append(factors(ids, name in whole))
        for field, column in zip(fields, columns):
            column.add(run.cells(field), run.name)
    starts, ends = (IdColumn(matrix.top.where(name), own) for name, own in zip(names, parts))
    costs = [read_no_route(column.finish(monitor), column.where, monitor) for column in columns]
    if layout.may_be_reversed and _is_reversed(starts, ends, residents, sites):
        monitor.warn(
            f"In {matrix.title}, “{layout.origin}” holds the sites and “{layout.destination}” the "
            "residents. Each cost is taken for the trip the other way, which is wrong where the "
            "two directions differ.",
            decisive=True,
        )
        starts, ends, names = ends, starts, names[::-1]
    summary = f"“{layout.cost}” from “{names[0]}” to “{names[1]}”"
    if others := layouts.other_costs(matrix, layout):
        monitor.info(f"The cost is “{layout.cost}”. MATRIX_COST can choose {few(others)} instead.")
    run.key = "” and “".join(dict.fromkeys(names))
    return _Trips(starts, ends, costs, summary, run.account(count))


def _ids(run: Rows, layout: layouts.Pairs) -> list[np.ndarray]:
    if layout.origin != layout.destination:
        return [run.frame[name].to_numpy() for name in (layout.origin, layout.destination)]
    halves = [label_text(v).partition(layouts.PAIR_SEPARATOR) for v in run.values(layout.origin)]
    return list(np.array(halves, dtype=object).T[::2])


def _read_wide(
    matrix: Source, layout: layouts.Wide, residents: Ends, sites: Ends, monitor: Monitor
) -> _Trips:
    body, fields = NumberColumn(f"The body of {matrix.title}", matrix.marks), list(layout.columns)
    limits.check_features("MATRIX", matrix.title, matrix.count * len(fields))
    types, parts, sizes = _types(matrix, [], fields, [body]), [], []
    for run in matrix.runs([layout.key, *fields], monitor, types=types):
        sizes.append(len(run))
        limits.check_features("MATRIX", matrix.title, sum(sizes) * len(fields))
        parts.append(factors(run.frame[layout.key].to_numpy()))
        for field in fields:
            monitor.check()
            body.add(run.cells(field), run.name)
    rows = IdColumn(matrix.top.where(layout.key), parts)
    across = np.array(list(layout.columns.values()), dtype=object)
    header = IdColumn(f"The header of {matrix.title}", [factors(across)])
    run.key = layout.key
    account = run.account(sum(sizes))
    # Each run's cells lie field after field.
    runs = np.split(rows.codes, np.cumsum(sizes)[:-1])
    rows.codes = np.concatenate([np.tile(run, len(fields)) for run in runs])
    header.codes = np.concatenate([np.repeat(header.codes, size) for size in sizes])
    costs = [read_no_route(body.finish(monitor), body.where, monitor)]
    if _has_row_per_site(matrix, layout, rows, header, residents, sites, monitor):
        return _Trips(header, rows, costs, "a row per site and a field per resident", account)
    return _Trips(rows, header, costs, "a row per resident and a field per site", account)


def _has_row_per_site(
    matrix: Source,
    layout: layouts.Wide,
    rows: IdColumn,
    header: IdColumn,
    residents: Ends,
    sites: Ends,
    monitor: Monitor,
) -> bool:
    if layout.rows != layouts.WORK_IT_OUT:
        return layout.rows == layouts.ROW_PER_SITE
    by_resident, by_site = _shares_listed(rows, header, residents, sites)
    if _is_clearly_more(by_site, by_resident):
        return True
    if not by_site or _is_clearly_more(by_resident, by_site):
        return False
    is_per_site = layouts.says_rows_are_sites(layout.key)
    if not (is_per_site or layouts.says_rows_are_origins(layout.key)):
        monitor.warn(
            f"The ids of {matrix.title} fit both ways round. Its rows are read as the residents, "
            "where trips start, and its columns as the sites. Confirm or change that with "
            "MATRIX_LAYOUT.",
            decisive=True,
        )
    return is_per_site


def _is_reversed(starts: IdColumn, ends: IdColumn, residents: Ends, sites: Ends) -> bool:
    """Many matrices are made from the sites outwards, which takes fewer searches."""
    if len(starts.values) > max(10 * len(sites.ids), len(ends.values)):
        return False
    as_named, other_way = _shares_listed(starts, ends, residents, sites)
    return _is_clearly_more(other_way, as_named)


def _shares_listed(
    starts: IdColumn, ends: IdColumn, residents: Ends, sites: Ends
) -> tuple[float, float]:
    """The share of the worse served layer that has trips, as the table stands and turned round."""
    return (
        min(starts.share_listed(residents), ends.share_listed(sites)),
        min(starts.share_listed(sites), ends.share_listed(residents)),
    )


def _is_clearly_more(share: float, other: float) -> bool:
    return share > other and (share >= _NEARLY_ALL or share > _CLEARLY_MORE * other)


def _is_whole(matrix: Source, field: str, ends: Ends) -> bool:
    """Whether the ids lose nothing by being read as integers, which is several times faster."""
    cells = map(label_text, matrix.top.values(field))
    return ends.known.numbers is not None and all(map(str.isdecimal, cells))


def _types(matrix: Source, whole: list[str], real: list[str], columns: list[NumberColumn]) -> Types:
    def decimal() -> str:
        marks = {column.decimal for column in columns} - {""}
        return marks.pop() if len(marks) == 1 else ""

    return Types(whole, real, decimal, matrix.marks.empty_texts)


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
