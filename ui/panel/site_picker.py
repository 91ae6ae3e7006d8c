"""Clicks on the map's sites, and the marks that show what they did."""

from __future__ import annotations

import contextlib
import html
import math
from typing import Any

from qgis.core import QgsCoordinateTransform, QgsCsException, QgsPointXY, QgsProject
from qgis.gui import QgsMapCanvas, QgsMapTool, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QToolTip

from .tools import Plan

_REACH_PIXELS = 14
_Icon = QgsVertexMarker.IconType
# Shape, size and colour. Each differs in shape, so that none rests on colour alone.
_LOOKS = {
    "opened": (_Icon.ICON_CROSS, 18, "#007a3d"),
    "closed": (_Icon.ICON_X, 16, "#c1121f"),
    "pinned": (_Icon.ICON_CIRCLE, 26, "#0050b3"),
    "barred": (_Icon.ICON_BOX, 20, "#000000"),
}


class SitePicker(QgsMapTool):
    """`picked` gives the sites under a click, the nearest first."""

    picked = pyqtSignal(list)

    def __init__(self, canvas: QgsMapCanvas) -> None:
        super().__init__(canvas)
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self._plan: Plan | None = None
        self._marks: dict[str, list[int]] = {}
        self._markers: list[QgsVertexMarker] = []
        self._places: dict[int, QgsPointXY] = {}
        self._earlier_tool: QgsMapTool | None = None
        canvas.destinationCrsChanged.connect(self._place)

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

    def show_plan(self, plan: Plan | None) -> None:
        self._plan, self._marks = plan, {}
        self._place()

    def mark(self, marks: dict[str, list[int]]) -> None:
        self._marks = marks
        while self._markers:
            sip.delete(self._markers.pop())
        for kind, sites in marks.items():
            icon, size, colour = _LOOKS[kind]
            for site in self._places.keys() & sites:
                for pen, width in (("white", 6), (colour, 3)):
                    marker = QgsVertexMarker(self.canvas())
                    marker.setCenter(self._places[site])
                    marker.setIconType(icon)
                    marker.setIconSize(size)
                    marker.setColor(QColor(pen))
                    marker.setPenWidth(width)
                    self._markers.append(marker)

    def canvasReleaseEvent(self, event: Any) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (sites := self._near(event)):
            self.picked.emit(sites)

    def canvasMoveEvent(self, event: Any) -> None:
        sites = self._near(event)
        name = self._plan.names[sites[0]] if sites and self._plan else ""
        text = f"<p>{html.escape(name)}</p>" if name else ""
        QToolTip.showText(self.canvas().mapToGlobal(event.pixelPoint()), text, self.canvas())

    def _near(self, event: Any) -> list[int]:
        """Only sites that lie on top of the nearest one come with it."""
        point, pixel = event.mapPoint(), self.canvas().mapUnitsPerPixel()
        away = {site: place.distance(point) / pixel for site, place in self._places.items()}
        reach = min(min(away.values(), default=0) + 1, _REACH_PIXELS)
        return sorted((site for site in away if away[site] <= reach), key=away.__getitem__)

    def _place(self) -> None:
        self._places = {}
        if self._plan is not None:
            target = self.canvas().mapSettings().destinationCrs()
            transform = QgsCoordinateTransform(self._plan.crs, target, QgsProject.instance())
            for site, (x, y) in enumerate(self._plan.points):
                with contextlib.suppress(QgsCsException):
                    if not math.isnan(x):
                        self._places[site] = transform.transform(QgsPointXY(x, y))
        self.mark(self._marks)
