"""What every algorithm shares: progress, Cancel, and errors without a traceback."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingAlgorithm,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
)
from qgis.PyQt.QtGui import QIcon

from ...solver.errors import FairSiteError, InputError, ToolError
from ...solver.folders import remove_abandoned
from ...ui.window.icon import icon
from ...ui.window.steering import Steering
from ..host.layer_lock import open_input_layers
from ..host.manual import help_url
from ..host.threads import with_large_stack
from ..host.translate import tr
from ..packages import needs, store
from ..parameters.checks import with_stand_ins
from ..parameters.ranges import check_ranges
from ..run import Run


class Algorithm(QgsProcessingAlgorithm):
    """Subclasses import NumPy and the solver inside `execute`, so the plugin loads without."""

    def createInstance(self) -> Algorithm:
        return type(self)()

    def icon(self) -> QIcon:
        return icon()

    def helpUrl(self) -> str:
        return help_url(self.name())

    def packages(self, parameters: dict[str, Any]) -> list[needs.Package]:
        """What this run will import."""
        packages = list(needs.FOR_ARRAYS)
        if self.parameterDefinition("SOLVER") is not None:
            packages += needs.FOR_SOLVING
            packages += [needs.HIGHSPY] if needs.highspy_matters() else []
        if parameters.get("OUTPUT_REPORT") or parameters.get("OUTPUT_PLAN"):
            packages += needs.FOR_REPORTS
        return packages

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        problem = self._lacking(parameters) or check_ranges(self, parameters)
        if problem:
            return False, problem
        open_input_layers(self, parameters, context)
        return super().checkParameterValues(with_stand_ins(self, parameters, context), context)

    def execute(self, run: Run) -> dict[str, Any]:
        raise NotImplementedError

    def processAlgorithm(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        return with_large_stack(lambda: self._process(parameters, context, feedback), context)

    def _process(
        self,
        parameters: dict[str, Any],
        context: QgsProcessingContext,
        feedback: QgsProcessingFeedback,
    ) -> dict[str, Any]:
        remove_abandoned()
        steering = getattr(feedback, "steering", None) or Steering(feedback)
        try:
            # Asked again, as a model does not check its steps, and before any long work.
            problem = self._lacking(parameters) or self._unusable(parameters)
            if problem:
                raise ToolError(problem)
            if mistake := check_ranges(self, parameters):
                raise InputError(mistake)
            open_input_layers(self, parameters, context)
            return self.execute(Run(self, parameters, context, feedback, steering.monitor()))
        except FairSiteError as error:
            message = str(error)
        except ImportError as error:
            message = needs.advice(
                tr("A Python package cannot be loaded: {error}.").format(error=error)
            )
        except MemoryError:
            message = tr(
                "The computer ran out of memory. Close other programs, or use fewer sites or "
                "larger units of residents, such as blocks in place of persons."
            )
        finally:
            steering.is_over = True
        # Raised outside the handler, or QGIS prints the chained traceback.
        raise QgsProcessingException(message)

    def _lacking(self, parameters: dict[str, Any]) -> str | None:
        store.activate()
        lacking = needs.missing(self.packages(parameters))
        return needs.advice(needs.not_installed(lacking)) if lacking else None

    def _unusable(self, parameters: dict[str, Any]) -> str | None:
        faults = (package.fault() for package in self.packages(parameters))
        fault = next(filter(None, faults), None)
        return fault and needs.advice(fault)
