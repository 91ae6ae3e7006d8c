"""Writes a plan file, which ui/plans/plan_file.py reads."""

from __future__ import annotations

import contextlib
import json
import math
import os
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingUtils,
    QgsVectorFileWriter,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt import sip
from qgis.PyQt.QtXml import QDomDocument

from ...solver.monitor import Monitor
from ...ui import words
from ...ui.goal_words import GoalWords
from ...ui.layers.loading import Style
from ...ui.plans.plan_file import FORMAT, RECORD_TABLE, Record
from ...ui.reports.summary import Summary
from ..host.compat import make_field
from ..run import Run
from .about import describe_run
from .destinations import source_of
from .formats import Format
from .outputs import Outputs, fill, index_is_slow
from .plan_layers import Layer, PlanLayers
from .table import Column, Table, texts
from .wholeness import holds_rows

PLAN = "OUTPUT_PLAN"


def add_plan_file(
    run: Run,
    outputs: Outputs,
    layers: PlanLayers,
    figures: dict[str, Any],
    summary: Summary,
    report: str,
) -> None:
    contents = _contents(layers, summary)
    titles = {name: title for name, (title, _) in contents.items()}
    record = _record(run, layers, figures, summary, titles)
    entries = {"format": FORMAT, **asdict(record), "report": report}
    tables = {name: table for name, (_, (table, _)) in contents.items()}
    tables["layer_styles"] = _styles_table({name: layer for name, (_, layer) in contents.items()})
    # Last, so that a file that was cut short is no plan file.
    tables[RECORD_TABLE] = Table(
        [texts("key", list(entries)), texts("value", list(map(json.dumps, entries.values())))]
    )

    def write(path: Path, monitor: Monitor) -> None:
        for name, table in tables.items():
            _add_table(path, name, table, run.context, monitor)

    def is_whole(path: Path) -> bool:
        return all(holds_rows(path, len(tables[name]), name) for name in (*titles, RECORD_TABLE))

    outputs.add_file(PLAN, write, is_whole)


def _contents(layers: PlanLayers, summary: Summary) -> dict[str, tuple[str, Layer]]:
    """Each table that has rows, with its title. The map's top layer comes first."""
    contents = {"sites": (words.capital(summary.sites_word), layers.open_and_closed_sites)}
    if layers.findings.chosen:
        contents["candidates"] = "Unused candidates", layers.unused_sites
    contents["unserved"] = "Unserved residents", layers.unserved
    contents["lines"] = "Assignments", layers.lines
    if not np.isnan(layers.case.inputs.residents.points).all():
        contents["areas"] = "Service areas", layers.areas
    contents["access"] = "Trips of the residents", layers.access
    contents["wards"] = "Travel by ward", layers.wards
    contents["tracts"] = "Tract rates", layers.tracts
    contents["groups"] = "Travel by group", layers.everyone_and_groups
    contents["budgets"] = "Split by tract and group", layers.budgets
    return {name: (title, layer) for name, (title, layer) in contents.items() if len(layer[0])}


def _record(
    run: Run, layers: PlanLayers, figures: dict[str, Any], summary: Summary, titles: dict[str, str]
) -> Record:
    about, unit = describe_run(run), layers.case.inputs.cost_unit
    goal = GoalWords.of(layers.case.problem, unit).by_people
    standard = "" if goal.objective.standard is None else goal.standard
    tool = run.algorithm.name()
    given = [each for each in run.values.definitions if run.values.given(each.name())]
    inputs = [each.name() for each in given if each.type() in ("source", "file")]
    return Record(
        name=summary.name,
        tool="what-if" if tool == "locate" and not layers.findings.chosen else tool,
        made_by=about.made_by,
        unit=unit,
        goal={"heading": goal.heading, "is_share": goal.is_share, "standard": standard},
        figures={name: _for_json(value) for name, value in figures.items()},
        warnings=list(about.warnings),
        brief=asdict(summary),
        titles=titles,
        settings=about.settings,
        values={each.name(): _value(run, each) for each in given if each.name() not in inputs},
        inputs={name: _input(run, name) for name in inputs},
    )


def _for_json(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _value(run: Run, definition: Any) -> Any:
    name, kind = definition.name(), definition.type()
    if kind == "field" and definition.allowMultiple():
        return run.values.texts(name)
    if kind not in ("number", "enum", "boolean"):
        return run.values.text(name)
    value = run.values.chosen(name)
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _input(run: Run, parameter: str) -> dict[str, str]:
    address, layer = source_of(run, parameter), run.parameters[parameter]
    if not isinstance(layer, QgsVectorLayer):
        given = layer if isinstance(layer, str) else address
        layer = QgsProcessingUtils.mapLayerFromString(given, run.context, False)
    file, bar, options = address.partition("|")
    relative = ""
    if os.path.exists(file):
        address = os.path.abspath(file) + bar + options
        with contextlib.suppress(ValueError):  # On Windows, it may lie on another drive.
            folder = os.path.dirname(os.path.abspath(run.values.text(PLAN) or ""))
            relative = Path(os.path.relpath(file, folder)).as_posix() + bar + options
    return {
        "name": layer.name() if layer else Path(file).stem,
        "address": address,
        "relative": relative,
        "layer_id": layer.id() if layer else "",
    }


def _styles_table(layers: dict[str, Layer]) -> Table:
    """The table in which QGIS looks for each layer's default style."""
    styles = {
        name: _as_qml(table, style)
        for name, (table, style) in layers.items()
        if style is not None and table.geometries is not None
    }
    names, blank = list(styles), [""] * len(styles)
    return Table(
        [
            texts("f_table_catalog", blank),
            texts("f_table_schema", blank),
            texts("f_table_name", names),
            texts("f_geometry_column", ["geom"] * len(names)),
            texts("styleName", names),
            texts("styleQML", list(styles.values())),
            Column(make_field("useAsDefault", bool), [True] * len(names)),
            *(texts(name, blank) for name in ("styleSLD", "description", "owner", "ui")),
            texts("update_time", [None] * len(names)),
        ]
    )


def _as_qml(table: Table, style: Style) -> str:
    """Styled on an empty stand-in, as QGIS would hold the file open once it had loaded it."""
    # Not by createMemoryLayer: PyQt hears late that a layer made by QGIS has gone in this thread,
    # and then takes the next one at its address for deleted.
    shape = QgsWkbTypes.displayString(table.geometry_type)
    layer = QgsVectorLayer(f"{shape}?crs=EPSG:4326", "", "memory")
    style(layer)
    document = QDomDocument()
    layer.exportNamedStyle(document)
    return str(document.toString())


def _add_table(
    path: Path, name: str, table: Table, context: QgsProcessingContext, monitor: Monitor
) -> None:
    options = QgsVectorFileWriter.SaveVectorOptions()
    options.driverName, options.fileEncoding, options.layerName = "GPKG", "UTF-8", name
    # A later version would make an older QGIS warn that it may not be able to read the file.
    options.datasourceOptions = ["VERSION=1.2"]
    if path.exists():
        options.actionOnExistingFile = (
            QgsVectorFileWriter.ActionOnExistingFile.CreateOrOverwriteLayer
        )
    if index_is_slow(path, table):
        options.layerOptions = ["SPATIAL_INDEX=NO"]
    layout = table.fields(Format()), table.geometry_type, table.crs
    writer = QgsVectorFileWriter.create(str(path), *layout, context.transformContext(), options)
    try:
        if writer.errorMessage():
            raise QgsProcessingException(writer.errorMessage())
        fill(writer, table, Format(), monitor)
    finally:
        sip.delete(writer)  # Deleting a writer is the only way to close its file.
