"""Labels and ids as people mean them, whatever type, case and spacing they came in."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any

import numpy as np

from ..arrays import IntArray

UNREADABLE = "\ufffd"
"""What is left of a letter that was read in the wrong encoding."""
_INVISIBLE = dict.fromkeys(map(ord, "\0\x1a\u00ad\u200b\u200e\u200f\u2060\ufeff"))
# What pandas, R, QGIS and ArcGIS call the numbers that they give to rows.
_ROW_NUMBER = re.compile(r"field1|unnamed:0|x|\.\.\.1|index|row|(ogc)?fid|o(bject)?id\d?")
_WHOLE_WITH_DECIMALS = re.compile(r"(-?\d+)\.0+")
AREA_CODES = (r"geo_?id\d*|(tract_?)?fips|tract(ce\d*|_?id|_?code)?|ctuid|gisjoin|[lm]?s?oa\d+cd",)
# The likeliest first: the census's full name, its codes, and what others call a name or a code.
AREA_NAMES = (
    r"namelsad\d*|tract_?name",
    *AREA_CODES,
    r".*(fips|geo_?id)\d*|block(_?id|_?code)?",
    r"name\d*|label|nom|nombre|naam|code",
)


def is_simple(values: Sequence[Any]) -> bool:
    """Whether all are numbers, text or None."""
    return set(map(type, values)) <= {int, float, str, bool, type(None)}


def label_text(value: Any) -> str:
    """The value as text, without stray spaces: 12.0 is "12", and NULL and NaN are empty."""
    if isinstance(value, str):
        return " ".join((value if value.isprintable() else value.translate(_INVISIBLE)).split())
    if isinstance(value, float):
        return "" if math.isnan(value) else str(int(value) if value.is_integer() else value)
    if isinstance(value, bool):
        return str(value).lower()
    return "" if value is None else str(value)


def label_key(value: Any) -> str:
    """The same for two labels that differ only in case, spacing, Unicode form or type."""
    text = unicodedata.normalize("NFKC", label_text(value)).casefold()
    whole = _WHOLE_WITH_DECIMALS.fullmatch(text)
    return whole[1] if whole else text.replace(" ", "")


def name_key(field: str) -> str:
    """The same for “Total Cost” and “total_cost”."""
    return label_key(field).replace("_", "")


def fields_like(fields: Iterable[str], patterns: Sequence[str]) -> list[str]:
    """In the order of the patterns."""
    return [name for p in patterns for name in fields if re.fullmatch(p, name, re.IGNORECASE)]


def fields_called(fields: Sequence[str], names: Sequence[str]) -> list[str]:
    """Those of the fields that have one of these names, in the order of the names."""
    keys = {name_key(field): field for field in reversed(fields)}
    return [keys[name] for name in map(name_key, names) if name in keys]


def count_names(values: Iterable[Any]) -> int:
    return len(set(map(label_text, values)) - {""})


def is_row_number(field: str, values: Sequence[Any]) -> bool:
    """Whether the field only numbers the rows. A column without a heading may hold codes."""
    if not _ROW_NUMBER.fullmatch(name_key(field)):
        return False
    cells = [label_text(value) for value in values]
    are_numbers = all(map(str.isdecimal, cells)) and len(set(cells)) == len(cells)
    return are_numbers and (not name_key(field).startswith("field") or len(cells[0]) < 3)


def unique_names(cells: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        name = cell or f"field_{number}"
        while name in names:
            name = f"{name}_{number}"
        names[name] = None
    return list(names)


def distinct(values: Sequence[Any]) -> tuple[list[Any], IntArray]:
    """The different values in order of appearance, and each value's place among them."""
    places: dict[Any, int] = {}
    codes = numbered(values, places)
    return list(places), codes


def numbered(values: Sequence[Any], places: dict[Any, int]) -> IntArray:
    """Each value's number in `places`, to which new values are added."""
    for value in dict.fromkeys(values):
        places.setdefault(value, len(places))
    return np.fromiter(map(places.__getitem__, values), np.int32, len(values))


def few(values: Iterable[Any], most: int = 5) -> str:
    """The first few values, for a message."""
    texts = [label_text(value) or "NULL" for value in islice(values, most + 1)]
    names = [text if len(text) <= 60 else f"{text[:60]}…" for text in texts]
    return ", ".join(names if len(names) <= most else [*names[:most], "…"])


def figure(value: float) -> str:
    return f"{value:,.2f}".rstrip("0").rstrip(".") if abs(value) >= 1 else f"{value:.3g}"
