"""A plan with the case that it was made for, so that other sites can be scored at once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from ...solver.analysis.access import Before, before
from ...solver.analysis.findings import Findings, assign_to
from ...solver.analysis.outcomes import Outcomes
from ...solver.arrays import BoolArray
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...ui.panel.steps import Values
from ...ui.panel.tools import Figures, Sites
from ...ui.plans.plan_file import PlanFile
from ..case.planning import Case, read_case
from ..case.proposals import read_case_with
from ..case.review import review
from ..reading.inputs import SiteLayer
from ..reading.proposals import Proposal
from ..reading.read import read_inputs
from ..run import Run
from ..writing.outputs import Outputs
from ..writing.plan_outputs import write_findings
from ..writing.telling import summary_of
from .last_inputs import Said

# Only with capacities is there a search, and somebody is waiting for the answer.
_SECONDS = 10.0


@dataclass(frozen=True)
class LivePlan:
    """See `ui.panel.tools.LivePlan`. `said` has the warnings from reading its case."""

    parameters: Values
    case: Case
    said: Said
    is_open: BoolArray
    figures: Figures
    today: Before | None

    @classmethod
    def of(cls, parameters: Values, case: Case, said: Said, findings: Findings) -> LivePlan:
        plan = findings.after.plan
        today = Before(plan, same_rules=True) if findings.is_today else findings.earlier
        return cls(parameters, case, said, plan.is_open, _figures(case, findings), today)

    @cached_property
    def sites(self) -> Sites:
        return sites_of(self.case)

    def what_if(self, is_open: BoolArray, monitor: Monitor) -> Figures:
        """As “Evaluate given sites” would score them."""
        return _figures(self.case, _score(self.case, is_open, self.today, monitor))


def sites_of(case: Case) -> Sites:
    sites = case.inputs.sites
    ids = [str(each) for each in sites.ids]
    names = [name or f"site {own}" for name, own in zip(sites.names, ids)]
    in_layers = len(ids) - len(sites.added_names)
    return Sites(ids, names, sites.points, sites.crs, sites.table.existing, in_layers)


def revive(run: Run, file: PlanFile) -> LivePlan:
    """Reads a saved plan's layers as they are now, and finds its sites among them."""
    case, (is_open,) = read_case_with(run, [Proposal.of_file(file)], run.monitor)
    return _scored(run, case, is_open)


def with_place(run: Run, plan: LivePlan, point: tuple[float, float]) -> LivePlan:
    """Reads the case again with one more site, as its trips must be priced too."""
    if run.values.given("MATRIX"):
        raise InputError("The matrix has no trips to a new place. Click one of the sites.")
    earlier, first_added = plan.case.inputs.sites, plan.sites.in_layers
    capacity = run.values.number("DEFAULT_CAPACITY")

    def more_sites(sites: SiteLayer) -> SiteLayer:
        if not np.array_equal(sites.points, earlier.points[:first_added], equal_nan=True):
            raise InputError("The sites have changed since this plan. Make it again.")
        for at, name in enumerate(earlier.added_names, first_added):
            sites = sites.with_place(name, earlier.points[at], earlier.table.capacity[at])
        name = f"New place {len(sites.added_names) + 1}"
        return sites.with_place(name, np.array(point), np.inf if capacity is None else capacity)

    case = read_case(run, run.monitor, read=partial(read_inputs, more_sites=more_sites))
    if capacity is None and plan.case.problem.has_capacities:
        run.monitor.warn("A new place has no capacity limit. DEFAULT_CAPACITY would set one.")
    return _scored(run, case, np.append(plan.is_open, False))


def write_today(run: Run, case: Case) -> LivePlan:
    """Today's sites may well break the limits that a plan is to keep."""
    problem = case.problem
    today = before(problem, case.settings, Monitor(run.monitor.cancelled))
    if today is None:
        raise InputError("No site is open today. Mark those that are in the Sites step.")
    if not today.same_rules:
        run.monitor.warn(
            "No way was found to serve everyone at today's sites within the limits, so these "
            "figures ignore the capacities and the longest trip allowed.",
            decisive=True,
        )
        sites = replace(problem.sites, capacity=np.full(len(problem.sites), np.inf))
        travel = replace(problem.travel, max_cost=np.inf)
        case = replace(case, problem=replace(problem, sites=sites, travel=travel))
    return write_given(run, case, problem.sites.existing)


def write_given(run: Run, case: Case, is_open: BoolArray) -> LivePlan:
    """Writes the plan that has just these sites open: a what-if, or today."""
    said, monitor = Said.by(run), run.monitor
    stated = replace(run, parameters=run.parameters | _choosing(sites_of(case), is_open))
    with Outputs(stated) as outputs:
        result = assign_to(case.problem, is_open, case.settings, monitor.part(0.3, 0.6))
        findings = review(case, result, outputs.wants, monitor.part(0.6, 0.7), chosen=False)
        write_findings(stated, outputs, case, findings, monitor.part(0.7, 1))
    return LivePlan.of(run.parameters, case, said, findings)


def _choosing(sites: Sites, is_open: BoolArray) -> Values:
    """The settings under which a search would choose these sites, for the plan to record."""
    ids = np.array(sites.ids)
    opened, closed = is_open & ~sites.existing, ~is_open & sites.existing
    return {
        "NEW_SITES": int(opened.sum()),
        "CLOSE_SITES": int(closed.sum()),
        "PINNED_SITES": ";".join(ids[: sites.in_layers][opened[: sites.in_layers]]),
        "BARRED_SITES": ";".join(ids[closed]),
    }


def _scored(run: Run, case: Case, is_open: BoolArray) -> LivePlan:
    said = Said.by(run)
    today = before(case.problem, case.settings, run.monitor)
    return LivePlan.of(run.parameters, case, said, _score(case, is_open, today, run.monitor))


def _score(case: Case, is_open: BoolArray, today: Before | None, monitor: Monitor) -> Findings:
    brief = replace(case.settings, time_limit=min(case.settings.time_limit, _SECONDS))
    result = assign_to(case.problem, is_open, brief, monitor)
    findings = Findings(Outcomes(case.problem, result.plan, case.evidence), result, chosen=False)
    return findings if findings.is_today else replace(findings, earlier=today)


def _figures(case: Case, findings: Findings) -> Figures:
    return Figures(summary_of(case, findings), findings.after.total_cost, case.inputs.cost_unit)
