"""What the panel asks of the plugin. It works out nothing itself."""

from __future__ import annotations

from collections.abc import Container, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import TYPE_CHECKING, Any, Protocol

from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingContext

from ..window.steering import Steering
from .steps import Step, Values

if TYPE_CHECKING:
    from ...solver.arrays import BoolArray, FloatArray


class Level(IntEnum):
    INFO, WARNING, ERROR = range(3)


Message = tuple[Level, str]


@dataclass(frozen=True)
class Figures:
    """A row for everyone, and one for each group.

    A row has a name, the mean trip, the goal's figure, and the number behind that figure.
    """

    headline: str
    total: float
    total_unit: str
    headings: tuple[str, str]
    rows: list[tuple[str, str, str, float]]
    is_share: bool


class Job(Protocol):
    """A tool at work in the background.

    Its signals give the job, time and again as it has `moved_on`, and once it has `ended`. A
    cancelled job gives none. `results` is None if it failed.
    """

    ended: Any
    moved_on: Any
    steering: Steering
    context: QgsProcessingContext
    parameters: Values
    messages: list[Message]
    results: dict[str, Any] | None
    product: Any

    @property
    def percent(self) -> int: ...
    def start(self) -> None: ...
    def cancel(self) -> None: ...


class Plan(Protocol):
    """A finished plan with its case, for what if. `points` has a row per site, in `crs`."""

    figures: Figures
    gap: float
    is_open: BoolArray
    points: FloatArray
    crs: QgsCoordinateReferenceSystem
    ids: list[str]
    names: list[str]


class Tools(Protocol):
    """`check` gives messages alone. The product of `plan` is a Plan, and of `what_if` Figures.

    `plan` also gives the plan a name that is not `taken`. `stop` waits for the jobs that it ends.
    """

    definitions: Sequence[Any]

    def needless(self, values: Values) -> set[str]: ...
    def check(self, step: Step, parameters: Values) -> Job: ...
    def plan(self, parameters: Values, taken: Container[str]) -> tuple[str, Job]: ...
    def what_if(self, plan: Any, is_open: BoolArray) -> Job: ...
    def stop(self, layer_ids: Sequence[str] | None = None) -> Sequence[Job]: ...
    def forget_inputs(self) -> None: ...
    def others(self) -> dict[str, str]: ...
    def open_dialog(self, tool: str, parameters: Values) -> None: ...
    def open_help(self) -> None: ...
