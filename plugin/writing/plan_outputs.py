"""Everything that locate and evaluate give for one plan."""

from __future__ import annotations

from itertools import compress
from typing import Any

import numpy as np

from ...solver.analysis.access import Before, before, with_sites_fixed
from ...solver.analysis.losses import Losses
from ...solver.analysis.outcomes import Outcomes
from ...solver.choices import Goal
from ...solver.location import Result, SiteWorth, site_worth
from ...solver.monitor import Monitor
from ...solver.wording import amount, counted
from ...ui import words
from ...ui.goal_words import GoalWords
from ...ui.layers import styles
from ..case.goal import standard_used
from ..case.planning import Case, account_for_people, warn_of_sorting
from ..run import Run
from .cautions import warn_of_unserved, warn_of_wide_gaps
from .names import name_field, site_names
from .outputs import REPORT, Outputs
from .plan_tables import (
    candidates_table,
    groups_table,
    lines_table,
    sites_table,
    unserved_table,
)
from .service_areas import areas_table
from .split_tables import write_split


def write_plan(
    run: Run, outputs: Outputs, case: Case, result: Result, monitor: Monitor, chosen: bool = True
) -> dict[str, Any]:
    """Commits the outputs, and adds the values. `chosen` is false where the sites were given."""
    inputs, outcomes = case.inputs, Outcomes(case.problem, result.plan, case.evidence)
    monitor.check()
    account_for_people(case, outcomes, monitor)
    _tell_of_plan(case, outcomes, monitor)
    warn_of_wide_gaps({"": result}, case.settings, monitor)
    _warn(outputs, case, outcomes, monitor)
    monitor.check()

    worth = _worth(outputs, outcomes, chosen, monitor)
    earlier, losses = _before_and_losses(outputs, case, outcomes, monitor)
    _add_layers(run, outputs, case, outcomes, worth, monitor)
    write_split(outputs, inputs.tracts, case.evidence.split, outcomes.tract_mean_cost)
    if outputs.wants("OUTPUT_GROUPS"):
        outputs.add_table("OUTPUT_GROUPS", groups_table(inputs, [outcomes], losses=losses))
    monitor.check()
    if outputs.wants(REPORT):
        # Imported here, as only a report needs matplotlib and Jinja.
        from ...ui.reports.plan_report import PlanStory, plan_report
        from .about import describe_run
        from .scenery import make_scene

        monitor.info("Writing the report.")
        story = PlanStory(outcomes, result, earlier, case.kind, case.risk, chosen, worth, losses)
        for each in filter(None, (outcomes, story.before)):
            each.work_out(monitor)
        scene = make_scene(inputs, run.context, monitor)
        outputs.add_report(plan_report(story, scene, describe_run(run), monitor))
    values = _values(case, result, outcomes, chosen)
    return {**outputs.commit(monitor.part(0.2, 1)), **values}


def _values(case: Case, result: Result, outcomes: Outcomes, chosen: bool) -> dict[str, Any]:
    objective, equivalent = case.problem.objective, None
    if objective.goal == Goal.INEQUALITY_AVERSE:
        equivalent = objective.equivalent_cost(outcomes.goal.everyone)
    values = {
        "OBJECTIVE": float(result.objective),
        "LOWER_BOUND": float(result.lower_bound),
        "GAP": float(result.gap),
        "STATUS": result.status,
        "SITES_OPENED": int(outcomes.is_new.sum()),
        "SITES_CLOSED": int(outcomes.is_closed.sum()),
        "SPENT": None if np.isnan(outcomes.spent) else outcomes.spent,
        "TOTAL_COST": outcomes.total_cost,
        "WORST_GROUP": case.inputs.residents.groups[outcomes.goal.worst_group],
        "EQUIVALENT_COST": equivalent,
        **standard_used(objective),
    }
    if not chosen:
        values["TRUE_COST"] = None if case.evidence.truth is None else outcomes.true_total
    return values


def _tell_of_plan(case: Case, outcomes: Outcomes, monitor: Monitor) -> None:
    goal, met = GoalWords(case.problem.objective, case.inputs.cost_unit), outcomes.goal
    groups = case.inputs.residents.group_labels
    line = f"{words.capital(goal.statement(met.everyone))}{words.case(case.kind, case.risk)}."
    if len(groups) > 1:
        line += f" The worst-off group is {groups[met.worst_group]}: {goal.statement(met.worst)}."
    monitor.info(line)
    if not np.isnan(outcomes.spent):
        monitor.info(f"The new sites' prices add up to {amount(outcomes.spent)}.")


def _warn(outputs: Outputs, case: Case, outcomes: Outcomes, monitor: Monitor) -> None:
    warn_of_sorting(outcomes, monitor)
    warn_of_unserved({"": outcomes}, monitor)
    if case.inputs.tracts is None and any(map(outputs.wants, ("OUTPUT_TRACTS", "OUTPUT_BUDGETS"))):
        monitor.info("No tracts were given, so the outputs by tract are empty.")


def _worth(
    outputs: Outputs, outcomes: Outcomes, chosen: bool, monitor: Monitor
) -> SiteWorth | None:
    """Only as much as the outputs show."""
    of_open = outputs.wants(REPORT) or outputs.wants("OUTPUT_SITES")
    of_unused = chosen and (outputs.wants(REPORT) or outputs.wants("OUTPUT_CANDIDATES"))
    if not (of_open or of_unused):
        return None
    plan = outcomes.plan
    problem = outcomes.problem if chosen else with_sites_fixed(outcomes.problem, plan.is_open)
    worth = site_worth(problem, plan, monitor, of_open, of_unused)
    if worth.is_estimate:
        monitor.info(
            "The sites' loss, swap_loss and gain are estimates, as the assignment is not solved "
            "anew for each. “Evaluate given sites” scores any one change in full."
        )
    return worth


def _before_and_losses(
    outputs: Outputs, case: Case, outcomes: Outcomes, monitor: Monitor
) -> tuple[Before | None, Losses | None]:
    """Travel to the existing sites if an output shows it, and who loses if some of them close."""
    closed = int(outcomes.is_closed.sum())
    is_shown = outputs.wants(REPORT) and (closed or outcomes.is_new.any())
    if not (is_shown or (closed and outputs.wants("OUTPUT_GROUPS"))):
        return None, None
    earlier = before(case.problem, case.settings, monitor)
    if not closed or earlier is None or earlier.overfills:
        return earlier, None
    residents, unit = case.problem.residents, case.inputs.cost_unit
    losses = Losses.between(earlier.plan, outcomes.plan, len(residents))
    loss = losses.of(residents.weight)
    monitor.info(
        f"With {counted(closed, 'site')} closed, the trip grows for {words.people(loss.people)} "
        "people" + (f", by {words.trip(loss.mean, unit)} on average." if loss.people else ".")
    )
    return earlier, losses


def _add_layers(
    run: Run,
    outputs: Outputs,
    case: Case,
    outcomes: Outcomes,
    worth: SiteWorth | None,
    monitor: Monitor,
) -> None:
    inputs, plan = case.inputs, outcomes.plan
    sites = inputs.sites

    def label_field(which: Any) -> int | None:
        at = name_field(sites, which)
        return None if at is None else at - len(sites.fields)

    if outputs.wants("OUTPUT_SITES"):
        opened, names = int(outcomes.is_new.sum()), label_field(~sites.table.existing)
        style = styles.site_style(outcomes.sites.people, opened, names)
        outputs.add_table("OUTPUT_SITES", sites_table(inputs, [outcomes], worth=worth), style)
    if worth is not None and outputs.wants("OUTPUT_CANDIDATES"):
        closed, names = int(outcomes.is_closed.sum()), label_field(sites.table.existing)
        style = styles.candidate_style(worth.gain, closed, names)
        outputs.add_table("OUTPUT_CANDIDATES", candidates_table(inputs, outcomes, worth), style)
    if outputs.wants("OUTPUT_UNSERVED"):
        table = unserved_table(inputs, outcomes, monitor)
        outputs.add_table("OUTPUT_UNSERVED", table, styles.unserved_style)
    monitor.check()
    named = list(compress(zip(sites.ids, site_names(sites)), plan.is_open))
    if outputs.wants("OUTPUT_AREAS"):
        style = styles.area_style(named, sites.points[plan.is_open])
        outputs.add_table(
            "OUTPUT_AREAS", areas_table(inputs, outcomes, run.context, monitor), style
        )
    if outputs.wants("OUTPUT_LINES"):
        table = lines_table(inputs, outcomes, run.context)
        style = styles.line_style(named, sites.points[plan.is_open], len(table))
        outputs.add_table("OUTPUT_LINES", table, style)
    monitor.check()
