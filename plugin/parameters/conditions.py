"""When a parameter applies. The checks, the panel and the reports' settings all ask here.

Each parameter is declared with its conditions, as `applies=[given("NETWORK", ...)]`.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum
from typing import Any, Callable

from qgis.core import QgsProcessingAlgorithm

from ...solver.monitor import Monitor
from ..host.translate import tr
from .values import Values

# A parameter's value by its name: None if it is empty or does not apply, and a number for a choice.
Chosen = Callable[[str], Any]


class Breach(Enum):
    """What a run does with a value that was given although its condition fails."""

    WARN, REFUSE, IGNORE = range(3)


@dataclass(frozen=True)
class Condition:
    """`otherwise` ends the warning "X is not used, as …", or is the whole of a refusal.

    In a refusal, {this} stands for the parameter's label, and {NAME} for that of any other.
    """

    holds: Callable[[Chosen], Any]
    otherwise: str = ""
    breach: Breach = Breach.WARN

    def refusing(self, message: str) -> Condition:
        return replace(self, otherwise=message, breach=Breach.REFUSE)

    def quietly(self) -> Condition:
        """For a value that does no harm, or that a later step explains better."""
        return replace(self, breach=Breach.IGNORE)


def given(*names: str, otherwise: str = "") -> Condition:
    """One of these has a value, or for a choice one other than the first."""
    reason = otherwise or tr("no {names} is given").format(names=tr(" or ").join(names))
    return Condition(lambda chosen: any(chosen(name) for name in names), reason)


def instead_of(other: str) -> Condition:
    message = tr("Give either {this} or {other}, not both.").replace("{other}", f"{{{other}}}")
    return Condition(lambda chosen: not chosen(other)).refusing(message)


def with_its_layer(layer: str) -> Condition:
    """The condition of every field."""
    # A model may keep the tracts' fields while it ignores the high-cost people.
    if layer == "TRACTS":
        return given(layer).quietly()
    message = tr("{this} is given without its layer, {layer}.").replace("{layer}", f"{{{layer}}}")
    return given(layer).refusing(message)


# In the panel, these keep a question away until the one before it is answered.
WITH_SITES = given("SITES").quietly()
WITH_TRACTS = given("TRACTS").quietly()
WITH_GROUPS = given("GROUP", "GROUP_COUNTS").quietly()
WITH_HIGH_COST_PEOPLE = given("TRACTS", "TRUE_COUNT").quietly()


def declare(algorithm: QgsProcessingAlgorithm, name: str, applies: Sequence[Condition]) -> None:
    _declared(algorithm)[name] = applies


def needless(algorithm: QgsProcessingAlgorithm, chosen: Chosen) -> dict[str, Condition]:
    """The parameters that the others leave without effect, each with its first failed condition."""
    declared = _declared(algorithm)

    def failed(name: str, asking: tuple[str, ...]) -> Condition | None:
        def in_effect(other: str) -> Any:
            value = chosen(other)
            # Two parameters that exclude each other would ask each other for ever.
            if value is None or other in asking or not failed(other, (*asking, other)):
                return value
            return None

        return next((each for each in declared.get(name, ()) if not each.holds(in_effect)), None)

    return {name: condition for name in declared if (condition := failed(name, (name,)))}


def refusal(values: Values) -> str | None:
    """The first value that must not be given beside the others."""
    labels = {each.name(): values.label(each.name()) for each in values.definitions}
    for name, conditions in _declared(values.algorithm).items():
        if values.changed(name):
            broken = next((each for each in conditions if not each.holds(values.chosen)), None)
            if broken and broken.breach == Breach.REFUSE:
                return broken.otherwise.format(this=labels[name], **labels)
    return None


def warn_of_unused(values: Values, monitor: Monitor) -> None:
    unused: dict[str, list[str]] = {}
    for name, condition in needless(values.algorithm, values.chosen).items():
        if condition.breach == Breach.WARN and values.changed(name):
            unused.setdefault(condition.otherwise, []).append(name)
    for reason, names in unused.items():
        verb = "is" if len(names) == 1 else "are"
        monitor.warn(f"{', '.join(names)} {verb} not used, as {reason}.")


def _declared(algorithm: QgsProcessingAlgorithm) -> dict[str, Sequence[Condition]]:
    return vars(algorithm).setdefault("conditions", {})
