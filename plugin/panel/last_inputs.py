"""The inputs that the panel read last, so that trying another goal does not route again."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingUtils, QgsProviderRegistry

from ...solver.monitor import Monitor
from ..run import Run

if TYPE_CHECKING:
    from ..reading.inputs import Inputs

# Reading looks at none of these. A change of any other parameter makes it start again.
_AFTER_READING = {
    "GOAL", "STANDARD", "COVERED_SHARE", "FAIRNESS", "FAIR_GROUPS", "NEW_SITES", "CLOSE_SITES",
    "PINNED_SITES", "BARRED_SITES", "BUDGETS", "RISK", "CONFIDENCE", "METHOD", "SOLVER",
    "TIME_LIMIT", "TARGET_GAP", "SEED", "PLAN_NAME",
}  # fmt: skip


class LastInputs:
    """What reading said is kept too, and said again, as each plan's report lists the warnings."""

    def __init__(self) -> None:
        self._edits = 0
        self._last: tuple[Any, Inputs, list[str], list[str]] | None = None

    def forget(self) -> None:
        """A reading that is under way will not be used again either."""
        self._edits += 1
        self._last = None

    def read(self, run: Run, monitor: Monitor, need_tracts: bool) -> Inputs:
        from ..reading.read import read_inputs

        key, last = self._key(run), self._last
        if last is not None and last[0] == key:
            _, inputs, lines, warnings = last
            for line in lines:
                monitor.info(line)
            for warning in warnings:
                monitor.warn(warning)
            return inputs

        self._last, lines = None, []

        def note(line: str) -> None:
            lines.append(line)
            monitor.info(line)

        noting = replace(monitor, info=note, on_warning=monitor.warn, warnings=[])
        inputs = read_inputs(replace(run, monitor=noting), noting, need_tracts)
        if key[0] == self._edits:
            self._last = key, inputs, lines, noting.warnings
        return inputs

    def _key(self, run: Run) -> tuple[int, dict[str, Any]]:
        """Equal for two runs that would read the same."""
        state = {}
        for definition in run.algorithm.parameterDefinitions():
            name, value = definition.name(), run.parameters.get(definition.name())
            if value is not None and name not in _AFTER_READING and not definition.isDestination():
                state[name] = value, _version(run, definition.type(), value)
        return self._edits, state


def _version(run: Run, kind: str, value: Any) -> Any:
    """When a file was last changed, perhaps by another program. A server does not say."""
    if kind == "source":
        layer = QgsProcessingUtils.mapLayerFromString(value, run.context, False)
        if layer is not None and layer.providerType() != "memory":
            parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
            if not parts.get("path"):
                return object()
            value = parts["path"]
    is_file = kind in ("source", "file") and os.path.exists(value)
    return os.path.getmtime(value) if is_file else None
