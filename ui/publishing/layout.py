"""A plan's page as a print layout of a project, and that layout as a file."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import count
from pathlib import Path

from qgis.core import (
    QgsLayerTreeGroup,
    QgsLayoutExporter,
    QgsMapLayer,
    QgsPrintLayout,
    QgsProject,
    QgsVectorLayer,
)

from ..plans.plan_file import PlanFile
from ..plans.project import add_plan, plans_in
from .map_frame import MapLayers
from .page import SLIDE, Paper, make_page

ENDINGS = (".pdf", ".png", ".svg")
# A slide is then 2,560 by 1,440 pixels.
_SLIDE_DPI, _PRINT_DPI = 192, 300


def lay_out(
    plan: PlanFile, project: QgsProject, title: str, base: Sequence[QgsMapLayer], paper: Paper
) -> QgsPrintLayout:
    """The map shows what is ticked in the plan's group, which is added if the project lacks it."""
    group = next((each for each, file in plans_in(project) if _same(file, plan.path)), None)
    layers = _map_layers(group or add_plan(plan, project), base)
    sources = dict.fromkeys(name for *_, name in plan.sources)
    credits = dict.fromkeys(_credit(layer) for layer in base)
    foot = f"Data: {'; '.join(sources)}."
    if credits:
        foot += f" Base map: {'; '.join(credits)}."
    foot += f" {plan.made_by}"
    layout = make_page(project, plan.summary, title, foot, layers, paper, plan.unit == "mi")
    layout.renderContext().setDpi(_SLIDE_DPI if paper == SLIDE else _PRINT_DPI)
    names = (plan.name if number == 1 else f"{plan.name} ({number})" for number in count(1))
    layout.setName(next(name for name in names if not project.layoutManager().layoutByName(name)))
    return layout


def export(layout: QgsPrintLayout, path: Path) -> None:
    """In the format of the file's ending, which is one of ENDINGS."""
    exporter, ending = QgsLayoutExporter(layout), path.suffix.lower()
    success = QgsLayoutExporter.ExportResult.Success
    if ending == ".png":
        # exportToImage would try to georeference the file, and print GDAL's refusal.
        is_saved = exporter.renderPageToImage(0).save(str(path))
    elif ending == ".svg":
        is_saved = exporter.exportToSvg(str(path), exporter.SvgExportSettings()) == success
    else:
        is_saved = exporter.exportToPdf(str(path), exporter.PdfExportSettings()) == success
    if not is_saved:
        raise OSError(0, "QGIS could not export the page")


def _same(one: Path, other: Path) -> bool:
    return one.exists() and one.samefile(other)


def _map_layers(group: QgsLayerTreeGroup, base: Sequence[QgsMapLayer]) -> MapLayers:
    nodes = [
        node
        for node in group.findLayers()
        if isinstance(node.layer(), QgsVectorLayer) and node.layer().isSpatial()
    ]
    shown = [node.layer() for node in nodes if node.itemVisibilityChecked()]
    by_table = {node.layer().source().rpartition("layername=")[2]: node.layer() for node in nodes}
    # The user's base layers take the place of the tracts.
    outlines = map(by_table.get, ["wards"] if base else ["wards", "tracts"])
    ground = next((each for each in outlines if each is not None and each not in shown), None)
    return MapLayers(shown, by_table.get("sites"), ground, base)


def _credit(layer: QgsMapLayer) -> str:
    """Licences such as OpenStreetMap's ask for their line on every map."""
    return ", ".join(layer.metadata().rights()) or str(layer.name())
