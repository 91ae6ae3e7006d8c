"""The decomposition: relaxations that prove bounds, and the tree that tightens them."""

from ..search import Search
from .linear import LinearRelaxation
from .patterns import PatternRelaxation
from .tree import Tree

__all__ = ["decompose"]


def decompose(search: Search) -> None:
    """Improves the search's plan and bound until they meet, or raises OutOfTime."""
    budgets = search.sketch.budgets
    if budgets.spread or len(budgets.totals) == 1:
        Tree(search, LinearRelaxation(search)).explore()
    else:
        Tree(search, PatternRelaxation(search)).explore()
