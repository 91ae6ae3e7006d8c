"""Everything that compare gives."""

from __future__ import annotations

from typing import Any

from ...solver.analysis.comparison import ModelPlan
from ...solver.monitor import Monitor
from ...ui.layers import styles
from ..case.goal import standard_used
from ..case.planning import Case, account_for_people
from ..run import Run
from .cautions import warn_of_unserved, warn_of_wide_gaps
from .outputs import REPORT, Outputs
from .plan_tables import groups_table, site_ids, sites_table, summary_columns
from .table import Table, numbers, texts


def write_comparison(
    run: Run, outputs: Outputs, case: Case, plans: list[ModelPlan], monitor: Monitor
) -> dict[str, Any]:
    inputs, outcomes = case.inputs, [plan.outcomes for plan in plans]
    key = texts("model", [plan.model.key for plan in plans])
    for plan in plans:
        account_for_people(case, plan.outcomes, monitor, plan.model.title)
        monitor.check()
    named = {f"model “{plan.model.title}”": plan for plan in plans}
    warn_of_wide_gaps({name: plan.result for name, plan in named.items()}, case.settings, monitor)
    warn_of_unserved({name: plan.outcomes for name, plan in named.items()}, monitor)
    if outputs.wants("OUTPUT_SITES"):
        style = styles.model_site_style({plan.model.key: plan.model.title for plan in plans})
        outputs.add_table("OUTPUT_SITES", sites_table(inputs, outcomes, key), style)
    for each in outcomes:
        each.work_out(monitor)
    columns = [
        key,
        numbers("objective", [plan.result.objective for plan in plans]),
        numbers("gap", [plan.result.gap for plan in plans]),
        texts("sites", [site_ids(inputs, each.is_new) for each in outcomes]),
        numbers("worst", [each.totals.worst for each in outcomes]),
        numbers("expected", [each.totals.expected for each in outcomes]),
        numbers("true_cost", [each.true_total for each in outcomes]),
        numbers("tract_only", [each.totals.worst_by_tract for each in outcomes]),
        numbers("mean_cost", [each.everyone.mean for each in outcomes]),
        numbers("spread", [each.expected_spread for each in outcomes]),
        numbers("unserved", [each.everyone.unserved for each in outcomes]),
        numbers("goal_worst", [each.goal_totals.worst for each in outcomes]),
        numbers("goal_exp", [each.goal_totals.expected for each in outcomes]),
        numbers("goal_true", [each.goal_totals.true for each in outcomes]),
        *summary_columns(inputs, outcomes),
    ]
    outputs.add_table("OUTPUT", Table(columns))
    outputs.add_table("OUTPUT_GROUPS", groups_table(inputs, outcomes, key))
    if outputs.wants(REPORT):
        # Imported here, as only a report needs matplotlib and Jinja.
        from ...ui.reports.comparison_report import comparison_report
        from .about import describe_run
        from .scenery import full_scene

        scene = full_scene(case, run.context, monitor)
        outputs.add_report(comparison_report(plans, scene, describe_run(run), monitor))
    return {**outputs.commit(monitor), **standard_used(case.problem.objective)}
