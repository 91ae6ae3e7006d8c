"""A table that was given for a parameter: its fields by name, and its rows in runs."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from ..arrays import FloatArray, as_list
from ..errors import InputError
from ..monitor import Monitor
from . import limits
from .labels import UNREADABLE, few, label_key, label_text, name_key, unique_names
from .numbers import Notation, NumberColumn, is_number, is_word
from .rows import ID, NOTE, SHAPE, Rows

FIRST_ROWS = 50
"""How many rows are looked at to recognise a table."""
# What QGIS calls the columns of a table whose header it did not find.
UNNAMED = re.compile(r"field_?(\d+)", re.IGNORECASE)
_CENSUS_HEADINGS = ("id", "id2", "geography", "geographicareaname", "gisjoinmatchcode")


class Options(Protocol):
    """A run's settings by their Processing names. One that is not given is None, empty or 0."""

    def given(self, name: str) -> bool: ...
    def changed(self, name: str) -> bool: ...
    def text(self, name: str) -> str | None: ...
    def texts(self, name: str) -> list[str]: ...
    def number(self, name: str) -> float | None: ...
    def choice(self, name: str, absent: int | None = None) -> int: ...
    def switch(self, name: str) -> bool: ...


class Types(NamedTuple):
    """Lets a reader parse these fields itself, in blocks where they hold only plain numbers.

    The `columns` that take the `real` fields know how those are written.
    """

    whole: list[str]
    real: list[str]
    columns: list[NumberColumn]


class Reader:
    """Gives a table's rows as frames. This one holds them in a frame already.

    `count` is 0 where unknown. `guessed_encoding` may turn true as rows are read.
    """

    guessed_encoding = False

    def __init__(self, frame: pd.DataFrame) -> None:
        self._frame, self.count = frame, len(frame)
        self.names = [name for name in frame if name not in (ID, SHAPE, NOTE)]

    def blocks(
        self, fields: list[str], shaper: Any = None, types: Types | None = None
    ) -> Iterator[pd.DataFrame]:
        """Columns hold numbers, or objects with None for NULL. `shaper` is for a layer's reader."""
        yield self._frame[[*fields, *(name for name in (ID, SHAPE, NOTE) if name in self._frame)]]

    def first_rows(self) -> pd.DataFrame:
        return next(self.blocks(self.names), pd.DataFrame(columns=self.names)).iloc[:FIRST_ROWS]


class Source:
    """`title` names the table in messages. `top` holds its first rows.

    `labels` holds a second row of headings, by field.
    """

    in_degrees = True
    copy_shape: Any = None
    """The shaper that keeps a layer's geometries whole."""

    def __init__(
        self, reader: Reader, title: str, parameter: str, options: Options, has_geometry: bool
    ) -> None:
        self._reader, self.title, self.parameter, self.options = reader, title, parameter, options
        self.names, self.count, self.has_geometry = reader.names, reader.count, has_geometry
        self._own_names = set(self.names)
        limits.check_features(parameter, title, self.count)
        top = reader.first_rows()
        self.is_empty = not len(top)
        self.top = Rows(self, top[top[NOTE].isna()] if NOTE in top else top, Monitor())
        columns = [self.top.values(name) for name in self.names]
        mark = ("", ".", ",")[options.choice("DECIMAL_MARK", 0)]
        codes = (options.text(name) or "" for name in ("NO_VALUE_CODES", "ZERO_CODES"))
        self.marks = Notation(mark, columns, *codes)
        self.labels: dict[str, str] = {}
        if len(self.top) > 1 and not self.top.shapes[0] and self._starts_with_headings(columns):
            self.labels = {name: label_text(cells[0]) for name, cells in zip(self.names, columns)}
            self._headings_id, self.top.frame = self.top.frame.index[0], self.top.frame.iloc[1:]

    @staticmethod
    def of_frame(
        frame: pd.DataFrame, parameter: str, options: Options, points: FloatArray | None = None
    ) -> Source:
        """A user's frame, whose index gives the ids unless a field is chosen for them.

        `points` has each row's longitude and latitude, with NaN for none.
        """
        names = unique_names([label_text(name) for name in frame.columns])
        columns = {name: _plain(frame.iloc[:, at]) for at, name in enumerate(names)}
        columns[ID] = pd.Series(list(frame.index), dtype=object)
        if points is not None:
            columns[SHAPE] = pd.Series(list(map(tuple, as_list(points))), dtype=object)
        title = f"the table “{parameter.lower()}”"
        return Source(Reader(pd.DataFrame(columns)), title, parameter, options, points is not None)

    def find_field(self, name: str | None) -> str | None:
        """The field's own name, which may differ from `name` in case and spacing."""
        if name is None or name in self._own_names:
            return name
        for key_of in (label_key, name_key, _without_accents):
            found = [own for own in self.names if key_of(own) == key_of(name)]
            if len(found) == 1 and (
                key_of is not _without_accents or UNREADABLE in name + found[0]
            ):
                return found[0]
        found = [own for own, label in self.labels.items() if label_key(label) == label_key(name)]
        if (unnamed := UNNAMED.fullmatch(name)) and hasattr(self._reader, "header"):
            found = self.names[int(unnamed[1]) - 1 :][:1]
        return found[0] if len(found) == 1 else None

    def field(self, parameter: str) -> str | None:
        """The field that a parameter names, if it names one."""
        name = self.options.text(parameter)
        return None if name is None else self._need_field(name, parameter)

    def several_fields(self, parameter: str) -> list[str]:
        """QGIS cuts a list at every semicolon, those inside a name too."""
        parts = [part for text in self.options.texts(parameter) for part in text.split(";") if part]
        names: list[str] = []
        while parts:
            ends = range(len(parts), 0, -1)
            end = next((end for end in ends if self.find_field(";".join(parts[:end]))), 0)
            names += [";".join(parts[:end])] if end else filter(None, parts[0].split(","))
            parts = parts[end or 1 :]
        return list(dict.fromkeys(self._need_field(name, parameter) for name in names))

    def read(self, fields: Sequence[str | None], monitor: Monitor, shaper: Any = None) -> Rows:
        """All rows of `fields`, skipping None. `shaper` says what to keep of each geometry."""
        # A row of totals is named in one of a plain table's first fields.
        naming = [] if self.has_geometry else self.names[:2]
        rows = Rows.joined(list(self.runs([*fields, *naming], monitor, shaper)))
        # A selection comes in an order that changes from run to run, and a plan must not.
        if not rows.frame.index.is_monotonic_increasing:
            rows.frame = rows.frame.sort_index()
        return rows

    def runs(
        self,
        fields: Sequence[str | None],
        monitor: Monitor,
        shaper: Any = None,
        types: Types | None = None,
    ) -> Iterator[Rows]:
        """As `read`, some thousands of rows at a time."""
        names = [self._need_field(name, self.parameter) for name in dict.fromkeys(fields) if name]
        left_out: list[str] = []
        self.rows_read, done, is_encoding_told = 0, 0, False
        for frame in self._reader.blocks(names, shaper, types):
            run = self._without_strays(Rows(self, frame, monitor, left_out))
            is_encoding_told = is_encoding_told or self._tell_of_encoding(run)
            self.rows_read, done = self.rows_read + len(frame), done + len(run)
            limits.check_features(self.parameter, self.title, done)
            monitor.check()
            monitor.progress(done / max(1, done, self.count))
            if len(run):
                yield run
        self.is_empty = not done
        self.refuse_empty()

    def refuse_empty(self) -> None:
        if self.is_empty:
            raise InputError(
                f"There are no features in {self.title}, given as {self.parameter}. Check the "
                "layer, its filter, and whether “Selected features only” is on."
            )

    # A layer of QGIS's does more in each of these.

    def read_points(self, fields: Sequence[str | None], monitor: Monitor) -> Rows:
        return self.read(fields, monitor)

    def points_of(self, rows: Rows) -> FloatArray:
        """A point on each shape that `copy_shape` kept."""
        return rows.points

    def carried(self, points: FloatArray, other: Any) -> FloatArray:
        """This table's points, in the coordinates of another source."""
        return points

    def aliases(self) -> dict[str, str]:
        return {}

    def _starts_with_headings(self, columns: list[list[Any]]) -> bool:
        """Whether the first row has words, and no number, above columns of numbers."""
        # A first area whose cells are all suppressed has words there too.
        columns = [[None] if self.marks.is_code(column[0]) else column for column in columns]
        if not columns or any(is_number(column[0]) for column in columns):
            return False
        above_numbers = sum(is_word(cells[0]) and any(map(is_number, cells)) for cells in columns)
        return above_numbers >= (1 if label_key(columns[0][0]) in _CENSUS_HEADINGS else 2)

    def _without_strays(self, run: Rows) -> Rows:
        if self.labels and (is_headings := run.frame.index == self._headings_id).any():
            if self.parameter == "TABLE":
                # A census table's labels are put to use, so nothing is lost.
                run.frame = run.frame[~is_headings]
            else:
                run.drop(is_headings, "as headings", detail=f", with {few(self.labels.values())},")
        if NOTE in run.frame:
            run.name_field = NOTE
            run.drop(run.frame[NOTE].notna().to_numpy(), "as notes")
            run = replace(run, frame=run.frame.drop(columns=NOTE), name_field=None)
        return run

    def _tell_of_encoding(self, run: Rows) -> bool:
        if not self._reader.guessed_encoding:
            return False
        fields = [name for name in run.frame if run.frame[name].dtype == object]
        texts = (text for name in fields for text in (name, *run.frame[name]))
        example = next((t for t in texts if isinstance(t, str) and not t.isascii()), None)
        if example is not None:
            run.monitor.warn(
                f"The text in {self.title} is not UTF-8, and was read as Western European "
                f"(Windows-1252), giving “{few([example])}”. If that is wrong, set the encoding in "
                "the layer's properties, or save the file as UTF-8."
            )
        return example is not None

    def _need_field(self, name: str, parameter: str) -> str:
        found = self.find_field(name)
        if found is None:
            raise InputError(
                f"There is no field “{name}” ({parameter}) in {self.title}. Its fields are: "
                f"{few(self.names, 20) or 'none'}."
            )
        return found


def _plain(column: pd.Series) -> pd.Series:
    """NumPy's numbers, or else objects with None for every kind of missing value."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind in "iuf":
        return column.reset_index(drop=True)
    values = (value.item() if isinstance(value, np.generic) else value for value in column)
    return pd.Series([None if gap else v for v, gap in zip(values, column.isna())], dtype=object)


def _without_accents(name: str) -> str:
    """The same for a name and for what is left of it when read in the wrong encoding."""
    return re.sub(r"[^\x00-\x7f]+", "?", label_key(name))
