"""From a run's parameters to its objective, and what the log says of it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solver.choices import Goal
from ...solver.errors import InputError
from ...solver.location import Objective
from ...solver.location.model.objective import LEAST_FAIR_SHARE
from ...solver.monitor import Monitor
from ...solver.tables.labels import few, label_key
from ...ui import words
from ...ui.goal_words import GoalWords
from ..parameters.values import Values
from ..reading.inputs import Inputs

_MOST_NAMED = 20


def read_objective(values: Values, monitor: Monitor) -> Objective:
    """Needs no data, so a mistake is told at once. `with_fair_groups` completes it."""
    if values.given("FAIR_GROUPS") and values.number("FAIRNESS") == 0:
        monitor.warn("FAIRNESS is 0, so FAIR_GROUPS only says among which to name the worst-off.")
    goal, share = Goal(values.choice("GOAL")), values.number("COVERED_SHARE")
    return Objective(
        goal,
        values.number("STANDARD"),
        values.number("FAIRNESS") or 0.0,
        covered_share=1.0 if share is None else share,
    )


def with_fair_groups(objective: Objective, values: Values, inputs: Inputs) -> Objective:
    groups, sizes = inputs.residents.groups, inputs.residents.table.people.sum(axis=0)
    labels = inputs.residents.group_labels
    known = {label_key(name): at for each in (labels, groups) for at, name in enumerate(each)}
    names = values.texts("FAIR_GROUPS")
    if label_key(";".join(names)) in known:
        names = [";".join(names)]
    # A comma separates names too, unless it is part of one.
    names = [n for text in names for n in ([text] if label_key(text) in known else text.split(","))]
    chosen = []
    for name in filter(label_key, names):
        group = known.get(label_key(name))
        if group is None:
            raise InputError(
                f"FAIR_GROUPS names “{name.strip()}”, which is not a group of the residents. Give "
                f"some of these, separated by semicolons: {few(groups, _MOST_NAMED)}."
            )
        if not sizes[group]:
            raise InputError(
                f"FAIR_GROUPS names “{groups[group]}”, which has no people. Take it off the list."
            )
        chosen.append(group)
    return replace(objective, fair_groups=tuple(chosen) or None)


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
