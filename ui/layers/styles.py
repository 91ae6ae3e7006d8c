"""How the output layers look. Each function gives a style to apply once its layer is loaded."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsExpression,
    QgsFeatureRequest,
    QgsFillSymbol,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererCategory,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...solver.arrays import FloatArray
from .. import palette
from .loading import Message, Style, tells

_MOST_LABELS = 60


def site_style(loads: FloatArray, new_sites: int, name_field: int | None = None) -> Style:
    """New sites as orange discs and existing ones as grey squares, their area growing with load.

    New ones are labelled from `name_field`, which counts back from -1 for the last field, as a
    format may rename fields or put its own first.
    """
    largest = float(loads.max(initial=0)) or 1.0
    size = f'2 + 4.5 * sqrt(coalesce("people", 0) / {largest!r})'

    def apply(layer: QgsVectorLayer) -> None:
        categories = []
        for status, label, shape, colour, scale in (
            ("new", "New site", "circle", palette.NEW, 1.0),
            ("existing", "Existing site", "square", palette.EXISTING, 0.8),
        ):
            symbol = _marker(shape, colour, 4 * scale)
            symbol.setDataDefinedSize(QgsProperty.fromExpression(f"{scale} * ({size})"))
            categories.append(QgsRendererCategory(status, symbol, label))
        renderer = QgsCategorizedSymbolRenderer("status", categories)
        renderer.setOrderBy(
            QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause('"people"', False)])
        )
        renderer.setOrderByEnabled(True)
        layer.setRenderer(renderer)
        _label(layer, "new", name_field, new_sites)

    return apply


def candidate_style(gains: FloatArray, closed_sites: int, name_field: int | None = None) -> Style:
    """Closed sites as labelled crosses, and unused ones as rings whose area grows with gain."""
    largest = float(gains[np.isfinite(gains)].max(initial=0)) or 1.0
    size = f'1.2 + 2.6 * sqrt(max(0, coalesce("gain", 0)) / {largest!r})'

    def apply(layer: QgsVectorLayer) -> None:
        closed = _marker("cross_fill", palette.CLOSED, 4.6)
        closed.setAngle(45)
        closed.symbolLayer(0).setStrokeColor(QColor(palette.CLOSED))
        unused = _marker("circle", "white", 2.4)
        unused.symbolLayer(0).setStrokeColor(QColor(palette.MUTED))
        unused.symbolLayer(0).setStrokeWidth(0.25)
        unused.setDataDefinedSize(QgsProperty.fromExpression(size))
        categories = [
            QgsRendererCategory("closed", closed, "Site that closes"),
            QgsRendererCategory("unused", unused, "Unused site, larger with its gain"),
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer("status", categories[not closed_sites :]))
        _label(layer, "closed", name_field, closed_sites)

    return apply


def model_site_style(models: dict[str, str]) -> Style:
    return _ring_style('"model"', models, palette.CATCHMENTS)


def frontier_site_style(weights: Sequence[float]) -> Style:
    labels = {str(round(1000 * weight)): f"Fairness {weight:g}" for weight in weights}
    colours = palette.shades(palette.FAIRNESS_SHADES, len(weights))
    return _ring_style('to_string(to_int(round(1000 * "fairness")))', labels, colours)


def _ring_style(plan: str, labels: dict[str, str], colours: Sequence[str]) -> Style:
    """A ring per plan, each inside the last, so that a site that all chose is a full target."""
    step = min(1.15, 7.5 / len(labels))

    def apply(layer: QgsVectorLayer) -> None:
        categories = []
        for place, (value, label) in enumerate(labels.items()):
            symbol = _marker("circle", "transparent", 1.75 + step * (len(labels) - 1 - place))
            ring = symbol.symbolLayer(0)
            ring.setStrokeColor(QColor(colours[place]))
            ring.setStrokeWidth(0.43 * step)
            categories.append(QgsRendererCategory(value, symbol, label))
        existing = _marker("square", palette.EXISTING, 2.4)
        categories.append(QgsRendererCategory("existing", existing, "Existing site"))
        by_plan = f"""if("status" = 'new', {plan}, 'existing')"""
        layer.setRenderer(QgsCategorizedSymbolRenderer(by_plan, categories))

    return apply


def chosen_style(safe_share: float) -> Style:
    """Larger the more draws choose a site: filled where the plan has it, and a ring where not."""
    kind = f"""if("in_plan", if("chosen" >= {safe_share - 1e-9!r}, 'safe', 'doubt'), 'other')"""

    def apply(layer: QgsVectorLayer) -> None:
        categories = []
        for value, label, fill, edge in (
            ("safe", f"In the plan and {safe_share:.0%} of the draws", palette.BLUE, "white"),
            ("doubt", "In the plan, but in fewer draws", palette.NEW, "white"),
            ("other", "Only in some draws", "white", palette.EXISTING),
        ):
            symbol = _marker("circle", fill, 4)
            symbol.symbolLayer(0).setStrokeColor(QColor(edge))
            symbol.setDataDefinedSize(QgsProperty.fromExpression('1.6 + 4.4 * sqrt("chosen")'))
            categories.append(QgsRendererCategory(value, symbol, label))
        layer.setRenderer(QgsCategorizedSymbolRenderer(kind, categories))
        share = """round(100 * "chosen") || '%'"""
        layer.setLabeling(_labels(f'if("in_plan" OR "chosen" >= 0.2, {share}, NULL)'))
        layer.setLabelsEnabled(layer.featureCount() <= 2 * _MOST_LABELS)

    return apply


def line_style(sites: Sequence[tuple[Any, str]], site_points: FloatArray, lines: int) -> Style:
    """The more lines, the finer and fainter, so that they shade, not blot."""
    crowding = np.log10(max(lines, 1))
    opacity = float(np.interp(crowding, [2, 4, 5, 6], [0.9, 0.5, 0.12, 0.03]))
    width = float(np.interp(crowding, [2, 4, 5], [0.4, 0.16, 0.1]))

    def symbol_of(colour: str) -> QgsLineSymbol:
        symbol = QgsLineSymbol.createSimple({"color": colour, "width": str(width)})
        symbol.setOpacity(opacity)
        return symbol

    return _by_site(sites, site_points, symbol_of)


def area_style(sites: Sequence[tuple[Any, str]], site_points: FloatArray) -> Style:
    """Tinted and outlined, so that what lies beneath shows."""

    def symbol_of(colour: str) -> QgsFillSymbol:
        symbol = QgsFillSymbol.createSimple({"outline_color": palette.INK, "outline_width": "0.35"})
        tint = QColor(colour)
        tint.setAlphaF(0.25)
        symbol.setColor(tint)
        return symbol

    return _by_site(sites, site_points, symbol_of)


def _by_site(
    sites: Sequence[tuple[Any, str]], points: FloatArray, symbol_of: Callable[[str], Any]
) -> Style:
    """A colour for each of the `sites`, which are given by id and name."""
    colours = palette.catchment_colours(points)
    looks = {site: (colour, name or str(site)) for (site, name), colour in zip(sites, colours)}

    def apply(layer: QgsVectorLayer) -> None:
        categories = [
            QgsRendererCategory(site, symbol_of(colour), name)
            for site, (colour, name) in looks.items()
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer("site", categories))
        # So that the tracts show even where the lines lie solid.
        layer.setOpacity(0.75)
        layer.setCustomProperty("fairsite/long_legend", len(categories) > 6)

    return apply


def tract_style(rates: FloatArray, beneath_lines: bool = False, label: str = "") -> Style:
    """Darker where more people are high-cost."""
    ramp = palette.QUIET_SHADES if beneath_lines else palette.RATE_SHADES
    edges = palette.class_breaks(rates, len(ramp))
    # Text formats round the last digit, which must not push the top tract out of its class.
    edges[-1] += 1e-6

    def apply(layer: QgsVectorLayer) -> None:
        ranges = []
        colours = palette.shades(ramp, len(edges) - 1)
        for low, high, colour in zip(edges, edges[1:], colours):
            symbol = QgsFillSymbol.createSimple(
                {"color": colour, "outline_color": palette.BEFORE, "outline_width": "0.08"}
            )
            text = f"{100 * low:.3g}–{100 * high:.3g}% {label or 'high-cost'}"
            ranges.append(QgsRendererRange(low, high, symbol, text))
        layer.setRenderer(QgsGraduatedSymbolRenderer("rate", ranges))
        tells(layer, Message.TRACTS)

    return apply


def unserved_style(layer: QgsVectorLayer) -> None:
    symbol = _marker("cross2", palette.UNSERVED, 1.8)
    symbol.symbolLayer(0).setStrokeColor(QColor(palette.UNSERVED))
    layer.setRenderer(QgsSingleSymbolRenderer(symbol))


def _marker(shape: str, colour: str, size: float) -> QgsMarkerSymbol:
    return QgsMarkerSymbol.createSimple(
        {
            "name": shape,
            "color": colour,
            "size": str(size),
            "outline_color": "white",
            "outline_width": "0.35",
        }
    )


def _label(layer: QgsVectorLayer, status: str, name_field: int | None, count: int) -> None:
    """Names the `count` sites that have this status, unless they are too many."""
    name = "site" if name_field is None else layer.fields().names()[name_field]
    label = f'coalesce({QgsExpression.quotedColumnRef(name)}, "site")'
    layer.setLabeling(_labels(f"""if("status" = '{status}', {label}, NULL)"""))
    layer.setLabelsEnabled(count <= _MOST_LABELS)


def _labels(expression: str) -> QgsVectorLayerSimpleLabeling:
    text = QgsTextFormat()
    text.setSize(9)
    text.setColor(QColor(palette.INK))
    halo = text.buffer()
    halo.setEnabled(True)
    halo.setSize(0.9)
    text.setBuffer(halo)
    settings = QgsPalLayerSettings()
    settings.fieldName = expression
    settings.isExpression = True
    settings.dist = 3
    settings.autoWrapLength = 22
    settings.setFormat(text)
    return QgsVectorLayerSimpleLabeling(settings)
