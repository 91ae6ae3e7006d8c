"""What the panel asks of the plugin. It works out nothing itself."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol

from qgis.core import QgsCoordinateReferenceSystem, QgsPointXY

from ..plans.plan_file import PlanFile
from ..reports.summary import Summary
from ..window.steering import Steering
from .steps import Step, Values

if TYPE_CHECKING:
    from ...solver.arrays import BoolArray, FloatArray


class Level(IntEnum):
    INFO, WARNING, ERROR = range(3)


Message = tuple[Level, str]


@dataclass(frozen=True)
class Figures:
    """What the panel shows of a plan or a what-if. `total` is in people × `unit`."""

    summary: Summary
    total: float
    unit: str


@dataclass(frozen=True)
class Sites:
    """All sites of a case. `points` has a row for each, in `crs`.

    After the first `in_layers` come the places that were clicked on empty ground.
    """

    ids: list[str]
    names: list[str]
    points: FloatArray
    crs: QgsCoordinateReferenceSystem
    existing: BoolArray
    in_layers: int


class Job(Protocol):
    """A tool at work in the background.

    Its signals give the job, time and again as it has `moved_on`, and once it has `ended`. A
    cancelled job gives none. `results` is None if it failed.
    """

    ended: Any
    moved_on: Any
    steering: Steering
    parameters: Values
    messages: list[Message]
    results: dict[str, Any] | None

    @property
    def product(self) -> Any: ...
    @property
    def percent(self) -> int: ...
    def start(self) -> None: ...
    def cancel(self) -> None: ...
    def load_layers(self) -> None: ...


class LivePlan(Protocol):
    """A plan whose data are in memory, so that other sites can be scored at once."""

    parameters: Values
    sites: Sites
    is_open: BoolArray
    figures: Figures


class Tools(Protocol):
    """The plugin's side. A job that makes a plan writes it to the `file` that it is given."""

    definitions: Sequence[Any]

    def needless(self, values: Values) -> set[str]:
        """The parameters that these values leave without effect."""

    def unit(self, values: Values) -> str:
        """The unit of a trip, or nothing where only the matrix knows."""

    def check(self, step: Step, parameters: Values) -> Job:
        """Its messages answer the step. The Travel step's product is the time of departure."""

    def plan(self, parameters: Values, file: Path) -> Job:
        """Its product is the Sites while it searches, and then a LivePlan."""

    def today(self, parameters: Values, file: Path) -> Job:
        """Scores the sites that are open now. Its product is a LivePlan."""

    def revive(self, plan: PlanFile) -> Job:
        """Reads a saved plan's data again. Its product is a LivePlan."""

    def add_place(self, plan: Any, place: QgsPointXY) -> Job:
        """Its product is the LivePlan with one more site, which is closed and comes last."""

    def what_if(self, plan: Any, is_open: BoolArray) -> Job:
        """Its product is the Figures with these sites open."""

    def keep(self, plan: Any, is_open: BoolArray, name: str, file: Path) -> Job:
        """Makes a plan of a what-if. Its product is a LivePlan."""

    def run(self, tool: str, parameters: Values) -> Job:
        """Any of the provider's tools, with those of the parameters that it takes."""

    def stop(self, layer_ids: Sequence[str] | None = None) -> Sequence[Job]:
        """Ends all jobs, or those that read one of these layers, and waits for them."""

    def forget_inputs(self, layer_ids: Sequence[str] | None = None) -> None:
        """Makes the next job read anew: in any case, or if the last read one of these layers."""

    def others(self) -> dict[str, str]:
        """The titles of the tools that take the panel's choices."""

    def outputs(self, tool: str) -> Sequence[Any]:
        """The definitions of the outputs that a tool makes unless told otherwise."""

    def open_dialog(self, tool: str, parameters: Values) -> dict[str, Any]:
        """Gives the results, once the dialog is closed."""

    def open_page(self, file: Path) -> None: ...
    def open_help(self) -> None: ...
