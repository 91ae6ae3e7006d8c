"""Puts each resident in the tract whose id is its code, or the start of its code."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..arrays import IntArray, as_list
from ..errors import InputError
from .ids import KnownIds, area_code, repeated
from .labels import distinct, few, label_text
from .rows import Rows

# Codes that are tried, to find how many characters a resident's code has beyond its tract's.
_SAMPLE = 2_000
_LAST_PART = re.compile(r"[\W_]+[^\W_]*$")


def join_by_code(codes: list[Any], where: str, tracts: Rows) -> IntArray:
    """Each resident's row in `tracts`, or -1. `where` names the residents' field.

    All codes are cut by the same number of characters, as a code's own length says little once
    its leading zeros are lost, and T15 must not join T1 because its own tract is missing.
    """
    monitor = tracts.monitor
    values, value_of = distinct(codes)
    texts = [area_code(label_text(value)) for value in monitor.each(values)]
    ids = [area_code(label_text(value)) for value in monitor.each(tracts.ids)]
    known = KnownIds(ids, monitor)
    sample = texts[:: len(texts) // _SAMPLE + 1]
    hits = [
        int((known.find([_cut(text, extra) for text in sample]) >= 0).sum())
        for extra in range(max(1, *map(len, sample)))
    ]
    extra = next(extra for extra, count in enumerate(hits) if 2 * count >= max(hits))
    found = known.find([_cut(text, extra) for text in monitor.each(texts)])

    def try_also(shorter: Any) -> None:
        lacking = as_list(np.flatnonzero(found < 0))
        found[lacking] = known.find([shorter(texts[at]) for at in monitor.each(lacking)])

    try_also(lambda text: _LAST_PART.sub("", text))
    if len(lengths := set(map(len, ids))) == 1 and not isinstance(tracts.ids[0], int):
        length = lengths.pop()
        # A short whole code is more likely that of a tract which is missing.
        if extra or length > 4:
            try_also(lambda text: text[:length])
    if (found < 0).all():
        raise InputError(
            f"{where} (RESIDENT_TRACT) holds {few(values, 3)}, and none of these is, or starts "
            f"with, an id of {tracts.title} ({few(tracts.ids, 3)}). Check both it and TRACT_ID."
        )
    if extra:
        at = int(np.argmax(found >= 0))
        monitor.info(
            f"Residents join their tracts by the start of their code: {label_text(values[at])} is "
            f"in {tracts.ids[found[at]]}."
        )
    _refuse_twins(tracts, found)
    return found[value_of]


def _refuse_twins(tracts: Rows, found: IntArray) -> None:
    """A code finds the first tract with its id, which is right only if the others say the same."""
    ids, fields = tracts.ids, filter(None, map(tracts.source.field, ("COUNT", "TOTAL")))
    used = {ids[row] for row in np.unique(found[found >= 0])}
    figures = set(zip(ids, *(map(label_text, tracts.values(field)) for field in fields)))
    if twins := repeated([tract for tract, *_ in figures if tract in used]):
        raise InputError(
            f"In {tracts.title}, several rows with different figures share an id "
            f"({few(sorted(twins))}), so residents cannot be joined by it. Choose a unique field "
            "as TRACT_ID, or keep one row for each tract."
        )


def _cut(text: str, extra: int) -> str:
    return text[: max(0, len(text) - extra)]
