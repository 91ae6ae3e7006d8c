"""What the log and the output values say of a run's goal."""

from __future__ import annotations

import numpy as np

from ...solver.choices import Goal
from ...solver.location import Objective
from ...solver.location.model.objective import LEAST_FAIR_SHARE
from ...solver.monitor import Monitor
from ...ui import words
from ...ui.goal_words import GoalWords
from ..reading.inputs import Inputs


def standard_used(objective: Objective) -> dict[str, float | None]:
    """The output value that lets another run use the same penalties."""
    is_averse = objective.goal == Goal.INEQUALITY_AVERSE
    return {"STANDARD_USED": float(objective.standard or 0) if is_averse else None}


def tell_of_goal(objective: Objective, inputs: Inputs, monitor: Monitor) -> None:
    if objective.goal != Goal.TOTAL:
        monitor.info(f"The goal is {GoalWords(objective, inputs.cost_unit).aim}.")
    if objective.fairness:
        tell_of_fair_groups(objective, inputs, monitor)


def tell_of_fair_groups(objective: Objective, inputs: Inputs, monitor: Monitor) -> None:
    people, groups = inputs.residents.table.people, inputs.residents.group_labels
    shares = people.sum(axis=0) / people.sum()
    if np.count_nonzero(shares) < 2:
        monitor.warn(
            "Fairness changes nothing, as all residents are in one group. Give GROUP or "
            "GROUP_COUNTS."
        )
        return
    counted = objective.groups_that_count(people)
    others = np.setdiff1d(np.flatnonzero(shares), counted)

    def listed(which: np.ndarray) -> str:
        return "; ".join(f"{groups[group]} ({words.percent(shares[group])})" for group in which)

    why = "not in FAIR_GROUPS"
    if objective.fair_groups is None:
        why = f"too small, with under {words.percent(LEAST_FAIR_SHARE, 0)} of the people"
    monitor.info(f"The group that fares worst gets a weight of {objective.fairness:g} out of 1.")
    monitor.info(
        f"Groups that count for fairness: {listed(counted)}."
        + (f" Left out as {why}: {listed(others)}." if len(others) else "")
    )
