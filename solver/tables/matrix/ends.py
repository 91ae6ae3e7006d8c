"""Matches the ids in a travel matrix with those of the residents and the sites."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import compress
from typing import Any

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray, IntArray, as_list
from ...errors import InputError
from ...monitor import Monitor
from ...wording import counted
from ..ids import DIGITS, KnownIds, match_ids
from ..labels import distinct, few, label_text
from ..source import Source

# Cells of a layer that are worth reading again, to suggest a better id field.
_MOST_CELLS_SEARCHED = 2_000_000
# pandas would size its hash table for the rows, of which few have an id of their own.
_FIRST_TABLE_SIZE = 1024

Factors = tuple[Any, Any]


class Ends:
    """The residents or the sites, as a matrix knows them. `parameter` chooses their id field.

    `first` is each one's first feature with the same id.
    """

    def __init__(
        self,
        source: Source,
        parameter: str,
        noun: str,
        ids: Sequence[Any],
        points: FloatArray,
        monitor: Monitor,
    ) -> None:
        self.source, self.parameter, self.noun = source, parameter, noun
        self.ids, self.points = ids, points
        self.known = KnownIds(ids, monitor)
        self.first = self.known.find(ids if self.known.numbers is None else self.known.numbers)

    def share_known(self, values: Sequence[Any]) -> float:
        """The share of the different values that are among these ids."""
        return float((self.known.find(distinct(values)[0]) >= 0).sum() / max(1, len(set(values))))

    def some(self, chosen: BoolArray) -> str:
        return f"{counted(int(chosen.sum()), self.noun)} ({few(compress(self.ids, chosen))})"

    def refuse_shared_ids(self) -> None:
        elsewhere = np.abs(self.points - self.points[self.first]).max(axis=1) > 1e-6
        if elsewhere.any():
            raise InputError(
                f"Sites at different places share an id ({few(compress(self.ids, elsewhere))}), "
                "so the matrix cannot tell them apart. Give every site, existing ones too, its own "
                "id (SITE_ID, EXISTING_SITE_ID)."
            )


class IdColumn:
    """A matrix's ids: `codes` has each row's place in the different `values`, or -1 for NULL."""

    def __init__(self, where: str, parts: list[Factors]) -> None:
        self.where = where
        self._found: dict[Ends, IntArray] = {}
        merged, self.values = factors(np.concatenate([different for _, different in parts]))
        own = np.split(merged, np.cumsum([len(different) for _, different in parts]))
        self.codes = np.concatenate([_taken(new, part[0]) for new, part in zip(own, parts)])

    def share_listed(self, ends: Ends) -> float:
        """The share of these features that have one of the ids."""
        return float(np.isin(ends.first, self._find(ends)).mean())

    def match(self, ends: Ends, monitor: Monitor) -> IntArray:
        """Each row's first feature with that id, or -1."""
        values, found = self.values, self._find(ends)
        unmatched = [v for v in monitor.each(as_list(values[found < 0])) if label_text(v)]
        field = ends.source.field(ends.parameter)
        own = f"the “{field}” values" if field else "the feature ids"
        theirs = f"{own} of {ends.source.title} ({few(ends.ids, 3)})"
        better = _better_field(ends, values, monitor) if unmatched else None
        cure = f"Choose the field with the matrix's ids as {ends.parameter}"
        cure += f": “{better}” holds them all." if better else "."
        suspects = unmatched if field else [v for v in unmatched if v in (0, "0")] or unmatched
        if len(suspects) == 1 and not better:
            self._refuse_shift(ends, label_text(suspects[0]), found, theirs, bool(field))
        if (found < 0).all() or (better and not field):
            raise InputError(
                f"{self.where} holds ids ({few(unmatched, 3)}) that do not match {theirs}. {cure}"
            )
        if not field:
            monitor.info(f"{self.where} is matched with {theirs}, as {ends.parameter} is empty.")
        if unmatched:
            monitor.warn(
                f"{self.where} holds {counted(len(unmatched), 'id')} ({few(unmatched)}) with no "
                f"single match among {theirs}. Their costs are not used."
                + (f" {cure}" if better else "")
            )
        monitor.check()
        return _taken(found, self.codes)

    def _find(self, ends: Ends) -> IntArray:
        if ends not in self._found:
            self._found[ends] = ends.known.find(self.values).astype(np.int32)
        return self._found[ends]

    def _refuse_shift(
        self, ends: Ends, stranger: str, found: IntArray, theirs: str, has_field: bool
    ) -> None:
        """One id just beyond one end of the layer's numbers, where the other end has no row."""
        numbers = ends.known.numbers
        if numbers is None or numbers.min() > 2 or not stranger.removesuffix(".0").isdecimal():
            return
        low, high, number = int(numbers.min()), int(numbers.max()), int(float(stranger))
        listed = numbers[found[found >= 0]]
        is_lower = number == low - 1 and (high not in listed or not (has_field or number))
        if is_lower or (number == high + 1 and low not in listed):
            start = low - 1 if is_lower else low + 1
            raise InputError(
                f"{self.where} counts from {start}, but {theirs} count from {low}, so each "
                f"{ends.noun} would get another's trips. Give the layer a field that counts from "
                f"{start} in the matrix's order (“Add autoincremental field”), and choose it as "
                f"{ends.parameter}."
            )


def factors(values: Any, as_integers: bool = False) -> Factors:
    """Each value's place among the different ones, and those. Integers are matched faster."""
    codes, different = pd.factorize(values, size_hint=_FIRST_TABLE_SIZE)
    if as_integers and different.dtype == object:
        texts = [label_text(value) for value in different]
        if all(text.isdecimal() and len(text) <= DIGITS for text in texts):
            different = np.array(texts, dtype=object).astype(np.int64)
    return codes.astype(np.int32), different


def _taken(values: IntArray, places: IntArray) -> IntArray:
    """The place -1 gives -1."""
    return np.append(values, np.int32(-1))[places]


def _better_field(ends: Ends, values: Any, monitor: Monitor) -> str | None:
    """A field of the layer that holds all of the matrix's ids, if there is one."""
    if max(ends.source.count, len(values)) * len(ends.source.names) > _MOST_CELLS_SEARCHED:
        return None
    rows = ends.source.read(ends.source.names, Monitor(cancelled=monitor.cancelled))
    chosen = ends.source.field(ends.parameter)
    found = ((name, match_ids(values, rows.values(name), monitor)) for name in ends.source.names)
    return next((name for name, places in found if name != chosen and (places >= 0).all()), None)
