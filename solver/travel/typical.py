"""What a timetable means for a typical home, in one sentence."""

from __future__ import annotations

from datetime import datetime

import numpy as np

from ..arrays import FloatArray
from ..wording import counted
from .costs import TravelCosts
from .measure import Measure
from .transit.service_days import day_words
from .trips import Travel

# Enough people to tell the typical trip, and few enough to price at once.
_SAMPLE = 1000
_BY_MODE = {"": "by car", "driving": "by car", "walking": "on foot", "cycling": "by bicycle"}


def typical_trip(travel: Travel, measure: Measure, people: FloatArray) -> str:
    """For a run by timetable. `people` are those of each resident feature."""
    minutes = {measure.mode: _typical_minutes(travel.costs, people)}
    if travel.high_costs is not None:
        minutes[measure.high_cost_mode] = _typical_minutes(travel.high_costs, people)
    day = day_words(datetime.fromisoformat(measure.departure))
    start = f"{counted(measure.trips, 'trip')} on {day}; from a typical home"
    if not np.isfinite(list(minutes.values())).all():
        return f"{start} no site can be reached."
    ways = [f"{counted(round(minutes.pop('transit')), 'minute')} by {measure.vehicle}"]
    ways += [f"{round(other):,} {_BY_MODE[mode]}" for mode, other in minutes.items()]
    return f"{start} the nearest site is {' and '.join(ways)}. People walk where that is quicker."


def _typical_minutes(costs: TravelCosts, people: FloatArray) -> float:
    """The median person's trip to the nearest site."""
    passed = np.cumsum(people)
    homes = np.searchsorted(passed, (np.arange(_SAMPLE) + 0.5) / _SAMPLE * passed[-1])
    return float(np.median(costs.between(homes, np.arange(costs.shape[1])).min(axis=1)))
