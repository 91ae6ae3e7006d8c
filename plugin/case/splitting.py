"""From a run's inference parameters to a split of the tracts' counts."""

from __future__ import annotations

from ...solver.choices import InferenceMethod
from ...solver.inference import PyeiModel, PyeiOptions, Split, area_rates, infer
from ...solver.inference.survey import design_effect
from ...solver.monitor import Monitor
from ...ui import words
from ..host.settings import pyei_python
from ..reading.inputs import TractLayer
from ..reading.layers.inference_inputs import read_group_rates, read_inference_table
from ..reading.layers.split_table import read_split_table
from ..reading.tables.source import open_source
from ..run import Run


def read_split(run: Run, tracts: TractLayer, monitor: Monitor) -> Split:
    """The user's SPLIT_TABLE where the algorithm takes one and it is given; else EI_METHOD's."""
    values = run.values
    method = InferenceMethod(values.choice("EI_METHOD"))
    source = open_source(run, "SPLIT_TABLE")
    is_built_in = source is None and method == InferenceMethod.BUILT_IN
    table = read_inference_table(tracts, monitor, use_covariates=is_built_in)
    if source is not None:
        if method != InferenceMethod.BUILT_IN:
            monitor.warn("A split table was given, so the chosen method (EI_METHOD) was not used.")
        split = read_split_table(source, table, tracts.ids, monitor)
    else:
        model = PyeiModel(values.choice("PYEI_MODEL"))
        pyei = PyeiOptions(pyei_python(), model) if method == InferenceMethod.PYEI else None
        known = (is_built_in and values.text("GROUP_RATES")) or ""
        rates = read_group_rates(known, table.groups, tracts.group_labels)
        split = infer(table, method, int(values.number("SEED") or 0), monitor, pyei, rates)
    if split.errors is None:
        _warn_of_unused(run, split, is_built_in, monitor)
    elif table.margin is not None:
        monitor.info(
            f"By their margins, the counts have {design_effect(table):,.1f} times the variance of "
            "a full count (the design effect). The intervals allow for that."
        )
    if len(table.groups) > 1:
        monitor.info(_summary(split, tracts.group_labels))
    monitor.progress(1)
    return split


def _warn_of_unused(run: Run, split: Split, is_built_in: bool, monitor: Monitor) -> None:
    """For a split that the built-in method did not make."""
    names = ["GROUP_RATES", "COVARIATES"]
    # A tool that draws the counts uses their margins, whatever splits them.
    names += [] if run.values.given("DRAWS") else ["COUNT_MARGIN"]
    if unused := ", ".join(filter(run.values.given, names)):
        monitor.warn(
            f"These had no effect, as the counts leave nothing to infer: {unused}."
            if is_built_in
            else f"The counts were split by {split.method}. These work only with the built-in "
            f"method, and had no effect: {unused}."
        )


def _summary(split: Split, labels: tuple[str, ...]) -> str:
    rates = area_rates(split)
    parts = (
        f"{group} {words.percent(rate)} ({words.percent(lower)} to {words.percent(upper)})"
        for group, people, rate, lower, upper in zip(
            labels, rates.people, rates.estimate, rates.lower, rates.upper
        )
        if people > 0
    )
    ends = "90% intervals" if split.has_intervals else "hard bounds"
    return f"High-cost rates by {split.method}, with {ends}: {'; '.join(parts)}."
