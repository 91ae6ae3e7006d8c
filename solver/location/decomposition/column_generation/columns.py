"""The master's columns: known ways to serve a tract."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ....arrays import BoolArray, FloatArray, IntArray, ranks, sum_by
from ..node import Node


@dataclass(frozen=True)
class Duals:
    """`linking` (λ) is tracts × sites, and is paid for using a site at all. `capacity` (π) is paid
    for each person sent to one. `mix` (μ) weighs the objective's terms.
    """

    linking: FloatArray
    capacity: FloatArray
    mix: FloatArray

    def at(self, node: Node) -> Duals:
        """A site that is decided has no linking constraint left to relax."""
        return replace(self, linking=np.where(node.opened | node.closed, 0, self.linking))


@dataclass(frozen=True)
class Columns:
    """Each column's `tract`, its cost under each of the `terms`, and its `loads` on the sites."""

    tract: IntArray
    terms: FloatArray
    loads: sparse.csr_matrix

    def __len__(self) -> int:
        return len(self.tract)

    @classmethod
    def none(cls, terms: int, sites: int) -> Columns:
        return cls(np.zeros(0, dtype=int), np.zeros((0, terms)), sparse.csr_matrix((0, sites)))

    @classmethod
    def joined(cls, parts: Sequence[Columns]) -> Columns:
        """Sorted by tract. Of columns that send the same people to the same sites, the last."""
        whole = cls(
            np.concatenate([part.tract for part in parts]),
            np.vstack([part.terms for part in parts]),
            sparse.vstack([part.loads for part in parts], format="csr"),
        )
        # Two columns that share a key by chance lose one of them, which costs only a round.
        key = whole.loads @ np.random.default_rng(0).uniform(1, 2, whole.loads.shape[1])
        order = np.lexsort((key, whole.tract))
        is_last = np.append((np.diff(key[order]) != 0) | (np.diff(whole.tract[order]) != 0), True)
        return whole.select(order[is_last])

    @cached_property
    def column_of_entry(self) -> IntArray:
        return np.repeat(np.arange(len(self)), np.diff(self.loads.indptr))

    @cached_property
    def links(self) -> tuple[IntArray, IntArray]:
        """The pairs of a tract and a site that are used, as flat places; and each entry's pair."""
        tract = self.tract[self.column_of_entry].astype(np.int64)
        return np.unique(tract * self.loads.shape[1] + self.loads.indices, return_inverse=True)

    def best(self, values: FloatArray, per_link: int) -> Columns:
        """The few with the least `values` for each link, and all that use no site."""
        entries = np.flatnonzero(ranks(self.links[1], values[self.column_of_entry]) < per_link)
        is_best = np.diff(self.loads.indptr) == 0
        is_best[self.column_of_entry[entries]] = True
        return self.select(is_best)

    def avoid(self, closed: BoolArray) -> BoolArray:
        """Which columns use none of these sites."""
        return self.loads @ closed.astype(float) == 0

    def serve_all(self, closed: BoolArray, tracts: int) -> bool:
        """Whether each tract has a column that uses none of these sites."""
        return len(np.unique(self.tract[self.avoid(closed)])) == tracts

    def select(self, columns: IntArray | BoolArray) -> Columns:
        return Columns(self.tract[columns], self.terms[columns], self.loads[columns])

    def least_values(self, duals: Duals, closed: BoolArray) -> tuple[FloatArray, FloatArray]:
        """Of each tract's columns; and tracts × sites, of those that use the site."""
        values, column = self.values(duals, closed), self.column_of_entry
        least, with_site = np.full(len(duals.linking), np.inf), np.full(duals.linking.shape, np.inf)
        np.minimum.at(least, self.tract, values)
        np.minimum.at(with_site, (self.tract[column], self.loads.indices), values[column])
        return least, with_site

    def values(self, duals: Duals, closed: BoolArray) -> FloatArray:
        """Each column's cost with its multipliers; infinite if it uses a closed site."""
        column, site = self.column_of_entry, self.loads.indices
        linking = np.where(closed[site], np.inf, duals.linking[self.tract[column], site])
        return (
            self.terms @ duals.mix
            + self.loads @ duals.capacity
            + sum_by(column, linking, len(self))
        )
