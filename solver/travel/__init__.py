"""The cost of a trip from a resident to a site, computed a block at a time."""

from .costs import MatrixCosts, StraightLineCosts, TravelCosts
from .trips import Travel

__all__ = ["MatrixCosts", "StraightLineCosts", "Travel", "TravelCosts"]
