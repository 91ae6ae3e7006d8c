"""From a run's options to what its trips cost, for the ways that need no streets."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..monitor import Monitor
from ..tables.matrix.ends import Ends
from ..tables.matrix.read import read_matrix
from ..tables.source import Options, Source
from ..travel import StraightLineCosts, Travel, TravelCosts
from ..travel.costs import ScaledCosts
from ..travel.measure import Measure
from ..units import MILES_IN, unit_symbol


class Costs(NamedTuple):
    """`high` holds the high-cost type's own costs, where the factor does not give them."""

    ordinary: TravelCosts
    high: TravelCosts | None
    measure: Measure


def straight_lines(
    options: Options, homes: FloatArray, sites: FloatArray, monitor: Monitor
) -> Costs:
    unit = "miles" if options.changed("DISTANCE_UNIT") else "kilometres"
    monitor.info(f"Travel: straight lines, in {unit}.")
    return Costs(StraightLineCosts(homes, sites), None, Measure())


def from_matrix(matrix: Source, homes: Ends, sites: Ends, monitor: Monitor) -> Costs:
    costs, high_costs, unit = read_matrix(matrix, homes, sites, monitor)
    stated = unit_symbol(matrix.options.text("MATRIX_UNIT") or unit)
    if unit and stated != unit_symbol(unit):
        monitor.warn(
            f"The fields of {matrix.title} say that its unit is “{unit}”, but MATRIX_UNIT says "
            f"“{stated}”. The costs are not converted, only called so."
        )
    if matrix.options.changed("DISTANCE_UNIT") and not stated:
        monitor.warn(
            "The matrix is not converted to miles, as its unit is not known (MATRIX_UNIT)."
        )
    own_mode = "" if high_costs is None else "matrix"
    return Costs(costs, high_costs, Measure(stated, "matrix", high_cost_mode=own_mode))


def as_travel(costs: Costs, options: Options) -> tuple[Travel, Measure]:
    """In the analyst's unit, and with their factor and limits."""
    if options.changed("DISTANCE_UNIT") and costs.measure.unit in MILES_IN:
        costs = _in_miles(costs)
    factor, max_cost = options.number("HIGH_COST_FACTOR"), options.number("MAX_COST")
    travel = Travel(
        costs.ordinary,
        Travel.factor if factor is None else factor,
        costs.high,
        np.inf if max_cost is None else max_cost,
        options.number("UNSERVED_COST"),
    )
    return travel, costs.measure


def _in_miles(costs: Costs) -> Costs:
    factor = MILES_IN[costs.measure.unit]
    high = None if costs.high is None else ScaledCosts(costs.high, factor)
    return Costs(ScaledCosts(costs.ordinary, factor), high, replace(costs.measure, unit="mi"))
