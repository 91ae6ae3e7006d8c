"""The residents or the sites, as the two ends of a trip."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ....solver.arrays import FloatArray
from ..geometry.places import Places
from ..source import LayerSource


@dataclass(frozen=True)
class TripEnds:
    """`ids` are what a matrix calls them. `on_globe` has their longitudes and latitudes, and may
    be empty where a matrix is given.
    """

    source: LayerSource
    ids: Sequence[Any]
    places: Places
    on_globe: FloatArray
