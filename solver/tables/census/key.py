"""Which fields of a census table name its areas, and which field of the shapes matches them."""

from __future__ import annotations

import re
from itertools import takewhile
from typing import NamedTuple

import pandas as pd

from ...arrays import as_list
from ...errors import InputError
from ..ids import KnownIds
from ..labels import few, fields_called, is_row_number, label_text, name_key
from ..rows import Rows
from ..source import Source
from ..totals import says_total
from .figures import different, holds_figures, is_code
from .long_form import is_value

# In order of trust: the Census Bureau, NHGIS, Nomis, Statistics Canada, INSEE, Destatis, others.
_AREA_FIELDS = (
    "geoid", "geo.id", "geo.id2", "geoid20", "geoid10", "gisjoin", "fips", "geographycode",
    "mnemonic", "dguid", "altgeocode", "geocode", "iris", "codgeo", "ars", "ags", "geo",
)  # fmt: skip
# The Census Bureau's API gives a code in parts, and each has this many digits.
_US_PARTS = {
    "state": 2, "county": 3, "countysubdivision": 5, "place": 5, "tract": 6, "blockgroup": 1,
    "block": 4,
}  # fmt: skip
_API_GEOGRAPHY = re.compile(r"[a-z ()/-]*\b(area|district|division)\b[a-z ()/-]*")
_NOT_AREAS = re.compile(r"urn|record\w+|.*(year|date|time).*")
_A_VARIABLE = re.compile(
    r"\b(population|households?|dwellings|median|years and over|vehicles?|einwohner|haushalte"
    r"|ménages|inwoners|huishoudens|población|hogares)\b",
    re.IGNORECASE,
)
_SAMPLE = 300


class Key(NamedTuple):
    """The field of the areas' codes. It `is_sure` if it was chosen, recognised or matched."""

    field: str
    is_sure: bool


def named_parts(source: Source) -> list[str]:
    """The fields that make up the code, where TABLE_ID or a known format says which."""
    if chosen := source.several_fields("TABLE_ID"):
        return chosen
    if known := fields_called(source.names, _AREA_FIELDS):
        return known[:1]
    fields = {name_key(name): name for name in source.names}
    parts = fields_called(source.names, list(_US_PARTS))
    last = list(takewhile(_API_GEOGRAPHY.fullmatch, reversed(source.names)))[::-1]
    if "zipcodetabulationarea" in fields:
        parts = [fields["zipcodetabulationarea"]]
    elif "state" in fields and ("county" in fields or "tract" not in fields):
        # A block's number starts with its group's.
        parts = [name for name in parts if "block" not in fields or name_key(name) != "blockgroup"]
        parts = [*parts, *last] if len(parts) > 1 or last or parts == source.names[-1:] else []
    else:
        parts = last if name_key(source.names[0]) == "name" else []
    cells = (label_text(value) for name in parts for value in source.top.values(name))
    return parts if all(re.fullmatch(r"\d\w*", cell) for cell in cells) else []


def composed(rows: Rows, parts: list[str]) -> str:
    """The field with the whole code, which is added where there are several parts."""
    if len(parts) == 1:
        return parts[0]
    codes = pd.Series("", rows.frame.index, object)
    for part in parts:
        texts = rows.frame[part].map(label_text).astype(object)
        if texts.str.fullmatch(r"\d\w*|").all():
            width = _US_PARTS.get(name_key(part), texts.str.len().max())
            texts = texts.str.zfill(width).where(texts != "")
        codes += texts
    name = "GEOID" if "GEOID" not in rows.frame else " ".join(parts)
    rows.put(name, [code if isinstance(code, str) else None for code in codes])
    return name


def likely_fields(rows: Rows) -> list[str]:
    """Those that could name areas: first any with a code for each row, then the leftmost."""
    table, ranks = rows.frame, {}
    names = [name for name in rows.source.names if table[name].notna().any() and not is_value(name)]
    for at, name in enumerate(names):
        top = different(table[name][:_SAMPLE])
        is_text = is_code(name) or not holds_figures(table[name], rows.source.marks)
        if (is_text or at < 2) and not is_row_number(name, top):
            size = table[name].nunique()
            is_unique = all(map(says_total, table[name][table[name].duplicated()]))
            has_words = any(" " in label_text(value) for value in top)
            is_odd = size < 2 or bool(_NOT_AREAS.fullmatch(name_key(name)))
            # A name counts as the code that follows it.
            is_lesser = (is_unique and has_words) or (
                not is_code(name)
                and any(is_code(n) and table[n].nunique() == size for n in names[at + 1 : at + 2])
            )
            ranks[name] = is_odd, not is_text and at > 0, not is_unique, is_lesser
    if not ranks:
        raise InputError(f"No field of {rows.title} names its areas. Choose one as TABLE_ID.")
    return sorted(ranks, key=ranks.__getitem__)


def refuse_areas_in_columns(rows: Rows, field: str) -> None:
    names = [label_text(value) for value in different(rows.frame[field][:_SAMPLE])]
    variables = [name for name in names if _A_VARIABLE.search(name)]
    if field == "Label (Grouping)" or len(variables) > max(1, len(names) / 10):
        raise InputError(
            f"The rows of {rows.title} are variables ({few(variables or names, 3)}), so it seems "
            "to have a column per area. Transpose it in a spreadsheet, or on data.census.gov "
            f"download it as a ZIP file. If the rows are areas, choose “{field}” as TABLE_ID."
        )


def matching_fields(rows: Rows, key: Key, areas: Rows) -> tuple[Key, str]:
    """The table's field that matches most areas, and the areas' own field.

    Where a sure key matches none, any other field is less likely to be right, and is told of.
    """
    theirs = area_fields(areas)
    others = [] if rows.source.options.given("TABLE_ID") else likely_fields(rows)
    best = 0, key.field, theirs[0]
    for field in dict.fromkeys([key.field, *others]):
        known = KnownIds([label_text(v) for v in different(rows.frame[field])], rows.monitor)
        for other in theirs:
            # The table may be a county's and the areas a state's, or the other way round.
            step = 1 if len(known.ids) < len(areas) else len(areas) // _SAMPLE + 1
            hits = step * len(set(as_list(known.find(areas.values(other)[::step]))) - {-1})
            best = (hits, field, other) if hits > best[0] else best
        if 2 * best[0] > min(len(known.ids), len(areas)) > 1:
            break
    hits, field, other = best
    if not hits:
        raise InputError(
            f"No area of the table is in {areas.title}. The table's field “{field}” holds "
            f"{few(different(rows.frame[field]), 3)}, and the layer's “{other}” holds "
            f"{few(areas.values(other), 3)}. Choose the fields with the areas' codes as "
            "AREA_ID and TABLE_ID, and check that both are of one census and one kind of area."
        )
    are_small_numbers = all(re.fullmatch(r"\d{0,3}", label_text(v)) for v in areas.values(other))
    is_chosen = not others and len(theirs) == 1
    is_chance = are_small_numbers and name_key(field) != name_key(other) and not is_chosen
    if is_chance or (key.is_sure and field != key.field):
        why = "they hold only small numbers" if is_chance else f"“{key.field}” does not match"
        rows.monitor.warn(
            f"The field “{field}” of {rows.title} is joined to “{other}” of {areas.title}, but "
            f"{why}, so these may be other areas. Check some by hand, and choose the fields as "
            "TABLE_ID and AREA_ID."
        )
    return Key(field, True), other


def area_fields(areas: Rows) -> list[str]:
    """AREA_ID, or else the fields that differ for most areas, with a usual name first."""
    if chosen := areas.source.field("AREA_ID"):
        return [chosen]
    names = [
        name
        for name in areas.source.names
        if 2 * len(set(areas.values(name))) > len(areas)
        and not is_row_number(name, areas.values(name))
    ]
    if not names:
        raise InputError(f"No field of {areas.title} has a code for each area. Choose AREA_ID.")
    return sorted(names, key=lambda name: [name] != fields_called(names, _AREA_FIELDS)[:1])
