"""Travel costs along streets, from one shortest-path search per site."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree

from ..arrays import BoolArray, FloatArray, IntArray, as_list
from ..errors import InputError
from ..monitor import Monitor
from .segments import Nearest
from .streets import Streets
from .through_traffic import LEAST_COST, Arcs, without_through_traffic

MOST_TABLE_CELLS = 750_000_000
NEARLY_ALL = 0.9
# A map's edge cuts more of OpenStreetMap into traps: 13% of the roads of central Helsinki.
TAGGED_CORE = 2 / 3
# A point that is farther than this from the streets is probably beyond their edge.
FAR_KM = 0.5
_MOST_DOUBLE_CELLS = 50_000_000
_ISLAND_KM = 25.0
_SAMPLE = 20_000
_AT_JUNCTION_KM = 1e-4
# Sites × junctions searched at a time, between which Cancel is heard.
_CELLS_PER_SEARCH = 500_000
_SITES_PER_TILE = 64


@dataclass(frozen=True)
class Access:
    """How the points joined the streets. Lengths and walks are in kilometres."""

    resident_walk: FloatArray
    site_walk: FloatArray
    networks: int
    connected_length: float
    fragments: int
    fragment_length: float


class NetworkCosts:
    """Holds a cost from each junction to each site, so its size does not grow with the residents.

    Each resident lives between two junctions, the `exits`, and reaches them at `exit_costs`.
    """

    def __init__(self, table: FloatArray, exits: IntArray, exit_costs: FloatArray) -> None:
        self._table, self._exits, self._exit_costs = table, exits, exit_costs

    @property
    def shape(self) -> tuple[int, int]:
        return self._exits.shape[1], self._table.shape[1]

    def between(self, residents: IntArray, sites: IntArray) -> FloatArray:
        exits = self._exits[:, residents]
        if 2 * len(residents) > len(self._table):
            table = self._table.take(sites, axis=1)
            blocks = (table.take(rows, axis=0) for rows in exits)
        elif 4 * len(sites) > self.shape[1]:
            blocks = (self._table.take(rows, axis=0).take(sites, axis=1) for rows in exits)
        else:
            blocks = (self._table[np.ix_(rows, sites)] for rows in exits)
        back, on = (block.astype(float, copy=False) for block in blocks)
        back += self._exit_costs[0, residents, None]
        on += self._exit_costs[1, residents, None]
        return np.minimum(back, on, out=back)


class JoinedStreets:
    """Streets that the residents and the sites have joined, ready to be searched.

    Points are x, y, z in kilometres. `walk_pace` is the cost per kilometre off the streets.
    `longest_walks` limits that way for the residents and for the sites. A point that is farther
    from the connected streets joins a fragment, or else has no route. Points avoid one-way
    traps if at least `least_core` of the streets can be travelled to and fro.
    """

    def __init__(
        self,
        streets: Streets,
        residents: FloatArray,
        sites: FloatArray,
        walk_pace: float,
        monitor: Monitor,
        longest_walks: tuple[FloatArray | float, FloatArray | float] = (np.inf, np.inf),
        least_core: float = NEARLY_ALL,
    ) -> None:
        lengths = np.bincount(streets.part_of, streets.lengths).astype(float)
        networks = _networks(streets, lengths, residents, sites, monitor)
        monitor.check()
        found = [streets.without_traps(streets.part_of == part, least_core) for part in networks]
        can_start, can_end = (np.any(masks, axis=0) for masks in zip(*found))
        monitor.progress(0.3)

        at_site = _join(streets, can_end, sites, False, longest_walks[1], monitor)
        streets, site_node, origin = streets.split(at_site.segment, at_site.along)
        at_home = _join(streets, can_start[origin], residents, True, longest_walks[0], monitor)
        links = _Links(streets, site_node)
        monitor.check()
        self._graph, arrival = links.reversed_graph()
        self._junctions = streets.nodes[links.nodes]
        self._exits, exit_costs = links.exits(at_home)
        self._exit_costs = exit_costs + at_home.distance * walk_pace
        self._entries = arrival[np.searchsorted(links.nodes, site_node)]
        self._entry_costs = at_site.distance * walk_pace
        self._walk_pace = walk_pace

        connected = float(lengths[networks].sum())
        self.access = Access(
            at_home.distance,
            at_site.distance,
            len(networks),
            connected,
            int(np.count_nonzero(lengths)) - len(networks),
            float(lengths.sum()) - connected,
        )

    def costs(self, residents: IntArray, sites: IntArray, monitor: Monitor) -> NetworkCosts:
        used, exits = np.unique(self._exits[:, residents], return_inverse=True)
        table = _search(self._graph, used, self._entries[sites], monitor)
        table += self._entry_costs[sites]
        return NetworkCosts(table, exits.reshape(2, -1), self._exit_costs[:, residents])

    def within(
        self, residents: IntArray, sites: IntArray, longest: float, monitor: Monitor
    ) -> Iterator[tuple[IntArray, IntArray, FloatArray]]:
        """The walks that cost at most `longest`: their places in the two lists, and their costs.

        Each few neighbouring sites search only the streets around them, however large the map.
        No street may be closed to through traffic, as none is for walkers.
        """
        tree = cKDTree(self._junctions, balanced_tree=False)
        entries, exits = self._entries[sites], self._exits[:, residents]
        tiles = _tiles(self._junctions[entries], np.arange(len(sites)))
        for done, tile in enumerate(tiles):
            monitor.check()
            monitor.progress(done / len(tiles))
            points = self._junctions[entries[tile]]
            middle = points.mean(axis=0)
            radius = np.linalg.norm(points - middle, axis=1).max() + longest / self._walk_pace
            around = np.union1d(entries[tile], tree.query_ball_point(middle, radius)).astype(int)
            place = np.full(len(self._junctions), -1)
            place[around] = np.arange(len(around))
            graph = self._graph[around][:, around]
            found = dijkstra(graph, indices=place[entries[tile]], limit=longest)
            # The last row is for the junctions that are not around.
            table = np.vstack(
                [found.T + self._entry_costs[sites[tile]], np.full(len(tile), np.inf)]
            )
            near = np.flatnonzero((place[exits] >= 0).any(axis=0))
            costs = NetworkCosts(table, place[exits[:, near]], self._exit_costs[:, residents[near]])
            block = costs.between(np.arange(len(near)), np.arange(len(tile)))
            row, column = np.nonzero(block <= longest)
            yield near[row], tile[column], block[row, column]


def network_costs(
    streets: Streets,
    residents: FloatArray,
    sites: FloatArray,
    walk_pace: float,
    monitor: Monitor,
    longest_walks: tuple[FloatArray | float, FloatArray | float] = (np.inf, np.inf),
    least_core: float = NEARLY_ALL,
) -> tuple[NetworkCosts, Access]:
    """From every resident to every site. `JoinedStreets` explains the arguments."""
    joined = JoinedStreets(
        streets, residents, sites, walk_pace, monitor.part(0, 0.3), longest_walks, least_core
    )
    everyone = np.arange(len(residents)), np.arange(len(sites))
    return joined.costs(*everyone, monitor.part(0.3, 1)), joined.access


def _tiles(points: FloatArray, rows: IntArray) -> list[IntArray]:
    """The rows in small groups of neighbours."""
    if len(rows) <= _SITES_PER_TILE:
        return [rows] if len(rows) else []
    rows = rows[np.argsort(points[rows, np.ptp(points[rows], axis=0).argmax()])]
    return [tile for half in np.array_split(rows, 2) for tile in _tiles(points, half)]


def _networks(
    streets: Streets,
    lengths: FloatArray,
    residents: FloatArray,
    sites: FloatArray,
    monitor: Monitor,
) -> list[int]:
    """The parts that people use: the large ones with both residents and sites, as on an island."""
    is_large = lengths >= min(_ISLAND_KM, lengths.max() / 2)
    if is_large.sum() == 1:
        return [int(lengths.argmax())]
    allowed = is_large[streets.part_of]
    homes, served = (
        streets.part_of[streets.nearest_entry(allowed, points, leaving, monitor).segment]
        for points, leaving in ((residents[:: len(residents) // _SAMPLE + 1], True), (sites, False))
    )
    return sorted({int(np.bincount(homes).argmax()), *as_list(np.intersect1d(homes, served))})


def _join(
    streets: Streets,
    allowed: BoolArray,
    points: FloatArray,
    leaving: bool,
    longest_walk: FloatArray | float,
    monitor: Monitor,
) -> Nearest:
    at = streets.nearest_entry(allowed, points, leaving, monitor)
    far = at.distance > longest_walk
    if far.any():
        again = streets.nearest_entry(np.ones_like(allowed), points[far], leaving, monitor)
        at.segment[far], at.along[far], at.distance[far] = (
            again.segment,
            again.along,
            again.distance,
        )
        at.distance[at.distance > longest_walk] = np.inf
    return at


class _Links:
    """The streets from junction to junction, without their bends. Every site is a junction."""

    def __init__(self, streets: Streets, site_node: IntArray) -> None:
        is_junction = streets.degree != 2
        is_junction[site_node] = True
        goes_on = (streets.tail[1:] == streets.head[:-1]) & ~is_junction[streets.tail[1:]]
        goes_on &= (streets.pace[1:] == streets.pace[:-1]).all(axis=1)
        goes_on &= streets.is_local[1:] == streets.is_local[:-1]
        first, last = np.flatnonzero(np.append(True, ~goes_on)), np.append(~goes_on, True)
        self._streets = streets
        self._link_of = np.cumsum(np.append(0, ~goes_on))
        distance = np.cumsum(streets.lengths) - streets.lengths
        self._before = distance - distance[first][self._link_of]
        self._length = np.add.reduceat(streets.lengths, first)
        self._pace, self._is_local = streets.pace[first], streets.is_local[first]
        self.nodes, ends = np.unique(
            np.append(streets.tail[first], streets.head[last]), return_inverse=True
        )
        self._ends = ends.reshape(2, -1)

    def exits(self, at: Nearest) -> tuple[IntArray, FloatArray]:
        """The junctions behind and ahead of each point, and the cost of getting to them."""
        link = self._link_of[at.segment]
        behind = self._before[at.segment] + at.along * self._streets.lengths[at.segment]
        distance = np.maximum([behind, self._length[link] - behind], 0)
        pace = self._pace[link].T[::-1].copy()
        # Who lives at a junction, to the decimetre, need not go round the block to reach it.
        pace[np.isinf(pace) & (distance < _AT_JUNCTION_KM)] = 0
        return self._ends[:, link], distance * pace

    def reversed_graph(self) -> tuple[csr_matrix, IntArray]:
        """The graph, and for each junction the node whose search gives the costs of trips to it."""
        cost = (np.maximum(self._length, LEAST_COST) * self._pace.T).ravel()
        is_open = np.isfinite(cost)
        arcs = Arcs(self._ends.ravel()[is_open], self._ends[::-1].ravel()[is_open], cost[is_open])
        is_local = np.tile(self._is_local, 2)[is_open]
        (start, end, cost), arrival = without_through_traffic(arcs, is_local, len(self.nodes))
        nodes = int(arrival.max()) + 1
        # SciPy adds up parallel links.
        order = np.argsort(cost, kind="stable")
        pair = end[order].astype(np.int64) * nodes + start[order]
        kept = order[np.unique(pair, return_index=True)[1]]
        rows, columns = end[kept].astype(np.int32), start[kept].astype(np.int32)
        return csr_matrix((cost[kept], (rows, columns)), shape=(nodes, nodes)), arrival


def _search(graph: csr_matrix, used: IntArray, sources: IntArray, monitor: Monitor) -> FloatArray:
    cells = len(used) * len(sources)
    if cells > MOST_TABLE_CELLS:
        raise InputError(
            f"Residents live by {len(used):,} street junctions, which with {len(sources):,} "
            f"sites makes {cells:,} trips to keep. FairSite keeps at most {MOST_TABLE_CELLS:,}. "
            "Use fewer candidate sites, or add the residents up by block."
        )
    kind = np.float64 if cells <= _MOST_DOUBLE_CELLS else np.float32
    table: FloatArray = np.empty((len(used), len(sources)), dtype=kind)
    step = max(1, _CELLS_PER_SEARCH // graph.shape[0])
    for start in range(0, len(sources), step):
        monitor.check()
        monitor.progress(start / len(sources))
        batch = slice(start, start + step)
        table[:, batch] = dijkstra(graph, indices=sources[batch])[:, used].T
    return table
