"""fairsite:compare, which solves the six models and scores their plans alike."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext

from ..host.translate import tr
from ..parameters.common import POINTS, add_sink
from ..parameters.model import add_new_sites
from ..parameters.outputs import add_groups_output, add_report_output, add_standard_output
from ..parameters.values import Values
from ..run import Run
from .planner import Planner


class Compare(Planner):
    def name(self) -> str:
        return "compare"

    def displayName(self) -> str:
        return tr("Compare the models")

    def shortDescription(self) -> str:
        return tr("Shows how much the plan depends on what is assumed of the high-cost people.")

    def shortHelpString(self) -> str:
        return tr(
            "Makes six plans, each from another view of the high-cost people: ignored; one "
            "city-wide count; a count per group; per tract; per tract and group; and the expected "
            "case. It then scores every plan in the same ways, overall and by group.\n"
            "Sites that all six open do not depend on the inference. The report shows where the "
            "plans differ, and what splitting the counts buys on your data.\n"
            "Where you know how many people at each resident feature are truly high-cost, give "
            "that field to get each plan's true cost as well. The time limit is for each plan."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_case_parameters(lambda: add_new_sites(self), true_count=True, model_choice=False)
        add_sink(
            self,
            "OUTPUT",
            tr("Models compared"),
            tr("A row per model: its own objective and gap, its new sites, and its plan's scores."),
        )
        add_sink(
            self,
            "OUTPUT_SITES",
            tr("Open sites by model"),
            tr("Each model's open sites, with the people that each serves."),
            POINTS,
        )
        add_groups_output(self)
        add_report_output(self)
        add_standard_output(self)

    def mistake(self, parameters: dict[str, Any], context: QgsProcessingContext) -> str | None:
        if not Values(self, parameters, context).given("TRACTS"):
            return tr(
                "Choose a layer as “Tracts” (TRACTS): five of the six models need its counts."
            )
        return super().mistake(parameters, context)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.analysis.comparison import compare
        from ..case.planning import read_case
        from ..writing.comparison_outputs import write_comparison
        from ..writing.outputs import Outputs

        with Outputs(run) as outputs:
            case = read_case(run, run.monitor.part(0, 0.1))
            plans = compare(case.problem, case.evidence, case.settings, run.monitor.part(0.1, 0.95))
            return write_comparison(run, outputs, case, plans, run.monitor.part(0.95, 1))


ALGORITHM = Compare
