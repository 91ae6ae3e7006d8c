"""Everything that tradeoff gives."""

from __future__ import annotations

import math
from typing import Any

from ...solver.analysis.tradeoff import Tradeoff, level_name
from ...solver.choices import Lever
from ...solver.monitor import Monitor
from ...ui import words
from ..case.goal import standard_used
from ..case.planning import Case, account_for_people
from ..reading.inputs import Inputs
from ..run import Run
from .cautions import warn_of_failures, warn_of_unserved, warn_of_wide_gaps
from .outputs import REPORT, Outputs
from .plan_tables import groups_table, site_ids, summary_columns
from .table import Column, Table, integers, numbers, texts


def write_tradeoff(
    run: Run, outputs: Outputs, case: Case, curve: Tradeoff, monitor: Monitor
) -> dict[str, Any]:
    warn_of_failures(curve, monitor)
    for step in curve.steps:
        step.outcomes.work_out(monitor)
        name = words.capital(level_name(curve.lever, step.level))
        account_for_people(case, step.outcomes, monitor, name)
    named = {level_name(curve.lever, step.level): step for step in curve.steps}
    warn_of_wide_gaps({name: step.result for name, step in named.items()}, case.settings, monitor)
    warn_of_unserved({name: step.outcomes for name, step in named.items()}, monitor)
    key = _level_column(curve.lever, [step.level for step in curve.steps])
    outcomes = [step.outcomes for step in curve.steps]
    outputs.add_table("OUTPUT", _costs_table(case.inputs, curve))
    outputs.add_table("OUTPUT_GROUPS", groups_table(case.inputs, outcomes, key))
    if outputs.wants(REPORT):
        # Imported here, as only a report needs matplotlib and Jinja.
        from ...ui.reports.tradeoff_report import tradeoff_report
        from .about import describe_run
        from .scenery import full_scene

        scene = full_scene(case, run.context, monitor, with_ground=False)
        about = describe_run(run)
        outputs.add_report(tradeoff_report(curve, scene, about, monitor))
    return {**outputs.commit(monitor), **standard_used(case.problem.objective)}


def _level_column(lever: Lever, levels: list[float]) -> Column:
    if lever == Lever.SPENDING:
        return numbers("spending", levels)
    name = "new_sites" if lever == Lever.NEW_SITES else "closures"
    return integers(name, [int(level) for level in levels])


def _costs_table(inputs: Inputs, curve: Tradeoff) -> Table:
    by_level = {step.level: step for step in curve.steps}
    levels = sorted([*by_level, *curve.failures])
    steps = [by_level.get(level) for level in levels]
    status = {
        **dict.fromkeys(curve.impossible, "no plan"),
        **dict.fromkeys(curve.not_found, "none found"),
        **{step.level: step.result.status for step in curve.steps},
    }
    return Table(
        [
            _level_column(curve.lever, levels),
            numbers("objective", [s.result.objective if s else math.nan for s in steps]),
            numbers("gap", [s.result.gap if s else math.nan for s in steps]),
            texts("sites", [site_ids(inputs, s.outcomes.is_new) if s else None for s in steps]),
            texts("status", [status[level] for level in levels]),
            numbers("mean_cost", [s.outcomes.everyone.mean if s else math.nan for s in steps]),
            numbers("unserved", [s.outcomes.everyone.unserved if s else math.nan for s in steps]),
            *summary_columns(inputs, [s.outcomes if s else None for s in steps]),
        ]
    )
