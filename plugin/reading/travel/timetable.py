"""The transit parameters as the service of one day."""

from __future__ import annotations

from datetime import date

from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from ....solver.arrays import FloatArray
from ....solver.errors import InputError
from ....solver.monitor import Monitor
from ....solver.travel.transit.service import Service, read_service
from ....solver.travel.transit.settings import TransitSettings
from ...parameters.transit import rides_transit
from ...parameters.values import Values
from .street_rules import read_speeds


def read_timetable(values: Values, homes: FloatArray, monitor: Monitor) -> Service | None:
    """None if nobody rides transit.

    Whether the feed and the mode go together is checked here and not by their conditions, which
    would hide either question in the panel until the other is answered.
    """
    path = values.text("TRANSIT")
    if not rides_transit(values.chosen):
        if path:
            monitor.warn(
                "The timetable (TRANSIT) is not used, as nobody travels by it. Choose transit as "
                "TRAVEL_MODE or as HIGH_COST_MODE.",
                decisive=True,
            )
        return None
    if not path:
        raise InputError(
            f"Travel by transit needs a timetable. Choose a GTFS zip as {values.label('TRANSIT')}."
        )
    settings = TransitSettings(
        _departure(values),
        values.chosen("WINDOW"),
        values.chosen("MAX_WALK"),
        values.chosen("MAX_RIDES"),
        read_speeds(values).walking,
    )
    return read_service(path, settings, homes, monitor)


def _departure(values: Values) -> str:
    """A script or a model may give a date and time as such."""
    given = values.parameters.get("DEPARTURE")
    if isinstance(given, (QDateTime, QDate)):
        return given.toString(Qt.DateFormat.ISODate)
    return str(given) if isinstance(given, date) else values.text("DEPARTURE") or ""
