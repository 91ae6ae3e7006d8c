"""Reads PROPOSALS: plan files, or layers that hold a proposal's open sites."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingUtils, QgsVectorLayer

from ...solver.analysis.proposals import TODAY
from ...solver.arrays import BoolArray, FloatArray
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.tables.labels import fields_like, label_key, label_text
from ...solver.tables.rows import Rows
from ...solver.tables.sites import SITE_NAMES
from ...solver.tables.totals import drop_totals
from ...ui.plans.plan_file import NotAPlanError, PlanFile
from ..host.compat import plain
from ..host.layer_lock import turn_to_open
from ..parameters.proposals import CHANGES_ONLY, PROPOSALS, given_proposals
from .geometry.places import PointOf
from .source import need_source

if TYPE_CHECKING:
    from ..run import Run


@dataclass(frozen=True)
class Proposal:
    """The sites that would be open. What a row lacks is an empty text, or NaN.

    With `closes`, it lists only its changes to today's sites, and that marks the rows to close.
    """

    name: str
    ids: list[str]
    names: list[str]
    points: FloatArray
    crs: QgsCoordinateReferenceSystem
    capacities: FloatArray
    is_plan_file: bool = False
    closes: BoolArray | None = None

    @classmethod
    def of_file(cls, plan: PlanFile) -> Proposal:
        with turn_to_open():
            layer = plan.layer("sites")
        rows = [row for row in layer.getFeatures() if row["status"] != "closed"]
        point_of = PointOf(layer.crs())
        return cls(
            plan.name,
            [label_text(plain(row["site"])) for row in rows],
            [label_text(plain(row["site_name"])) for row in rows],
            np.reshape([point_of(row.geometry()) for row in rows], (-1, 2)),
            layer.crs(),
            np.array([plain(row["capacity"]) for row in rows], dtype=float),
            is_plan_file=True,
        )


def read_proposals(run: Run, monitor: Monitor) -> list[Proposal]:
    """In the order given, each under a name of its own."""
    proposals, taken = [], {TODAY}
    for given in given_proposals(run.values):
        proposal = _read(run, given, monitor)
        if not proposal.ids:
            raise InputError(
                f"The proposal “{proposal.name}” has no open site. Give a layer with every site "
                f"that would be open. For a list of closures, turn on {CHANGES_ONLY}."
            )
        options = (f"{proposal.name} ({n})" if n > 1 else proposal.name for n in count(1))
        name = next(option for option in options if option.casefold() not in taken)
        taken.add(name.casefold())
        proposals.append(replace(proposal, name=name))
    if not proposals:
        raise InputError("Choose at least one plan file or layer as “Proposals” (PROPOSALS).")
    return proposals


def _read(run: Run, given: Any, monitor: Monitor) -> Proposal:
    if not isinstance(given, (str, QgsVectorLayer)):
        raise InputError(
            "PROPOSALS takes only whole vector layers and files. Save it as one first."
        )
    layer: Any = given
    if isinstance(given, str):
        layer = QgsProcessingUtils.mapLayerFromString(given, run.context, False)
    file, *options = (layer.source() if layer else given).split("|")
    # Any layer of a plan file stands for the plan, unless the user has filtered it.
    if file.lower().endswith(".gpkg") and not any(each.startswith("subset=") for each in options):
        try:
            return Proposal.of_file(PlanFile.open(file))
        except NotAPlanError:
            pass
    name = layer.name() if layer else ""
    if not name or (not isinstance(given, QgsVectorLayer) and os.path.isfile(given)):
        name = options[0].removeprefix("layername=") if options else Path(file).stem
    alone = replace(run, parameters={**run.parameters, PROPOSALS: layer or given})
    return _of_layer(name, alone, monitor)


def _of_layer(name: str, run: Run, monitor: Monitor) -> Proposal:
    source, text = need_source(run, PROPOSALS), run.values.text
    rows = source.read_points(source.names, monitor)
    drop_totals(rows, [])

    def statuses() -> np.ndarray:
        return np.array([label_key(each) for each in _first_given(rows, ["status"])], dtype=str)

    changes_only = run.values.switch(CHANGES_ONLY)
    skipped = np.isin(statuses(), ["unused"] if changes_only else ["unused", "closed"])
    if skipped.any() and not source.find_field("site"):
        # Outside FairSite's own layers, the word may only tell what a building is today.
        monitor.warn(
            f"The proposal “{name}” is taken not to open {rows.some(skipped, 'site')}, as the "
            "status is “closed” or “unused”. If it does, change or delete that field."
        )
    rows.frame = rows.frame[~skipped]
    capacity = source.find_field(text("CAPACITY")) or source.find_field("capacity")
    return Proposal(
        name,
        _first_given(rows, ["site", text("SITE_ID"), text("EXISTING_SITE_ID")]),
        _first_given(rows, ["site_name", *fields_like(source.names, SITE_NAMES)]),
        rows.points if len(rows) else np.zeros((0, 2)),
        source.crs,
        rows.amounts(capacity, "a capacity", infinite=True)
        if capacity and any(map(run.values.given, ("CAPACITY", "DEFAULT_CAPACITY")))
        else np.full(len(rows), np.nan),
        closes=statuses() == "closed" if changes_only else None,
    )


def _first_given(rows: Rows, fields: Iterable[str | None]) -> list[str]:
    """Each row's first value among these fields, as a list may be merged from several layers."""
    found = filter(None, map(rows.source.find_field, fields))
    columns = [list(map(label_text, rows.values(field))) for field in found]
    return [next((each[row] for each in columns if each[row]), "") for row in range(len(rows))]
