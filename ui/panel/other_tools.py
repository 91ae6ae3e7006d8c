"""Hands the panel's choices and plans to the other tools, and shows what they give."""

from __future__ import annotations

from pathlib import Path
from typing import Any, Callable

from qgis.core import QgsProcessingOutputLayerDefinition

from ..plans.plan_file import PlanFile
from ..translate import tr
from .choices import Choices
from .compare_dialog import CompareDialog
from .likely_fields import margin_of
from .plan_list import DRAWN_INPUTS
from .plan_page import PlanPage
from .steps import Values
from .tools import Job, Level, Tools

_PAGES = "OUTPUT_REPORT", "OUTPUT_PAGE"
# The draws of the stability test take the high-cost factor this many times lower and higher.
_FACTOR_RANGE = 2


class OtherTools:
    """A run's files go in the plans' folder, and its layers in a group on top of the map."""

    def __init__(self, tools: Tools, choices: Choices, page: PlanPage) -> None:
        self._tools, self._choices, self._page = tools, choices, page
        self._project = choices.project

    def hand_over(self, tool: str) -> None:
        """Opens the tool's dialog, filled in."""
        proposed = self._uncertainty() if tool == "stability" else {}
        name = self._page.list.new_name(self._tools.others()[tool])
        self._open_dialog(tool, name, proposed | self._choices.parameters() | {"PLAN_NAME": name})

    def publish(self) -> None:
        left_out = {own for group in self._page.list.groups() for own in group.findLayerIds()}
        left_out |= {self._choices[name] for name in DRAWN_INPUTS}
        shown = self._project.layerTreeRoot().checkedLayers()
        base = [each.id() for each in shown if each.isSpatial() and each.id() not in left_out]
        parameters = {"PLAN": str(self._page.list.file), "BASE_LAYERS": base}
        self._open_dialog("publish", self._page.list.currentText(), parameters)

    def compare(self) -> None:
        dialog = CompareDialog(self._page.list.files(), self._page)
        dialog.accepted.connect(lambda: self._compare(dialog))
        dialog.open()

    def spread_candidates(self, then: Callable[[], None]) -> None:
        """Makes candidate sites wherever people live, and chooses them."""
        self._run("candidates", tr("Anywhere people live"), {}, then)

    def _compare(self, dialog: CompareDialog) -> None:
        with self._page.telling_errors():
            # Opening a plan gives its file the name that it has in the list.
            files = [str(self._page.list.open(file).path) for file in dialog.plans()]
            proposals = {"PROPOSALS": files + dialog.rivals(), "CHANGES_ONLY": dialog.has_changes}
            self._run("proposals", tr("Comparison"), proposals)

    def _run(
        self, tool: str, name: str, more: Values, then: Callable[[], None] = lambda: None
    ) -> None:
        def land(job: Job) -> None:
            earlier = set(self._project.mapLayers())
            job.load_layers()
            self._land(tool, name, earlier, job.results or {})
            then()

        with self._page.telling_errors():
            name = self._page.list.new_name(name)
            parameters = self._choices.parameters() | more | self._outputs(tool, name)
            self._page.running.start(self._tools.run(tool, parameters), land)

    def _open_dialog(self, tool: str, name: str, parameters: Values) -> None:
        with self._page.telling_errors():
            earlier = set(self._project.mapLayers())
            results = self._tools.open_dialog(tool, parameters | self._outputs(tool, name))
            self._land(tool, name, earlier, results)

    def _land(self, tool: str, name: str, earlier: set[str], results: Values) -> None:
        """Puts in sight what a tool has made. `earlier` has the layers from before it."""
        added = set(self._project.mapLayers()) - earlier
        if added and tool != "publish":
            self._page.list.add_run(name, added, is_input=tool == "candidates")
        if added and tool == "candidates":
            self._choose_candidates(added.pop())
        if results.get("OUTPUT_PLAN"):
            self._page.list.add(PlanFile.open(results["OUTPUT_PLAN"]))
        for page in (Path(results[each]) for each in _PAGES if results.get(each)):
            self._tools.open_page(page)
            notes = [tr("“{name}” is done. Its files are in {folder}.")]
            if results.get("LAYOUT"):
                notes.append(tr("To edit the page, open “{layout}” under Project > Layouts."))
            note = " ".join(notes).format(
                name=name, folder=page.parent, layout=results.get("LAYOUT")
            )
            self._page.tell([(Level.INFO, note)])

    def _choose_candidates(self, layer_id: str) -> None:
        marked_today = self._choices["EXISTING"]
        self._choices.set("SITES", layer_id)
        self._choices.set("SITE_ID", "id")
        if marked_today:
            self._choices.remark(
                tr("These candidates mark no site as open today. Choose a layer of those.")
            )

    def _outputs(self, tool: str, name: str) -> Values:
        definitions, outputs = self._tools.outputs(tool), {}
        files = self._page.folder.new_files(name, list(map(_ending, definitions)))
        for each, file in zip(definitions, map(str, files)):
            loaded = QgsProcessingOutputLayerDefinition(file, self._project)
            outputs[each.name()] = loaded if each.type() == "sink" else file
        return outputs

    def _uncertainty(self) -> Values:
        """The count's margin of error, and a range of factors where the factor is used."""
        choices = self._choices
        proposed: Values = {}
        if (tracts := choices.layer("TRACTS")) is not None and choices["COUNT"]:
            proposed["COUNT_MARGIN"] = margin_of(choices["COUNT"], tracts.fields().names())
        given = choices.parameters()
        if "TRACTS" in given and not {"HIGH_COST_MODE", "MATRIX_HIGH_COST"} & given.keys():
            factor = choices["HIGH_COST_FACTOR"]
            proposed["FACTOR_LOW"] = max(1, factor / _FACTOR_RANGE)
            proposed["FACTOR_HIGH"] = factor * _FACTOR_RANGE
        return {name: value for name, value in proposed.items() if value}


def _ending(output: Any) -> str:
    """Such as “ - report.html” for OUTPUT_REPORT."""
    part = output.name().removeprefix("OUTPUT").replace("_", " - ", 1).lower()
    return f"{part}.{'gpkg' if output.type() == 'sink' else output.defaultFileExtension()}"
