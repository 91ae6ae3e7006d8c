"""Keeps through traffic off the streets that serve only those who start or end there."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import connected_components

from ..arrays import BoolArray, FloatArray, IntArray

# SciPy may take a cost of 0 for no link.
LEAST_COST = 1e-15


class Arcs(NamedTuple):
    start: IntArray
    end: IntArray
    cost: FloatArray


def without_through_traffic(arcs: Arcs, is_local: BoolArray, nodes: int) -> tuple[Arcs, IntArray]:
    """The arcs of a larger graph, and the node of it at which a trip to each old node ends.

    Each node off the public network gets a twin. Trips start among the nodes and end among the
    twins, from which no arc leads back, so every place can still be reached.
    """
    if not is_local.any():
        return arcs, np.arange(nodes)
    is_public = _on_public_network(arcs, is_local, nodes)
    private = np.flatnonzero(~is_public)
    twin = np.arange(nodes)
    twin[private] = nodes + np.arange(len(private))
    start, end, cost = arcs
    leaving, arriving = ~is_public[start], ~is_public[end]
    through = ~(leaving | arriving | is_local)
    parts = [
        Arcs(start[through | leaving], end[through | leaving], cost[through | leaving]),
        Arcs(twin[start[arriving]], twin[end[arriving]], cost[arriving]),
        Arcs(private, twin[private], np.full(len(private), LEAST_COST)),
    ]
    return Arcs(*map(np.concatenate, zip(*parts))), twin


def _on_public_network(arcs: Arcs, is_local: BoolArray, nodes: int) -> BoolArray:
    """In each connected part, the longest stretch that can be driven to and fro on public ways."""

    def labels(chosen: BoolArray, connection: str) -> IntArray:
        ends = arcs.start[chosen], arcs.end[chosen]
        graph = csr_matrix((np.ones(chosen.sum()), ends), shape=(nodes, nodes))
        return connected_components(graph, connection=connection)[1]

    part, stretch = labels(np.ones_like(is_local), "weak"), labels(~is_local, "strong")
    inside = ~is_local & (stretch[arcs.start] == stretch[arcs.end])
    size = np.bincount(stretch[arcs.start[inside]], arcs.cost[inside], nodes)[stretch]
    largest_first = np.argsort(-size, kind="stable")
    chief = largest_first[np.unique(part[largest_first], return_index=True)[1]]
    return (stretch == stretch[chief][part]) & (size > 0)
