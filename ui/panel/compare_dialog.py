"""Asks which plans to set side by side."""

from __future__ import annotations

from pathlib import Path

from qgis.core import QgsMapLayerProxyModel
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

from ..translate import tr


class CompareDialog(QDialog):
    """`plans` has each plan's name and file, the newest first. They are compared oldest first."""

    def __init__(self, plans: list[tuple[str, Path]], parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle(tr("Compare Plans"))
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self._files = [file for _, file in reversed(plans)]
        self.ticks, self.rival = QListWidget(), QgsMapLayerComboBox()
        for name, _ in reversed(plans):
            QListWidgetItem(name, self.ticks).setCheckState(Qt.CheckState.Checked)
        self.rival.setFilters(QgsMapLayerProxyModel.Filter.VectorLayer)
        self.rival.setAllowEmptyLayer(True)
        self.rival.setCurrentIndex(0)
        self.lists = QComboBox()
        self.lists.addItems(
            [tr("It has every site that would be open"), tr("It has only the sites to add")]
        )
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

    def plans(self) -> list[Path]:
        ticked = Qt.CheckState.Checked
        return [
            file
            for at, file in enumerate(self._files)
            if self.ticks.item(at).checkState() == ticked
        ]

    def layer_ids(self) -> list[str]:
        layer = self.rival.currentLayer()
        return [] if layer is None else [layer.id()]
