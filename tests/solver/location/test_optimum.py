"""Every method against brute force, and the facts that follow from the model."""

from dataclasses import replace

import numpy as np
import pytest
from small_cases import brute_force, placements, random_case, random_twists

from fairsite.solver.choices import BudgetKind, Method, Risk, Solver
from fairsite.solver.errors import NoPlanError
from fairsite.solver.location import Budgets, Problem, Residents, Settings, Sites, score, solve
from fairsite.solver.travel import MatrixCosts, Travel

EXACT = Settings(target_gap=0)
MODELS = [
    *((kind, Risk.WORST_CASE, 0.0) for kind in BudgetKind),
    (BudgetKind.TRACT_GROUP, Risk.EXPECTED, 0.0),
    (BudgetKind.TRACT_GROUP, Risk.WORST_CASE, 0.9),
    (BudgetKind.GROUP, Risk.WORST_CASE, 0.9),
]
WAYS = {
    "cbc": replace(EXACT, method=Method.DIRECT),
    "highs": replace(EXACT, method=Method.DIRECT, solver=Solver.HIGHS),
    "decomposition": replace(EXACT, method=Method.DECOMPOSITION),
}


def optimum(problem):
    return solve(problem, EXACT).objective


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("model", MODELS, ids=lambda model: "-".join(map(str, model)))
def test_every_method_agrees_with_brute_force(model, seed):
    seed = 100 * MODELS.index(model) + seed
    problem = random_case(seed, random_twists(seed))(*model)
    best = brute_force(problem)
    for name, settings in WAYS.items():
        if best == np.inf:
            with pytest.raises(NoPlanError):
                solve(problem, settings)
        else:
            result = solve(problem, settings)
            assert result.objective == pytest.approx(best, rel=1e-5), name
            assert result.lower_bound <= best * (1 + 1e-6), name
            assert result.status == "optimal", name


@pytest.mark.parametrize("seed", range(20))
def test_the_greedy_adversary_finds_the_worst_of_all_placements(seed):
    extra = np.random.default_rng(seed).integers(0, 5, 5).astype(float)
    for model in MODELS:
        problem = random_case(seed, features=5, most_people=2)(*model)
        placed = problem.budgets.worst_placement(problem.residents.people, extra)
        assert placed.sum(axis=1) @ extra == pytest.approx((placements(problem) @ extra).max())


@pytest.mark.parametrize("seed", range(10))
def test_knowing_more_never_costs_more(seed):
    twists = {*random_twists(seed), "unserved"}
    case = random_case(seed, twists, features=12, sites=5, tracts=3, most_people=6)
    cost = {kind: optimum(case(kind)) for kind in BudgetKind}
    by_tract = [cost[BudgetKind.TRACT_GROUP], cost[BudgetKind.TRACT], cost[BudgetKind.SINGLE]]
    by_group = [cost[BudgetKind.TRACT_GROUP], cost[BudgetKind.GROUP], cost[BudgetKind.SINGLE]]
    for rising in ([cost[BudgetKind.NONE], optimum(case(risk=Risk.EXPECTED)), *by_tract], by_group):
        assert (np.diff(rising) >= -1e-5 * rising[-1]).all()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("method", [Method.DIRECT, Method.DECOMPOSITION])
def test_confidence_leads_from_the_split_to_the_tracts_count(seed, method):
    case = random_case(seed, features=12, sites=5, tracts=3, most_people=6)
    settings = replace(EXACT, method=method)
    for kind in (BudgetKind.GROUP, BudgetKind.TRACT_GROUP):
        rising = [
            solve(case(kind, confidence=level), settings).objective
            for level in (0, 0.4, 0.9, 0.95, 1)
        ]
        assert (np.diff(rising) >= -1e-5 * rising[-1]).all()
    assert rising[-1] == pytest.approx(optimum(case(BudgetKind.TRACT)), rel=1e-5)


@pytest.mark.parametrize("budget", [0.4, 1, 2.5, 7])
def test_the_price_of_a_budget_is_the_extra_cost_of_its_last_person(budget):
    extra = np.random.default_rng(0).random(9)
    budgets = Budgets(np.zeros(9, dtype=int), np.array([budget]), np.array([[np.inf]]))
    price = np.sort(extra)[-int(np.ceil(budget))]
    worst = budgets.worst_placement(np.ones((9, 1)), extra)[:, 0] @ extra
    assert worst == pytest.approx(budget * price + np.maximum(extra - price, 0).sum())


@pytest.mark.parametrize("seed", range(8))
def test_a_weighted_point_is_as_many_persons_on_one_spot(seed):
    problem = random_case(seed, ("capacity", "unserved"), most_people=4)()
    people = problem.residents.people * [1, 0]
    feature = np.repeat(np.arange(len(people)), people[:, 0].astype(int))
    costs = problem.travel.costs.between(feature, np.arange(len(problem.sites)))
    persons = replace(
        problem,
        residents=Residents(np.tile([1.0, 0.0], (len(feature), 1))),
        travel=replace(problem.travel, costs=MatrixCosts(costs)),
        budgets=replace(problem.budgets, area=problem.budgets.area[feature]),
    )
    weighted = replace(problem, residents=Residents(people))
    assert optimum(persons) == pytest.approx(optimum(weighted), rel=1e-5)


@pytest.mark.parametrize("settings", WAYS.values(), ids=WAYS)
@pytest.mark.parametrize(("whole", "by_hand"), [(False, 7.5), (True, 9)])
def test_people_are_assigned_before_their_types_are_known(settings, whole, by_hand):
    one_of_two = Budgets(np.zeros(2, dtype=int), np.ones(1), np.ones((1, 1)))
    travel = Travel(MatrixCosts(np.array([[1.0, 2.0], [1.0, 2.0]])))
    problem = Problem(
        Residents(np.ones((2, 1))), Sites.candidates(2, 1), travel, one_of_two, 2, whole
    )
    result = solve(problem, settings)
    assert result.objective == pytest.approx(by_hand)
    assert score(problem, result.plan, Budgets.none(2, 1)) == pytest.approx(3)


@pytest.mark.parametrize("settings", WAYS.values(), ids=WAYS)
@pytest.mark.parametrize(("unit", "crowd"), [(1e4, 1e5), (1e-4, 1e-3)])
def test_units_do_not_matter(settings, unit, crowd):
    problem = random_case(3, ("capacity",), features=10, sites=5, most_people=5)()
    costs = problem.travel.costs.between(np.arange(10), np.arange(5))
    budgets = problem.budgets
    scaled = Problem(
        Residents(problem.residents.people * crowd),
        replace(problem.sites, capacity=problem.sites.capacity * crowd),
        Travel(MatrixCosts(costs * unit)),
        replace(budgets, totals=budgets.totals * crowd, limits=budgets.limits * crowd),
        problem.new_sites,
    )
    expected = optimum(problem) * unit * crowd
    assert solve(scaled, settings).objective == pytest.approx(expected, rel=1e-5)
