"""Ecological inference: from each tract's count to a split of it between the groups."""

from .methods import infer
from .split import Split, TractTable

__all__ = ["Split", "TractTable", "infer"]
