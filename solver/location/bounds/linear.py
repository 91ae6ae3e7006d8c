"""The relaxation for costs that are linear, or become so within a range of thresholds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Callable, Union

import numpy as np

from ...arrays import BoolArray, FloatArray, ratio, row_chunks
from ..search import Search
from .ascent import Ascent, Fees, Table
from .branch import Branch, Proof, Relaxed
from .surrogates import FixedAdversary, Thresholds, fixed_adversary

Surrogate = Union[FixedAdversary, Thresholds]


@dataclass(frozen=True)
class _State:
    surrogate: Surrogate
    # Per row, the fee less the cost at the best plan's sites: it changes little with the surrogate.
    premium: FloatArray | None = None
    reference: BoolArray | None = None


class LinearRelaxation:
    def __init__(self, search: Search) -> None:
        self._search, self._sketch = search, search.sketch
        self._cost = np.ascontiguousarray(search.sketch.cost.T)
        self._extra = np.ascontiguousarray(search.sketch.extra.T)
        self._last_table: tuple[Surrogate, Table] | None = None
        self._visits = 0

    def relax(self, branch: Branch, report: Callable[[float], None]) -> Relaxed:
        search = self._search
        state = branch.state or self._first_state(branch, report)
        table = self.table(state.surrogate)
        if np.isinf(table.paid[~branch.closed].min(axis=0)).any() and self._sketch.is_exact:
            return Relaxed(Proof(np.inf, np.zeros(len(table.paid))), branch.opened * 1.0, (state,))
        ascent = self.start(state.surrogate, branch, state)
        self._visits += 1
        for patience in (0.2, 0.02) if branch.state else (0.1, 0.02, 0.005):
            states = self._ascend(ascent, state.surrogate, branch, patience)
            if len(states) > 1 or ascent.best.value >= search.cutoff:
                break
        proof = self.proof(state.surrogate, ascent.best, branch)
        report(proof.bound(branch))
        return Relaxed(proof, ascent.openness, states)

    def _ascend(
        self, ascent: Ascent, surrogate: Surrogate, branch: Branch, patience: float
    ) -> tuple[_State, ...]:
        search = self._search
        enough = search.cutoff if self._sketch.is_exact else search.objective
        ascent.run(enough, search.objective * 1.001, patience, search.clock)
        if self._sketch.is_exact and branch.state is None:
            search.raise_bound(min(ascent.best.value, search.objective))
        if ascent.best.value < search.cutoff:
            search.round_and_improve(ascent.openness, always=self._visits % 8 == 1)
        reference = search.is_open
        premium = ascent.best.fees - self.table(surrogate).paid[reference].min(axis=0)
        state = _State(surrogate, premium.astype(np.float32), reference)
        if isinstance(surrogate, Thresholds) and ascent.best.value < search.cutoff:
            shortfall, threshold = surrogate.shortfalls(
                self._sketch.people, self._extra_at(search.rounded(ascent.openness))
            )
            if shortfall.sum() > 0.3 * (search.cutoff - ascent.best.value):
                group = int(shortfall.argmax())
                halves = surrogate.halves(group, threshold[group])
                return tuple(replace(state, surrogate=half) for half in halves)
        return (state,)

    def _first_state(self, root: Branch, report: Callable[[float], None]) -> _State:
        search, problem = self._search, self._search.problem
        if self._sketch.budgets.spread:
            return _State(fixed_adversary(self._sketch))
        # Thresholds prove little until they are narrow, so a fixed adversary gives the first bound.
        extra = self._extra_at(search.is_open)
        self.first_bound(fixed_adversary(self._sketch, extra), root)
        apart = not (problem.takes_best_site or problem.whole)
        return _State(Thresholds.whole_range(self._sketch, extra, apart))

    def first_bound(self, surrogate: FixedAdversary, root: Branch) -> Fees:
        search = self._search
        ascent = self.start(surrogate, root, _State(surrogate))
        ascent.run(search.cutoff, search.objective * 1.001, 0.02, search.clock)
        search.raise_bound(self.proof(surrogate, ascent.best, root).bound(root))
        return ascent.best

    def _extra_at(self, is_open: BoolArray) -> FloatArray:
        """Each row's extra cost at its best site among these."""
        if not is_open.any():
            is_open = self._search.is_open
        extra = self._extra[is_open]
        return np.take_along_axis(extra, (self._cost[is_open] + extra).argmin(axis=0)[None], 0)[0]

    def table(self, surrogate: Surrogate) -> Table:
        if self._last_table is None or self._last_table[0] is not surrogate:
            sketch = self._sketch
            rows = np.arange(len(sketch.weight))
            parts = surrogate.parts(rows, sketch.people, self._cost, self._extra)
            paid = np.hstack(parts)
            if not sketch.is_exact:
                # A cluster's members may each reach a site though none suits them all.
                paid = np.minimum(paid, 2 * self._search.objective)
            load = np.pad(sketch.weight, (0, len(rows) * (len(parts) - 1)))
            size = np.tile(sketch.weight, len(parts))
            self._last_table = surrogate, Table(paid, load, size, surrogate.constant)
        return self._last_table[1]

    def start(self, surrogate: Surrogate, branch: Branch, state: _State) -> Ascent:
        search, table = self._search, self.table(surrogate)
        if state.reference is None:
            fees = table.paid[search.is_open].min(axis=0)
            fees += 0.3 * table.size * fees.sum() / table.size.sum()
        else:
            fees = table.paid[state.reference].min(axis=0) + state.premium
        return Ascent(table, search.problem.destinations, branch, fees)

    def proof(self, surrogate: Surrogate, found: Fees, branch: Branch) -> Proof:
        """On clusters the fees prove nothing, so each feature takes its share and is counted."""
        search, sketch = self._search, self._sketch
        if sketch.is_exact:
            return found.proof
        problem, sites = search.problem, search.problem.destinations
        table, usable = self.table(surrogate), np.flatnonzero(~branch.closed)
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
