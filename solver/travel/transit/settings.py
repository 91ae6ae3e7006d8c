"""When people leave, and how far they will go to catch a vehicle."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, datetime, time

from ...errors import InputError

LONGEST_WINDOW = 720
MOST_RIDES = 10
_DEPARTURE = re.compile(
    r"(?:(\d{4})[-/]?(\d\d)[-/]?(\d\d))?[T ]*"
    r"(?:(\d\d?):(\d\d)(?::(\d\d)(?:\.\d+)?)?(?:Z|[+-]\d\d:?\d\d)?)?"
)


@dataclass(frozen=True)
class TransitSettings:
    """The choices of a run by timetable.

    Attributes:
        departure: The first minute of leaving, on the feed's own clock: "2019-05-13T14:00:00",
            or its date or its time alone. The rest is 10:00, on a weekday with the usual service.
        window: The minutes over which people leave.
        max_walk: The longest walk to a stop, from one, or between two, in minutes.
        max_rides: The most vehicles in one trip.
        walking_speed: In km/h.
    """

    departure: str | datetime = ""
    window: int = 60
    max_walk: float = 15.0
    max_rides: int = 3
    walking_speed: float = 5.0

    def __post_init__(self) -> None:
        self.day_and_time()
        for name, value, most in (
            ("WINDOW", self.window, LONGEST_WINDOW),
            ("MAX_RIDES", self.max_rides, MOST_RIDES),
        ):
            if value not in range(1, most + 1):
                raise InputError(f"{name} is {value}. It must be a whole number from 1 to {most}.")
        for name, amount in (("MAX_WALK", self.max_walk), ("WALKING_SPEED", self.walking_speed)):
            if not amount > 0:
                raise InputError(f"{name} is {amount:g}. It must be above 0.")

    def day_and_time(self) -> tuple[date | None, time]:
        """The day is None where it is left to the feed."""
        try:
            found = _DEPARTURE.fullmatch(str(self.departure).strip())
            if found is None:
                raise ValueError(self.departure)
            year, month, day, hour, minute, second = (int(part or 0) for part in found.groups())
            return (
                date(year, month, day) if found[1] else None,
                time(hour, minute, second) if found[4] else time(10),
            )
        except ValueError:
            raise InputError(
                f"DEPARTURE is “{self.departure}”, which is no date and time. Write it as "
                "2024-03-05T10:00:00, or leave it empty for 10:00 on a usual weekday."
            ) from None
