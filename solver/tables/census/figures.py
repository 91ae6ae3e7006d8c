"""Tells a census table's figures from its codes and names, and reads them as numbers."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import as_list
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
    numbers, doubted = NumberColumn(f"The {title}", marks, counts=True), set()
    for name, label, column in fields:
        monitor.check()
        cells = as_list(column.to_numpy(dtype=object))
        if _MARGIN.search(name) or _MARGIN.search(label):
            cells = as_margins(cells)
        if texts := {cell for cell in set(cells) if type(cell) is str and not cell.isdecimal()}:
            plain = {t: None if _is_unknown(t, marks) else _unqualified(t, marks) for t in texts}
            cells = list(map(plain.get, cells, cells))
            doubted |= {text for text in texts if plain[text] is None or marks.may_be_0(text)}
        numbers.add(cells, lambda places: few(names[at] for at in places))
    read = numbers.finish(monitor)
    if (coded := is_sentinel(read) | np.isinf(read)).any():
        monitor.info(f"Codes for no data ({few(set(as_list(read[coded])))}) are left empty.")
        read[coded] = np.nan
    if doubted:
        monitor.warn(
            f"The cells of {title} that hold a mark ({few(sorted(doubted), 10)}) are left empty. "
            "Give each as NO_VALUE_CODES or, if it stands for 0, as ZERO_CODES. Scotland's and "
            "Germany's censuses write a dash for 0."
        )
    columns = read.reshape(len(fields), len(names))
    return [field._replace(values=own) for field, own in zip(fields, columns)]


def _unqualified(value: Any, marks: Notation) -> Any:
    found = _QUALIFIED.fullmatch(value.strip()) if isinstance(value, str) else None
    return found[1] or found[2] if found and not marks.is_code(value) else value


def _is_unknown(value: Any, marks: Notation) -> bool:
    is_text = isinstance(value, str) and not value.isdecimal()
    return is_text and marks.parse(_unqualified(value, marks))[1] == Form.JUNK
