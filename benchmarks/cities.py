"""Location problems on the generated city."""

from __future__ import annotations

import numpy as np

from fairsite.solver.arrays import sum_by
from fairsite.solver.choices import BudgetKind
from fairsite.solver.inference import TractTable, infer
from fairsite.solver.location import Problem, Residents, Sites, make_budgets
from fairsite.solver.sample_city import make_city
from fairsite.solver.travel import StraightLineCosts, Travel


def city_problem(
    people: int,
    sites: int,
    new_sites: int,
    kind: BudgetKind = BudgetKind.TRACT_GROUP,
    capacity: float = float("inf"),
    tracts: int | None = None,
    seed: int = 0,
) -> Problem:
    city = make_city(people, sites, seed, tracts)
    split = infer(TractTable(city.tract_people, city.tract_high_cost.sum(axis=1), city.groups))
    return Problem(
        Residents(city.people),
        Sites.candidates(sites, capacity),
        Travel(StraightLineCosts(city.homes, city.sites)),
        make_budgets(split, city.tract, kind),
        new_sites,
    )


def county_problem(blocks: int, tracts: int, sites: int, new_sites: int, seed: int = 0) -> Problem:
    """Each of the city's homes is a block of about 90 people, mixed mostly as its tract is."""
    city, random = make_city(blocks, sites, seed, tracts), np.random.default_rng(seed)
    mix = city.tract_people / city.tract_people.sum(axis=1, keepdims=True)
    size = random.lognormal(4.2, 0.8, (blocks, 1))
    people = random.poisson(size * (0.7 * mix[city.tract] + 0.3 * city.people)).astype(float)
    present = sum_by(city.tract, people, tracts)
    high_cost = present * (city.tract_high_cost + 0.22) / (city.tract_people + 1)
    split = infer(TractTable(present, high_cost.sum(axis=1), city.groups))
    travel = Travel(StraightLineCosts(city.homes, city.sites))
    budgets = make_budgets(split, city.tract)
    return Problem(Residents(people), Sites.candidates(sites), travel, budgets, new_sites)


def clustered_problem(people: int, sites: int, new_sites: int, seed: int = 0) -> Problem:
    """Persons in 12 round towns over 14 × 14 square tracts, so that a few tracts are very large.

    The square is about 22 km wide, and the candidates stand where people live.
    """
    random, towns, side, degrees = np.random.default_rng(seed), 12, 14, 0.2
    centre, spread = random.uniform(0.1, 0.9, (towns, 2)), random.uniform(0.03, 0.08, (towns, 1))
    town = random.integers(towns, size=people)
    homes = np.clip(random.normal(centre[town], spread[town]), 0, 1 - 1e-9)
    tract = np.unique((homes * side).astype(int) @ [side, 1], return_inverse=True)[1]
    mix = random.dirichlet(np.ones(3), towns).cumsum(axis=1)
    group = (random.random((people, 1)) > mix[town, :-1]).sum(axis=1)
    persons = np.eye(3)[group]
    present = sum_by(tract, persons, tract.max() + 1)
    high_cost = random.binomial(present.astype(int), [0.1, 0.25, 0.4]).sum(axis=1)
    split = infer(TractTable(present, high_cost.astype(float), ("A", "B", "C")))
    places = homes[random.choice(people, sites, replace=False)]
    travel = Travel(StraightLineCosts(degrees * homes, degrees * places))
    budgets = make_budgets(split, tract)
    return Problem(Residents(persons), Sites.candidates(sites), travel, budgets, new_sites)
