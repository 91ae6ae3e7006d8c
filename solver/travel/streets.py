"""Streets as straight segments between numbered nodes, and the parts that they form."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import breadth_first_order, connected_components
from scipy.spatial import cKDTree

from ..arrays import BoolArray, FloatArray, IntArray
from ..monitor import Monitor
from .levels import CLEARANCE_M, known_heights, separated
from .segments import Nearest, SegmentIndex, runs

_LONGEST_KM = 0.5
_SAME_VERTEX_KM = 1e-5
# An end joins its own line only this many tolerances along it, where the line has made a loop.
_LOOP = 3


@dataclass(frozen=True)
class Streets:
    """A line's segments follow each other in order. `nodes` are x, y, z in kilometres.

    `pace` is each segment's cost per kilometre, forwards and backwards, infinite where barred.
    `has_frontage` marks the segments that can be joined from the side, and `is_local` those
    closed to through traffic. `heights` are the nodes' own, in metres or NaN, and add nothing to
    lengths. `overpasses` counts the decks that were parted from a line below them.
    """

    nodes: FloatArray
    tail: IntArray
    head: IntArray
    pace: FloatArray
    has_frontage: BoolArray
    is_local: BoolArray
    heights: FloatArray
    overpasses: int = 0

    @classmethod
    def from_lines(
        cls,
        vertices: FloatArray,
        line_of: IntArray,
        pace: FloatArray,
        has_frontage: BoolArray | None = None,
        levels: FloatArray | None = None,
        z: FloatArray | None = None,
        is_local: BoolArray | None = None,
    ) -> Streets:
        """Lines meet where they share a vertex at one height. Crossing without one is a bridge.

        `z` has a row per vertex, and `pace` and the other marks have one per line.
        """
        nodes, node = _merged(vertices)
        starts = np.flatnonzero((line_of[1:] == line_of[:-1]) & (node[1:] != node[:-1]))
        line, at = line_of[starts], np.stack([starts, starts + 1])
        z = np.full(len(node), np.nan) if z is None else known_heights(z)
        level = np.zeros(len(line)) if levels is None else levels[line]
        ends, origin = separated(nodes, node[at], z[at], np.stack([level, level]))
        heights = np.full(len(origin), np.nan)
        heights[ends] = z[at]
        tail, head, pace = ends[0], ends[1], pace[line]
        frontage = np.ones(len(line), dtype=bool) if has_frontage is None else has_frontage[line]
        local = np.zeros(len(line), dtype=bool) if is_local is None else is_local[line]

        # A street drawn twice, as under two names, is one street with the better pace each way.
        pair = np.minimum(tail, head).astype(np.int64) * len(origin) + np.maximum(tail, head)
        _, first, same = np.unique(pair, return_index=True, return_inverse=True)
        again = np.flatnonzero(first[same] != np.arange(len(pair)))
        original = first[same[again]]
        is_reversed = (tail[again] != tail[original])[:, None]
        np.minimum.at(pace, original, np.where(is_reversed, pace[again, ::-1], pace[again]))
        frontage[original[frontage[again]]] = True
        local[original[~local[again]]] = False
        first.sort()
        kept = tail[first], head[first], pace[first], frontage[first], local[first]
        return cls(nodes[origin], *kept, heights, len(origin) - len(nodes))

    def __len__(self) -> int:
        return len(self.tail)

    @cached_property
    def lengths(self) -> FloatArray:
        return np.linalg.norm(self.nodes[self.head] - self.nodes[self.tail], axis=1)

    @cached_property
    def degree(self) -> IntArray:
        return np.bincount(np.append(self.tail, self.head), minlength=len(self.nodes))

    def nearest_entry(
        self, allowed: BoolArray, points: FloatArray, leaving: bool, monitor: Monitor
    ) -> Nearest:
        """Where trips that leave the points, or arrive at them, join the allowed segments.

        A way without frontage is joined only at a dead end, unless there is no other way.
        """
        has_frontage = self.has_frontage if (allowed & self.has_frontage).any() else allowed
        sides = np.flatnonzero(allowed & has_frontage)
        ends = np.stack([self.tail, self.head])
        is_open = np.isfinite(self.pace.T if leaving else self.pace.T[::-1])
        is_head, stubs = np.nonzero((self.degree[ends] == 1) & is_open & allowed & ~has_frontage)
        first, last = self.nodes[np.hstack([ends[:, sides], [ends[is_head, stubs]] * 2])]
        found = SegmentIndex(first, last).nearest(points, monitor)
        along = found.along + np.append(np.zeros(len(sides)), is_head)[found.segment]
        return Nearest(np.append(sides, stubs)[found.segment], along, found.distance)

    def split(self, segment: IntArray, along: FloatArray) -> tuple[Streets, IntArray, IntArray]:
        """The streets with a node at each such point, those nodes, and each segment's origin."""
        cuts, cut_of = np.unique(np.column_stack([segment, along]), axis=0, return_inverse=True)
        segment, along = cuts[:, 0].astype(np.intp), cuts[:, 1]
        node = np.where(along < 0.5, self.tail[segment], self.head[segment])
        inner = np.minimum(along, 1 - along) * self.lengths[segment] > 1e-9
        node[inner] = len(self.nodes) + np.arange(inner.sum())
        cut, start = segment[inner], self.nodes[self.tail[segment[inner]]]
        added = start + along[inner, None] * (self.nodes[self.head[cut]] - start)
        origin = np.insert(np.arange(len(self)), cut, cut)
        streets = Streets(
            np.vstack([self.nodes, added]),
            np.insert(self.tail, cut + 1, node[inner]),
            np.insert(self.head, cut, node[inner]),
            self.pace[origin],
            self.has_frontage[origin],
            self.is_local[origin],
            np.append(self.heights, self._height_at(cut, along[inner])),
            self.overpasses,
        )
        return streets, node[cut_of.ravel()], origin

    def following_the_ground(self) -> Streets:
        """Cuts long segments and lifts the cuts, as a straight line of 20 km runs 8 m deep."""
        cuts = (self.lengths // _LONGEST_KM).astype(np.intp)
        if not cuts.any():
            return self
        segment, place = runs(cuts)
        along = (place + 1) / (cuts[segment] + 1)
        streets, node, _ = self.split(segment, along)
        tail, head = (
            np.linalg.norm(self.nodes[n[segment]], axis=1) for n in (self.tail, self.head)
        )
        lift = (tail + along * (head - tail)) / np.linalg.norm(streets.nodes[node], axis=1)
        streets.nodes[node] *= lift[:, None]
        return streets

    def with_gaps_closed(self, tolerance: float) -> Streets:
        """Joins each dead end to the streets that pass within `tolerance` of it, at its height."""
        ends = np.flatnonzero(self.degree == 1)
        if not len(ends) or tolerance <= 0:
            return self
        index = SegmentIndex(self.nodes[self.tail], self.nodes[self.head])
        end, near = index.near(self.nodes[ends], tolerance)
        end = ends[end]
        # An end is near the last few segments of its own line too, which is no junction.
        own = np.empty(len(self.nodes), dtype=np.intp)
        own[self.tail] = own[self.head] = np.arange(len(self))
        line = np.cumsum(np.append(0, self.tail[1:] != self.head[:-1]))
        distance = np.cumsum(self.lengths) - self.lengths
        at_end = distance[own[end]] + self.lengths[own[end]] * (self.head[own[end]] == end)
        at_foot = distance[near.segment] + self.lengths[near.segment] * near.along
        joins = (line[own[end]] != line[near.segment]) | (abs(at_end - at_foot) > _LOOP * tolerance)
        # A ramp may end on the side of a motorway, but a street that ends there only stops short.
        joins &= self.has_frontage[near.segment] | ~self.has_frontage[own[end]]
        joins &= ~(
            abs(self.heights[end] - self._height_at(near.segment, near.along)) >= CLEARANCE_M
        )
        if not joins.any():
            return self
        streets, foot, _ = self.split(near.segment[joins], near.along[joins])
        links = np.unique(np.column_stack([end[joins], foot]), axis=0)
        pace = np.empty(len(self.nodes))
        pace[ends] = self.pace[own[ends]].min(axis=1)
        return replace(
            streets,
            tail=np.append(streets.tail, links[:, 0]),
            head=np.append(streets.head, links[:, 1]),
            pace=np.vstack([streets.pace, np.repeat(pace[links[:, :1]], 2, axis=1)]),
            has_frontage=np.append(streets.has_frontage, self.has_frontage[own[links[:, 0]]]),
            is_local=np.append(streets.is_local, self.is_local[own[links[:, 0]]]),
        )

    def _height_at(self, segment: IntArray, along: FloatArray) -> FloatArray:
        tail, head = self.heights[self.tail[segment]], self.heights[self.head[segment]]
        return tail + along * (head - tail)

    @cached_property
    def part_of(self) -> IntArray:
        """Each segment's connected part, one-way streets counted as two-way."""
        return connected_components(self._arcs, connection="weak")[1][self.tail]

    def without_traps(self, segments: BoolArray, least_core: float) -> tuple[BoolArray, BoolArray]:
        """Of one part's segments, those from which its core can be reached, and those it reaches.

        The core is where everywhere can be reached from everywhere. The edge of a map cuts one-way
        streets into traps. Where the core is under `least_core` of the length, they are meant.
        """
        label = connected_components(self._arcs, connection="strong")[1]
        inside = segments & (label[self.tail] == label[self.head])
        sizes = np.bincount(label[self.tail[inside]], self.lengths[inside], minlength=1)
        if sizes.max() < least_core * self.lengths[segments].sum():
            return segments, segments
        core = int(np.argmax(label == sizes.argmax()))
        found = []
        for arcs in (self._arcs.T, self._arcs):
            reached = np.zeros(len(self.nodes), dtype=bool)
            reached[breadth_first_order(arcs, core, return_predecessors=False)] = True
            found.append(reached[self.tail] & reached[self.head])
        return found[0], found[1]

    @cached_property
    def _arcs(self) -> csr_matrix:
        allowed = np.isfinite(self.pace.T).ravel()
        start, end = np.append(self.tail, self.head), np.append(self.head, self.tail)
        shape = (len(self.nodes),) * 2
        return csr_matrix((np.ones(allowed.sum()), (start[allowed], end[allowed])), shape=shape)


def _merged(vertices: FloatArray) -> tuple[FloatArray, IntArray]:
    """The nodes, and each vertex's. Real files give one junction slightly different digits."""
    order = np.lexsort(vertices.T)
    is_new = np.append(True, np.diff(vertices[order], axis=0).any(axis=1))
    points, point_of = vertices[order[is_new]], np.empty(len(order), dtype=np.intp)
    point_of[order] = np.cumsum(is_new) - 1
    tree = cKDTree(points, balanced_tree=False)
    one, other = tree.query_pairs(_SAME_VERTEX_KM, output_type="ndarray").T
    same = csr_matrix((np.ones(len(one)), (one, other)), shape=(len(points),) * 2)
    node = connected_components(same, directed=False)[1].astype(np.intp)
    return points[np.unique(node, return_index=True)[1]], node[point_of]
