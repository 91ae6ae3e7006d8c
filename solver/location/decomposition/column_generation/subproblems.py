"""All tracts' pricing subproblems, on the aggregated rows or on the features themselves."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ....arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ...aggregation import Instance
from ...clock import Clock
from ...model.budgets import Budgets
from ..node import Node
from .blocks import members
from .columns import Columns, Duals
from .pricing import price
from .selection import worth_keeping
from .tract_group import LARGEST_ENTRY, TractGroup, by_size

# With fewer rows in all, threads only wait for each other.
_ROWS_FOR_THREADS = 3_000
# A batch's patterns of one size may fill this many cells.
_MOST_CELLS = 20_000_000
# Single precision halves the time, and proves a gap of this or more.
_GAP_FOR_SINGLE_PRECISION = 4e-4


@dataclass(frozen=True)
class Effort:
    """`width` is for pricing. The rates from 0 to 1 are cut into `pieces` where types disagree."""

    width: int
    pieces: int


@dataclass(frozen=True)
class Offers:
    """Each tract's cheapest pattern is worth from `proven` to `found`."""

    proven: FloatArray
    found: FloatArray
    columns: list[Columns]
    is_complete: bool


class Subproblems:
    def __init__(self, instance: Instance, blocks: Budgets, aggregated: bool, clock: Clock) -> None:
        """`blocks` are budgets on the aggregated rows, whose areas take the place of tracts."""
        self._problem, self._aggregated, self._clock = instance.problem, instance.aggregated, clock
        self._is_dense = aggregated or instance.aggregated.is_exact
        self._demand = demand = (
            instance.aggregated.demand if self._is_dense else instance.problem.demand
        )
        if not self._is_dense:
            blocks = replace(blocks, area=blocks.area[instance.aggregated.row_of])
        self._rows = members(blocks.area)
        self.load = sum_by(blocks.area, demand.load, len(self._rows))
        is_coarse = instance.settings.target_gap >= _GAP_FOR_SINGLE_PRECISION
        is_tame = demand.load.max() < LARGEST_ENTRY and demand.load.min() > 1 / LARGEST_ENTRY
        kind = np.float32 if is_coarse and is_tame else np.float64
        self._groups = [
            TractGroup(instance.problem, tracts, self._rows, demand, blocks, kind)
            for tracts in by_size(np.bincount(blocks.area))
        ]

    def __len__(self) -> int:
        return len(self._rows)

    def _penalties(self, tract: int, sites: IntArray) -> tuple[FloatArray, FloatArray]:
        """Sites × the tract's rows."""
        if self._is_dense:
            ordinary, extra = self._dense[tract]
            return ordinary[sites], extra[sites]
        ordinary, extra = self._problem.penalties(self._rows[tract], sites)
        return ordinary.T, extra.T

    @cached_property
    def _dense(self) -> list[tuple[FloatArray, FloatArray]]:
        tables = self._aggregated.ordinary, self._aggregated.extra
        return [(tables[0].take(rows, 1), tables[1].take(rows, 1)) for rows in self._rows]

    @cached_property
    def _ranges(self) -> FloatArray:
        """Least and most × the two types × tracts × sites, of the penalties over a tract's rows."""
        sites = np.arange(self._problem.travel.destinations)

        def of(tract: int) -> FloatArray:
            ordinary, extra = self._penalties(tract, sites)
            extra += ordinary
            return np.array(
                [[end(table, axis=1) for table in (ordinary, extra)] for end in (np.min, np.max)]
            )

        tracts = range(len(self))
        return np.stack(
            list(map(of, tracts) if self._is_dense else self._clock.in_threads(of, tracts)), axis=2
        )

    def price(
        self,
        duals: Duals,
        node: Node,
        pool: Columns,
        slack: FloatArray,
        effort: Effort,
        objective: float,
    ) -> Offers:
        """Looks for better columns than the `pool` has. Each tract's `slack` may go unproven.

        The incumbent's `objective` is the unit of the tables, and sets the cap on their entries.
        """
        useful, clock = self._useful_sites(duals, node), self._clock.for_threads()
        known, with_site = pool.least_values(duals, node.closed)

        def offer(group: TractGroup) -> tuple[FloatArray, FloatArray, list[Columns], bool]:
            batch, penalties = group.batch(self._penalties, useful, duals, effort.pieces, objective)
            most = _MOST_CELLS // max(batch.start.size, len(batch.site))
            own = known[group.tracts] / objective, slack[group.tracts] / objective
            priced = price(batch, *own, max(1, min(effort.width, most)), clock)
            best, others = worth_keeping(
                batch, priced.patterns, with_site[group.tracts[batch.tract], batch.site] / objective
            )
            found = np.full(len(group.tracts), np.inf)
            np.minimum.at(found, best.tract, best.value)
            columns = [
                group.columns(batch, penalties, each, each is best, duals, objective)
                for each in (*others, best)
                if len(each.tract)
            ]
            return priced.proven, found, columns, priced.is_complete or most <= effort.width

        proven, found, columns, is_complete = zip(
            *(self._clock.in_threads if len(self._demand) > _ROWS_FOR_THREADS else map)(
                offer, self._groups
            )
        )
        place = np.argsort(np.concatenate([group.tracts for group in self._groups]))
        proven, found = (np.concatenate(each)[place] * objective for each in (proven, found))
        return Offers(
            proven,
            np.minimum(found, known),
            [each for own in columns for each in own],
            all(is_complete),
        )

    def _useful_sites(self, duals: Duals, node: Node) -> BoolArray:
        """Tracts × sites, less those that one site without a linking multiplier beats for all."""
        least, most = self._ranges
        tracts, is_free = np.arange(len(self)), (duals.linking == 0) & ~node.closed
        anchor = np.where(is_free, most.sum(axis=0), np.inf).argmin(axis=1)
        beaten = np.where(is_free[tracts, anchor], most[:, tracts, anchor], np.inf)[:, :, None]
        if duals.capacity.any():
            # A dearer place at the anchor is worth this much penalty to the row that weighs least.
            weight = duals.mix @ self._demand.weights / self._demand.load
            lightest = np.array([weight[rows].min() for rows in self._rows])[:, None]
            dearer = np.maximum(duals.capacity[anchor, None] - duals.capacity, 0)
            beaten = beaten + np.where(dearer > 0, ratio(dearer, lightest, np.inf), 0)
        useful = (least < beaten).any(axis=0) & ~node.closed
        useful[tracts, anchor] |= is_free[tracts, anchor]
        return useful
