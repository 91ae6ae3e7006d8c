"""Everything that fairsite:proposals gives."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...solver.analysis.findings import EVERYONE, HIGH_COST
from ...solver.analysis.proposals import TODAY, Scored
from ...solver.monitor import Monitor
from ...ui import words
from ...ui.layers import access_styles, plan_styles
from ...ui.reports.people_table import PeopleTable
from ..case.goal import standard_used
from ..case.planning import Case, account_for_people
from ..run import Run
from .cautions import warn_of_unserved, warn_of_wide_gaps
from .outputs import REPORT, Outputs
from .plan_tables import groups_table, new_kept_or_closed, site_ids, sites_table, wards_table
from .resident_tables import access_table
from .scenery import full_scene, scene_of
from .table import Table, integers, numbers, texts


def write_proposals(
    run: Run, outputs: Outputs, case: Case, scored: list[Scored], monitor: Monitor
) -> dict[str, Any]:
    _warn(case, scored, monitor)
    outputs.add_table("OUTPUT", _proposals_table(case, scored))
    _add_layers(outputs, case, scored, monitor)
    if outputs.wants(REPORT):
        # Imported here, as only a report needs matplotlib and Jinja.
        from ...ui.reports.proposals_report import proposals_report
        from .about import describe_run

        monitor.info("Writing the report.")
        scene = full_scene(case, run.context, monitor)
        outputs.add_report(proposals_report(scored, scene, describe_run(run), monitor))
    return {**outputs.commit(monitor.part(0.2, 1)), **standard_used(case.problem.objective)}


def _warn(case: Case, scored: list[Scored], monitor: Monitor) -> None:
    for each in scored:
        account_for_people(case, each.findings.after, monitor, each.name)
        if each.fault:
            monitor.warn(
                f"The sites of “{each.name}” cannot serve everyone within the limits, so they have "
                "no objective, and their trips are to the nearest site, however far or full. "
                f"{each.fault}",
                decisive=True,
            )
    if any(each.findings.earlier and each.findings.earlier.overfills for each in scored):
        monitor.warn(
            "Today's sites cannot hold everyone, so nothing is said of who gains and who loses. "
            "Set UNSERVED_COST to see that."
        )
    sound = [each for each in scored if not each.fault]
    warn_of_wide_gaps({each.name: each.findings.result for each in sound}, case.settings, monitor)
    warn_of_unserved({each.name: each.findings.after for each in scored}, monitor)


def _proposals_table(case: Case, scored: list[Scored]) -> Table:
    inputs, plans = case.inputs, [each.findings for each in scored]
    people = [PeopleTable(plan, scene_of(case)) for plan in plans]

    def tallied(name: str, row: int = EVERYONE) -> list[float]:
        return [table.tallied(name)[row] for table in people]

    return Table(
        [
            texts("proposal", [each.name for each in scored]),
            numbers("objective", [plan.result.objective for plan in plans]),
            numbers("mean_cost", tallied("mean_cost")),
            numbers("farther", tallied("farther")),
            texts("opened", [site_ids(inputs, plan.after.is_new) for plan in plans]),
            texts("closed", [site_ids(inputs, plan.after.is_closed) for plan in plans]),
            integers("sites", [int(plan.after.plan.is_open.sum()) for plan in plans]),
            *(numbers(name, tallied(name)) for name in ("farther_by", "nearer", "nearer_by")),
            numbers("unserved", tallied("unserved")),
            numbers("within_trip", tallied("within")),
            numbers("high_mean", tallied("mean_cost", HIGH_COST)),
            numbers("high_farther", tallied("farther", HIGH_COST)),
            numbers("high_nearer", tallied("nearer", HIGH_COST)),
            numbers("spent", [plan.after.spent for plan in plans]),
        ]
    )


def _add_layers(outputs: Outputs, case: Case, scored: list[Scored], monitor: Monitor) -> None:
    inputs, unit = case.inputs, case.inputs.cost_unit
    plans, key = [each.findings for each in scored], texts("proposal", [s.name for s in scored])
    outcomes = [plan.after for plan in plans]
    rivals = [each for each in scored if each.name != TODAY]
    names = [each.name for each in rivals]
    if outputs.wants("OUTPUT_SITES"):
        table = sites_table(inputs, outcomes, key, status=new_kept_or_closed)
        noun = words.Noun.of(case.site_label)
        statuses = np.concatenate([new_kept_or_closed(each.findings.after) for each in rivals])
        style = plan_styles.site_style(statuses[statuses != ""], False, noun.one)
        style = access_styles.one_of_several(style, "proposal", names)
        outputs.add_table("OUTPUT_SITES", table, style)
    if outputs.wants("OUTPUT_ACCESS"):
        # Today's trips are in every row, as cost_before.
        table = access_table(
            inputs, [each.findings for each in rivals], monitor, texts("proposal", names)
        )
        before = table["cost_before"] if "cost_before" in table.names else None
        style = access_styles.access_style(table["people"], table["cost"], before, unit)
        style = access_styles.one_of_several(style, "proposal", names)
        outputs.add_table("OUTPUT_ACCESS", table, style)
    if outputs.wants("OUTPUT_WARDS"):
        table = wards_table(case.wards, plans, key)
        style = access_styles.ward_style(table["mean_cost"], table["cost_before"], unit)
        style = access_styles.one_of_several(style, "proposal", names)
        outputs.add_table("OUTPUT_WARDS", table, style)
    if outputs.wants("OUTPUT_GROUPS"):
        table = groups_table(inputs, outcomes, key, rivals[0].findings.baseline)
        outputs.add_table("OUTPUT_GROUPS", table)
