"""How long work reports to whoever started it, and learns that it should stop."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Callable, TypeVar

from .errors import Cancelled

_Item = TypeVar("_Item")
_ITEMS_PER_CHECK = 20_000


def _ignore(*_: object) -> None:
    return None


@dataclass(frozen=True)
class Monitor:
    """The default is silent and never cancels. `progress` takes a share from 0 to 1.

    Once `finish_early` is true, a search ends as at its time limit, and keeps its best plan.
    `on_gap` hears the best plan's objective and the lower bound whenever either moves.
    `on_sites` hears the numbers of the best plan's open sites whenever a better plan is found.
    """

    cancelled: Callable[[], bool] = lambda: False
    info: Callable[[str], None] = _ignore
    on_warning: Callable[[str], None] = _ignore
    progress: Callable[[float], None] = _ignore
    warnings: list[str] = field(default_factory=list)
    finish_early: Callable[[], bool] = lambda: False
    on_gap: Callable[[float, float], None] = lambda objective, bound: None
    on_sites: Callable[[list[int]], None] = _ignore
    decisive_warnings: list[str] = field(default_factory=list)

    def check(self) -> None:
        if self.cancelled():
            raise Cancelled

    def each(self, items: Sequence[_Item]) -> Iterator[_Item]:
        """The items, for a loop so long that Cancel must be able to stop it."""
        for start in range(0, len(items), _ITEMS_PER_CHECK):
            self.check()
            yield from items[start : start + _ITEMS_PER_CHECK]

    def warn(self, message: str, decisive: bool = False) -> None:
        """Pass a warning on, once, and keep it for the report.

        A `decisive` one could change which sites to choose, so it heads the report.
        """
        if message not in self.warnings:
            self.warnings.append(message)
            if decisive:
                self.decisive_warnings.append(message)
            self.on_warning(message)

    def quiet(self) -> Monitor:
        """A monitor for a search inside another, whose plans and bounds are not the user's."""
        return replace(self, info=_ignore, on_gap=_ignore, on_sites=_ignore)

    def among_sites(self, numbers: Sequence[int]) -> Monitor:
        """A monitor for a search among some of the sites, which have these `numbers` here."""
        return replace(self, on_sites=lambda sites: self.on_sites([numbers[at] for at in sites]))

    def part(self, start: float, end: float) -> Monitor:
        """A monitor for one step, whose progress fills `start` to `end` of this one's."""
        return replace(self, progress=lambda done: self.progress(start + done * (end - start)))
