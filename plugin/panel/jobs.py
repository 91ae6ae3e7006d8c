"""A tool at work in a thread of its own.

Unlike a QgsTask, it can be waited for, as it must be before its layers or its code go.
"""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QThread, pyqtSignal

from ...ui.panel.tools import Level, Message
from ...ui.window.steering import Steering


class _Feedback(QgsProcessingFeedback):
    """The tool finds its `steering` here, and leaves its `product`."""

    told = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.steering = Steering(self, is_watched=True)
        self.messages: list[Message] = []
        self.product: Any = None

    def pushInfo(self, text: str) -> None:
        self.messages.append((Level.INFO, text))
        self.told.emit(text)

    def pushWarning(self, text: str) -> None:
        self.messages.append((Level.WARNING, text))

    def reportError(self, text: str, is_fatal: bool = False) -> None:
        self.messages.append((Level.ERROR, text))


class Job(QThread):
    """See `ui.panel.tools.Job`. `active` keeps it alive until its thread has ended."""

    ended = pyqtSignal(object)
    told = pyqtSignal(str)
    progressed = pyqtSignal(int)

    def __init__(
        self, algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], active: list[Job]
    ) -> None:
        from processing.tools.dataobjects import createContext

        super().__init__()
        self.algorithm, self.parameters, self._active = algorithm, parameters, active
        self._feedback = _Feedback()
        self.steering, self.messages = self._feedback.steering, self._feedback.messages
        self.context = createContext(self._feedback)
        self.results: dict[str, Any] | None = None
        self._feedback.told.connect(self._tell)
        self._feedback.progressChanged.connect(self._progress)
        self.finished.connect(self._finish)

    @property
    def product(self) -> Any:
        return self._feedback.product

    def start(self) -> None:
        self._active.append(self)
        self.algorithm.prepare(self.parameters, self.context, self._feedback)
        super().start()

    def refuse(self, reason: str) -> None:
        """Once started, it will end at once with this error."""
        self._feedback.reportError(reason)

    def cancel(self) -> None:
        self._feedback.cancel()

    def run(self) -> None:
        try:
            if not self.messages:
                self.results = self.algorithm.runPrepared(
                    self.parameters, self.context, self._feedback
                )
        except QgsProcessingException as error:
            self._feedback.reportError(str(error))
        self.steering.is_over = True

    def _tell(self, line: str) -> None:
        if not self._feedback.isCanceled():
            self.told.emit(line)

    def _progress(self, percent: float) -> None:
        if not self._feedback.isCanceled():
            self.progressed.emit(round(percent))

    def _finish(self) -> None:
        self.wait()
        if self.results is not None:
            # This brings the output layers over to the main thread.
            self.algorithm.postProcess(self.context, self._feedback)
        if self in self._active:
            self._active.remove(self)
        if not self._feedback.isCanceled():
            self.ended.emit(self)
