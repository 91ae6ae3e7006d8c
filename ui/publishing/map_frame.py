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
    QgsExpression,
    QgsFeatureRequest,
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
from qgis.PyQt.QtCore import QPointF, QRectF, QSizeF
from qgis.PyQt.QtGui import QColor

from .. import palette
from ..layers.loading import has_long_legend
from ..layers.symbols import fill, make_quiet, site_numbers
from .items import Type, inert, place

_NORTH_ARROW = Path(__file__).resolve().parents[2] / "resources" / "icons" / "north.svg"
_SMALL = Type(7.5)


@dataclass(frozen=True)
class MapLayers:
    """From the top: the plan's `shown` layers, its `ground` as mere outlines, the user's `base`."""

    shown: Sequence[QgsVectorLayer]
    sites: QgsVectorLayer | None
    ground: QgsVectorLayer | None
    base: Sequence[QgsMapLayer]


def add_map(
    layout: QgsPrintLayout, layers: MapLayers, numbered: Sequence[str], box: QRectF, in_miles: bool
) -> None:
    """The sites whose ids are `numbered` are marked 1, 2, … in place of their names."""
    frame = QgsLayoutItemMap(layout)
    place(layout, frame, "Map", box)
    ground = [layers.ground] if layers.ground else []
    frame.setLayers([*layers.shown, *ground, *layers.base])
    frame.setKeepLayerSet(True)
    styles = {each.id(): _as_outlines(each, is_filled=not layers.base) for each in ground}
    if numbered and layers.sites:
        styles[layers.sites.id()] = _with_numbers(layers.sites, numbered)
    frame.setKeepLayerStyles(bool(styles))
    frame.setLayerStyleOverrides(styles)
    frame.setFrameEnabled(True)
    frame.setFrameStrokeColor(QColor(palette.RULE))
    frame.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    frame.setCrs(_true_to_scale(layers.shown[0], layout.project()))
    legend = _add_legend(layout, frame, layers.shown, box)
    _zoom_clear_of(legend, frame, layers, box)
    _add_scale_bar(layout, frame, box, in_miles)
    _add_north_arrow(layout, frame, box)


def _as_outlines(layer: QgsVectorLayer, is_filled: bool) -> str:
    copy = layer.clone()
    make_quiet(copy)
    if not is_filled:
        copy.renderer().setSymbol(fill("white", palette.BEFORE, 0.25, opacity=0))
    return _style_of(copy)


def _with_numbers(sites: QgsVectorLayer, ids: Sequence[str]) -> str:
    copy, listed = sites.clone(), ", ".join(map(QgsExpression.quotedString, ids))
    number = f'nullif(array_find(array({listed}), to_string("site")) + 1, 0)'
    copy.setLabeling(site_numbers(number, len(ids)))
    copy.setLabelsEnabled(True)
    return _style_of(copy)


def _style_of(layer: QgsVectorLayer) -> str:
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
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


def _extent(layers: MapLayers, frame: QgsLayoutItemMap) -> QgsRectangle:
    """Around the plan, and its ground too unless that reaches far beyond it."""

    def around(some: Sequence[QgsVectorLayer]) -> QgsRectangle:
        first, *others = (_to_map(each, frame).transformBoundingBox(each.extent()) for each in some)
        for other in others:
            first.combineExtentWith(other)
        first.grow(0.03 * max(first.width(), first.height()) or 500)
        return first

    plan = around(layers.shown)
    whole = around([*layers.shown, layers.ground]) if layers.ground else plan
    return whole if whole.area() < 1.5 * plan.area() else plan


def _to_map(layer: QgsVectorLayer, frame: QgsLayoutItemMap) -> QgsCoordinateTransform:
    return QgsCoordinateTransform(layer.crs(), frame.crs(), frame.layout().project())


def _zoom_clear_of(legend: QSizeF, frame: QgsLayoutItemMap, layers: MapLayers, box: QRectF) -> None:
    """Makes room for the legend, left or on top, until it hides none of the plan."""
    extent = _extent(layers, frame)
    across, down = (legend.width() + 4) / box.width(), (legend.height() + 4) / box.height()
    for part in (0, 0.25, 0.5, 0.75, 1):
        left, top = QgsRectangle(extent), QgsRectangle(extent)
        left.setXMinimum(extent.xMaximum() - extent.width() / (1 - min(part * across, 0.5)))
        top.setYMaximum(extent.yMinimum() + extent.height() / (1 - min(part * down, 0.5)))
        frame.zoomToExtent(
            min((left, top), key=lambda r: max(r.width() / box.width(), r.height() / box.height()))
        )
        corner = frame.extent()
        corner.setXMaximum(corner.xMinimum() + across * corner.width())
        corner.setYMinimum(corner.yMaximum() - down * corner.height())
        request = QgsFeatureRequest(corner).setFlags(QgsFeatureRequest.Flag.ExactIntersect)
        request.setDestinationCrs(frame.crs(), frame.layout().project().transformContext())
        if not any(list(layer.getFeatures(request.setLimit(1))) for layer in layers.shown):
            return


def _add_legend(
    layout: QgsPrintLayout, frame: QgsLayoutItemMap, layers: Sequence[QgsVectorLayer], box: QRectF
) -> QSizeF:
    legend = QgsLayoutItemLegend(layout)
    legend.setLinkedMap(frame)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    for layer in layers:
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
    size = QgsLegendRenderer(legend.model(), legend.legendSettings()).minimumSize()
    place(layout, legend, "Legend", QRectF(box.topLeft() + QPointF(1, 1), size))
    frame.addLabelBlockingItem(legend)
    return size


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
    drawn = {at: e.label() for at, e in enumerate(entries) if e.symbol() and e.ruleKey() in keys}
    if has_long_legend(node.layer()):
        drawn = {0: f"{node.layer().name()}, in varied colours"}
    QgsMapLayerLegendUtils.setLegendNodeOrder(node, list(drawn))
    for at, label in drawn.items():
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, at, inert(label))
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
