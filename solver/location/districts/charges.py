"""What a district pays in the annealing for a load near or beyond its limits.

Each has a price for one more person, which rises steeply with the load and is learnt on the way: an
augmented Lagrangian. That brings the loads near their limits, and fines then bring them inside.
"""

from __future__ import annotations

from typing import Any, Callable

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, as_list, sum_by
from ..clock import Clock
from ..model.problem import Problem

# Prices and fines are in units of what a typical move changes for one person.
# One polygon too many raises a price by this much, at first and at last.
_SOFT, _STIFF = 0.1, 1.0
# In each sweep a price goes this share of the way to what its load asks for.
_LEARNING = 0.1
# Fines begin at this point of the cooling. One that was paid throughout would grow by this factor.
_FINES_FROM, _FINES_GROWTH = 0.7, 1e8
_LEAST_FINE, _MOST_FINE = 0.1, 1e4
# The first prices take steps that grow while they keep their direction, and shrink as they turn.
_PRICE_ROUNDS, _GROWTH, _SHRINKAGE, _LEAST_STEP, _MOST_STEP = 150, 1.2, 0.7, 0.05, 10.0


class Charges:
    """For the districts of the open `sites`, and a last one without limits."""

    def __init__(self, problem: Problem, sites: IntArray, typical_move: float) -> None:
        self._weight = problem.residents.weight
        self._least = np.append(np.full(len(sites), problem.districts.min_load), 0.0)
        self._most = np.append(problem.room[sites], np.inf)
        self._unit = typical_move / self._weight.mean()
        self._price, self._fine = np.zeros((2, len(sites) + 1))
        self._stiffen(0.0)

    def set_first_prices(self, cost: FloatArray, clock: Clock) -> FloatArray:
        """Those at which the loads would fit if each polygon took its best site, wherever it is."""
        price, way = self._price, np.zeros(len(self._price))
        step, seconds = np.ones(len(price)), clock.remaining
        for _ in range(_PRICE_ROUNDS):
            best = (cost + self._weight[:, None] * price).argmin(axis=1)
            loads = sum_by(best, self._weight, len(price))
            fitting = loads.clip(self._least, self._most)
            wanted = np.select([price > 0, price < 0], [self._most, self._least], fitting)
            way, before = np.sign(loads - wanted), way
            if not way.any() or clock.expired() or clock.remaining < seconds / 2:
                break
            step *= np.select([way * before > 0, way * before < 0], [_GROWTH, _SHRINKAGE], 1)
            moved = price + self._unit * way * step.clip(_LEAST_STEP, _MOST_STEP, out=step)
            price = np.where(moved * price < 0, 0, moved)
        self._price = price
        self._stiffen(0.0)
        return price

    def misfits(self, loads: FloatArray) -> BoolArray:
        return (loads < self._least) | (loads > self._most)

    def adapt(self, loads: FloatArray, cooled: float, sweeps: int) -> None:
        """After each of the `sweeps` over which `cooled` goes from 0 to 1."""
        shifted = loads + self._price / self._stiffness
        asked = self._stiffness * (shifted - shifted.clip(self._least, self._most))
        self._price += _LEARNING * (asked - self._price)
        if cooled > _FINES_FROM:
            grown = self._fine * _FINES_GROWTH ** (1 / sweeps)
            grown = grown.clip(_LEAST_FINE * self._unit, _MOST_FINE * self._unit)
            self._fine = np.where(self.misfits(loads), grown, self._fine)
        self._stiffen(cooled)

    def rises(
        self, loads: FloatArray, sources: IntArray, targets: IntArray, people: FloatArray
    ) -> FloatArray:
        """How much more is paid if so many people move, for each of many moves on its own."""
        loss = self._rise(loads[sources], -people, self._terms[:, sources], np.maximum)
        return loss + self._rise(loads[targets], people, self._terms[:, targets], np.maximum)

    def rise(self, loads: list[float], source: int, target: int, people: float) -> float:
        """The same for one move, without NumPy's overhead."""
        loss = self._rise(loads[source], -people, self._listed[source], max)
        return loss + self._rise(loads[target], people, self._listed[target], max)

    def _rise(self, load: Any, gain: Any, terms: Any, larger: Callable[..., Any]) -> Any:
        least, most, shift, fine = terms

        def charge(load: Any) -> Any:
            shifted = larger(larger(load + shift - most, least - load - shift), 0)
            beyond = larger(larger(load - most, least - load), 0)
            return self._stiffness / 2 * shifted * shifted + fine * beyond

        return charge(load + gain) - charge(load)

    def _stiffen(self, cooled: float) -> None:
        per_polygon = _SOFT * (_STIFF / _SOFT) ** cooled
        self._stiffness = float(per_polygon * self._unit / self._weight.mean())
        self._terms = np.array([self._least, self._most, self._price / self._stiffness, self._fine])
        self._listed = as_list(self._terms.T)
