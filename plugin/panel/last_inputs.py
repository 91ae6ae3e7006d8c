"""The inputs that the panel read last, so that trying another goal does not route again."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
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
    "TIME_LIMIT", "TARGET_GAP", "SEED", "PLAN_NAME", "SITE_LABEL", "SPENDING_LIMIT", "WHOLE",
    "WARDS", "WARD_NAME", "MIN_PER_WARD", "KEEP_IN_WARD", "CONTIGUOUS", "MIN_LOAD", "ASSIGNMENTS",
}  # fmt: skip


@dataclass(frozen=True)
class Said:
    """What a run has noted, to be said again where the work is not done again."""

    lines: list[str]
    warnings: list[str]
    decisive: list[str]
    without_aliases: dict[str, str]

    @classmethod
    def by(cls, run: Run, lines: Sequence[str] = ()) -> Said:
        warnings, decisive = run.monitor.warnings, run.monitor.decisive_warnings
        return cls(list(lines), list(warnings), list(decisive), dict(run.without_aliases))

    def repeat(self, run: Run, monitor: Monitor) -> None:
        run.without_aliases.update(self.without_aliases)
        for line in self.lines:
            monitor.info(line)
        for warning in self.warnings:
            monitor.warn(warning, decisive=warning in self.decisive)


class LastInputs:
    """`parameters` are those of the last reading, which may still be under way."""

    def __init__(self) -> None:
        self.parameters: dict[str, Any] = {}
        self._edits = 0
        self._last: tuple[Any, Inputs, Said] | None = None

    def forget(self) -> None:
        """A reading that is under way will not be used again either."""
        self._edits += 1
        self._last = None

    def read(self, run: Run, monitor: Monitor, need_tracts: bool) -> Inputs:
        from ..reading.read import read_inputs

        key, last = self._key(run), self._last
        if last is not None and last[0] == key:
            last[2].repeat(run, monitor)
            return last[1]

        self._last, self.parameters, lines = None, run.parameters, []

        def note(line: str) -> None:
            lines.append(line)
            monitor.info(line)

        noting = replace(
            monitor, info=note, on_warning=lambda _: None, warnings=[], decisive_warnings=[]
        )
        reading = replace(run, monitor=noting)
        try:
            inputs = read_inputs(reading, noting, need_tracts)
        finally:
            Said.by(reading).repeat(run, monitor)
        if key[0] == self._edits and self.parameters is run.parameters:
            self._last = key, inputs, Said.by(reading, lines)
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
