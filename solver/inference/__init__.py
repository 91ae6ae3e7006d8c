"""Ecological inference: from each tract's count to a split of it between the groups."""

from .area import AreaRates, area_rates
from .given import given_split
from .methods import infer
from .pyei_run import PyeiModel, PyeiOptions
from .split import Split, TractTable

__all__ = [
    "AreaRates",
    "PyeiModel",
    "PyeiOptions",
    "Split",
    "TractTable",
    "area_rates",
    "given_split",
    "infer",
]
