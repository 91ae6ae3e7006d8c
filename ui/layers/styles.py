"""How the tracts look, and the sites of several plans at once."""

from __future__ import annotations

from collections.abc import Sequence

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsGraduatedSymbolRenderer,
    QgsProperty,
    QgsRendererCategory,
    QgsRendererRange,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...solver.arrays import FloatArray
from .. import palette
from ..bands import bands, class_width
from .loading import Message, Style, tells
from .symbols import fill, labels, marker

_MOST_SHARES_LABELLED = 120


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
            symbol = marker("circle", "transparent", 1.75 + step * (len(labels) - 1 - place))
            ring = symbol.symbolLayer(0)
            ring.setStrokeColor(QColor(colours[place]))
            ring.setStrokeWidth(0.43 * step)
            categories.append(QgsRendererCategory(value, symbol, label))
        existing = marker("square", palette.EXISTING, 2.4)
        categories.append(QgsRendererCategory("existing", existing, "Existing site"))
        by_plan = f"""if("status" = 'new', {plan}, 'existing')"""
        layer.setRenderer(QgsCategorizedSymbolRenderer(by_plan, categories))

    return apply


def chosen_style(safe_share: float) -> Style:
    """Larger the more draws choose a site: filled where the plan has it, and a ring where not."""
    kind = f"""if("in_plan", if("chosen" >= {safe_share - 1e-9!r}, 'safe', 'doubt'), 'other')"""

    def apply(layer: QgsVectorLayer) -> None:
        categories = []
        for value, label, colour, edge in (
            ("safe", f"In the plan and {safe_share:.0%} of the draws", palette.BLUE, "white"),
            ("doubt", "In the plan, but in fewer draws", palette.NEW, "white"),
            ("other", "Only in some draws", "white", palette.EXISTING),
        ):
            symbol = marker("circle", colour, 4)
            symbol.symbolLayer(0).setStrokeColor(QColor(edge))
            symbol.setDataDefinedSize(QgsProperty.fromExpression('1.6 + 4.4 * sqrt("chosen")'))
            categories.append(QgsRendererCategory(value, symbol, label))
        layer.setRenderer(QgsCategorizedSymbolRenderer(kind, categories))
        share = """round(100 * "chosen") || '%'"""
        layer.setLabeling(labels(f'if("in_plan" OR "chosen" >= 0.2, {share}, NULL)'))
        layer.setLabelsEnabled(layer.featureCount() <= _MOST_SHARES_LABELLED)

    return apply


def tract_style(rates: FloatArray, label: str = "") -> Style:
    """Darker where more people are high-cost."""
    classes = bands(class_width(100 * rates, 4), len(palette.RATE_SHADES), "")

    def apply(layer: QgsVectorLayer) -> None:
        ranges = []
        for (low, high, words), colour in zip(classes, palette.RATE_SHADES):
            symbol, text = fill(colour, palette.BEFORE, 0.08), f"{words}% {label or 'high-cost'}"
            ranges.append(QgsRendererRange(low / 100, min(high / 100, 1e9), symbol, text))
        layer.setRenderer(QgsGraduatedSymbolRenderer("rate", ranges))
        tells(layer, Message.TRACTS)

    return apply
