"""Maps of how far people travel, and of who gains and loses, for residents and for wards."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsProperty,
    QgsRuleBasedRenderer,
    QgsSymbol,
    QgsVectorLayer,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from ...solver.arrays import FloatArray
from .. import palette
from ..bands import bands, class_width
from .loading import Message, Style, tells
from .symbols import MOST_LABELS, fill, kept_clear, labels, marker

# A change below this share of a class's width is rounding.
_NO_CHANGE = 1e-6
# With more, the map would be slow to draw.
_MOST_KEPT_CLEAR = 10_000
_UNCHANGED_OPACITY = 0.55


class _Class(NamedTuple):
    label: str
    condition: str
    colour: str


class _Theme(NamedTuple):
    """One way to colour the layer. The legend lists all of them, and one is switched on.

    In the first, features are drawn in rising `order`, and names keep clear of the `affected`.
    """

    title: str
    classes: list[_Class]
    order: str = ""
    affected: str = ""


class Trips(NamedTuple):
    """Each feature's trip with the plan and today. `way` ends a title, as “ by car” does.

    `fields` hold the two, and their difference.
    """

    cost: FloatArray
    before: FloatArray | None
    way: str = ""
    fields: tuple[str, str, str] = ("cost", "cost_before", "change")


def access_style(
    people: FloatArray,
    cost: FloatArray,
    before: FloatArray | None,
    unit: str,
    way: str = "",
    own: Trips | None = None,
) -> Style:
    """The change if there is one, else the trips. Dots grow with their people.

    The high-cost people's `own` trips come first.
    """
    kinds = [each for each in (own, Trips(cost, before, way)) if each is not None]
    themes = [theme for trips in kinds for theme in _themes(trips, unit)]
    typical_size = float(np.interp(np.log10(max(len(people), 1)), [2, 3.7, 5], [3, 1.25, 0.5]))
    typical_people = float(np.mean(people)) if len(people) and people.any() else 1.0
    size = f'{typical_size!r} * clamp(0.6, sqrt("people" / {typical_people!r}), 2)'

    def apply(layer: QgsVectorLayer) -> None:
        def symbol_of(colour: str) -> QgsSymbol:
            if layer.geometryType() == QgsWkbTypes.GeometryType.PolygonGeometry:
                return fill(colour, "white", 0.05, 0.8)
            if layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry:
                dot = marker("circle", colour, 2.4, edge="transparent")
                dot.setDataDefinedSize(QgsProperty.fromExpression(size))
                return dot
            line = QgsSymbol.defaultSymbol(layer.geometryType())
            line.setColor(QColor(colour))
            return line

        renderer = _renderer(themes, symbol_of)
        order = QgsFeatureRequest.OrderByClause(themes[0].order)
        renderer.setOrderBy(QgsFeatureRequest.OrderBy([order]))
        renderer.setOrderByEnabled(True)
        layer.setRenderer(renderer)
        if themes[0].affected and len(people) <= _MOST_KEPT_CLEAR:
            layer.setLabeling(kept_clear(themes[0].affected))
            layer.setLabelsEnabled(True)
        tells(layer, Message.ACCESS)

    return apply


def ward_style(cost: FloatArray, before: FloatArray | None, unit: str, way: str = "") -> Style:
    themes = _themes(Trips(cost, before, way, ("mean_cost", "cost_before", "change")), unit)

    def apply(layer: QgsVectorLayer) -> None:
        layer.setRenderer(_renderer(themes, lambda colour: fill(colour, palette.MUTED, 0.3, 0.8)))
        layer.setLabeling(labels('"ward"'))
        layer.setLabelsEnabled(len(cost) <= 2 * MOST_LABELS)
        tells(layer, Message.WARDS)

    return apply


def one_of_several(style: Style, field: str, values: Sequence[str]) -> Style:
    """For a layer with the rows of several plans: `style`, or its first theme, once for each."""

    def apply(layer: QgsVectorLayer) -> None:
        style(layer)
        has_themes = layer.renderer().type() == "RuleRenderer"
        layer.setRenderer(QgsRuleBasedRenderer.convertFromRenderer(layer.renderer()))
        root = layer.renderer().rootRule()
        theme = (root.children()[0] if has_themes else root).clone()
        while root.children():
            root.removeChildAt(0)
        for place, value in enumerate(values):
            rule = theme.clone()
            rule.setLabel(f"{value}: {theme.label()}" if has_themes else value)
            rule.setFilterExpression(QgsExpression.createFieldEqualityExpression(field, value))
            rule.setActive(place == 0)
            root.appendChild(rule)

    return apply


def _themes(trips: Trips, unit: str) -> list[_Theme]:
    cost, before, way, (now, today, change) = trips
    if before is None or not np.isfinite(before).any():
        before = cost
    # Today's classes serve both maps, and every other plan for the same city.
    width = class_width(before, 4)
    least = _NO_CHANGE * width
    if not (np.abs(cost - before) > least).any():
        return [_Theme(f"Trip{way}", _trip_classes(now, width, unit), f'"{now}"')]
    changes = _change_classes(change, cost - before, least, unit)
    size = f'abs("{change}")'
    return [
        _Theme(f"Change in the trip{way}", changes, size, f"{size} > {least!r}"),
        _Theme(f"Trip{way} with this plan", _trip_classes(now, width, unit)),
        _Theme(f"Trip{way} today", _trip_classes(today, width, unit)),
    ]


def _between(value: str, low: float, high: float) -> str:
    above = f"{value} > {low!r}" if low else f"{value} >= 0"
    return above if high == np.inf else f"{above} AND {value} <= {high!r}"


def _trip_classes(field: str, width: float, unit: str) -> list[_Class]:
    classes = bands(width, len(palette.TRIP_SHADES), unit)
    return [
        _Class(words, _between(f'"{field}"', low, high), colour)
        for (low, high, words), colour in zip(classes, palette.TRIP_SHADES)
    ]


def _change_classes(field: str, change: FloatArray, least: float, unit: str) -> list[_Class]:
    """Only the classes that occur, from the greatest gain to the greatest loss."""
    classes = bands(class_width(np.abs(change[np.abs(change) > least]), 3), 3, unit)

    def side(amounts: FloatArray, value: str, word: str, shades: Sequence[str]) -> list[_Class]:
        return [
            _Class(f"{words} {word}", _between(value, max(low, least), high), colour)
            for (low, high, words), colour in zip(classes, shades)
            if ((amounts > max(low, least)) & (amounts <= high)).any()
        ]

    return [
        *reversed(side(-change, f'-"{field}"', "shorter", palette.GAIN_SHADES)),
        _Class("No change", f'abs("{field}") <= {least!r}', palette.UNCHANGED),
        *side(change, f'"{field}"', "longer", palette.LOSS_SHADES),
    ]


def _renderer(themes: list[_Theme], symbol_of: Callable[[str], QgsSymbol]) -> QgsRuleBasedRenderer:
    root = QgsRuleBasedRenderer.Rule(None)
    for theme in themes:
        branch = QgsRuleBasedRenderer.Rule(None, label=theme.title)
        branch.setActive(theme is themes[0])
        for label, condition, colour in theme.classes:
            symbol = symbol_of(colour)
            if colour == palette.UNCHANGED:
                symbol.setOpacity(_UNCHANGED_OPACITY)
            branch.appendChild(QgsRuleBasedRenderer.Rule(symbol, filterExp=condition, label=label))
        root.appendChild(branch)
    return QgsRuleBasedRenderer(root)
