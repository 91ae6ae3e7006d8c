"""From a run's inference parameters to a split of the tracts' counts."""

from __future__ import annotations

from ...solver.choices import InferenceMethod
from ...solver.inference import PyeiModel, PyeiOptions, Split, area_rates, infer
from ...solver.inference.survey import design_effect
from ...solver.monitor import Monitor
from ...solver.tables.inference_inputs import read_group_rates, read_inference_table
from ...solver.tables.split_table import read_split_table
from ...ui import words
from ..host.settings import pyei_python
from ..parameters.values import Values
from ..reading.inputs import TractLayer
from ..reading.source import open_source
from ..run import Run


def read_split(run: Run, tracts: TractLayer, monitor: Monitor) -> Split:
    """The user's SPLIT_TABLE where the algorithm takes one and it is given; else EI_METHOD's."""
    values = run.values
    method = InferenceMethod(values.choice("EI_METHOD"))
    source = open_source(run, "SPLIT_TABLE")
    is_built_in = source is None and method == InferenceMethod.BUILT_IN
    table = read_inference_table(tracts, monitor, use_covariates=is_built_in)
    if source is not None:
        split = read_split_table(source, table, tracts.ids, monitor)
    else:
        model = PyeiModel(values.choice("PYEI_MODEL"))
        pyei = PyeiOptions(pyei_python(), model) if method == InferenceMethod.PYEI else None
        known = (is_built_in and values.text("GROUP_RATES")) or ""
        rates = read_group_rates(known, table.groups, tracts.group_labels)
        if rates:
            run.without_aliases["GROUP_RATES"] = ";".join(f"{g}={r}" for g, r in rates.items())
        split = infer(table, method, int(values.number("SEED") or 0), monitor, pyei, rates)
    if is_built_in and split.errors is None:
        _warn_of_nothing_to_infer(values, monitor)
    elif is_built_in and table.margin is not None:
        monitor.info(
            f"By their margins, the counts have {design_effect(table):,.1f} times the variance of "
            "a full count (the design effect). The intervals allow for that."
        )
    if len(table.groups) > 1:
        monitor.info(_summary(split, tracts.group_labels))
    monitor.progress(1)
    return split


def _warn_of_nothing_to_infer(values: Values, monitor: Monitor) -> None:
    names = ["GROUP_RATES", "COVARIATES"]
    if not values.given("DRAWS"):
        names.append("COUNT_MARGIN")
    if unused := ", ".join(filter(values.given, names)):
        monitor.warn(f"These had no effect, as the counts leave nothing to infer: {unused}.")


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
