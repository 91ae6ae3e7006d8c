"""Which relaxation suits which problem."""

from __future__ import annotations

from ..search import Search
from .blocks import blocks_that_fit, easy_blocks
from .branch import Branch
from .linear import LinearRelaxation
from .patterns import PatternRelaxation
from .tree import Tree

# Features × sites between which ranges of thresholds prove much, and soon, for one group.
_FEW_TRIPS, _MANY_TRIPS = 5_000, 50_000_000
_EASY_BLOCKS_ERROR = 0.003


def decompose(search: Search) -> None:
    """Improves the search's plan and bound until they meet, or raises OutOfTime."""
    problem, budgets = search.problem, search.sketch.budgets
    trips = len(problem.residents) * len(problem.sites)
    if search.is_done:
        return
    if budgets.spread:
        by_pattern = not search.sketch.is_exact
    else:
        by_pattern = len(budgets.totals) > 1
        is_large = trips * budgets.limits.shape[1] ** 2 > _MANY_TRIPS
        is_slow = by_pattern or not problem.takes_best_site or is_large
        if is_slow and trips > _FEW_TRIPS:
            _bound_by_easy_blocks(search)
    if by_pattern:
        Tree(search, PatternRelaxation(search, blocks_that_fit(search))).explore()
    else:
        Tree(search, LinearRelaxation(search)).explore()


def _bound_by_easy_blocks(search: Search) -> None:
    """A bound within a few percent, in case the tree is slow to give one."""
    blocks = easy_blocks(search)
    if blocks is not None:
        root = Branch.root(search.problem, search.bound)
        PatternRelaxation(search, blocks, _EASY_BLOCKS_ERROR).relax(root, search.raise_bound)
