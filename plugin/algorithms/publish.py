"""fairsite:publish, which turns a plan file into one page and a workbook."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis import utils
from qgis.core import (
    QgsMapLayer,
    QgsProcessing,
    QgsProcessingAlgorithm,
    QgsProcessingOutputString,
    QgsProcessingParameterFile,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterMultipleLayers,
    QgsProject,
)

from ...solver.errors import InputError
from ..host.translate import tr
from ..packages import needs
from ..parameters.common import add, add_choice, add_text
from ..run import Run
from .base import Algorithm

PAGE, WORKBOOK = "OUTPUT_PAGE", "OUTPUT_WORKBOOK"


class Publish(Algorithm):
    def name(self) -> str:
        return "publish"

    def displayName(self) -> str:
        return tr("Publish a plan")

    def shortDescription(self) -> str:
        return tr("Makes one page for a director, a slide, and a workbook.")

    def shortHelpString(self) -> str:
        return tr(
            "Turns a plan file into one page that stands alone: the question, the decision, the "
            "map, the key figures by group, the assumptions and the sources.\n"
            "The page is a print layout. In QGIS it is added to the project, where you can edit "
            "it under Project > Layouts, and its map shows what is ticked in the plan's group.\n"
            "The workbook has sheets for the sites, the groups, the wards and the assignments."
        )

    def tags(self) -> list[str]:
        return tr("page,print,layout,pdf,slide,workbook,excel,xlsx,export").split(",")

    def flags(self) -> Any:
        # A layout belongs to the project, and so to the main thread.
        return super().flags() | QgsProcessingAlgorithm.Flag.FlagNoThreading

    def initAlgorithm(self, config: Any = None) -> None:
        add(
            self,
            QgsProcessingParameterFile("PLAN", tr("Plan file"), extension="gpkg"),
            tr("As saved by the panel, or as OUTPUT_PLAN of locate or evaluate."),
        )
        add_text(self, "TITLE", tr("Title"), tr("If empty, the question that the plan answers."))
        layers = QgsProcessingParameterMultipleLayers(
            "BASE_LAYERS", tr("Base layers"), QgsProcessing.SourceType.TypeMapLayer, optional=True
        )
        add(self, layers, tr("Drawn beneath the plan in their own styles, the first on top."))
        add_choice(
            self,
            "PAGE_SIZE",
            tr("Page size"),
            tr("Automatic is a slide for a PNG file. Otherwise it is A4, or Letter with miles."),
            [tr("Automatic"), "A4", tr("Letter"), tr("Slide (16:9)")],
        )
        for name, label, formats, help_text in (
            (
                PAGE,
                tr("Page"),
                "PDF files (*.pdf);;PNG files (*.png);;SVG files (*.svg)",
                tr("PDF, PNG or SVG, by the file's ending."),
            ),
            (WORKBOOK, tr("Workbook"), "Excel files (*.xlsx)", tr("The plan's tables, as XLSX.")),
        ):
            file = QgsProcessingParameterFileDestination(name, label, formats, optional=True)
            add(self, file, help_text)
        self.addOutput(QgsProcessingOutputString("LAYOUT", tr("Name of the layout that was added")))

    def packages(self, parameters: dict[str, Any]) -> list[needs.Package]:
        packages = super().packages(parameters)
        return [*packages, needs.OPENPYXL] if parameters.get(WORKBOOK) else packages

    def execute(self, run: Run) -> dict[str, Any]:
        from ...ui.plans.plan_file import PlanFile
        from ...ui.publishing.layout import ENDINGS, export, lay_out
        from ...ui.publishing.page import A4, LETTER, SLIDE
        from ..writing.outputs import Outputs

        plan = PlanFile.open(self.parameterAsFile(run.parameters, "PLAN", run.context))
        title = run.values.text("TITLE") or plan.summary.title
        ending = self._ending(run, PAGE, ENDINGS)
        self._ending(run, WORKBOOK, (".xlsx",))
        usual = SLIDE if ending == ".png" else LETTER if plan.unit == "mi" else A4
        paper = (usual, A4, LETTER, SLIDE)[run.values.choice("PAGE_SIZE")]
        has_window = utils.iface is not None and run.context.project() is not None
        project = run.context.project() if has_window else QgsProject()

        with Outputs(run) as outputs:
            if not (has_window or outputs.wants(PAGE) or outputs.wants(WORKBOOK)):
                raise InputError(f"There is nothing to write. Give {PAGE}, {WORKBOOK} or both.")
            if outputs.wants(WORKBOOK):
                from ...ui.publishing.workbook import write_workbook

                outputs.add_file(
                    WORKBOOK, lambda path, monitor: write_workbook(path, plan, title, monitor)
                )
            layout = lay_out(plan, project, title, self._base_layers(run, project), paper)
            outputs.add_file(PAGE, lambda path, _: export(layout, path))
            results = {
                **outputs.commit(run.monitor),
                "LAYOUT": layout.name() if has_window else None,
            }
        # Also without a window, so that the layout is deleted before its layers.
        project.layoutManager().addLayout(layout)
        if has_window:
            run.monitor.info(f"The page is under Project > Layouts, as “{layout.name()}”.")
        else:
            project.clear()
        return results

    def _ending(self, run: Run, name: str, endings: tuple[str, ...]) -> str:
        if not run.parameters.get(name):
            return ""
        ending = Path(self.parameterAsFileOutput(run.parameters, name, run.context)).suffix.lower()
        if ending not in endings:
            raise InputError(
                f"{run.values.label(name)} cannot be saved as “{ending}”. End the file's name in "
                f"{' or '.join(endings)}."
            )
        return ending

    def _base_layers(self, run: Run, project: QgsProject) -> list[QgsMapLayer]:
        from ...ui.layers.symbols import make_quiet

        layers = self.parameterAsLayerList(run.parameters, "BASE_LAYERS", run.context)
        store = run.context.temporaryLayerStore()
        for layer in layers:
            if store.mapLayer(layer.id()) is not None:
                # It was opened from a file, and QGIS gives one without a style a random colour.
                if not layer.loadDefaultStyle()[1]:
                    make_quiet(layer)
                project.addMapLayer(store.takeMapLayer(layer))
        return list(layers)


ALGORITHM = Publish
