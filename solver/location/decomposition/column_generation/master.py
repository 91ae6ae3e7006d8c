"""The restricted master: multipliers that make the most of the known columns.

An LP solver would be slow here, and would give multipliers from a corner, at which many patterns
tie. So each tract's minimum is smoothed by entropy (Nesterov 2005), and the multipliers move until
the tracts agree with each site on how likely it is to be open, as in Sinkhorn's scaling. Sites that
are not needed then end far from any tie, which makes pricing short.

Nothing here is trusted: pricing turns any multipliers into a true bound.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.special import expit

from ....arrays import BoolArray, FloatArray, ratio, sum_by
from ...clock import Clock
from ...model.problem import Sites
from ..node import Node, Proof
from ..site_choice import SiteChoice
from .columns import Columns, Duals
from .tuning import MIX_STEPS, RULE_STEPS, STEPS, Schedule

# Chances are worked out in single precision, which ends here.
_LEAST_EXPONENT, _MOST_CHANCE = -80.0, 1 - 1e-12


@dataclass(frozen=True)
class MasterSolution:
    """`value` would be the bound at these `duals`, if no column were missing."""

    duals: Duals
    openness: FloatArray
    value: float


class Master:
    """A link is a tract and a site that one of the tract's `columns` uses. Each tract has some.

    `load` is each tract's people, and `per_person` what one costs in the incumbent.
    """

    def __init__(
        self,
        columns: Columns,
        centre: Duals,
        sites: Sites,
        node: Node,
        choice: SiteChoice,
        load: FloatArray,
        per_person: float,
    ) -> None:
        self._columns, self._centre, self._choice, self._node = columns, centre, choice, node
        self._first = np.searchsorted(columns.tract, np.arange(len(load)))
        self._counts = np.diff(self._first, append=len(columns))
        self._pairs, link = columns.links
        self._tract, self._site = np.divmod(self._pairs, len(sites))
        shape, starts = (len(columns), len(self._pairs)), columns.loads.indptr
        self._uses = sparse.csr_matrix((np.ones(len(link)), link, starts), shape)
        self._used_by = self._uses.T
        self._is_free = ~node.opened & ~node.closed
        self._room = np.where(np.isfinite(sites.capacity) & ~node.closed, sites.capacity, 0)
        self._momentum = STEPS.momentum_with_capacities if self._room.any() else STEPS.momentum
        if self._room.any():
            self._sent_by = sparse.csr_matrix((columns.loads.data, link, starts), shape).T
            self._squared_by = self._sent_by.power(2)
        self._linking, self._prices = centre.linking.ravel()[self._pairs], centre.capacity
        self._mix, self._cost = centre.mix, columns.terms @ centre.mix
        # A multiplier that no column pays stays as it is.
        self._site_cost = (
            sites.opening_cost - centre.linking.sum(axis=0) + self._by_site(self._linking)
        )
        least = np.minimum.reduceat(self._values(), self._first)
        self._scale, self._per_person = (np.maximum(least, 0) + per_person * load) / 2, per_person
        self._link_scale = self._scale[self._tract]
        self._drag = STEPS.drag * self._by_site(self._link_scale)
        self._rules = choice.solve(self._proof(0.0)).multipliers
        self._log_odds, self._price_speed = np.zeros(len(sites)), np.zeros(len(sites))
        self._speed: FloatArray = np.zeros(len(self._pairs))

    def solve(self, schedule: Schedule, clock: Clock) -> MasterSolution:
        """At each step the tracts choose columns, the sites answer, and the multipliers move."""
        self._set_box(schedule.radius)
        best_value = -np.inf
        for step, heat in enumerate(np.geomspace(schedule.hot, schedule.cold, schedule.steps)):
            least, chance = self._chances(heat)
            use = np.minimum(self._used_by @ chance, _MOST_CHANCE)
            even = self._open_sites(use, heat, is_first=not step)
            if not step or (schedule.steps - 1 - step) % STEPS.steps_per_look == 0:
                clock.check()
                value = self._choice.solve(self._proof(least.sum())).bound
                if not value < best_value - STEPS.later_is_better * heat * self._scale.sum():
                    best_value, best = max(best_value, value), self._solution(value)
            is_inside = self._move_linking(even, heat)
            if self._room.any():
                self._move_prices(chance, use, is_inside, heat, schedule.radius)
            if len(self._mix) > 1:
                self._move_mix(chance, heat)
            self._keep_in_box()
        return replace(best, openness=self._openness())

    def _set_box(self, radius: float) -> None:
        """How far each linking multiplier may go from where it starts."""
        largest = np.maximum(self._centre.linking.max(axis=1), self._scale / 2)
        reach = self._linking + STEPS.usual_linking * largest[self._tract]
        reach *= radius * self._is_free[self._site]
        self._lowest, self._highest = np.maximum(self._linking - reach, 0), self._linking + reach

    def _keep_in_box(self) -> None:
        inside = np.minimum(np.maximum(self._linking, self._lowest), self._highest)
        self._speed *= inside == self._linking
        self._linking = inside

    def _open_sites(self, use: FloatArray, heat: float, is_first: bool) -> FloatArray:
        """Fits the sites' log odds to the chance that each link is in `use`.

        Returns the multipliers at which the tracts would use their sites with even odds.
        """
        odds = np.log(use / (1 - use))
        for _ in range(RULE_STEPS.most if is_first else 0):
            self._agree_on_sites(self._linking + heat * self._link_scale * odds, heat)
        agreed, dissent = self._log_odds[self._site], STEPS.most_dissent
        odds = np.minimum(np.maximum(odds, agreed - dissent), agreed + dissent)
        even = self._linking + heat * self._link_scale * odds
        self._agree_on_sites(even, heat)
        return even

    def _move_linking(self, even: FloatArray, heat: float) -> BoolArray:
        """A step towards the targets. Returns the links whose target the box does not cut off."""
        target, is_inside = self._targets(even, heat)
        self._speed = self._momentum * self._speed + STEPS.damping * (target - self._linking)
        self._linking = self._linking + self._speed
        return is_inside

    def _values(self) -> FloatArray:
        values = self._cost + self._uses @ self._linking
        return values + self._columns.loads @ self._prices if self._prices.any() else values

    def _chances(self, heat: float) -> tuple[FloatArray, FloatArray]:
        """Each tract's least value, and each column's chance under the soft minimum."""
        values = self._values()
        least = np.minimum.reduceat(values, self._first)
        values -= least.repeat(self._counts)
        values *= (-1 / (heat * self._scale)).repeat(self._counts)
        chance = np.exp(np.maximum(values, _LEAST_EXPONENT).astype(np.float32)).astype(float)
        chance /= np.add.reduceat(chance, self._first).repeat(self._counts)
        return least, chance

    def _targets(self, even: FloatArray, heat: float) -> tuple[FloatArray, BoolArray]:
        """The multipliers at which tracts agree with the sites' odds, and which the box allows."""
        wanted = even - heat * self._link_scale * self._log_odds[self._site]
        target = np.minimum(np.maximum(wanted, self._lowest), self._highest)
        return target, target == wanted

    def _agree_on_sites(self, even: FloatArray, heat: float) -> None:
        """A Newton step to the log odds at which each site earns just what it costs."""
        target, is_inside = self._targets(even, heat)
        own = STEPS.site_temperature * self._scale.mean()
        stiffness = heat * (own + self._drag + self._by_site(self._link_scale * is_inside))
        surplus = self._by_site(target) + self._prices * self._room - self._site_cost
        log_odds = self._log_odds + (surplus - heat * own * self._log_odds) / stiffness
        free = self._choice.free
        self._log_odds[free] = self._obey_rules(log_odds[free], stiffness[free])

    def _obey_rules(self, log_odds: FloatArray, stiffness: FloatArray) -> FloatArray:
        """Newton's method on the rules' multipliers, which lower the free sites' log odds."""
        matrix, slack = self._choice.matrix, self._choice.slack
        response = matrix / stiffness
        for _ in range(RULE_STEPS.most):
            chance = expit(log_odds - self._rules @ response)
            excess = matrix @ chance - slack
            binds = np.flatnonzero((self._rules > 0) | (excess > 0))
            if not len(binds):
                break
            spread = chance * (1 - chance) + RULE_STEPS.ridge**2
            curvature = (matrix[binds] * spread) @ response[binds].T
            # Two rules can be one another's negative, as when an exact number must close.
            curvature.flat[:: len(binds) + 1] *= 1 + RULE_STEPS.ridge
            step: FloatArray = np.zeros(len(slack))
            step[binds] = (
                np.linalg.solve(curvature, excess[binds])
                if len(binds) > 1
                else excess[binds] / curvature[0]
            )
            step = np.maximum(step, -self._rules)
            moves = np.abs(matrix[binds]) * spread
            length = float((moves @ np.abs(step @ response) / moves.sum(axis=1)).max())
            self._rules = self._rules + step / max(1.0, length / RULE_STEPS.longest)
            if length < RULE_STEPS.settled:
                break
        return log_odds - self._rules @ response

    def _move_prices(
        self, chance: FloatArray, use: FloatArray, is_inside: BoolArray, heat: float, radius: float
    ) -> None:
        """A Newton step for each site on the people that it gets, given that it is open."""
        site, room, centre = self._site, self._room, self._centre.capacity
        mean, mean_square = self._sent_by @ chance / use, self._squared_by @ chance / use
        # Where a tract pays for a site, its linking multiplier can make up for a dearer place.
        makes_up = is_inside & self._is_free[site]
        share = np.where(makes_up, 1, use / np.maximum(self._openness()[site], use))
        variance = np.maximum(mean_square - mean * mean * share, 0)
        curvature = (
            self._by_site(share * variance / self._link_scale)
            + STEPS.drag * room / self._per_person
        )
        step = STEPS.capacity_pace * heat * ratio(self._by_site(share * mean) - room, curvature)
        reach = radius * (centre + STEPS.usual_capacity * self._per_person) * (room > 0)
        wanted = self._prices + self._momentum * self._price_speed + STEPS.damping * step
        prices = np.clip(wanted, np.maximum(centre - reach, 0), centre + reach).astype(float)
        self._price_speed, self._prices = prices - self._prices, prices
        made_up = self._price_speed[site] * mean * makes_up
        self._linking -= made_up
        self._lowest = np.maximum(self._lowest - made_up, 0)
        self._highest = np.maximum(self._highest - made_up, self._lowest)

    def _move_mix(self, chance: FloatArray, heat: float) -> None:
        """Towards the largest terms. A tract's multipliers grow and shrink with its cost."""
        terms = chance @ self._columns.terms
        lead = MIX_STEPS.pace * heat * (terms - terms @ self._mix) / self._scale.sum()
        lead = np.minimum(np.maximum(lead, -MIX_STEPS.longest), MIX_STEPS.longest)
        mix = np.maximum(self._mix + (self._mix + MIX_STEPS.usual) * lead, MIX_STEPS.least)
        self._mix, before = mix / mix.sum(), self._cost
        self._cost = self._columns.terms @ self._mix
        now, then = (
            np.abs(np.add.reduceat(chance * cost, self._first)) + MIX_STEPS.longest * self._scale
            for cost in (self._cost, before)
        )
        for each in (self._linking, self._lowest, self._highest):
            each *= (now / then)[self._tract]

    def _by_site(self, values: FloatArray) -> FloatArray:
        return sum_by(self._site, values, len(self._room))

    def _openness(self) -> FloatArray:
        return np.where(self._is_free, expit(self._log_odds), self._node.opened)

    def _proof(self, base: float) -> Proof:
        return Proof(
            base, self._site_cost - self._by_site(self._linking) - self._prices * self._room
        )

    def _solution(self, value: float) -> MasterSolution:
        linking = self._centre.linking.copy()
        linking.flat[self._pairs] = self._linking
        return MasterSolution(Duals(linking, self._prices, self._mix), self._openness(), value)
