"""Which fields of a travel matrix hold the residents, the sites and the cost."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ..labels import distinct, few, is_row_number, label_text, name_key
from ..numbers import is_number, is_word
from ..source import Source
from .ends import Ends

WORK_IT_OUT, ROW_PER_PAIR, ROW_PER_RESIDENT, ROW_PER_SITE = range(4)
PAIR_SEPARATOR = " - "

# QNEAT3, ORS Tools and QGIS first, then ArcGIS, Valhalla and plain words.
_ORIGINS = (
    "origin_id", "from_id", "inputid", "origin", "from", "resident_id", "resident", "origin_oid",
    "origin_name", "incident_id", "incident_oid", "in_fid", "input_fid", "from_index", "source_id",
    "source", "src", "orig", "o",
)  # fmt: skip
_DESTINATIONS = (
    "destination_id", "to_id", "targetid", "destination", "to", "site_id", "site", "facility",
    "destination_oid", "destination_name", "facility_id", "facility_oid", "near_fid", "to_index",
    "target", "dest_id", "dest", "dst", "d",
)  # fmt: skip
_COSTS = (
    "total_cost", "duration_h", "dist_km", "distance", "cost", "travel_time", "travel_time_p50",
    "total_time", "total_minutes", "total_traveltime", "total_walktime", "total_publictransittime",
    "total_length", "duration", "time", "minutes", "km", "total_kilometers", "total_miles",
    "total_meters", "total_distance", "near_dist", "agg_cost",
)  # fmt: skip
_UNITS = {
    "durationh": "h", "distkm": "km", "minutes": "min", "km": "km", "totalminutes": "min",
    "totalkilometers": "km",
}  # fmt: skip
# What fairsite:matrix writes, where the high-cost people travel in their own way.
_OWN_FIELDS = {"resident", "site", "cost", "high_cost"}
_NOT_A_COST = re.compile(r".*rank|shapeleng(th)?")
_UNNAMED = re.compile(r"field_?\d+", re.IGNORECASE)
# The share of a field's first values that must be ids, for it to be taken as their field.
_MOST_IDS = 0.9


@dataclass(frozen=True)
class Pairs:
    """A row per pair. Where `origin` is also `destination`, it holds both, as in ArcGIS's Name."""

    origin: str
    destination: str
    cost: str
    high_cost: str | None
    may_be_reversed: bool
    unit: str


@dataclass(frozen=True)
class Wide:
    """The field `key` names the rows. `columns` gives the id for which each field stands.

    `rows` is a choice of MATRIX_LAYOUT.
    """

    key: str
    columns: dict[str, str]
    rows: int
    high_cost = None
    unit = ""


def recognise(matrix: Source, choice: int, residents: Ends, sites: Ends) -> Pairs | Wide:
    resident, site, cost, high_cost = map(
        matrix.field, ("MATRIX_RESIDENT", "MATRIX_SITE", "MATRIX_COST", "MATRIX_HIGH_COST")
    )
    if set(matrix.names) - {"fid", "unit"} == _OWN_FIELDS and not (cost or high_cost):
        high_cost = "high_cost"
    is_long = bool(cost or high_cost or (resident and site))
    if choice in (ROW_PER_RESIDENT, ROW_PER_SITE):
        if is_long or (site if choice == ROW_PER_RESIDENT else resident):
            raise InputError(
                "MATRIX_LAYOUT says that the matrix has a column per site or per resident. Such a "
                "table has no field of costs, and one of ids: leave the other fields empty."
            )
        wide = _wide(matrix, resident or site, choice, residents, sites)
        if wide is None:
            raise _no_columns(matrix, sites if choice == ROW_PER_RESIDENT else residents)
        return wide
    has_names = _named(matrix.names, _ORIGINS) and _named(matrix.names, _DESTINATIONS)
    if choice == WORK_IT_OUT and not is_long and not (has_names and _named(matrix.names, _COSTS)):
        rows = ROW_PER_RESIDENT if resident else ROW_PER_SITE if site else WORK_IT_OUT
        wide = _wide(matrix, resident or site, rows, residents, sites)
        if wide is not None:
            return wide
    return _pairs(matrix, (resident, site, cost, high_cost), residents, sites)


def other_costs(matrix: Source, layout: Pairs) -> list[str]:
    return [
        name for name in _named(matrix.names, _COSTS) if name not in (layout.cost, layout.high_cost)
    ]


def _pairs(matrix: Source, chosen: Sequence[str | None], residents: Ends, sites: Ends) -> Pairs:
    origin, destination, cost, high_cost = chosen
    given = [name for name in chosen[:3] if name]
    if len(set(given)) < len(given):
        raise InputError(
            f"One field of {matrix.title} is given twice. Choose three different fields as "
            "MATRIX_RESIDENT, MATRIX_SITE and MATRIX_COST."
        )
    free = [name for name in matrix.names if name not in chosen]
    cost = cost or next(iter(_named(free, _COSTS)), None)
    free = [name for name in free if name != cost]
    may_be_reversed = not (origin or destination)
    if not (origin and destination):
        origin, destination = _id_fields(matrix, free, origin, destination, residents, sites)
    numeric = [
        name
        for name in free
        if name not in (origin, destination)
        and not (_is_row_number(matrix, name) or _NOT_A_COST.fullmatch(name_key(name)))
        and not _is_text(matrix, name)
    ]
    cost = cost or (numeric[0] if origin and destination and len(numeric) == 1 else None)
    if not (origin and destination and cost):
        lacking = zip(
            ("MATRIX_RESIDENT", "MATRIX_SITE", "MATRIX_COST"), (origin, destination, cost)
        )
        raise InputError(
            f"The fields of the matrix, {matrix.title}, are not recognised: "
            f"{few(matrix.names, 12)}. Choose "
            f"{' and '.join(name for name, found in lacking if not found)}, and give the "
            "layers' own id fields as RESIDENT_ID and SITE_ID. A table with a column per site "
            "needs the sites' ids as its header, and MATRIX_LAYOUT can say which way it lies."
        )
    unit = _UNITS.get(name_key(cost), "")
    if {"resident", "site", "cost", "unit"} <= set(matrix.names):
        unit = label_text(matrix.top.values("unit")[0])
    return Pairs(origin, destination, cost, high_cost, may_be_reversed, unit)


def _id_fields(
    matrix: Source,
    free: list[str],
    origin: str | None,
    destination: str | None,
    residents: Ends,
    sites: Ends,
) -> tuple[str | None, str | None]:
    """By their names where both have a usual one, and otherwise by the ids in them."""

    def fit(name: str, *ends: Ends) -> float:
        return max(end.share_known(matrix.top.values(name)) for end in ends)

    def best(names: list[str], own: Ends, other: Ends) -> str | None:
        return max(names, key=lambda name: (fit(name, own), fit(name, other)), default=None)

    def by_content(ends: Ends, taken: str | None) -> str | None:
        names = [name for name in free if name != taken and not _is_row_number(matrix, name)]
        fitting = [name for name in names if fit(name, ends) > _MOST_IDS]
        return fitting[0] if len(fitting) == 1 else None

    start = origin or best(_named(free, _ORIGINS), residents, sites)
    end = destination or best(_named(free, _DESTINATIONS), sites, residents)
    if start and end and fit(start, residents, sites) and fit(end, residents, sites):
        return start, end
    for name in free if not (origin or destination) else ():
        texts = [label_text(value) for value in matrix.top.values(name)]
        starts, _, ends = zip(*(text.partition(PAIR_SEPARATOR) for text in texts))
        if all(ends) and max(
            min(residents.share_known(one), sites.share_known(other))
            for one, other in ((starts, ends), (ends, starts))
        ):
            return name, name
    own_start = origin or (start if start and fit(start, residents) else None)
    own_end = destination or (end if end and fit(end, sites) else None)
    own_start = own_start or by_content(residents, own_end)
    own_end = own_end or by_content(sites, own_start)
    own_start = own_start or by_content(residents, own_end)
    if own_start and own_end:
        return own_start, own_end
    return (start, end) if start and end else (own_start or start, own_end or end)


def _wide(matrix: Source, key: str | None, rows: int, residents: Ends, sites: Ends) -> Wide | None:
    """An id, then a field for each target, as in QGIS's "standard" distance matrix."""
    across = {ROW_PER_RESIDENT: [sites], ROW_PER_SITE: [residents]}.get(rows, [sites, residents])
    ids = {name: name for name in matrix.names if name != key and not _is_text(matrix, name)}
    if not any(end.share_known(list(ids)) for end in across):
        # R puts an X before a name that starts with a digit.
        ids = {name: re.sub(r"^X(?=\d)", "", name) for name in ids}
    hits = {end: end.known.find(list(ids.values())) >= 0 for end in across}
    down = [residents if end is sites else sites for end in across if hits[end].any()]
    if not down:
        return None
    # Any number counts, so that ids which are shifted or not in the layer are told of.
    targets = [name for name, *hit in zip(ids, *hits.values()) if any(hit) or ids[name].isdecimal()]
    others = sorted(set(matrix.names) - set(targets), key=matrix.names.index)
    key, fit = _key(matrix, [key] if key else others or matrix.names[:1], down)
    columns = {
        name: ids[name]
        for name in list(ids)[list(ids).index(targets[0]) :]
        if name != key and not _UNNAMED.fullmatch(name)
    }
    if rows == WORK_IT_OUT:
        found = max(hit.sum() / min(len(ids), len(end.ids)) for end, hit in hits.items())
        is_all = any(hit.sum() >= len(end.ids) for end, hit in hits.items())
        # One or two names can equal ids by chance, so the rows must bear them out.
        is_doubtful = len(columns) < 3 and not all(map(str.isdecimal, columns.values()))
        if (found <= 0.5 and columns.keys() - set(targets)) or (
            is_doubtful and fit <= (0 if is_all else 0.5)
        ):
            return None
    return Wide(key, columns, rows) if columns else None


def _key(matrix: Source, names: list[str], ends: list[Ends]) -> tuple[str, float]:
    """The field that names the rows, and its share of known ids. Row numbers come last."""

    def rank(name: str) -> tuple[float, bool, float]:
        fit = max(end.share_known(matrix.top.values(name)) for end in ends)
        is_numbering = _is_row_number(matrix, name) and name_key(name) != "id"
        return fit - 0.5 * is_numbering, not is_numbering, fit

    best = max(names, key=rank)
    return best, rank(best)[2]


def says_rows_are_sites(key: str) -> bool:
    return bool(_named([key], _DESTINATIONS))


def says_rows_are_origins(key: str) -> bool:
    return bool(_named([key], _ORIGINS))


def _no_columns(matrix: Source, ends: Ends) -> InputError:
    return InputError(
        f"MATRIX_LAYOUT says that {matrix.title} has a column per {ends.noun}, but its header "
        f"({few(matrix.names)}) holds none of their ids ({few(ends.ids)}). Check MATRIX_LAYOUT "
        f"and {ends.parameter}."
    )


def _named(fields: list[str], names: Sequence[str]) -> list[str]:
    """Those of the fields that have one of these names, in the order of the names."""
    keys = {name_key(field): field for field in fields}
    return [keys[name] for name in map(name_key, names) if name in keys]


def _is_text(matrix: Source, field: str) -> bool:
    cells: list[Any] = matrix.top.values(field)
    if any(map(is_number, cells)):
        return False
    return any(is_word(cell) and not matrix.marks.is_code(cell) for cell in distinct(cells)[0])


def _is_row_number(matrix: Source, field: str) -> bool:
    """An id beside three other fields numbers the rows too."""
    is_spare_id = name_key(field) == "id" and len(matrix.names) > 3
    return is_row_number("index" if is_spare_id else field, matrix.top.values(field))
