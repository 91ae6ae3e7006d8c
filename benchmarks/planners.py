"""Planners' own problems, goals and rules: python -m benchmarks.planners [PART ...]"""

from __future__ import annotations

import resource
import time
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import Callable

import numpy as np

from fairsite.solver.choices import BudgetKind, Goal
from fairsite.solver.location import (
    Objective,
    Problem,
    Settings,
    SiteRules,
    group_penalties,
    site_worth,
    solve,
)
from fairsite.solver.monitor import Monitor
from scripts.checkout import REAL_DATA

from .cities import city_problem, clustered_problem, county_problem
from .milwaukee import (
    HEALTH_CENTRES,
    at_block_points,
    closing_schools,
    milwaukee,
    with_high_cost_matrix,
)
from .parts import chosen_parts
from .peers import beside, spopt_lscp, spopt_mclp, spopt_p_center
from .tables import print_table

HEADS = ["case", "target gap", "objective", "gap", "seconds", "first plan, s"]
# A name, the problem, its target gap and its time limit.
Case = tuple[str, Callable[[], Problem], float, float]


def variations() -> None:
    _table(
        ("15 of 175 schools", milwaukee, 0.001, 60),
        ("15 of capacity 42,000", lambda: milwaukee(DEFAULT_CAPACITY=42_000), 0.001, 60),
        (
            "100 of capacity 7,171, whole",
            lambda: milwaukee(NEW_SITES=100, DEFAULT_CAPACITY=7171, WHOLE=True),
            0.02,
            60,
        ),
        ("15 of 2,000 block points", lambda: at_block_points(2000), 0.005, 60),
        (
            "a high-cost matrix of 2 to 6 times the cost",
            lambda: with_high_cost_matrix(2, 6),
            0.01,
            60,
        ),
    )


def large() -> None:
    _table(
        (
            "30,000 blocks in 900 tracts, 150 of 1,500",
            lambda: county_problem(30_000, 900, 1500, 150),
            0.01,
            60,
        ),
        ("100,000 persons, 25 of 300", lambda: city_problem(100_000, 300, 25), 0.001, 60),
        ("1,000,000 persons, 40 of 1,000", lambda: city_problem(1_000_000, 1000, 40), 0.005, 180),
    )
    print(
        f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9:.1f} GB.\n"
    )


def goals() -> None:
    _table(
        ("coverage within 3 km", lambda: milwaukee(GOAL=1, STANDARD=3), 0.01, 120),
        ("inequality-averse, 4 km", lambda: milwaukee(GOAL=2, STANDARD=4), 0.001, 120),
        ("attendance, 3 km", lambda: milwaukee(GOAL=3, STANDARD=3), 0.001, 120),
        ("longest burden", lambda: milwaukee(GOAL=4), 0.001, 120),
        ("fewest sites for all within 15 km", lambda: milwaukee(GOAL=5, STANDARD=15), 0.001, 120),
        (
            "fewest sites for 80% within 3 km",
            lambda: milwaukee(GOAL=5, STANDARD=3, COVERED_SHARE=0.8),
            0.001,
            120,
        ),
    )


def fairness() -> None:
    problem, reached = milwaukee(FAIRNESS=1), []
    started = time.perf_counter()

    def note(objective: float, bound: float) -> None:
        if bound >= 0.99 * objective:
            reached.append(time.perf_counter() - started)

    result = solve(problem, monitor=Monitor(on_gap=note))
    row = [
        f"{group_penalties(problem, result.plan).max():.3f}",
        f"{reached[0]:.0f}" if reached else "never",
        f"{result.gap:.3%}",
        f"{result.seconds:.0f}",
    ]
    print_table(["worst-off group's km a head", "seconds to 1%", "last gap", "seconds"], [row])


def rules() -> None:
    def spending() -> Problem:
        price = np.random.default_rng(0).uniform(1, 5, 175)
        return replace(milwaukee(NEW_SITES=175), rules=SiteRules(price=price, spending_limit=30))

    moving = {"EXISTING_SITES": HEALTH_CENTRES, "NEW_SITES": 5, "CLOSE_SITES": 5}
    _table(
        ("move up to 5 of 32 health centres to schools", lambda: milwaukee(**moving), 0.005, 60),
        ("close 25 of 175 schools", lambda: closing_schools(25), 0.005, 60),
        ("spend 30 on schools priced from 1 to 5", spending, 0.005, 60),
    )
    problem = milwaukee()
    plan, started = solve(problem).plan, time.perf_counter()
    site_worth(problem, plan)
    print(f"Every site's loss, substitute and gain: {time.perf_counter() - started:.1f} s.\n")


def combined() -> None:
    """Goals and rules together, and candidates anywhere."""
    full = {"DEFAULT_CAPACITY": 42_000}
    beside_centres = {"EXISTING_SITES": HEALTH_CENTRES, "NEW_SITES": 4}
    _table(
        ("fairness 1, capacity 42,000", lambda: milwaukee(FAIRNESS=1, **full), 0.01, 30),
        (
            "coverage within 3 km, capacity 42,000",
            lambda: milwaukee(GOAL=1, STANDARD=3, **full),
            0.03,
            60,
        ),
        (
            "close 25 of 175, capacity 6,000, whole",
            lambda: closing_schools(25, DEFAULT_CAPACITY=6000, WHOLE=True),
            0.01,
            60,
        ),
        (
            "close 25 of 175, capacity 4,500, whole",
            lambda: closing_schools(25, DEFAULT_CAPACITY=4500, WHOLE=True),
            0.01,
            10,
        ),
        (
            "4 of 5,000 block points, beside 32 health centres",
            lambda: at_block_points(5000, **beside_centres),
            0.005,
            60,
        ),
        ("15 of 5,000 block points", lambda: at_block_points(5000), 0.015, 60),
    )


def clustered() -> None:
    name = "100,000 persons in 12 clusters, 25 of 300, seed {}"
    _table(
        *(
            (name.format(seed), partial(clustered_problem, 100_000, 300, 25, seed), 0.001, 60)
            for seed in range(5)
        )
    )


def covering() -> None:
    heads = ["case", "spopt's objective", "its seconds", "FairSite's", "seconds", "ratio"]
    print_table(heads, _covering_rows())


def _covering_rows() -> Iterator[list[str]]:
    for name, peer, size, objective in (
        ("MCLP", spopt_mclp, (30_000, 100, 10), Objective(Goal.COVERAGE, 1.0)),
        ("LSCP", spopt_lscp, (40_000, 300, 0), Objective(Goal.FEWEST_SITES, 2.5)),
        ("p-centre", spopt_p_center, (300, 30, 5), Objective(Goal.LONGEST)),
    ):
        problem = replace(city_problem(*size, BudgetKind.NONE), objective=objective)
        own = solve(problem, Settings(target_gap=0))
        yield [f"{name}, {size[0]:,} × {size[1]}", *beside(peer(problem, 180), own)]


def _table(*cases: Case) -> None:
    print_table(HEADS, (_row(*case) for case in cases))


def _row(name: str, make: Callable[[], Problem], gap: float, limit: float) -> list[str]:
    problem, plans = make(), []
    started, monitor = (
        time.perf_counter(),
        Monitor(on_gap=lambda *_: plans.append(time.perf_counter())),
    )
    result = solve(problem, Settings(time_limit=limit, target_gap=gap), monitor)
    figures = f"{result.objective:,.1f}", f"{result.gap:.3%}", f"{result.seconds:.1f}"
    return [name, f"{gap:.1%}", *figures, f"{plans[0] - started:.1f}"]


PARTS = {
    part.__name__: part
    for part in (variations, large, goals, fairness, rules, combined, clustered, covering)
}


def main() -> None:
    for name in chosen_parts(PARTS, __doc__):
        if PARTS[name] in (large, clustered, covering) or REAL_DATA.is_dir():
            PARTS[name]()
        else:
            print(f"Left out {name}: the real cases are not in ../shared/data.\n")


if __name__ == "__main__":
    main()
