"""What the API returns: frames with the fields of the plugin's outputs, and the user's own ids."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from .. import wording
from ..analysis import figures
from ..analysis.access import unserved_reasons
from ..analysis.findings import Findings
from ..case.inputs import Inputs
from ..inference import Split, area_rates
from ..monitor import Monitor
from ..tables.tracts import Tracts
from .frames import Frames


@dataclass(frozen=True)
class PlanResult:
    """A plan. The manual's outputs.md explains the frames' columns.

    Attributes:
        objective: The plan's cost, in its goal's own measure.
        lower_bound: No plan that keeps the rules costs less.
        gap: The most that any other such plan could save, as a share of `objective`.
        status: "optimal" where the gap is within `target_gap`, and else "feasible".
        sites: The open sites, with their own columns and geometry.
        assignments: A row for each resident and site that serves them.
        groups: A row per group.
        unserved: The residents whom no site serves, and why.
        warnings: The doubts about the data.
        log: How each table was read, and how the search went.
    """

    objective: float
    lower_bound: float
    gap: float
    status: str
    sites: pd.DataFrame = field(repr=False)
    assignments: pd.DataFrame = field(repr=False)
    groups: pd.DataFrame = field(repr=False)
    unserved: pd.DataFrame = field(repr=False)
    warnings: list[str] = field(repr=False)
    log: list[str] = field(repr=False)


@dataclass(frozen=True)
class InferenceResult:
    """A split of the tracts' counts.

    Attributes:
        budgets: High-cost people per tract and group. `locate` takes it as `split_table`.
        tracts: Each tract's rate, for everyone and by group.
        groups: Each group's rate in the whole area, with its interval and hard bounds.
    """

    budgets: pd.DataFrame = field(repr=False)
    tracts: pd.DataFrame = field(repr=False)
    groups: pd.DataFrame
    warnings: list[str] = field(repr=False)
    log: list[str] = field(repr=False)


def plan_result(
    frames: Frames, inputs: Inputs, findings: Findings, monitor: Monitor, log: list[str]
) -> PlanResult:
    result, unserved = findings.result, _unserved(inputs, findings, monitor)
    if len(unserved):
        people = wording.people(unserved["people"].sum())
        monitor.warn(f"No site serves {people} people. The result's “unserved” says why.")
    groups = figures.of_groups(findings.after, findings.baseline)
    return PlanResult(
        float(result.objective),
        float(result.lower_bound),
        float(result.gap),
        result.status,
        _sites(frames, inputs, findings),
        _assignments(inputs, findings),
        pd.DataFrame({"group_name": inputs.residents.groups, **groups}),
        unserved,
        monitor.warnings,
        log,
    )


def inference_result(
    frames: Frames, tracts: Tracts, split: Split, warnings: list[str], log: list[str]
) -> InferenceResult:
    own = frames.own_rows(tracts.rows)
    shapes = own.loc[:, [kind.name == "geometry" for kind in own.dtypes]]
    rates = _before_own({"tract": tracts.ids, **figures.of_tracts(split)}, shapes)
    budgets, groups = split.to_frame(tracts.ids), area_rates(split).to_frame()
    return InferenceResult(budgets, rates, groups, warnings, log)


def _sites(frames: Frames, inputs: Inputs, findings: Findings) -> pd.DataFrame:
    sites, outcomes, worth = inputs.sites, findings.after, findings.worth
    columns = {
        "site": sites.ids,
        "site_name": [name or None for name in sites.names],
        "status": figures.new_or_existing(outcomes),
        **figures.of_sites(outcomes),
    }
    if worth is not None:
        substitute = _taken([*sites.ids, None], worth.substitute)
        columns.update(loss=worth.loss, substitute=substitute, swap_loss=worth.swap_loss)
    first, *others = map(frames.own_rows, sites.parts)
    if getattr(first, "crs", None):
        others = [each.to_crs(first.crs) if hasattr(each, "crs") else each for each in others]
    own = pd.concat([first, *others])[sites.kept]
    return _before_own(columns, own)[outcomes.plan.is_open]


def _assignments(inputs: Inputs, findings: Findings) -> pd.DataFrame:
    plan, sites = findings.after.plan, inputs.sites
    resident, site = plan.resident[plan.served], plan.site[plan.served]
    tracts = inputs.tracts.ids if inputs.tracts else [None]
    columns = {
        "resident": _taken(inputs.residents.ids, resident),
        "site": _taken(sites.ids, site),
        "site_name": _taken([name or None for name in sites.names], site),
        "tract": _taken(tracts, inputs.tract_of[resident]),
        **figures.of_lines(findings.after),
    }
    return pd.DataFrame(columns).infer_objects()


def _unserved(inputs: Inputs, findings: Findings, monitor: Monitor) -> pd.DataFrame:
    outcomes = findings.after
    lines = ~outcomes.plan.served & (outcomes.line_people > 0)
    features = outcomes.plan.resident[lines]
    columns = {
        "resident": _taken(inputs.residents.ids, features),
        "people": outcomes.line_people[lines],
        "reason": unserved_reasons(outcomes.problem, outcomes.plan, features, monitor),
    }
    return pd.DataFrame(columns).infer_objects()


def _taken(values: Sequence[Any], rows: Any) -> np.ndarray:
    return np.array(values, dtype=object)[rows]


def _before_own(columns: dict[str, Any], own: pd.DataFrame) -> pd.DataFrame:
    """The user's frame with these columns in front. One of theirs with such a name gains "_2"."""
    # Most file formats ignore the case of a name.
    frame = own.rename(columns={name: f"{name}_2" for name in own if str(name).lower() in columns})
    for at, (name, values) in enumerate(columns.items()):
        frame.insert(at, name, values if isinstance(values, np.ndarray) else list(values))
    return frame
