"""The job that the user waits for: its progress, its gap, and its best sites so far on the map."""

from __future__ import annotations

from typing import Callable

from qgis.gui import QgsMapCanvas
from qgis.PyQt.QtCore import pyqtSignal
from qgis.PyQt.QtWidgets import QBoxLayout, QProgressBar, QPushButton, QVBoxLayout, QWidget

from ..translate import tr
from ..window.stop_and_keep import StopAndKeep
from .site_marks import SiteMarks
from .tools import Job, Level, Sites


class Running(QWidget):
    """`told` gives the messages to show. `changed` tells that a job has begun or ended.

    It `needs_map` to itself once it has sites to draw.
    """

    told = pyqtSignal(list)
    changed = pyqtSignal()
    needs_map = pyqtSignal()

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__()
        self.job: Job | None = None
        self._then: Callable[[Job], None] | None = None
        self._marks = SiteMarks(canvas, self)
        self.progress, self.search = QProgressBar(), StopAndKeep(QBoxLayout.Direction.TopToBottom)
        self.cancel = QPushButton(tr("Cancel"))
        self.cancel.setToolTip(tr("Stops the run, and writes nothing."))
        self.cancel.clicked.connect(lambda: self.abandon(tr("The run was cancelled.")))
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        for widget in (self.progress, self.search, self.cancel):
            layout.addWidget(widget)

    def start(self, job: Job, then: Callable[[Job], None], is_search: bool = False) -> None:
        """`then` gets the job if it succeeds."""
        self.job, self._then = job, then
        job.moved_on.connect(self._show_progress)
        job.ended.connect(self._finish)
        self.progress.setValue(0)
        self.search.setVisible(is_search)
        self.search.watch(job.steering)
        self.changed.emit()
        self.told.emit([])
        job.start()

    def abandon(self, reason: str) -> None:
        if self.job is not None:
            self.job.cancel()
            self._end()
            self.told.emit([(Level.INFO, reason)])

    def _show_progress(self, job: Job) -> None:
        self.progress.setValue(job.percent)
        self.told.emit(job.messages[-1:])
        sites = job.product  # Read once, as the job's thread replaces it with the plan.
        if isinstance(sites, Sites) and job.steering.best_sites:
            best, today = set(job.steering.best_sites), set(sites.existing.nonzero()[0])
            if self._marks.sites is None:
                self.needs_map.emit()
                self._marks.show_sites(sites)
                self._marks.show_guides(self._marks.places)
            self._marks.mark({"opened": best - today, "closed": today - best, "kept": today & best})

    def _finish(self, job: Job) -> None:
        then = self._then
        self._end()
        if job.results is None or then is None:
            self.told.emit([message for message in job.messages if message[0] > Level.INFO])
        else:
            then(job)

    def _end(self) -> None:
        self.job = self._then = None
        self._marks.show_sites(None)
        self._marks.show_guides()
        self.changed.emit()
