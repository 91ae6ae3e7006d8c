"""How a run's travel was measured, for reports and plan files to say."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Measure:
    """Holds only texts and numbers, so `dataclasses.asdict` can store it.

    Attributes:
        unit: "km", "mi", "min", "h", the analyst's word for a matrix's unit, or empty.
        ground: "lines" for straight lines, "streets" or "matrix".
        mode: How everyone travels: "driving", "walking", "cycling", "transit", or empty where
            nobody said.
        high_cost_mode: "walking", "cycling", "transit", "matrix" for a field of their own, or
            empty where the factor applies.
        departure: With transit, the first minute of leaving, as "2024-03-05T10:00:00".
        window: With transit, the minutes over which people leave.
        trips: With transit, the vehicles' trips on that day.
        vehicle: With transit, what runs, as it reads after "by": "bus", "train", "transit".
    """

    unit: str = "km"
    ground: str = "lines"
    mode: str = ""
    high_cost_mode: str = ""
    departure: str = ""
    window: int = 0
    trips: int = 0
    vehicle: str = ""
