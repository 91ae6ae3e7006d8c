"""The body of a table that was laid out for people, as in a text file or a workbook."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import BoolArray, IntArray, as_list
from .header import TOP_ROWS, Header, find_header
from .labels import has_content, label_text
from .numbers import is_number
from .rows import NOTE
from .source import Reader

_NOTE = re.compile(
    r"(data ?source|dataset|sources?|notes?|footnotes?|quelle|stand|fuente|fonte|bron|champ)\b.*:"
    r"|(crown )?copyright|[©*†]|\(c\) |# |_{3}|-{3}|(info|notes?|footnotes?)$",
    re.IGNORECASE,
)
_SENTENCE_WORDS = 4


class GridReader(Reader):
    """Rows of cells, as of a sheet, with the header somewhere near the top."""

    def __init__(self, rows: list[list[Any]], of_sites: bool = False, first_id: int = 1) -> None:
        self.header = header = find_header(rows[:TOP_ROWS])
        width = len(header.names)
        cells = np.full((len(rows) - header.body, width), "", dtype=object)
        for line, row in zip(cells, rows[header.body :]):
            line[: len(row)] = ["" if cell is None else cell for cell in row[:width]]
        ids = np.arange(header.body, len(rows)) + first_id
        super().__init__(
            body(cells, ids, header, header.names, of_sites) if width else pd.DataFrame()
        )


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
            is_row[at] = not is_header and any(map(has_content, row))
    if not is_row.all():
        cells, ids = cells[is_row], ids[is_row]
    place_of = {name: at for at, name in enumerate(header.names)}
    chosen = cells[:, [place_of[name] for name in fields]]
    chosen[chosen == ""] = None
    frame = pd.DataFrame(chosen, ids, pd.Index(fields, dtype=object), dtype=object)
    if (is_note := _notes(cells, of_sites)).any():
        frame[NOTE] = np.where(is_note, cells[:, 0], None)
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
