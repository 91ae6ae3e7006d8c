"""The search's speed, held by counts of its work, which no busy machine can change."""

import itertools
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.cities import city_problem, county_problem
from fairsite.solver.location import Objective, Settings, SiteRules, Sites, group_penalties, solve
from fairsite.solver.location.decomposition.column_generation.subproblems import Subproblems
from fairsite.solver.location.decomposition.tree import Tree
from fairsite.solver.location.model.check import violation
from fairsite.solver.monitor import Monitor
from fairsite.solver.travel import MatrixCosts, Travel


def fair(problem):
    return replace(problem, objective=Objective(fairness=1.0))


@pytest.fixture
def work(monkeypatch):
    """Counts the rounds of pricing and the nodes of the tree."""
    counts = Counter()

    def count(name, owner, method):
        original = getattr(owner, method)

        def counted(*arguments):
            counts[name] += 1
            return original(*arguments)

        monkeypatch.setattr(owner, method, counted)

    count("rounds", Subproblems, "price")
    count("nodes", Tree, "_visit")
    return counts


# The ceilings are at most twice what was measured, as libraries differ in their rounding.
@pytest.mark.parametrize(
    ("make", "gap", "rounds", "nodes"),
    [
        (lambda: county_problem(1500, 150, 80, 6), 0.0005, 15, 6),
        (lambda: city_problem(1000, 40, 6, capacity=185), 0.01, 14, 2),
        (lambda: fair(county_problem(1000, 40, 40, 6)), 0.005, 10, 2),
    ],
    ids=["plain", "capacities", "fairness"],
)
def test_a_proof_takes_few_rounds_and_nodes(work, make, gap, rounds, nodes):
    monitor = Monitor(finish_early=lambda: work["rounds"] > rounds)
    assert solve(make(), Settings(time_limit=np.inf, target_gap=gap), monitor).proven
    assert 0 < work["rounds"] <= rounds
    assert work["nodes"] <= nodes


def first_plan_of_closures(problem, costs):
    """Closes 10 of the sites, which leaves 5% of spare room for whole features."""
    sites = costs.shape[1]
    capacity = 1.05 * problem.residents.weight.sum() / (sites - 10)
    problem = replace(
        problem,
        sites=replace(Sites.candidates(sites, capacity), existing=np.ones(sites, dtype=bool)),
        travel=Travel(MatrixCosts(costs)),
        rules=SiteRules(close_sites=10),
        whole=True,
    )
    # Each sweep over the features looks for Cancel, so this ends a search that wanders.
    steps = itertools.count()
    result = solve(problem, Settings(time_limit=1e-6), Monitor(lambda: next(steps) > 500))
    assert violation(problem, result.plan) is None
    return result


def test_tight_closures_get_a_plan_in_bounded_work_whatever_the_order_of_the_sites():
    """Many tables list the sites from one side of town to the other."""
    problem = county_problem(1000, 50, 50, 0)
    costs = problem.travel.costs.between(np.arange(1000), np.arange(50))
    across = np.argsort(costs[costs.sum(axis=1).argmax()])
    there, back = (first_plan_of_closures(problem, costs[:, at]) for at in (across, across[::-1]))
    assert there.objective == pytest.approx(back.objective, rel=0.02)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("capacity", [np.inf, 110])
def test_a_fair_plan_that_is_cut_short_is_as_fair_as_the_plain_one(seed, capacity):
    problem = city_problem(500, 30, 5, capacity=capacity, seed=seed)
    cut_short = Settings(), Monitor(finish_early=lambda: True)
    plain, fairer = (
        group_penalties(problem, solve(each, *cut_short).plan).max()
        for each in (problem, fair(problem))
    )
    assert fairer <= plain * (1 + 1e-9)
