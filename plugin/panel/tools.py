"""The panel's way to the tools. See `ui.panel.tools.Tools`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Callable

from qgis import processing
from qgis.core import (
    QgsPointXY,
    QgsProcessingContext,
    QgsProcessingParameterFile,
    QgsProcessingProvider,
    QgsProject,
)

from ...ui.panel.steps import FOLDER, Step, Values, choose_layer, names_any
from ...ui.plans.plan_file import PlanFile
from ..algorithms.locate import Locate
from ..algorithms.planner import Planner
from ..host.browser import open_page
from ..host.compat import add_to_history, plain
from ..host.manual import open_help
from ..host.translate import tr
from ..parameters import conditions
from ..parameters.travel import trip_unit
from ..run import Run
from .jobs import Job
from .last_inputs import LastInputs, Said

if TYPE_CHECKING:
    from ...solver.analysis.findings import Findings
    from ...solver.arrays import BoolArray
    from ...solver.monitor import Monitor
    from ..case.planning import Case
    from .live_plan import LivePlan

# The Tools button offers these beside the planning tools. The Plans page has the proposals.
_ALSO_OFFERED, _NOT_OFFERED = ("candidates", "matrix"), ("proposals",)


class _Errand(Locate):
    """Some `work` with the main tool's parameters and its care for errors."""

    work: Callable[[Run], Any]

    def execute(self, run: Run) -> dict[str, Any]:
        run.feedback.product = self.work(_lasting(run))
        return {}


class _WatchedLocate(Locate):
    """The main tool, which starts from the `last` inputs and leaves a live plan behind."""

    last: LastInputs

    def read_case(self, run: Run, monitor: Monitor) -> Case:
        from ..case.planning import read_case
        from .live_plan import sites_of

        case = read_case(_lasting(run), monitor, read=self.last.read)
        self._said, run.feedback.product = Said.by(run), sites_of(case)
        return case

    def keep(self, run: Run, case: Case, findings: Findings) -> None:
        from .live_plan import LivePlan

        run.feedback.product = LivePlan.of(run.parameters, case, self._said, findings)


class Tools:
    """The solver is imported inside each job's work, so that the window does not wait for it."""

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
        folder.setHelp(tr("If empty, they go in a folder beside the project, once that is saved."))
        inputs = [each for each in self._locate.parameterDefinitions() if not each.isDestination()]
        self.definitions: Sequence[Any] = [*inputs, folder]

    def needless(self, values: Values) -> set[str]:
        return set(conditions.needless(self._locate, self._chosen(values)))

    def unit(self, values: Values) -> str:
        return trip_unit(self._chosen(values))

    def check(self, step: Step, parameters: Values) -> Job:
        def work(run: Run) -> str:
            from .answers import answer

            return answer(step, run, self._last)

        return self._errand(work, parameters)

    def plan(self, parameters: Values, file: Path) -> Job:
        locate = _WatchedLocate().create()
        locate.last = self._last
        locate.setProvider(self._provider)
        return self._as_from_its_dialog(locate, parameters | {"OUTPUT_PLAN": str(file)})

    def today(self, parameters: Values, file: Path) -> Job:
        def work(run: Run) -> LivePlan:
            from ..case.planning import read_case
            from .live_plan import write_today

            return write_today(run, read_case(run, run.monitor.part(0, 0.3), read=self._last.read))

        job = self._errand(work, parameters | {"OUTPUT_PLAN": str(file)})
        self._refuse_without_layers(job)
        return job

    def revive(self, plan: PlanFile) -> Job:
        def work(run: Run) -> LivePlan:
            from .live_plan import revive

            return revive(run, plan)

        parameters = plan.parameters(QgsProject.instance())
        if standard := plan.figures.get("STANDARD_USED"):
            parameters["STANDARD"] = standard
        return self._errand(work, parameters)

    def add_place(self, plan: LivePlan, place: QgsPointXY) -> Job:
        from .live_plan import with_place

        point = place.x(), place.y()
        parameters = plan.parameters | {"STANDARD": plan.case.problem.objective.standard}
        if plan.sites.existing.all():
            # Or the first candidate would bring a warning about how many may open.
            parameters["NEW_SITES"] = 0
        return self._errand(lambda run: with_place(run, plan, point), parameters)

    def what_if(self, plan: LivePlan, is_open: BoolArray) -> Job:
        return self._errand(lambda run: plan.what_if(is_open, run.monitor), plan.parameters)

    def keep(self, plan: LivePlan, is_open: BoolArray, name: str, file: Path) -> Job:
        from .live_plan import write_given

        def work(run: Run) -> LivePlan:
            plan.said.repeat(run, run.monitor)
            return write_given(run, plan.case, is_open)

        return self._errand(work, plan.parameters | {"PLAN_NAME": name, "OUTPUT_PLAN": str(file)})

    def run(self, tool: str, parameters: Values) -> Job:
        return self._as_from_its_dialog(self._provider.algorithm(tool).create(), parameters)

    def stop(self, layer_ids: Sequence[str] | None = None) -> list[Job]:
        jobs = [
            job for job in self._active if layer_ids is None or names_any(job.parameters, layer_ids)
        ]
        for job in jobs:
            job.cancel()
        for job in jobs:
            job.stop()
        return jobs

    def forget_inputs(self, layer_ids: Sequence[str] | None = None) -> None:
        if layer_ids is None or names_any(self._last.parameters, layer_ids):
            self._last.forget()

    def others(self) -> dict[str, str]:
        return {
            each.name(): each.displayName()
            for each in self._provider.algorithms()
            if each.name() in _ALSO_OFFERED
            or (isinstance(each, Planner) and each.name() not in _NOT_OFFERED)
        }

    def outputs(self, tool: str) -> Sequence[Any]:
        outputs = self._provider.algorithm(tool).destinationParameterDefinitions()
        plan_file = [each for each in outputs if each.name() == "OUTPUT_PLAN"]
        return plan_file or [each for each in outputs if each.createByDefault()]

    def open_dialog(self, tool: str, parameters: Values) -> dict[str, Any]:
        algorithm = self._provider.algorithm(tool)
        skipped = dict.fromkeys(each.name() for each in algorithm.destinationParameterDefinitions())
        own = skipped | _taken_by(algorithm, parameters)
        return dict(processing.execAlgorithmDialog(algorithm.id(), own) or {})

    def open_page(self, file: Path) -> None:
        open_page(file)

    def open_help(self) -> None:
        open_help("panel")

    def _chosen(self, values: Values) -> conditions.Chosen:
        defaults = {each.name(): plain(each.defaultValue()) for each in self.definitions}
        return (defaults | values).get

    def _errand(self, work: Callable[[Run], Any], parameters: Values) -> Job:
        errand = _Errand().create()
        errand.work = work
        errand.setProvider(self._provider)
        return Job(errand, _taken_by(errand, parameters), self._active)

    def _as_from_its_dialog(self, algorithm: Any, parameters: Values) -> Job:
        """Checked first, and entered in Processing's history."""
        job = Job(algorithm, _taken_by(algorithm, parameters), self._active)
        if not self._refuse_without_layers(job):
            if fault := algorithm.checkParameterValues(job.parameters, job.context)[1]:
                job.refuse(fault)
            else:
                add_to_history(algorithm, job.parameters, job.context)
        return job

    def _refuse_without_layers(self, job: Job) -> bool:
        for name in ("RESIDENTS", "SITES"):
            definition = job.algorithm.parameterDefinition(name)
            if definition is not None and name not in job.parameters:
                job.refuse(choose_layer(definition))
                return True
        return False


def _lasting(run: Run) -> Run:
    """What is read outlives its run, and needs a context for the fields that it reads later."""
    context = QgsProcessingContext()
    context.copyThreadSafeSettings(run.context)
    context.setFeedback(None)
    return replace(run, context=context)


def _taken_by(algorithm: Any, parameters: Values) -> Values:
    return {
        name: value for name, value in parameters.items() if algorithm.parameterDefinition(name)
    }
