"""Everything that frontier gives."""

from __future__ import annotations

from typing import Any

from ...solver.analysis.frontier import FrontierPlan
from ...solver.monitor import Monitor
from ...solver.wording import counted
from ...ui.layers import styles
from ..case.goal import standard_used
from ..case.planning import Case, account_for_people
from ..run import Run
from .cautions import warn_of_unserved, warn_of_wide_gaps
from .outputs import REPORT, Outputs
from .plan_tables import groups_table, site_ids, sites_table, summary_columns
from .table import Table, numbers, texts


def write_frontier(
    run: Run, outputs: Outputs, case: Case, plans: list[FrontierPlan], monitor: Monitor
) -> dict[str, Any]:
    inputs, outcomes = case.inputs, [plan.outcomes for plan in plans]
    monitor.info(f"{counted(len(plans), 'plan')} that no other found beats on both counts.")
    for plan in plans:
        account_for_people(case, plan.outcomes, monitor, f"Fairness {plan.fairness:g}")
        plan.outcomes.work_out(monitor)
    named = {f"fairness {plan.fairness:g}": plan for plan in plans}
    results = {name: plan.result for name, plan in named.items()}
    warn_of_wide_gaps(results, case.settings, monitor, run.values.number("TOTAL_TIME"))
    warn_of_unserved({name: plan.outcomes for name, plan in named.items()}, monitor)

    weights = [plan.fairness for plan in plans]
    key = numbers("fairness", weights)
    if outputs.wants("OUTPUT_SITES"):
        table = sites_table(inputs, outcomes, key)
        outputs.add_table("OUTPUT_SITES", table, styles.frontier_site_style(weights))
    columns = [
        key,
        numbers("total", [plan.total for plan in plans]),
        numbers("worst_penalty", [each.goal.worst for each in outcomes]),
        numbers("gap", [plan.result.gap for plan in plans]),
        texts("sites", [site_ids(inputs, each.is_new) for each in outcomes]),
        *summary_columns(inputs, outcomes),
    ]
    outputs.add_table("OUTPUT", Table(columns))
    outputs.add_table("OUTPUT_GROUPS", groups_table(inputs, outcomes, key))
    if outputs.wants(REPORT):
        # Imported here, as only a report needs matplotlib and Jinja.
        from ...ui.reports.frontier_report import frontier_report
        from .about import describe_run
        from .scenery import full_scene

        scene, about = full_scene(case, run.context, monitor), describe_run(run)
        outputs.add_report(frontier_report(plans, scene, about, monitor))
    return {**outputs.commit(monitor), **standard_used(case.problem.objective)}
