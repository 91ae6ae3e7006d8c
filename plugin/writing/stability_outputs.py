"""Everything that stability gives."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ...solver.analysis.outcomes import Outcomes
from ...solver.analysis.stability import SAFE_SHARE, Stability
from ...solver.arrays import as_list
from ...solver.choices import BudgetKind
from ...solver.monitor import Monitor
from ...ui.layers import styles
from ...ui.reports.scene import Scene
from ...ui.reports.stability_words import StabilityWords
from ..case.planning import Case, account_for_people
from ..run import Run
from .cautions import warn_of_unserved, warn_of_wide_gaps
from .outputs import REPORT, Outputs
from .plan_tables import site_rows_table
from .scenery import full_scene
from .table import ids, integers, numbers, texts


def write_stability(
    run: Run, outputs: Outputs, case: Case, found: Stability, monitor: Monitor
) -> dict[str, Any]:
    sites, plan = case.inputs.sites, found.result.plan
    outcomes = Outcomes(found.problem, plan, case.evidence)
    account_for_people(case, outcomes, monitor)
    warn_of_wide_gaps({"": found.result}, case.settings, monitor)
    warn_of_unserved({"the plan": outcomes}, monitor)
    _warn_of_draws(case, found, monitor)
    scene = full_scene(case, run.context, monitor, with_ground=outputs.wants(REPORT))
    found = _without_swaps(found, scene)
    said = StabilityWords(found, scene)
    monitor.info(
        " ".join(filter(None, [said.safe_sentence, said.untested_sentence, said.loss_sentence]))
    )

    rows = np.flatnonzero(plan.is_open | (found.chosen > 0))
    columns = [
        ids("site", sites.ids, rows),
        integers("in_plan", as_list(plan.is_open[rows].astype(int))),
        numbers("chosen", found.chosen[rows]),
        texts("status", ["existing" if sites.table.existing[row] else "new" for row in rows]),
    ]
    table = site_rows_table(sites, rows, columns)
    outputs.add_table("OUTPUT_SITES", table, styles.chosen_style(SAFE_SHARE))
    if outputs.wants(REPORT):
        # Imported here, as only a report needs matplotlib and Jinja.
        from ...ui.reports.stability_report import stability_report
        from .about import describe_run

        outputs.add_report(stability_report(said, outcomes, describe_run(run), monitor))
    return {
        **outputs.commit(monitor),
        "MEAN_REGRET": float(found.regrets.mean()),
        "MAX_REGRET": float(found.regrets.max()),
        "OBJECTIVE": found.result.objective,
    }


def _without_swaps(found: Stability, scene: Scene) -> Stability:
    """A draw that takes the twin of a site has chosen that site."""
    opened = np.array([found.result.plan.is_open, *(draw.is_open for draw in found.draws)])
    alike = scene.without_swaps(opened)[1:]
    return replace(found, draws=[replace(d, is_open=row) for d, row in zip(found.draws, alike)])


def _warn_of_draws(case: Case, found: Stability, monitor: Monitor) -> None:
    if case.kind == BudgetKind.NONE:
        monitor.warn(
            "Nothing differs between the draws, as the high-cost people are ignored (BUDGETS). "
            "Choose budgets that count them."
        )
    elif not found.doubts:
        monitor.warn(
            "Nothing differs between the draws, so they say nothing of the plan. Give the count's "
            "margin of error (COUNT_MARGIN), or a range of factors (FACTOR_LOW, FACTOR_HIGH)."
        )
    if found.doubts.factors and case.problem.travel.high_costs is not None:
        monitor.warn(
            "The high-cost people's trips have costs of their own, so the range of factors "
            "changes only the trips that lack one."
        )
    if found.failures:
        monitor.warn(
            f"No plan was found for {len(found.failures)} of the "
            f"{len(found.failures) + len(found.draws)} draws, which the shares leave out. In the "
            f"first: {found.failures[0]}"
        )
