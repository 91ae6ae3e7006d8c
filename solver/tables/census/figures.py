"""Tells a census table's figures from its codes and names, and reads them as numbers."""

from __future__ import annotations

import re
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import IntArray, as_list
from ..labels import few, label_text, name_key
from ..numbers import Form, Notation, NumberColumn, as_margins, is_sentinel
from ..rows import Rows
from ..source import Source
from .names import Field

# Fields of digits that are codes: by these names, or by the last word of a name or a label.
_CODES = {
    "state", "county", "tract", "blockgroup", "block", "place", "year", "date", "geoid", "fips",
    "sumlev", "geocode", "statefp", "countyfp", "tractce", "statea", "countya", "tracta", "blkgrpa",
    "blocka", "dguid", "geography", "mnemonic", "iris", "reg", "dep", "com", "codgeo", "ags", "ars",
}  # fmt: skip
_CODE_WORD = re.compile(
    r"(^|[\W_])(code|codes|id\d?|cd|fips|geoid\d*)([\W_]\d{4})?\)?$|^code\s", re.IGNORECASE
)
_MARGIN = re.compile(r"margin|moe|\d{3}P?M$|M\d{3}$|HD02|^MP?_", re.IGNORECASE)
_LEADING_ZERO = re.compile(r"0\d+")
# A median above the top class, or below the lowest, and a figure that its office doubts.
_QUALIFIED = re.compile(r"(\d[\d,.]*)[-+]|\((\d[\d,. ]*)\)")
# An office has a few short marks. More or longer words make a field one of text.
_MOST_MARKS, _LONGEST_MARK = 6, 14


def different(cells: pd.Series) -> list[Any]:
    return as_list(cells.dropna().unique())


def is_code(name: str, label: str = "") -> bool:
    return name_key(name) in _CODES or any(map(_CODE_WORD.search, (name, label)))


def holds_figures(cells: pd.Series, marks: Notation) -> bool:
    """Whether they are numbers and marks for them, unlike codes such as 01 or 2A, and names."""
    values = different(cells)
    if any(isinstance(value, str) and _LEADING_ZERO.fullmatch(value) for value in values):
        return False
    words = [label_text(value) for value in values if _is_unknown(value, marks)]
    if any(len(word) > _LONGEST_MARK or re.match(r"\d|[A-Za-z]+\d", word) for word in words):
        return False
    return not words or (2 * len(words) <= len(values) and len(words) <= _MOST_MARKS)


def is_wanted(source: Source, name: str, label: str) -> bool:
    parts = (source.options.text("VARIABLES") or "").casefold().split(";")
    parts = [part.strip() for part in parts if part.strip()]
    return not parts or any(part in text.casefold() for part in parts for text in (name, label))


def read_figures(fields: list[Field], names: list[Any], rows: Rows) -> list[Field]:
    """The fields with numbers for their cells, whose rows have these `names`.

    All are read in one notation, as one field seldom shows what "1,234" means.
    """
    title, marks, monitor = rows.title, rows.source.marks, rows.monitor
    numbers = NumberColumn(f"The {title}", marks, counts=True)
    codes, sizes = [], []
    seen: dict[str, None] = {}
    unknown: dict[str, None] = {}
    for name, label, cells in fields:
        monitor.check()
        code, values = pd.factorize(cells.to_numpy(dtype=object))
        plain = [_unqualified(value, marks) for value in as_list(values)]
        if _MARGIN.search(name) or _MARGIN.search(label):
            plain = as_margins(plain)
        for at, value in enumerate(plain):
            if isinstance(value, str) and not value.isdecimal():
                seen[value] = None
                if _is_unknown(value, marks):
                    unknown[value], plain[at] = None, None
        numbers.add([*plain, None], partial(_first_row_with, code, names))
        codes.append(code)
        sizes.append(len(plain) + 1)
    read = numbers.finish(monitor)
    if (coded := is_sentinel(read)).any():
        monitor.info(f"Codes for no data ({few(set(as_list(read[coded])))}) are left empty.")
        read[coded] = np.nan
    if unknown:
        monitor.warn(
            f"Among the numbers of {title} are marks ({few(unknown, 10)}), whose cells are left "
            "empty. Give each as NO_VALUE_CODES or, if it stands for 0, as ZERO_CODES."
        )
    if dashes := [text for text in seen if marks.may_be_0(text)]:
        monitor.warn(
            f"The cells of {title} that hold “{few(dashes)}” are left empty. If that stands for 0, "
            "as in Scotland's and Germany's censuses, give it as ZERO_CODES, and otherwise as "
            "NO_VALUE_CODES."
        )
    # An empty cell has the code -1, and so finds the None at the end of its field's values.
    parts = zip(fields, np.split(read, np.cumsum(sizes)), codes)
    return [field._replace(values=own[code]) for field, own, code in parts]


def _first_row_with(code: IntArray, names: list[Any], values: list[int]) -> str:
    return few([names[int(np.argmax(code == values[0]))]])


def _unqualified(value: Any, marks: Notation) -> Any:
    found = _QUALIFIED.fullmatch(value.strip()) if isinstance(value, str) else None
    return found[1] or found[2] if found and not marks.is_code(value) else value


def _is_unknown(value: Any, marks: Notation) -> bool:
    is_text = isinstance(value, str) and not value.isdecimal()
    return is_text and marks.parse(_unqualified(value, marks))[1] == Form.JUNK
