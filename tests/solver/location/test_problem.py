"""Problems at the edges: those with no plan say why, and odd ones are solved by hand."""

from dataclasses import replace

import numpy as np
import pytest

from fairsite.solver.choices import Method
from fairsite.solver.errors import InputError, NoPlanError
from fairsite.solver.location import Budgets, Problem, Residents, Settings, Sites, solve
from fairsite.solver.location.assignment.exchange import Exchange
from fairsite.solver.location.clock import Clock
from fairsite.solver.location.model.check import violation
from fairsite.solver.monitor import Monitor
from fairsite.solver.travel import MatrixCosts, Travel

COSTS = [[1, 5, 9], [5, 1, 5], [9, 5, 1]]
both_methods = pytest.mark.parametrize("method", [Method.DIRECT, Method.DECOMPOSITION])


def villages(people=(10, 20, 40), costs=COSTS, new_sites=2, capacity=np.inf, whole=False, **rules):
    return Problem(
        Residents(np.array(people, dtype=float)[:, None], ("west", "mid", "east")),
        Sites.candidates(len(costs[0]), capacity),
        Travel(MatrixCosts(np.array(costs, dtype=float)), **rules),
        Budgets.none(3, 1),
        new_sites,
        whole,
    )


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        (villages(capacity=30), "there are 70 people.* hold 60"),
        (villages(new_sites=0), "No site can be open"),
        (villages(capacity=35, whole=True), "40 people and the largest capacity is 35.*east"),
        (villages(max_cost=0.5), "70 people at 3 resident features can reach no site.*west"),
        (villages(max_cost=2), "No choice of 2 new sites serves all 70 people.*10 people.*west"),
        (villages((30, 30, 30), capacity=45, whole=True), "No choice.*each feature at one site"),
    ],
)
def test_no_plan_is_told_with_its_cause(problem, words):
    with pytest.raises(NoPlanError, match=words):
        solve(problem)


@pytest.mark.parametrize(
    ("build", "words"),
    [
        (lambda: villages(people=(1, -1, 1)), "0 or more"),
        (lambda: villages(people=(0, 0, 0)), "no people"),
        (lambda: villages(new_sites=-1), "new sites is -1"),
        (lambda: villages(capacity=np.nan), "capacity"),
        (lambda: villages(costs=COSTS[:2]), "a row per resident"),
        (lambda: Settings(time_limit=0), "time limit"),
        (lambda: Settings(target_gap=5), "0.01 is 1%"),
    ],
)
def test_nonsense_is_refused_when_built(build, words):
    with pytest.raises(InputError, match=words):
        build()


@both_methods
@pytest.mark.parametrize(
    ("problem", "objective", "opened"),
    [
        (villages(), 110, [1, 2]),
        (villages(new_sites=50), 70, [0, 1, 2]),
        (villages(people=(0, 20, 0)), 20, [1]),
        (villages(capacity=35), 130, [1, 2]),
        (villages(max_cost=2, unserved_cost=3), 90, [1, 2]),
        (villages(new_sites=0, unserved_cost=3), 210, []),
        (villages(costs=[[2, 2], [1, 1], [3, 3]]), 160, [0]),
        (villages(costs=[[2, 2], [1, 1], [3, 3]], capacity=35), 160, [0, 1]),
        (villages(costs=[[0], [0], [0]]), 0, [0]),
    ],
)
def test_small_cases_by_hand(method, problem, objective, opened):
    result = solve(problem, Settings(method))
    assert result.objective == pytest.approx(objective)
    assert result.plan.is_open.nonzero()[0].tolist() == opened
    assert result.proven


def test_a_feature_without_people_still_gets_its_line():
    plan = solve(villages(people=(0, 20, 40))).plan
    assert (plan.resident.tolist(), plan.site.tolist()) == ([0, 1, 2], [1, 1, 2])


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        ({"is_open": np.array([True, True, True])}, "breaks a rule on the sites"),
        ({"is_open": np.array([False, False, True])}, "uses a closed site"),
        ({"share": np.array([1, 0.9, 1])}, "leaves people out"),
        ({"site": np.array([1, 2, 2])}, "overfills a site"),
        ({"cost": np.array([np.inf, 1, 1])}, "uses a trip that is not allowed"),
    ],
)
def test_the_check_catches_a_broken_plan(change, fault):
    problem = villages(capacity=50)
    assert violation(problem, replace(solve(problem).plan, **change)) == fault


@both_methods
def test_the_bound_counts_those_who_cannot_fit(method):
    problem = villages(capacity=15, unserved_cost=100)
    result = solve(problem, Settings(method, time_limit=1e-6))
    assert result.lower_bound == pytest.approx(30 * 1 + 40 * 100)


def pack(paid, weight, capacity, start):
    exchange = Exchange(np.indices(paid.shape)[1], paid, weight, capacity, start)
    exchange.settle(np.zeros(len(capacity)), 400, 200, Clock(Monitor()))
    fits = (np.bincount(exchange.site, weight, len(capacity)) <= capacity).all()
    return exchange.site if fits else None


@pytest.mark.parametrize("seed", range(10))
def test_packing_finds_a_tight_fit(seed):
    random = np.random.default_rng(seed)
    weight, paid = random.integers(50, 400, 200).astype(float), random.random((200, 5))
    paid[::3, 0] = np.inf
    capacity = np.bincount(random.integers(0, 5, 200), weight) + 1
    site = pack(paid, weight, capacity, paid.argmin(axis=1))
    assert site is not None
    assert np.isfinite(paid[np.arange(200), site]).all()


def test_packing_gives_up_where_nothing_fits():
    start = np.zeros(3, dtype=int)
    assert pack(np.ones((3, 2)), np.full(3, 30.0), np.full(2, 45.0), start) is None
