"""A search's gap as it closes, with the button that stops it and keeps its plan."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject, Qt, QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QApplication, QBoxLayout, QLabel, QPushButton, QWidget

from .. import words
from ..translate import tr
from .steering import Steering, watchers

_LOOK_EVERY_MS = 200


class StopAndKeep(QWidget):
    ended = pyqtSignal()

    def __init__(self, direction: QBoxLayout.Direction) -> None:
        super().__init__()
        self.gap, self.button = QLabel(), QPushButton(tr("Stop and Keep the Plan"))
        if direction == QBoxLayout.Direction.TopToBottom:
            self.gap.setWordWrap(True)
            self.gap.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.button.setToolTip(tr("Ends the search, and writes the best plan so far."))
        self.button.clicked.connect(self._stop)
        layout = QBoxLayout(direction, self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self.gap, 1)
        layout.addWidget(self.button)
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._look)

    def watch(self, steering: Steering) -> None:
        self._steering = steering
        self._timer.start(_LOOK_EVERY_MS)
        self._look()

    def _stop(self) -> None:
        self._steering.finish_early = True
        self._look()

    def _look(self) -> None:
        steering, text = self._steering, tr("There is no plan yet.")
        if steering.finish_early:
            text = tr("Finishing with the best plan so far…")
        elif steering.objective_and_bound:
            from ...solver.location.model.plan import relative_gap

            gap = words.gap(relative_gap(*steering.objective_and_bound))
            text = tr("Gap: no plan beats the best so far by more than {gap}.").format(gap=gap)
        self.gap.setText(text)
        can_stop = bool(steering.objective_and_bound) and not steering.finish_early
        self.button.setEnabled(can_stop and not steering.is_over)
        if steering.is_over:
            self._timer.stop()
            self.ended.emit()


class SearchNotices(QObject):
    """Offers the button in the message bar of the tool's dialog, or else of QGIS's window.

    QGIS has no stable way to add a button to a tool's dialog, and this serves models too.
    """

    _found_plan = pyqtSignal(object)

    def __init__(self, iface: Any) -> None:
        super().__init__()
        self._iface = iface
        self._shown: dict[StopAndKeep, tuple[Any, Any]] = {}
        self._found_plan.connect(self._show, Qt.ConnectionType.QueuedConnection)
        watchers.append(self._hear)

    def remove(self) -> None:
        watchers.remove(self._hear)
        for offer in list(self._shown):
            self._close(offer)

    def _hear(self, steering: Steering) -> None:
        self._found_plan.emit(steering)

    def _show(self, steering: Steering) -> None:
        if steering.is_over:
            return
        dialogs = (
            window
            for window in QApplication.topLevelWidgets()
            if getattr(window, "feedback", None) is steering.feedback and window.isVisible()
        )
        bar = getattr(next(dialogs, None), "messageBar", self._iface.messageBar)()
        offer = StopAndKeep(QBoxLayout.Direction.LeftToRight)
        self._shown[offer] = bar, bar.pushWidget(offer, Qgis.MessageLevel.Info, 0)
        offer.ended.connect(lambda: self._close(offer))
        offer.watch(steering)

    def _close(self, offer: StopAndKeep) -> None:
        bar, item = self._shown.pop(offer)
        if not sip.isdeleted(offer):
            bar.popWidget(item)
