"""A plan, and the result of a search for one."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ...arrays import BoolArray, FloatArray, IntArray, row_chunks, sum_by
from ...choices import Method
from .problem import Problem


@dataclass(frozen=True)
class Plan:
    """Which sites are open (y), and a line for each feature and destination that serves it.

    `share` is x, and `cost` and `extra` are for one trip. `site` equals the number of sites on the
    lines of unserved people. A feature without people has a line only if it can reach a site, or
    districts are contiguous.
    """

    is_open: BoolArray
    resident: IntArray
    site: IntArray
    share: FloatArray
    cost: FloatArray
    extra: FloatArray

    @classmethod
    def from_shares(
        cls,
        problem: Problem,
        is_open: BoolArray,
        resident: IntArray,
        site: IntArray,
        share: FloatArray,
    ) -> Plan:
        """Looks every line's costs up afresh, and sorts the lines by resident."""
        order = np.lexsort((site, resident))
        resident, site, share = resident[order], site[order], share[order]
        used, column = np.unique(site, return_inverse=True)
        cost, extra = np.empty(len(site)), np.empty(len(site))
        for lines in row_chunks(len(site), len(used)):
            costs, extras = problem.travel.trips(resident[lines], used)
            at = np.arange(len(lines)), column[lines]
            cost[lines], extra[lines] = costs[at], extras[at]
        # A polygon without people joins a district even if no route leads from it.
        cost[np.isinf(cost) & (problem.residents.weight[resident] == 0)] = 0.0
        return cls(is_open[: len(problem.sites)].copy(), resident, site, share, cost, extra)

    @property
    def served(self) -> BoolArray:
        """Which lines lead to a real site."""
        return self.site < len(self.is_open)

    def destinations(self, problem: Problem) -> BoolArray:
        """Which of the problem's destinations are open."""
        return np.append(self.is_open, True)[: problem.travel.destinations]

    def with_lines(self, kept: BoolArray) -> Plan:
        names = ("resident", "site", "share", "cost", "extra")
        return replace(self, **{name: getattr(self, name)[kept] for name in names})

    def main_sites(self, features: int) -> IntArray:
        """The destination of most of each feature's people, or -1 if it has no line."""
        by_share = np.lexsort((-self.share, self.resident))
        first = by_share[np.unique(self.resident[by_share], return_index=True)[1]]
        site_of = np.full(features, -1)
        site_of[self.resident[first]] = self.site[first]
        return site_of

    def per_feature(self, values: FloatArray, features: int) -> FloatArray:
        """Each feature's mean of a value per line, such as `cost`, weighted by share."""
        return sum_by(self.resident, self.share * values, features)

    def loads(self, weight: FloatArray) -> FloatArray:
        """How much of a weight per feature each site receives."""
        sites = len(self.is_open)
        return sum_by(self.site, self.share * weight[self.resident], sites + 1)[:sites]

    def to_frame(self, problem: Problem | None = None) -> pd.DataFrame:
        """A row per line; `site` is NA for the unserved. With the problem, it has `people`."""
        site = pd.array(self.site, dtype="Int64")
        site[~self.served] = None
        columns = {"resident": self.resident, "site": site, "share": self.share}
        if problem is not None:
            columns["people"] = self.share * problem.residents.weight[self.resident]
        return pd.DataFrame({**columns, "cost": self.cost, "extra": self.extra})

    def sites_frame(self, problem: Problem) -> pd.DataFrame:
        """A row per site, with the people that it serves."""
        sites, people = problem.sites, self.loads(problem.residents.weight)
        columns = {"is_open": self.is_open, "existing": sites.existing, "capacity": sites.capacity}
        return pd.DataFrame({**columns, "people": people}).rename_axis("site")


@dataclass(frozen=True)
class Result:
    """No plan costs less than `lower_bound`. `proven` says that the target gap was reached.

    `standard` is the goal's, which the inequality-averse goal may have taken from the data.
    """

    plan: Plan
    objective: float
    lower_bound: float
    proven: bool
    method: Method
    seconds: float
    standard: float | None = None

    @property
    def gap(self) -> float:
        return relative_gap(self.objective, self.lower_bound)

    @property
    def status(self) -> str:
        return "optimal" if self.proven else "feasible"

    def to_frame(self, problem: Problem | None = None) -> pd.DataFrame:
        return self.plan.to_frame(problem)


def relative_gap(objective: float, lower_bound: float) -> float:
    return max(0.0, 1 - lower_bound / objective) if objective > 0 else 0.0
