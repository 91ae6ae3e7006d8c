"""How one plan's sites, lines and areas look. Each function gives a style for a loaded layer."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsFeatureRequest,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from ...solver.arrays import FloatArray
from .. import palette
from ..words import capital
from .loading import LONG_LEGEND, Message, Style, tells
from .symbols import MOST_LABELS, fill, marker, site_names

# A site's id, its name and its colour.
SiteLook = tuple[Any, str, str]
# Only the best of thousands of candidates are drawn.
_MOST_CANDIDATES = 300


def site_style(statuses: Sequence[str], chosen: bool = True, word: str = "site") -> Style:
    """Orange discs open, grey squares stay and crosses close. What changes is named.

    `chosen` is false where the sites were given, and so are not called new.
    """
    statuses = list(statuses)
    changes = statuses.count("new") + statuses.count("closed")
    scale = float(np.interp(len(statuses), [15, 60, 300], [1, 0.7, 0.45]))
    new = capital(word)
    if {"existing", "kept", "closed"} & set(statuses):
        new = f"{'New' if chosen else 'Added'} {word}"

    def apply(layer: QgsVectorLayer) -> None:
        size_of_change = 4.6 if changes <= MOST_LABELS else 4.2 * scale
        looks = {
            "new": (marker("circle", palette.NEW, size_of_change), new),
            "closed": (_cross(size_of_change), f"{capital(word)} that closes"),
            "kept": (marker("square", palette.EXISTING, 3 * scale), f"Existing {word}"),
            "existing": (marker("square", palette.EXISTING, 3 * scale), f"Existing {word}"),
            "open": (marker("square", palette.EXISTING, 3.4 * scale), capital(word)),
        }
        categories = [
            QgsRendererCategory(status, *look)
            for status, look in looks.items()
            if status in statuses
        ]
        renderer = QgsCategorizedSymbolRenderer("status", categories)
        is_change = """"status" IN ('new', 'closed')"""
        renderer.setOrderBy(QgsFeatureRequest.OrderBy([QgsFeatureRequest.OrderByClause(is_change)]))
        renderer.setOrderByEnabled(True)
        layer.setRenderer(renderer)
        _name(layer, is_change if changes else "TRUE", changes or len(statuses))

    return apply


def candidate_style(gains: FloatArray, closed_sites: int = 0, word: str = "site") -> Style:
    """Unused sites as rings whose area grows with their gain, and closed ones as named crosses.

    Where some close, they are the message, and the rings start switched off.
    """
    ranked = np.sort(np.where(np.isfinite(gains), gains, 0))[::-1]
    largest = float(ranked.max(initial=0)) or 1.0
    size = f'1 + 4 * (max(0, coalesce("gain", 0)) / {largest!r}) ^ 2'
    kind = '"status"'
    if len(ranked) > _MOST_CANDIDATES:
        least = float(ranked[_MOST_CANDIDATES])
        kind = f"""if("status" = 'unused' AND coalesce("gain", 0) <= {least!r}, 'rest', "status")"""

    def apply(layer: QgsVectorLayer) -> None:
        ring = marker("circle", "white", 2.4, edge=palette.BLUE)
        ring.setDataDefinedSize(QgsProperty.fromExpression(size))
        label = "Unused, larger where it would help more"
        categories = [QgsRendererCategory("unused", ring, label, not closed_sites)]
        if len(ranked) > _MOST_CANDIDATES:
            dot = marker("circle", palette.BEFORE, 0.6, edge="transparent")
            label = "Unused, and of less help"
            categories.append(QgsRendererCategory("rest", dot, label, not closed_sites))
        if closed_sites:
            label = f"{capital(word)} that closes"
            categories.insert(0, QgsRendererCategory("closed", _cross(4.6), label))
            _name(layer, """"status" = 'closed'""", closed_sites)
        else:
            tells(layer, Message.GAINS)
        layer.setRenderer(QgsCategorizedSymbolRenderer(kind, categories))

    return apply


def line_style(sites: Sequence[SiteLook], lines: int) -> Style:
    """The more lines, the finer and fainter, so that they shade, not blot."""
    crowding = np.log10(max(lines, 1))
    opacity = float(np.interp(crowding, [2, 4, 5, 6], [0.8, 0.4, 0.1, 0.03]))
    width = float(np.interp(crowding, [2, 4, 5], [0.4, 0.16, 0.1]))

    def symbol_of(colour: str) -> QgsLineSymbol:
        symbol = QgsLineSymbol.createSimple({"color": colour, "width": str(width)})
        symbol.setOpacity(opacity)
        return symbol

    return _by_site(sites, symbol_of, Message.LINES)


def area_style(sites: Sequence[SiteLook], are_districts: bool = False) -> Style:
    """Tinted and outlined, so that what lies beneath shows. Districts are the plan's message."""
    message = Message.DISTRICTS if are_districts else Message.AREAS
    return _by_site(sites, lambda colour: fill(colour, palette.INK, 0.25, 0.35), message)


def unserved_style(layer: QgsVectorLayer) -> None:
    cross = marker("cross2", palette.UNSERVED, 1.8, edge=palette.UNSERVED)
    layer.setRenderer(QgsSingleSymbolRenderer(cross))


def _by_site(sites: Sequence[SiteLook], symbol_of: Callable[[str], Any], message: Message) -> Style:
    def apply(layer: QgsVectorLayer) -> None:
        categories = [
            QgsRendererCategory(site, symbol_of(colour), name or str(site))
            for site, name, colour in sites
        ]
        layer.setRenderer(QgsCategorizedSymbolRenderer("site", categories))
        layer.setCustomProperty(LONG_LEGEND, len(categories) > 6)
        tells(layer, message)

    return apply


def _cross(size: float) -> QgsMarkerSymbol:
    cross = marker("cross_fill", palette.INK, 1.25 * size)
    cross.setAngle(45)
    return cross


def _name(layer: QgsVectorLayer, condition: str, count: int) -> None:
    """Names the `count` sites that meet the condition, unless they are too many."""
    layer.setLabeling(site_names(f'if({condition}, coalesce("site_name", "site"), NULL)'))
    layer.setLabelsEnabled(count <= MOST_LABELS)
