"""From a run's options to its objective."""

from __future__ import annotations

from dataclasses import replace

from ..choices import Goal
from ..errors import InputError
from ..location import Objective
from ..monitor import Monitor
from ..tables.labels import few, label_key
from ..tables.source import Options
from .inputs import Inputs

_MOST_NAMED = 20


def read_objective(options: Options, monitor: Monitor) -> Objective:
    """Needs no data, so a mistake is told at once. `with_fair_groups` completes it."""
    if options.given("FAIR_GROUPS") and options.number("FAIRNESS") == 0:
        monitor.warn("FAIRNESS is 0, so FAIR_GROUPS only says among which to name the worst-off.")
    goal, share = Goal(options.choice("GOAL")), options.number("COVERED_SHARE")
    return Objective(
        goal,
        options.number("STANDARD"),
        options.number("FAIRNESS") or 0.0,
        covered_share=1.0 if share is None else share,
    )


def with_fair_groups(objective: Objective, options: Options, inputs: Inputs) -> Objective:
    groups, sizes = inputs.residents.groups, inputs.residents.table.people.sum(axis=0)
    labels = inputs.residents.group_labels
    known = {label_key(name): at for each in (labels, groups) for at, name in enumerate(each)}
    names = options.texts("FAIR_GROUPS")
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
