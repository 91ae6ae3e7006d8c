"""Opens layers one thread at a time, as QGIS can deadlock when two open one GeoPackage."""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Iterator
from typing import Any

from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext

from ..parameters.values import Values

_TURN = threading.RLock()
# The holder may be waiting for a password dialog, which needs the thread that waits here.
_PATIENCE_SECONDS = 10


@contextlib.contextmanager
def turn_to_open() -> Iterator[None]:
    is_ours = _TURN.acquire(timeout=_PATIENCE_SECONDS)
    try:
        yield
    finally:
        if is_ours:
            _TURN.release()


def open_input_layers(
    algorithm: QgsProcessingAlgorithm, parameters: dict[str, Any], context: QgsProcessingContext
) -> None:
    """`context` keeps them, so asking for one again opens nothing."""
    values = Values(algorithm, parameters, context)
    with turn_to_open():
        for definition in algorithm.parameterDefinitions():
            if definition.type() == "source" and values.given(definition.name()):
                algorithm.parameterAsSource(parameters, definition.name(), context)
