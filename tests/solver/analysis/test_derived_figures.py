"""What is said of a plan can be true, and owes nothing to a tie. The oracle checks many more."""

import math
from dataclasses import replace

import numpy as np
import pytest
from oracle import COVERAGE, LONGEST, Case
from oracle_checks import problem_of

from fairsite.solver.analysis.access import before
from fairsite.solver.analysis.losses import Losses
from fairsite.solver.analysis.ties import without_ties
from fairsite.solver.location import Plan, Settings, site_worth, solve
from fairsite.solver.location.model.scoring import total_cost
from fairsite.solver.monitor import Monitor

EXACT = Settings(target_gap=0)


def town(people, cost, **more):
    """Nobody is high-cost. Unless `more` says so, one site opens and none has a limit or a fee."""
    sites = len(cost[0])
    plain = {"capacity": [math.inf] * sites, "opening_cost": [0] * sites, "existing": [0] * sites}
    rows = [[count] for count in people]
    return problem_of(
        Case(rows, cost, [0] * len(rows), [0], [[0]], **{"new_sites": 1, **plain, **more})
    )


def test_nobody_loses_or_gains_by_an_assignment_that_is_only_as_good():
    # Two streets must share two full sites, and either way round the trips add up to 60.
    sites = {"existing": [1, 1, 1], "capacity": [10, 10, 10], "close_sites": 1, "new_sites": 0}
    problem = town([10, 10], [[1, 3, 50], [3, 5, 50]], **sites, whole=True)
    plan = solve(problem, EXACT).plan
    other_way = Plan.from_shares(problem, plan.is_open, plan.resident, 1 - plan.site, plan.share)
    for after in (plan, other_way):
        earlier = before(problem, EXACT, Monitor(), after).plan
        assert not Losses.between(earlier, after, 2).share.any()
        assert not Losses.between(after, earlier, 2).share.any()


def test_closing_a_site_never_seems_to_help_because_before_had_a_poorer_search():
    cost = [[1, 9, 6], [9, 2, 1], [9, 2, 9]]
    today = town([5, 5, 5], cost, existing=[1, 1, 1], capacity=[10, 10, 5], new_sites=0, whole=True)

    def plan(sites):
        return Plan.from_shares(today, np.isin(range(3), sites), np.arange(3), sites, np.ones(3))

    poor, after = plan(np.array([2, 0, 1])), plan(np.array([0, 1, 1]))
    assert without_ties(today, poor, after, EXACT, Monitor()).site.tolist() == [0, 2, 1]


def test_the_longest_burden_has_no_loss_or_substitute_where_the_rest_cannot_hold_everyone():
    problem = town([7, 7], [[1, 6, 2], [6, 1, 2]], capacity=[8, 8, 3], new_sites=2, goal=LONGEST)
    worth = site_worth(problem, solve(problem, EXACT).plan)
    assert np.isinf(worth.loss[:2]).all()
    assert (worth.substitute == -1).all()


def test_coverage_opens_a_site_that_only_shortens_trips():
    cost = [[1, 8, 9], [7, 1, 2]]
    problem = town([5, 5], cost, existing=[1, 0, 0], goal=COVERAGE, standard=10)
    result = solve(problem, EXACT)
    assert (result.objective, total_cost(problem, result.plan)) == (0, 10)


def test_a_site_that_could_move_stays_if_moving_saves_nothing():
    # Two of three sites may move, and one move is all that helps.
    sites = {"existing": [1, 1, 1, 0, 0], "capacity": [6] * 5, "close_sites": 2, "new_sites": 2}
    is_open = solve(town([5, 5], [[3, 3, 1, 2, 9], [7, 9, 5, 9, 4]], **sites), EXACT).plan.is_open
    assert is_open[:2].sum() == 1
    assert is_open[2:].tolist() == [True, False, True]


@pytest.mark.parametrize(("unproven", "least"), [(0, 0), (12, -12), (99, -30)])
def test_an_estimate_beats_a_plan_by_no_more_than_its_search_left_open(unproven, least):
    problem = town([10], [[4, 1, 9]], capacity=[10, 10, 5])
    sites = replace(problem.sites, existing=np.array([True, False, False]))
    poor = solve(replace(problem, sites=sites, new_sites=0)).plan
    worth = site_worth(problem, poor, unproven=unproven)
    assert worth.is_estimate
    assert (worth.substitute[0], worth.swap_loss[0]) == (1, pytest.approx(least))


def test_the_sites_worth_shows_progress_and_says_when_its_time_has_run_out():
    problem = town([5, 5], [[1, 8, 9], [7, 1, 2]], new_sites=2)
    plan, done = solve(problem).plan, []
    monitor = Monitor(progress=done.append)
    assert site_worth(problem, plan, monitor).loss[:2].tolist() == [35, 30]
    assert done == sorted(done)
    assert len(set(done)) > 3
    assert not monitor.warnings
    assert np.isnan(site_worth(problem, plan, monitor, seconds=0).loss).all()
    assert "TIME_LIMIT" in monitor.warnings[0]
