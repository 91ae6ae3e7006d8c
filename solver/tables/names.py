"""What a reader calls areas and sites, as a feature id means nothing to a reader."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from .labels import label_text
from .rows import Rows

AREA_CODES = (r"geo_?id\d*|(tract_?)?fips|tract(ce\d*|_?id|_?code)?|ctuid|gisjoin|[lm]?s?oa\d+cd",)
# The likeliest first: the census's full name, its codes, and what others call a name or a code.
AREA_NAMES = (r"namelsad\d*|tract_?name", *AREA_CODES, r"name\d*|label|nom|nombre|naam|code")
# A Shapefile may have cut "name" short.
SITE_NAMES = (r"name", r".*name?|name.*", r"title|label|nom|nome|nombre|naam")


def fields_like(fields: Iterable[str], patterns: Sequence[str]) -> list[str]:
    """In the order of the patterns."""
    return [name for p in patterns for name in fields if re.fullmatch(p, name, re.IGNORECASE)]


def naming_field(rows: Rows, fields: list[str]) -> str | None:
    """The first that gives every row a name of its own."""
    return next((field for field in fields if count_names(rows.values(field)) == len(rows)), None)


def count_names(values: Iterable[Any]) -> int:
    return len(set(map(label_text, values)) - {""})
