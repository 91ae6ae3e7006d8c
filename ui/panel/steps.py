"""Which step asks for each of the tool's parameters, and when it needs to."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import Any

from ..translate import tr

Values = dict[str, Any]
# The panel's own setting, which no tool takes.
FOLDER = "FOLDER"


class Step(Enum):
    PEOPLE, SITES, TRAVEL, GOAL = range(4)

    @property
    def title(self) -> str:
        return (tr("People"), tr("Sites"), tr("Travel"), tr("Goal"))[self.value]


# What each step shows first. Its other parameters are folded away.
MAIN = {
    step: names.split()
    for step, names in {
        Step.PEOPLE: "RESIDENTS WEIGHT GROUP GROUP_COUNTS TRACTS COUNT TOTAL HIGH_COST_LABEL",
        Step.SITES: "SITES EXISTING EXISTING_SITES NEW_SITES CLOSE_SITES CAPACITY SITE_LABEL",
        Step.TRAVEL: "NETWORK TRANSIT DEPARTURE TRAVEL_MODE STRATEGY HIGH_COST_MODE MATRIX "
        "MATRIX_UNIT HIGH_COST_FACTOR DISTANCE_UNIT",
        Step.GOAL: "GOAL STANDARD COVERED_SHARE FAIRNESS WARDS MIN_PER_WARD PLAN_NAME",
    }.items()
}
# Where the tool's own order of parameters passes from one step's subject to another's.
_TURNS = {
    "NO_VALUE_CODES": Step.PEOPLE,
    "ASSIGNED_SITE": Step.GOAL,
    "LIMIT_WHERE_POSSIBLE": Step.TRAVEL,
    "BUDGETS": Step.PEOPLE,
    "SPLIT_TABLE": Step.PEOPLE,
    "CONFIDENCE": Step.GOAL,
}
# The unit of each question whose label cannot name it, as it follows from the Travel step.
_UNITS = {
    "STANDARD": "{trip}",
    "MAX_COST": "{trip}",
    "UNSERVED_COST": "{trip}",
    "MISSING_HIGH_COST": "{trip}",
    "PRICE": "money",
    "SPENDING_LIMIT": "money",
    "OPENING_COST": "people × {trip}",
    "CAPACITY": "people",
    "EXISTING_CAPACITY": "people",
    "DEFAULT_CAPACITY": "people",
}


def sort_into_steps(definitions: Sequence[Any]) -> dict[str, Step]:
    """A parameter that is not named here goes with its layer, or with the one before it."""
    named = {name: step for step, names in MAIN.items() for name in names} | _TURNS
    steps, step = {}, Step.PEOPLE
    for definition in definitions:
        name = definition.name()
        step = steps[name] = named.get(name) or named.get(layer_of(definition)) or step
    return steps


def layer_of(definition: Any) -> str:
    """The parameter whose layer has this field, or nothing if it is no field."""
    return str(definition.parentLayerParameterName()) if definition.type() == "field" else ""


def question(definition: Any, trip_unit: str) -> str:
    """The parameter's label, with its unit."""
    label = str(definition.description())
    if definition.name() not in _UNITS:
        return label
    unit = tr(_UNITS[definition.name()]).format(trip=trip_unit or tr("the matrix's unit"))
    return f"{label.removesuffix(tr(', in the unit of a trip'))} ({unit})"


def names_any(parameters: Values, layer_ids: Sequence[str]) -> bool:
    """Whether one of these layers is among the values, or in a list among them."""
    lists = (value if isinstance(value, list) else [value] for value in parameters.values())
    return any(value in layer_ids for values in lists for value in values)


def choose_layer(definition: Any) -> str:
    return tr("Choose a layer as “{label}”.").format(label=definition.description())
