"""The project's plans by name. Each is a group in the layer tree, whose layers share a file."""

from __future__ import annotations

import contextlib
import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsLayerTreeGroup
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QSizePolicy

from ...solver.errors import InputError
from ..plans.plan_file import PlanFile
from ..plans.project import add_plan, plans_in
from ..translate import tr
from .choices import Choices
from .folder import variants

# A plan's own layers stand in for these, which would only clutter its map.
DRAWN_INPUTS = "RESIDENTS", "SITES", "EXISTING_SITES", "TRACTS"
_IS_RUN = "fairsite/run"


class PlanList(QComboBox):
    """Follows the layer tree. `chosen` tells that `file` or its name is another."""

    chosen = pyqtSignal()

    def __init__(self, choices: Choices) -> None:
        super().__init__()
        self._choices, self._project = choices, choices.project
        self._hidden_inputs: set[str] = set()
        self.file: Path | None = None
        self.setToolTip(tr("The project's plans. Choose one to see it on the map."))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.activated.connect(self._choose)
        # The tree is looked at once a change is complete, as a moved group is briefly there twice.
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self.refresh)
        root = self._project.layerTreeRoot()
        for signal in (root.addedChildren, root.removedChildren, root.nameChanged):
            signal.connect(self._refresh_soon)

    def files(self) -> list[tuple[str, Path]]:
        """Each plan's name and file, the newest first."""
        return [(group.name(), file) for group, file in plans_in(self._project)]

    def new_name(self, wanted: str = "") -> str:
        numbered = (tr("Plan {}").format(number) for number in itertools.count(1))
        taken = {group.name() for group in self._project.layerTreeRoot().findGroups()}
        taken |= {name for name, _ in self.files()}
        return next(
            name for name in (variants(wanted) if wanted else numbered) if name not in taken
        )

    def open(self, file: Path) -> PlanFile:
        """Under its group's name, which the user may have changed in the layer tree too."""
        plan, name = PlanFile.open(file), next(name for name, own in self.files() if own == file)
        with contextlib.suppress(InputError):
            return plan if plan.name == name else plan.rename(name)
        return replace(plan, name=name)

    def add(self, plan: PlanFile) -> None:
        if plan.path not in [file for _, file in self.files()]:
            add_plan(plan, self._project)
        self.refresh(plan.path)
        self.put_on_map()

    def add_run(self, name: str, layer_ids: set[str], is_input: bool) -> None:
        """Gathers another tool's layers on top. QGIS may have loaded them out of sight.

        They take the plan's place on the map, unless they are an input for the next.
        """
        root, group = self._project.layerTreeRoot(), QgsLayerTreeGroup(name)
        nodes = [node for node in root.findLayers() if node.layerId() in layer_ids]
        group.insertChildNodes(0, [node.clone() for node in nodes])
        root.insertChildNode(0, group)
        for node in nodes:
            node.parent().removeChildNode(node)
        if not is_input and any(node.layer().isSpatial() for node in group.findLayers()):
            group.setCustomProperty(_IS_RUN, True)
            self.show_alone(group)
            self.refresh(keeps_choice=False)

    def rename(self, name: str) -> None:
        self._group().setName(name)
        self.refresh()

    def remove(self) -> None:
        group = self._group()
        self._project.removeMapLayers(group.findLayerIds())
        group.parent().removeChildNode(group)
        self.refresh()
        self.put_on_map()

    def put_on_map(self) -> None:
        """The chosen plan, or the inputs if nothing else is there."""
        if (group := self._group()) is not None:
            self.show_alone(group)
        elif not any(run.isVisible() for run in self._runs()):
            self._show_inputs(True)

    def show_alone(self, shown: QgsLayerTreeGroup | None = None) -> None:
        for group in self.groups():
            group.setItemVisibilityChecked(group is shown)
            # Closed first, as the Layers panel follows only a change.
            group.setExpanded(False)
            group.setExpanded(group is shown)
        self._show_inputs(False)

    def groups(self) -> list[QgsLayerTreeGroup]:
        """Those of the plans, and those of other tools' runs."""
        return [group for group, _ in plans_in(self._project)] + self._runs()

    def refresh(self, wanted: Path | None = None, keeps_choice: bool = True) -> None:
        """Keeps the choice if it can, and else takes the plan that is on the map.

        None is chosen while the map shows another tool's layers in its place.
        """
        earlier, plans = (self.file, self.currentText()), plans_in(self._project)
        files = [file for _, file in plans]
        on_map = [file for group, file in plans if group.isVisible()]
        options = [wanted, self.file if keeps_choice else None, *on_map]
        if not any(run.isVisible() for run in self._runs()):
            options += files
        self.file = next((each for each in options if each in files), None)
        self.clear()
        self.addItems([group.name() for group, _ in plans])
        self.setCurrentIndex(files.index(self.file) if self.file else -1)
        self.setEnabled(bool(plans))
        if (self.file, self.currentText()) != earlier:
            self.chosen.emit()

    def _runs(self) -> list[QgsLayerTreeGroup]:
        groups = self._project.layerTreeRoot().findGroups()
        return [group for group in groups if group.customProperty(_IS_RUN, False)]

    def _show_inputs(self, are_shown: bool) -> None:
        """Only those come back that were switched off here."""
        nodes = self._project.layerTreeRoot().findLayers()
        drawn = {self._choices[name] for name in DRAWN_INPUTS}
        self._hidden_inputs |= drawn & {node.layerId() for node in nodes if node.isVisible()}
        for node in nodes:
            if node.layerId() in self._hidden_inputs:
                node.setItemVisibilityChecked(are_shown)
        if are_shown:
            self._hidden_inputs = set()

    def _refresh_soon(self, *_: Any) -> None:
        self._later.start(0)

    def _choose(self, at: int) -> None:
        self.refresh(self.files()[at][1])
        self.put_on_map()

    def _group(self) -> Any:
        return next((group for group, file in plans_in(self._project) if file == self.file), None)
