"""What every algorithm shares: progress, Cancel, and errors without a traceback."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)

from ...solver.errors import FairSiteError
from ...solver.monitor import Monitor


@dataclass(frozen=True)
class Run:
    """One run's state, which is kept off the algorithm object so that runs can overlap."""

    algorithm: QgsProcessingAlgorithm
    parameters: dict[str, Any]
    context: QgsProcessingContext
    feedback: QgsProcessingFeedback
    monitor: Monitor


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses import NumPy and the solver inside `execute`, so the plugin loads without."""

    def createInstance(self) -> Algorithm:
        return type(self)()

    def execute(self, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        monitor = Monitor(
            cancelled=feedback.isCanceled,
            info=feedback.pushInfo,
            on_warning=feedback.pushWarning,
            progress=lambda done: feedback.setProgress(100 * done),
        )
        try:
            return self.execute(Run(self, parameters, context, feedback, monitor))
        except FairSiteError as error:
            message = str(error)
        # Raised outside the handler, or QGIS prints the chained traceback.
        raise QgsProcessingException(message)
