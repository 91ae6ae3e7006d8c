"""The report of fairsite:infer."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import ratio
from ...solver.inference import Split, area_rates
from ...solver.monitor import Monitor
from .. import words
from .inference_charts import MOST_PANELS, MOST_TRACTS, bounds_chart, rates_chart, tomography_chart
from .page import About, render


def inference_report(
    split: Split, about: About, monitor: Monitor, other_total: float | None = None, label: str = ""
) -> str:
    """`other_total` is what the counts are out of, if that is not the groups' people."""
    who = words.high_cost_people(label)
    table, rates = split.table, area_rates(split)
    observed = table.observed
    has_doubt = not observed.is_determined
    monitor.check()
    overview = rates_chart(rates, split.has_intervals, who) if not table.is_determined else None
    monitor.check()
    is_pair = (table.people.sum(axis=0) > 0).sum() == 2
    tomography = tomography_chart(split, who) if has_doubt and is_pair else None
    monitor.check()
    bounds = bounds_chart(split, who) if has_doubt else None
    return render(
        "infer.html",
        about,
        split=split,
        label=label,
        who=who,
        rates=rates,
        has_known_rates=split.known_rates is not None and np.isfinite(split.known_rates).any(),
        tracts=int((table.people.sum(axis=1) > 0).sum()),
        people=float(table.people.sum()),
        high_cost=float(table.high_cost.sum()),
        imputed=float(table.people[~table.is_observed].sum()),
        other_total=other_total,
        overall=float(ratio(table.high_cost.sum(), table.people.sum(), float("nan"))),
        overview=overview,
        tomography=tomography,
        bounds=bounds,
        most_tracts=MOST_TRACTS if len(observed.people) > MOST_TRACTS else None,
        most_groups=MOST_PANELS if (rates.people > 0).sum() > MOST_PANELS else None,
    )
