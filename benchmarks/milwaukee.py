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
from fairsite.solver.location import Problem, Sites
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


def at_block_points(candidates: int) -> Problem:
    case, globe = _case(), QgsCoordinateReferenceSystem("EPSG:4326")
    blocks = case.inputs.residents
    homes = transformed(blocks.points, blocks.crs, globe, QgsProcessingContext())
    sites = homes[np.random.default_rng(0).choice(len(homes), candidates, replace=False)]
    travel = Travel(StraightLineCosts(homes, sites))
    return replace(case.problem, sites=Sites.candidates(candidates), travel=travel)


def with_high_cost_matrix(least: float, most: float) -> Problem:
    """The high-cost type pays a multiple of the cost, drawn for each tract and site."""
    problem = milwaukee()
    costs, tract = problem.travel.costs, problem.budgets.area
    factor = np.random.default_rng(0).uniform(least, most, (tract.max() + 1, costs.shape[1]))
    high_costs = MatrixCosts(costs.between(*map(np.arange, costs.shape)) * factor[tract])
    return replace(problem, travel=replace(problem.travel, high_costs=high_costs))
