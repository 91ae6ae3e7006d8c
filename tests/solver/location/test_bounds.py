"""The decomposition's bound is a proof: it never passes the direct MILP's optimum.

A bound is clipped to the best plan's cost, which would hide a false one wherever that plan is the
optimum. So these searches are kept from improving on a poor first plan.
"""

import contextlib
import functools
import os
from dataclasses import replace

import numpy as np
import pytest
from small_cases import random_case, random_twists

from fairsite.solver.choices import BudgetKind, Method, Risk, Solver
from fairsite.solver.errors import NoPlanError
from fairsite.solver.location import Settings, sketch, solve
from fairsite.solver.location.bounds import blocks, decompose, strategy, tree
from fairsite.solver.location.clock import Clock, OutOfTime
from fairsite.solver.location.feasibility import find_first_plan
from fairsite.solver.location.presolve import reduce
from fairsite.solver.location.search import Search
from fairsite.solver.monitor import Monitor
from fairsite.solver.travel import MatrixCosts, Travel

SEEDS = range(int(os.environ.get("FAIRSITE_SEEDS", "40")))
MODELS = [
    *((kind, Risk.WORST_CASE, 0.0) for kind in BudgetKind),
    (BudgetKind.TRACT_GROUP, Risk.WORST_CASE, 0.6),
    (BudgetKind.GROUP, Risk.WORST_CASE, 0.6),
    (BudgetKind.TRACT_GROUP, Risk.EXPECTED, 0.0),
]
MOST_BOUNDS = 60


class SearchWithAPoorPlan(Search):
    """Keeps its first plan, and stops after a number of bounds."""

    bounds = 0

    def offer_plan(self, plan):
        if self.plan is None:
            super().offer_plan(plan)

    def raise_bound(self, bound):
        super().raise_bound(bound)
        self.bounds += 1
        if self.bounds == MOST_BOUNDS:
            raise OutOfTime


def act_as_in_a_city(way, monkeypatch):
    """Lowers the sizes at which the ways of large cases set in."""
    monkeypatch.setattr(tree, "_SMALL_BRANCH_TRIPS", 0)
    if way == "clusters":
        monkeypatch.setattr(sketch, "_EXACT_ROWS", 0)
        monkeypatch.setattr(sketch, "_CLUSTERS", (9, 9))
    if way == "blocks":
        monkeypatch.setattr(blocks, "_MOST_TRIPS", 50)
        monkeypatch.setattr(strategy, "_FEW_TRIPS", 0)


@functools.cache
def solved_case(seed):
    """A problem that has a plan, and its result by the direct MILP."""
    twists = {*random_twists(seed), *["capacity"] * (seed % 3 == 0)}
    for twisted in (twists, {*twists, "unserved"}):
        case = random_case(seed, twisted, 18, sites=7, new_sites=3, tracts=3, most_people=5)
        problem = case(*MODELS[seed % len(MODELS)])
        with contextlib.suppress(NoPlanError):
            result = solve(problem, Settings(Method.DIRECT, Solver.HIGHS, target_gap=0))
            break
    assert result.proven
    return problem, result


@pytest.mark.parametrize("way", ["features", "clusters", "blocks"])
@pytest.mark.parametrize("seed", SEEDS)
def test_no_bound_passes_the_optimum(seed, way, monkeypatch):
    original, best = solved_case(seed)
    act_as_in_a_city(way, monkeypatch)
    monitor = Monitor()
    reduced = reduce(original, monitor)
    problem, settings = reduced.problem, Settings(solver=Solver.HIGHS, target_gap=0)
    search = SearchWithAPoorPlan(
        problem, sketch.make_sketch(problem, monitor), settings, Clock(monitor)
    )
    random = np.random.default_rng(seed)
    for _ in range(20):
        if search.plan is None:
            search.offer_sites(search.rounded(random.uniform(0.5, 1, len(problem.destinations))))
    if search.plan is None:
        find_first_plan(search)
    with contextlib.suppress(OutOfTime):
        decompose(search)
    assert 0.5 * best.objective < search.bound <= best.objective * (1 + 1e-5)


@pytest.mark.parametrize("way", ["features", "blocks"])
@pytest.mark.parametrize("seed", SEEDS[::3])
def test_the_decomposition_reaches_its_gap(seed, way, monkeypatch):
    problem, best = solved_case(seed)
    act_as_in_a_city(way, monkeypatch)
    result = solve(problem, Settings(Method.DECOMPOSITION, Solver.HIGHS, target_gap=0.01))
    assert result.proven
    assert result.lower_bound <= best.objective * (1 + 1e-5)
    assert best.objective * (1 - 1e-5) <= result.objective <= best.objective / 0.99


@pytest.mark.parametrize("kind", [BudgetKind.SINGLE, BudgetKind.GROUP])
@pytest.mark.parametrize("seed", SEEDS[:10])
def test_the_proof_ends_where_many_trips_are_free(seed, kind):
    problem = random_case(seed, features=14, sites=7, new_sites=3, most_people=9)(kind)
    random = np.random.default_rng(seed)
    costs = random.integers(1, 15, (14, 7)) * (random.random((14, 7)) < 0.75)
    problem = replace(problem, travel=Travel(MatrixCosts(costs)))
    result = solve(problem, Settings(Method.DECOMPOSITION, target_gap=0, time_limit=30))
    assert result.proven
    assert result.objective == pytest.approx(solve(problem, Settings(target_gap=0)).objective)
