"""Ids: matching one table's with another's."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..arrays import IntArray, as_list
from ..monitor import Monitor
from .labels import label_key, label_text

_FORMS = (
    # The Census Bureau's GEO_ID, as 1400000US06001400100.
    r"\d{3}[0-9A-Z]{2}(?:\d\d)?US(\d*)",
    # NHGIS's GISJOIN has a 0 after the state and after the county.
    r"G(\d\d)0(?:(\d{3})0(\d{6}|\d{7}|\d{10})?)?",
    # Statistics Canada's DGUID: year, type and schema come first.
    r"(?:19|20)\d\d[ASCZ]\d{4}([\d.]+)",
    # Nomis writes "E01000001 : City of London 001A", and at times a type before that.
    r"(?:\w+:)?([EWSNK]\d{8})(?: ?: .*)?",
    # What keeps a spreadsheet from dropping the leading zeros.
    r"(?:'|=\")(\d+)\"?",
)
_WRAPPED = re.compile("|".join(f"(?:{form})" for form in _FORMS), re.IGNORECASE)
_NUMBER = re.compile(r"0*(\d+?)(?:[.,](\d*?)0*)?")
# The most digits that a 64-bit integer always holds.
DIGITS = 18


def area_code(text: str) -> str:
    """A census area's code without its publisher's wrapping. Any other text stays as it is."""
    found = None if text.isdigit() else _WRAPPED.fullmatch(text)
    return text if found is None else "".join(filter(None, found.groups()))


def _number_key(value: Any) -> str:
    key = label_key(area_code(label_text(value)))
    number = _NUMBER.fullmatch(key)
    return f"{number[1]}.{number[2] or ''}" if number else key


def _whole_number(value: Any) -> int:
    """-1 for anything else."""
    if type(value) is int and value < 10**DIGITS:
        return max(value, -1)
    if type(value) is str and value.isdecimal() and len(value) <= DIGITS:
        return int(value)
    digits = _number_key(value)
    is_whole = digits.endswith(".") and digits[:-1].isdecimal() and len(digits) <= DIGITS + 1
    return int(digits[:-1]) if is_whole else -1


class KnownIds:
    """Finds other tables' ids among these.

    A value with no exact match may differ in case, spacing, type, leading zeros, zero decimals or
    its publisher's wrapping, so long as that fits only one of the known ids.
    """

    def __init__(self, ids: Sequence[Any], monitor: Monitor) -> None:
        self.ids, self._monitor = ids, monitor
        self._places: dict[Callable[[Any], str], dict[str, int]] = {}
        self.numbers = self._as_numbers()
        """The ids as integers, if they all are and none differs only in its leading zeros."""
        if self.numbers is not None:
            self._sorted, self._first = np.unique(self.numbers, return_index=True)

    def find(self, values: Any) -> IntArray:
        """Each value's first place among the ids, or -1."""
        each = self._monitor.each
        if self.numbers is not None:
            if not isinstance(values, np.ndarray) or values.dtype.kind != "i":
                values = np.fromiter(map(_whole_number, each(values)), np.int64)
            # In order, the searches stay in the cache.
            order, at = np.argsort(values), np.empty(len(values), dtype=np.intp)
            at[order] = np.searchsorted(self._sorted[:-1], values[order])
            return np.where(self._sorted[at] == values, self._first[at], -1)
        values = as_list(values) if isinstance(values, np.ndarray) else values
        found = np.full(len(values), -1, dtype=np.intp)
        for key_of in (label_text, label_key, _number_key):
            unmatched = as_list(np.flatnonzero(found < 0))
            if unmatched:
                places = self._by(key_of)
                found[unmatched] = [places.get(key_of(values[at]), -1) for at in each(unmatched)]
        return found

    def _by(self, key_of: Callable[[Any], str]) -> dict[str, int]:
        """Each key's first place, or -1 where different ids share it."""
        if key_of not in self._places:
            places: dict[str, int] = {}
            for place, value in enumerate(self._monitor.each(self.ids)):
                first = places.setdefault(key := key_of(value), place)
                if first not in (place, -1) and label_text(self.ids[first]) != label_text(value):
                    places[key] = -1
            self._places[key_of] = places
        return self._places[key_of]

    def _as_numbers(self) -> IntArray | None:
        kinds = set(map(type, self.ids))
        if kinds == {int} and min(self.ids) >= 0 and max(self.ids) < 10**DIGITS:
            return np.array(self.ids, dtype=np.int64)
        is_digits = kinds == {str} and all(map(str.isdecimal, self.ids))
        if is_digits and max(map(len, self.ids)) <= DIGITS:
            numbers = np.fromiter(map(int, self.ids), np.int64)
            different = len(np.unique(numbers))
            if different == len(numbers) or different == len(set(self.ids)):
                return numbers
        return None


def match_ids(values: Sequence[Any], known: Sequence[Any], monitor: Monitor) -> IntArray:
    """Each value's first place in `known`, or -1."""
    return KnownIds(known, monitor).find(values)


def repeated(ids: Sequence[Any]) -> list[Any]:
    """The ids that occur more than once."""
    if len(set(ids)) == len(ids):
        return []
    return [value for value, count in Counter(ids).items() if count > 1]
