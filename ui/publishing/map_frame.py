"""The page's map, with its legend, scale bar and north arrow."""

from __future__ import annotations

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayerTreeLayer,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemPicture,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapLayerLegendUtils,
    QgsMapLayerStyle,
    QgsPrintLayout,
    QgsProject,
    QgsRectangle,
    QgsRuleBasedRenderer,
    QgsScaleBarSettings,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QRectF
from qgis.PyQt.QtGui import QColor

from .. import palette
from ..layers.loading import LONG_LEGEND
from ..layers.symbols import make_quiet
from .items import Type, inert, place

_NORTH_ARROW = Path(__file__).resolve().parents[2] / "resources" / "icons" / "north.svg"
_LEGEND_WIDTH, _LEGEND_HEIGHT = 42.0, 45.0
_SMALL = Type(7.5)


@dataclass(frozen=True)
class MapLayers:
    """From the top: the plan's `shown` layers, its `ground` as mere outlines, the user's `base`."""

    shown: Sequence[QgsVectorLayer]
    ground: QgsVectorLayer | None
    base: Sequence[QgsMapLayer]


def add_map(layout: QgsPrintLayout, layers: MapLayers, box: QRectF, in_miles: bool) -> None:
    frame = QgsLayoutItemMap(layout)
    place(layout, frame, "Map", box)
    ground = [layers.ground] if layers.ground else []
    frame.setLayers([*layers.shown, *ground, *layers.base])
    frame.setKeepLayerSet(True)
    if layers.ground:
        frame.setKeepLayerStyles(True)
        frame.setLayerStyleOverrides({layers.ground.id(): _as_outlines(layers.ground)})
    frame.setFrameEnabled(True)
    frame.setFrameStrokeColor(QColor(palette.RULE))
    frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    frame.setCrs(_true_to_scale(layers.shown[0], layout.project()))
    extent = _extent(layers.shown, frame.crs(), layout.project())
    frame.zoomToExtent(_clear_of_legend(extent, box))
    _add_legend(layout, frame, layers.shown, box)
    _add_scale_bar(layout, frame, box, in_miles)
    _add_north_arrow(layout, frame, box)


def _as_outlines(layer: QgsVectorLayer) -> str:
    copy, style = layer.clone(), QgsMapLayerStyle()
    make_quiet(copy)
    style.readFromLayer(copy)
    return str(style.xmlData())


def _true_to_scale(layer: QgsVectorLayer, project: QgsProject) -> QgsCoordinateReferenceSystem:
    """The plan's own projection, or in place of degrees the UTM zone that it lies in."""
    if not layer.crs().isGeographic():
        return layer.crs()
    degrees = QgsCoordinateReferenceSystem("EPSG:4326")
    centre = QgsCoordinateTransform(layer.crs(), degrees, project).transform(
        layer.extent().center()
    )
    zone = int((centre.x() + 180) // 6) % 60 + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if centre.y() >= 0 else 32700) + zone}")


def _extent(
    layers: Sequence[QgsVectorLayer], crs: QgsCoordinateReferenceSystem, project: QgsProject
) -> QgsRectangle:
    first, *others = (
        QgsCoordinateTransform(layer.crs(), crs, project).transformBoundingBox(layer.extent())
        for layer in layers
    )
    for other in others:
        first.combineExtentWith(other)
    first.grow(0.03 * max(first.width(), first.height()) or 500)
    return first


def _clear_of_legend(extent: QgsRectangle, box: QRectF) -> QgsRectangle:
    """Adds a strip for the legend, on the left or on top: whichever shrinks the map less."""
    left, top = QgsRectangle(extent), QgsRectangle(extent)
    left.setXMinimum(extent.xMaximum() - extent.width() / (1 - _LEGEND_WIDTH / box.width()))
    top.setYMaximum(extent.yMinimum() + extent.height() / (1 - _LEGEND_HEIGHT / box.height()))
    return min(
        (left, top), key=lambda each: max(each.width() / box.width(), each.height() / box.height())
    )


def _add_legend(
    layout: QgsPrintLayout, frame: QgsLayoutItemMap, layers: Sequence[QgsVectorLayer], box: QRectF
) -> None:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
        if layer.customProperty(LONG_LEGEND) not in (True, "true"):
            _list_what_is_drawn(legend, root.addLayer(layer))
    styles = QgsLegendStyle.Style
    for style, type_ in ((styles.Subgroup, Type(7.5, bold=True)), (styles.SymbolLabel, _SMALL)):
        if hasattr(QgsLegendStyle, "setTextFormat"):
            legend.rstyle(style).setTextFormat(type_.format)
        else:
            legend.setStyleFont(style, type_.font)
    legend.setStyleMargin(styles.Symbol, QgsLegendStyle.Side.Top, 1.0)
    legend.setSymbolWidth(4.5)
    legend.setSymbolHeight(3)
    legend.setBackgroundColor(QColor(255, 255, 255, 225))
    place(
        layout,
        legend,
        "Legend",
        QRectF(box.left() + 1, box.top() + 1, _LEGEND_WIDTH, _LEGEND_HEIGHT),
    )


def _list_what_is_drawn(legend: QgsLayoutItemLegend, node: QgsLayerTreeLayer) -> None:
    """Without the classes that are switched off, and headed by the theme, not the layer's name."""
    renderer: Any = node.layer().renderer()
    entries = renderer.legendSymbolItems()
    keys = {each.ruleKey() for each in entries if renderer.legendSymbolItemChecked(each.ruleKey())}
    title = ""
    if isinstance(renderer, QgsRuleBasedRenderer):
        themes = [theme for theme in renderer.rootRule().children() if theme.active()]
        keys &= {rule.ruleKey() for theme in themes for rule in (theme, *theme.descendants())}
        title = "; ".join(theme.label() for theme in themes if theme.children())
    drawn = [at for at, each in enumerate(entries) if each.symbol() and each.ruleKey() in keys]
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, drawn)
    for at in drawn:
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, at, inert(entries[at].label()))
    if title:
        node.setCustomProperty("legend/title-label", inert(title))
    styles = QgsLegendStyle.Style
    QgsLegendRenderer.setNodeLegendStyle(node, styles.Subgroup if title else styles.Hidden)
    legend.model().refreshLayerLegend(node)


def _add_scale_bar(
    layout: QgsPrintLayout, frame: QgsLayoutItemMap, box: QRectF, in_miles: bool
) -> None:
    bar, units = QgsLayoutItemScaleBar(layout), QgsUnitTypes.DistanceUnit
    bar.setStyle("Line Ticks Up")
    bar.setLinkedMap(frame)
    bar.setUnits(units.DistanceMiles if in_miles else units.DistanceKilometers)
    bar.setUnitLabel("mi" if in_miles else "km")
    bar.setNumberOfSegments(1)
    bar.setNumberOfSegmentsLeft(0)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(15)
    bar.setMaximumBarWidth(32)
    bar.setHeight(1.2)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(_SMALL.format)
    place(layout, bar, "Scale bar", QRectF(box.left() + 2, box.bottom() - 9, 10, 7))
    bar.resizeToMinimumWidth()


def _add_north_arrow(layout: QgsPrintLayout, frame: QgsLayoutItemMap, box: QRectF) -> None:
    arrow = QgsLayoutItemPicture(layout)
    # Kept in the layout itself, so that the project opens where FairSite is not installed.
    picture = base64.b64encode(_NORTH_ARROW.read_bytes()).decode()
    arrow.setPicturePath(f"base64:{picture}", QgsLayoutItemPicture.Format.FormatSVG)
    arrow.setLinkedMap(frame)
    arrow.setNorthMode(QgsLayoutItemPicture.NorthMode.TrueNorth)
    place(layout, arrow, "North arrow", QRectF(box.right() - 8, box.top() + 3, 5, 10))
