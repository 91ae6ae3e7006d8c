"""Finds a table's header among the titles, notes and merged cells that are printed above it."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

from .labels import label_key, label_text
from .numbers import Notation, is_number, is_word

TOP_ROWS = 200
"""Enough for the longest preamble and some of the body."""
# A title or a note fills fewer of the cells of its row than this.
_FULL = 0.6
_CENSUS_HEADINGS = ("id", "id2", "geography", "geographicareaname", "gisjoinmatchcode")


class Header(NamedTuple):
    """`cells` are the header as it is written. `body` is the place of the first row below it."""

    names: list[str]
    cells: list[str]
    body: int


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


def starts_with_headings(columns: list[list[Any]], marks: Notation) -> bool:
    """Whether the first row has words, and no number, above columns of numbers."""
    # A first area whose cells are all suppressed has words there too.
    columns = [[None] if marks.is_code(column[0]) else column for column in columns]
    if not columns or any(is_number(column[0]) for column in columns):
        return False
    above_numbers = sum(is_word(column[0]) and any(map(is_number, column)) for column in columns)
    return above_numbers >= (1 if label_key(columns[0][0]) in _CENSUS_HEADINGS else 2)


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


def unique_names(cells: list[str]) -> list[str]:
    names: dict[str, None] = {}
    for number, cell in enumerate(cells, 1):
        name = cell or f"field_{number}"
        while name in names:
            name = f"{name}_{number}"
        names[name] = None
    return list(names)
