"""An input layer: its fields by name, and its rows in runs, with progress and Cancel."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any

from qgis.core import QgsCoordinateReferenceSystem, QgsVectorLayer

from ....solver.errors import InputError
from ....solver.monitor import Monitor
from ....solver.wording import counted
from ...host.compat import WKB_NONE
from ...host.layer_lock import turn_to_open
from ...parameters.values import Values
from .. import limits
from . import stray_rows
from .labels import few, label_key, label_text, name_key
from .numbers import Notation
from .row_readers import UNREADABLE, Shaper, Types
from .rows import Rows
from .table_files import open_table

if TYPE_CHECKING:
    from ...run import Run

_TOP = 50
# What QGIS calls the columns of a table whose header it did not find.
_UNNAMED = re.compile(r"field_?(\d+)", re.IGNORECASE)


def open_source(run: Run, parameter: str) -> Source | None:
    """None where the parameter is empty."""
    if parameter != "NETWORK":
        from ..source import open_source as open_frames

        return open_frames(run, parameter)  # type: ignore[return-value]
    return Source(run.values, parameter, run.monitor) if run.values.given(parameter) else None


def need_source(run: Run, parameter: str) -> Source:
    source = open_source(run, parameter)
    if source is None:
        raise InputError(f"No layer is given as {parameter}. Choose one.")
    return source


class Source:
    """Honours the layer's filter and "selected features only". `count` is 0 where unknown.

    `top` holds the first rows. `labels` holds a second row of headings, by field.
    """

    def __init__(self, values: Values, parameter: str, monitor: Monitor) -> None:
        self._values, self._parameter = values, parameter
        opened = open_table(values, parameter, monitor)
        self.title, self._reader = opened.title, opened.reader
        features = self._features = opened.features
        self.crs = QgsCoordinateReferenceSystem() if features is None else features.sourceCrs()
        self.geometry_type = WKB_NONE if features is None else features.wkbType()
        self.has_geometry = self.geometry_type != WKB_NONE
        self.fields, self.count = self._reader.fields, self._reader.count
        self.names = [field.name() for field in self.fields]
        self._places = {name: place for place, name in enumerate(self.names)}
        limits.check_features(parameter, self.title, self.count)
        ids, columns, is_shapeless = self._reader.top(_TOP)
        self.is_empty = not ids
        self.marks = Notation.of_table(
            ("", ".", ",")[values.choice("DECIMAL_MARK")],
            columns,
            values.text("NO_VALUE_CODES"),
            values.text("ZERO_CODES"),
        )
        self.top = Rows(self.title, self.marks, ids, dict(zip(self.names, columns)), [])
        self.labels: dict[str, str] = {}
        self._headings_id = None
        if len(ids) > 1 and is_shapeless[0] and self._starts_with_headings(columns):
            self.labels = {name: label_text(cells[0]) for name, cells in zip(self.names, columns)}
            self._headings_id = ids[0]
            self.top.remove([0])

    def aliases(self) -> dict[str, str]:
        """Processing opens a file without its style, which is where its aliases are kept."""
        path, layer = self._values.file(self._parameter)
        if path and (path.suffix.lower() == ".gpkg" or path.with_suffix(".qml").exists()):
            address = f"{path}|layername={layer}" if layer else str(path)
            with turn_to_open():
                if aliases := QgsVectorLayer(address, "", "ogr").attributeAliases():
                    return dict(aliases)
        fields = self.fields if self._features is None else self._features.fields()
        return {field.name(): field.alias() for field in fields}

    def find_field(self, name: str) -> str | None:
        """The field's own name, which may differ from `name` in case and spacing."""
        if name in self._places:
            return name
        for key_of in (label_key, name_key, _without_accents):
            found = [own for own in self.names if key_of(own) == key_of(name)]
            if len(found) == 1 and (
                key_of is not _without_accents or UNREADABLE in name + found[0]
            ):
                return found[0]
        found = [own for own, label in self.labels.items() if label_key(label) == label_key(name)]
        unnamed = _UNNAMED.fullmatch(name)
        if unnamed and self._features is None:
            found = self.names[int(unnamed[1]) - 1 :][:1]
        return found[0] if len(found) == 1 else None

    def field(self, parameter: str) -> str | None:
        """The field that a parameter names, if it names one."""
        name = self._values.text(parameter)
        return None if name is None else self._need_field(name, parameter)

    def several_fields(self, parameter: str) -> list[str]:
        """QGIS cuts a list at every semicolon, those inside a name too."""
        texts, names = self._values.texts(parameter), []
        while texts:
            joined = (";".join(texts[:end]) for end in range(len(texts), 0, -1))
            end = next((len(texts) - at for at, j in enumerate(joined) if self.find_field(j)), 0)
            if end:
                names.append(";".join(texts[:end]))
                texts = texts[end:]
            elif len(parts := texts[0].split(";" if ";" in texts[0] else ",")) > 1:
                texts = [*filter(None, parts), *texts[1:]]
            else:
                names.append(texts.pop(0))
        return list(dict.fromkeys(self._need_field(name, parameter) for name in names))

    def read(
        self, fields: Sequence[str | None], monitor: Monitor, shaper: Shaper | None = None
    ) -> Rows:
        """All rows of `fields`, skipping None. `shaper` says what to keep of each geometry.

        A plain table gives its first two fields and its last as well, which show its stray rows.
        """
        rows = Rows(self.title, self.marks, [], {}, [])
        more = [] if self.has_geometry else [*self.names[:2], *self.names[-1:]]
        for run in self.runs([*fields, *more], monitor, shaper):
            rows.extend(run)
        # A selection comes in an order that changes from run to run, and a plan must not.
        rows.sort()
        if stray_rows.ends_with_total([rows.columns[name] for name in more[:-1]]):
            rows.remove([len(rows) - 1])
            monitor.warn(f"The last row of {self.title} is a row of totals, and is skipped.")
        return rows

    def runs(
        self,
        fields: Sequence[str | None],
        monitor: Monitor,
        shaper: Shaper | None = None,
        types: Types | None = None,
    ) -> Iterator[Rows]:
        """As `read`, some thousands of rows at a time."""
        names = list(dict.fromkeys(name for name in fields if name is not None))
        places = [self._places[self._need_field(name, self._parameter)] for name in names]
        done, told = 0, False
        for ids, columns, shapes in self._reader.batches(places, shaper, types):
            run = Rows(self.title, self.marks, ids, dict(zip(names, columns)), shapes)
            if isinstance(ids, list):
                self._remove_stray_rows(run, dict(zip(places, columns)), monitor)
                told = told or self._tell_of_encoding(run, monitor)
            done += len(run)
            limits.check_features(self._parameter, self.title, done)
            monitor.check()
            monitor.progress(done / max(1, done, self.count))
            if len(run):
                yield run
        if not done:
            raise InputError(
                f"There are no features in {self.title}, given as {self._parameter}. Check the "
                "layer, its filter, and whether “Selected features only” is on."
            )

    def _starts_with_headings(self, columns: list[list[Any]]) -> bool:
        """A first area whose cells are all suppressed has words there too."""
        coded = [[None] if self.marks.is_code(column[0]) else column for column in columns]
        return stray_rows.starts_with_headings(coded)

    def _remove_stray_rows(self, run: Rows, columns: dict[int, Any], monitor: Monitor) -> None:
        if self._headings_id is not None and self._headings_id in run.ids:
            run.remove([run.ids.index(self._headings_id)])
            say = monitor.info if self._parameter == "TABLE" else monitor.warn
            say(
                f"The first row of {self.title} holds headings ({few(self.labels.values())}), "
                "not data, and is skipped."
            )
        notes = [] if self.has_geometry else stray_rows.notes(columns, len(self.names))
        if notes:
            monitor.info(
                f"Skipped in {self.title}: {counted(len(notes), 'row')} of notes "
                f"({few((columns[0][at] for at in notes), 2)})."
            )
            run.remove(notes)

    def _tell_of_encoding(self, run: Rows, monitor: Monitor) -> bool:
        if not self._reader.guessed_encoding:
            return False
        texts = (text for name, column in run.columns.items() for text in (name, *column))
        example = next((t for t in texts if isinstance(t, str) and not t.isascii()), None)
        if example is not None:
            monitor.warn(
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


def _without_accents(name: str) -> str:
    """The same for a name and for what is left of it when read in the wrong encoding."""
    return re.sub(r"[^\x00-\x7f]+", "?", label_key(name))
