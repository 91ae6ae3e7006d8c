"""How the sample city looks: quiet, as a plan will be drawn on top of it."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from .. import palette
from .loading import Style


def resident_style(groups: Sequence[str]) -> Style:
    def apply(layer: QgsVectorLayer) -> None:
        categories = []
        for group, colour in zip(groups, palette.CATCHMENTS):
            dot = {"color": colour, "size": "0.8", "outline_style": "no"}
            categories.append(QgsRendererCategory(group, QgsMarkerSymbol.createSimple(dot), group))
        layer.setRenderer(QgsCategorizedSymbolRenderer("group_name", categories))

    return apply


def site_style(layer: QgsVectorLayer) -> None:
    ring = {"color": "white", "size": "2.2", "outline_color": palette.INK, "outline_width": "0.35"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsMarkerSymbol.createSimple(ring)))


def street_style(layer: QgsVectorLayer) -> None:
    categories = [
        QgsRendererCategory(
            kind, QgsLineSymbol.createSimple({"color": palette.RULE, "width": width}), kind
        )
        for kind, width in (("main road", "0.7"), ("side street", "0.25"))
    ]
    layer.setRenderer(QgsCategorizedSymbolRenderer("kind", categories))


def tract_style(layer: QgsVectorLayer) -> None:
    outline = {"style": "no", "outline_color": palette.MUTED, "outline_width": "0.3"}
    layer.setRenderer(QgsSingleSymbolRenderer(QgsFillSymbol.createSimple(outline)))
