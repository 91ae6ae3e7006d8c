"""The map tool that takes clicks on a plan's sites."""

from __future__ import annotations

import html
from typing import Any

from qgis.core import QgsFeatureRequest, QgsPointXY, QgsRectangle, QgsVectorLayer, QgsWkbTypes
from qgis.gui import QgsMapCanvas, QgsMapTool
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtWidgets import QToolTip

from .site_marks import SiteMarks

_REACH_PIXELS = 8


class SitePicker(QgsMapTool):
    """`picked` gives the sites under a click, the nearest first, and its point on the map."""

    picked = pyqtSignal(list, QgsPointXY)

    def __init__(self, canvas: QgsMapCanvas, marks: SiteMarks) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._marks = marks
        self._earlier_tool: QgsMapTool | None = None

    def flags(self) -> Any:
        """After editing, QGIS returns to the last tool without this flag, even a deleted one."""
        return QgsMapTool.Flag.EditTool

    def switch_on(self) -> None:
        if self.canvas().mapTool() is not self:
            self._earlier_tool = self.canvas().mapTool()
            self.canvas().setMapTool(self)

    def switch_off(self) -> None:
        """Gives the map back to the tool that had it, which is commonly Pan."""
        earlier, self._earlier_tool = self._earlier_tool, None
        if self.canvas().mapTool() is self and earlier is not None and not sip.isdeleted(earlier):
            self.canvas().setMapTool(earlier)
        self.canvas().unsetMapTool(self)

    def toggle_feature(self, layer: QgsVectorLayer, point: QgsPointXY) -> None:
        """Selects the polygon at this point of the map, or the point near it, or deselects it."""
        is_area = layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry
        width = self.canvas().mapUnitsPerPixel() * (0.01 if is_area else _REACH_PIXELS)
        around = self.toLayerCoordinates(layer, QgsRectangle.fromCenterAndSize(point, width, width))
        request = QgsFeatureRequest(around).setFlags(QgsFeatureRequest.Flag.ExactIntersect)
        clicked = {each.id() for each in layer.getFeatures(request)}
        layer.selectByIds(list(clicked ^ set(layer.selectedFeatureIds())))

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.picked.emit(self._near(event), event.mapPoint())

    def canvasMoveEvent(self, event: Any) -> None:
        near, sites = self._near(event), self._marks.sites
        text = f"<p>{html.escape(sites.names[near[0]])}</p>" if near and sites else ""
        QToolTip.showText(self.canvas().mapToGlobal(event.pixelPoint()), text, self.canvas())

    def _near(self, event: Any) -> list[int]:
        """Only sites that lie on top of the nearest one come with it."""
        point, pixel = event.mapPoint(), self.canvas().mapUnitsPerPixel()
        away = {site: place.distance(point) / pixel for site, place in self._marks.places.items()}
        reach = min(min(away.values(), default=0) + 1, _REACH_PIXELS)
        return sorted((site for site in away if away[site] <= reach), key=away.__getitem__)
