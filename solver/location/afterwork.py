"""The time for the work that follows a search: a fifth of its limit, all told.

Each step gets a second at least, which serves a small problem however short the limit.
"""

from __future__ import annotations

from .settings import Settings

_SHARE_FOR_TIE_BREAK, _SHARE_FOR_BEFORE, _SHARE_FOR_WORTH = 0.04, 0.08, 0.08
_LEAST_SECONDS = 1.0
# More time would hardly change travel to the existing sites.
_MOST_SECONDS_FOR_BEFORE = 20.0


def seconds_for_tie_break(settings: Settings) -> float:
    return _seconds(_SHARE_FOR_TIE_BREAK, settings)


def seconds_for_before(settings: Settings) -> float:
    return min(_seconds(_SHARE_FOR_BEFORE, settings), _MOST_SECONDS_FOR_BEFORE)


def seconds_for_worth(settings: Settings, spent_on_before: float) -> float:
    """Its own share, and what “before” has left over."""
    left_over = max(_seconds(_SHARE_FOR_BEFORE, settings) - spent_on_before, 0.0)
    return _seconds(_SHARE_FOR_WORTH, settings) + left_over


def _seconds(share: float, settings: Settings) -> float:
    return max(share * settings.time_limit, _LEAST_SECONDS)
