"""The lower bound, how far it is from the incumbent, and what the log says of the two."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..arrays import BoolArray, as_list
from ..tolerances import BOUND_OVERSHOOT, NO_GAP
from .clock import Clock
from .model.plan import relative_gap

# Nodes are cut off a little inside the target, so that rounding cannot leave the gap outside it.
_INSIDE_TARGET = 0.999
# A bound must pass a whole number by this, and not by rounding, to prove the next.
_FRACTION = 0.01
_LOG_SECONDS = 2.0
# The bound has stopped moving when this long has not closed this share of the gap.
_STALL_SECONDS, _STALL_SHARE = 15.0, 0.05


class FalseProof(Exception):
    """A bound has passed the cost of a checked plan that it should cover."""


class GapClosed(Exception):
    """Unwinds a proof that is no longer needed."""


class Gap:
    """`objective` is the incumbent's. With a `threshold`, only which side of it matters.

    Where the best plan's objective `is_whole`, a whole number, bounds are rounded up.
    """

    def __init__(
        self, target: float, clock: Clock, threshold: float | None = None, is_whole: bool = False
    ) -> None:
        self.target, self._clock, self._threshold = max(target, NO_GAP), clock, threshold
        self._is_whole = is_whole
        self.objective, self.bound = np.inf, 0.0
        self._logged = -np.inf
        self._last_move, self._has_stalled = (0.0, np.inf), False

    @property
    def cutoff(self) -> float:
        """A bound from which on there is no need to look further."""
        if self._threshold is None:
            cutoff = self.objective * (1 - _INSIDE_TARGET * self.target)
            return min(cutoff, np.ceil(cutoff) - 1 + 2 * _FRACTION) if self._is_whole else cutoff
        return (
            -np.inf if self.objective <= self._threshold else np.nextafter(self._threshold, np.inf)
        )

    @property
    def is_closed(self) -> bool:
        return self.objective < np.inf and self.bound >= self.cutoff

    def check(self) -> None:
        if self.is_closed:
            raise GapClosed

    def lower_objective(self, objective: float, is_open: BoolArray | None = None) -> None:
        """Takes a better plan's objective, and tells the monitor which sites it has open."""
        self.objective = objective
        if is_open is not None:
            self._clock.monitor.on_sites(as_list(np.flatnonzero(is_open)))
        self.vouch(self.bound)
        self.log()

    def raise_bound(self, bound: float) -> None:
        """`bound` holds for every plan. It is taken as it is, never clipped to the incumbent."""
        bound = float(np.ceil(bound - _FRACTION)) if self._is_whole else bound
        self.vouch(bound)
        self.bound = max(self.bound, bound)
        self.log()
        self._tell_of_stall()

    def vouch(self, bound: float) -> None:
        """Raises FalseProof unless the incumbent respects a bound that claims to cover it."""
        if not bound <= self.objective * (1 + BOUND_OVERSHOOT):
            raise FalseProof(f"a bound of {bound:.8g} for a plan of {self.objective:.8g}")

    @contextmanager
    def dropping_false_proof(self) -> Iterator[None]:
        """Ends the search inside it at a false bound. The plan has been checked, and is kept."""
        try:
            yield
        except FalseProof as fault:
            self.bound = 0.0
            self._clock.monitor.warn(
                f"The proof was dropped, as it gave {fault}. The plan has been checked and is "
                "kept, but a better one may exist. Try the other METHOD or SOLVER, and please "
                "report this."
            )

    def log(self, always: bool = False) -> None:
        if self.objective == np.inf:
            return
        elapsed, monitor = self._clock.elapsed, self._clock.monitor
        bound = min(self.bound, self.objective)
        gap = relative_gap(self.objective, bound)
        monitor.on_gap(self.objective, bound)
        if always or elapsed > self._logged + _LOG_SECONDS:
            self._logged = elapsed
            monitor.info(
                f"{elapsed:.1f} s: best plan {self.objective:,.1f}, lower bound {bound:,.1f}, "
                f"gap {gap:.3%}"
            )

    def _tell_of_stall(self) -> None:
        """Judged only as bounds come in: the long wait for a large problem's first is no stall."""
        if self.objective == np.inf or self.is_closed:
            return
        elapsed, gap = self._clock.elapsed, relative_gap(self.objective, self.bound)
        since, gap_then = self._last_move
        if gap < gap_then * (1 - _STALL_SHARE):
            self._last_move = elapsed, gap
        elif elapsed > since + max(_STALL_SECONDS, since) and not self._has_stalled:
            self._has_stalled = True
            self._clock.monitor.info(
                f"The bound has stopped moving: the gap has stayed near {gap:.2%} for "
                f"{elapsed - since:.0f} s. You can stop now and keep the plan. "
                "A TARGET_GAP above this would end such a run sooner."
            )
