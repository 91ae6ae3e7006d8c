"""fairsite:infer, the split of tract counts between groups as a tool of its own."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

from qgis.core import QgsProcessingContext

from ..host.translate import tr
from ..parameters.checks import check_input_parameters
from ..parameters.common import add_number
from ..parameters.inference import add_inference_parameters
from ..parameters.inputs import add_tract_table_parameters
from ..parameters.outputs import add_split_outputs
from ..run import Run
from .base import Algorithm


class Infer(Algorithm):
    def name(self) -> str:
        return "infer"

    def displayName(self) -> str:
        return tr("Infer rates by group")

    def shortDescription(self) -> str:
        return tr("Splits each tract's count between the groups that live there.")

    def tags(self) -> list[str]:
        return tr("ecological inference,census,disaggregate,split,PyEI,Goodman").split(",")

    def shortHelpString(self) -> str:
        return tr(
            "The census tells how many people of each group live in a tract, and how many have no "
            "car, but often not how many of each group have no car. This tool estimates that "
            "(ecological inference).\n"
            "You need tracts with a field for each group's people and one for the count. Each "
            "person must be in exactly one of the groups. A plain table will do, but polygons or "
            "points give a better split, and rates known for the city or county a better one "
            "still.\n"
            "For each tract and group you get an estimate, a 90% interval and hard bounds. Only "
            "the bounds are certain: the rest assumes that the differences between groups are "
            "much the same in all tracts.\n"
            "“Locate facilities” makes the same split by itself, or can take this tool's table."
        )

    def initAlgorithm(self, config: Any = None) -> None:
        add_tract_table_parameters(self)
        add_inference_parameters(self, split_table=False)
        add_number(
            self,
            "SEED",
            tr("Random seed"),
            tr("For PyEI's sampling. The other methods draw nothing at random."),
            0,
            integer=True,
            advanced=True,
        )
        add_split_outputs(self)

    def checkParameterValues(
        self, parameters: dict[str, Any], context: QgsProcessingContext
    ) -> tuple[bool, str]:
        valid, problem = super().checkParameterValues(parameters, context)
        if valid:
            problem = check_input_parameters(self, parameters, context, need_tracts=True) or ""
        return valid and not problem, problem

    def execute(self, run: Run) -> dict[str, Any]:
        from ..case.splitting import read_split
        from ..reading.read import read_tract_table
        from ..writing.outputs import REPORT, Outputs
        from ..writing.split_tables import write_split

        with Outputs(run) as outputs:
            tracts = read_tract_table(run, run.monitor.part(0, 0.1))
            split = read_split(run, tracts, run.monitor.part(0.1, 0.8))
            write_split(outputs, tracts, split)
            if outputs.wants(REPORT):
                from ...ui.reports.inference_report import inference_report
                from ..writing.about import describe_run

                shown = replace(split, table=replace(split.table, groups=tracts.group_labels))
                about, label = describe_run(run), tracts.high_cost_label
                outputs.add_report(
                    inference_report(shown, about, run.monitor, tracts.other_total, label)
                )
            return outputs.commit(run.monitor.part(0.9, 1))


ALGORITHM = Infer
