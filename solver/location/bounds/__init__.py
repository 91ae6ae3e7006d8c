"""The decomposition: relaxations that prove bounds, and the tree that tightens them."""

from .strategy import decompose

__all__ = ["decompose"]
