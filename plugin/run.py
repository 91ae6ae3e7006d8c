"""One run of a tool."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProcessingFeedback

from ..solver.monitor import Monitor
from .parameters.values import Values


@dataclass(frozen=True)
class Run:
    """One run's state, which is kept off the algorithm object so that runs can overlap.

    `without_aliases` holds the texts that name groups, respelled with the fields' own names. An
    alias may live in the project alone, where the command that repeats the run would not find it.
    """

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    monitor: Monitor
    without_aliases: dict[str, str] = field(default_factory=dict)

    @property
    def values(self) -> Values:
        return Values(self.algorithm, self.parameters, self.context)
