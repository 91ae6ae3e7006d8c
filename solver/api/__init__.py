"""FairSite for Python: DataFrames or GeoDataFrames in, and frames out. It needs no QGIS.

    plan = locate(blocks, schools, weight="POPULATION", new_sites=4)
    plan.sites.plot()

An option is a parameter of the Processing tool of the same name, in lower case. The manual's
parameters.md explains each. Beyond what Processing takes:

- A choice may be its word, as in `goal="coverage"`.
- A field may be a column's name, a value per row, or one number for all rows.
- A list or a dict stands for text with semicolons, as in `group_rates={"renters": 0.5}`.
- A table's index gives the ids, unless `resident_id`, `site_id` or `tract_id` names a column.

Bad input raises `InputError`, and rules that no plan can keep raise `NoPlanError`. Doubts are
issued as `FairSiteWarning`, and kept in the result's `warnings`.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any, Callable

import numpy as np
import pandas as pd

from ..analysis.access import with_sites_fixed
from ..analysis.findings import Extras, find
from ..case.building import complete_case, read_settings, state_problem
from ..case.district_rules import read_district_rules, with_exemptions
from ..case.splitting import read_split
from ..errors import InputError, NoPlanError
from ..location import Problem, solve
from ..tables.tracts import read_counted_tracts
from .arguments import Arguments
from .frames import Frames
from .messages import FairSiteWarning, listening
from .results import InferenceResult, PlanResult, inference_result, plan_result

__all__ = [
    "FairSiteWarning",
    "InferenceResult",
    "InputError",
    "NoPlanError",
    "PlanResult",
    "evaluate",
    "infer",
    "locate",
]


def locate(
    residents: pd.DataFrame, sites: pd.DataFrame, tracts: pd.DataFrame | None = None, **options: Any
) -> PlanResult:
    """Choose the sites to open, and assign every resident to one.

    Args:
        residents: Points or polygons in any CRS, or a plain table where `matrix` is given.
        sites: The candidates, and the sites that are open already.
        tracts: Areas with a count of high-cost people. Without them, nobody is high-cost.
        **options: Those most often needed are below.

    Keyword Args:
        weight: The people in each row of `residents`. By default each row is one person.
        group, group_counts: The column that names each row's group, or a column per group.
        count, total: The tracts' high-cost people, and how many were counted in all.
        resident_tract, tract_id: Codes that join residents to tracts, in place of their shapes.
        new_sites: How many sites may open. The default is 5.
        existing: Which sites are open today.
        capacity: The most people that a site can serve.
        goal: "total" (the default), "coverage", "inequality_averse", "attendance", "longest" or
            "fewest_sites".
        standard: The longest burden that counts as covered.
        fairness: The weight of the group that fares worst, from 0 to 1.
        matrix: Travel costs in place of straight lines in kilometres. Give a frame with a row per
            pair, a frame with a row per resident and a column per site, or an array of that shape.
        time_limit, target_gap: The search ends at 120 seconds, or at a gap of 0.001.
    """
    arguments = Arguments("locate", residents=residents, sites=sites, tracts=tracts, **options)
    return _plan(arguments, lambda problem: problem)


def evaluate(
    residents: pd.DataFrame, sites: pd.DataFrame, tracts: pd.DataFrame | None = None, **options: Any
) -> PlanResult:
    """Score given sites, all of which are open. The arguments are those of `locate`.

    Keyword Args:
        true_count: The people in each row of `residents` who are known to be high-cost.
    """
    arguments = Arguments("evaluate", residents=residents, sites=sites, tracts=tracts, **options)
    return _plan(
        arguments, lambda problem: with_sites_fixed(problem, np.ones(len(problem.sites), bool))
    )


def infer(tracts: pd.DataFrame, **options: Any) -> InferenceResult:
    """Split each tract's count between the groups that live there.

    Args:
        tracts: A row per tract. With polygons or points, the split is better.
        **options: Those most often needed are below.

    Keyword Args:
        group_counts: A column per group, with its people.
        count, total: The high-cost people, and how many were counted in all.
        group_rates: Rates that are known for the city or county, by group.
        ei_method: "built_in" (the default), "pyei", "goodman" or "tract_rate".
        pyei_python: For "pyei", the Python that has PyEI, if it is not this one.
    """
    arguments = Arguments("infer", tracts=tracts, **options)
    with listening(arguments) as (monitor, log):
        frames = Frames(arguments)
        table = read_counted_tracts(frames.needed("TRACTS"), monitor)
        split = read_split(arguments, table, None, arguments.pyei_python, monitor)
        return inference_result(frames, table, split, monitor.warnings, log)


def _plan(arguments: Arguments, basis: Callable[[Problem], Problem]) -> PlanResult:
    with listening(arguments) as (monitor, log):
        settings, frames = read_settings(arguments), Frames(arguments)
        inputs = frames.read_inputs(monitor)
        problem = state_problem(arguments, inputs, monitor)
        problem = replace(problem, districts=read_district_rules(arguments, inputs, monitor))
        problem = with_exemptions(arguments, problem, inputs, monitor)
        split = None
        if inputs.tracts is not None:
            given = frames.source("SPLIT_TABLE")
            split = read_split(arguments, inputs.tracts, given, arguments.pyei_python, monitor)
        case = complete_case(arguments, inputs, problem, split, settings, monitor, basis)
        result = solve(basis(case.problem), settings, monitor)
        chosen, extras = arguments.tool == "locate", Extras(worth_of_unused=False)
        findings = find(case.problem, case.evidence, result, settings, monitor, chosen, extras)
        return plan_result(frames, inputs, findings, monitor, log)
