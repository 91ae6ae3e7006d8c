"""The markers, fills and labels that the styles share."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMapLayer,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsSimpleLineCallout,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor, QFont, QFontInfo

from .. import palette

# More names than this hide the map.
MOST_LABELS = 15


def plain_font() -> QFont:
    """Arial, or what stands in for it here: QGIS warns of a saved font that it cannot find."""
    return QFont(QFontInfo(QFont("Arial")).family())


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


def labels(expression: str) -> QgsVectorLayerSimpleLabeling:
    return QgsVectorLayerSimpleLabeling(_label_settings(expression, 3))


def site_numbers(expression: str, count: int) -> QgsVectorLayerSimpleLabeling:
    points, distance = (9, 2) if count <= MOST_LABELS else (7, 1.2)
    settings = _label_settings(expression, distance, points, is_bold=True)
    settings.displayAll = True
    return QgsVectorLayerSimpleLabeling(settings)


def site_names(expression: str) -> QgsVectorLayerSimpleLabeling:
    """None is left out, and a line joins each to its site."""
    settings = _label_settings(expression, 5)
    settings.displayAll = True
    line = QgsSimpleLineCallout()
    line.setEnabled(True)
    line.setOffsetFromAnchor(2.4)
    settings.setCallout(line)
    return QgsVectorLayerSimpleLabeling(settings)


def kept_clear(condition: str) -> QgsVectorLayerSimpleLabeling:
    """Makes other layers' labels avoid the features that meet the condition."""
    settings = QgsPalLayerSettings()
    settings.drawLabels = False
    # Hiding a site would be worse.
    settings.obstacleSettings().setFactor(0.05)
    is_obstacle = QgsProperty.fromExpression(condition)
    settings.dataDefinedProperties().setProperty(
        QgsPalLayerSettings.Property.IsObstacle, is_obstacle
    )
    return QgsVectorLayerSimpleLabeling(settings)


def _label_settings(
    expression: str, distance: float, points: float = 9, is_bold: bool = False
) -> QgsPalLayerSettings:
    text, font = QgsTextFormat(), plain_font()
    font.setBold(is_bold)
    text.setFont(font)
    text.setSize(points)
    text.setColor(QColor(palette.INK))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(points / 10)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName = expression
    settings.isExpression = True
    settings.dist = distance
    settings.autoWrapLength = 22
    settings.setFormat(text)
    return settings


def make_quiet(layer: QgsMapLayer) -> None:
    """Draws a vector layer in pale grey, as the ground of a map."""
    if not isinstance(layer, QgsVectorLayer) or not layer.isSpatial():
        return
    if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
        symbol = fill("#f7f8f9", palette.GROUND, 0.15)
    elif layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry:
        symbol = QgsLineSymbol.createSimple({"color": palette.GROUND, "width": "0.1"})
    else:
        symbol = marker("circle", palette.GROUND, 1, edge="transparent")
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))
    layer.setLabelsEnabled(False)
