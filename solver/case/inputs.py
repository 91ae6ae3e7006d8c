"""The checked tables of one run."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..arrays import IntArray
from ..tables.residents import ResidentTable
from ..tables.sites import SiteTable
from ..tables.tracts import Tracts
from ..travel import Travel
from ..travel.measure import Measure


@dataclass(frozen=True)
class Inputs:
    """`tract_of` is each resident's row in the tracts. `left_out` is people by reason.

    `cost_unit` is "km", "mi", "min", "h", or empty where a matrix does not say. `measure` says
    how travel was measured.
    """

    residents: ResidentTable
    sites: SiteTable
    tracts: Tracts | None
    tract_of: IntArray
    travel: Travel
    cost_unit: str
    left_out: dict[str, float] = field(default_factory=dict)
    measure: Measure = field(default_factory=Measure)
