"""The time for the work that follows a search: a fifth of its limit, all told."""

from __future__ import annotations

from .settings import Settings

# Each step's share of the limit. Its least time serves a small problem, however short the limit.
_TIE_BREAK, _BEFORE, _FINDINGS = 0.04, 0.08, 0.16
_LEAST_SECONDS = 1.0
# More time would hardly change travel to the existing sites.
_MOST_SECONDS_FOR_BEFORE = 20.0


def seconds_for_tie_break(settings: Settings) -> float:
    return max(_TIE_BREAK * settings.time_limit, _LEAST_SECONDS)


def seconds_for_before(settings: Settings) -> float:
    """It is a part of `seconds_for_findings`."""
    return min(max(_BEFORE * settings.time_limit, _LEAST_SECONDS), _MOST_SECONDS_FOR_BEFORE)


def seconds_for_findings(settings: Settings) -> float:
    """For travel to the existing sites, and then for what each site is worth."""
    return max(_FINDINGS * settings.time_limit, 2 * _LEAST_SECONDS)
