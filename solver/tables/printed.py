"""Finds the header and the rows of a table that was laid out for people, with titles and notes."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..arrays import BoolArray, IntArray, as_list
from .labels import label_text, unique_names
from .numbers import is_number, is_word
from .rows import NOTE
from .source import Reader

TOP_ROWS = 200
"""Enough for the longest preamble and some of the body."""
# A title or a note fills fewer of the cells of its row than this.
_FULL = 0.6
_LETTER_OR_DIGIT = re.compile(r"[^\W_]")
_NOTE = re.compile(
    r"(data ?source|dataset|sources?|notes?|footnotes?|quelle|stand|fuente|fonte|bron|champ)\b.*:"
    r"|(crown )?copyright|[©*†]|\(c\) |# |_{3}|-{3}|(info|notes?|footnotes?)$",
    re.IGNORECASE,
)
_SENTENCE_WORDS = 4


class Header(NamedTuple):
    """`cells` are the header as it is written. `body` is the place of the first row below it."""

    names: list[str]
    cells: list[str]
    body: int


class GridReader(Reader):
    """Rows of cells, as of a sheet, with the header somewhere near the top."""

    def __init__(self, rows: list[list[Any]], of_sites: bool = False, first_id: int = 1) -> None:
        self.header = header = find_header(rows[:TOP_ROWS])
        width = len(header.names)
        cells = np.full((len(rows) - header.body, width), "", dtype=object)
        for line, row in zip(cells, rows[header.body :]):
            line[: len(row)] = ["" if cell is None else cell for cell in row[:width]]
        ids = np.arange(header.body, len(rows)) + first_id
        frame = body(cells, ids, header, header.names, of_sites) if width else pd.DataFrame()
        self.is_tidy = len(frame) == len(rows) - 1 and NOTE not in frame
        super().__init__(frame)


def find_header(top: list[list[Any]]) -> Header:
    """`top` holds the first rows, blank ones too."""
    rows = [[label_text(cell) for cell in row] for row in top]
    filled = [at for at, row in enumerate(rows) if any(row)]
    if not filled:
        return Header([], [], len(rows))
    width = commonest_width([_trimmed(row) for row in rows])[0]
    full = [at for at in filled if _is_full(rows[at], width)] or filled
    at = full[0]
    if at != filled[0]:
        at = _past_the_settings(rows, full)
        above = max(row for row in filled if row < at)
        if _names_the_numbers(rows[above], rows[at]):
            at = above
    cells, body = rows[at], at + 1
    names = list(cells)
    below = [rows[row] for row in filled if row > at]
    if len(below) > 1 and _is_under_merged_cells(cells, below[0], below[1]):
        names, body = _merged(cells, below[0]), min(row for row in filled if row > at) + 1
    elif len(below) > 1 and _names_the_rows(cells, rows[body], below[1]):
        names[0], body = rows[body][0], body + 1
    elif below and all(len(_trimmed(row)) == len(cells) + 1 for row in below):
        # R's write.table gives the row names no heading.
        names = ["", *names] if not is_number(below[0][0]) or below[0][0] == "1" else names
    return Header(unique_names(names), cells, body)


def commonest_width(rows: list[list[str]]) -> tuple[int, int]:
    """That width, and how many rows have it. Lone cells count only in a table of one column."""
    widths = Counter(len(row) for row in rows if any(row) and not _is_remark(row))
    is_narrow = sum(widths.values()) - widths[1] < min(2, widths[1])
    return max(
        widths.items(),
        key=lambda item: ((item[0] > 1) != is_narrow, item[1] * item[0], item[0]),
        default=(0, 0),
    )


def _trimmed(row: list[str]) -> list[str]:
    return row[: max((at + 1 for at, cell in enumerate(row) if cell), default=0)]


def _is_remark(row: list[str]) -> bool:
    """A comment, or a setting such as Nomis's "Date :", "2021"."""
    return row[0].startswith("# ") or (row[0].endswith(":") and not any(row[2:]))


def _is_full(row: list[str], width: int) -> bool:
    return not _is_remark(row) and sum(map(bool, row)) >= min(width, max(2, width * _FULL))


def _past_the_settings(rows: list[list[str]], full: list[int]) -> int:
    """Above a narrow table, settings are as full as its header, but a blank row follows them."""
    at = full[0]
    for row, following in zip(full[1:], full[2:]):
        if any(map(is_number, rows[row])):
            break
        if not any(rows[row - 1]) and _names_the_numbers(rows[row], rows[following]):
            at = row
    return at


def _names_the_numbers(above: list[str], row: list[str]) -> bool:
    """Whether `above` has words over the numbers of `row`, or over its pairs of figure and %."""
    over = [
        at < len(above) and is_word(above[at]) for at in range(1, len(row)) if is_number(row[at])
    ]
    return bool(over) and all(over[-2:]) and not _is_remark(above)


def _is_under_merged_cells(upper: list[str], lower: list[str], first: list[str]) -> bool:
    has_gaps = not all(upper[1 : len(_trimmed(lower))])
    over_numbers = any(is_word(cell) and is_number(value) for cell, value in zip(lower, first))
    return has_gaps and over_numbers and not any(map(is_number, lower))


def _names_the_rows(header: list[str], row: list[str], first: list[str]) -> bool:
    """TableBuilder gives the heading of the first column a short line of its own."""
    is_lone = len(row) < len(header) and len(_trimmed(row)) == 1 and is_word(row[0])
    return is_lone and any(map(is_number, first[1:]))


def _merged(upper: list[str], lower: list[str]) -> list[str]:
    """The lower names, with the upper ones where they are needed to tell them apart."""
    names, group = [], ""
    for at in range(max(len(upper), len(lower))):
        over, own = (row[at] if at < len(row) else "" for row in (upper, lower))
        group = over or group
        names.append(f"{group} {own}".strip() if own and lower.count(own) > 1 else own or over)
    return names


def body(
    cells: Any, ids: IntArray, header: Header, fields: list[str], of_sites: bool
) -> pd.DataFrame:
    """The `fields` of rows × columns of cells, with notes marked in the column NOTE.

    A line without a letter or a digit is no row, and nor is the header where it comes again.
    """
    written = header.cells[: cells.shape[1]]
    is_row = np.ones(len(cells), dtype=bool)
    for at, first in enumerate(map(str, as_list(cells[:, 0]))):
        if not first[:1].isalnum() or first.rstrip() == written[0]:
            row = as_list(cells[at])
            is_header = label_text(first) == written[0] and [*map(label_text, row)] == written
            is_row[at] = not is_header and bool(_LETTER_OR_DIGIT.search("".join(map(str, row))))
    if not is_row.all():
        cells, ids = cells[is_row], ids[is_row]
    place_of = {name: at for at, name in enumerate(header.names)}
    chosen = cells[:, [place_of[name] for name in fields]]
    chosen[chosen == ""] = None
    frame = pd.DataFrame(chosen, ids, pd.Index(fields, dtype=object), dtype=object)
    if (is_note := _notes(cells, of_sites)).any():
        frame[NOTE] = np.where(is_note, cells[:, 0], np.array(None))
    return frame


def _notes(cells: Any, of_sites: bool) -> BoolArray:
    """Rows without figures that start as notes do, and the lone texts below them at the foot.

    A sentence at the foot is a note too, except among sites, where a name alone is a whole row.
    """

    def is_lone(at: int) -> bool:
        return not any(map(label_text, cells[at, 2:])) and not any(map(is_number, cells[at, :2]))

    found, has_fields = np.zeros(len(cells), dtype=bool), cells.shape[1] > 1
    foot = len(cells)
    while foot and len(cells) - foot < TOP_ROWS and not any(map(is_number, cells[foot - 1])):
        foot -= 1
    for at in {*as_list(np.flatnonzero(cells[:, -1] == "")), *range(foot, len(cells))}:
        # At the foot, a note with commas in it may spill into the other fields.
        found[at] = bool(_NOTE.match(str(cells[at, 0]).strip())) and (at >= foot or is_lone(at))
    for at in range(max(foot, 1), len(cells)) if has_fields else ():
        text = label_text(cells[at, 0])
        is_sentence = len(text.split()) >= _SENTENCE_WORDS and not of_sites
        if is_sentence and not text.endswith("."):
            is_sentence = len(text) > max(len(str(name)) for name in cells[: max(foot, 1), 0])
        found[at] |= (found[at - 1] or is_sentence) and is_lone(at)
    return found
