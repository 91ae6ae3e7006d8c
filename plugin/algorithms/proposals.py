"""fairsite:proposals, which sets plans and rival lists side by side."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsVectorLayer

from ..host.translate import tr
from ..parameters.common import POINTS, add_sink
from ..parameters.outputs import (
    add_access_output,
    add_groups_output,
    add_report_output,
    add_standard_output,
    add_wards_output,
)
from ..parameters.proposals import PROPOSALS, add_proposals
from ..run import Run
from .planner import Planner


class Proposals(Planner):
    def name(self) -> str:
        return "proposals"

    def displayName(self) -> str:
        return tr("Compare proposals")

    def shortDescription(self) -> str:
        return tr("Sets plans and rival lists beside today, and shows who gains and who loses.")

    def shortHelpString(self) -> str:
        return tr(
            "Scores today's sites and any number of proposals on the same data. A proposal is a "
            "plan file, or a layer with every site that would be open.\n"
            "It shows which sites differ, and who would travel farther or less far than today: "
            "overall, among the high-cost people, by group and by ward.\n"
            "Each proposal is taken as it is, whatever rules its sites were chosen under. The "
            "time limit is for each."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        add_proposals(self)
        self.add_case_parameters(None, covered_share=False)
        self.parameterDefinition("SITES").setDescription(tr("Existing and candidate sites"))
        add_sink(
            self,
            "OUTPUT",
            tr("Proposals compared"),
            tr("A row for today and for each proposal: its scores, and what it opens and closes."),
        )
        add_sink(
            self,
            "OUTPUT_SITES",
            tr("Sites by proposal"),
            tr("The sites that each proposal opens, keeps and closes."),
            POINTS,
        )
        add_access_output(self)
        add_wards_output(self)
        add_groups_output(self)
        add_report_output(self)
        add_standard_output(self)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        """QGIS would call a damaged plan file an incorrect value. The run says what is wrong."""
        stand_in = QgsVectorLayer("None", PROPOSALS, "memory")
        return super().checkParameterValues({**parameters, PROPOSALS: [stand_in]}, context)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.analysis.proposals import score_proposals
        from ..case.proposals import read_case_with
        from ..reading.proposals import read_proposals
        from ..writing.outputs import Outputs
        from ..writing.proposals_outputs import write_proposals

        monitor = run.monitor
        with Outputs(run) as outputs:
            proposals = read_proposals(run, monitor.part(0, 0.05))
            case, layouts = read_case_with(run, proposals, monitor.part(0.05, 0.3))
            named = {proposal.name: is_open for proposal, is_open in zip(proposals, layouts)}
            scored = score_proposals(
                case.problem, case.evidence, named, case.settings, monitor.part(0.3, 0.8)
            )
            return write_proposals(run, outputs, case, scored, monitor.part(0.8, 1))


ALGORITHM = Proposals
