"""Prints results as the Markdown tables that the docs hold."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from itertools import chain


def print_table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Each row appears as soon as it is measured."""
    for row in chain([heads, ["---"] * len(heads)], rows):
        print("|", " | ".join(map(str, row)), "|", flush=True)
    print(flush=True)
