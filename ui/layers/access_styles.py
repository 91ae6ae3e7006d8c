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
from .symbols import MOST_LABELS, fill, labels, marker

# A change below this share of a class's width is rounding.
_NO_CHANGE = 1e-6


class _Class(NamedTuple):
    label: str
    condition: str
    colour: str


class _Theme(NamedTuple):
    """One way to colour the layer. The legend lists all of them, and one is switched on."""

    title: str
    classes: list[_Class]


def access_style(
    people: FloatArray,
    cost: FloatArray,
    before: FloatArray | None,
    unit: str,
    change: FloatArray | None = None,
) -> Style:
    """The change if there is one, else the trips. Dots grow with their people."""
    themes = _themes("cost", cost, before, change, unit)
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
        # Those whom the plan affects are drawn last, on top.
        order = 'abs(coalesce("change", 0))' if len(themes) > 1 else '"cost"'
        renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(order)]))
        renderer.setOrderByEnabled(True)
        layer.setRenderer(renderer)
        tells(layer, Message.ACCESS)

    return apply


def ward_style(
    cost: FloatArray, before: FloatArray | None, unit: str, change: FloatArray | None = None
) -> Style:
    themes = _themes("mean_cost", cost, before, change, unit)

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


def _themes(
    field: str, cost: FloatArray, before: FloatArray | None, change: FloatArray | None, unit: str
) -> list[_Theme]:
    if before is None or not np.isfinite(before).any():
        return [_Theme("Trip", _trip_classes(field, class_width(cost, 4), unit))]
    change = cost - before if change is None else change
    # Today's classes serve both maps, and every other plan for the same city.
    width = class_width(before, 4)
    if not (np.abs(change) > _NO_CHANGE * width).any():
        return [_Theme("Trip", _trip_classes(field, width, unit))]
    return [
        _Theme("Change in the trip", _change_classes(change, _NO_CHANGE * width, unit)),
        _Theme("Trip with this plan", _trip_classes(field, width, unit)),
        _Theme("Trip today", _trip_classes("cost_before", width, unit)),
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


def _change_classes(change: FloatArray, least: float, unit: str) -> list[_Class]:
    """Only the classes that occur, from the greatest gain to the greatest loss."""
    classes = bands(class_width(np.abs(change[np.abs(change) > least]), 3), 3, unit)

    def side(amounts: FloatArray, value: str, word: str, shades: Sequence[str]) -> list[_Class]:
        return [
            _Class(f"{words} {word}", _between(value, max(low, least), high), colour)
            for (low, high, words), colour in zip(classes, shades)
            if ((amounts > max(low, least)) & (amounts <= high)).any()
        ]

    return [
        *reversed(side(-change, '-"change"', "shorter", palette.GAIN_SHADES)),
        _Class("No change", f'abs("change") <= {least!r}', palette.UNCHANGED),
        *side(change, '"change"', "longer", palette.LOSS_SHADES),
    ]


def _renderer(themes: list[_Theme], symbol_of: Callable[[str], QgsSymbol]) -> QgsRuleBasedRenderer:
    root = QgsRuleBasedRenderer.Rule(None)
    for theme in themes:
        branch = QgsRuleBasedRenderer.Rule(None, label=theme.title)
        branch.setActive(theme is themes[0])
        for label, condition, colour in theme.classes:
            leaf = QgsRuleBasedRenderer.Rule(symbol_of(colour), filterExp=condition, label=label)
            branch.appendChild(leaf)
        root.appendChild(branch)
    return QgsRuleBasedRenderer(root)
