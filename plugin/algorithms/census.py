"""fairsite:census, from a table as it was downloaded to a layer that the other tools take."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingParameterFile

from ..host.translate import tr
from ..parameters.common import add, add_field, add_sink, add_source, add_text
from ..parameters.inputs import add_notation_parameters
from ..run import Run
from .base import Algorithm

_FIELDS_LISTED = 60


class Census(Algorithm):
    def name(self) -> str:
        return "census"

    def displayName(self) -> str:
        return tr("Prepare a census table")

    def shortDescription(self) -> str:
        return tr("Turns a table as it was downloaded into a clean layer, joined to its areas.")

    def tags(self) -> list[str]:
        return tr("census,ACS,NHGIS,tidycensus,Nomis,import,join,pivot,CSV,Excel").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Give a census table as you downloaded it: from data.census.gov or its API, NHGIS, "
            "tidycensus, Nomis or another office. It may have a field per variable or a row per "
            "variable. Titles, notes and rows of totals are left out.\n"
            "You get a row per area, with its code in the field area_id and its figures as "
            "numbers. Each field has a plain name, and its label as its alias.\n"
            "With a layer of areas, each row gets its shape, and the result can be the residents "
            "or the tracts of “Locate facilities”. To add a second table, give the first result "
            "as its areas."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        add(
            self,
            QgsProcessingParameterFile("TABLE", tr("Census table")),
            tr("A CSV, text or ZIP file, a workbook, or the JSON of the Census Bureau's API."),
        )
        add_source(
            self,
            "AREAS",
            tr("Areas"),
            tr("Polygons or points with the areas' codes. Their fields are kept."),
            optional=True,
        )
        add_field(
            self,
            "AREA_ID",
            tr("Field with the areas' codes"),
            tr("Leave it empty to have it recognised."),
            "AREAS",
        )
        add_notation_parameters(self, advanced=False)
        for name, label, help_text in (
            (
                "TABLE_ID",
                tr("The table's field with the areas' codes"),
                tr(
                    "Leave it empty to have it recognised. For a code in parts, name its fields in "
                    "order, separated by semicolons."
                ),
            ),
            (
                "VARIABLES",
                tr("Keep only these variables"),
                tr("Parts of their names or labels, separated by semicolons."),
            ),
            (
                "SHEET",
                tr("Sheet, or file in the archive"),
                tr("Its name or a word of it, where there are several tables."),
            ),
        ):
            add_text(self, name, label, help_text, advanced=True)
        add_sink(
            self,
            "OUTPUT",
            tr("Census areas"),
            tr("A row per area: area_id, the fields of the areas, and those of the table."),
        )

    def execute(self, run: Run) -> dict[str, Any]:
        from ...solver.tables.census.read import read_census
        from ..reading.archives import codebook
        from ..reading.source import need_source, open_source
        from ..writing.census_layer import census_table, keep_labels
        from ..writing.outputs import Outputs

        with Outputs(run) as outputs:
            source, areas = need_source(run, "TABLE"), open_source(run, "AREAS")
            file = run.values.file("TABLE")[0]
            book = codebook(file) if file else ""
            census = read_census(source, areas, book, run.monitor.part(0, 0.7))
            table, labels = census_table(census)
            for field in census.figures[:_FIELDS_LISTED]:
                if field.label != field.name:
                    run.monitor.info(f"{field.name}: {field.label}")
            outputs.add_table("OUTPUT", table)
            written = outputs.commit(run.monitor.part(0.7, 1))
        if "OUTPUT" in written:
            keep_labels(run, written["OUTPUT"], labels)
        return written


ALGORITHM = Census
