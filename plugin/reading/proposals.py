"""Reads PROPOSALS: plan files, or layers that hold a proposal's open sites."""

from __future__ import annotations

import os
from dataclasses import dataclass, field, replace
from itertools import compress, count
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsProcessingUtils, QgsVectorLayer

from ...solver.analysis.proposals import TODAY
from ...solver.arrays import FloatArray
from ...solver.errors import InputError
from ...solver.monitor import Monitor
from ...solver.tables.labels import label_key, label_text
from ...solver.wording import counted
from ...ui.plans.plan_file import NotAPlanError, PlanFile
from ..host.compat import plain
from ..host.layer_lock import turn_to_open
from ..parameters.proposals import PROPOSALS, given_proposals
from .features import Features, read_features
from .geometry.places import PointOf

if TYPE_CHECKING:
    from ..run import Run

_NOT_OPEN = ("closed", "unused")


@dataclass(frozen=True)
class Proposal:
    """The sites that would be open. An id is None, and a point is NaN, where there is none.

    `names` and `capacities` serve for places that are not among the run's sites. With
    `place_decides`, an id counts only where the place agrees, as it may be another layer's.
    """

    name: str
    ids: list[Any]
    names: list[str]
    points: FloatArray
    crs: QgsCoordinateReferenceSystem
    capacities: dict[int, float] = field(default_factory=dict)
    place_decides: bool = False

    @classmethod
    def of_file(cls, plan: PlanFile) -> Proposal:
        with turn_to_open():
            layer = plan.layer("sites")
        rows = [row for row in layer.getFeatures() if row["status"] not in _NOT_OPEN]
        point_of = PointOf(layer.crs())
        return cls(
            plan.name,
            [plain(row["site"]) for row in rows],
            [label_text(plain(row["site_name"])) for row in rows],
            np.reshape([point_of(row.geometry()) for row in rows], (-1, 2)),
            layer.crs(),
            _known_capacities([plain(row["capacity"]) for row in rows]),
            place_decides=True,
        )


def read_proposals(run: Run, monitor: Monitor) -> list[Proposal]:
    """In the order given, each under a name of its own."""
    proposals, taken = [], {TODAY}
    for given in given_proposals(run.values):
        proposal = _read(run, given, monitor)
        if not proposal.ids:
            raise InputError(
                f"The proposal “{proposal.name}” has no open site. Give a layer with every site "
                "that would be open, or take it out of PROPOSALS."
            )
        options = (f"{proposal.name} ({n})" if n > 1 else proposal.name for n in count(1))
        name = next(option for option in options if option not in taken)
        taken.add(name)
        proposals.append(replace(proposal, name=name))
    if not proposals:
        raise InputError("Choose at least one plan file or layer as “Proposals” (PROPOSALS).")
    return proposals


def _read(run: Run, given: Any, monitor: Monitor) -> Proposal:
    layer = given
    if isinstance(given, str):
        layer = QgsProcessingUtils.mapLayerFromString(given, run.context, False)
    address = layer.source() if layer else given
    file, *options = address.split("|")
    # Any layer of a plan file stands for the plan, unless the user has filtered it.
    if file.lower().endswith(".gpkg") and not any(each.startswith("subset=") for each in options):
        try:
            return Proposal.of_file(PlanFile.open(file))
        except NotAPlanError:
            pass
    name = layer.name() if layer else ""
    if not name or (not isinstance(given, QgsVectorLayer) and os.path.isfile(given)):
        name = options[0].removeprefix("layername=") if options else Path(file).stem
    return _of_features(name, read_features(run, PROPOSALS, monitor, layer or given), run, monitor)


def _of_features(name: str, features: Features, run: Run, monitor: Monitor) -> Proposal:
    size = len(features.ids)
    is_open = [
        label_key(each) not in _NOT_OPEN for each in features.called("status") or [""] * size
    ]
    if not all(is_open):
        left_out = counted(is_open.count(False), "site")
        monitor.info(f"Not open in “{name}”, by the status closed or unused: {left_out}.")

    def column(*fields: str | None) -> list[Any]:
        found = (features.called(each) for each in fields if each)
        return list(compress(next(filter(None, found), [None] * size), is_open))

    text, point_of = run.values.text, PointOf(features.crs)
    return Proposal(
        name,
        column("site", text("SITE_ID"), text("EXISTING_SITE_ID")),
        [label_text(each) for each in column("site_name", "name", "title", "label")],
        np.reshape([point_of(each) for each in compress(features.geometries, is_open)], (-1, 2)),
        features.crs,
        _known_capacities(column(text("CAPACITY"), "capacity")),
    )


def _known_capacities(values: list[Any]) -> dict[int, float]:
    return {
        row: float(value)
        for row, value in enumerate(values)
        if isinstance(value, (int, float)) and value >= 0
    }
