"""fairsite:tradeoff, which gives the cost for each number of new sites, sum or closure."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext

from ...solver.choices import Goal, Lever
from ..host.translate import tr
from ..parameters.common import add_choice, add_number, add_sink
from ..parameters.model import add_new_sites
from ..parameters.outputs import add_groups_output, add_report_output, add_standard_output
from ..parameters.values import Values
from ..run import Run
from .planner import Planner

# The parameters at the two ends of each lever's range.
_ENDS = {
    Lever.NEW_SITES: ("MIN_NEW_SITES", "NEW_SITES"),
    Lever.SPENDING: ("MIN_SPENDING", "SPENDING_LIMIT"),
    Lever.CLOSURES: ("MIN_CLOSE_SITES", "CLOSE_SITES"),
}


class Tradeoff(Planner):
    def name(self) -> str:
        return "tradeoff"

    def displayName(self) -> str:
        return tr("Weigh the number of sites")

    def shortDescription(self) -> str:
        return tr("Shows what each further site saves, overall and by group.")

    def shortHelpString(self) -> str:
        return tr(
            "Makes a plan for each number of new sites from the fewest to the most, and gives "
            "their costs as a table and a chart, overall and by group. It can vary the spending "
            "limit or the sites to close instead.\n"
            "Each plan is the best found for its own number, so a larger plan need not contain a "
            "smaller one. A number too small to serve everyone gets a row without a cost.\n"
            "Where sites exist already, start from 0 to see today's cost. The time limit is for "
            "each plan."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        self.add_case_parameters(self._add_range, covered_share=False)
        add_sink(
            self,
            "OUTPUT",
            tr("Cost by number of sites"),
            tr("A row per step: the plan's objective, its gap and its new sites."),
        )
        add_groups_output(self)
        add_report_output(self)
        add_standard_output(self)

    def _add_range(self) -> None:
        add_choice(
            self,
            "VARY",
            tr("What to vary"),
            tr(
                "Each runs up to its own parameter, and the other two stay as they are given. So "
                "to vary the money, raise the most new sites; to vary closures alone, set it to 0."
            ),
            [tr("The number of new sites"), tr("The spending limit"), tr("The sites to close")],
        )
        add_number(
            self,
            "MIN_NEW_SITES",
            tr("Fewest new sites"),
            tr("The first plan opens at most this many. 0 gives the existing sites alone."),
            1,
            integer=True,
        )
        add_new_sites(self, tr("Most new sites"))
        add_number(
            self,
            "MIN_SPENDING",
            tr("Lowest spending limit"),
            tr("Where the money is varied. If empty, it is one step above 0."),
            advanced=True,
        )
        add_number(
            self,
            "SPENDING_STEPS",
            tr("Number of spending limits"),
            tr("Where the money is varied. They are evenly spaced."),
            5,
            integer=True,
            minimum=1,
            maximum=1000,
            advanced=True,
        )
        add_number(
            self,
            "MIN_CLOSE_SITES",
            tr("Fewest sites to close"),
            tr("Where the closures are varied."),
            0,
            integer=True,
            advanced=True,
        )

    def mistake(self, parameters: dict[str, Any], context: QgsProcessingContext) -> str | None:
        values = Values(self, parameters, context)
        if values.choice("GOAL") == Goal.FEWEST_SITES:
            return tr(
                "The goal of the fewest sites (GOAL) finds their number itself. Choose coverage, "
                "to see the people beyond the standard at each step."
            )
        lever = Lever(values.choice("VARY"))
        least, most = map(values.number, _ENDS[lever])
        first, last = (self.parameterDefinition(name).description() for name in _ENDS[lever])
        if most is None or (lever == Lever.CLOSURES and not most):
            return tr("The range (VARY) needs an end. Give “{last}” ({name}).").format(
                last=last, name=_ENDS[lever][1]
            )
        if (least or 0) > most:
            return tr(
                "The {first} ({least}) is above the {last} ({most}). Lower the one or raise the "
                "other."
            ).format(
                first=first.lower(), least=f"{least:,.15g}", last=last.lower(), most=f"{most:,.15g}"
            )
        return super().mistake(parameters, context)

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.analysis.tradeoff import at_level, tradeoff
        from ...solver.location import Problem
        from ..case.planning import read_case
        from ..writing.outputs import Outputs
        from ..writing.tradeoff_outputs import write_tradeoff

        self.refuse_mistakes(run)
        lever = Lever(run.values.choice("VARY"))
        least, steps = run.values.number(_ENDS[lever][0]), run.values.number("SPENDING_STEPS") or 1

        def most_lenient(problem: Problem) -> Problem:
            return at_level(problem, lever, least or 0) if lever == Lever.CLOSURES else problem

        with Outputs(run) as outputs:
            case = read_case(run, run.monitor.part(0, 0.1), most_lenient)
            solving = run.monitor.part(0.1, 0.95)
            curve = tradeoff(
                case.problem, case.evidence, least, case.settings, solving, lever, int(steps)
            )
            return write_tradeoff(run, outputs, case, curve, run.monitor.part(0.95, 1))


ALGORITHM = Tradeoff
