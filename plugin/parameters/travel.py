"""What a trip costs: streets, a timetable, a matrix, and the limits on trips."""

from __future__ import annotations

from qgis.core import QgsProcessingAlgorithm

from ...solver.units import MILES_IN, unit_symbol
from ..host.translate import tr
from .common import LINES, add_choice, add_field, add_number, add_source, add_text
from .conditions import WITH_HIGH_COST_PEOPLE, Chosen, Condition, given, instead_of
from .matrix import add_matrix_parameters
from .transit import TRANSIT, add_timetable, add_transit_settings, rides_transit

# The numbers of these choices in TRAVEL_MODE, and in HIGH_COST_MODE.
_WALKING, _CYCLING = 2, 3
_HIGH_COST_CYCLING = 2

_ON_STREETS = given("NETWORK", otherwise="no streets are given (NETWORK)")
_ROUTED = Condition(
    lambda chosen: chosen("NETWORK") or rides_transit(chosen), _ON_STREETS.otherwise
)
_FOR_A_MODE = Condition(
    lambda chosen: not chosen("MATRIX") and (chosen("TRANSIT") or _ROUTED.holds(chosen)),
    _ON_STREETS.otherwise,
)
_NO_TIMETABLE = Condition(lambda chosen: not rides_transit(chosen)).quietly()
_NO_MATRIX = Condition(
    lambda chosen: not chosen("MATRIX"),
    "a matrix is given. Trips, MAX_COST and UNSERVED_COST are in the matrix's unit",
)
_NOT_STRAIGHT = given(
    "NETWORK",
    otherwise="no streets are given (NETWORK). Trips, MAX_COST and UNSERVED_COST are in "
    "kilometres, not minutes",
)
_NOT_STRAIGHT_MILES = Condition(
    lambda chosen: chosen("NETWORK") or not chosen("DISTANCE_UNIT"),
    _NOT_STRAIGHT.otherwise.replace("kilometres", "miles"),
)
_FASTEST = Condition(
    lambda chosen: chosen("STRATEGY") or rides_transit(chosen), "STRATEGY is the shortest way"
)
_DRIVEN = Condition(
    lambda chosen: chosen("TRAVEL_MODE") not in (_WALKING, _CYCLING, TRANSIT),
    "nobody drives (TRAVEL_MODE)",
)
_CYCLED = Condition(
    lambda chosen: (
        chosen("TRAVEL_MODE") == _CYCLING or chosen("HIGH_COST_MODE") == _HIGH_COST_CYCLING
    ),
    "nobody cycles (TRAVEL_MODE, HIGH_COST_MODE)",
)
_HAS_DIRECTIONS = Condition(
    lambda chosen: chosen("TRAVEL_MODE") not in (_WALKING, TRANSIT) or _CYCLED.holds(chosen),
    "walkers go both ways",
)
# The factor also prices a high-cost person who is left unserved.
_BY_FACTOR = Condition(
    lambda chosen: not chosen("HIGH_COST_MODE") or chosen("UNSERVED_COST") is not None,
    "high-cost people have trips of their own (HIGH_COST_MODE)",
)


def trip_unit(chosen: Chosen) -> str:
    """A trip's unit as far as the parameters tell it. `chosen` must give MATRIX_UNIT's text."""
    unit = "km"
    if chosen("MATRIX"):
        unit = unit_symbol(chosen("MATRIX_UNIT") or "")
    elif rides_transit(chosen) or (chosen("NETWORK") and chosen("STRATEGY")):
        unit = "min"
    return "mi" if chosen("DISTANCE_UNIT") and unit in MILES_IN else unit


def add_travel_parameters(algorithm: QgsProcessingAlgorithm, for_plans: bool = True) -> None:
    """Unless `for_plans`, without those that weigh a trip and do not measure it."""
    add_choice(
        algorithm,
        "DISTANCE_UNIT",
        tr("Unit of distances"),
        tr("For every distance that you give and get. Speeds stay in km/h."),
        [tr("Kilometres"), tr("Miles")],
    )
    if for_plans:
        _add_factor(algorithm)
    _add_network(algorithm)
    add_matrix_parameters(algorithm)
    add_text(
        algorithm,
        "MATRIX_UNIT",
        tr("Matrix: unit"),
        tr("A word such as “min”, “km” or “dollars”. Only a length is converted, to miles."),
        advanced=True,
        applies=[given("MATRIX")],
    )
    add_number(
        algorithm,
        "MAX_COST",
        tr("Longest trip allowed"),
        tr("A distance, or minutes for the fastest way and a timetable, or in the matrix's unit."),
        advanced=True,
    )
    if for_plans:
        _add_unserved_cost(algorithm)


def _add_factor(algorithm: QgsProcessingAlgorithm) -> None:
    add_number(
        algorithm,
        "HIGH_COST_FACTOR",
        tr("A high-cost trip counts as this many ordinary ones"),
        tr("4 suits a trip that takes four times as long without a car. 1 makes no difference."),
        4.0,
        minimum=1,
        applies=[_BY_FACTOR, WITH_HIGH_COST_PEOPLE],
    )


def _add_unserved_cost(algorithm: QgsProcessingAlgorithm) -> None:
    add_number(
        algorithm,
        "UNSERVED_COST",
        tr("Cost of leaving one person unserved"),
        tr(
            "In the unit of a trip. People stay unserved where that is cheaper than a trip, or "
            "where no site can take them. Leave it empty to serve everyone."
        ),
        advanced=True,
    )


def _add_network(algorithm: QgsProcessingAlgorithm) -> None:
    # With a timetable, the question stays open until it is answered, as transit brings minutes.
    in_minutes = Condition(
        lambda chosen: (
            _FASTEST.holds(chosen) or (chosen("TRANSIT") and not chosen("HIGH_COST_MODE"))
        )
    ).refusing(
        tr(
            "{this} needs trips in minutes, as a walk is no longer in kilometres than a drive. "
            "Choose the fastest way as {STRATEGY}."
        )
    )
    add_source(
        algorithm,
        "NETWORK",
        tr("Streets"),
        tr("Trips follow these lines. Without streets or a matrix, they are straight lines."),
        [LINES],
        optional=True,
        applies=[instead_of("MATRIX")],
    )
    add_timetable(algorithm)
    add_choice(
        algorithm,
        "TRAVEL_MODE",
        tr("How people travel"),
        tr(
            "For OpenStreetMap's streets, choose a mode. Their tags then say who may use each way, "
            "in which direction and how fast. Transit needs a timetable."
        ),
        [
            tr("As the street fields say"),
            tr("Driving"),
            tr("Walking"),
            tr("Cycling"),
            tr("Transit and walking"),
        ],
        applies=[_FOR_A_MODE],
    )
    add_choice(
        algorithm,
        "HIGH_COST_MODE",
        tr("How high-cost people travel"),
        tr("Their own minutes replace the factor. It needs the fastest way or a timetable."),
        [
            tr("As the others, times the factor"),
            tr("Walking"),
            tr("Cycling"),
            tr("Transit and walking"),
        ],
        applies=[_FOR_A_MODE, in_minutes],
    )
    add_transit_settings(algorithm)
    add_choice(
        algorithm,
        "STRATEGY",
        tr("Streets: way to take"),
        tr("Both include the way to and from the street, which is walked."),
        [tr("Shortest (distance)"), tr("Fastest (minutes)")],
        advanced=True,
        applies=[_NO_MATRIX, _NO_TIMETABLE, _NOT_STRAIGHT_MILES, _NOT_STRAIGHT],
    )
    add_field(
        algorithm,
        "SPEED_FIELD",
        tr("Streets: speed field (km/h)"),
        tr("For the fastest way. Text such as “30 mph” is converted. It replaces “maxspeed”."),
        "NETWORK",
        advanced=True,
        applies=[_FASTEST, _DRIVEN],
    )
    add_number(
        algorithm,
        "DEFAULT_SPEED",
        tr("Streets: default speed (km/h)"),
        tr("For streets with no speed of their own, nor a class that gives one."),
        50.0,
        advanced=True,
        applies=[_ROUTED, _FASTEST, _DRIVEN],
    )
    add_number(
        algorithm,
        "WALKING_SPEED",
        tr("Streets: walking speed (km/h)"),
        tr("For walking, and for everyone's way to and from the street."),
        5.0,
        minimum=0.1,
        advanced=True,
        applies=[_ROUTED, _FASTEST],
    )
    add_number(
        algorithm,
        "CYCLING_SPEED",
        tr("Streets: cycling speed (km/h)"),
        tr("For cycling."),
        15.0,
        minimum=0.1,
        advanced=True,
        applies=[_ROUTED, _FASTEST, _CYCLED],
    )
    add_field(
        algorithm,
        "DIRECTION_FIELD",
        tr("Streets: direction field"),
        tr("Marks one-way streets, by the three values below."),
        "NETWORK",
        advanced=True,
        applies=[_HAS_DIRECTIONS],
    )
    for name, label, help_text in (
        (
            "VALUE_FORWARD",
            tr("Streets: value for forward direction"),
            tr("Marks a street that is one-way in the direction in which it was drawn."),
        ),
        (
            "VALUE_BACKWARD",
            tr("Streets: value for backward direction"),
            tr("Marks a street that is one-way against the direction in which it was drawn."),
        ),
        ("VALUE_BOTH", tr("Streets: value for both directions"), tr("Marks a two-way street.")),
    ):
        applies = [_ON_STREETS, _HAS_DIRECTIONS, given("DIRECTION_FIELD")]
        add_text(algorithm, name, label, help_text, advanced=True, applies=applies)
    add_choice(
        algorithm,
        "DEFAULT_DIRECTION",
        tr("Streets: default direction"),
        tr("For streets with none of the three values."),
        [tr("Forward direction"), tr("Backward direction"), tr("Both directions")],
        2,
        advanced=True,
        applies=[_ON_STREETS, _HAS_DIRECTIONS],
    )
    add_number(
        algorithm,
        "TOLERANCE",
        tr("Streets: gap to close (metres)"),
        tr("A line that ends this close to another is joined to it."),
        0.1,
        maximum=100,
        advanced=True,
        applies=[_ON_STREETS],
    )
