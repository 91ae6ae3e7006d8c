"""A timetable, when people leave, and how far they will go to catch a vehicle."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterFile

from ..host.translate import tr
from .common import add, add_number, add_text
from .conditions import Chosen, given, instead_of

# The number of this choice in TRAVEL_MODE, and in HIGH_COST_MODE.
TRANSIT, HIGH_COST_TRANSIT = 4, 3


def rides_transit(chosen: Chosen) -> bool:
    return bool(chosen("TRAVEL_MODE") == TRANSIT or chosen("HIGH_COST_MODE") == HIGH_COST_TRANSIT)


def add_timetable(algorithm: QgsProcessingAlgorithm) -> None:
    # QGIS's own filter for all files, "*.*", would refuse a folder.
    kinds = tr("GTFS feeds (*.zip stops.txt);;All files (*)")
    add(
        algorithm,
        QgsProcessingParameterFile(
            "TRANSIT", tr("Timetable (GTFS)"), optional=True, fileFilter=kinds
        ),
        tr(
            "The agency's GTFS zip, an unpacked feed, or the path of a folder with several. Choose "
            "transit as the way that everyone, or the high-cost people, travel. Trips are then in "
            "minutes."
        ),
        applies=[instead_of("MATRIX")],
    )


def add_transit_settings(algorithm: QgsProcessingAlgorithm) -> None:
    applies = [given("TRANSIT")]
    add_text(
        algorithm,
        "DEPARTURE",
        tr("Transit: day and time of leaving"),
        tr(
            "As 2024-03-05T10:00:00, on the feed's own clock. Leave it empty for 10:00 on a "
            "weekday with the usual service, or give a date or a time alone."
        ),
        applies=applies,
    )
    add_number(
        algorithm,
        "WINDOW",
        tr("Transit: minutes over which people leave"),
        tr("A trip costs the median, waits included, of leaving at each of these minutes."),
        60,
        integer=True,
        minimum=1,
        maximum=720,
        advanced=True,
        applies=applies,
    )
    add_number(
        algorithm,
        "MAX_WALK",
        tr("Transit: longest walk to or from a stop (minutes)"),
        tr("It also limits a walk between two rides. Walking all the way has no limit."),
        15.0,
        minimum=0.1,
        advanced=True,
        applies=applies,
    )
    add_number(
        algorithm,
        "MAX_RIDES",
        tr("Transit: most rides in one trip"),
        tr("3 allows two changes."),
        3,
        integer=True,
        minimum=1,
        maximum=10,
        advanced=True,
        applies=applies,
    )
