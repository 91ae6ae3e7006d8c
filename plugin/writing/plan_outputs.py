"""Everything that locate and evaluate give for one plan."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ...solver.analysis.findings import Findings
from ...solver.choices import Goal
from ...solver.monitor import Monitor
from ..case.goal import standard_used
from ..case.planning import Case
from ..case.review import log_findings
from ..run import Run
from .outputs import REPORT, Outputs
from .plan_layers import PlanLayers
from .plan_package import PLAN, add_plan_file
from .telling import tell

# Each output's layer in PlanLayers, the map's top one first.
_LAYERS = {
    "OUTPUT_SITES": "open_sites",
    "OUTPUT_CANDIDATES": "closed_and_unused_sites",
    "OUTPUT_UNSERVED": "unserved",
    "OUTPUT_AREAS": "areas",
    "OUTPUT_LINES": "lines",
    "OUTPUT_ACCESS": "access",
    "OUTPUT_WARDS": "wards",
    "OUTPUT_TRACTS": "tracts",
    "OUTPUT_BUDGETS": "budgets",
    "OUTPUT_GROUPS": "groups",
}


def write_findings(
    run: Run, outputs: Outputs, case: Case, findings: Findings, monitor: Monitor
) -> dict[str, Any]:
    """Commits the outputs, and adds the values."""
    log_findings(case, findings, monitor)
    if case.inputs.tracts is None and any(map(outputs.wants, ("OUTPUT_TRACTS", "OUTPUT_BUDGETS"))):
        monitor.info("No tracts were given, so the outputs by tract are empty.")
    if case.wards is None and outputs.wants("OUTPUT_WARDS"):
        monitor.info("No wards were given, so the output by ward is empty.")
    layers = PlanLayers(case, findings, run.context, monitor)
    for output, layer in _LAYERS.items():
        monitor.check()
        if outputs.wants(output):
            outputs.add_table(output, *getattr(layers, layer))
    values = _values(case, findings)
    if outputs.wants(REPORT) or outputs.wants(PLAN):
        report, summary = tell(run, case, findings, _name(run), monitor)
        monitor.info(summary.headline)
        outputs.add_report(report)
        if outputs.wants(PLAN):
            add_plan_file(run, outputs, layers, values, summary, report)
    return {**outputs.commit(monitor.part(0.2, 1)), **values}


def _name(run: Run) -> str:
    """PLAN_NAME, or else the name of the plan file if there is one."""
    name, file = (run.values.text("PLAN_NAME") or "").strip(), run.values.text(PLAN)
    if name or not file:
        return name
    return "Plan" if Path(file).stem in ("TEMPORARY_OUTPUT", PLAN) else Path(file).stem


def _values(case: Case, findings: Findings) -> dict[str, Any]:
    result, outcomes = findings.result, findings.after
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
    if not findings.chosen:
        values["TRUE_COST"] = None if case.evidence.truth is None else outcomes.true_total
    return values
