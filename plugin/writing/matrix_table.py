"""A run's travel costs as a table with a row per pair, which reads back as a matrix."""

from __future__ import annotations

import numpy as np

from ...solver.arrays import row_chunks
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.tables.limits import MOST_FEATURES
from ...solver.wording import counted
from ..reading.inputs import Inputs
from .table import Table, ids, numbers, texts


def matrix_table(inputs: Inputs, monitor: Monitor) -> Table:
    """`high_cost` is the high-cost people's own cost, even where it is below the ordinary one."""
    travel, most = inputs.travel, MOST_FEATURES["MATRIX"]
    homes, sites = travel.costs.shape
    parts, pairs = [], 0
    for rows in row_chunks(homes, sites):
        monitor.check()
        cost = travel.trips(rows, np.arange(sites))[0]
        row, site = np.nonzero(np.isfinite(cost))
        own = travel.high_costs.between(rows, np.arange(sites)) if travel.high_costs else cost
        parts.append((rows[row], site, cost[row, site], own[row, site]))
        if (pairs := pairs + len(row)) > most:
            raise InputError(
                f"The matrix would have more than {most:,} rows, the most that FairSite reads. "
                "Leave out long trips with MAX_COST, or use larger units of residents."
            )
    resident, site, cost, own = map(np.concatenate, zip(*parts))
    monitor.info(f"The matrix has {counted(pairs, 'row')}.")
    if lacking := homes * sites - pairs:
        monitor.info(f"Left out for having no route within the limits: {counted(lacking, 'pair')}.")
    if any(str(name).startswith("existing-") for name in inputs.sites.ids):
        monitor.warn(
            "The ids of the two layers of sites do not tell them apart, so this table cannot "
            "serve as a matrix. Give every site its own id (SITE_ID, EXISTING_SITE_ID)."
        )
    columns = [
        ids("resident", inputs.residents.ids, resident),
        ids("site", inputs.sites.ids, site),
        numbers("cost", cost),
    ]
    if travel.high_costs:
        columns.append(numbers("high_cost", own))
    return Table([*columns, texts("unit", [inputs.cost_unit] * pairs)])
