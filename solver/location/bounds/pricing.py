"""One tract's best pattern of sites at given tolls, with a proof. docs/solving.md derives it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...arrays import BoolArray, FloatArray, IntArray
from ..clock import Clock
from .tract import TractCosts

_BATCH_CELLS = 40_000
_MOST_CELLS = 8_000_000


@dataclass(frozen=True)
class Priced:
    """`patterns` (× sites) come cheapest first, with their `values`, tolls included.

    No other pattern is worth less than `rest`.
    """

    patterns: BoolArray
    values: FloatArray
    rest: float
    is_complete: bool


def price(
    tract: TractCosts,
    tolls: FloatArray,
    ceiling: float,
    slack: float,
    width: int,
    most: int,
    clock: Clock,
) -> Priced:
    """Grows patterns a site at a time, and follows the `width` most promising of each size.

    Looks no further where nothing can beat both `ceiling` and the best found, by the share `slack`.
    """
    width = min(width, max(8, _MOST_CELLS // tract.table.shape[1]))
    is_free = tolls <= 0
    start = tract.table[is_free].min(axis=0, initial=np.inf)
    tolled = np.flatnonzero(~is_free & ((tract.table < start).any(axis=1) | (tract.looseness > 0)))
    table, tolls = tract.table[tolled], tolls[tolled]
    current: FloatArray
    members: BoolArray
    allowed: BoolArray
    if is_free.any():
        current, members = start[None], np.zeros((1, len(tolled)), dtype=bool)
        allowed, floor = ~members, np.array([-np.inf])
    else:
        current, members = table, np.eye(len(tolled), dtype=bool)
        rank = np.argsort(np.argsort((table * tract.even_weights).sum(axis=1) - tolls))
        allowed, floor = rank > rank[:, None], np.full(len(tolled), -np.inf)
    found, values = [], []
    best, rest, is_complete = np.inf, np.inf, True
    while True:
        weights = tract.weights(current)
        value = np.einsum("br,br->b", weights, current) + members @ tolls
        found.append(members)
        values.append(value)
        best = min(best, value.min())
        enough = min(ceiling, best * (1 + tract.looseness)) * (1 - slack)
        children = _Children(table, tolls, current, weights, allowed, value, floor, clock)
        hopeful = children.bound < enough
        rest = min(rest, children.bound.min(where=~hopeful, initial=np.inf))
        parent, place = np.nonzero(hopeful)
        if len(parent) > width:
            promise = value[parent] - children.net[parent, place]
            order = np.argsort(promise + children.bound[parent, place], kind="stable")
            rest = min(rest, children.bound[parent[order[width:]], place[order[width:]]].min())
            parent, place, is_complete = parent[order[:width]], place[order[:width]], False
        if not len(parent):
            break
        floor = children.bound[parent, place]
        allowed, least_barred = children.still_allowed(parent, place, enough)
        rest = min(rest, least_barred)
        site = children.order[parent, place]
        current = np.minimum(current[parent], table[site])
        members = members[parent]
        members[np.arange(len(site)), site] = True
    value = np.concatenate(values)
    order = np.argsort(value, kind="stable")
    if len(order) > most:
        rest = min(rest, value[order[most]])
    patterns = np.tile(is_free, (len(order[:most]), 1))
    patterns[:, tolled] = np.vstack(found)[order[:most]]
    return Priced(patterns, value[order[:most]], float(rest), is_complete)


class _Children:
    """Each pattern's allowed sites in `order` of their `net` saving under its own adversary.

    A child adds one of them and forgoes those before it. `bound` covers all that grows from it.
    """

    def __init__(
        self,
        table: FloatArray,
        tolls: FloatArray,
        current: FloatArray,
        weights: FloatArray,
        allowed: BoolArray,
        value: FloatArray,
        floor: FloatArray,
        clock: Clock,
    ) -> None:
        rows = current.shape[1]
        saving = np.zeros(allowed.shape)
        pattern, site = np.nonzero(allowed)
        step = max(1, _BATCH_CELLS // rows)
        for first in range(0, len(site), step):
            own, added = pattern[first : first + step], site[first : first + step]
            nearer = current[own]
            nearer -= table[added]
            np.maximum(nearer, 0, out=nearer)
            saving[own, added] = np.einsum("pr,pr->p", nearer, weights[own])
        clock.check()
        self._net_by_site = net = np.where(allowed, saving - tolls, -np.inf)
        self.order = np.argsort(-net, axis=1, kind="stable")
        self._rank = np.argsort(self.order, axis=1)
        self.net = np.take_along_axis(net, self.order, axis=1)
        gain = np.maximum(self.net, 0)
        later = np.cumsum(gain[:, ::-1], axis=1)[:, ::-1]
        # Sites that help the same rows cannot each save in full: a row counts only its best.
        useful = (gain > 0).sum(axis=1)
        best_so_far = np.zeros(current.shape)
        for place in range(useful.max(initial=0) - 1, -1, -1):
            own = np.flatnonzero(useful > place)
            added = self.order[own, place]
            nearer = current[own] - table[added]
            nearer *= (gain[own, place] / saving[own, added])[:, None]
            best_so_far[own] = nearer = np.maximum(nearer, best_so_far[own], out=nearer)
            later[own, place] = np.einsum("pr,pr->p", nearer, weights[own])
        self._own_bound = value[:, None] - later - np.minimum(self.net, 0)
        self.bound = np.maximum(self._own_bound, floor[:, None])

    def still_allowed(
        self, parent: IntArray, place: IntArray, enough: float
    ) -> tuple[BoolArray, float]:
        """The sites that these children may add, and a bound on patterns with those barred."""
        is_later = self._rank[parent] > place[:, None]
        with_site = self._own_bound[parent, place, None] - np.minimum(self._net_by_site[parent], 0)
        allowed = is_later & (with_site < enough)
        return allowed, with_site.min(where=is_later & ~allowed, initial=np.inf)
