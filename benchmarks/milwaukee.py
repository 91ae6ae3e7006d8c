"""Milwaukee as location problems in memory, read by the plugin with a split that never changes."""

from __future__ import annotations

import functools
from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import (
    QgsApplication,
    QgsCoordinateReferenceSystem,
    QgsProcessingContext,
    QgsProcessingFeedback,
)

from fairsite.plugin.algorithms.locate import Locate
from fairsite.plugin.case.planning import Case, read_case
from fairsite.plugin.reading.geometry.places import transformed
from fairsite.plugin.run import Run
from fairsite.solver.location import Problem, SiteRules, Sites
from fairsite.solver.location.model.district_rules import DistrictRules
from fairsite.solver.monitor import Monitor
from fairsite.solver.travel import MatrixCosts, StraightLineCosts, Travel
from scripts.checkout import REAL_DATA

from .runs import MILWAUKEE

SPLIT = {
    "SPLIT_TABLE": REAL_DATA.parent / "released/fe5e744/milwaukee-split.csv",
    "TRACT_ID": "FIPS",
}
HEALTH_CENTRES = REAL_DATA / "milwaukee/health_centres.gpkg"


@functools.cache
def _application() -> QgsApplication:
    application = QgsApplication([], False)
    application.initQgis()
    return application


def _case(**changes: Any) -> Case:
    _application()
    given = {**MILWAUKEE, **SPLIT, **changes}
    parameters = {
        name: each if isinstance(each, (int, float)) else str(each) for name, each in given.items()
    }
    locate, monitor = Locate(), Monitor()
    locate.initAlgorithm()
    run = Run(locate, parameters, QgsProcessingContext(), QgsProcessingFeedback(), monitor)
    return read_case(run, monitor)


def milwaukee(**changes: Any) -> Problem:
    """15 of 175 schools, unless `changes` to locate's parameters say otherwise."""
    return _case(**changes).problem


def closing_schools(count: int, **changes: Any) -> Problem:
    """All 175 schools are open today, and `count` of them must close."""
    problem = milwaukee(NEW_SITES=0, **changes)
    sites = replace(problem.sites, existing=np.ones(len(problem.sites), dtype=bool))
    return replace(problem, sites=sites, rules=SiteRules(close_sites=count))


def at_block_points(candidates: int, **changes: Any) -> Problem:
    """Blocks drawn at random take the place of the schools. Existing sites stay."""
    case, globe = _case(**changes), QgsCoordinateReferenceSystem("EPSG:4326")
    homes, known = (
        transformed(places.points, places.crs, globe, QgsProcessingContext())
        for places in (case.inputs.residents, case.inputs.sites)
    )
    drawn = homes[np.random.default_rng(0).choice(len(homes), candidates, replace=False)]
    points = np.vstack([drawn, known[case.problem.sites.existing]])
    sites = replace(Sites.candidates(len(points)), existing=np.arange(len(points)) >= candidates)
    travel = Travel(StraightLineCosts(homes, points))
    return replace(
        case.problem, sites=sites, travel=travel, rules=SiteRules(), districts=DistrictRules()
    )


def with_high_cost_matrix(least: float, most: float) -> Problem:
    """The high-cost type pays a multiple of the cost, drawn for each tract and site."""
    problem = milwaukee()
    costs, tract = problem.travel.costs, problem.budgets.area
    factor = np.random.default_rng(0).uniform(least, most, (tract.max() + 1, costs.shape[1]))
    high_costs = MatrixCosts(costs.between(*map(np.arange, costs.shape)) * factor[tract])
    return replace(problem, travel=replace(problem.travel, high_costs=high_costs))
