"""The rules on districts, held to brute force over all sites and assignments of small grids."""

import functools
import itertools
from collections import defaultdict
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linprog

from fairsite.solver.choices import Goal
from fairsite.solver.errors import InputError, NoPlanError, PlanNotFoundError
from fairsite.solver.location import (
    Budgets,
    DistrictRules,
    Objective,
    Problem,
    Residents,
    Settings,
    SiteRules,
    Sites,
    solve,
)
from fairsite.solver.location.clock import Clock
from fairsite.solver.location.districts import search
from fairsite.solver.location.districts.annealing import Annealing
from fairsite.solver.location.districts.draft import Draft
from fairsite.solver.monitor import Monitor
from fairsite.solver.travel import MatrixCosts, Travel

EXACT = Settings(target_gap=0, time_limit=60)


def grid_borders(width, height):
    cells = np.arange(width * height).reshape(height, width)
    across = zip(cells[:, :-1].ravel(), cells[:, 1:].ravel())
    return np.array([*across, *zip(cells[:-1].ravel(), cells[1:].ravel())])


def small_case(seed):
    """Costs are partly random, so that the nearest sites would leave districts in pieces."""
    random = np.random.default_rng(seed)

    def sometimes(share):
        return random.random() < share

    width, height, sites = [(3, 2, 4), (4, 2, 3), (6, 1, 3)][seed % 3]
    cells = width * height
    people = random.integers(0, 6, (cells, 2)) * (random.random((cells, 1)) > 0.2)
    people[:2] += 1
    total, home = people.sum(), random.integers(-1, cells, sites)
    y, x = np.divmod(np.arange(cells), width)
    cost = np.hypot(x[:, None] - x[home], y[:, None] - y[home]) + 3 * random.random((cells, sites))
    travel = Travel(
        MatrixCosts(cost),
        max_cost=5.0 if sometimes(0.2) else np.inf,
        unserved_cost=4.0 if cells < 8 and sometimes(0.3) else None,
    )
    capacity = total * random.uniform(0.4, 0.9, sites) if sometimes(0.5) else np.full(sites, np.inf)
    existing = random.random(sites) < 0.3
    area = np.arange(cells) % 2
    limits = random.integers(0, 4, (2, 2)) * float(sometimes(0.6))
    has_wards, is_contiguous = sometimes(0.2), sometimes(0.75)
    assigned = np.where(random.random(cells) < 0.2, random.integers(0, sites, cells), -1)
    borders = grid_borders(width, height)
    if seed % 5 == 4:
        # A river runs east of the first two columns.
        borders = borders[(x[borders] >= 2).sum(axis=1) != 1]
    districts = DistrictRules(
        min_load=float(total // random.integers(3, 6)) if sometimes(0.5) else 0.0,
        borders=borders if is_contiguous else None,
        home=home,
        assigned=assigned if sometimes(0.3) else None,
        ward_of_feature=(x >= 2) * 1 if has_wards else None,
        ward_of_site=(x[home] >= 2) * 1 if has_wards else None,
    )
    goal = Goal(random.choice([0, 0, 1, 2, 3]))
    return Problem(
        Residents(people.astype(float)),
        Sites(capacity, random.integers(0, 4, sites) * float(sometimes(0.3)), existing),
        travel,
        Budgets(area, limits.sum(axis=1), limits),
        int(random.integers(1, 4)),
        True,
        Objective(goal, 3.0, random.choice([0, 0, 0.5, 1]), (0, 1)),
        SiteRules(close_sites=int(existing.any() and sometimes(0.5))),
        districts=districts,
    )


def allows_sites(problem, opened):
    existing, closing = set(np.flatnonzero(problem.sites.existing)), problem.rules.close_sites
    return (
        len(opened - existing) <= problem.new_sites
        and len(existing - opened) <= closing
        and len(opened) <= len(existing) - closing + problem.new_sites
    )


def is_connected(members, borders):
    reached = set(members[:1])
    inner = [set(pair) for pair in borders if pair[0] in members and pair[1] in members]
    for _ in members:
        reached = reached.union(*(pair for pair in inner if pair & reached))
    return len(reached) == len(members)


def keeps_rules(problem, opened, site_of):
    """`site_of` has the number of sites for a feature that is unserved or has no line."""
    rules, weight, nowhere = problem.districts, problem.residents.weight, len(problem.sites)
    cost = problem.travel.costs._table
    for cell, site in enumerate(site_of):
        if rules.assigned is not None and rules.assigned[cell] >= 0:
            if rules.assigned[cell] not in opened:
                return False
            if site != rules.assigned[cell] and (
                weight[cell] or rules.contiguous or site != nowhere
            ):
                return False
        if site == nowhere:
            if problem.travel.unserved_cost is None and (weight[cell] or rules.contiguous):
                return False
        elif (
            site not in opened
            or (weight[cell] and cost[cell, site] > problem.travel.max_cost)
            or (
                rules.ward_of_site is not None
                and rules.ward_of_site[site] != rules.ward_of_feature[cell]
            )
        ):
            return False
    for site in opened:
        members = [cell for cell, own in enumerate(site_of) if own == site]
        if not rules.min_load <= weight[members].sum() <= problem.sites.capacity[site]:
            return False
        if rules.contiguous:
            home = rules.home[site]
            is_alone = home >= 0 and [rules.home[other] for other in opened].count(home) == 1
            if (is_alone and home not in members) or not is_connected(
                members, rules.borders.tolist()
            ):
                return False
    return True


@functools.cache
def penalty(goal, burden, is_unserved):
    if is_unserved and goal in (Goal.COVERAGE, Goal.ATTENDANCE):
        return 1.0
    rate = np.log(2) / 3
    by_goal = [burden, burden > 3, np.expm1(rate * burden) / rate, 1 - 2 ** (-burden / 3)]
    return float(by_goal[goal])


def value(problem, opened, site_of):
    """By the formulas of docs/model.md, one person at a time."""
    people, goal = problem.residents.people.astype(int), problem.objective.goal
    by_group, extras = np.zeros(2), defaultdict(list)
    for cell, site in enumerate(site_of):
        is_unserved = site == len(problem.sites)
        cost = 4.0 if is_unserved else problem.travel.costs._table[cell, site]
        ordinary, high = (penalty(goal, factor * cost, is_unserved) for factor in (1, 4))
        for group, count in enumerate(people[cell].tolist()):
            by_group[group] += count * ordinary
            extras[cell % 2, group] += [high - ordinary] * count
    for (area, group), own in extras.items():
        by_group[group] += sum(sorted(own)[::-1][: int(problem.budgets.limits[area, group])])
    fairness, worst = problem.objective.fairness, (by_group / people.sum(axis=0)).max()
    opening = problem.sites.opening_cost[list(opened)].sum()
    return opening + (1 - fairness) * by_group.sum() + fairness * people.sum() * worst


def site_sets(problem):
    sites = range(len(problem.sites))
    sets = (
        set(each) for size in range(len(sites) + 1) for each in itertools.combinations(sites, size)
    )
    return [opened for opened in sets if allows_sites(problem, opened)]


def brute_force(problem):
    best, nowhere = np.inf, [len(problem.sites)]
    for opened in site_sets(problem):
        options = [
            [*opened, *nowhere] if problem.travel.unserved_cost or not people else [*opened]
            for people in problem.residents.weight
        ]
        for site_of in itertools.product(*options):
            if keeps_rules(problem, opened, site_of):
                best = min(best, value(problem, opened, site_of))
    return best


def checked_value(problem, result):
    plan, site_of = result.plan, np.full(len(problem.residents), len(problem.sites))
    site_of[plan.resident] = plan.site
    opened = set(np.flatnonzero(plan.is_open))
    assert (plan.share == 1).all()
    assert allows_sites(problem, opened)
    assert keeps_rules(problem, opened, site_of)
    assert result.objective == pytest.approx(value(problem, opened, site_of))
    return result.objective


def hold_to_brute_force(seed, monkeypatch):
    problem = small_case(seed)
    best = brute_force(problem)
    if best == np.inf:
        with pytest.raises(NoPlanError) as refusal:
            solve(problem, EXACT)
        assert not isinstance(refusal.value, PlanNotFoundError)
        return
    result = solve(problem, EXACT)
    assert checked_value(problem, result) == pytest.approx(best)
    assert result.proven
    assert result.lower_bound <= best * (1 + 1e-6)
    # As a large problem is solved: by annealing and windows.
    monkeypatch.setattr(search, "_MOST_EXACT_TRIPS", 0)
    monkeypatch.setattr(search, "_QUICK_EXACT_TRIPS", 0)
    result = solve(problem, EXACT)
    assert result.lower_bound * (1 - 1e-6) <= best <= checked_value(problem, result) * (1 + 1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_every_rule_is_kept_and_no_bound_is_false(seed, monkeypatch):
    hold_to_brute_force(seed, monkeypatch)


@pytest.mark.parametrize("seed", range(6))
def test_shared_features_meet_the_least_load_at_the_cost_of_the_best_lp(seed):
    random = np.random.default_rng(seed)
    weight, cost = random.integers(1, 30, 7).astype(float), random.random((7, 4)) * [1, 1, 2, 3]
    least, most = weight.sum() * 0.31, weight.sum() * 0.45
    problem = Problem(
        Residents(weight[:, None]),
        Sites.candidates(4, most),
        Travel(MatrixCosts(cost)),
        Budgets.none(7, 1),
        4,
        districts=DistrictRules(min_load=least),
    )
    loads, shares = np.kron(weight, np.eye(3)), np.kron(np.eye(7), np.ones(3))
    rows = np.vstack([loads, -loads]), [most] * 3 + [-least] * 3, shares, np.ones(7)
    best = min(
        linprog((weight[:, None] * cost[:, opened]).ravel(), *rows).fun
        for opened in itertools.combinations(range(4), 3)
    )
    result = solve(problem, EXACT)
    assert result.objective == pytest.approx(best)
    assert result.proven
    assert result.plan.loads(weight)[result.plan.is_open].min() >= least * (1 - 1e-9)


def town_of_blocks(side, sites, spare_room, **rules):
    """The sites crowd into the west, so that people must be passed on a long way."""
    random, cells = np.random.default_rng(side), side * side
    weight = random.integers(1, 20, cells) * (random.random(cells) > 0.2) * 1.0
    y, x = np.divmod(np.arange(cells), side)
    home = random.choice(
        np.flatnonzero((x % 3 == 0) & (y % 3 == 0) & (x < 0.7 * side)), sites, False
    )
    cost = np.hypot(x[:, None] - x[home], y[:, None] - y[home])
    return Problem(
        Residents(weight[:, None]),
        Sites(np.full(sites, (1 + spare_room) * weight.sum() / sites), np.zeros(sites), home >= 0),
        Travel(MatrixCosts(cost * random.uniform(1, 1.3, cost.shape))),
        Budgets.none(cells, 1),
        0,
        True,
        districts=DistrictRules(0.8 * weight.sum() // sites, home=home, **rules),
    )


@pytest.mark.parametrize("rule", ["least load", "contiguous", "assigned"])
def test_annealing_alone_mends_a_town(rule):
    problem = town_of_blocks(
        18, 8, 0.15, borders=None if rule == "least load" else grid_borders(18, 18)
    )
    if rule == "assigned":
        # The far corner goes to the site that is third nearest to it.
        assigned = np.full(len(problem.residents), -1)
        assigned[-1] = problem.travel.costs._table[-1].argsort()[2]
        problem = replace(problem, districts=replace(problem.districts, assigned=assigned))
    loose = replace(problem, districts=problem.districts.without_shape())
    draft = Draft.cut_from(problem, solve(loose, Settings(target_gap=0.1)).plan)
    assert not draft.is_complete
    mended = Annealing(draft, np.random.default_rng(0)).run(200, Clock(Monitor()))
    assert keeps_rules(problem, set(range(8)), mended.site_of)


@pytest.mark.parametrize("goal", [Goal.LONGEST, Goal.FEWEST_SITES])
def test_goals_that_are_no_sums_are_refused(goal):
    problem = replace(small_case(0), objective=Objective(goal, 3), districts=DistrictRules(1.0))
    with pytest.raises(InputError, match="MIN_LOAD do not work with the goals"):
        solve(problem)
