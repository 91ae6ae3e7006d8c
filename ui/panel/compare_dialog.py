"""Asks which plans to set side by side, and for a rival's list."""

from __future__ import annotations

import contextlib
from pathlib import Path
from typing import Any

from qgis.core import QgsFeatureRequest, QgsMapLayerProxyModel, QgsVectorLayer
from qgis.gui import QgsMapLayerComboBox
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import (
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QLabel,
    QListWidget,
    QListWidgetItem,
    QVBoxLayout,
    QWidget,
)

from ...solver.errors import InputError
from ..plans.plan_file import PlanFile
from ..translate import tr

_ALL_OPEN, _TO_ADD, _TO_CLOSE = range(3)


class CompareDialog(QDialog):
    """`plans` has each plan's name and file, the newest first. They are compared oldest first."""

    def __init__(self, plans: list[tuple[str, Path]], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Compare Plans"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.ticks, self.rival, self.lists = QListWidget(), QgsMapLayerComboBox(), QComboBox()
        self._items = {file: QListWidgetItem(name, self.ticks) for name, file in reversed(plans)}
        for file, item in self._items.items():
            item.setCheckState(Qt.CheckState.Checked if _differs(file) else Qt.CheckState.Unchecked)
        self.rival.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer)
        self.rival.setAllowEmptyLayer(True)
        self.rival.setCurrentIndex(0)
        self.lists.addItem(tr("It has every site that would be open"))
        self.lists.addItem(tr("It has only the sites to add"))
        self.lists.addItem(tr("It has only the sites to close"))
        kinds = QDialogButtonBox.StandardButton
        buttons = QDialogButtonBox(kinds.Ok | kinds.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        layout = QVBoxLayout(self)
        for widget in (
            QLabel(tr("Score these beside today, on the data that the steps now have:")),
            self.ticks,
            QLabel(tr("And a layer with a rival proposal:")),
            self.rival,
            self.lists,
            buttons,
        ):
            layout.addWidget(widget)

    @property
    def has_changes(self) -> bool:
        return bool(self.lists.currentIndex() != _ALL_OPEN)

    def plans(self) -> list[Path]:
        ticked = Qt.CheckState.Checked
        return [file for file, item in self._items.items() if item.checkState() == ticked]

    def rivals(self) -> list[Any]:
        layer = self.rival.currentLayer()
        if layer is None:
            return []
        return [_as_closures(layer) if self.lists.currentIndex() == _TO_CLOSE else layer.id()]


def _differs(file: Path) -> bool:
    """Whether the plan can be read, and is another than today, which every comparison has."""
    with contextlib.suppress(InputError):
        figures = PlanFile.open(file).figures
        return bool(figures.get("SITES_OPENED") or figures.get("SITES_CLOSED"))
    return False


def _as_closures(layer: QgsVectorLayer) -> QgsVectorLayer:
    """A copy whose field “status” says “closed” in every row, which is how the tool is told."""
    others = [name for name in layer.fields().names() if name.lower() != "status"]
    copy = layer.materialize(QgsFeatureRequest().setSubsetOfAttributes(others, layer.fields()))
    status = QgsVectorLayer("None?field=status:string", "", "memory").fields().at(0)
    copy.addExpressionField("'closed'", status)
    return copy
