"""Styles and stacks a run's layers as QGIS loads them."""

from __future__ import annotations

from collections.abc import Sequence
from enum import IntEnum
from typing import Any, Callable

from qgis.core import (
    QgsLayerTreeLayer,
    QgsProcessingContext,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)

Style = Callable[[QgsVectorLayer], None]
# A layer's custom properties, which its style sets.
LONG_LEGEND, MESSAGE = "fairsite/long_legend", "fairsite/message"


class Message(IntEnum):
    """What a layer says, the weightiest last. Of layers loaded together, one is switched on."""

    GAINS, TRACTS, WARDS, LINES, AREAS, ACCESS, DISTRICTS = range(1, 8)


def tells(layer: QgsVectorLayer, message: Message) -> None:
    layer.setCustomProperty(MESSAGE, int(message))


def message_of(layer: QgsVectorLayer) -> int:
    """0 for a layer that is always shown, such as the sites."""
    return int(layer.customProperty(MESSAGE, 0))


def has_long_legend(layer: QgsVectorLayer) -> bool:
    return layer.customProperty(LONG_LEGEND) in (True, "true")


def show_one_message(nodes: Sequence[QgsLayerTreeLayer]) -> None:
    weightiest = max((message_of(node.layer()) for node in nodes), default=0)
    for node in nodes:
        is_shown = message_of(node.layer()) in (0, weightiest)
        node.setItemVisibilityChecked(is_shown)
        # Closed first, as the panel follows only a change.
        node.setExpanded(False)
        # A legend with an entry per site would push the other layers out of sight.
        node.setExpanded(is_shown and not has_long_legend(node.layer()))
        if (renderer := node.layer().renderer()) is not None:
            # Opens the ticked theme of a nested legend, which has the key to the colours.
            keys = [item.ruleKey() for item in renderer.legendSymbolItems()]
            ticked = list(filter(renderer.legendSymbolItemChecked, keys))
            node.setCustomProperty("expandedLegendNodes", ticked)


# QGIS holds only the C++ half of a post-processor; the Python half must be kept alive here.
_waiting: list[_Finisher] = []


class _Finisher(QgsProcessingLayerPostProcessorInterface):
    """`loaded` is shared by a run's layers, and maps each one's place from the top to its id."""

    def __init__(self, style: Style | None, place: int, loaded: dict[int, str]) -> None:
        super().__init__()
        self._style, self._place, self._loaded = style, place, loaded
        self.is_done = False

    def postProcessLayer(self, layer: Any, context: QgsProcessingContext, feedback: Any) -> None:
        self.is_done = True
        if self._style is not None and layer.isSpatial():
            self._style(layer)
            layer.triggerRepaint()
        self._loaded[self._place] = layer.id()
        project = layer.project() or context.project()
        if project is not None:
            _stack(project, [self._loaded[place] for place in sorted(self._loaded)])


def style_on_load(context: QgsProcessingContext, styles: dict[str, Style | None]) -> None:
    """`styles` has an entry for each layer that `context` will load, the top one first."""
    for finished in [finisher for finisher in _waiting if finisher.is_done]:
        _waiting.remove(finished)
    loaded: dict[int, str] = {}
    for place, (address, style) in enumerate(styles.items()):
        details = context.layerToLoadOnCompletionDetails(address)
        finisher = _Finisher(style, place, loaded)
        _waiting.append(finisher)
        details.setPostProcessor(finisher)
        if hasattr(details, "layerSortKey"):
            details.layerSortKey = len(styles) - place


def _stack(project: QgsProject, layer_ids: list[str]) -> None:
    """Puts the layers on top in this order. QGIS may put them under an earlier run's tracts."""
    nodes = [node for node in map(project.layerTreeRoot().findLayer, layer_ids) if node is not None]
    if nodes and all(node.parent() is nodes[0].parent() for node in nodes):
        group = nodes[0].parent()
        places = [group.children().index(node) for node in nodes]
        if places != list(range(len(nodes))):
            # Inserted before the originals go, as a layer without a node leaves the project.
            originals, nodes = nodes, [node.clone() for node in nodes]
            group.insertChildNodes(0, nodes)
            for node in originals:
                group.removeChildNode(node)
    show_one_message(nodes)
