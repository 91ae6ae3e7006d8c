"""fairsite:locate, the main job."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ..host.translate import tr
from ..parameters.model import add_new_sites
from ..parameters.outputs import add_plan_outputs
from ..run import Run
from .planner import Planner

if TYPE_CHECKING:
    from ...solver.monitor import Monitor
    from ..case.planning import Case


class Locate(Planner):
    def name(self) -> str:
        return "locate"

    def displayName(self) -> str:
        return tr("Locate facilities")

    def shortDescription(self) -> str:
        return tr("Chooses the sites to open and assigns every resident to one.")

    def shortHelpString(self) -> str:
        return tr(
            "Chooses which candidate sites to open, and who goes to each, so that total travel "
            "cost is least. You can choose another goal, such as coverage, and give more weight to "
            "the group that fares worst.\n"
            "Existing sites can close or move, and a plan can keep to a spending limit or give "
            "each zone a site. The number of new sites holds beside those rules, so set it too.\n"
            "Travel is harder for some people, such as those without a car. The census counts "
            "these high-cost people by tract but does not say who they are. The tool splits each "
            "count between the residents' groups, and plans for the worst placement of those "
            "people that the counts allow.\n"
            "You need residents, candidate sites, and tracts with a count. Trips are straight "
            "lines in kilometres unless you give streets or a travel matrix.\n"
            "The result comes with a proven gap: the most that any other plan could save."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_case_parameters(lambda: add_new_sites(self))
        add_plan_outputs(self)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.location import solve
        from ..case.review import review
        from ..writing.outputs import Outputs
        from ..writing.plan_outputs import write_findings

        with Outputs(run) as outputs:
            case = self.read_case(run, run.monitor.part(0, 0.15))
            result = solve(case.problem, case.settings, run.monitor.part(0.15, 0.85))
            findings = review(case, result, outputs.wants, run.monitor.part(0.85, 0.9))
            self.keep(run, case, findings)
            return write_findings(run, outputs, case, findings, run.monitor.part(0.9, 1))

    def read_case(self, run: Run, monitor: Monitor) -> Case:
        """The panel's subclass reuses what its steps have read."""
        from ..case.planning import read_case

        return read_case(run, monitor)

    def keep(self, run: Run, case: Case, findings: Any) -> None:
        """The panel's subclass holds on to them, for what if."""


ALGORITHM = Locate
