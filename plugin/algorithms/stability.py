"""fairsite:stability, which plans again for other numbers that the evidence allows."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProcessingOutputNumber

from ..host.translate import tr
from ..parameters.common import POINTS, add_number, add_sink
from ..parameters.model import add_new_sites
from ..parameters.outputs import add_report_output
from ..parameters.values import Values
from ..run import Run
from .planner import Planner


class Stability(Planner):
    def name(self) -> str:
        return "stability"

    def displayName(self) -> str:
        return tr("Test how sure the plan is")

    def shortDescription(self) -> str:
        return tr("Shows which sites would still be chosen if the numbers were a little different.")

    def tags(self) -> list[str]:
        return [*super().tags(), *tr("stability,sensitivity,uncertainty,Monte Carlo").split(",")]

    def shortHelpString(self) -> str:
        return tr(
            "Makes the plan of “Locate facilities”, then draws other numbers that the evidence "
            "allows and plans again for each draw. You get how often each site is chosen, and how "
            "much the plan stands to lose.\n"
            "The split between the groups is drawn from its uncertainty. Give the count's margin "
            "of error to draw the tracts' counts too, and a range to draw the high-cost factor.\n"
            "The time limit is for each plan, so on a large case try a few draws first."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_case_parameters(lambda: add_new_sites(self))
        add_number(
            self,
            "DRAWS",
            tr("Number of draws"),
            tr("Each is a plan of its own. With 50, a site's share is sure to about 14 points."),
            50,
            integer=True,
            minimum=1,
        )
        add_number(
            self,
            "PROVEN_DRAWS",
            tr("Draws that get a full search"),
            tr(
                "Those in which the plan loses most are proven to five times the target gap. The "
                "rest get a local search. Empty means all in a small case, and a few in a city."
            ),
            integer=True,
            advanced=True,
        )
        for name, label in (
            ("FACTOR_LOW", tr("Lowest high-cost factor")),
            ("FACTOR_HIGH", tr("Highest high-cost factor")),
        ):
            help_text = tr("The draws take factors from this range. An empty end is the plan's.")
            add_number(self, name, label, help_text, minimum=1)
        add_sink(
            self,
            "OUTPUT_SITES",
            tr("Sites by how often chosen"),
            tr("Each site that the plan or a draw opens, with its share of the draws."),
            POINTS,
        )
        add_report_output(self)
        for name, label in (
            ("MEAN_REGRET", tr("Mean share by which the plan costs more than a draw's best")),
            ("MAX_REGRET", tr("Largest share by which the plan costs more than a draw's best")),
            ("OBJECTIVE", tr("Objective of the plan")),
        ):
            self.addOutput(QgsProcessingOutputNumber(name, label))

    def mistake(self, parameters: dict[str, Any], context: QgsProcessingContext) -> str | None:
        low, high = _factors(Values(self, parameters, context))
        if low > high:
            return tr(
                "The lowest high-cost factor ({low}) is above the highest ({high}). Give both "
                "FACTOR_LOW and FACTOR_HIGH, in that order: an empty one takes HIGH_COST_FACTOR."
            ).format(low=f"{low:g}", high=f"{high:g}")
        return super().mistake(parameters, context)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.analysis.stability import stability
        from ..case.planning import read_case
        from ..writing.outputs import Outputs
        from ..writing.stability_outputs import write_stability

        self.refuse_mistakes(run)
        proven = run.values.number("PROVEN_DRAWS")
        with Outputs(run) as outputs:
            case = read_case(run, run.monitor.part(0, 0.05))
            found = stability(
                case.problem,
                case.evidence,
                int(run.values.number("DRAWS") or 0),
                _factors(run.values),
                case.kind,
                case.risk,
                case.settings,
                run.monitor.part(0.05, 0.97),
                None if proven is None else int(proven),
            )
            return write_stability(run, outputs, case, found, run.monitor.part(0.97, 1))


def _factors(values: Values) -> tuple[float, float]:
    own = values.number("HIGH_COST_FACTOR") or 1.0
    return values.number("FACTOR_LOW") or own, values.number("FACTOR_HIGH") or own


ALGORITHM = Stability
