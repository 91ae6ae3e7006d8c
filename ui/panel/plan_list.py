"""The project's plans by name. Each is a group in the layer tree, whose layers share a file."""

from __future__ import annotations

import contextlib
import itertools
from dataclasses import replace
from pathlib import Path
from typing import Any

from qgis.core import QgsProject
from qgis.PyQt.QtCore import QTimer, pyqtSignal
from qgis.PyQt.QtWidgets import QComboBox, QSizePolicy

from ...solver.errors import InputError
from ..plans.plan_file import PlanFile
from ..plans.project import add_plan, plans_in, show_only
from ..translate import tr
from .folder import variants

IS_RUN = "fairsite/run"


class PlanList(QComboBox):
    """Follows the layer tree. `chosen` tells that `file` or its name is another."""

    chosen = pyqtSignal()

    def __init__(self, project: QgsProject) -> None:
        super().__init__()
        self._project = project
        self.file: Path | None = None
        self.setToolTip(tr("The project's plans. Choose one to see it on the map."))
        self.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.activated.connect(self._choose)
        # The tree is looked at once a change is complete, as a moved group is briefly there twice.
        self._later = QTimer(self)
        self._later.setSingleShot(True)
        self._later.timeout.connect(self.refresh)
        root = project.layerTreeRoot()
        for signal in (root.addedChildren, root.removedChildren, root.nameChanged):
            signal.connect(self._refresh_soon)

    def files(self) -> list[tuple[str, Path]]:
        """Each plan's name and file, the newest first."""
        return [(group.name(), file) for group, file in plans_in(self._project)]

    def new_name(self, wanted: str = "") -> str:
        numbered = (tr("Plan {}").format(number) for number in itertools.count(1))
        taken = {group.name() for group in self._project.layerTreeRoot().findGroups()}
        taken |= {name for name, _ in self.files()}
        return next(name for name in (variants(wanted) if wanted else numbered) if name not in taken)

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

    def rename(self, name: str) -> None:
        self._group().setName(name)
        self.refresh()

    def remove(self) -> None:
        group = self._group()
        self._project.removeMapLayers(group.findLayerIds())
        group.parent().removeChildNode(group)
        self.refresh()
        self.put_on_map()

    def put_on_map(self, is_shown: bool = True) -> None:
        if group := self._group():
            for run in self.other_runs():
                run.setItemVisibilityChecked(False)
                run.setExpanded(False)
            show_only(group)
            group.setItemVisibilityChecked(is_shown)

    def other_runs(self) -> list[Any]:
        """The groups with the layers of a comparison or of another tool."""
        groups = self._project.layerTreeRoot().findGroups()
        return [group for group in groups if group.customProperty(IS_RUN, False)]

    def refresh(self, wanted: Path | None = None) -> None:
        """Keeps the choice if it can, and else takes the plan that is on the map."""
        earlier, plans = (self.file, self.currentText()), plans_in(self._project)
        files = [file for _, file in plans]
        on_map = [file for group, file in plans if group.isVisible()]
        self.file = next((each for each in (wanted, self.file, *on_map, *files) if each in files), None)
        self.clear()
        self.addItems([group.name() for group, _ in plans])
        self.setCurrentIndex(files.index(self.file) if self.file else -1)
        self.setEnabled(bool(plans))
        if (self.file, self.currentText()) != earlier:
            self.chosen.emit()

    def _refresh_soon(self, *_: Any) -> None:
        self._later.start(0)

    def _choose(self, at: int) -> None:
        self.refresh(self.files()[at][1])
        self.put_on_map()

    def _group(self) -> Any:
        return next((group for group, file in plans_in(self._project) if file == self.file), None)
