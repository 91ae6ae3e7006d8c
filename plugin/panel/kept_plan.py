"""A plan with the case that it was made for, so that other sites can be scored at once."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solver.analysis.access import with_sites_fixed
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import BoolArray
from ...solver.errors import InputError
from ...solver.location import Plan, Result, solve
from ...solver.monitor import Monitor
from ...solver.wording import counted
from ...ui import words
from ...ui.goal_words import GoalWords
from ...ui.panel.tools import Figures
from ..case.planning import Case

# Only with capacities is there a search, and somebody is waiting for the answer.
_SECONDS = 10.0


class KeptPlan:
    """See `ui.panel.tools.Plan`."""

    def __init__(self, case: Case, result: Result) -> None:
        sites, self._case = case.inputs.sites, case
        self.is_open, self.gap = result.plan.is_open, result.gap
        self.points, self.crs = sites.points, sites.crs
        self.ids = [str(each) for each in sites.ids]
        self.names = [name or f"site {own}" for name, own in zip(sites.names, self.ids)]
        self.figures = self._figures(result.plan)

    def what_if(self, is_open: BoolArray, monitor: Monitor) -> Figures:
        """As “Evaluate given sites” would score them."""
        problem, settings = self._case.problem, self._case.settings
        if not is_open.any():
            raise InputError("No site would be open. Open one to see the figures.")
        brief = replace(settings, time_limit=min(settings.time_limit, _SECONDS))
        plan = solve(with_sites_fixed(problem, is_open), brief, Monitor(monitor.cancelled)).plan
        return self._figures(replace(plan, is_open=is_open))

    def _figures(self, plan: Plan) -> Figures:
        case, inputs = self._case, self._case.inputs
        outcomes, unit = Outcomes(case.problem, plan, case.evidence), inputs.cost_unit
        goal, met = GoalWords(case.problem.objective, unit).by_people, outcomes.goal
        groups = inputs.residents.group_labels
        rows = [("Everyone", outcomes.everyone, met.everyone)]
        headline = (
            f"with {counted(int(plan.is_open.sum()), 'site')}, {goal.statement(met.everyone)}"
        )
        headline += f"{words.case(case.kind, case.risk)}."
        if len(outcomes.peopled_groups) > 1:
            headline += f" The worst-off group is {groups[met.worst_group]}."
            sizes = inputs.residents.table.people.sum(axis=0)
            by_size = np.argsort(-sizes, kind="stable")[: len(outcomes.peopled_groups)]
            rows += [(groups[at], outcomes.groups[at].trips, met.of(at)) for at in by_size]
        if outcomes.everyone.unserved > 1e-6:
            headline += f" No site serves {words.people(outcomes.everyone.unserved)} people."
        return Figures(
            headline,
            outcomes.total_cost,
            f"people\u00a0×\u00a0{unit or 'cost'}",
            (f"Trip ({unit})" if unit else "Trip", goal.heading.replace(" per person", "")),
            [
                (name, words.cost(trips.mean), goal.figure(penalty), goal.plain(penalty))
                for name, trips, penalty in rows
            ],
            goal.is_share,
        )
