"""What a running tool and the person who watches it tell each other."""

from __future__ import annotations

import threading
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Callable

from qgis.core import QgsProcessingFeedback

from ...solver.monitor import Monitor

# Told, in the run's own thread, once a search that the panel did not start has a plan to keep.
watchers: list[Callable[[Steering], None]] = []


@dataclass
class Steering:
    """The run's thread and the window's each set their own values, and look at the other's."""

    feedback: QgsProcessingFeedback
    is_watched: bool = False
    finish_early: bool = False
    objective_and_bound: tuple[float, float] | None = None
    best_sites: Sequence[int] = ()
    is_over: bool = False

    def monitor(self) -> Monitor:
        """To be made in the run's thread."""
        feedback, own_thread = self.feedback, threading.get_ident()

        def finish_early() -> bool:
            if self.finish_early and threading.get_ident() == own_thread:
                monitor.warn(
                    "The search was stopped early, and its best plan so far was kept. A run that "
                    "is left to finish may find a better one."
                )
            return self.finish_early

        monitor = Monitor(
            cancelled=feedback.isCanceled,
            info=feedback.pushInfo,
            on_warning=feedback.pushWarning,
            progress=lambda done: feedback.setProgress(100 * done),
            finish_early=finish_early,
            on_gap=self._on_gap,
            on_sites=self._on_sites,
        )
        return monitor

    def _on_sites(self, sites: Sequence[int]) -> None:
        self.best_sites = sites

    def _on_gap(self, objective: float, bound: float) -> None:
        self.objective_and_bound = objective, bound
        if not self.is_watched:
            self.is_watched = True
            for watcher in watchers:
                watcher(self)
