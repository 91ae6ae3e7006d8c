"""fairsite:frontier, which shows what fairness between the groups costs."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext

from ...solver.choices import Goal
from ..host.translate import tr
from ..parameters.common import POINTS, add_number, add_sink
from ..parameters.model import add_new_sites
from ..parameters.outputs import add_groups_output, add_report_output, add_standard_output
from ..run import Run
from .planner import Planner


class Frontier(Planner):
    def name(self) -> str:
        return "frontier"

    def displayName(self) -> str:
        return tr("Weigh fairness against the total")

    def shortDescription(self) -> str:
        return tr("Shows what it costs to do better for the group that fares worst.")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a range of plans, from the one with the best total to the one that is best for "
            "the worst-off group, and keeps those that no other beats on both counts.\n"
            "The report charts the one against the other, shows every group under every plan, and "
            "maps the sites that change. To get one of the plans in full, give its weight to "
            "“Locate facilities”.\n"
            "The residents need groups. The searches share the total time, so their gaps can be "
            "wider than those of a single plan."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_case_parameters(lambda: add_new_sites(self), fairness=False, covered_share=False)
        add_number(
            self,
            "MOST_PLANS",
            tr("Most plans"),
            tr("There are fewer where no further plan lies between those that were found."),
            8,
            integer=True,
            minimum=2,
            maximum=24,
            advanced=True,
        )
        add_number(
            self,
            "TOTAL_TIME",
            tr("Time limit for all plans together (seconds)"),
            tr("It is shared out among the searches. None passes the time limit for each plan."),
            240.0,
            minimum=1,
            advanced=True,
        )
        add_sink(
            self,
            "OUTPUT",
            tr("Plans by fairness"),
            tr(
                "A row per plan: its weight, its total, its worst-off group, its gap and its sites."
            ),
        )
        add_sink(
            self,
            "OUTPUT_SITES",
            tr("Open sites by fairness"),
            tr("Each plan's open sites, with the people that each serves."),
            POINTS,
        )
        add_groups_output(self)
        add_report_output(self)
        add_standard_output(self)

    def mistake(self, parameters: dict[str, Any], context: QgsProcessingContext) -> str | None:
        if self.parameterAsEnum(parameters, "GOAL", context) in (Goal.LONGEST, Goal.FEWEST_SITES):
            return tr(
                "This goal (GOAL) is not a sum over people, so it cannot weigh a group more. "
                "Choose total travel, coverage, inequality-averse or attendance."
            )
        return super().mistake(parameters, context)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.analysis.frontier import frontier
        from ..case.goal import tell_of_fair_groups
        from ..case.planning import read_case
        from ..writing.frontier_outputs import write_frontier
        from ..writing.outputs import Outputs

        most, seconds = run.values.number("MOST_PLANS") or 0, run.values.number("TOTAL_TIME") or 0
        self.refuse_mistakes(run)
        with Outputs(run) as outputs:
            case = read_case(run, run.monitor.part(0, 0.05))
            tell_of_fair_groups(case.problem.objective, case.inputs, run.monitor)
            solving = run.monitor.part(0.05, 0.95)
            plans = frontier(
                case.problem, case.evidence, case.settings, solving, int(most), seconds
            )
            return write_frontier(run, outputs, case, plans, run.monitor.part(0.95, 1))


ALGORITHM = Frontier
