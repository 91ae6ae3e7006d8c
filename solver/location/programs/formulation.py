"""The robust model as a program. docs/model.md derives it.

With the sites given it is an LP in the shares; with them open to choice, the direct MILP.
"""

from __future__ import annotations

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray, ratio, sum_by
from ...tolerances import LEAST_SHARE
from ..clock import Clock
from ..model.demand import Demand
from ..model.rules import SiteConstraints
from ..settings import Settings
from .milp import solve_milp
from .program import Answer, Program

# Solvers' tolerances are absolute, about 1e-7. A mean row costs this much, so that they are small
# beside the differences between plans.
_MEAN_ROW_COST = 1000.0


class Formulation:
    """Has a share (x) for each `allowed` trip of the rows × sites tables of penalties.

    It need only hold the plans that cost no more than `ceiling`. That sets its scale, and bars or
    limits the trips that are too dear for such plans, however huge their cost. The program's
    objective times `scale` is the problem's.
    """

    def __init__(
        self,
        demand: Demand,
        ordinary: FloatArray,
        extra: FloatArray,
        allowed: BoolArray,
        capacity: FloatArray,
        ceiling: float,
        whole: bool = False,
    ) -> None:
        self._demand, self._shape, self._capacity = demand, ordinary.shape, capacity
        self.program = program = Program()
        self._unit = (ceiling or 1.0) / len(demand)
        self.scale = self._unit / _MEAN_ROW_COST
        row, column = np.nonzero(allowed)
        paid = demand.weights[:, row] * ordinary[row, column]
        extra = extra[row, column]
        if demand.budgets.spread:
            paid += demand.even[:, row] * extra
            alone = paid.max(axis=0)
        else:
            exposed = (demand.group_weights[:, None] * demand.most_high_cost).max(axis=2)
            alone = (paid + exposed[:, row] * extra).max(axis=0)
        most = ratio(np.minimum(alone, ceiling), alone, 1.0)
        most = np.minimum(most, ratio(capacity[column], demand.load[row], np.inf))
        kept = most >= (1 if whole else LEAST_SHARE)
        # A variable is the share in units of the most that it can be.
        self.row, self.column, self._most = row[kept], column[kept], most[kept]
        paid, extra = paid[:, kept] * self._most, extra[kept] * self._most
        self.share = program.add_variables(np.zeros(kept.sum()), upper=1.0, integer=whole)
        self._assigned = program.add_rows(np.ones(len(demand)), equal=True)
        program.add_terms(self._assigned[self.row], self.share, self._most)
        self._add_terms_of_objective(paid / self._unit, extra)

    def _add_terms_of_objective(self, paid: FloatArray, extra: FloatArray) -> None:
        """One term is the objective itself. Several each bound a variable for the largest."""
        program, demand = self.program, self._demand
        terms = [[(self.share, own)] for own in paid]
        self._adversaries: list[tuple[FloatArray, IntArray, IntArray, IntArray]] = []
        if not demand.budgets.spread:
            is_shared = not demand.budgets.is_nested
            # Groups that share no total have one adversary, whatever they weigh in a term.
            adversaries = demand.group_weights
            if is_shared:
                adversaries = adversaries.max(axis=0, keepdims=True)
            for number, weights in enumerate(adversaries):
                for variables, group in self._add_adversary(extra, weights):
                    for term in range(len(terms)) if is_shared else [number]:
                        part = ratio(demand.group_weights[term], weights)[group] if is_shared else 1
                        terms[term].append((variables, np.broadcast_to(part, variables.shape)))
        self._term_rows = None
        if len(terms) == 1:
            for variables, values in terms[0]:
                program.cost[variables] += _MEAN_ROW_COST * values
            return
        self._term_rows = rows = program.add_rows(np.zeros(len(terms)))
        program.add_terms(rows, program.add_variables([_MEAN_ROW_COST]), -1.0)
        for row, parts in zip(rows, terms):
            for variables, values in parts:
                program.add_terms(row, variables, values)

    def _add_adversary(
        self, extra: FloatArray, weights: FloatArray
    ) -> list[tuple[IntArray, IntArray]]:
        """The dual of the worst case, s_ig + Σ_B ρ_B ≥ Σ_j e_ij x_ij, with s and ρ in money.

        Returns the variables that add up to the worst case, each with its group.
        """
        program, budgets = self.program, self._demand.budgets
        most_high_cost = self._demand.most_high_cost
        exposed = most_high_cost * weights
        largest = exposed.max(axis=1)
        row_extra = program.add_variables(np.zeros(len(largest)))
        definitions = program.add_rows(np.zeros(len(largest)), equal=True)
        program.add_terms(definitions[self.row], self.share, largest[self.row] * extra / self._unit)
        program.add_terms(definitions, row_extra, -1.0)

        row, group = np.nonzero(exposed)
        area, people = budgets.area[row], most_high_cost[row, group]
        cells = program.add_rows(np.zeros(len(row)))
        program.add_terms(cells, row_extra[row], exposed[row, group] / largest[row])
        excess = program.add_variables(np.zeros(len(row)))
        program.add_terms(cells, excess, -1.0)
        limit_price = program.add_variables(np.zeros(budgets.limits.shape))
        program.add_terms(cells, limit_price[area, group], -people / budgets.limits[area, group])
        parts = [(excess, group), (limit_price.ravel(), np.indices(limit_price.shape)[1].ravel())]
        if budgets.is_nested:
            total_price = program.add_variables(np.zeros(len(budgets.totals)))
            program.add_terms(cells, total_price[area], -people / budgets.totals[area])
            parts.append((total_price, np.zeros(len(total_price), dtype=int)))
        self._adversaries.append((weights, cells, row, group))
        return parts

    def choose_sites(self, opening_cost: FloatArray, rules: SiteConstraints) -> IntArray:
        """Adds y, with x ≤ y, the capacities and the rules, and returns it."""
        program = self.program
        # Any cost above the ceiling bars a site as well as its own.
        cost = np.minimum(opening_cost, 2 * self._unit * len(self._demand)) / self.scale
        is_open = add_site_choice(program, cost, rules)
        optional = ~rules.required[self.column]
        links = program.add_rows(np.zeros(optional.sum()))
        program.add_terms(links, self.share[optional], 1.0)
        program.add_terms(links, is_open[self.column[optional]], -1.0)
        self.limit_loads(right_side=0.0)
        self._is_open, self._rules = is_open, rules
        program.add_terms(self._load_rows, is_open[self._limited], -1.0)
        return is_open

    def solve(self, settings: Settings, clock: Clock, gap: float) -> Answer:
        """For chosen sites. An answer that fits only within the solver's tolerance is cut off."""
        while True:
            answer = solve_milp(self.program, settings, clock, gap)
            if answer.values is None or not self._cut_off(answer.values > 0.5):
                return answer

    def _cut_off(self, is_taken: BoolArray) -> bool:
        program, is_open = self.program, is_taken[self._is_open]
        if not self._rules.allows(is_open):
            program.add_terms(program.add_rows([is_open.sum() - 1]), self._is_open, 2 * is_open - 1)
            return True
        trips = np.flatnonzero(is_taken[self.share] & program.integer[self.share])
        load = self._demand.load[self.row]
        overfilled = sum_by(self.column[trips], load[trips], len(is_open)) > self._capacity
        for site in np.flatnonzero(overfilled):
            # A cover inequality: the largest features there that together do not fit.
            there = trips[self.column[trips] == site]
            there = there[np.argsort(-load[there])]
            fit = int((np.cumsum(load[there]) <= self._capacity[site]).sum())
            program.add_terms(
                program.add_rows([min(fit, len(there) - 1)]), self.share[there[: fit + 1]], 1.0
            )
        return bool(overfilled.any())

    def limit_loads(self, right_side: float = 1.0) -> None:
        """A row for each capacity, in shares of it."""
        self._limited = limited = np.isfinite(self._capacity)
        self._load_rows = self.program.add_rows(np.full(limited.sum(), right_side))
        fills = ratio(self._demand.load[self.row] * self._most, self._capacity[self.column])
        counted = limited[self.column]
        rows = self._load_rows[np.cumsum(limited)[self.column[counted]] - 1]
        self.program.add_terms(rows, self.share[counted], fills[counted])

    def require_loads(self, least: float, sites: int) -> IntArray:
        """For chosen sites: a row for each of the first `sites`, in shares of the `least` load."""
        rows = self.program.add_rows(np.zeros(sites if least else 0))
        if least:
            counted = self.column < sites
            fills = (self._demand.load[self.row] * self._most)[counted] / least
            self.program.add_terms(rows[self.column[counted]], self.share[counted], -fills)
            self.program.add_terms(rows, self._is_open[:sites], 1.0)
        return rows

    def allow_leaving_out(self, cost: FloatArray) -> None:
        """Lets each row go nowhere, at a cost in the program's own unit."""
        left_out = self.program.add_variables(cost, upper=1.0, integer=True)
        self.program.add_terms(self._assigned, left_out, 1.0)

    def add_to_terms(self, others: FloatArray) -> None:
        """What the people outside this program add to each term, so that the right one counts."""
        if self._term_rows is not None:
            self.program.right_side[self._term_rows] = (others.max() - others) / self._unit

    def break_ties(self, table: FloatArray) -> None:
        """Adds a rows × sites table of costs that are tiny beside the objective."""
        self.program.cost[self.share] += table[self.row, self.column] * self._most / self.scale

    def shares(self, values: FloatArray) -> FloatArray:
        """Rows × sites, cleared of the solver's round-off."""
        table, found = np.zeros(self._shape), values[self.share]
        found = np.where(self.program.integer[self.share], found.round(), found)
        table[self.row, self.column] = found * (found > LEAST_SHARE) * self._most
        return ratio(table, table.sum(axis=1, keepdims=True))

    def weighted_people(self, duals: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Rows × groups of people and of high-cost ones, as an LP's duals weigh and place them."""
        demand = self._demand
        mix = np.ones(1) if self._term_rows is None else np.maximum(duals[self._term_rows], 0)
        mixed = (mix / mix.sum() if mix.any() else demand.even_mix)[:, None] * demand.group_weights
        overall = mixed.sum(axis=0)
        high_cost = demand.most_high_cost * overall * demand.budgets.spread
        for counted, (weights, cells, row, group) in zip(
            mixed if demand.budgets.is_nested else [overall], self._adversaries
        ):
            filled = ratio(duals[cells] / _MEAN_ROW_COST * weights[group], counted[group])
            placement = np.zeros(demand.people.shape)
            placement[row, group] = filled * demand.most_high_cost[row, group]
            high_cost += demand.budgets.clipped(demand.people, placement) * counted
        return demand.people * overall, high_cost

    def capacity_multipliers(self, duals: FloatArray) -> FloatArray:
        """What room for one more person at each site would save (π), from an LP's duals."""
        saving = np.zeros(len(self._limited))
        room = self._capacity[self._limited]
        saving[self._limited] = ratio(np.maximum(duals[self._load_rows], 0), room)
        return saving * self.scale


def add_site_choice(program: Program, cost: FloatArray, rules: SiteConstraints) -> IntArray:
    """A binary variable for each site, under the rules."""
    is_open = program.add_variables(cost, lower=rules.required, upper=1.0, integer=True)
    row, site = np.nonzero(rules.matrix)
    program.add_terms(program.add_rows(rules.limits)[row], is_open[site], rules.matrix[row, site])
    return is_open
