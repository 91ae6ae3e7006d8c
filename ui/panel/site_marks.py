"""Marks on the map that show which sites open, close, are pinned or are barred."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Collection, Iterable, Mapping

from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas, QgsRubberBand, QgsVertexMarker
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QObject
from qgis.PyQt.QtGui import QColor

from .tools import Sites

_MANY_SITES = 200
_Icon = QgsVertexMarker.IconType
# Shape, size and colour. Each differs in shape, so that none rests on colour alone.
_LOOKS = {
    "opened": (_Icon.ICON_CROSS, 18, "#007a3d"),
    "closed": (_Icon.ICON_X, 16, "#c1121f"),
    "kept": (_Icon.ICON_BOX, 4, "#37474f"),
    "pinned": (_Icon.ICON_CIRCLE, 26, "#0050b3"),
    "barred": (_Icon.ICON_BOX, 20, "#000000"),
}


class SiteMarks(QObject):
    """`places` has each site's point on the map, by its number."""

    def __init__(self, canvas: QgsMapCanvas, parent: QObject) -> None:
        super().__init__(parent)
        self._canvas = canvas
        self.sites: Sites | None = None
        self.places: dict[int, QgsPointXY] = {}
        self._marks: Mapping[str, Collection[int]] = {}
        self._markers: list[QgsVertexMarker] = []
        self._guides: list[QgsRubberBand] = []
        canvas.destinationCrsChanged.connect(self._place)

    def show_sites(self, sites: Sites | None) -> None:
        if sites is not self.sites:
            self.sites, self._marks = sites, {}
            self._place()

    def mark(self, marks: Mapping[str, Collection[int]]) -> None:
        if marks != self._marks:
            self._marks = marks
            self._draw()

    def show_guides(self, sites: Iterable[int] = (), blocks: QgsVectorLayer | None = None) -> None:
        """Shows what the plan's map leaves out: these sites, and the selection among `blocks`."""
        while self._guides:
            sip.delete(self._guides.pop())
        if blocks is not None and blocks.selectedFeatureCount():
            shapes = [each.geometry() for each in blocks.selectedFeatures()]
            self._guide(QgsGeometry.collectGeometry(shapes), blocks, QColor(255, 255, 0, 170))
        if points := [self.places[site] for site in sites if site in self.places]:
            self._guide(QgsGeometry.fromMultiPointXY(points), None, QColor("white"))

    def _guide(self, shape: QgsGeometry, layer: QgsVectorLayer | None, fill: QColor) -> None:
        band = QgsRubberBand(self._canvas, shape.type())
        band.setIconSize(6 if len(self.places) < _MANY_SITES else 3)
        band.setFillColor(fill)
        band.setStrokeColor(QColor("#444444"))
        band.setToGeometry(shape, layer)
        self._guides.append(band)

    def _place(self) -> None:
        self.places = {}
        if self.sites is not None:
            target = self._canvas.mapSettings().destinationCrs()
            transform = QgsCoordinateTransform(self.sites.crs, target, QgsProject.instance())
            for site, (x, y) in enumerate(self.sites.points):
                with contextlib.suppress(QgsCsException):
                    if not math.isnan(x):
                        self.places[site] = transform.transform(QgsPointXY(x, y))
        self._draw()

    def _draw(self) -> None:
        while self._markers:
            sip.delete(self._markers.pop())
        for kind, sites in self._marks.items():
            icon, size, colour = _LOOKS[kind]
            for site in self.places.keys() & sites:
                for pen, width in (("white", 6), (colour, 3)):
                    marker = QgsVertexMarker(self._canvas)
                    marker.setCenter(self.places[site])
                    marker.setIconType(icon)
                    marker.setIconSize(size)
                    marker.setColor(QColor(pen))
                    marker.setPenWidth(width)
                    self._markers.append(marker)
