"""Some fields of a table, held in a frame. This is the one place that drops rows."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ..arrays import BoolArray, FloatArray, as_list
from ..errors import InputError
from ..monitor import Monitor
from ..wording import counted
from .ids import repeated
from .labels import count_names, few, is_simple, label_text
from .numbers import NumberColumn, is_sentinel

if TYPE_CHECKING:
    from .source import Source

# Columns that travel with the rows, under names that no field has.
ID, SHAPE, NOTE = "\x01id", "\x01shape", "\x01note"


@dataclass
class Rows:
    """The frame's index finds each row in the `source`. `left_out` tells what was dropped.

    `key` is the field that gave the ids. Messages name a row by its `name_field`, or else its id.
    """

    source: Source
    frame: pd.DataFrame
    monitor: Monitor
    left_out: list[str] = field(default_factory=list)
    key: str | None = None
    name_field: str | None = None

    @staticmethod
    def joined(runs: Sequence[Rows]) -> Rows:
        return replace(runs[0], frame=pd.concat([run.frame for run in runs]))

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def title(self) -> str:
        return self.source.title

    @property
    def ids(self) -> list[Any]:
        return as_list(self.frame.get(ID, self.frame.index))

    @property
    def names(self) -> list[Any]:
        return self.ids if self.name_field is None else self.values(self.name_field)

    @property
    def shapes(self) -> list[Any]:
        """What was made of each geometry, or None where none was read."""
        return as_list(self.frame[SHAPE]) if SHAPE in self.frame else [None] * len(self)

    @property
    def points(self) -> FloatArray:
        """The shapes, where they are coordinates, with NaN for none."""
        if SHAPE not in self.frame:
            return np.full((len(self), 2), np.nan)
        points = np.fromiter(chain.from_iterable(self.shapes), float).reshape(-1, 2)
        points[~np.isfinite(points).all(axis=1)] = np.nan
        return points

    def put(self, column: str, values: Sequence[Any]) -> None:
        self.frame = self.frame.assign(**{column: pd.Series(values, self.frame.index, object)})

    def only(self, columns: Iterable[str | None]) -> Rows:
        """The same rows and ids, without the columns that are no longer needed."""
        kept = [name for name in dict.fromkeys([ID, *columns]) if name in self.frame]
        return replace(self, frame=self.frame[kept])

    def read_more(self, fields: Sequence[str], monitor: Monitor, shaper: Any = None) -> Rows:
        """Further fields of these rows, from their source."""
        again = self.source.read(fields, Monitor(cancelled=monitor.cancelled), shaper)
        more = Rows(self.source, again.frame.loc[self.frame.index], monitor)
        more.put(ID, self.names)
        return more

    def drop(
        self,
        chosen: BoolArray,
        reason: str,
        noun: str = "row",
        detail: str = "",
        decisive: bool = False,
    ) -> None:
        """Leave rows out, with a warning. The `reason` completes "Left out …"."""
        if chosen.any():
            self.monitor.warn(
                f"Left out {reason}: {self.some(chosen, noun)}{detail} of {self.title}.", decisive
            )
            self.left_out.append(f"{counted(int(chosen.sum()), noun)} {reason}")
            self.frame = self.frame[~chosen]

    def refuse(self, field: str, chosen: BoolArray, fault: str, cure: str) -> None:
        """The `fault` completes "The field …"."""
        if chosen.any():
            raise InputError(f"{self.where(field)} {fault} for {self.some(chosen)}. {cure}.")

    def account(self) -> str:
        """Ends a table's line of account."""
        key = f"“{self.key}”" if self.key else "their own numbers"
        read, gone = counted(self.source.rows_read, "row"), ", ".join(self.left_out) or "none"
        return f"Read: {read}, known by {key}. Left out: {gone}."

    def where(self, field: str) -> str:
        """Starts a sentence."""
        return f"The field “{field}” of {self.title}"

    def name(self, rows: Any) -> str:
        """The first few of the rows at these places."""
        return few(replace(self, frame=self.frame.iloc[rows[:6]]).names)

    def some(self, chosen: BoolArray, noun: str = "feature") -> str:
        """As in "2 features (7, 9)"."""
        return f"{counted(int(chosen.sum()), noun)} ({self.name(np.flatnonzero(chosen))})"

    def values(self, field: str) -> list[Any]:
        """Numbers, text, and None for NULL. Dates, lists and the like come as text."""
        values = as_list(self.frame[field])
        return values if is_simple(values) else [label_text(value) or None for value in values]

    def cells(self, field: str) -> Any:
        """As `values`, but an array where the frame holds the field as numbers."""
        column = self.frame[field]
        return column.to_numpy() if column.dtype.kind in "iuf" else self.values(field)

    def use_ids(self, field: str | None) -> None:
        """From here on the rows go by this field. The ids are all int or all str."""
        self.key = field
        ids = self.ids if field is None else self.values(field)
        if field is None and ID not in self.frame:
            return
        if set(map(type, ids)) != {int}:
            is_text = any(isinstance(value, str) for value in ids)
            ids = [label_text(value) for value in ids]
            if field and (blank := np.array([not text for text in ids])).any():
                ids = [text or f"feature {own}" for text, own in zip(ids, self.ids)]
                example = ids[np.argmax(blank)]
                self.warn_of_blanks(field, blank, f"They go by their feature id, as “{example}”.")
            if not is_text and all(re.fullmatch(r"-?\d{1,18}", text) for text in ids):
                ids = [int(text) for text in ids]
        self.put(ID, ids)

    def naming_field(self, fields: list[str]) -> str | None:
        """The first that gives every row a name of its own."""
        return next((name for name in fields if count_names(self.values(name)) == len(self)), None)

    def warn_of_repeated_ids(self, consequence: str) -> None:
        if self.key and (repeats := repeated(self.ids)):
            self.monitor.warn(
                f"{self.where(self.key)} repeats {counted(len(repeats), 'id')} ({few(repeats)}). "
                f"{consequence}"
            )

    def is_percent(self, field: str) -> bool:
        """Whether the values are written with a percent sign."""
        cells = self.cells(field)
        return isinstance(cells, list) and "%" in "".join([c for c in cells if type(c) is str])

    def numbers(self, field: str, *, counts: bool = False, infinite: bool = False) -> FloatArray:
        """With NaN for no value. `counts` says that they count people, or money."""
        column = NumberColumn(self.where(field), self.source.marks, counts)
        column.add(self.cells(field), self.name)
        numbers = column.finish(self.monitor)
        if counts and self.is_percent(field):
            raise InputError(
                f"{self.where(field)} holds percentages, but a count or an amount is needed. "
                "Choose another field."
            )
        if not infinite:
            self.refuse(field, np.isinf(numbers), "is infinite", "Correct or empty those values")
        return numbers

    def amounts(
        self, field: str, what: str, *, coded: bool = True, counts: bool = True, **more: bool
    ) -> FloatArray:
        """Numbers that cannot be negative. With `coded`, −999 and its like mean no value."""
        numbers = self.numbers(field, counts=counts, **more)
        if coded:
            numbers[is_sentinel(numbers)] = np.nan
        if (negative := numbers < 0).any():
            raise InputError(
                f"{self.where(field)} is negative for {self.some(negative)}, such as "
                f"{numbers[negative][0]:.10g}, but {what} must be 0 or more. Correct those values, "
                "or give them as NO_VALUE_CODES if they are a code for missing data."
            )
        return numbers

    def warn_of_blanks(
        self, field: str, blank: BoolArray, then: str, noun: str = "feature", decisive: bool = False
    ) -> None:
        if blank.any():
            self.monitor.warn(
                f"{self.where(field)} is empty for {self.some(blank, noun)}. {then}"
                + self.about_marks(field, blank),
                decisive,
            )

    def about_marks(self, field: str, chosen: BoolArray) -> str:
        """Ends a warning of rows with no value, where their cells may mean 0 instead."""
        cells = dict.fromkeys(map(label_text, self.frame[field][chosen]))
        marks = [cell for cell in cells if self.source.marks.may_be_0(cell)]
        if not marks:
            return ""
        return f" If “{few(marks, 3)}” stands for 0 in this table, give it as ZERO_CODES."
