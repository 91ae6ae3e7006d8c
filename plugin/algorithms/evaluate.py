"""fairsite:evaluate, which scores sites that are already chosen."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingOutputNumber

from ..host.translate import tr
from ..parameters.outputs import add_plan_outputs
from ..run import Run
from .planner import Planner


class Evaluate(Planner):
    def name(self) -> str:
        return "evaluate"

    def displayName(self) -> str:
        return tr("Evaluate given sites")

    def shortDescription(self) -> str:
        return tr("Scores today's sites, or a plan that someone else chose.")

    def shortHelpString(self) -> str:
        return tr(
            "Takes every site as open, assigns the residents, and scores the result as “Locate "
            "facilities” scores its own plans. Use it for today's sites or for a rival plan.\n"
            "Mark the sites that are open today, and the report shows what the others add. The "
            "goal of the fewest sites is scored as coverage.\n"
            "Where you know how many people at each resident feature are truly high-cost, give "
            "that field to get the plan's true cost as well. It plays no part in the assignment."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_case_parameters(None, true_count=True, covered_share=False)
        add_plan_outputs(self, chosen=False)
        self.addOutput(QgsProcessingOutputNumber("TRUE_COST", tr("Total cost with the true types")))

    def execute(self, run: Run) -> dict[str, Any]:
        import numpy as np

        from ...solver.analysis.access import with_sites_fixed
        from ...solver.choices import Goal
        from ...solver.location import Problem, solve
        from ..case.planning import read_case
        from ..case.review import review
        from ..writing.outputs import Outputs
        from ..writing.plan_outputs import write_findings

        def all_open(problem: Problem) -> Problem:
            return with_sites_fixed(problem, np.ones(len(problem.sites), dtype=bool))

        if run.values.choice("GOAL") == Goal.FEWEST_SITES:
            run.monitor.info("Given sites cannot be fewer, so OBJECTIVE is that of coverage.")
        with Outputs(run) as outputs:
            case = read_case(run, run.monitor.part(0, 0.3), all_open)
            columns = case.inputs.sites.columns
            if "site" in columns and "closed" in columns.get("status", ()):
                run.monitor.warn(
                    "The sites include some that their plan closes, and all count as open here. "
                    "Filter out the status “closed”, or give the plan to “Compare proposals”.",
                    decisive=True,
                )
            result = solve(all_open(case.problem), case.settings, run.monitor.part(0.3, 0.6))
            findings = review(case, result, outputs.wants, run.monitor.part(0.6, 0.8), chosen=False)
            return write_findings(run, outputs, case, findings, run.monitor.part(0.8, 1))


ALGORITHM = Evaluate
