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
        Step.SITES: "SITES EXISTING EXISTING_SITES NEW_SITES CLOSE_SITES CAPACITY",
        Step.TRAVEL: "NETWORK TRAVEL_MODE STRATEGY HIGH_COST_MODE MATRIX HIGH_COST_FACTOR",
        Step.GOAL: f"GOAL STANDARD COVERED_SHARE FAIRNESS {FOLDER}",
    }.items()
}
# Where the tool's own order of parameters passes from one step's subject to another's.
_TURNS = {"NO_VALUE_CODES": Step.PEOPLE, "SPLIT_TABLE": Step.PEOPLE, "CONFIDENCE": Step.GOAL}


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


def choose_layer(definition: Any) -> str:
    return tr("Choose a layer as “{label}”.").format(label=definition.description())
