"""Which fields of a travel matrix hold the residents, the sites and the cost."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...errors import InputError
from ..labels import few, fields_called, is_row_number, label_text, name_key
from ..numbers import is_number, is_word
from ..source import UNNAMED, Source
from .ends import Ends

WORK_IT_OUT, ROW_PER_PAIR, ROW_PER_RESIDENT, ROW_PER_SITE = range(4)
PAIR_SEPARATOR = " - "

# QNEAT3, ORS Tools and QGIS first, then ArcGIS, Valhalla and plain words.
ORIGINS = (
    "origin_id", "from_id", "inputid", "origin", "from", "resident_id", "resident", "origin_oid",
    "origin_name", "incident_id", "incident_oid", "in_fid", "input_fid", "from_index", "source_id",
    "source", "src", "orig", "o",
)  # fmt: skip
DESTINATIONS = (
    "destination_id", "to_id", "targetid", "destination", "to", "site_id", "site", "facility",
    "destination_oid", "destination_name", "facility_id", "facility_oid", "near_fid", "to_index",
    "target", "dest_id", "dest", "dst", "d",
)  # fmt: skip
COSTS = (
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
# The share of a field's first values that must be ids, for it to be taken as their field.
_MOST_IDS = 0.9
_PARAMETERS = ("MATRIX_RESIDENT", "MATRIX_SITE", "MATRIX_COST", "MATRIX_HIGH_COST")


class Pairs(NamedTuple):
    """A row per pair. Where `origin` is also `destination`, it holds both, as in ArcGIS's Name."""

    origin: str
    destination: str
    cost: str
    high_cost: str | None
    unit: str


class Wide(NamedTuple):
    """The field `key` names the rows. `columns` gives the id for which each field stands.

    `rows` is a choice of MATRIX_LAYOUT.
    """

    key: str
    columns: dict[str, str]
    rows: int


def recognise(matrix: Source, residents: Ends, sites: Ends) -> Pairs | Wide:
    choice = matrix.options.choice("MATRIX_LAYOUT", WORK_IT_OUT)
    resident, site, cost, high_cost = map(matrix.field, _PARAMETERS)
    is_long = bool(cost or high_cost or (resident and site))
    if choice in (ROW_PER_RESIDENT, ROW_PER_SITE):
        other, ends = (site, sites) if choice == ROW_PER_RESIDENT else (resident, residents)
        wide = _wide(matrix, resident or site, choice, residents, sites)
        if is_long or other or wide is None:
            raise InputError(
                f"MATRIX_LAYOUT says that {matrix.title} has a column per {ends.noun}. Its header "
                f"({few(matrix.names)}) must then hold their ids ({few(ends.ids)}), as "
                f"{ends.parameter} gives them. Choose no field but the one that names the rows."
            )
        return wide
    is_long |= all(fields_called(matrix.names, names) for names in (ORIGINS, DESTINATIONS, COSTS))
    if choice == WORK_IT_OUT and not is_long:
        rows = ROW_PER_RESIDENT if resident else ROW_PER_SITE if site else WORK_IT_OUT
        if wide := _wide(matrix, resident or site, rows, residents, sites):
            return wide
    return _pairs(matrix, residents, sites)


def _pairs(matrix: Source, residents: Ends, sites: Ends) -> Pairs:
    origin, destination, cost, high_cost = chosen = list(map(matrix.field, _PARAMETERS))
    if any(name and chosen[:3].count(name) > 1 for name in chosen):
        raise InputError(
            f"One field of {matrix.title} is given twice. Choose three different fields as "
            "MATRIX_RESIDENT, MATRIX_SITE and MATRIX_COST."
        )
    if set(matrix.names) - {"fid", "unit"} == _OWN_FIELDS and not (cost or high_cost):
        high_cost = "high_cost"
    free = [name for name in matrix.names if name not in chosen]
    cost = cost or next(iter(fields_called(free, COSTS)), None)
    free = [name for name in free if name != cost and not _is_row_number(matrix, name)]
    if not (origin and destination):
        origin, destination = _id_fields(matrix, free, [origin, destination], [residents, sites])
    numeric = [
        name
        for name in free
        if name not in (origin, destination)
        and not (_is_text(matrix, name) or _NOT_A_COST.fullmatch(name_key(name)))
    ]
    cost = cost or (numeric[0] if origin and destination and len(numeric) == 1 else None)
    if not (origin and destination and cost):
        lacking = (name for name, own in zip(_PARAMETERS, (origin, destination, cost)) if not own)
        raise InputError(
            f"The fields of the matrix, {matrix.title}, are not recognised: "
            f"{few(matrix.names, 12)}. Choose {' and '.join(lacking)}, and give the "
            "layers' own id fields as RESIDENT_ID and SITE_ID. A table with a column per site "
            "needs the sites' ids as its header, and MATRIX_LAYOUT can say which way it lies."
        )
    unit = _UNITS.get(name_key(cost), "")
    if {"resident", "site", "cost", "unit"} <= set(matrix.names):
        unit = label_text(matrix.top.values("unit")[0])
    return Pairs(origin, destination, cost, high_cost, unit)


def _id_fields(
    matrix: Source, free: list[str], chosen: list[str | None], ends: list[Ends]
) -> list[str | None]:
    """By their names where both have a usual one, and otherwise by the ids in them."""

    def fit(name: str, *ends: Ends) -> list[float]:
        return [end.share_known(matrix.top.values(name)) for end in ends]

    named = [
        given or max(fields_called(free, usual), key=lambda name: fit(name, *order), default=None)
        for given, usual, order in zip(chosen, (ORIGINS, DESTINATIONS), (ends, ends[::-1]))
    ]
    if all(name and any(fit(name, *ends)) for name in named):
        return named
    for name in () if any(chosen) else free:
        halves = (label_text(value).partition(PAIR_SEPARATOR) for value in matrix.top.values(name))
        first, _, last = zip(*halves)
        either_way = (zip(ends, order) for order in ((first, last), (last, first)))
        if all(last) and any(all(end.share_known(ids) for end, ids in way) for way in either_way):
            return [name, name]
    found = [
        given or (name if name and any(fit(name, end)) else None)
        for given, name, end in zip(chosen, named, ends)
    ]
    # Once the sites' field is known, it no longer competes for the residents.
    for at in (0, 1, 0):
        fitting = [
            name for name in free if name not in found and fit(name, ends[at])[0] > _MOST_IDS
        ]
        found[at] = found[at] or (fitting[0] if len(fitting) == 1 else None)
    return named if all(named) and not all(found) else [a or b for a, b in zip(found, named)]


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

    def fit(name: str) -> float:
        return max(end.share_known(matrix.top.values(name)) for end in down)

    def rank(name: str) -> tuple[float, bool]:
        is_numbering = _is_row_number(matrix, name) and name_key(name) != "id"
        return fit(name) - 0.5 * is_numbering, not is_numbering

    # Any number counts, so that ids which are shifted or not in the layer are told of.
    targets = [name for name, *hit in zip(ids, *hits.values()) if any(hit) or ids[name].isdecimal()]
    others = sorted(set(matrix.names) - set(targets), key=matrix.names.index)
    key = key or max(others or matrix.names[:1], key=rank)
    names = list(ids)[list(ids).index(targets[0]) :]
    columns = {name: ids[name] for name in names if name != key and not UNNAMED.fullmatch(name)}
    if rows == WORK_IT_OUT:
        found = max(hit.sum() / min(len(ids), len(end.ids)) for end, hit in hits.items())
        is_all = any(hit.sum() >= len(end.ids) for end, hit in hits.items())
        # One or two names can equal ids by chance, so the rows must bear them out.
        is_doubtful = len(columns) < 3 and not all(map(str.isdecimal, columns.values()))
        is_doubtful &= fit(key) <= (0 if is_all else 0.5)
        if is_doubtful or (found <= 0.5 and columns.keys() - set(targets)):
            return None
    return Wide(key, columns, rows) if columns else None


def _is_text(matrix: Source, field: str) -> bool:
    """The empty field after a last separator counts as text too."""
    cells = set(matrix.top.values(field))
    has_words = any(is_word(cell) and not matrix.marks.is_code(cell) for cell in cells)
    return not any(map(is_number, cells)) and (has_words or bool(UNNAMED.fullmatch(field)))


def _is_row_number(matrix: Source, field: str) -> bool:
    """An id beside three other fields numbers the rows too."""
    is_spare_id = name_key(field) == "id" and len(matrix.names) > 3
    return is_row_number("index" if is_spare_id else field, matrix.top.values(field))
