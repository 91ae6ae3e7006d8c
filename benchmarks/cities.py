"""Location problems on the generated city."""

from __future__ import annotations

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
