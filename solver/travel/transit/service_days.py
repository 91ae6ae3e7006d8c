"""The days on which a feed's services run, and which day is a usual one."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from datetime import date, datetime, timedelta

import numpy as np
import pandas as pd

from ...arrays import BoolArray
from .feed_files import FeedFiles, converted, number

_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_MONTHS = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
# Feeds write "always" as the year 1 or 9999.
_EARLIEST, _LATEST = date(1990, 1, 1).toordinal(), date(2100, 1, 1).toordinal()
_ADDED, _REMOVED = 1, 2
_MOST_SPANS_NAMED = 4


class Calendar:
    """calendar.txt and calendar_dates.txt, either of which may be absent."""

    def __init__(self, feed: FeedFiles) -> None:
        weeks = feed.table("calendar.txt", ["service_id", "start_date", "end_date", *_WEEKDAYS])
        dates = feed.table("calendar_dates.txt", ["service_id", "date", "exception_type"])
        change = converted(dates["exception_type"], number)
        is_change = np.isin(change, (_ADDED, _REMOVED))
        reason = "whose exception_type is neither 1 nor 2, for services"
        feed.left_out(dates["service_id"][~is_change], "calendar row", reason)
        dates, self._is_added = dates[is_change], change[is_change] == _ADDED
        self.services = pd.Index(pd.unique(np.append(weeks["service_id"], dates["service_id"])))
        self._weekly = self.services.get_indexer(weeks["service_id"])
        self._weekdays = np.column_stack([converted(weeks[day], number) for day in _WEEKDAYS]) == 1
        self._start, self._end, day = (
            converted(texts, _ordinal)
            for texts in (weeks["start_date"], weeks["end_date"], dates["date"])
        )
        unread = np.append(
            weeks["service_id"][np.isnan(self._start + self._end)],
            dates["service_id"][np.isnan(day)],
        )
        feed.left_out(unread, "calendar row", "with a date that is not YYYYMMDD, for services")
        self._excepted = self.services.get_indexer(dates["service_id"])
        self._exceptions_on = dates.groupby(day).indices
        known = np.concatenate([self._start, self._end, day])
        known = np.clip(known[~np.isnan(known)], _EARLIEST, _LATEST).astype(int)
        ordinals = range(known.min(initial=_LATEST), known.max(initial=_EARLIEST) + 1)
        self.days = [date.fromordinal(ordinal) for ordinal in ordinals]

    def running(self, day: date) -> BoolArray:
        """For each of `services`, whether it runs that day."""
        ordinal, runs = day.toordinal(), np.zeros(len(self.services), dtype=bool)
        in_force = (self._start <= ordinal) & (ordinal <= self._end)
        runs[self._weekly[in_force & self._weekdays[:, day.weekday()]]] = True
        rows = self._exceptions_on.get(ordinal, [])
        runs[self._excepted[rows]] = self._is_added[rows]
        return runs


def usual_day(trips_by_feed: Sequence[dict[date, int]]) -> date:
    """The first midweek day with the commonest full service, among those with the most feeds."""
    feeds = Counter(day for trips in trips_by_feed for day in trips)
    most_feeds = max(feeds.values())
    days = sorted(day for day, count in feeds.items() if count == most_feeds)
    days = [day for day in days if day.weekday() < 5] or days
    total = {day: sum(trips.get(day, 0) for trips in trips_by_feed) for day in days}
    # A few services may outlast the rest by years, and two timetables may overlap for a day or two.
    full = sorted(total.values())[-3:][0]
    days = [day for day in days if total[day] >= 0.7 * full]
    days = [day for day in days if 1 <= day.weekday() <= 3] or days
    # Many feeds do not mark Christmas and New Year, which no reader would take for usual days.
    days = [day for day in days if (1, 1) < (day.month, day.day) < (12, 24)] or days
    alike = Counter(total[day] for day in days)
    return max(days, key=lambda day: (alike[total[day]], total[day]))


def day_words(day: date) -> str:
    """As "Tuesday 5 March 2024", in any locale."""
    return f"{_WEEKDAYS[day.weekday()].capitalize()} {day.day} {_MONTHS[day.month - 1]} {day.year}"


def spans_of(days: Sequence[date]) -> str:
    """Days in order, as DEPARTURE takes them. Weekly gaps are told by the weekdays that remain."""
    breaks = [at for at in range(1, len(days)) if days[at] - days[at - 1] > timedelta(7)]
    ends = [
        (days[first], days[last - 1]) for first, last in zip([0, *breaks], [*breaks, len(days)])
    ]
    spans = [f"on {first}" if first == last else f"from {first} to {last}" for first, last in ends]
    if len(spans) > _MOST_SPANS_NAMED:
        spans = [f"on {len(days):,} days from {days[0]} to {days[-1]}"]
    weekdays = sorted({day.weekday() for day in days})
    only = ", ".join(f"{_WEEKDAYS[weekday].capitalize()}s" for weekday in weekdays)
    return " and ".join(spans) + (f" ({only})" if len(weekdays) < 7 < len(days) else "")


def _ordinal(text: str) -> float:
    try:
        digits = text.replace("-", "").removesuffix(".0")
        return datetime.strptime(digits, "%Y%m%d").toordinal()
    except ValueError:
        return np.nan
