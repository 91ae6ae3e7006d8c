"""Warns of street settings that were changed but play no part in the run."""

from __future__ import annotations

from ....solver.monitor import Monitor
from ....solver.travel.osm.ways import Mode
from ...parameters.values import Values
from .street_lines import DIRECTION_VALUES
from .streets import chosen_modes

_SPEEDS = ("SPEED_FIELD", "DEFAULT_SPEED", "WALKING_SPEED", "CYCLING_SPEED")
_DIRECTIONS = ("DIRECTION_FIELD", *DIRECTION_VALUES, "DEFAULT_DIRECTION")
_FOR_STREETS = ("TRAVEL_MODE", "HIGH_COST_MODE", *_SPEEDS, *_DIRECTIONS, "TOLERANCE")


def warn_of_unused_street_settings(values: Values, monitor: Monitor) -> None:
    def warn(names: tuple[str, ...], reason: str) -> None:
        if changed := [name for name in names if values.changed(name)]:
            verb = "is" if len(changed) == 1 else "are"
            monitor.warn(f"{', '.join(changed)} {verb} not used, as {reason}.")

    fastest = values.changed("STRATEGY")
    if not values.given("NETWORK"):
        if fastest:
            unit = "the matrix's unit" if values.given("MATRIX") else "kilometres, not minutes"
            monitor.warn(
                "The fastest way (STRATEGY) is not used, as no streets are given (NETWORK). Trips, "
                f"MAX_COST and UNSERVED_COST are in {unit}."
            )
        warn(_FOR_STREETS, "no streets are given (NETWORK)")
        return
    mode, own_mode = chosen_modes(values)
    if not fastest:
        warn(_SPEEDS, "STRATEGY is the shortest way")
    elif mode in (Mode.WALKING, Mode.CYCLING):
        warn(("SPEED_FIELD", "DEFAULT_SPEED"), f"TRAVEL_MODE is {mode.name.lower()}")
    if fastest and Mode.CYCLING not in (mode, own_mode):
        warn(("CYCLING_SPEED",), "nobody cycles (TRAVEL_MODE, HIGH_COST_MODE)")
    if mode == Mode.WALKING and own_mode != Mode.CYCLING:
        warn(_DIRECTIONS, "walkers go both ways")
    elif not values.given("DIRECTION_FIELD"):
        warn(DIRECTION_VALUES, "no DIRECTION_FIELD is given")
    if own_mode and not values.given("UNSERVED_COST"):
        warn(("HIGH_COST_FACTOR",), "high-cost people have trips of their own (HIGH_COST_MODE)")
