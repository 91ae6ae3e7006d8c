"""The solver's classes take pandas tables, and give them."""

import numpy as np
import pandas as pd
import pytest

from fairsite.solver.analysis.frontier import frontier
from fairsite.solver.analysis.tradeoff import tradeoff
from fairsite.solver.choices import Goal
from fairsite.solver.errors import InputError
from fairsite.solver.inference import Split, TractTable, area_rates
from fairsite.solver.location import (
    Budgets,
    Objective,
    Problem,
    Residents,
    SiteRules,
    Sites,
    score,
    solve,
)
from fairsite.solver.travel import MatrixCosts, StraightLineCosts, Travel


def test_a_split_has_a_row_per_tract_and_group():
    table = TractTable(np.array([[10.0, 30], [20, 0]]), np.array([35.0, 5]), ("own", "rent"))
    estimate = np.array([[7.0, 28], [5, 0]])
    split = Split(table, estimate, table.bound_min, table.bound_max)
    frame = split.to_frame(["N", "S"])
    assert frame.iloc[1].tolist() == ["N", "rent", 30, 28, 25, 30, 25, 30]
    assert frame["tract"].tolist() == ["N", "N", "S", "S"]
    rates = area_rates(split).to_frame().set_index("group_name")
    assert rates["estimate"].to_dict() == pytest.approx({"own": 12 / 30, "rent": 28 / 30})


def test_a_plan_has_a_row_per_trip_and_no_site_for_the_unserved():
    travel = Travel(MatrixCosts(np.array([[1.0, 5], [2, 6], [50, 60]])), unserved_cost=9)
    people = Residents(np.array([[10.0], [20], [30]]))
    problem = Problem(people, Sites.candidates(2), travel, Budgets.none(3, 1), 1)
    result = solve(problem)
    lines = result.to_frame(problem)
    assert lines["site"].isna().tolist() == [False, False, True]
    assert (lines["people"] * lines["cost"]).sum() == 10 + 40 + 270
    assert result.plan.sites_frame(problem)["people"].tolist() == [30, 0]


KM = pd.DataFrame([[0, 4, 10], [1, 3, 9], [9, 5, 1], [10, 6, 0]])
PEOPLE = pd.DataFrame({"owners": [10, 0, 10, 20], "renters": [0, 10, 10, 0]})


def from_frames(existing=(0, 1, 0), **more):
    sites = Sites(pd.Series([np.inf] * 3), [0, 0, 0], pd.Series(existing))
    budgets = Budgets([0, 0, 1, 1], [0, 0], [[0, 0], [0, 0]])
    return Problem(Residents(PEOPLE), sites, Travel(MatrixCosts(KM)), budgets, 1, **more)


def test_the_classes_take_frames_and_flags_of_0_and_1():
    result = solve(from_frames())
    assert (result.objective, result.plan.is_open.tolist()) == (90, [False, True, True])
    assert solve(from_frames(rules=SiteRules(barred=[0, 0, 1]))).objective == 10 + 100 + 120
    assert TractTable(PEOPLE, pd.Series([1, 2, 3, 4]), PEOPLE.columns).bound_max[2, 0] == 3


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: from_frames(existing=(0, 2, 0)), "Sites.existing must hold True or False"),
        (lambda: Residents(PEOPLE.assign(name="x")), "Residents.people must hold numbers"),
        (lambda: Budgets([0.5], [1], [[1]]), "Budgets.area must hold whole numbers"),
        (lambda: StraightLineCosts([[9, 45]], [[500_000, 4_980_000]]), "sites' points are not"),
    ],
)
def test_the_classes_refuse_what_they_would_misread(make, message):
    with pytest.raises(InputError, match=message):
        make()


def test_whatever_is_solved_can_be_scored_and_traded_off():
    problem = from_frames(objective=Objective(Goal.INEQUALITY_AVERSE))
    result = solve(problem)
    assert score(problem, result.plan) == pytest.approx(result.objective)
    assert tradeoff(problem).steps[-1].result.objective == pytest.approx(result.objective)
    cheapest = frontier(problem)[0]
    assert cheapest.total == pytest.approx(result.objective)
    assert [group.trips.mean for group in cheapest.outcomes.groups] == [50 / 40, 40 / 20]
