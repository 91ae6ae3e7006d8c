"""From a run's parameters to its rules on wards and districts, and what the log says of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solver.arrays import sum_by
from ...solver.errors import InputError
from ...solver.location import Problem
from ...solver.monitor import Monitor
from ...solver.wording import counted
from ..reading.inputs import Inputs
from ..reading.tables.labels import few
from ..run import Run
from .polygons import OUTSIDE
from .wards import Wards


def with_district_rules(
    run: Run, problem: Problem, inputs: Inputs, wards: Wards | None, monitor: Monitor
) -> Problem:
    least = int(run.values.number("MIN_PER_WARD") or 0)
    if least and wards is None:
        raise InputError("MIN_PER_WARD needs the wards. Choose a polygon layer as WARDS.")
    if least and wards is not None:
        problem = _with_sites_per_ward(problem, wards, least, monitor)
    return problem


def _with_sites_per_ward(problem: Problem, wards: Wards, least: int, monitor: Monitor) -> Problem:
    """A county's wards may be given for one town, so those without people need no site."""
    inside = wards.of_resident != OUTSIDE
    is_peopled = sum_by(wards.of_resident[inside], problem.residents.weight[inside], len(wards)) > 0
    names = np.array(wards.names, dtype=object)
    number = np.append(np.where(is_peopled, np.cumsum(is_peopled) - 1, OUTSIDE), OUTSIDE)
    monitor.info(
        f"Each of {counted(int(is_peopled.sum()), 'ward')} gets at least "
        f"{counted(least, 'open site')}."
    )
    if not is_peopled.all():
        monitor.warn(
            f"MIN_PER_WARD does not hold for {counted(int((~is_peopled).sum()), 'ward')} where "
            f"nobody lives ({few(names[~is_peopled])})."
        )
    rules = replace(
        problem.rules,
        ward=number[wards.of_site],
        min_per_ward=least,
        ward_names=tuple(names[is_peopled]),
    )
    return replace(problem, rules=rules)
