"""fairsite:matrix, the travel costs as a table."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext

from ..host.translate import tr
from ..parameters.checks import check_input_parameters
from ..parameters.common import add_field, add_sink, add_source
from ..parameters.inputs import add_notation_parameters
from ..parameters.travel import add_travel_parameters
from ..run import Run
from .base import Algorithm


class Matrix(Algorithm):
    def name(self) -> str:
        return "matrix"

    def displayName(self) -> str:
        return tr("Make a travel matrix")

    def shortDescription(self) -> str:
        return tr("Writes the cost of each trip from a resident to a site as a table.")

    def tags(self) -> list[str]:
        return tr("origin,destination,OD,travel time,distance,GTFS,transit,bus,routing").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "Prices the trip from every resident to every site as the planning tools do: in a "
            "straight line, along streets or by a timetable.\n"
            "Use the table to inspect the trips, or give it to any planning tool as its travel "
            "matrix, so that they are not routed again. It needs no fields chosen there, only the "
            "same id fields for the residents and the sites."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        places = tr("Points, or polygons, which count at a point on their surface.")
        add_source(self, "RESIDENTS", tr("Residents"), places)
        add_source(self, "SITES", tr("Sites"), places)
        add_source(
            self,
            "EXISTING_SITES",
            tr("A second layer of sites"),
            tr("For a study that keeps the sites open today in a layer of their own."),
            optional=True,
        )
        for name, label, layer in (
            ("RESIDENT_ID", tr("Resident id field"), "RESIDENTS"),
            ("SITE_ID", tr("Site id field"), "SITES"),
            ("EXISTING_SITE_ID", tr("Id field of the second layer of sites"), "EXISTING_SITES"),
        ):
            help_text = tr("Names the features in the table. Without it, the feature id is used.")
            add_field(self, name, label, help_text, layer)
        add_travel_parameters(self, for_plans=False)
        add_notation_parameters(self)
        add_sink(
            self,
            "OUTPUT",
            tr("Travel matrix"),
            tr(
                "A row per pair that can be reached: resident, site, cost and its unit, and "
                "high_cost where the high-cost people have trips of their own."
            ),
        )

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        is_valid, problem = super().checkParameterValues(parameters, context)
        if is_valid:
            problem = check_input_parameters(self, parameters, context, need_tracts=False) or ""
        return is_valid and not problem, problem

    def execute(self, run: Run) -> dict[str, Any]:
        from ..reading.read import read_inputs
        from ..writing.matrix_table import matrix_table
        from ..writing.outputs import Outputs

        with Outputs(run) as outputs:
            inputs = read_inputs(run, run.monitor.part(0, 0.7), need_tracts=False)
            outputs.add_table("OUTPUT", matrix_table(inputs, run.monitor))
            return outputs.commit(run.monitor.part(0.7, 1))


ALGORITHM = Matrix
