"""From a run's inference options to a split of the tracts' counts."""

from __future__ import annotations

from pathlib import Path
from typing import Callable

from ..choices import InferenceMethod
from ..inference import PyeiModel, PyeiOptions, Split, area_rates, infer
from ..inference.survey import design_effect
from ..monitor import Monitor
from ..tables.inference_inputs import read_group_rates, read_inference_table
from ..tables.source import Options, Source
from ..tables.split_table import read_split_table
from ..tables.tracts import Tracts


def read_split(
    options: Options,
    tracts: Tracts,
    source: Source | None,
    pyei_python: Callable[[], Path | None],
    monitor: Monitor,
) -> Split:
    """The user's SPLIT_TABLE, which is `source`, or else that of EI_METHOD."""
    method = InferenceMethod(options.choice("EI_METHOD"))
    is_built_in = source is None and method == InferenceMethod.BUILT_IN
    table = read_inference_table(tracts, monitor, use_covariates=is_built_in)
    if source is not None:
        split = read_split_table(source, table, tracts.ids, monitor)
    else:
        model = PyeiModel(options.choice("PYEI_MODEL"))
        pyei = PyeiOptions(pyei_python(), model) if method == InferenceMethod.PYEI else None
        known = (is_built_in and options.text("GROUP_RATES")) or ""
        rates = read_group_rates(known, table.groups, tracts.group_labels)
        split = infer(table, method, int(options.number("SEED") or 0), monitor, pyei, rates)
    if is_built_in and split.errors is None:
        _warn_of_nothing_to_infer(options, monitor)
    elif is_built_in and table.margin is not None:
        monitor.info(
            f"By their margins, the counts have {design_effect(table):,.1f} times the variance of "
            "a full count (the design effect). The intervals allow for that."
        )
    if len(table.groups) > 1:
        monitor.info(_summary(split, tracts.group_labels))
    monitor.progress(1)
    return split


def _warn_of_nothing_to_infer(options: Options, monitor: Monitor) -> None:
    names = ["GROUP_RATES", "COVARIATES"]
    if not options.given("DRAWS"):
        names.append("COUNT_MARGIN")
    if unused := ", ".join(filter(options.given, names)):
        monitor.warn(f"These had no effect, as the counts leave nothing to infer: {unused}.")


def _summary(split: Split, labels: tuple[str, ...]) -> str:
    rates = area_rates(split)
    parts = (
        f"{group} {rate:.1%} ({lower:.1%} to {upper:.1%})"
        for group, people, rate, lower, upper in zip(
            labels, rates.people, rates.estimate, rates.lower, rates.upper
        )
        if people > 0
    )
    ends = "90% intervals" if split.has_intervals else "hard bounds"
    return f"High-cost rates by {split.method}, with {ends}: {'; '.join(parts)}."
