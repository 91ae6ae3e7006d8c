"""Tells when one of the project's layers would be read differently than before."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsMapLayer, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QObject, pyqtSignal, pyqtSlot

_SIGNALS = (
    "dataChanged", "layerModified", "afterRollBack", "afterCommitChanges", "updatedFields",
    "subsetStringChanged", "crsChanged",
)  # fmt: skip


class LayerEdits(QObject):
    """`edited` gives the layer's id."""

    edited = pyqtSignal(str)

    def __init__(self, project: QgsProject, parent: QObject) -> None:
        super().__init__(parent)
        self._watch(project.mapLayers().values())
        project.layersAdded.connect(self._watch)

    def _watch(self, layers: Iterable[QgsMapLayer]) -> None:
        for layer in layers:
            if isinstance(layer, QgsVectorLayer):
                for signal in _SIGNALS:
                    getattr(layer, signal).connect(self._tell)

    @pyqtSlot()
    def _tell(self) -> None:
        self.edited.emit(self.sender().id())
