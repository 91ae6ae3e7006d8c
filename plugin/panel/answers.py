"""Each step's answer: what the run's own reading says of that step's choices."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...solver.case.goal import read_objective, with_fair_groups
from ...solver.case.site_rules import read_new_sites, read_rules
from ...solver.choices import Goal
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.travel.typical import typical_trip
from ...ui import words
from ...ui.goal_words import GoalWords
from ...ui.panel.steps import Step, choose_layer
from ..case.goal import tell_of_fair_groups
from ..reading.read import read_people_alone, read_sites_alone
from ..run import Run
from .last_inputs import LastInputs

_NEEDS = {Step.PEOPLE: ["RESIDENTS"], Step.SITES: ["SITES"]}
# Enough homes to tell the typical trip, and few enough to price at once.
_SAMPLE = 1000


def answer(step: Step, run: Run, last: LastInputs) -> str:
    """Tells it to the run's monitor. Gives the time of departure, if the step found one."""
    for name in _NEEDS.get(step, ["RESIDENTS", "SITES"]):
        if not run.values.given(name):
            definition = run.algorithm.parameterDefinition(name)
            run.monitor.info(choose_layer(definition))
            run.monitor.info(definition.help())
            return ""
    if step == Step.TRAVEL:
        return _travel(run, last)
    if step == Step.PEOPLE:
        _people(run, run.monitor)
    elif step == Step.SITES:
        _sites(run, run.monitor)
    else:
        _goal(run, last)
    return ""


def _people(run: Run, monitor: Monitor) -> None:
    read_people_alone(run, monitor)
    if not run.values.given("TRACTS"):
        monitor.info("Without tracts, everyone's trips count alike.")
    elif not run.values.given("COUNT"):
        monitor.info("Choose the tracts' field that counts the people for whom travel is harder.")


def _sites(run: Run, monitor: Monitor) -> None:
    sites = read_sites_alone(run, monitor)
    rules = read_rules(run.values, sites, monitor)
    if run.values.choice("GOAL") != Goal.FEWEST_SITES:
        rules.check(sites.table.existing, read_new_sites(run.values, sites))


def _travel(run: Run, last: LastInputs) -> str:
    """Report the travel costs, leaving out what the earlier steps have said."""
    said: list[str] = []
    earlier = Monitor(run.monitor.cancelled, said.append, said.append)
    read_people_alone(replace(run, monitor=earlier), earlier)
    read_sites_alone(replace(run, monitor=earlier), earlier)
    monitor = replace(
        run.monitor,
        info=lambda line: None if line in said else run.monitor.info(line),
        warnings=list(said),
    )
    inputs = last.read(run, monitor, need_tracts=False)
    people = inputs.residents.table.weight
    homes = np.flatnonzero(people)
    homes = homes[:: -(-len(homes) // _SAMPLE)]
    trips = inputs.travel.trips(homes, np.arange(len(inputs.sites.ids)))[0].min(axis=1)
    if np.isinf(trips).any():
        monitor.warn(f"About {words.percent(np.isinf(trips).mean())} of the homes reach no site.")
    if inputs.measure.departure:
        monitor.info(typical_trip(inputs.travel, inputs.measure, people))
    elif np.isfinite(typical := float(np.median(trips))):
        monitor.info(
            "From a typical home, the nearest of all the sites is "
            f"{words.trip(typical, inputs.cost_unit)} away."
        )
    return inputs.measure.departure


def _goal(run: Run, last: LastInputs) -> None:
    monitor = run.monitor
    if mistake := run.algorithm.mistake(run.parameters, run.context):
        raise InputError(mistake)
    objective = read_objective(run.values, monitor)
    inputs = last.read(run, Monitor(monitor.cancelled), need_tracts=False)
    objective = with_fair_groups(objective, run.values, inputs)
    if objective.lacks_standard:
        monitor.info("The standard will be taken from the plan with the least total travel.")
    else:
        monitor.info(f"The plan will seek {GoalWords(objective, inputs.cost_unit).aim}.")
    if objective.fairness:
        tell_of_fair_groups(objective, inputs, monitor)
