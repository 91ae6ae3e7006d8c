"""The relaxation for costs that are linear, or nearly so within ranges of thresholds."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Callable

import numpy as np

from ...arrays import BoolArray, FloatArray
from ..search import Search
from .ascent import Ascent
from .branch import Branch, Proof, Relaxed
from .surrogate import Surrogate
from .tables import Tables

_KNOWN_PLANS = 24


@dataclass(frozen=True)
class _State:
    """`premium` is each row's fee less its cost at the `reference` sites, for any surrogate."""

    surrogate: Surrogate
    premium: FloatArray
    reference: BoolArray
    openness: FloatArray


@dataclass(frozen=True)
class _KnownPlan:
    is_open: BoolArray
    ordinary_cost: float
    extra: FloatArray


class LinearRelaxation:
    def __init__(self, search: Search) -> None:
        self._search, self._sketch, self._tables = search, search.sketch, Tables(search)
        self._known: dict[bytes, _KnownPlan] = {}
        self._solved = 0

    def relax(self, branch: Branch, report: Callable[[float], None]) -> Relaxed:
        search, state = self._search, branch.state
        no_cost = np.zeros(len(branch.opened))
        if state is None:
            problem = search.problem
            apart = not (problem.takes_best_site or problem.whole or problem.budgets.spread)
            extra = self._tables.trips_at(search.is_open)[1]
            surrogate = Surrogate.for_all_plans(self._sketch, extra, apart)
            fees = self._tables.first_fees(surrogate)
        else:
            surrogate = state.surrogate
            if halves := self._halves(state, branch):
                return Relaxed(Proof(-np.inf, no_cost), state.openness, halves)
            table = self._tables.of(surrogate)
            if np.isinf(table.paid[~branch.closed].min(axis=0)).any():
                return Relaxed(Proof(np.inf, no_cost), state.openness, (state,))
            fees = table.paid[state.reference].min(axis=0) + state.premium
        ascent = Ascent(self._tables.of(surrogate), search.problem.destinations, branch, fees)
        self._solved += 1
        for patience in (0.3, 0.03) if branch.state else (0.1, 0.02, 0.005):
            state = self._ascend(ascent, surrogate, branch, patience)
            halves = self._halves_after(state, ascent)
            if halves or ascent.best.value >= search.cutoff:
                break
        proof = self._tables.proof(surrogate, ascent.best, branch)
        report(proof.bound(branch))
        return Relaxed(proof, ascent.openness, halves or (state,))

    def _ascend(
        self, ascent: Ascent, surrogate: Surrogate, branch: Branch, patience: float
    ) -> _State:
        search, sketch = self._search, self._sketch
        enough = search.cutoff if sketch.is_exact else search.objective
        ascent.run(enough, search.objective * 1.001, patience, search.clock)
        if sketch.is_exact and branch.state is None:
            search.raise_bound(min(ascent.best.value, search.objective))
        reference = search.is_open
        premium = ascent.best.fees - self._tables.of(surrogate).paid[reference].min(axis=0)
        if ascent.best.value < search.cutoff:
            is_due = math.isqrt(self._solved) ** 2 == self._solved
            search.round_and_improve(ascent.openness, always=is_due)
            if not sketch.budgets.spread:
                self._remember(search.is_open)
                self._remember(ascent.best.is_open)
                if plan := self._remember(search.rounded(ascent.openness)):
                    surrogate = surrogate.leaning_on(sketch.people, plan.extra, 0.2)
        return _State(surrogate, premium.astype(np.float32), reference, ascent.openness)

    def _remember(self, is_open: BoolArray) -> _KnownPlan | None:
        if not is_open.any():
            return None
        cost, extra = self._tables.trips_at(is_open)
        opening_cost = self._search.problem.destinations.opening_cost[is_open].sum()
        plan = _KnownPlan(is_open, opening_cost + self._sketch.weight @ cost, extra)
        self._known.pop(is_open.tobytes(), None)
        self._known[is_open.tobytes()] = plan
        if len(self._known) > _KNOWN_PLANS:
            del self._known[next(iter(self._known))]
        return plan

    def _halves_after(self, state: _State, ascent: Ascent) -> tuple[_State, ...]:
        """Narrower ranges, where their width explains much of what the bound lacks."""
        search, lacking = self._search, self._search.cutoff - ascent.best.value
        if self._sketch.budgets.spread or lacking <= 0 or not ascent.best.is_open.any():
            return ()
        is_open = search.rounded(ascent.openness)
        extra = self._tables.trips_at(is_open if is_open.any() else ascent.best.is_open)[1]
        return self._split(state, extra, 0.2 * lacking)

    def _split(self, state: _State, extra: FloatArray, least: float) -> tuple[_State, ...]:
        shortfall, threshold = state.surrogate.shortfalls(self._sketch.people, extra)
        if not shortfall.sum() > least:
            return ()
        group = int(shortfall.argmax())
        # A threshold of 0, as where residents live at a site, would cut nothing off.
        halves = state.surrogate.halves(group, threshold[group] or extra.mean() or 1.0)
        return tuple(replace(state, surrogate=half) for half in halves)

    def _halves(self, state: _State, branch: Branch) -> tuple[_State, ...]:
        """Narrower ranges, where a known plan shows that this one cannot prove enough."""
        search, people, surrogate = self._search, self._sketch.people, state.surrogate
        plans = [
            plan
            for plan in self._known.values()
            if plan.is_open[branch.opened].all() and not plan.is_open[branch.closed].any()
        ]
        if not plans:
            return ()
        extras = np.array([plan.extra for plan in plans])
        values = surrogate.by_group(people, extras).sum(axis=1)
        values += [plan.ordinary_cost for plan in plans]
        # The gap is closed by stages, so that the time limit finds a useful bound.
        allowed = max(search.objective - search.cutoff, (search.objective - branch.bound) / 3)
        cheapest = plans[int(values.argmin())]
        if values.min() > search.objective - allowed:
            return ()
        self._known[cheapest.is_open.tobytes()] = self._known.pop(cheapest.is_open.tobytes())
        return self._split(state, cheapest.extra, 0.3 * allowed)
