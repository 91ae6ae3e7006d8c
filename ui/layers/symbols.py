"""The markers, fills and labels that the styles share."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsTextFormat,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from .. import palette

# More names than this hide the map.
MOST_LABELS = 15


def marker(shape: str, colour: str, size: float, edge: str = "white") -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {
            "name": shape,
            "color": colour,
            "size": str(size),
            "outline_color": edge,
            "outline_width": "0.35",
        }
    )


def fill(colour: str, edge: str, edge_width: float, opacity: float = 1.0) -> QgsFillSymbol:
    """The edge stays solid however faint the fill is."""
    symbol = QgsFillSymbol.createSimple({"outline_color": edge, "outline_width": str(edge_width)})
    tint = QColor(colour)
    tint.setAlphaF(opacity)
    symbol.setColor(tint)
    return symbol


def labels(expression: str, size: float = 9) -> QgsVectorLayerSimpleLabeling:
    text = QgsTextFormat()
    text.setSize(size)
    text.setColor(QColor(palette.INK))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.9)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName = expression
    settings.isExpression = True
    settings.dist = 2.5
    settings.autoWrapLength = 22
    settings.setFormat(text)
    return QgsVectorLayerSimpleLabeling(settings)
