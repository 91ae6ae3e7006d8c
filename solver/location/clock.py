"""The time limit, Cancel and a request to finish early, as one thing to check."""

from __future__ import annotations

import os
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from typing import Callable, TypeVar

from ..monitor import Monitor

_Item = TypeVar("_Item")
_Answer = TypeVar("_Answer")
# NumPy frees the interpreter only inside its loops, so further threads mostly wait.
_MOST_THREADS = 4


class OutOfTime(Exception):
    """Unwinds a search, whose best plan and bound are kept elsewhere."""


@dataclass(frozen=True)
class Clock:
    """`overtime` is what a step may take beyond the `limit`."""

    monitor: Monitor
    limit: float = float("inf")
    overtime: float = 0.0
    started: float = field(default_factory=time.monotonic)

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self.started

    @property
    def remaining(self) -> float:
        return 0.0 if self._is_cut_short() else self.limit + self.overtime - self.elapsed

    def _is_cut_short(self) -> bool:
        return self.overtime < float("inf") and self.monitor.finish_early()

    def is_interrupted(self) -> bool:
        """Whether the user has asked to stop, with or without the plan."""
        return self.monitor.cancelled() or self._is_cut_short()

    def expired(self) -> bool:
        """Also raises Cancelled, and moves the progress bar."""
        self.monitor.check()
        if self.limit < float("inf"):
            self.monitor.progress(min(1.0, self.elapsed / self.limit))
        return self.remaining <= 0

    def check(self) -> None:
        if self.expired():
            raise OutOfTime

    def with_grace(self, seconds: float) -> Clock:
        """A clock for a step that is worth finishing even after the time limit."""
        return replace(self, overtime=self.overtime + seconds)

    def with_at_least(self, seconds: float) -> Clock:
        return replace(self, overtime=max(0.0, self.elapsed + seconds - self.limit))

    def quiet(self) -> Clock:
        """For a search inside another, whose plans and bounds are not the user's."""
        return replace(self, monitor=self.monitor.quiet())

    def for_threads(self) -> Clock:
        """Other threads may look at the time and for Cancel, but must not report."""
        monitor = self.monitor
        return replace(self, monitor=Monitor(monitor.cancelled, finish_early=monitor.finish_early))

    def in_threads(
        self, work: Callable[[_Item], _Answer], items: Sequence[_Item]
    ) -> Iterator[_Answer]:
        """The answers in the items' order, so that they do not depend on the number of cores."""
        quiet = self.for_threads()

        def checked(item: _Item) -> _Answer:
            quiet.check()
            return work(item)

        threads = min(os.cpu_count() or 1, _MOST_THREADS, len(items))
        with ThreadPoolExecutor(max(threads, 1)) as pool:
            for answer in (pool.map if threads > 1 else map)(checked, items):
                self.expired()
                yield answer
