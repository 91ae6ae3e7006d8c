"""From the travel parameters to what each trip costs, and a record of how that was measured."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ....solver.monitor import Monitor
from ....solver.travel import StraightLineCosts, Travel, TravelCosts
from ....solver.travel.measure import Measure
from ..layers.matrix import read_matrix
from ..layers.matrix_ids import Ends
from ..tables.source import open_source
from .ends import TripEnds
from .streets import chosen_modes, read_street_costs

if TYPE_CHECKING:
    from ...run import Run


def read_travel(
    run: Run, homes: TripEnds, sites: TripEnds, monitor: Monitor
) -> tuple[Travel, Measure]:
    values = run.values
    matrix, streets = open_source(run, "MATRIX"), open_source(run, "NETWORK")
    costs: TravelCosts
    high_costs = None
    if matrix is not None:
        costs, high_costs, unit = read_matrix(
            matrix,
            values,
            Ends(homes.source, "RESIDENT_ID", "resident", homes.ids, homes.places.points, monitor),
            Ends(sites.source, "SITE_ID", "site", sites.ids, sites.places.points, monitor),
            monitor,
        )
        measure = Measure(unit, "matrix", high_cost_mode="matrix" if high_costs else "")
    elif streets is not None:
        costs, high_costs, unit = read_street_costs(streets, values, homes, sites, monitor)
        modes = (mode.name.lower() if mode else "" for mode in chosen_modes(values))
        measure = Measure(unit, "streets", *modes)
    else:
        costs, measure = StraightLineCosts(homes.on_globe, sites.on_globe), Measure()
        monitor.info("Travel: straight lines, in kilometres.")
    factor, max_cost = values.number("HIGH_COST_FACTOR"), values.number("MAX_COST")
    travel = Travel(
        costs,
        Travel.factor if factor is None else factor,
        high_costs,
        np.inf if max_cost is None else max_cost,
        values.number("UNSERVED_COST"),
    )
    return travel, measure
