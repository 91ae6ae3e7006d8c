"""The dense table that heuristics work on: the features themselves, or clusters of them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import FloatArray, IntArray, distinct_rows, row_chunks, sum_by
from ..monitor import Monitor
from .clock import Clock
from .clusters import halve_clusters, place_features
from .model.demand import Demand
from .model.problem import Problem
from .settings import Settings, Sizes

# With more trips, the features seldom fall into so few kinds that the pass over them pays.
_MOST_MERGED = 100_000_000
# With more, the pass takes long enough for the log to say so.
_SLOW_TRIPS = 300_000_000


@dataclass(frozen=True)
class AggregatedProblem:
    """Destinations × rows tables of mean penalties; `row_of` gives each feature's row.

    `ordinary` is infinite where any of a row's features cannot make the trip. Stepped goals have a
    `tie_break` table too. `least_ordinary` and `least_high` are each *feature's* least penalties of
    the two types over all destinations. It `is_exact` where a row's features have equal penalties.
    """

    demand: Demand
    ordinary: FloatArray
    extra: FloatArray
    tie_break: FloatArray | None
    row_of: IntArray
    least_ordinary: FloatArray
    least_high: FloatArray
    is_exact: bool


@dataclass(frozen=True)
class Instance:
    """What every step of a search reads, and none changes."""

    problem: Problem
    aggregated: AggregatedProblem
    settings: Settings


def aggregate(problem: Problem, sizes: Sizes, monitor: Monitor) -> AggregatedProblem:
    """One pass over all trips, which never holds more than a chunk of them."""
    features, destinations = len(problem.residents), np.arange(problem.travel.destinations)
    if features * len(destinations) > _SLOW_TRIPS:
        monitor.info(
            f"Working out all {features * len(destinations) / 1e6:,.0f} million trips, which the "
            "time limit does not cut short. Fewer candidate sites would make this quicker."
        )
    alike = _merge_alike(problem, sizes, monitor)
    row_of = _cluster(problem, sizes, monitor) if alike is None else alike
    rows = int(row_of.max()) + 1
    people = sum_by(row_of, problem.residents.people, rows)
    part = problem.residents.weight / people.sum(axis=1)[row_of]
    objective, is_unserved = problem.objective, destinations == problem.travel.unserved
    least_ordinary, least_high = np.empty(features), np.empty(features)

    def means(members: IntArray) -> tuple[slice, list[FloatArray]]:
        cost, extra = problem.trips(members, destinations)
        tables = list(objective.penalties(cost, extra, is_unserved))
        least_ordinary[members] = tables[0].min(axis=1)
        least_high[members] = (tables[0] + tables[1]).min(axis=1)
        if objective.is_stepped:
            tables.append(objective.tie_break(cost))
        first, last = row_of[members[[0, -1]]]
        if rows < features:
            at = row_of[members] - first, np.arange(len(members))
            mean = sparse.csr_matrix((part[members], at))
            tables = [mean @ table for table in tables]
        return slice(first, last + 1), tables

    by_row = np.argsort(row_of, kind="stable")
    chunks = [by_row[chunk] for chunk in row_chunks(features, len(destinations))]
    totals = [np.zeros((len(destinations), rows)) for _ in range(2 + objective.is_stepped)]
    for run, tables in Clock(monitor, overtime=np.inf).in_threads(means, chunks):
        for total, table in zip(totals, tables):
            total[:, run] += table.T
    area = np.empty(rows, dtype=int)
    area[row_of] = problem.budgets.area
    demand = Demand(people, replace(problem.budgets, area=area), problem.demand.group_weights)
    tie_break = totals[2] if objective.is_stepped else None
    least, is_exact = (least_ordinary, least_high), alike is not None or rows == features
    if alike is not None:
        # The mean of equal penalties of 0 and 1 differs from them only by rounding.
        totals[0], totals[1] = totals[0].round(), totals[1].round()
    return AggregatedProblem(demand, totals[0], totals[1], tie_break, row_of, *least, is_exact)


def _merge_alike(problem: Problem, sizes: Sizes, monitor: Monitor) -> IntArray | None:
    """Under a stepped goal, many features of an area have the very same penalties.

    Gives each feature's row, or None where that does not make the table small.
    """
    features, destinations = len(problem.residents), np.arange(problem.travel.destinations)
    trips = features * len(destinations)
    if not (problem.objective.is_stepped and problem.takes_best_site and trips <= _MOST_MERGED):
        return None

    def bits(rows: IntArray) -> IntArray:
        ordinary, extra = problem.penalties(rows, destinations)
        pays_extra = (extra > 0) & problem.budgets.totals.any()
        area = problem.budgets.area[rows, None].astype(np.int32).view(np.uint8)
        flags = np.hstack([ordinary > 0, pays_extra | np.isinf(ordinary)])
        return np.hstack([area, np.packbits(flags, axis=1)])

    chunks = list(row_chunks(features, len(destinations)))
    row_of = distinct_rows(
        np.vstack(list(Clock(monitor, overtime=np.inf).in_threads(bits, chunks)))
    )[1]
    rows = int(row_of.max()) + 1
    is_small = rows <= sizes.most_rows and rows * len(destinations) <= sizes.most_cells
    return row_of if is_small and rows < features else None


def _cluster(problem: Problem, sizes: Sizes, monitor: Monitor) -> IntArray:
    """Each feature's row. A cluster lies within one area, so that the budgets carry over."""
    features, destinations = len(problem.residents), problem.travel.destinations
    wanted = int(np.clip(sizes.most_cells // destinations, *sizes.clusters))
    is_small = features <= sizes.most_rows and features * destinations <= sizes.most_cells
    if is_small or wanted >= features:
        return np.arange(features)
    places, weight = place_features(problem.travel.costs, monitor), problem.residents.weight
    kinds = problem.districts.kinds(problem.budgets.area)
    row_of = halve_clusters(places, weight, kinds, wanted, monitor)
    return row_of if row_of.max() + 1 < features else np.arange(features)
