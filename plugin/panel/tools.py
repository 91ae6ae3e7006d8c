"""The panel's way to the tools. See `ui.panel.tools.Tools`."""

from __future__ import annotations

import itertools
from collections.abc import Container, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

from qgis import processing
from qgis.core import (
    QgsProcessing,
    QgsProcessingOutputLayerDefinition,
    QgsProcessingParameterFile,
    QgsProcessingProvider,
    QgsProject,
)

from ...ui.panel.steps import FOLDER, Step, Values, choose_layer
from ..algorithms.locate import Locate
from ..algorithms.planner import Planner
from ..host.compat import add_to_history, plain
from ..host.manual import open_help
from ..host.translate import tr
from ..parameters import conditions
from ..run import Run
from .jobs import Job
from .last_inputs import LastInputs

if TYPE_CHECKING:
    from ...solver.arrays import BoolArray
    from .kept_plan import KeptPlan


class _Errand(Locate):
    """Some `work` with the main tool's parameters and its care for errors. It has no outputs."""

    work: Callable[[Run], Any]

    def execute(self, run: Run) -> dict[str, Any]:
        run.feedback.product = self.work(run)
        return {}


class _KeepingLocate(Locate):
    """The main tool, which leaves its case and plan behind for what if."""

    def keep(self, run: Run, case: Any, result: Any) -> None:
        from .kept_plan import KeptPlan

        run.feedback.product = KeptPlan(case, result)


class Tools:
    def __init__(self, provider: QgsProcessingProvider) -> None:
        self._provider = provider
        self._active: list[Job] = []
        self._last = LastInputs()
        # A copy, as the provider's own goes when the toolbox is refreshed.
        self._locate = provider.algorithm("locate").create()
        folder = QgsProcessingParameterFile(
            FOLDER,
            tr("Folder to save each plan in"),
            QgsProcessingParameterFile.Behavior.Folder,
            optional=True,
        )
        folder.setHelp(tr("Without it, a plan's layers and report last until QGIS is closed."))
        inputs = [each for each in self._locate.parameterDefinitions() if not each.isDestination()]
        self.definitions: Sequence[Any] = [*inputs, folder]

    def needless(self, values: Values) -> set[str]:
        return set(conditions.needless(self._locate, self._chosen(values)))

    def check(self, step: Step, parameters: Values) -> Job:
        def work(run: Run) -> None:
            from .answers import answer

            answer(step, run, self._last)

        return self._errand(work, parameters)

    def plan(self, parameters: Values, taken: Container[str]) -> tuple[str, Job]:
        parameters = dict(parameters)
        folder = parameters.pop(FOLDER, "")
        name = next(
            name
            for name in (tr("Plan {}").format(number) for number in itertools.count(1))
            if name not in taken and not (folder and any(Path(folder).glob(f"{name} *")))
        )
        parameters |= self._outputs(folder and str(Path(folder, name)))
        job = Job(_KeepingLocate().create(), parameters, self._active)
        job.algorithm.setProvider(self._provider)
        lacking = [name for name in ("RESIDENTS", "SITES") if name not in parameters]
        if lacking:
            job.refuse(choose_layer(self._locate.parameterDefinition(lacking[0])))
        elif folder and not Path(folder).is_dir():
            job.refuse(tr("There is no folder {}. Choose another to save in.").format(folder))
        elif fault := self._locate.checkParameterValues(parameters, job.context)[1]:
            job.refuse(fault)
        else:
            add_to_history(self._locate, parameters, job.context)
        return name, job

    def what_if(self, plan: KeptPlan, is_open: BoolArray) -> Job:
        return self._errand(lambda run: plan.what_if(is_open, run.monitor), {})

    def stop(self, layer_ids: Sequence[str] | None = None) -> list[Job]:
        """All jobs, or those that read one of these layers."""
        jobs = [
            job
            for job in self._active
            if layer_ids is None or any(value in layer_ids for value in job.parameters.values())
        ]
        for job in jobs:
            job.cancel()
        for job in jobs:
            job.stop()
        return jobs

    def forget_inputs(self) -> None:
        self._last.forget()

    def others(self) -> dict[str, str]:
        tools = (each for each in self._provider.algorithms() if isinstance(each, Planner))
        return {each.name(): each.displayName() for each in tools}

    def open_dialog(self, tool: str, parameters: Values) -> None:
        algorithm = self._provider.algorithm(tool)
        own = {name: v for name, v in parameters.items() if algorithm.parameterDefinition(name)}
        processing.execAlgorithmDialog(algorithm.id(), own)

    def open_help(self) -> None:
        open_help("panel")

    def _chosen(self, values: Values) -> conditions.Chosen:
        defaults = {each.name(): plain(each.defaultValue()) for each in self.definitions}
        return (defaults | values).get

    def _errand(self, work: Callable[[Run], Any], parameters: Values) -> Job:
        errand = _Errand().create()
        errand.work = work
        return Job(errand, parameters, self._active)

    def _outputs(self, start: str) -> Values:
        """The dialog's own, and the service areas. Without a `start` of paths, temporary ones."""
        outputs: Values = {}
        for each in self._locate.destinationParameterDefinitions():
            if each.createByDefault() or each.name() == "OUTPUT_AREAS":
                stem, is_layer = each.name().removeprefix("OUTPUT_").lower(), each.type() == "sink"
                file = f"{start} {stem}.{'gpkg' if is_layer else 'html'}"
                place = file if start else QgsProcessing.TEMPORARY_OUTPUT
                loaded = QgsProcessingOutputLayerDefinition(place, QgsProject.instance())
                outputs[each.name()] = loaded if is_layer else place
        return outputs
