"""The subproblem that both relaxations share: the cheapest sites that the rules allow.

Sites may open in part. The value is worked out from the rules' multipliers, so it is a bound
whatever an LP solver returned for them.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import FloatArray
from ...tolerances import SUM_ROUNDING
from ..programs import Program, RepeatedLp
from .node import Node, Proof

# A site that costs this many times the largest gain is as good as barred for the LP.
_DEAREST = 1e7


@dataclass(frozen=True)
class Choice:
    """`multipliers` (θ) are the rules'. So are the `others`, which give the same `bound`."""

    bound: float
    openness: FloatArray
    multipliers: FloatArray
    others: FloatArray


class SiteChoice:
    """`matrix` and `slack` are the rules that can still bind the node's `free` sites."""

    def __init__(self, node: Node) -> None:
        self._opened, self.free, rules = node.opened, node.free, node.rules
        matrix, slack = rules.matrix[:, self.free], rules.slack(node.opened)
        binds = np.maximum(matrix, 0).sum(axis=1) > slack
        self.matrix, self.slack = matrix[binds], slack[binds]
        self._lp, self._is_count = None, len(self.slack) == 1 and (self.matrix == 1).all()
        if len(self.free) and len(self.slack) and not self._is_count:
            program = Program()
            is_open = program.add_variables(np.zeros(len(self.free)), upper=1.0)
            program.add_terms(program.add_rows(self.slack)[:, None], is_open, self.matrix)
            self._lp = RepeatedLp(program)

    def solve(self, proof: Proof) -> Choice:
        cost, openness = proof.site_cost[self.free], self._opened.astype(float)
        if self._is_count:
            return self._cheapest(proof, cost, openness)
        multipliers = np.zeros(len(self.slack))
        openness[self.free] = cost < 0
        if self._lp is not None:
            unit = float(np.abs(np.minimum(cost, 0)).max() or np.abs(cost).max()) or 1.0
            answer = self._lp.solve(np.minimum(cost, _DEAREST * unit) / unit)
            if answer.values is not None:
                openness[self.free], multipliers = answer.values, np.maximum(answer.duals, 0) * unit
            elif answer.bound == np.inf:
                return Choice(np.inf, openness, multipliers, multipliers)
        return Choice(self._dual(proof, multipliers)[0], openness, multipliers, multipliers)

    def bounds_if(self, proof: Proof, choice: Choice) -> tuple[FloatArray, FloatArray]:
        """For each free site, a bound on the plans that open it, and on those that do not."""
        if_open = if_closed = np.full(len(self.free), -np.inf)
        for multipliers in (choice.multipliers, choice.others):
            bound, reduced_cost = self._dual(proof, multipliers)
            reduced_cost *= 1 - SUM_ROUNDING
            if_open = np.maximum(if_open, bound + np.maximum(reduced_cost, 0))
            if_closed = np.maximum(if_closed, bound - np.minimum(reduced_cost, 0))
        return if_open, if_closed

    def _dual(self, proof: Proof, multipliers: FloatArray) -> tuple[float, FloatArray]:
        """The bound at these multipliers, and the free sites' reduced costs."""
        reduced_cost = proof.site_cost[self.free] + multipliers @ self.matrix
        parts = (
            proof.base,
            proof.site_cost[self._opened].sum(),
            np.minimum(reduced_cost, 0).sum(),
            -multipliers @ self.slack,
        )
        return float(sum(parts) - SUM_ROUNDING * sum(map(abs, parts))), reduced_cost

    def _cheapest(self, proof: Proof, cost: FloatArray, openness: FloatArray) -> Choice:
        """A count alone needs only a sort, which gives both ends of its multiplier's range."""
        order, most = cost.argsort(kind="stable"), int(self.slack[0])
        gains = np.minimum(cost[order], 0)
        openness[self.free[order[:most]]] = gains[:most] < 0
        fixed, gained = proof.site_cost @ self._opened, gains[:most].sum()
        bound = proof.base + fixed + gained - SUM_ROUNDING * (abs(proof.base) + abs(fixed) - gained)
        return Choice(float(bound), openness, -gains[[most]], -gains[[max(most - 1, 0)]])
