"""Multipliers that make the assignment separate by row, found without solving an LP."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ...arrays import FloatArray, IntArray, ratio, sum_by
from ...tolerances import PRICING_ERROR
from ..clock import Clock
from ..model.demand import Demand

# A row seldom goes past this many sites, once the full ones are priced.
CHOICES = 5
# Rows count as near a tie within a width, at first this share of a mean trip. In widths: the
# longest step of a price, and the regret beyond which a row hardly counts.
_FIRST_WIDTH, _LONGEST_STEP, _FAR_FROM_TIE = 0.15, 10.0, 40.0
# A step that lowers the value is cut to this share, so many times. Then it goes on from there.
_BACK, _MOST_CUTS = 0.3, 2
# Keeps the curvature invertible where every site is full.
_RIDGE = 1e-3
# Up to this many sites, a dense matrix is solved sooner than a sparse one.
_FEW_SITES = 250
# The adversary's average settles in about this many turns, each with so many steps of the prices.
_TURNS, _STEPS_PER_TURN = 12, 4
# A term that is 1% above the others gains about this many percent of its share in a turn.
_MIX_PACE = 4.0
# No group's people may cease to count, or they could be sent anywhere.
_LEAST_MIX = 1e-3
# So few rows all go into the boundary LP, which needs no good start.
_FEW_ROWS = 100
_SAMPLED_ROWS = 500


@dataclass(frozen=True)
class Multipliers:
    """Rows × groups of `people` and of `high_cost` ones, each weighted by a mix of the terms.

    `capacity` (π) is paid for each person sent to a site. Any such values give a lower bound.
    """

    people: FloatArray
    high_cost: FloatArray
    capacity: FloatArray

    def per_person(
        self, rows: IntArray, load: FloatArray, ordinary: FloatArray, extra: FloatArray
    ) -> FloatArray:
        """What a person of these rows pays for each trip of two tables of penalties, without π."""
        weight, high_cost = (
            (part[rows].sum(axis=1) / load[rows])[:, None] for part in (self.people, self.high_cost)
        )
        paid = high_cost * extra
        paid += np.multiply(weight, ordinary, out=ordinary.copy(), where=ordinary < np.inf)
        return paid

    def for_members(self, members: Demand, clusters: Demand, row_of: IntArray) -> Multipliers:
        """Each cluster's rates, group by group, applied to its members."""
        people, high_cost = (
            members.people * ratio(part, clusters.people)[row_of]
            for part in (self.people, self.high_cost)
        )
        return Multipliers(people, high_cost, self.capacity)


def estimate_multipliers(
    demand: Demand, ordinary: FloatArray, extra: FloatArray, capacity: FloatArray, clock: Clock
) -> Multipliers:
    """Fictitious play (Brown 1951) on rows × sites tables: each side answers the other's mean."""
    mix = demand.even_mix
    prices: FloatArray = np.zeros(len(capacity))
    placements = np.array([demand.budgets.even_placement(demand.people)] * len(mix))
    rows, mean_extra = np.arange(len(demand)), np.zeros(len(demand))

    def current() -> Multipliers:
        weights = mix[:, None] * demand.group_weights
        high_cost = np.einsum("kg,krg->rg", weights, placements)
        return Multipliers(demand.people * weights.sum(axis=0), high_cost, prices)

    for turn in range(_TURNS):
        clock.check()
        per_person = current().per_person(rows, demand.load, ordinary, extra)
        if np.isfinite(capacity).any():
            pace = 1 / (1 + turn)
            choices = RenewedShortlist(per_person, prices)
            prices = balance(choices, demand.load, capacity, prices, _STEPS_PER_TURN, pace)
        best = rows, (per_person + prices).argmin(axis=1)
        mean_extra += (extra[best] - mean_extra) * 2 / (turn + 2)
        placements += (np.array(demand.placements(mean_extra)) - placements) * 2 / (turn + 3)
        if len(mix) > 1 and np.isfinite(ordinary[best]).all():
            mix = towards_largest(mix, demand.terms(ordinary[best], extra[best]), _MIX_PACE)
        if len(demand) <= _FEW_ROWS:
            break
    return current()


def towards_largest(mix: FloatArray, terms: FloatArray, pace: float) -> FloatArray:
    """A step of multiplicative weights, which moves the mix to the terms that are largest."""
    mix = mix * np.exp(pace * (ratio(terms, terms.max(keepdims=True), 1.0) - 1))
    mix = np.maximum(mix / mix.sum(), _LEAST_MIX)
    return mix / mix.sum()


def best_choices(priced: FloatArray, most: int) -> IntArray:
    """The columns of each row's `most` least entries, in no order."""
    if most >= priced.shape[1]:
        return np.broadcast_to(np.arange(priced.shape[1]), priced.shape)
    return np.argpartition(priced, most - 1, axis=1)[:, :most]


class Shortlist:
    """Each row's few best `site`s at some prices, and their cost `per_person`."""

    def __init__(self, per_person: FloatArray, site: IntArray) -> None:
        self.per_person, self.site = per_person, np.ascontiguousarray(site)
        self._first = np.arange(len(site)) * site.shape[1]

    def priced(self, prices: FloatArray) -> FloatArray:
        return self.per_person + prices[self.site]

    def best(self, priced: FloatArray) -> IntArray:
        """Each row's least entry, as a flat place."""
        return self._first + priced.argmin(axis=1)


class RenewedShortlist(Shortlist):
    """From a rows × sites table. A row whose sites have all grown dear looks through it again.

    Else a crowd whose few sites cannot hold it would drive their prices up without end.
    """

    def __init__(self, table: FloatArray, prices: FloatArray, most: int = CHOICES) -> None:
        site = best_choices(table + prices, most)
        super().__init__(np.take_along_axis(table, site, axis=1), site)
        self._table, self._dearest = table, super().priced(prices).max(axis=1)

    def priced(self, prices: FloatArray) -> FloatArray:
        priced = super().priced(prices)
        stale = np.flatnonzero(priced.take(self.best(priced)) > self._dearest)
        if len(stale) and self.site.shape != self._table.shape:
            new = RenewedShortlist(self._table[stale], prices, self.site.shape[1])
            self.per_person[stale], self.site[stale] = new.per_person, new.site
            priced[stale], self._dearest[stale] = new.per_person + prices[new.site], new._dearest
        return priced


def balance(
    choices: Shortlist,
    load: FloatArray,
    capacity: FloatArray,
    start: FloatArray,
    steps: int,
    pace: float = 1.0,
    enough: float = np.inf,
) -> FloatArray:
    """Capacity multipliers π that nearly maximise Σ_i W_i min_j (cost_ij + π_j) − Σ_j b_j π_j.

    This is Newton's method, in which the rows within a `width` of a tie between two sites give the
    curvature. It stops once the value has risen by `enough`.
    """
    limited = np.isfinite(capacity)
    room = np.where(limited, capacity, 0)
    prices = best = np.where(limited, start, 0)
    best_value, site, cuts = -np.inf, choices.site, 0
    width = pace * _FIRST_WIDTH * _usual(choices.priced(prices))
    reach: FloatArray = np.full(len(capacity), _LONGEST_STEP * width)
    last_excess: FloatArray = np.zeros(len(capacity))
    for _ in range(steps):
        priced = choices.priced(prices)
        chosen = choices.best(priced)
        least = priced.take(chosen)
        value = load @ least - room @ prices
        if value <= best_value and cuts < _MOST_CUTS:
            prices, width, cuts = best + _BACK * (prices - best), width / 2, cuts + 1
            continue
        if best_value == -np.inf:
            enough += value
        if value > best_value:
            best, best_value, cuts = prices, value, 0
        loads = sum_by(site.take(chosen), load, len(capacity))
        excess = np.where((prices > 0) | (loads > capacity), loads - room, 0)
        if not excess.any() or value >= enough:
            break
        priced.put(chosen, np.inf)
        second = choices.best(priced)
        regret = np.minimum(priced.take(second) - least, _FAR_FROM_TIE * width)
        flow = load * np.exp(-regret / width) / (2 * width)
        # A price that stays too low or too high may take ever longer steps.
        reach = np.where(
            excess * last_excess > 0, 2 * reach, np.minimum(reach, _LONGEST_STEP * width)
        )
        step = _newton_step(site.take(chosen), site.take(second), flow, excess, prices, reach)
        if excess @ step < PRICING_ERROR * abs(value):
            break
        prices, last_excess = np.maximum(prices + step, 0), excess
        width = float(np.clip(np.abs(step).max() / 2, width / 2, 2 * width))
    return best


def _newton_step(
    own: IntArray,
    other: IntArray,
    flow: FloatArray,
    excess: FloatArray,
    prices: FloatArray,
    reach: FloatArray,
) -> FloatArray:
    """The change of prices that removes each full site's `excess` of people.

    A row's `flow` is the people who leave its `own` site for the `other`, per unit of price.
    Where nobody is near a tie, a price moves by its `reach`.
    """
    count, full = len(prices), np.flatnonzero((prices > 0) | (excess > 0))
    through = sum_by(own, flow, count) + sum_by(other, flow, count)
    diagonal = (1 + _RIDGE) * through + np.abs(excess) / reach
    diagonal[diagonal == 0] = 1
    step = np.zeros(count)
    is_dense = count <= _FEW_SITES
    if is_dense:
        between = sum_by(own * count + other, flow, count**2).reshape(count, count)
    else:
        between = sparse.csr_matrix((flow, (own, other)), (count, count))
    curvature = (np.diag if is_dense else sparse.diags)(diagonal) - between - between.T
    # A price that would fall below 0 stops there, and the others must allow for that.
    while len(full):
        wanted = (excess - curvature @ step)[full]
        moves = (np.linalg.solve if is_dense else spsolve)(curvature[full][:, full], wanted)
        stops = prices[full] + moves < 0
        if not stops.any():
            step[full] = moves
            break
        step[full[stops]], full = -prices[full[stops]], full[~stops]
    return step


def _usual(per_person: FloatArray) -> float:
    """A median, as a mean would be that of the huge costs."""
    known = per_person[:: max(1, len(per_person) // _SAMPLED_ROWS)]
    known = known[(known > 0) & (known < np.inf)]
    return float(np.median(known)) / 2 if len(known) else 1.0
