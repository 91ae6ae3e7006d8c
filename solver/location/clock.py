"""The time limit and Cancel, as one thing to check."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace

from ..monitor import Monitor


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
        return self.limit + self.overtime - self.elapsed

    @property
    def is_late(self) -> bool:
        return self.elapsed > self.limit

    def expired(self) -> bool:
        """Also raises Cancelled, and moves the progress bar."""
        self.monitor.check()
        if self.limit < float("inf"):
            self.monitor.progress(min(1.0, self.elapsed / self.limit))
        return self.remaining <= 0

    def check(self) -> None:
        if self.expired():
            raise OutOfTime

    def with_at_least(self, seconds: float) -> Clock:
        """A clock for a step that is worth finishing even after the time limit."""
        return replace(self, overtime=max(0.0, self.elapsed + seconds - self.limit))
