"""A plan's first page and its report, from its case and its findings."""

from __future__ import annotations

from collections.abc import Sequence

from ...solver.analysis.findings import Findings
from ...solver.monitor import Monitor
from ...ui.reports.summarising import summarise
from ...ui.reports.summary import Summary
from ..case.planning import Case
from ..run import Run
from .scenery import full_scene, scene_of


def summary_of(
    case: Case, findings: Findings, name: str = "", warnings: Sequence[str] = ()
) -> Summary:
    """Quick, as it draws nothing. `warnings` are those that could change the decision."""
    return summarise(findings, scene_of(case), name, warnings)


def tell(
    run: Run, case: Case, findings: Findings, name: str, monitor: Monitor
) -> tuple[str, Summary]:
    """The report as HTML, and its first page."""
    # Imported here, as only a report needs matplotlib and Jinja.
    from ...ui.reports.plan_report import plan_report
    from .about import describe_run

    monitor.info("Writing the report.")
    for outcomes in filter(None, (findings.after, findings.before)):
        outcomes.work_out(monitor)
    scene = full_scene(case, run.context, monitor)
    summary = summarise(findings, scene, name, monitor.decisive_warnings)
    return plan_report(findings, summary, scene, describe_run(run), monitor), summary
