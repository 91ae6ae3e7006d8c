"""Turns a surrogate into a table to ascend on, and the fees found there into a proof."""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, ratio, row_chunks
from ..search import Search
from .ascent import Fees, Table
from .branch import Branch, Proof
from .surrogate import Surrogate


class Tables:
    def __init__(self, search: Search) -> None:
        self._search, self._sketch = search, search.sketch
        self._cost = np.ascontiguousarray(search.sketch.cost.T)
        self._extra = np.ascontiguousarray(search.sketch.extra.T)
        self._last: tuple[Surrogate, Table] | None = None

    def trips_at(self, is_open: BoolArray) -> tuple[FloatArray, FloatArray]:
        """Each row's c and e at its best site among these."""
        cost, extra = self._cost[is_open], self._extra[is_open]
        best = (cost + extra).argmin(axis=0), np.arange(cost.shape[1])
        return cost[best], extra[best]

    def of(self, surrogate: Surrogate) -> Table:
        if self._last is None or self._last[0] is not surrogate:
            sketch = self._sketch
            rows = np.arange(len(sketch.weight))
            copies = 1 + surrogate.apart
            paid = np.empty((len(self._cost), copies * len(rows)))
            for sites in row_chunks(len(paid), 10 * len(rows)):
                run = slice(sites[0], sites[-1] + 1)
                parts = surrogate.parts(rows, sketch.people, self._cost[run], self._extra[run])
                np.concatenate(parts, axis=1, out=paid[run])
            if not sketch.is_exact:
                # A cluster's members may each reach a site though none suits them all.
                np.minimum(paid, 2 * self._search.objective, out=paid)
            load = np.pad(sketch.weight, (0, len(rows) * (copies - 1)))
            size = np.tile(sketch.weight, copies)
            self._last = surrogate, Table(paid, load, size, surrogate.constant)
        return self._last[1]

    def first_fees(self, surrogate: Surrogate) -> FloatArray:
        table = self.of(surrogate)
        fees = table.paid[self._search.is_open].min(axis=0)
        margin = 0.3 * table.size * fees.sum() / table.size.sum()
        layout = self._search.layout
        if layout is not None and layout.prices.any():
            priced = table.paid[layout.is_open] + layout.prices[layout.is_open, None] * table.load
            fees = np.maximum(fees, np.nan_to_num(priced.min(axis=0), posinf=0))
        return fees + margin

    def proof(self, surrogate: Surrogate, found: Fees, branch: Branch) -> Proof:
        """On clusters the fees prove nothing, so each feature takes its share and is counted."""
        search, sketch = self._search, self._sketch
        if sketch.is_exact:
            return found.proof
        problem, sites = search.problem, search.problem.destinations
        table, usable = self.of(surrogate), np.flatnonzero(~branch.closed)
        prices = found.prices[usable]
        priced = table.paid[usable] + prices[:, None] * table.load
        chosen = np.flatnonzero(found.is_open[usable]) if found.is_open.any() else np.arange(1)
        anchor = chosen[priced[chosen].argmin(axis=0)]
        premium = found.fees - np.take_along_axis(priced, anchor[None], 0)[0]
        rate = ratio(sketch.budgets.even_placement(sketch.people), sketch.people)
        burden = problem.residents.people * (1 + (problem.travel.factor - 1) * rate[sketch.row_of])
        burden = burden.sum(axis=1)
        share = burden / np.bincount(sketch.row_of, burden)[sketch.row_of]
        base = surrogate.constant
        earned = prices * np.where(prices > 0, sites.capacity[usable], 0)
        for features in row_chunks(len(share), len(usable)):
            search.clock.check()
            rows, people = sketch.row_of[features], problem.residents.people[features]
            cost, extra = problem.travel.trips(features, usable)
            parts = surrogate.parts(rows, people, cost.T, extra.T)
            parts[0] += prices[:, None] * people.sum(axis=1)
            for number, paid in enumerate(parts):
                row = rows + number * len(sketch.weight)
                fees = paid[anchor[row], np.arange(len(row))] + share[features] * premium[row]
                fees = np.where(np.isfinite(fees), fees, share[features] * found.fees[row])
                fees = np.maximum(fees, np.minimum(paid.min(axis=0), 2 * search.objective))
                base += fees.sum()
                earned += np.maximum(fees - paid, 0).sum(axis=1)
        site_cost = sites.opening_cost.astype(float)
        site_cost[usable] -= earned
        return Proof(base, site_cost)
