"""A tool at work in a thread of its own.

Unlike a QgsTask, it can be waited for, as it must be before its layers or its code go. The thread
is Python's, whose stack is large enough on macOS too, and whose state ends with it.
"""

from __future__ import annotations

import threading
from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtCore import QCoreApplication, QEvent, QObject, QTimer, pyqtSignal

from ...ui.panel.tools import Level, Message
from ...ui.window.steering import Steering

_LOOK_EVERY_MS = 20


class _Feedback(QgsProcessingFeedback):
    """The tool finds its `steering` here, and leaves its `product`."""

    def __init__(self) -> None:
        super().__init__()
        self.steering = Steering(self, is_watched=True)
        self.messages: list[Message] = []
        self.product: Any = None

    def pushInfo(self, text: str) -> None:
        self.messages.append((Level.INFO, text))

    def pushWarning(self, text: str) -> None:
        self.messages.append((Level.WARNING, text))

    def reportError(self, text: str, is_fatal: bool = False) -> None:
        self.messages.append((Level.ERROR, text))


class Job(QObject):
    """See `ui.panel.tools.Job`. `active` keeps it alive until its thread has ended."""

    ended = pyqtSignal(object)
    moved_on = pyqtSignal(object)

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
        self._product: Any = None
        self._thread = threading.Thread(target=self._run, name="FairSite panel")
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)

    @property
    def product(self) -> Any:
        return self._feedback.product if self in self._active else self._product

    @property
    def percent(self) -> int:
        return round(self._feedback.progress())

    @property
    def is_running(self) -> bool:
        return self._thread.is_alive()

    def start(self) -> None:
        self._active.append(self)
        self.algorithm.prepare(self.parameters, self.context, self._feedback)
        self._thread.start()
        self._timer.start(_LOOK_EVERY_MS)

    def refuse(self, reason: str) -> None:
        """Once started, it will end at once with this error."""
        self._feedback.reportError(reason)

    def load_layers(self) -> None:
        from processing.gui.Postprocessing import handleAlgorithmResults

        handleAlgorithmResults(self.algorithm, self.context, QgsProcessingFeedback())

    def cancel(self) -> None:
        self._feedback.cancel()

    def stop(self) -> None:
        """Cancels it, and returns once its thread has ended."""
        self.cancel()
        while self.is_running:
            # A field that uses get_feature has the main thread look it up, and waits for that.
            QCoreApplication.sendPostedEvents(None, QEvent.Type.MetaCall)
            self._thread.join(0.005)
        self._finish()

    def _run(self) -> None:
        try:
            if not self.messages:
                self.results = self.algorithm.runPrepared(
                    self.parameters, self.context, self._feedback
                )
        except QgsProcessingException as error:
            self._feedback.reportError(str(error))
        self.steering.is_over = True

    def _look(self) -> None:
        if not self.is_running:
            self._finish()
        elif not self._feedback.isCanceled():
            self.moved_on.emit(self)

    def _finish(self) -> None:
        if self not in self._active:
            return
        self._timer.stop()
        self._active.remove(self)
        if self.results is not None:
            # This brings the output layers over to the main thread.
            self.algorithm.postProcess(self.context, self._feedback)
        # Whoever watched the search still holds the feedback, and must not hold a whole case.
        self._product, self._feedback.product = self._feedback.product, None
        if not self._feedback.isCanceled():
            self.ended.emit(self)
