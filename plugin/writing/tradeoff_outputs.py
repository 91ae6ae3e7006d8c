"""Everything that tradeoff gives."""

from __future__ import annotations

import math
from typing import Any

from ...solver.monitor import Monitor
from ...solver.tradeoff import Tradeoff
from ..algorithms.base import Run
from ..planning import Case, account_for_people
from ..reading.inputs import Inputs
from .outputs import REPORT, Outputs
from .plan_tables import groups_table, new_site_ids
from .table import Table, integers, numbers, texts


def write_tradeoff(
    run: Run, outputs: Outputs, case: Case, curve: Tradeoff, monitor: Monitor
) -> dict[str, Any]:
    if curve.failures:
        counts, last = ", ".join(map(str, curve.failures)), max(curve.failures)
        monitor.warn(
            f"There is no plan where the number of new sites is {counts}. "
            f"With {last}: {curve.failures[last]}"
        )
    for step in curve.steps:
        step.outcomes.work_out(monitor)
        account_for_people(case, step.outcomes, monitor, f"New sites at most {step.new_sites}")
    key = integers("new_sites", [step.new_sites for step in curve.steps])
    outcomes = [step.outcomes for step in curve.steps]
    outputs.add_table("OUTPUT", _costs_table(case.inputs, curve))
    outputs.add_table("OUTPUT_GROUPS", groups_table(case.inputs, outcomes, key))
    if outputs.wants(REPORT):
        # Imported here, as only a report needs matplotlib and Jinja.
        from ...ui.tradeoff_report import tradeoff_report
        from .about import describe_run
        from .scenery import make_scene

        scene = make_scene(case.inputs, run.context, monitor, with_ground=False)
        about = describe_run(run)
        outputs.add_report(tradeoff_report(curve, case.kind, case.risk, scene, about, monitor))
    return outputs.commit(monitor)


def _costs_table(inputs: Inputs, curve: Tradeoff) -> Table:
    by_count = {step.new_sites: step for step in curve.steps}
    counts = sorted([*by_count, *curve.failures])
    steps = [by_count.get(count) for count in counts]
    return Table(
        [
            integers("new_sites", counts),
            numbers("objective", [s.result.objective if s else math.nan for s in steps]),
            numbers("gap", [s.result.gap if s else math.nan for s in steps]),
            texts("sites", [new_site_ids(inputs, s.outcomes) if s else None for s in steps]),
            texts("status", [s.result.status if s else "no plan" for s in steps]),
            numbers("mean_cost", [s.outcomes.everyone.mean if s else math.nan for s in steps]),
            numbers("unserved", [s.outcomes.everyone.unserved if s else math.nan for s in steps]),
        ]
    )
