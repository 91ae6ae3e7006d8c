"""Which step asks for each of the tool's parameters, and when it needs to."""

from __future__ import annotations

from collections.abc import Sequence
from enum import Enum
from typing import Any, Callable

from ...solver.choices import Goal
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


def _with(*names: str) -> Callable[[Values], bool]:
    return lambda values: any(values.get(name) for name in names)


def _either(one: str, other: str) -> dict[str, Callable[[Values], bool]]:
    """Once one is given, the other goes."""
    return {
        one: lambda values: bool(values.get(one) or not values.get(other)),
        other: lambda values: bool(values.get(other) or not values.get(one)),
    }


def _has_groups(values: Values) -> bool:
    return _with("GROUP", "GROUP_COUNTS")(values)


def _goal(values: Values) -> Goal:
    return Goal(values.get("GOAL", Goal.TOTAL))


# In order: a rule sees only values that the rules above it have kept.
_RULES: list[tuple[str, Callable[[Values], bool]]] = [
    *_either("GROUP", "GROUP_COUNTS").items(),
    *_either("NETWORK", "MATRIX").items(),
    ("COUNT_UNIT COUNT_IS_LOW_COST HIGH_COST_LABEL RESIDENT_TRACT BUDGETS RISK", _with("TRACTS")),
    ("HIGH_COST_FACTOR HIGH_COST_MODE MATRIX_HIGH_COST SPLIT_TABLE CONFIDENCE", _with("TRACTS")),
    ("EI_METHOD GROUP_RATES COVARIATES", _with("TRACTS")),
    ("EI_METHOD GROUP_RATES COVARIATES", lambda values: not values.get("SPLIT_TABLE")),
    ("PYEI_MODEL", _with("EI_METHOD")),
    ("EXISTING_SITES NEW_SITES PINNED_SITES BARRED_SITES", _with("SITES")),
    ("NEW_SITES", lambda values: _goal(values) != Goal.FEWEST_SITES),
    ("CLOSE_SITES", _with("EXISTING", "EXISTING_SITES")),
    ("SPENDING_LIMIT", _with("PRICE")),
    ("MIN_PER_ZONE", _with("ZONE", "EXISTING_ZONE")),
    ("TRAVEL_MODE STRATEGY HIGH_COST_MODE TOLERANCE DEFAULT_DIRECTION", _with("NETWORK")),
    ("HIGH_COST_MODE SPEED_FIELD DEFAULT_SPEED WALKING_SPEED CYCLING_SPEED", _with("STRATEGY")),
    ("VALUE_FORWARD VALUE_BACKWARD VALUE_BOTH", _with("DIRECTION_FIELD")),
    ("MATRIX_LAYOUT", _with("MATRIX")),
    ("MISSING_HIGH_COST", _with("MATRIX_HIGH_COST", "HIGH_COST_MODE")),
    ("STANDARD", lambda values: _goal(values) != Goal.LONGEST),
    ("COVERED_SHARE", lambda values: _goal(values) == Goal.FEWEST_SITES),
    ("FAIRNESS", lambda values: _goal(values) not in (Goal.LONGEST, Goal.FEWEST_SITES)),
    ("FAIRNESS FAIR_GROUPS GROUP_RATES", _has_groups),
]


def needless(definitions: Sequence[Any], values: Values) -> set[str]:
    """The parameters that the choices so far leave without effect. They are not passed on."""
    found = {
        each.name() for each in definitions if layer_of(each) and not values.get(layer_of(each))
    }
    for names, is_needed in _RULES:
        if not is_needed({name: value for name, value in values.items() if name not in found}):
            found.update(names.split())
    return found
