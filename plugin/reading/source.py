"""An input layer: its fields by name, and its rows in runs, with progress and Cancel."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

from qgis.core import QgsFeatureRequest, QgsField, QgsGeometry, QgsProcessingFeatureSource

from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ..compat import REQUEST_NO_GEOMETRY, SKIP_VALIDITY_CHECKS, WKB_NONE, plain
from ..parameters.values import Values
from . import limits
from .labels import few, label_key
from .rows import Rows

if TYPE_CHECKING:
    from ..algorithms.base import Run

Shaper = Callable[[QgsGeometry], Any]
_RUN = 5_000
_SIMPLE_TYPES = {int, float, str, bool, type(None)}


def values_of(run: Run) -> Values:
    return Values(run.algorithm, run.parameters, run.context)


def open_source(run: Run, parameter: str) -> Source | None:
    """None where the parameter is empty."""
    values = values_of(run)
    if not values.given(parameter):
        return None
    features = run.algorithm.parameterAsSource(run.parameters, parameter, run.context)
    if features is None:
        raise InputError(
            f"The layer “{values.text(parameter)}” given as {parameter} cannot be opened. Check "
            "its path, and that QGIS can load it as a vector layer."
        )
    return Source(values, parameter, features)


def need_source(run: Run, parameter: str) -> Source:
    source = open_source(run, parameter)
    if source is None:
        raise InputError(f"No layer is given as {parameter}. Choose one.")
    return source


class Source:
    """Honours the layer's filter and "selected features only". `count` is 0 where unknown."""

    def __init__(
        self, values: Values, parameter: str, features: QgsProcessingFeatureSource
    ) -> None:
        self._values, self._parameter, self._features = values, parameter, features
        self.title = f"layer “{features.sourceName()}”"
        self.crs = features.sourceCrs()
        self.has_geometry = features.wkbType() != WKB_NONE
        self.fields = [QgsField(field) for field in features.fields()]
        self.decimal_mark = ("", ".", ",")[values.choice("DECIMAL_MARK")]
        self.count = max(0, features.featureCount())
        limits.check_features(parameter, self.title, self.count)

    @property
    def names(self) -> list[str]:
        return [field.name() for field in self.fields]

    @property
    def is_empty(self) -> bool:
        return next(self._runs([], None, Monitor()), None) is None

    def find_field(self, name: str) -> str | None:
        """The field's own name, which may differ from `name` in case and spacing."""
        if name in self.names:
            return name
        for key_of in (label_key, _without_accents):
            found = [own for own in self.names if key_of(own) == key_of(name)]
            if len(found) == 1 and (key_of is label_key or "\ufffd" in name + found[0]):
                return found[0]
        return None

    def field(self, parameter: str) -> str | None:
        """The field that a parameter names, if it names one."""
        name = self._values.text(parameter)
        return None if name is None else self._need_field(name, parameter)

    def several_fields(self, parameter: str) -> list[str]:
        names = []
        for text in self._values.texts(parameter):
            names += [text] if self.find_field(text) else re.split("[;,]", text)
        return list(dict.fromkeys(self._need_field(name, parameter) for name in names if name))

    def read(
        self, fields: Sequence[str | None], monitor: Monitor, shaper: Shaper | None = None
    ) -> Rows:
        """All rows of `fields`, skipping None. `shaper` says what to keep of each geometry."""
        rows = Rows(self.title, self.decimal_mark, [], {}, [])
        for run in self.runs(fields, monitor, shaper):
            rows.extend(run)
        return rows

    def runs(
        self, fields: Sequence[str | None], monitor: Monitor, shaper: Shaper | None = None
    ) -> Iterator[Rows]:
        """As `read`, a few thousand rows at a time."""
        names = list(dict.fromkeys(name for name in fields if name is not None))
        places = [self.names.index(self._need_field(name, self._parameter)) for name in names]
        done = 0
        for ids, columns, shapes in self._runs(places, shaper, monitor):
            done += len(ids)
            limits.check_features(self._parameter, self.title, done)
            monitor.check()
            monitor.progress(done / max(done, self.count))
            yield Rows(self.title, self.decimal_mark, ids, dict(zip(names, columns)), shapes)
        if not done:
            raise InputError(
                f"There are no features in {self.title}, given as {self._parameter}. Check the "
                "layer, its filter, and whether “Selected features only” is on."
            )

    def _runs(
        self, places: list[int], shaper: Shaper | None, monitor: Monitor
    ) -> Iterator[tuple[list[int], list[list[Any]], list[Any]]]:
        request = QgsFeatureRequest().setSubsetOfAttributes(places)
        if shaper is None:
            request.setFlags(request.flags() | REQUEST_NO_GEOMETRY)
        features = self._features.getFeatures(request, SKIP_VALIDITY_CHECKS)
        while run := list(islice(features, _RUN)):
            columns = [_plain([feature[place] for feature in run]) for place in places]
            shapes = [shaper(feature.geometry()) for feature in run] if shaper else []
            yield [feature.id() for feature in run], columns, shapes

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


def _plain(values: list[Any]) -> list[Any]:
    return values if set(map(type, values)) <= _SIMPLE_TYPES else [plain(v) for v in values]
